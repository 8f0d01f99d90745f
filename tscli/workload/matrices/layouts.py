"""The matrices in a text file: squares, triangles, or a whole matrix on each line."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, product
from typing import NamedTuple

from tscli.artifacts.tables import times
from tscli.artifacts.tables.headings import units_in_prose
from tscli.artifacts.tables.names import Known, counted, listed
from tscli.artifacts.tables.table import SPACES, Row, located, tell
from tscli.faults import Exit, Fault
from tscli.workload.demand_options import RequestsImport
from tscli.workload.demand_table import COLUMNS
from tscli.workload.matrices.labels import ASIDE, Labels, counts_up, role_of_rows
from tscli.workload.matrices.matrix import Matrix
from tscli.workload.matrices.series import time_in
from tscli.workload.matrices.sheet import Line, Section, Sheet, is_amount

_ABILENE = 5, "100 bytes/5min", "5 min"
"""Zhang's files of Abilene have a measured value and four estimates for each pair of 12 nodes."""


class _Square(NamedTuple):
    """The rows of one matrix, each with so many `labels` before its amounts."""

    lines: Sequence[Line]
    labels: int
    rows: Sequence[str]
    columns: Sequence[str | None]
    """The node of each column; None for a column to skip, and '' for one that must be empty."""
    time: str = ""


def read_matrices(
    text: str, name: str, nodes: Known, settings: RequestsImport, unit: str
) -> Iterator[Matrix]:
    """Each matrix in the file, in its order. `unit` overrules the file's."""
    labels = Labels(nodes, name, settings.node_order)
    sheet = Sheet(text, labels, settings.decimal)
    if not sheet.sections:
        raise _no_header(name, "")
    reader = _Reader(sheet, labels, settings.rows, unit)
    for section in sheet.sections:
        yield from reader.read(section)
    if sheet.titles:
        (line, cells), more = sheet.titles[0], len(sheet.titles) - 1
        others = f" and {counted(more, 'more line')} of text" if more else ""
        title = " ".join(filter(None, cells))[:60]
        tell(sheet.place(line), f"took {title!r}{others} as a title, not as traffic")


