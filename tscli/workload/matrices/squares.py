"""Matrices with a line for each row, whole or as a triangle."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from tscli.artifacts.tables.names import counted, listed
from tscli.artifacts.tables.table import Row, located, tell
from tscli.faults import Exit, Fault
from tscli.workload.matrices.matrix import Matrix
from tscli.workload.matrices.reading import Reading, mention_doubt
from tscli.workload.matrices.sheet import Line
from tscli.workload.matrices.starts import time_in


class Square(NamedTuple):
    """The rows of one matrix, each with so many `labels` before its amounts."""

    lines: Sequence[Line]
    labels: int
    rows: Sequence[str]
    columns: Sequence[str | None]
    """The node of each column; None for a column to skip, and '' for one that must be empty."""
    time: str = ""


class Squares:
    def __init__(self, reading: Reading) -> None:
        self.reading, self.sheet, self.labels = reading, reading.sheet, reading.labels

    def named_rows(
        self, lines: list[Line], before: int, columns: Sequence[str | None]
    ) -> Iterator[Square]:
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
                yield Square(part, before, self._rows(names[at : at + size], part), columns, time)

    def unnamed_rows(self, lines: list[Line], columns: Sequence[str | None]) -> list[Square]:
        rows = [id for id in columns if id is not None]
        if len(lines) == len(rows) - 1 and (side := triangle(lines, 0, len(rows), True)):
            return [Square(lines, 0, rows[1:] if side == "lower" else rows[:-1], columns)]
        if len(lines) % len(rows):
            cause = f"there are {len(rows)} nodes in the header and {counted(len(lines), 'row')}"
            remedy = "begin each row with its source, and the header with an empty cell"
            raise Fault(cause, remedy, Exit.SYNTAX)
        starts = range(0, len(lines), len(rows))
        return [Square(lines[at : at + len(rows)], 0, rows, columns) for at in starts]

    def _rows(self, names: Sequence[str], lines: Sequence[Line]) -> list[str]:
        if self.labels.are_positions(names):
            return self.labels.order(len(names), self.reading.notes)
        ids: dict[str, None] = {}
        for name, line in zip(names, lines, strict=True):
            with located(self.sheet.place(line.number)):
                if (id := self.labels.node(name)) in ids:
                    raise Fault(f"node {id!r} has two rows", "keep one", Exit.REFERENCE)
            ids[id] = None
        return list(ids)

    def matrices(
        self, squares: Iterable[Square], row_title: str = "", corner: str = ""
    ) -> Iterator[Matrix]:
        is_turned = self.reading.is_turned(row_title, "a matrix")
        mention_doubt(corner, self.sheet.name, is_corner=True)
        for square in squares:
            lines, before, rows, columns, time = square
            notes = [note for line in lines for note in line.notes]
            matrix = self.reading.matrix(lines[0], [*notes, Row(0, [corner])])
            texts = [corner, *(" ".join(cells) for _, cells in lines[0].notes[::-1])]
            matrix.time = time or next(filter(None, map(time_in, texts)), "")
            matrix.time_title = corner.removesuffix(row_title).strip() if time else ""
            for row, line, cells in zip(rows, lines, self._amounts(square), strict=True):
                ends = ((column, row) if is_turned else (row, column) for column in columns)
                self.reading.fill(matrix, line, ends, cells)
            if before and (lone := sorted(filter(None, {*rows} ^ {*columns}))):
                tell(self.sheet.name, f"there is only a row, or only a column, for {listed(lone)}")
            yield matrix

    def _amounts(self, square: Square) -> Iterator[list[str]]:
        """The cells of each row, with those that a triangle leaves out."""
        lines, before, rows, columns, _ = square
        size, side = len(columns), None
        if any(line.width - before < size for line in lines):
            is_short = len(rows) == size - 1
            side = triangle(lines, before, size, is_short)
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
            yield self.reading.exactly(size, cells, line)


def _trimmed(cells: list[str]) -> list[str]:
    return text.split("\0") if (text := "\0".join(cells).strip("\0")) else []


def triangle(lines: Sequence[Line], before: int, size: int, is_short: bool) -> str | None:
    """`lower` or `upper`, if the rows grow or shrink as that triangle's do.

    One that `is_short` has neither its diagonal nor the row that this leaves empty.
    """
    widths = [len(_trimmed(line.cells[before:])) for line in lines]
    rising = [range(1, size)] if is_short else [range(size), range(1, size + 1)]
    sides = {"lower": widths, "upper": widths[::-1]}
    return next(
        (side for side, each in sides.items() if size > 2 and each in map(list, rising)), None
    )
