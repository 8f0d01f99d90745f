"""A mixed-integer program as plain data, which can travel to the solver's process."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from tscli.model.types import TOLERANCE, Floats

Sense = Literal["<", "="]
Terms = list[tuple[int, float]]


class Row(NamedTuple):
    variables: Sequence[int]
    factors: Sequence[float]
    sense: Sense
    limit: float


@dataclass
class Milp:
    """Minimise the summed cost of the binary variables that are 1."""

    names: list[str] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    contradictory: bool = False
    """Whether a row without variables fails, which no solver need be asked about."""

    def binary(self, name: str, cost: float = 0.0) -> int:
        self.names.append(name)
        self.costs.append(cost)
        return len(self.names) - 1

    def require(self, terms: Iterable[tuple[int, float]], sense: Sense, limit: float) -> None:
        """Add the row `sum(factor * variable) sense limit`; a variable may occur several times."""
        summed: dict[int, float] = {}
        for variable, factor in terms:
            summed[variable] = summed.get(variable, 0.0) + factor
        summed = {variable: factor for variable, factor in summed.items() if factor}
        if summed:
            self.rows.append(Row(list(summed), list(summed.values()), sense, limit))
        elif limit < -TOLERANCE or (sense == "=" and limit > 0):
            self.contradictory = True

    def fit(self, load: Mapping[int, Terms], residual: Floats) -> None:
        """The capacity rows: the load on each resource is at most what is left of it."""
        for resource, terms in load.items():
            if (room := residual.item(resource)) < math.inf:
                self.require(terms, "<", room)

    def exclude(self, chosen: Sequence[int]) -> None:
        """Forbid these variables to be 1 all at once."""
        self.require(((variable, 1.0) for variable in chosen), "<", len(chosen) - 1)

    def admits(self, chosen: frozenset[int]) -> bool:
        """Whether a solution keeps every row, to well within a solver's own tolerance."""
        for variables, factors, sense, limit in self.rows:
            total = sum(f for v, f in zip(variables, factors, strict=True) if v in chosen)
            excess = abs(total - limit) if sense == "=" else total - limit
            if excess > 1e-4 * max(map(abs, factors)):
                return False
        return True


class Solution(NamedTuple):
    """The variables that are 1, or None; `proven` if that is the optimum or there is none."""

    chosen: frozenset[int] | None
    proven: bool