class _Reader:
    def __init__(self, sheet: Sheet, labels: Labels, rows: str | None, unit: str) -> None:
        self.sheet, self.labels, self.given_rows, self.given_unit = sheet, labels, rows, unit
        self.unit = _unit_in(sheet.footer)
        self.notes: list[Row] = []
        """The notes above the first matrix and below the last, which hold for all."""

    def read(self, section: Section) -> Iterator[Matrix]:
        if not section.lines:
            place = self.sheet.place(section.header.line if section.header else 0)
            raise Fault("no row of amounts follows this header", "add them", Exit.EMPTY, place)
        self.notes = self.notes or [*section.lines[0].notes, *self.sheet.footer]
        section = section if section.header else self._with_header(section)
        if not section.header:
            return self._without_header(section.lines)
        with located(self.sheet.place(section.header.line)):
            return self._under_header(section.header.cells, section)

    def _with_header(self, section: Section) -> Section:
        """Make a header of a first row of numbers, if the rows below it show that it is one."""
        first, *lines = section.lines
        cells, labels = first.cells, self.labels
        if not lines or len({line.width for line in lines}) > 1:
            return section
        is_square = len(lines) == len(cells) and labels.are_names(cells)
        has_corner = (
            len(lines) == len(cells) - 1 == len(labels.nodes.ids)
            and labels.are_names(cells[1:])
            and labels.are_names([line.cells[0] for line in lines])
        )
        is_counted = len(cells) >= len(labels.nodes.ids) ** 2 and counts_up(cells)
        if not (is_square or has_corner or is_counted):
            return section
        lines[0] = lines[0]._replace(notes=first.notes + lines[0].notes)
        return Section(Row(first.number, ["", *cells[1:]] if has_corner else cells), lines)

    def _under_header(self, cells: list[str], section: Section) -> Iterator[Matrix]:
        labels, lines = self.labels, section.lines
        cells = cells[: max(n for n, cell in enumerate(cells, 1) if cell)]
        pairs = [None if labels.is_node(cell) else labels.pair(cell) for cell in cells]
        if sum(map(bool, pairs)) > sum(map(labels.is_node, cells)):
            return self._of_pairs(cells, pairs, lines)
        filled = (n for n, cell in enumerate(cells[:4]) if cell)
        start = next((n for n in filled if counts_up(self._without_margins(cells[n:]))), None)
        if start is None or any(map(labels.is_node, cells[:start])):
            start = next((n for n, cell in enumerate(cells) if labels.is_node(cell)), 1)
        elif len(cells) - start > len(labels.nodes.ids) + 1 and not labels.is_node(cells[-1]):
            return self._without_header(lines)
        first = lines[0].cells
        if self.sheet.delimiter in SPACES or not start:
            extra = max(len(line.packed.rstrip("\0").split("\0")) for line in lines) - len(cells)
            before = max(extra + start, int(not is_amount(first[0])), min(start, 1))
        else:
            # Before the first known name there may be a total, or a name with a slip in it.
            while (
                start > 1
                and cells[start - 1]
                and not labels.is_node("".join(first[start - 1 : start]))
            ):
                start -= 1
            before = start
        titles, corner = cells[start:], " ".join(filter(None, cells[:start]))
        ids = iter(labels.named(self._without_margins(titles), "columns", self.notes))
        columns = [None if labels.is_margin(title) else title and next(ids) for title in titles]
        for title in filter(labels.is_margin, titles):
            tell(self.sheet.name, f"skipped the column {title!r}")
        squares: Iterable[_Square]
        if before:
            squares = self._named_rows(lines, before, columns)
        else:
            squares = self._unnamed_rows(lines, columns)
        # Two titles before the names are those of the time and of the rows.
        row_title = section.row_title or (cells[start - 1] if start == before > 1 else corner)
        return self._of_squares(squares, row_title, corner)

    def _without_margins(self, titles: Iterable[str]) -> list[str]:
        return [title for title in titles if title and not self.labels.is_margin(title)]

    def _without_header(self, lines: list[Line]) -> Iterator[Matrix]:
        """Tell the layout by the number of cells in a row, and of rows."""
        first, labels = lines[0].cells, self.labels
        widest = max(line.width for line in lines)
        filled = max(len(line.packed.rstrip("\0").split("\0")) for line in lines)
        words = next((n for n, cell in enumerate(first) if is_amount(cell)), len(first))
        is_even = all(line.width >= filled for line in lines)
        names = [line.packed.partition("\0")[0] for line in lines]
        distinct = list(dict.fromkeys(names))
        with located(self.sheet.place(lines[0].number)):
            if words and labels.is_node(first[0]) and all(map(is_amount, first[1:2])):
                return self._beside_names(lines, distinct, range(filled - 1, widest))
            for size, width in product(labels.sizes(self.notes), dict.fromkeys((widest, filled))):
                if not words and self._is_square(lines, size, width if is_even else 0):
                    columns = labels.order(size, self.notes)
                    return self._of_squares(self._unnamed_rows(lines, columns))
                if width == size + 1 == len(distinct) + 1 and labels.are_names(distinct):
                    return self._beside_names(lines, distinct, [size])
                if matrices := self._of_lines(lines, size, width, words):
                    return matrices
        size = len(labels.nodes.ids)
        shape = f"{counted(len(lines), 'row')} of {'' if is_even else 'up to '}{widest:,} cells"
        fit = f", and {shape} are no matrix of {size:,} nodes" if not words else ""
        raise _no_header(self.sheet.name, fit)

    def _is_square(self, lines: list[Line], size: int, width: int) -> bool:
        """Whether rows of `width` cells, or of several widths for 0, are whole matrices."""
        if len(lines) in (size, size - 1) and _triangle(lines, 0, size, len(lines) < size):
            return True
        if width != size or len(lines) % size:
            return False
        # With three nodes, a list of sources, targets and amounts has the shape of a series.
        ends = (line.cells[:2] for line in lines)
        return size != 3 or len(lines) == 3 or not all(map(self.labels.are_names, ends))

    def _beside_names(
        self, lines: list[Line], names: list[str], widths: Sequence[int]
    ) -> Iterator[Matrix]:
        """A matrix with names only in its first column, or with its header in a comment."""
        labels, names = self.labels, self._without_margins(names)
        noted = next(filter(None, (labels.noted(width, self.notes) for width in widths)), None)
        is_triangle = _triangle(lines, 1, len(names), False)
        if not noted and len(names) not in widths and not is_triangle:
            raise _no_header(self.sheet.name, "")
        if not noted:
            tell(self.sheet.name, "took the columns to be in the order of the rows")
        columns = noted or labels.named(names, "rows", self.notes)
        return self._of_squares(self._named_rows(lines, 1, columns))

    def _unnamed_rows(self, lines: list[Line], columns: Sequence[str | None]) -> list[_Square]:
        rows = [id for id in columns if id is not None]
        if len(lines) == len(rows) - 1 and (side := _triangle(lines, 0, len(rows), True)):
            return [_Square(lines, 0, rows[1:] if side == "lower" else rows[:-1], columns)]
        if len(lines) % len(rows):
            cause = f"there are {len(rows)} nodes in the header and {counted(len(lines), 'row')}"
            remedy = "begin each row with its source, and the header with an empty cell"
            raise Fault(cause, remedy, Exit.SYNTAX)
        starts = range(0, len(lines), len(rows))
        return [_Square(lines[at : at + len(rows)], 0, rows, columns) for at in starts]

    def _named_rows(
        self, lines: list[Line], before: int, columns: Sequence[str | None]
    ) -> Iterator[_Square]:
        """A matrix ends where the time before its rows' names changes, or where those repeat."""
        named, time = [], ""
        for line in lines:
            *when, name = (line.packed.split("\0", before) + [""] * before)[:before]
            time = " ".join(filter(None, when)) or time
            if self.labels.is_margin(name):
                tell(self.sheet.place(line.number), f"skipped the row {name!r}")
            else:
                named.append((time, name, line))
        for time, group in groupby(named, lambda entry: entry[0]):
            _, names, rows = zip(*group, strict=True)
            size = len(set(names))
            if any(set(names[at : at + size]) != set(names) for at in range(0, len(names), size)):
                size = len(names)
            for at in range(0, len(names), size):
                part = rows[at : at + size]
                yield _Square(part, before, self._rows(names[at : at + size], part), columns, time)

    def _rows(self, names: Sequence[str], lines: Sequence[Line]) -> list[str]:
        if self.labels.are_positions(names):
            return self.labels.order(len(names), self.notes)
        ids: dict[str, None] = {}
        for name, line in zip(names, lines, strict=True):
            with located(self.sheet.place(line.number)):
                if (id := self.labels.node(name)) in ids:
                    raise Fault(f"node {id!r} has two rows", "keep one", Exit.REFERENCE)
            ids[id] = None
        return list(ids)

    def _of_squares(
        self, squares: Iterable[_Square], row_title: str = "", corner: str = ""
    ) -> Iterator[Matrix]:
        is_turned = self._is_turned(row_title, "a matrix")
        for square in squares:
            lines, before, rows, columns, time = square
            notes = [note for line in lines for note in line.notes]
            matrix = self._matrix(lines[0], [*notes, Row(0, [corner])])
            texts = [corner, *(" ".join(cells) for _, cells in lines[0].notes[::-1])]
            matrix.time = time or next(filter(None, map(time_in, texts)), "")
            matrix.time_title = corner.removesuffix(row_title).strip() if time else ""
            for row, line, cells in zip(rows, lines, self._amounts(square), strict=True):
                ends = ((column, row) if is_turned else (row, column) for column in columns)
                self._fill(matrix, line, ends, cells)
            if before and (lone := sorted(filter(None, {*rows} ^ {*columns}))):
                tell(self.sheet.name, f"there is only a row, or only a column, for {listed(lone)}")
            yield matrix

    def _amounts(self, square: _Square) -> Iterator[list[str]]:
        """The cells of each row, with those that a triangle leaves out."""
        lines, before, rows, columns, _ = square
        size, side = len(columns), None
        if any(line.width - before < size for line in lines):
            is_short = len(rows) == size - 1
            side = _triangle(lines, before, size, is_short)
            if [*rows] != [*columns[is_short and side == "lower" :]][: len(rows)]:
                side = None
        if side:
            tell(self.sheet.name, f"took the rows as the {side} triangle of the matrix")
        for line in lines:
            cells = line.cells[before:]
            if side:
                cells = _trimmed(cells)
                blanks = [""] * (size - len(cells))
                cells = cells + blanks if side == "lower" else blanks + cells
            yield self._exactly(size, cells, line)

    def _exactly(self, size: int, cells: list[str], line: Line) -> list[str]:
        if len(cells) < size or any(cells[size:]):
            cause = f"the row has {counted(len(cells), 'amount')} where {size:,} are expected"
            remedy = "give every cell, even an empty one, and quote any that holds the delimiter"
            raise Fault(cause, remedy, Exit.SYNTAX, self.sheet.place(line.number))
        return cells[:size]

    def _of_lines(
        self, lines: list[Line], size: int, width: int, words: int
    ) -> Iterator[Matrix] | None:
        """A whole matrix on each line, if they have `width` cells that fit `size` nodes."""
        forms = {size * size: "", size * (size - 1): " without its diagonal"}
        forms |= {_ABILENE[0] * size * size: ""} if size == 12 else {}
        before = next((n for n in ([words] if words else [0, 1]) if width - n in forms), None)
        if before is None or size < 2 or (before and not words and not _rises(lines)):
            return None
        # Six amounts are too few to be sure that they are a matrix of three nodes.
        if (form := forms[width - before]) and size < 3:
            return None
        ids = self.labels.order(size, self.notes)
        is_turned = self._is_turned("", f"a whole matrix{form} on each line")
        places = ((a, b) for a, b in product(range(size), repeat=2) if a != b or not form)
        ends: list[tuple[str | None, str | None]]
        ends = [(ids[b], ids[a]) if is_turned else (ids[a], ids[b]) for a, b in places]
        if width - before <= size * size:
            return self._flat(lines, before, ends)
        values, self.unit, interval = _ABILENE
        ends = [each for pair in ends for each in [pair, *[(None, None)] * (values - 1)]]
        tell(self.sheet.name, "took it as one of Abilene's, and the first of each pair's 5 values")
        return self._flat(lines, before, ends, interval=interval)

    def _of_pairs(
        self, titles: list[str], pairs: list[tuple[str, str] | None], lines: list[Line]
    ) -> Iterator[Matrix]:
        start = next(n for n, pair in enumerate(pairs) if pair)
        ends: list[tuple[str | None, str | None]] = []
        for title, pair in zip(titles[start:], pairs[start:], strict=True):
            if not pair and not self.labels.is_margin(title):
                cause = f"the column {title[:60]!r} is not a pair of the stream's nodes"
                raise Fault(cause, "head it SOURCE->TARGET", Exit.REFERENCE)
            ends.append(
                (self.labels.node(pair[0]), self.labels.node(pair[1])) if pair else (None, None)
            )
        for title in titles[:start]:
            if re.search("->|→", title) or (
                title != titles[0]
                and is_amount(lines[0].cells[1])
                and titles[0]
                and not _rises(lines, 1)
            ):
                cause = (
                    f"the column {title[:60]!r} is neither a time nor a pair of the stream's nodes"
                )
                raise Fault(cause, "head it SOURCE->TARGET", Exit.REFERENCE)
        if len({*filter(all, ends)}) < sum(map(all, ends)):
            raise Fault("a pair of nodes has two columns", "keep one", Exit.REFERENCE)
        tell(self.sheet.name, "reading as a matrix on each line, with a column for each pair")
        asides = {found[0] for title in titles[start:] if (found := ASIDE.search(title))}
        if len(units := {_unit_in([Row(0, [aside])]) for aside in asides}) > 1:
            raise Fault("the pairs have different units", "give them all in one")
        self.unit = "".join(units) or self.unit
        before = max(0, lines[0].width - len(ends)) if self.sheet.delimiter in SPACES else start
        return self._flat(lines, before, ends, " ".join(filter(None, titles[:start])))

    def _flat(
        self,
        lines: list[Line],
        before: int,
        ends: Sequence[tuple[str | None, str | None]],
        title: str = "",
        interval: str = "",
    ) -> Iterator[Matrix]:
        for line in lines:
            cells = line.cells
            if before and self.labels.is_margin(cells[0]):
                tell(self.sheet.place(line.number), f"skipped the row {cells[0]!r}")
                continue
            matrix = self._matrix(line, line.notes)
            matrix.interval, matrix.time_title = interval, title
            # pandas puts its row numbers before the time.
            when = cells[before > 1 and cells[0].isdecimal() : before]
            noted = (time_in(" ".join(note.cells)) for note in line.notes[::-1])
            matrix.time = " ".join(when) or next(filter(None, noted), "")
            self._fill(matrix, line, ends, self._exactly(len(ends), cells[before:], line))
            yield matrix

    def _is_turned(self, corner: str, layout: str) -> bool:
        """Whether a row is a target. Says how the file is read."""
        role, words = role_of_rows(corner, self.notes)
        if self.given_rows:
            role, words = self.given_rows.removesuffix("s"), ""
        why = (
            f", as {words.lstrip('#% ')[:60]!r} suggests; see --rows"
            if words and role == "target"
            else ""
        )
        tell(self.sheet.name, f"reading as {layout}, with a row for each {role}{why}")
        return role == "target"

    def _matrix(self, line: Line, notes: Iterable[Row]) -> Matrix:
        """An empty matrix, in the unit that was stated last."""
        self.unit = _unit_in(notes) or self.unit
        return Matrix(self.sheet.place(line.number), self.given_unit or self.unit)

    def _fill(
        self,
        matrix: Matrix,
        line: Line,
        ends: Iterable[tuple[str | None, str | None]],
        cells: list[str],
    ) -> None:
        kept = [entry for entry in zip(ends, cells, strict=True) if None not in entry[0]]
        with located(self.sheet.place(line.number)):
            amounts = matrix.read((cell for _, cell in kept), self.sheet.mark)
            for ((source, target), cell), amount in zip(kept, amounts, strict=True):
                if source and target:
                    matrix.add(source, target, amount)
                elif amount:
                    cause = f"{cell} is in a row or column that stands for no node of the stream"
                    raise Fault(cause, "name the rows and columns", Exit.REFERENCE)


