"""The cheapest embedding of a whole slice, by branching on the conflicts between its routes.

Each service is first routed alone, which bounds the cost from below. Two things can then be
wrong: a shared VNF has several hosts, or uses that each fit a resource overfill it together.
Either splits the embeddings in two, and each half is routed again with some arcs banned.

Several slices are solved together in the same way. A slice that loses its last route is then
left out, and branches are ordered by the slices lost before their cost.
"""

import heapq
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding, Request, Route
from tscli.model.rules import split_placement
from tscli.model.state import Load, State, load_of
from tscli.model.types import total
from tscli.paths.search import Arc, Search, searches_for

MOST_BRANCHES = 20_000

Use = tuple[tuple[int, int, Arc], ...]
"""Arcs, each after the numbers of its slice and service, taken together or not at all."""

Reservations = frozenset[tuple[int, Use]]


class _Slice(NamedTuple):
    """Each service's cheapest route that avoids its banned arcs."""

    banned: tuple[frozenset[Arc], ...]
    routes: Embedding
    costs: tuple[float, ...]


class _Branch(NamedTuple):
    """The solutions that keep the slices' bans and leave room for the reserved uses."""

    slices: dict[int, _Slice]
    reserved: Reservations

    def takes(self, use: Use) -> bool:
        owner, number, arc = use[0]
        return _takes(self.slices[owner].routes[number], *arc)


def _takes(route: Route, layer: int, arc: int) -> bool:
    return arc in route.segments[layer] if arc >= 0 else route.hosts[layer] == ~arc


