"""Sort the lines of a file of matrices into headers, rows of amounts, and notes."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise
from typing import NamedTuple

from tscli import limits
from tscli.artifacts.tables.headings import Fields, heading
from tscli.artifacts.tables.names import Known
from tscli.artifacts.tables.stamps import stamp
from tscli.artifacts.tables.table import HINT, SPACES, Row, Table, find_header, rows_of
from tscli.faults import Fault
from tscli.workload.matrices.labels import Labels, counts_up, is_role
from tscli.workload.matrices.matrix import NOTHING, check_entries

_AMOUNT = re.compile(
    r"[+\u2212-]?[.,]?\d+([.,'’]\d+|\s\d{3}(?!\d))*\.?([eE][+-]?\d+)?(\s?[^\W\d_][a-zA-Z/ ]*)?"
)
_SAMPLE = 40
"""The cells of a row that are enough to tell what it is."""
_SHAPES = str.maketrans("23456789", "1" * 8)
_PIECE = 2**20


class Line(NamedTuple):
    """A row of amounts. Its cells are kept as one string, which takes a tenth of the memory."""

    number: int
    packed: str
    notes: tuple[Row, ...]
    """The comments and titles since the row before."""

    @property
    def cells(self) -> list[str]:
        return self.packed.split("\0")

    @property
    def width(self) -> int:
        return self.packed.count("\0") + 1

    @property
    def filled(self) -> int:
        """The width without the empty cells at the end."""
        return self.packed.rstrip("\0").count("\0") + 1


@dataclass
class Section:
    """The rows under one header, or under none."""

    header: Row | None = None
    lines: list[Line] = field(default_factory=list)
    row_title: str = ""
    """What heads the first column on a line of its own, as in pandas' pivot tables."""


class Sheet:
    def __init__(self, text: str, labels: Labels, decimal: str | None) -> None:
        self.name, self._labels = labels.name, labels
        if re.match(r"\s*\[\s*\[", text):  # As NumPy prints an array, and JSON holds one.
            text = "\n".join(" ".join(row.split()) for row in re.findall(r"\[([^\[\]]*)\]", text))
        self.delimiter = _delimiter(text)
        self.sections = [Section()]
        self.footer: list[Row] = []
        """The notes below the last row."""
        self.titles: list[Row] = []
        """The notes that are not marked as comments."""
        self._numbers: dict[str, str] = {}
        rows = chain(rows_of(text, self.delimiter, self.name), [Row(0, [])])
        for row, below in pairwise(rows):
            self._take(row, below)
        self.sections = [section for section in self.sections if section.header or section.lines]
        # One number of each shape says as much about the decimal mark as all of them.
        sample = [Row(0, [number]) for number in self._numbers.values()]
        is_bare = not any(section.header for section in self.sections)
        delimiter = "," if is_bare and self.delimiter == "\t" else self.delimiter
        self.mark = Table(self.name, delimiter, Row(0, []), sample).decimal_mark([0], decimal)

    def place(self, line: int) -> str:
        return f"{self.name}:{line}"

    def _take(self, row: Row, below: Row) -> None:
        section, filled = self.sections[-1], [cell for cell in row.cells[:_SAMPLE] if cell]
        if mark := re.match(r"(#(?!N/A)|%|//)\s*", row.cells[0]):
            # NumPy writes a header as a comment.
            cells = [row.cells[0][mark.end() :], *row.cells[1:]]
            if len(cells) == len(below.cells) and sum(map(bool, map(self._labels.pair, cells))) > 1:
                self.sections.append(Section(Row(row.line, cells)))
                return
            self.footer.append(self._note(row))
        elif self._is_header(row.cells, section):
            self.sections.append(Section(row))
        elif self._is_data(row, below, section):
            packed = "\0".join(row.cells)
            section.lines.append(Line(row.line, packed, tuple(self.footer)))
            self.footer = []
            if "." in packed or "," in packed:
                shapes = re.sub(r"(?<=\d)0|0(?=\d)", "1", packed.translate(_SHAPES)).split("\0")
                self._numbers.update(zip(shapes, row.cells, strict=True))
        elif section.header and not section.lines and is_role(" ".join(filled)):
            section.row_title = " ".join(filled)
        else:
            self.footer.append(self._note(row))
            self.titles.append(self.footer[-1])

    def _note(self, row: Row) -> Row:
        return Row(row.line, [" ".join(row.cells)]) if self.delimiter == " " else row

    def _is_header(self, cells: list[str], section: Section) -> bool:
        labels = self._labels
        first, *others = cells[:_SAMPLE]
        titles = [cell for cell in others if cell and not labels.is_margin(cell)]
        if not titles:
            return False
        if sum(map(is_amount, titles)) * 2 <= len(titles):
            named = list(map(labels.is_node, titles))
            if not any(named) and any(pairs := list(map(labels.pair, cells[:_SAMPLE]))):
                return self.delimiter not in SPACES or sum(map(bool, pairs)) >= len(pairs) - 2
            # A corner may be several words, and a time may have a column or two.
            start = min(named.index(True), 3) if named.count(True) > 1 else 0
            is_named = 2 * sum(named) > len(named) - start
            if self.delimiter in SPACES and not named[-1]:
                is_named &= sum(named) >= len(named) - 1 > 0
            return is_named or (counts_up(titles) and not is_amount(titles[0]))
        # Where nodes are numbered, only its corner tells a header from a row of amounts.
        if (first and is_amount(first)) or labels.is_node(first) or labels.is_margin(first):
            return False
        if section.lines or section.header:
            return bool(section.header and section.header.cells == cells)
        titles = [cell for cell in cells[1:] if cell and not labels.is_margin(cell)]
        titles = titles[next(n for n, title in enumerate(titles) if is_amount(title)) :]
        is_named = labels.are_names(titles)
        is_named |= len(titles) >= len(labels.nodes.ids) ** 2 and counts_up(titles)
        is_named |= len(set(titles)) == len(titles) > 2 and sum(
            map(labels.is_node, titles)
        ) > 1 > len(first)
        return is_named and not re.search(r"\d[-/:]\d", first)

    def _is_data(self, row: Row, below: Row, section: Section) -> bool:
        filled = list(islice(filter(None, row.cells), _SAMPLE))
        while filled[1:] and not is_amount(filled[0]) and stamp(filled[0]):
            del filled[0]
        amounts = sum(map(is_amount, filled))
        if len(row.cells) == 1 and amounts and len(below.cells) > 2:
            # A number alone counts the nodes or the matrices, unless it ends a triangle.
            return bool(section.lines) and section.lines[-1].width == 2
        if self._labels.is_node(filled[0]):
            return bool(section.header) or len(filled) == 1 or 2 * amounts >= len(filled)
        is_as_wide = section.header and len(row.cells) == len(section.header.cells)
        return 2 * amounts > len(filled) or bool(amounts and is_as_wide)