def _unit_in(notes: Iterable[Row]) -> str:
    """The unit that the last of some notes states, if any does."""
    texts = [text for _, cells in notes if (text := ", ".join(filter(None, cells)))]
    units = (units_in_prose(text, COLUMNS).get("bandwidth") for text in texts[::-1])
    return next(filter(None, units), "")


def _trimmed(cells: list[str]) -> list[str]:
    return text.split("\0") if (text := "\0".join(cells).strip("\0")) else []


def _triangle(lines: Sequence[Line], before: int, size: int, is_short: bool) -> str | None:
    """`lower` or `upper`, if the rows grow or shrink as that triangle's do.

    One that `is_short` has neither its diagonal nor the row that this leaves empty.
    """
    widths = [len(_trimmed(line.cells[before:])) for line in lines]
    rising = [range(1, size)] if is_short else [range(size), range(1, size + 1)]
    sides = {"lower": widths, "upper": widths[::-1]}
    return next(
        (side for side, each in sides.items() if size > 2 and each in map(list, rising)), None
    )


def _rises(lines: list[Line], column: int = 0) -> bool:
    """Whether a column of numbers could be times."""
    try:
        moments = [times.seconds(line.cells[column], "arrival") for line in lines]
    except (Fault, IndexError):
        return False
    return moments == sorted(set(moments))


def _no_header(name: str, also: str) -> Fault:
    remedy = (
        "head a list with source, target and bandwidth (or give --map), "
        "or a matrix with the names of the stream's nodes (or give --node-order)"
    )
    return Fault(f"found no header{also}", remedy, Exit.SYNTAX, name)
