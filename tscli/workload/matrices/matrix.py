"""One traffic matrix, at 24 bytes a demand."""

import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from sys import intern

from tscli import limits
from tscli.artifacts.tables.quantities import quantity
from tscli.artifacts.tables.times import is_bare
from tscli.artifacts.tables.units import factor, is_volume
from tscli.faults import Exit, Fault

_MISSING = {"nan", "na", "n/a", "#n/a", "null"}
NOTHING = {"", "-", "--", "\u2013", "\u2014", "x", "none", *_MISSING}
"""The ways to write that a pair has no traffic."""
_PLAIN = re.compile(r"\d{1,18}(\.\d{1,30})?([eE][+-]?\d\d?)?", re.ASCII)


@dataclass
class Matrix:
    """The demands above 0 between distinct nodes, in the file's order."""

    place: str
    unit: str = ""
    """The file's unit. Amounts are in Mbit/s or, if this is a volume, in Mbit."""
    time: str = ""
    interval: str = ""
    """When it starts and how long it lasts, in the file's words."""
    time_title: str = ""
    """The heading of the column that `time` is from, which may give a unit or a zone."""
    notes: str = ""
    """The file's comments and titles, which may give the same."""
    sources: list[str] = field(default_factory=list)
    targets: list[str] = field(default_factory=list)
    amounts: "array[float]" = field(default_factory=lambda: array("d"))
    on_diagonal: int = 0
    """How many amounts were left out because a node sends them to itself."""
    missing: int = 0
    """How many cells said that there is no measurement."""

    def add(self, source: str, target: str, amount: float) -> None:
        if amount and source == target:
            self.on_diagonal += 1
        elif amount:
            self.sources.append(intern(source))
            self.targets.append(intern(target))
            self.amounts.append(amount)

    def __iter__(self) -> Iterator[tuple[str, str, float]]:
        return zip(self.sources, self.targets, self.amounts, strict=True)

    def read(self, cells: Iterable[str], mark: str) -> Iterator[float]:
        """The amount in each cell. `mark` is the decimal mark."""
        unit = f"{self.unit}/s" if is_volume(self.unit) else self.unit
        size = factor(unit, "bandwidth")
        is_plain = _PLAIN.fullmatch if size and mark == "." else lambda cell: None
        for cell in cells:
            if size and is_plain(cell):
                amount = float(Decimal(cell) * size) if unit else float(cell)
                if amount <= limits.QUANTITY:
                    yield amount
                    continue
            if cell.casefold() in NOTHING:
                self.missing += cell.casefold() in _MISSING
                yield 0
            elif unit != self.unit and not is_bare(cell):
                raise Fault(f"{cell!r} has a unit, among volumes in {self.unit}", "remove it")
            else:
                yield quantity(cell, "bandwidth", unit, mark)


def check_entries(count: int, place: str) -> None:
    if count > limits.MATRIX_ENTRIES:
        cause = f"the matrices have more than the limit of {limits.MATRIX_ENTRIES:,} entries"
        raise Fault(cause, "take fewer nodes or a shorter time", Exit.LIMIT, place)