def is_amount(cell: str) -> bool:
    return cell.casefold() in NOTHING or (len(cell) < 100 and bool(_AMOUNT.fullmatch(cell)))


def is_list(text: str, fields: Fields, nodes: Known) -> bool:
    """Whether a table has a row for each demand. A matrix's corner may have the same words."""
    start = head(text)
    delimiter, header = find_header(
        start, lambda cell: not cell[:1].isdecimal() and heading(cell, fields)
    )
    known = [column.field for title in header.cells if (column := heading(title, fields))]
    has_ends = {"source", "target"} <= set(known)
    if len(set(known)) < 2 or (delimiter in SPACES and not has_ends):
        return False
    names = [title for title in header.cells if nodes.matches(title) and not heading(title, fields)]
    if len(names) > 1:
        # Numbers after the columns of the ends are times, unless those are the words of a corner.
        return has_ends and delimiter not in SPACES
    if has_ends:
        return True
    cells = find_header(start, nodes.matches)[1].cells
    return not (cells[2:] and heading(cells[0], fields) and all(map(nodes.matches, cells[1:3])))


def check_size(text: str, name: str) -> None:
    """Refuse a file with too many cells before any is read."""
    if len(text) > limits.MATRIX_ENTRIES:
        pieces = (text[at : at + _PIECE] for at in range(0, len(text), _PIECE))
        check_entries(max(map(text.count, ",;|")), name)
        check_entries(sum(len(piece.split()) for piece in pieces), name)


def head(text: str) -> str:
    """The start of each of the first lines, which is enough to find a header or a delimiter."""
    lines = islice(re.finditer(r"(.{0,2000}).*\n?", text), 4 * limits.HEADER_ROWS)
    return "\n".join(
        found[1] + '"' * (len(found[1]) == 2000 and found[1].count('"') % 2) for found in lines
    )


def _delimiter(text: str) -> str:
    """The delimiter that makes most of the first lines rows of amounts."""
    if hint := HINT.match(text):
        return hint[1]
    start = head(text)
    return max((";", "\t", "|", ",", *SPACES), key=lambda each: sum(_are_amounts(start, each)))


def _are_amounts(text: str, delimiter: str) -> Iterator[float]:
    """For each row, the share of amounts among the cells after its first."""
    with suppress(Fault):
        for _, (first, *others) in rows_of(text, delimiter, ""):
            # Several spaces may only align cells that single ones part.
            is_uncut = delimiter in SPACES and is_amount(first.partition(" ")[0]) > is_amount(first)
            if others and not first.startswith("#") and not is_uncut:
                yield sum(map(is_amount, others[:_SAMPLE])) / len(others[:_SAMPLE])
