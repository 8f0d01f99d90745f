"""What reading a file's matrices takes in any layout: its direction, its units and its cells."""

import re
from collections.abc import Iterable
from functools import cached_property

from tscli.artifacts.tables.headings import units_in_prose
from tscli.artifacts.tables.names import counted
from tscli.artifacts.tables.table import Row, located, tell
from tscli.faults import Exit, Fault
from tscli.workload.demand_table import COLUMNS
from tscli.workload.matrices.labels import Labels, role_of_rows
from tscli.workload.matrices.matrix import Matrix
from tscli.workload.matrices.sheet import Line, Sheet

_BEARING = re.compile(
    r"(?i)byte|octet|packet|thousand|million|[x*\u00d7] ?10|scaled|normali[sz]ed|per ?cent|multipl"
    r"|\bunits?\b|transpos|symmetric|undirected|delay|latenc|distance"
)


class Reading:
    def __init__(self, sheet: Sheet, labels: Labels, rows: str | None, unit: str) -> None:
        self.sheet, self.labels, self.given_rows, self.given_unit = sheet, labels, rows, unit
        self.unit = unit_in(sheet.footer)
        self.notes: list[Row] = []
        """The notes above the first matrix and below the last, which hold for all."""

    def is_turned(self, corner: str, layout: str) -> bool:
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

    def matrix(self, line: Line, notes: Iterable[Row]) -> Matrix:
        """An empty matrix, in the unit that was stated last."""
        self.unit = unit_in(notes) or self.unit
        place = self.sheet.place(line.number)
        return Matrix(place, self.given_unit or self.unit, notes=self._prose)

    @cached_property
    def _prose(self) -> str:
        return "\n".join(" ".join(cells) for _, cells in self.notes)

    def exactly(self, size: int, cells: list[str], line: Line) -> list[str]:
        if len(cells) < size or any(cells[size:]):
            cause = f"the row has {counted(len(cells), 'amount')} where {size:,} are expected"
            remedy = "give every cell, even an empty one, and quote any that holds the delimiter"
            raise Fault(cause, remedy, Exit.SYNTAX, self.sheet.place(line.number))
        return cells[:size]

    def fill(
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


def unit_in(notes: Iterable[Row]) -> str:
    """The unit that the last of some notes states, if any does."""
    texts = [text for _, cells in notes if (text := ", ".join(filter(None, cells)))]
    units = (units_in_prose(text, COLUMNS).get("bandwidth") for text in texts[::-1])
    return next(filter(None, units), "")


def mention_doubt(text: str, place: str, is_corner: bool = False) -> None:
    """Name a note that seems to bear on the numbers, and that gave no unit."""
    is_odd = _BEARING.search(text) or (is_corner and re.search(r"[(\[](?!row|col)", text))
    if is_odd and not unit_in([Row(0, [text])]):
        words = text.lstrip("# ")[:60] if text != "%" else text
        tell(place, f"did not act on {words!r}; see --unit, --scale, --rows and --both-ways")
