"""The cheapest embedding of a whole slice, by branching on the conflicts between its routes.

Each service is first routed alone, which bounds the cost from below. Two things can then be
wrong: a shared VNF has several hosts, or uses that each fit a resource overfill it together.
Either splits the embeddings in two, and each half is routed again with some arcs banned.
"""

import heapq
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding, Request, Route
from tscli.model.rules import split_placement
from tscli.model.state import State, load_of
from tscli.model.types import TOLERANCE
from tscli.paths.search import Arc, Search, searches_for

MOST_BRANCHES = 20_000

Use = tuple[tuple[int, Arc], ...]
"""Arcs, each with its service's number, that are taken together or not at all."""

Reservations = frozenset[tuple[int, Use]]


class _Branch(NamedTuple):
    """The embeddings that avoid `banned` and leave room for the `reserved` uses of resources."""

    banned: tuple[frozenset[Arc], ...]
    reserved: Reservations
    routes: Embedding
    costs: tuple[float, ...]


def _takes(route: Route, layer: int, arc: int) -> bool:
    return arc in route.segments[layer] if arc >= 0 else route.hosts[layer] == ~arc


class Brancher:
    """Solves one request in one state. The weights of its `searches` may change between solves."""

    def __init__(self, request: Request, state: State) -> None:
        self.request = request
        self.state = state
        self.searches: list[Search] = searches_for(request, state)
        self._routed: dict[tuple[int, frozenset[Arc]], tuple[float, Route] | None] = {}

    def solve(
        self, deadline: Deadline, *, greedy: bool = False, branches: int | None = None
    ) -> Embedding | None:
        """The cheapest embedding, or if `greedy` the first found depth first; None if none exists.

        Raises Undecided at the deadline, or after too many branches.
        """
        self._routed.clear()
        roots = []
        for number in range(len(self.searches)):
            deadline.left()
            if (found := self._route(number, frozenset())) is None:
                return None
            roots.append(found)
        costs, routes = zip(*roots, strict=True)
        root = _Branch((frozenset(),) * len(routes), frozenset(), routes, costs)

        order = count(1)
        heap = [(0, 0.0, 0, root)]
        for _ in range(MOST_BRANCHES if branches is None else branches):
            height, _, _, branch = heapq.heappop(heap)
            halves = self._split(branch)
            if halves is None:
                return branch.routes
            for bans, reserved in halves:
                if child := self._narrow(branch, bans, reserved, deadline):
                    # Newest first among equal costs, since ties are many and any leaf will do.
                    heapq.heappush(heap, (height - greedy, sum(child.costs), -next(order), child))
            if not heap:
                return None
        raise Undecided

    def _route(self, number: int, banned: frozenset[Arc]) -> tuple[float, Route] | None:
        if (number, banned) not in self._routed:
            search = self.searches[number]
            path = search.without(banned).cheapest()
            found = None if path is None else (path.weight * search.service.bandwidth, path.route())
            self._routed[number, banned] = found
        return self._routed[number, banned]

    def _narrow(
        self, branch: _Branch, bans: Use, reserved: Reservations, deadline: Deadline
    ) -> _Branch | None:
        banned, routes, costs = list(branch.banned), list(branch.routes), list(branch.costs)
        for number in range(len(routes)):
            arcs = [arc for owner, arc in bans if owner == number]
            if arcs:
                banned[number] = banned[number].union(arcs)
            if any(_takes(routes[number], *arc) for arc in arcs):
                deadline.left()
                if (found := self._route(number, banned[number])) is None:
                    return None
                costs[number], routes[number] = found
        return _Branch(tuple(banned), reserved, tuple(routes), tuple(costs))

    def _split(self, branch: _Branch) -> list[tuple[Use, Reservations]] | None:
        """The two halves of a branch, as bans and reservations; None if it has no conflict."""
        if group := split_placement(self.request, branch.routes):
            return self._split_hosts(branch, group)
        load = load_of(self.request, branch.routes, self.state.network)
        if overloaded := self.state.overloaded(load):
            # Node resources are numbered last, and moving a host moves its links too.
            return self._split_capacity(branch, max(overloaded))
        return None

    def _split_hosts(
        self, branch: _Branch, group: list[tuple[int, int]]
    ) -> list[tuple[Use, Reservations]]:
        """Either the VNF runs on the host that one service chose, or it does not."""
        number, layer = group[0]
        chosen = branch.routes[number].hosts[layer]
        others = [node for node in self.searches[number].hosts(layer) if node != chosen]
        return [
            (tuple((n, (at, ~node)) for n, at in group for node in nodes), branch.reserved)
            for nodes in ([chosen], others)
        ]

    def _split_capacity(self, branch: _Branch, resource: int) -> list[tuple[Use, Reservations]]:
        """Either the largest open use leaves the resource, or room is kept for it there."""
        room = self.state.residual.item(resource) + TOLERANCE
        contenders = {}
        for use, amount in self._uses(resource):
            if (resource, use) in branch.reserved:
                room -= amount
            else:
                contenders[use] = amount
        taken = [use for use in contenders if _takes(branch.routes[use[0][0]], *use[0][1])]
        if not taken:
            return []  # The reserved uses overfill it, if only by a rounding error.
        largest = max(taken, key=contenders.__getitem__)
        room -= contenders.pop(largest)
        crowded_out = tuple(arc for use in contenders if contenders[use] > room for arc in use)
        return [(largest, branch.reserved), (crowded_out, branch.reserved | {(resource, largest)})]

    def _uses(self, resource: int) -> Iterator[tuple[Use, float]]:
        """Every way in which this slice could take some of `resource`, and how much."""
        network, services = self.state.network, self.request.services
        if resource < len(network.links):
            for number, service in enumerate(services):
                for layer in range(len(service.chain) + 1):
                    yield ((number, (layer, resource)),), service.bandwidth
            return
        node = network.resource_node.item(resource)
        for group in self.request.placements():
            number, layer = group[0]
            needs = dict(network.vnfs[services[number].chain[layer]].hosts.get(node, ()))
            if resource in needs:
                amount = sum(services[n].bandwidth * needs[resource] for n, _ in group)
                yield tuple((n, (at, ~node)) for n, at in group), amount
