"""A mixed-integer program as plain data, which can travel to the solver's process."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from tscli.faults import Exit, Fault

Sense = Literal["<", "="]
Terms = list[tuple[int, float]]


class Row(NamedTuple):
    variables: Sequence[int]
    factors: Sequence[float]
    sense: Sense
    limit: float
    allowance: float = 0.0
    """How far the limit may be passed, by the model's rule for amounts."""

    def excess(self, chosen: frozenset[int]) -> float:
        """Above 0 if a solution breaks the row."""
        taken = [f for v, f in zip(self.variables, self.factors, strict=True) if v in chosen]
        excess = math.fsum(taken) - self.limit
        return (abs(excess) if self.sense == "=" else excess) - self.allowance


@dataclass
class Milp:
    """Minimise the summed cost of the binary variables that are 1."""

    names: list[str] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    barred: frozenset[int] = frozenset()
    """Variables that must be 0."""
    contradictory: bool = False
    """Whether a row without variables fails, which no solver need be asked about."""
    whole: bool = False
    """Whether to give costs and rows in whole numbers if they allow it, which sharpens cuts."""

    def binary(self, name: str, cost: float = 0.0) -> int:
        self.names.append(name)
        self.costs.append(cost)
        return len(self.names) - 1

    def require(
        self, terms: Iterable[tuple[int, float]], sense: Sense, limit: float, allowance: float = 0.0
    ) -> None:
        """Add the row `sum(factor * variable) sense limit`; a variable may occur several times."""
        summed: dict[int, float] = {}
        for variable, factor in terms:
            summed[variable] = summed.get(variable, 0.0) + factor
        summed = {variable: factor for variable, factor in summed.items() if factor}
        row = Row(list(summed), list(summed.values()), sense, limit, allowance)
        if summed:
            self.rows.append(row)
        elif row.excess(frozenset()) > 0:
            self.contradictory = True

    def exclude(self, row: Row, chosen: frozenset[int]) -> None:
        """Forbid the way in which a solution breaks an inequality, by a row of whole numbers."""
        terms = list(zip(row.variables, row.factors, strict=True))
        causes = [(v, 1.0) for v, factor in terms if factor > 0 and v in chosen]
        cures = [(v, -1.0) for v, factor in terms if factor < 0 and v not in chosen]
        self.require([*causes, *cures], "<", len(causes) - 1)

    def cost(self, chosen: frozenset[int]) -> float:
        return math.fsum(self.costs[variable] for variable in chosen)


class Solution(NamedTuple):
    """The variables that are 1, or None; `proven` if that is the optimum or there is none."""

    chosen: frozenset[int] | None
    proven: bool


def failure(cause: str) -> Fault:
    """The fault for a solver that goes wrong, which running out of time is not."""
    return Fault(cause, "try another --solver", Exit.SOLVER)
