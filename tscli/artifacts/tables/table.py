"""The one CSV reader: it finds the delimiter and the header, and settles the decimal mark."""

import csv
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import NamedTuple

from tscli import limits
from tscli.artifacts.tables.headings import META, Heading, heading
from tscli.artifacts.tables.names import is_total
from tscli.artifacts.tables.quantities import decimal_mark, has_thousands
from tscli.artifacts.tables.units import is_unit
from tscli.faults import Exit, Fault, each_notice_once, nearest, notice, one_line

DELIMITERS = ",;\t|"
SPACES = ("  ", " ")
"""The delimiters of aligned text: a tab or several spaces, and any white space."""

# Excel's way to name the delimiter.
HINT = re.compile(r'\A"?sep=([^\w\n"])"?(?=\n)')
_LINE = re.compile(r".*\n|.+")
_RULE = re.compile(r":?[-=+]{3,}:?")
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^\s)\]]+[)\]](?!\S))?)')
_UNNAMED = re.compile(r"(Unnamed: [\d.]+|index)?")


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def text(self) -> str:
        """The cells that hold anything, as one line of words."""
        return " ".join(filter(None, self.cells))


@contextmanager
def located(place: str) -> Iterator[None]:
    """Give `place` to any fault raised within that has none."""
    try:
        yield
    except Fault as fault:
        raise fault.at(place) from None


def tell(name: str, message: str) -> None:
    """Say on standard error what was assumed or dropped in the file `name`."""
    notice("%s", one_line(f"{name}: {message}"))


def said_once(name: str) -> AbstractContextManager[None]:
    """Say a thing only of the first place, in the file or folder `name`, that it is true of."""
    return each_notice_once(
        lambda said: re.sub(r"^.*?: |'.*?'|[\d,]+", "", said.removeprefix(name))
    )