class Brancher:
    """Solves requests in one state. The weights of its `searches` may change between solves."""

    def __init__(self, request: Request, state: State, *others: Request) -> None:
        self._requests = (request, *others)
        self._state = state
        self.searches: list[list[Search]] = [searches_for(r, state) for r in self._requests]
        self._routed: dict[tuple[int, int, frozenset[Arc]], tuple[float, Route] | None] = {}

    def solve(
        self, deadline: Deadline, *, greedy: bool = False, branches: int | None = None
    ) -> Embedding | None:
        """The cheapest embedding, or if `greedy` the first found depth first; None if none exists.

        Raises Undecided at the deadline, or after too many branches.
        """
        self._routed.clear()
        if len(self.searches[0]) == 1:
            # The common case: a lone route that conflicts with nothing, not even itself.
            if (routed := self._route(0, 0, frozenset(), deadline)) is None:
                return None
            if self._stands_alone(routed[1]):
                return (routed[1],)
        return self._explore(deadline, greedy, branches or MOST_BRANCHES)[0]

    def solve_all(self, deadline: Deadline, branches: int) -> list[Embedding | None]:
        """Embeddings for as many of the requests as fit together, and then at least cost."""
        self._routed.clear()
        return self._explore(deadline, False, branches)

    def _stands_alone(self, route: Route) -> bool:
        request, state = self._requests[0], self._state
        chain, links = request.services[0].chain, sum(route.segments, ())
        if len(set(chain)) < len(chain):
            return False
        if len(set(links)) == len(links) and len(set(route.hosts)) == len(chain):
            return True
        return not state.overloaded(load_of(request, (route,), state.network))

    def _explore(self, deadline: Deadline, greedy: bool, branches: int) -> list[Embedding | None]:
        owners, order = range(len(self._requests)), count(1)
        roots = {owner: root for owner in owners if (root := self._root(owner, deadline))}
        heap = [(0, 0, 0.0, 0, _Branch(roots, frozenset()))]
        for _ in range(branches):
            _, height, _, _, branch = heapq.heappop(heap)
            halves = self._split(branch)
            if halves is None:
                return [branch.slices[o].routes if o in branch.slices else None for o in owners]
            for bans, reserved in halves:
                slices = self._narrow(branch.slices, bans, deadline)
                cost = total([total(one.costs) for one in slices.values()])
                # Newest first among equal costs, since ties are many and any leaf will do.
                rank = (-len(slices), height - greedy, cost, -next(order))
                heapq.heappush(heap, (*rank, _Branch(slices, reserved)))
        raise Undecided

    def _route(
        self, owner: int, number: int, banned: frozenset[Arc], deadline: Deadline
    ) -> tuple[float, Route] | None:
        key = (owner, number, banned)
        if key not in self._routed:
            deadline.left()
            search = self.searches[owner][number]
            path = search.without(banned).cheapest(deadline)
            self._routed[key] = path and (path.weight * search.service.bandwidth, path.route())
        return self._routed[key]

    def _root(self, owner: int, deadline: Deadline) -> _Slice | None:
        found = []
        for number in range(len(self.searches[owner])):
            if (routed := self._route(owner, number, frozenset(), deadline)) is None:
                return None
            found.append(routed)
        costs, routes = zip(*found, strict=True)
        return _Slice((frozenset(),) * len(routes), routes, costs)

    def _narrow(
        self, slices: dict[int, _Slice], bans: Use, deadline: Deadline
    ) -> dict[int, _Slice]:
        """The slices that survive more bans, routed again where a ban hits them."""
        by_service: dict[tuple[int, int], list[Arc]] = {}
        for owner, number, arc in bans:
            by_service.setdefault((owner, number), []).append(arc)
        slices = dict(slices)
        for (owner, number), arcs in by_service.items():
            if owner not in slices:
                continue
            one = slices[owner]
            banned, routes, costs = list(one.banned), list(one.routes), list(one.costs)
            banned[number] = banned[number].union(arcs)
            if any(_takes(routes[number], *arc) for arc in arcs):
                if (routed := self._route(owner, number, banned[number], deadline)) is None:
                    del slices[owner]
                    continue
                costs[number], routes[number] = routed
            slices[owner] = _Slice(tuple(banned), tuple(routes), tuple(costs))
        return slices

    def _split(self, branch: _Branch) -> list[tuple[Use, Reservations]] | None:
        """The two halves of a branch, as bans and reservations; None if it has no conflict."""
        load: Load = {}
        for owner, one in branch.slices.items():
            if group := split_placement(self._requests[owner], one.routes):
                return self._split_hosts(branch, owner, group)
            load = load_of(self._requests[owner], one.routes, self._state.network, load)
        if overloaded := self._state.overloaded(load):
            # Node resources are numbered last, and moving a host moves its links too.
            return self._split_capacity(branch, max(overloaded))
        return None

    def _split_hosts(
        self, branch: _Branch, owner: int, group: list[tuple[int, int]]
    ) -> list[tuple[Use, Reservations]]:
        """Either the VNF runs on the host that one service chose, or it does not."""
        number, layer = group[0]
        chosen = branch.slices[owner].routes[number].hosts[layer]
        others = [node for node in self.searches[owner][number].hosts(layer) if node != chosen]
        return [
            (tuple((owner, n, (at, ~node)) for n, at in group for node in nodes), branch.reserved)
            for nodes in ([chosen], others)
        ]

    def _split_capacity(self, branch: _Branch, resource: int) -> list[tuple[Use, Reservations]]:
        """Either the largest open use leaves the resource, or room is kept for it there."""
        room = self._state.room().item(resource)
        contenders = {}
        for owner in branch.slices:
            for use, amount in self._uses(owner, resource):
                if (resource, use) in branch.reserved:
                    room -= amount
                else:
                    contenders[use] = amount
        taken = [use for use in contenders if branch.takes(use)]
        if not taken:
            raise Undecided  # Sums in two orders disagree on whether the reserved uses fit.
        largest = max(taken, key=contenders.__getitem__)
        room -= contenders.pop(largest)
        crowded_out = tuple(arc for use in contenders if contenders[use] > room for arc in use)
        return [(largest, branch.reserved), (crowded_out, branch.reserved | {(resource, largest)})]

    def _uses(self, owner: int, resource: int) -> Iterator[tuple[Use, float]]:
        """Every way in which a slice could take some of `resource`, and how much."""
        network, request = self._state.network, self._requests[owner]
        services = request.services
        if resource < len(network.links):
            for number, service in enumerate(services):
                for layer in range(len(service.chain) + 1):
                    yield ((owner, number, (layer, resource)),), service.bandwidth
            return
        node = network.resource_node.item(resource)
        for group in request.placements():
            number, layer = group[0]
            needs = dict(network.vnfs[services[number].chain[layer]].hosts.get(node, ()))
            if resource in needs:
                amount = total(services[n].bandwidth * needs[resource] for n, _ in group)
                yield tuple((owner, n, (at, ~node)) for n, at in group), amount
