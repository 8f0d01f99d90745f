# cython: boundscheck=False, wraparound=False, cdivision=True
"""Placing a slice point by point: a beam finds a cheap embedding, and branch and bound proves it.

A *partial* has the points below some depth on their hosts, and paths for its closed legs. Both
searches judge it by its cost so far plus the outlook's bound on the rest.
"""

from math import inf
from typing import Any

import numpy as np

from tscli.model.deadline import Deadline
from tscli.model.hosting import outnumbered
from tscli.model.request import Embedding, Request
from tscli.model.state import State
from tscli.model.types import View
from tscli.paths.graphs.distances import Distances
from tscli.paths.graphs.outlook import Outlook
from tscli.paths.graphs.router import Router
from tscli.paths.graphs.shape import Shape

PARTIAL = np.dtype([(name, float) for name in ("hosts", "paths", "floor", "score")])
"""The cost of its hosts and of its paths, the least that any paths could cost, and its rank."""

CLOSE = 1 - 1e-12
"""A cost is lower than another only if it is below this share of it."""

TRIES, PATIENCE = 2, 8
"""For each place in the beam, a step routes this many partials, and judges at most this many."""

BRANCHES = 20
"""The branches on conflicts between paths, for a beam's last step and a proof's earlier ones."""

MOST_CELLS = 2**23
"""A beam's width times the nodes is at most this."""