@dataclass(frozen=True)
class Table:
    """A header and the rows below it, with trimmed cells, all of one width."""

    name: str
    delimiter: str
    header: Row
    rows: list[Row]
    notes: str = ""
    """The title rows and comments, which may state units or a time zone."""

    @classmethod
    def parse(cls, text: str, name: str, expected: Callable[[str], object]) -> "Table":
        """Read a table. Its header is the first row with most cells that are `expected`."""
        delimiter, header = find_header(text, expected)
        rows, notes = [], []
        for row in rows_of(text, delimiter, name):
            if row.line < header.line:
                notes.append(row.text)
                tell(f"{name}:{row.line}", f"skipped {notes[-1][:60]!r}, above the header")
            elif row.line > header.line and row.cells != header.cells and not _is_rule(row):
                rows.append(_joined(row, header) if delimiter == " " else row)
            if len(rows) > limits.LINKS:
                cause = f"the table has more than {limits.LINKS:,} rows"
                raise Fault(cause, "split it", Exit.LIMIT, name)
        if not header.cells:
            raise Fault("the table has no header", "name the columns", Exit.EMPTY, name)
        notes += (first for _, (first, *rest) in rows if first[:1] == "#" and not any(rest))
        header, rows = _squared(header, rows, name)
        if len(rows) > 1 and _holds_units(*rows[:2]):
            units = (cell.strip("()[]-") for cell in rows.pop(0).cells)
            titles = [f"{t} ({u})" if u else t for t, u in zip(header.cells, units, strict=True)]
            header = Row(header.line, titles)
        return cls(name, delimiter, header, rows, "\n".join(notes))

    def place(self, row: Row) -> str:
        return f"{self.name}:{row.line}"

    def without_index(self) -> "Table":
        """Drop the unnamed columns of row numbers with which pandas and R begin a table."""
        table = self
        while _UNNAMED.fullmatch(table.header.cells[0]) and len(table.header.cells) > 1:
            if not all(row.cells[0].isdecimal() for row in table.rows):
                break
            table = table._columns(slice(1, None))
        return table

    def without_totals(self, is_data: Callable[[Row], object]) -> "Table":
        """Drop the rows that begin with a word such as Total, but for those that are data."""
        rows = []
        for row in self.rows:
            if is_total(first := next(filter(None, row.cells), "")) and not is_data(row):
                tell(self.place(row), f"skipped the row {first!r}")
            else:
                rows.append(row)
        return replace(self, rows=rows)

    def without_margins(self, is_name: Callable[[str], object]) -> "Table":
        """Drop the row and the column of totals of a matrix."""
        table = self.without_totals(lambda row: is_name(row.cells[0]))
        if not is_total(last := self.header.cells[-1]) or is_name(last):
            return table
        tell(self.name, f"skipped the column {last!r}")
        return table._columns(slice(-1))

    def _columns(self, kept: slice) -> "Table":
        header, *rows = (Row(line, cells[kept]) for line, cells in [self.header, *self.rows])
        return replace(self, header=header, rows=rows)

    def columns(
        self, fields: Mapping[str, str], other: Callable[[str], object]
    ) -> dict[int, Heading]:
        """The columns that are spellings of `fields`; the rest must satisfy `other`."""
        found: dict[int, Heading] = {}
        titles: dict[str, str] = {}
        headings = [heading(title, fields) for title in self.header.cells]
        plain = {known.field for known in headings if known and not known.loose}
        with located(self.place(self.header)):
            for number, (title, known) in enumerate(zip(self.header.cells, headings, strict=True)):
                if not title:
                    raise Fault(f"column {number + 1} has no name", "name it", Exit.SYNTAX)
                if known and known.loose and known.field in plain:
                    known = Heading(META)
                if known:
                    found[number] = known
                elif not other(title):
                    remedy = nearest(title, set(fields.values()) - {META})
                    remedy += f" (a column of your own is written 'meta.{title[:60]}')"
                    raise Fault(f"unknown column {title[:60]!r}", remedy)
                if (key := known.field if known and known.field != META else title) in titles:
                    cause = f"the columns {titles[key]!r} and {title!r} mean the same"
                    raise Fault(cause, "remove one, or put 'meta.' before its name")
                titles[key] = title
        return found

    def require(self, columns: Mapping[int, Heading], *fields: str) -> None:
        """Refuse the table unless `columns` holds each of `fields`."""
        for field in fields:
            if all(column.field != field for column in columns.values()):
                cause = f"there is no column {field!r}"
                remedy = f"the header must name {', '.join(fields)}"
                raise Fault(cause, remedy, Exit.SYNTAX, self.place(self.header))

    def decimal_mark(self, columns: Iterable[int], given: str | None) -> str:
        """The mark for numbers such as 1,234 in `columns`, or '' if nothing settles it."""
        if given:
            return "." if given == "point" else ","
        cells = [row.cells[column] for column in columns for row in self.rows]
        mark = decimal_mark(cells)
        # Where commas part the cells, the decimal mark is a point; a quoted comma casts doubt.
        if (
            mark is None
            and self.delimiter in (",", *SPACES)
            and not any("," in cell for cell in cells)
        ):
            return "."
        if mark and (grouped := next((c for c in cells if has_thousands(c, mark)), None)):
            tell(self.name, f"read {grouped} as thousands, since other decimals here have {mark!r}")
        return mark or ""


def find_header(
    text: str, expected: Callable[[str], object], enough: float = math.inf
) -> tuple[str, Row]:
    """The delimiter and the first row with most, or `enough`, `expected` cells; else the widest."""
    delimiters = hint[1] if (hint := HINT.match(text)) else DELIMITERS
    best, most = (delimiters[0], Row(0, [])), (0.0, 0)
    for delimiter in delimiters:
        # A wrong delimiter makes nonsense of quotes; the right one's faults come up in reading.
        with suppress(Fault):
            for row in islice(rows_of(text, delimiter, ""), limits.HEADER_ROWS):
                hits = min(enough, sum(bool(expected(cell)) for cell in set(row.cells)))
                score = (hits, 0 if hits else sum(map(bool, row.cells)))
                if score > most:
                    best, most = (delimiter, row), score
    if not hint and (most[0] < 2 or (best[0] == "\t" and not _is_even(text, *best))):
        return _spaced_header(text, expected) or best
    return best


def _spaced_header(text: str, expected: Callable[[str], object]) -> tuple[str, Row] | None:
    """The header of aligned text. A sentence may hold the same words, but has no row to match."""
    best, most = None, (False, 0.0, 0)
    for delimiter in SPACES:
        rows = list(islice(rows_of(text, delimiter, ""), limits.HEADER_ROWS))
        for row, below in pairwise([*rows, Row(0, [""])]):
            hits = sum(bool(expected(cell)) for cell in set(row.cells))
            is_even = len(_joined(below, row).cells) == len(row.cells)
            is_titled = 2 * hits > len(row.cells) and not row.cells[0].startswith("#")
            is_header = hits >= 2 and (is_even or (is_titled and len(below.cells) > 1))
            if is_header and not re.search("[,;|]", "".join(row.cells)):
                score = (is_even, hits / len(row.cells), hits)
                if score > most:
                    best, most = (delimiter, row), score
    return best


