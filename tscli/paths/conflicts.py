"""Branching on the conflicts between routes found apart, which suits networks with few hosts.

Routing each service alone bounds the cost from below. Two things can then be wrong: a shared VNF
has several hosts, or uses that each fit a resource overfill it together. Either splits the
embeddings in two, and each half is routed again with some arcs banned.
"""

import heapq
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding, Route
from tscli.model.types import total
from tscli.paths.search import Arc
from tscli.paths.slices import Slices

Use = tuple[tuple[int, Arc], ...]
"""Arcs, each after the number of its service, that are taken together or not at all."""

Reservations = frozenset[tuple[int, Use]]


class _Branch(NamedTuple):
    """The embeddings that avoid each service's banned arcs and leave room for the reserved uses."""

    banned: tuple[frozenset[Arc], ...]
    routes: Embedding
    costs: tuple[float, ...]
    reserved: Reservations


def _takes(route: Route, layer: int, arc: int) -> bool:
    return arc in route.segments[layer] if arc >= 0 else route.hosts[layer] == ~arc


class Conflicts:
    """Remembers each route that it finds, so the searches' weights must not change."""

    def __init__(self, slices: Slices, alone: Sequence[tuple[float, Route]]) -> None:
        """`alone` holds each service's cheapest route, after its cost."""
        self._slices, self._searches, self._state = slices, slices.searches, slices.state
        self._shared = [group for group in slices.placements if len(group) > 1]
        costs, routes = zip(*alone, strict=True)
        self._root = _Branch((frozenset(),) * len(routes), routes, costs, frozenset())
        self._routed: dict[tuple[int, frozenset[Arc]], tuple[float, Route] | None] = {}

    def explore(
        self, deadline: Deadline, branches: float, below: float, *, greedy: bool
    ) -> Embedding | None:
        """The cheapest embedding under `below`, or if `greedy` the first found depth first."""
        heap, order = [(0, 0.0, 0, self._root)], count(1)
        while heap:
            if (branches := branches - 1) < 0:
                raise Undecided
            height, _, _, branch = heapq.heappop(heap)
            if (halves := self._split(branch)) is None:
                return branch.routes
            for bans, reserved in halves:
                half = self._narrow(branch, bans, reserved, deadline)
                if half is not None and (cost := total(half.costs)) < below:
                    # Newest first among equal costs, since ties are many and any leaf will do.
                    heapq.heappush(heap, (height - greedy, cost, -next(order), half))
        return None

    def _narrow(
        self, branch: _Branch, bans: Use, reserved: Reservations, deadline: Deadline
    ) -> _Branch | None:
        """The branch with more bans, routed again where one hits; None if a service is cut off."""
        by_service: dict[int, list[Arc]] = {}
        for number, arc in bans:
            by_service.setdefault(number, []).append(arc)
        banned, routes, costs = list(branch.banned), list(branch.routes), list(branch.costs)
        for number, arcs in by_service.items():
            banned[number] = banned[number].union(arcs)
            if any(_takes(routes[number], *arc) for arc in arcs):
                if (key := (number, banned[number])) not in self._routed:
                    self._routed[key] = self._searches[number].without(key[1]).optimum(deadline)
                if (routed := self._routed[key]) is None:
                    return None
                costs[number], routes[number] = routed
        return _Branch(tuple(banned), tuple(routes), tuple(costs), reserved)

    def _split(self, branch: _Branch) -> list[tuple[Use, Reservations]] | None:
        """The two halves of a branch, as bans and reservations; None if it has no conflict."""
        for group in self._shared:
            if len({branch.routes[number].hosts[layer] for number, layer in group}) > 1:
                return self._split_hosts(branch, group)
        if overloaded := self._state.overloaded(self._slices.load(branch.routes)):
            # Node resources are numbered last, and moving a host moves its links too.
            return self._split_capacity(branch, max(overloaded))
        return None

    def _split_hosts(
        self, branch: _Branch, group: list[tuple[int, int]]
    ) -> list[tuple[Use, Reservations]]:
        """Either the VNF runs on the host that one service chose, or it does not."""
        number, layer = group[0]
        chosen = branch.routes[number].hosts[layer]
        others = [node for node in self._searches[number].hosts(layer) if node != chosen]
        return [
            (tuple((n, (at, ~node)) for n, at in group for node in nodes), branch.reserved)
            for nodes in ([chosen], others)
        ]

    def _split_capacity(self, branch: _Branch, resource: int) -> list[tuple[Use, Reservations]]:
        """Either the largest open use leaves the resource, or room is kept for it there."""
        state = self._state
        room = state.residual.item(resource) + state.network.allowance.item(resource)
        contenders = {}
        for use, amount in self._uses(resource):
            if (resource, use) in branch.reserved:
                room -= amount
            else:
                contenders[use] = amount
        taken = [use for use in contenders if _takes(branch.routes[use[0][0]], *use[0][1])]
        if not taken:
            raise Undecided  # Sums in two orders disagree on whether the reserved uses fit.
        largest = max(taken, key=contenders.__getitem__)
        room -= contenders.pop(largest)
        crowded_out = tuple(arc for use in contenders if contenders[use] > room for arc in use)
        return [(largest, branch.reserved), (crowded_out, branch.reserved | {(resource, largest)})]

    def _uses(self, resource: int) -> Iterator[tuple[Use, float]]:
        """Every way in which the slices could take some of `resource`, and how much."""
        network, services = self._state.network, [search.service for search in self._searches]
        if resource < len(network.links):
            for number, service in enumerate(services):
                for layer in range(len(service.chain) + 1):
                    yield ((number, (layer, resource)),), service.bandwidth
            return
        node = network.resource_node.item(resource)
        for group in self._slices.placements:
            vnf = network.vnfs[services[group[0][0]].chain[group[0][1]]]
            if node in vnf.hosts:
                traffic = total(services[number].bandwidth for number, _ in group)
                if amount := vnf.load(node, traffic).get(resource):
                    yield tuple((number, (layer, ~node)) for number, layer in group), amount