class Placer:
    """Keeps the best embedding of one request that its searches have found in one state."""

    def __init__(self, request: Request, state: State, deadline: Deadline) -> None:
        self._shape = shape = Shape(request, state)
        self._net, self._deadline = Distances(shape, state), deadline
        self.router = Router(self._net, deadline)
        for point in range(self._net.fixed):
            self.router.layout[point] = shape.ends[point]
        self._outlook = Outlook(shape, self._net, self.router.layout)
        self.best: Embedding | None = None
        self.steps, self._cutoff = 0, inf
        """What costs this much or more would be no better than `best`."""
        own = np.asarray(self._outlook.prospects.own)
        self.is_proven = shape.is_hopeless or outnumbered(own < inf, shape.groups_apart)
        """Whether `best` is the optimum or, being None, there is no embedding."""

    def _begin(self, partials: int, branches: int) -> bool:
        """Make room for partials, and put the fixed ends alone in row 0. False if they fail."""
        self._partials: View[Any] = np.zeros(partials, PARTIAL)
        self._layouts: View[Any] = np.full((partials, len(self.router.layout)), -1, np.int32)
        self._options: View[Any] = np.empty((partials, self._net.graph.nodes))
        """By partial and node, a bound on what is still to pay if the next point goes there."""
        self._next: View[int] = np.empty(partials, np.int32)
        """By partial, the node of its least option."""
        for point in range(self._net.fixed):
            self._layouts[0, point] = self._shape.ends[point]
        self.router.enter(self._layouts, 0)
        self.router.search.used, self._branches = 0, branches
        return self._grow(0, 0, 0, self._net.fixed, self._cutoff)

    def beam(self, width: int) -> None:
        """Keep the `width` best partials of each depth."""
        self._is_proving, width = False, max(min(width, MOST_CELLS // self._net.graph.nodes), 1)
        if self.is_proven or not self._begin(2 * width + 2, BRANCHES):
            return
        parents, spare = [0], [*range(1, 2 * width + 2)]
        for depth in range(self._net.fixed, self._net.points):
            children = self._step(np.array(parents, np.int32), depth, width, spare)
            spare += parents
            if not (parents := children):
                return

    def _step(self, parents: View[int], depth: int, width: int, spare: list[int]) -> list[int]:
        """The best children. They are tried in the order of their options."""
        children: list[int] = []
        limit, worst, routed = self._cutoff, 0, 0
        for _ in range(PATIENCE * width):
            least, parent = inf, 0
            for index in range(len(parents)):
                row = parents[index]
                score = self._partials[row].hosts + self._partials[row].paths
                if (score := score + self._options[row, self._next[row]]) < least:
                    least, parent = score, row
            if least >= min(limit, self._cutoff) or routed == TRIES * width:
                break
            if self._place(parent, spare[len(spare) - 1], depth, min(limit, self._cutoff)):
                routed += 1
                children.append(spare.pop())
                if len(children) > width:
                    spare.append(children.pop(worst))
                if len(children) == width:
                    limit = -inf
                    for index in range(width):
                        row = children[index]
                        if self._partials[row].score >= limit:
                            limit, worst = self._partials[row].score, index
        return children

    def prove(self, steps: int) -> None:
        """Search all placements depth first, within about `steps` partials and branches."""
        if not self.is_proven:
            self._is_proving, self._is_whole = True, True
            self._last_step = self.steps + self.router.spent + steps
            if self._begin(self._net.points + 2, steps):
                self._descend(0, self._net.fixed)
            self.is_proven = self._is_whole

    def _descend(self, row: int, depth: int) -> None:
        if depth == self._net.points:
            return
        used, floor = (
            self.router.search.used,
            self._partials[row].hosts + self._partials[row].floor,
        )
        while floor + self._options[row, self._next[row]] < self._cutoff:
            if self.steps + self.router.spent >= self._last_step:
                self._is_whole = False
                return
            self.router.search.used = used
            if self._place(row, row + 1, depth, self._cutoff):
                self._descend(row + 1, depth + 1)

    def _place(self, parent: int, child: int, depth: int, limit: float) -> bool:
        """Put the next point on the parent's least option, which is then struck off."""
        node = self._next[parent]
        self._options[parent, node] = inf
        self._choose_next(parent)
        self.router.enter(self._layouts, parent)
        self.router.layout[depth] = node
        return self._grow(parent, child, depth, depth + 1, limit)

    def _choose_next(self, row: int) -> None:
        least, best = inf, 0
        for node in range(self._options.shape[1]):
            if self._options[row, node] < least:
                least, best = self._options[row, node], node
        self._next[row] = best

    def _grow(self, parent: int, child: int, before: int, depth: int, limit: float) -> bool:
        """Make a child of the hosts in the router's layout. False if it cannot beat `limit`."""
        net, layout, partial = self._net, self.router.layout, self._partials[parent]
        self.steps += 1
        if not self.steps % 8:
            self._deadline.left()
        net.anchor(layout, depth)
        if not self._is_proving:
            partial.floor = partial.paths
        for point in range(before, depth):
            partial.hosts += self._outlook.prospects.own[point, layout[point]]
        for leg in range(len(net.legs)):
            if before <= (late := net.legs[leg].late) < depth:
                partial.floor += net.legs[leg].bandwidth * net.rows[net.row[leg], layout[late]]
        others = partial.hosts + self._outlook.bound(layout, depth)
        if others + partial.floor >= limit:
            return False

        is_leaf, below = depth == net.points, limit - others
        partial.paths = self.router.add(before, depth, below)
        if partial.paths * CLOSE > partial.floor and (is_leaf or self._is_proving):
            branches = self._branches if is_leaf else BRANCHES
            partial.paths = self.router.cheapest(depth, partial.paths, below, branches)
            if self.router.is_proven:
                partial.floor = partial.paths if partial.paths < below else inf
            elif is_leaf:
                self._is_whole = False
        for point in range(0 if self._is_proving or is_leaf else depth):
            if not self._outlook.prospects.carries(point, layout[point], depth, self.router.load):
                return False
        partial.score = others + (partial.floor if self._is_proving else partial.paths)
        if is_leaf and others + partial.paths < self._cutoff:
            self._keep(others + partial.paths)
        if is_leaf or partial.score >= limit:
            return False
        self._partials[child] = partial
        self.router.save(self._layouts, child)
        for node in range(self._options.shape[1]):
            self._options[child, node] = self._outlook.costs[depth, node] + self._outlook.beyond
        self._choose_next(child)
        return True

    def _keep(self, cost: float) -> None:
        self._cutoff = cost * CLOSE - self._net.slack
        hosts = [self.router.layout[point] for point in range(self._net.points)]
        paths = [self.router.links(leg) for leg in range(len(self._net.legs))]
        self.best = self._shape.embedding(hosts, paths)