def _is_even(text: str, delimiter: str, header: Row) -> bool:
    """Whether tabs part the first rows as they do the header, and do not just align them."""
    width = len(header.cells)
    with suppress(Fault):
        for line, cells in islice(rows_of(text, delimiter, ""), limits.HEADER_ROWS):
            is_odd = len(cells) < width or any(cells[width:])
            if line > header.line and is_odd and not cells[0].startswith("#"):
                return len(" ".join(cells).split()) != len(" ".join(header.cells).split())
    return True


def _joined(row: Row, header: Row) -> Row:
    """A row that spaces cut too often, with each unit and each time of day back in its cell."""
    if len(row.cells) <= len(header.cells):
        return row
    cells = row.cells[:1]
    for before, cell in pairwise(row.cells):
        is_clock = re.fullmatch(r"\d+([-/.])\d+\1\d+ \d+:\d\d\S*", f"{before} {cell}")
        if is_clock or (before[-1:].isdecimal() and cell[1:] and is_unit(cell)):
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    return Row(row.line, cells)


def _words(line: str, delimiter: str) -> list[str]:
    """The cells of a line of aligned text. A comment's mark stays with its first word."""
    line = re.sub(r"^[#%]\s+", "#", line.strip())
    if delimiter != " ":
        return [cell.strip('"') for cell in re.split(r"\s{2,}|\t", line)]
    if not re.search(r'["(\[]', line):
        return line.split()
    return [quoted or word for quoted, word in _WORD.findall(line)]


def rows_of(text: str, delimiter: str, name: str) -> Iterator[Row]:
    """The rows that hold anything, one at a time."""
    hint = HINT.match(text)
    lines = (found[0] for found in _LINE.finditer(text, hint.end() if hint else 0))
    if delimiter in SPACES:
        spaced = (Row(number, _words(line, delimiter)) for number, line in enumerate(lines, 1))
        yield from (row for row in spaced if any(row.cells))
        return
    # Strict quoting, because a quote left open would swallow the rows after it. That mode has no
    # patience with spaces after a closing quote, so they go first.
    padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
    lines = (padding.sub('"', line) for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        remedy = "check the quotes in this row"
        raise Fault(f"not valid CSV: {error}", remedy, Exit.SYNTAX, f"{name}:{line}") from None


def _is_rule(row: Row) -> bool:
    """Whether a row is the line that a printed table has under its header."""
    return all(_RULE.fullmatch(cell) for cell in row.cells if cell)


def _holds_units(row: Row, below: Row) -> bool:
    """Whether a row is a second header line, as `,,Gbit/s,ms` is. `US,MI` may be two nodes."""
    pairs = zip((cell.strip("()[]-") for cell in row.cells), below.cells, strict=True)
    filled = [(cell, under) for cell, under in pairs if cell]
    return any(len(cell) > 1 for cell, _ in filled) and all(
        is_unit(cell) and re.match(r"[-+]?[\d.,]|$", under) for cell, under in filled
    )


def _squared(header: Row, rows: list[Row], name: str) -> tuple[Row, list[Row]]:
    """Check each row's width, and drop comments and the empty columns that spreadsheets add."""
    width = max(number for number, title in enumerate(header.cells, 1) if title)
    kept = []
    for row in rows:
        fits = len(row.cells) >= width and not any(row.cells[width:])
        if row.cells[0].startswith("#") and not (fits and any(row.cells[1:])):
            continue
        if not fits:
            cause = f"the row has {len(row.cells)} cells and the header {width}"
            remedy = "give every cell, even an empty one, and quote any that holds the delimiter"
            raise Fault(cause, remedy, Exit.SYNTAX, f"{name}:{row.line}")
        kept.append(row)
    used = [n for n in range(width) if header.cells[n] or any(row.cells[n] for row in kept)]
    header, *kept = [Row(row.line, [row.cells[n] for n in used]) for row in [header, *kept]]
    return header, kept
