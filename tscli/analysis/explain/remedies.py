"""The search for changes that admit a request, by solving it again and again.

It rests on monotony: if some changes together do not admit a request, no part of them does.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from tscli.analysis.explain.case import COMBINED, KINDS, SIZED, Case, Kind, Remedy
from tscli.analysis.explain.solving import solve
from tscli.embed.method import Pair
from tscli.model.deadline import Deadline, Undecided
from tscli.model.state import State
from tscli.model.types import Floats, allowance
from tscli.simulation.room import largest_uses

STEP = 10
"""An amount is the smallest if this many allowances less is not enough."""


class Fits(Exception):
    """The search for changes came upon an embedding that needs none."""

    def __init__(self, found: Pair) -> None:
        self.found = found


class Remedies:
    """For a case that has no known embedding. Every method may raise Undecided or Fits.

    On a graph or a pair the search may give up. That counts as no embedding, so every change listed
    still admits the request, but others and smaller ones may be missed.
    """

    def __init__(self, case: Case, deadline: Deadline) -> None:
        state = State(case.state.network, case.state.residual, _guide(case))
        self._case = case._replace(state=state)
        self._deadline = deadline
        self._known: list[Pair] = []
        """What was found for a hard case, so that a later search cannot miss it."""
        self.is_proven = True

    def single(self) -> Iterator[Remedy]:
        """Every change that is enough alone, each at its smallest."""
        for kind in KINDS:
            for change in self._enough_alone(self._case.options(kind)):
                yield self._smallest(self._case, change)

    def combined(self) -> Iterator[tuple[tuple[Kind, ...], list[Remedy]]]:
        """Each minimal set of kinds whose lifting admits the request, with an example."""
        kinds = [kind for kind in COMBINED if self._case.options(kind) or kind == "trust"]
        if self._solve(self._case.without(kinds)) is None:
            return
        found: list[set[Kind]] = []
        for size in range(1, len(kinds) + 1):
            for chosen in combinations(kinds, size):
                if any(smaller.issubset(chosen) for smaller in found):
                    continue
                if witness := self._solve(self._case.without(chosen)):
                    found.append(set(chosen))
                    yield chosen, self._example(witness)

    def stranded(self) -> Iterator[int]:
        """The services that have no route even with every constraint lifted."""
        free = self._case.without(COMBINED)
        for number, service in enumerate(free.request.services):
            alone = free.request._replace(services=(service,), protect=None)
            found = solve(free._replace(request=alone), self._deadline)
            if found.proven and not found.working:
                yield number

    def _solve(self, case: Case) -> Pair | None:
        for known in reversed(self._known):
            if case.allows(known):
                return known
        found = solve(case, self._deadline)
        if not found.proven and (not case.is_hard or self._deadline.passed()):
            raise Undecided
        self.is_proven &= found.proven
        if found.working and case.is_hard:
            if self._case.allows(found):
                raise Fits(found)
            self._known.append(found)
        return found if found.working else None

    def _enough_alone(self, changes: Sequence[Remedy]) -> Iterator[Remedy]:
        """Halving clears thousands of links in a few solves, since most do not matter."""
        if not changes or self._solve(self._case.after(changes)) is None:
            return
        if half := len(changes) // 2:
            yield from self._enough_alone(changes[:half])
            yield from self._enough_alone(changes[half:])
        else:
            yield changes[0]

    def _example(self, found: Pair) -> list[Remedy]:
        """Changes that are enough together, none of which can be left out or made smaller."""
        changes = self._case.needs(found)
        for change in list(changes):
            others = [other for other in changes if other != change]
            if self._solve(self._case.after(others)):
                changes = others
        for index, change in enumerate(changes):
            rest = self._case.after(changes[:index] + changes[index + 1 :])
            changes[index] = self._smallest(rest, change)
        return changes

    def _smallest(self, case: Case, change: Remedy) -> Remedy:
        """The least of a change that `case` needs, confirmed by solving with just that much."""

        def used(amount: float) -> float | None:
            witness = self._solve(case.after([change._replace(amount=amount)]))
            if witness is None:
                return None
            return case.amount_for(change, witness) if change.kind in SIZED else amount

        if (high := used(change.amount)) is None:
            raise Undecided
        if change.kind not in SIZED:
            return change
        installed, low = case.scale(change), 0.0
        # Only a failure just below `high` proves it least; the halving is for speed.
        while (lower := used(high - STEP * allowance(installed + high))) is not None:
            middle = (low + lower) / 2
            found = used(middle)
            low, high = (middle, lower) if found is None else (low, found)
        for amount in (_without_noise(high, installed + high), high, high + allowance(high) / 10):
            if used(amount) is not None:
                return change._replace(amount=amount)
        raise Undecided


def _without_noise(amount: float, size: float) -> float:
    """Rounded to the decimals that a difference of numbers up to `size` can be trusted with."""
    return round(amount, 10 if size < 1e5 else 12 - math.floor(math.log10(size)))


def _guide(case: Case) -> Floats:
    """Prices that steer embeddings away from what is too full, so that examples stay short."""
    largest = largest_uses(case.request, case.state.network)
    return np.where(largest > case.state.room(), 100.0, 1.0)
