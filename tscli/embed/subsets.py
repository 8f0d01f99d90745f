"""The most requests that fit together, and their cheapest embeddings.

A *clash* is a set of requests that do not fit together. The search leaves out as few requests as
break every clash known, and where the rest still do not fit, learns a new clash from them.
"""

import heapq
import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from tscli.embed.method import Plan
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding, Request
from tscli.model.state import State, load_of, total_load
from tscli.model.types import total
from tscli.paths.branching import Brancher

BRANCHES = 5000
"""For one set of requests. One that needs more is taken as it stands, and nothing is proven."""

FEW_BRANCHES = 200
"""For making a clash smaller, which only saves work."""

MOST_SOLVES = 300
MOST_SETS = 20_000

Subset = frozenset[int]
Embedded = dict[int, Embedding]


class Subsets:
    def __init__(self, requests: Sequence[Request], state: State, deadline: Deadline) -> None:
        self._requests, self._state, self._deadline = requests, state, deadline
        self._clashes: list[Subset] = []
        self._fitting: list[Subset] = []
        self._solves = 0
        self._best: Embedded = {}
        self._cost = math.inf
        self._proven = True

    def plan(self) -> Plan:
        """At a limit, the best plan so far; raises Undecided if there is none."""
        try:
            self._explore()
        except Undecided:
            self._proven = False
        if not self._best:
            raise Undecided
        return Plan([*map(self._best.get, range(len(self._requests)))], self._proven)

    def _explore(self) -> None:
        """Visit the largest sets first, and among those the cheapest if each were alone."""
        everyone = frozenset(range(len(self._requests)))
        alone = [self._price(self._cheapest(frozenset([n]))) for n in sorted(everyone)]
        self._fill(sorted(everyone, key=alone.__getitem__))
        heap, seen = [(-len(everyone), total(alone), sorted(everyone))], set()
        while heap:
            size, least, numbers = heapq.heappop(heap)
            if (size, least * (1 + 1e-12)) >= (-len(self._best), self._cost):
                return
            kept = frozenset(numbers)
            clash = min((c for c in self._clashes if c <= kept), key=len, default=None)
            if clash is None:
                if -size == len(self._best):
                    self._cheapest(kept, below=self._cost)
                    continue
                if self._cheapest(kept):
                    continue
                self._clashes.append(clash := self._smallest_clash(kept))
            for rest in (kept - {number} for number in clash):
                if rest not in seen:
                    seen.add(rest)
                    numbers = sorted(rest)
                    heapq.heappush(heap, (size + 1, total(alone[n] for n in numbers), numbers))
            if len(seen) > MOST_SETS:
                raise Undecided

    def _fill(self, numbers: Sequence[int]) -> None:
        """A first plan: one request at a time, in this order."""
        state, plan = self._state, {}
        for number in numbers:
            request = self._requests[number]
            with suppress(Undecided):
                if embedding := Brancher(request, state).solve(self._deadline, branches=BRANCHES):
                    plan[number] = embedding
                    state = state.after(load_of(request, embedding, state.network))
        self._note(plan)

    def _smallest_clash(self, clash: Subset) -> Subset:
        for number in sorted(clash):
            rest = clash - {number}
            if not any(rest <= known for known in self._fitting):
                plan, proven = self._solve(rest, greedy=True, branches=FEW_BRANCHES)
                clash = rest if proven and not plan else clash
        return clash

    def _cheapest(self, subset: Subset, below: float = math.inf) -> Embedded:
        plan, proven = self._solve(subset, branches=BRANCHES, below=below)
        self._proven &= proven
        return plan

    def _solve(self, subset: Subset, **how: Any) -> tuple[Embedded, bool]:
        self._solves += 1
        if self._solves > MOST_SOLVES:
            raise Undecided
        numbers = sorted(subset)
        first, *others = (self._requests[number] for number in numbers)
        brancher = Brancher(first, self._state, *others)
        try:
            routes, proven = brancher.solve(self._deadline, **how), True
        except Undecided:
            routes, proven = brancher.best, False
        plan = dict(zip(numbers, brancher.slices.apart(routes), strict=True)) if routes else {}
        self._note(plan)
        self._deadline.left()
        return plan, proven

    def _note(self, plan: Embedded) -> None:
        self._fitting.append(frozenset(plan))
        if (-len(plan), cost := self._price(plan)) < (-len(self._best), self._cost):
            self._best, self._cost = plan, cost

    def _price(self, plan: Embedded) -> float:
        slices = ((self._requests[number], embedding) for number, embedding in plan.items())
        return self._state.cost(total_load(slices, self._state.network))
