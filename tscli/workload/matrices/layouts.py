"""Tell the layout of the matrices in a text file, by its header or else by its shape."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from tscli.artifacts.tables.names import Known, counted
from tscli.artifacts.tables.table import SPACES, Row, located, tell
from tscli.faults import Exit, Fault
from tscli.workload.demand_options import RequestsImport
from tscli.workload.matrices.flat import Flat
from tscli.workload.matrices.labels import Labels, counts_up
from tscli.workload.matrices.matrix import Matrix
from tscli.workload.matrices.reading import Reading, mention_doubt
from tscli.workload.matrices.sheet import Line, Section, Sheet, is_amount
from tscli.workload.matrices.squares import Square, Squares, triangle


def read_matrices(
    text: str, name: str, nodes: Known, settings: RequestsImport, unit: str
) -> Iterator[Matrix]:
    """Each matrix in the file, in its order. `unit` overrules the file's."""
    labels = Labels(nodes, name, settings.node_order)
    sheet = Sheet(text, labels, settings.decimal)
    if not sheet.sections:
        raise _no_header(name, "")
    reader = _Layouts(Reading(sheet, labels, settings.rows, unit))
    for section in sheet.sections:
        yield from reader.read(section)
    if sheet.titles:
        title, more = sheet.titles[0], len(sheet.titles) - 1
        others = f" and {counted(more, 'more line')} of text" if more else ""
        tell(
            sheet.place(title.line), f"took {title.text[:60]!r}{others} as a title, not as traffic"
        )
    notes = [note for section in sheet.sections for line in section.lines for note in line.notes]
    for note in [*notes, *sheet.footer]:
        mention_doubt(note.text, sheet.place(note.line))


class _Layouts:
    def __init__(self, reading: Reading) -> None:
        self.reading, self.sheet, self.labels = reading, reading.sheet, reading.labels
        self.squares, self.flat = Squares(reading), Flat(reading)

    def read(self, section: Section) -> Iterator[Matrix]:
        if not section.lines:
            place = self.sheet.place(section.header.line if section.header else 0)
            raise Fault("no row of amounts follows this header", "add them", Exit.EMPTY, place)
        self.reading.notes = self.reading.notes or [*section.lines[0].notes, *self.sheet.footer]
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
            return self.flat.of_pairs(cells, pairs, lines)
        filled = (n for n, cell in enumerate(cells[:4]) if cell)
        start = next((n for n in filled if counts_up(self._without_margins(cells[n:]))), None)
        if start is None or any(map(labels.is_node, cells[:start])):
            start = next((n for n, cell in enumerate(cells) if labels.is_node(cell)), 1)
        elif len(cells) - start > len(labels.nodes.ids) + 1 and not labels.is_node(cells[-1]):
            return self._without_header(lines)
        first = lines[0].cells
        if self.sheet.delimiter in SPACES or not start:
            extra = max(line.filled for line in lines) - len(cells)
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
        ids = iter(labels.named(self._without_margins(titles), "columns", self.reading.notes))
        columns = [None if labels.is_margin(title) else title and next(ids) for title in titles]
        for title in filter(labels.is_margin, titles):
            tell(self.sheet.name, f"skipped the column {title!r}")
        squares: Iterable[Square]
        if before:
            squares = self.squares.named_rows(lines, before, columns)
        else:
            squares = self.squares.unnamed_rows(lines, columns)
        # Two titles before the names are those of the time and of the rows.
        row_title = section.row_title or (cells[start - 1] if start == before > 1 else corner)
        return self.squares.matrices(squares, row_title, corner)

    def _without_margins(self, titles: Iterable[str]) -> list[str]:
        return [title for title in titles if title and not self.labels.is_margin(title)]

    def _without_header(self, lines: list[Line]) -> Iterator[Matrix]:
        """Tell the layout by the number of cells in a row, and of rows."""
        first, labels = lines[0].cells, self.labels
        widest = max(line.width for line in lines)
        filled = max(line.filled for line in lines)
        words = next((n for n, cell in enumerate(first) if is_amount(cell)), len(first))
        is_even = all(line.width >= filled for line in lines)
        names = [line.packed.partition("\0")[0] for line in lines]
        distinct = list(dict.fromkeys(names))
        with located(self.sheet.place(lines[0].number)):
            if words and labels.is_node(first[0]) and all(map(is_amount, first[1:2])):
                return self._beside_names(lines, distinct, range(filled - 1, widest))
            for size, width in product(
                labels.sizes(self.reading.notes), dict.fromkeys((widest, filled))
            ):
                if not words and self._is_square(lines, size, width if is_even else 0):
                    columns = labels.order(size, self.reading.notes)
                    return self.squares.matrices(self.squares.unnamed_rows(lines, columns))
                if width == size + 1 == len(distinct) + 1 and labels.are_names(distinct):
                    return self._beside_names(lines, distinct, [size])
                if matrices := self.flat.of_lines(lines, size, width, words):
                    return matrices
        size = len(labels.nodes.ids)
        shape = f"{counted(len(lines), 'row')} of {'' if is_even else 'up to '}{widest:,} cells"
        fit = f", and {shape} are no matrix of {size:,} nodes" if not words else ""
        raise _no_header(self.sheet.name, fit)

    def _is_square(self, lines: list[Line], size: int, width: int) -> bool:
        """Whether rows of `width` cells, or of several widths for 0, are whole matrices."""
        if len(lines) in (size, size - 1) and triangle(lines, 0, size, len(lines) < size):
            return True
        if width != size or len(lines) % size:
            return False
        # With three nodes, a list of sources, targets and amounts has the shape of a series.
        if size != 3 or len(lines) == 3:
            return True
        has_diagonal = any(line.cells[n % 3].strip("0.") for n, line in enumerate(lines))
        return not (has_diagonal and all(self.labels.are_names(line.cells[:2]) for line in lines))

    def _beside_names(
        self, lines: list[Line], names: list[str], widths: Sequence[int]
    ) -> Iterator[Matrix]:
        """A matrix with names only in its first column, or with its header in a comment."""
        labels, names = self.labels, self._without_margins(names)
        noted = next(
            filter(None, (labels.noted(width, self.reading.notes) for width in widths)), None
        )
        is_triangle = triangle(lines, 1, len(names), False)
        if not noted and len(names) not in widths and not is_triangle:
            raise _no_header(self.sheet.name, "")
        if not noted:
            tell(self.sheet.name, "took the columns to be in the order of the rows")
        columns = noted or labels.named(names, "rows", self.reading.notes)
        return self.squares.matrices(self.squares.named_rows(lines, 1, columns))


def _no_header(name: str, also: str) -> Fault:
    remedy = (
        "head a list with source, target and bandwidth (or give --map), "
        "or a matrix with the names of the stream's nodes (or give --node-order)"
    )
    return Fault(f"found no header{also}", remedy, Exit.SYNTAX, name)
