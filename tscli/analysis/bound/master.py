"""The restricted LP: the embeddings found so far, and the capacity rows that they have broken."""

from collections.abc import Iterator, Mapping

import numpy as np

from tscli.analysis.bound.kernel import Matrix, iterate
from tscli.analysis.bound.pricing import Column
from tscli.analysis.bound.timeline import Lifetimes
from tscli.model.types import Floats, Ints

PASSES, STEPS = 3, 100
"""Between two rounds of pricing: how often to look for broken rows, and the steps before each."""

PATIENCE = 3
"""The rounds for which an unused column is kept."""


class Master:
    """A row is one resource at one moment, numbered `resource * moments + moment`.

    Columns are kept in order of request, and their uses of resources in order of column.
    """

    def __init__(self, lifetimes: Lifetimes, resources: int) -> None:
        self.lifetimes, self._resources = lifetimes, resources
        self._columns: list[Column] = []
        self._owner: Ints = np.empty(0, np.int64)
        self._idle: Ints = np.empty(0, np.int64)
        self._x: Floats = np.empty(0)
        self._rows: Ints = np.empty(0, np.int64)
        self.multipliers: Floats = np.empty(0)
        self.cheapest: Floats = np.ones(len(lifetimes.first))
        """What each request's cheapest column costs, or 1 if refusing it is cheaper."""

    def rents(self, first: Ints, stop: Ints) -> Iterator[Floats]:
        """For each span of moments, the multipliers of each resource summed over it."""
        resource, moment = np.divmod(self._rows, self.lifetimes.moments)
        order = np.flatnonzero(self.multipliers)
        order = order[np.argsort(moment[order], kind="stable")]
        resource, moment, value = resource[order], moment[order], self.multipliers[order]
        for low, high in zip(moment.searchsorted(first), moment.searchsorted(stop), strict=True):
            rents = np.bincount(resource[low:high], value[low:high], self._resources)
            yield rents.astype(np.float64, copy=False)

    def add(self, columns: Mapping[int, Column]) -> None:
        """Take in one new column for some requests, and drop those that have long been unused."""
        owner = np.concatenate([self._owner, np.fromiter(columns, np.int64)])
        idle = np.concatenate([self._idle, np.zeros(len(columns), np.int64)])
        order = np.argsort(owner, kind="stable")
        order = order[idle[order] < PATIENCE]
        every = [*self._columns, *columns.values()]
        self._columns = [every[position] for position in order.tolist()]
        self._owner, self._idle = owner[order], idle[order]
        self._x = np.concatenate([self._x, np.zeros(len(columns))])[order]

    def improve(self) -> float:
        """Move towards the optimum; return how many requests a feasible solution admits."""
        if not self._columns:
            return 0.0
        first, stop, moments = self.lifetimes
        sizes = [len(column.resources) for column in self._columns]
        user = np.repeat(np.arange(len(sizes)), sizes)
        base = np.concatenate([column.resources for column in self._columns]) * moments
        share = np.concatenate([column.shares for column in self._columns])
        begin, end = base + first[self._owner[user]], base + stop[self._owner[user]]
        profile = _Profile(begin, end)
        groups = self._owner.searchsorted(np.arange(len(first) + 1)).astype(np.int32)

        for _ in range(PASSES):
            low, high = self._rows.searchsorted(begin), self._rows.searchsorted(end)
            live = low < high
            start = user[live].searchsorted(np.arange(len(sizes) + 1))
            matrix = Matrix(start, low[live], high[live], share[live], len(self._rows))
            self._x, self.multipliers, cost = iterate(
                matrix, groups, self._x, self.multipliers, STEPS
            )
            load = profile.load(share * self._x[user])
            self._watch(profile.peaks(load))
        self._idle = np.where(self._x > 0, 0, self._idle + 1)
        self.cheapest = np.ones(len(first))
        np.minimum.at(self.cheapest, self._owner, cost)

        excess = np.ones(len(sizes))
        np.maximum.at(excess, user, profile.highest(load))
        return float(np.sum(self._x / excess))

    def _watch(self, overloaded: Ints) -> None:
        rows = np.union1d(self._rows, overloaded)
        multipliers = np.zeros(len(rows))
        multipliers[rows.searchsorted(self._rows)] = self.multipliers
        self._rows, self.multipliers = rows, multipliers


class _Profile:
    """The load on every row, watched or not, held only where it can change."""

    def __init__(self, begin: Ints, end: Ints) -> None:
        self._rows, places = np.unique(np.concatenate([begin, end]), return_inverse=True)
        self._begin, self._end = np.split(places, 2)

    def load(self, amounts: Floats) -> Floats:
        size = len(self._rows)
        changes = np.bincount(self._begin, amounts, size) - np.bincount(self._end, amounts, size)
        return np.cumsum(changes)

    def peaks(self, load: Floats) -> Ints:
        """The overloaded rows where a use begins and one is about to end; these imply the rest."""
        begins, ends = np.zeros((2, len(load)), dtype=bool)
        begins[self._begin] = ends[self._end - 1] = True
        return self._rows[begins & ends & (load > 1 + 1e-9)]

    def highest(self, load: Floats) -> Floats:
        """The highest load that each use meets."""
        highest = np.zeros(len(self._begin))
        going, at = np.arange(len(highest)), self._begin
        while len(going):
            highest[going] = np.maximum(highest[going], load[at])
            more = at + 1 < self._end[going]
            going, at = going[more], at[more] + 1
        return highest
