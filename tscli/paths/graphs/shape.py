"""Any request as a graph of points and legs, in the arrays that the compiled searches read.

A *point* is a fixed end, a function, or a VNF's placement. A *leg* is a segment of a service, from
one point to another. Points are numbered in the order in which they are placed, the fixed ends
first. At *depth* d the points below d have their hosts, and a leg is *closed* once both ends do.

The searches check no bounds, so all that comes from the request is checked here.
"""

from collections.abc import Collection, Iterable, Sequence
from itertools import accumulate, pairwise
from math import inf, isnan
from typing import Any

import numpy as np

from tscli.faults import Fault
from tscli.model.deadline import Undecided
from tscli.model.request import Embedding, Request, Route, embedding_of
from tscli.model.state import State
from tscli.model.types import Ints, total
from tscli.paths.graph import trust_words, words

LEG = np.dtype(
    [(name, np.int32) for name in ("source", "target", "early", "late", "service", "kind")]
    + [("bandwidth", float)]
)
"""Of its two points, `early` is placed first. Legs of one `kind` have the same distances."""

SERVICE = np.dtype([(name, np.int64) for name in ("first", "stop", "group")] + [("budget", float)])
"""The range of its legs, its group under the rule of trust, and the delay that links may add."""

MOST_POINTS, MOST_CELLS = 2048, 2**25
"""The searches give up on more points, or where their tables would have more entries."""

UNPLACED = 0.3
"""In choosing the next point, all its traffic counts this much beside that to placed points."""


class Shape:
    def __init__(self, request: Request, state: State) -> None:
        network = state.network
        if not len(state.price) == len(state.residual) == len(network.capacity):
            raise Fault("a state needs one residual capacity and one price per resource")
        if len(request.trust.trusted) != len(network.operators):
            raise Fault(f"the trust relation of request {request.id!r} is for another network")
        self._request, self._network = request, network
        self._hosts: list[Collection[int] | None] = [f.hosts for f in request.functions]
        self._demands: list[Iterable[tuple[str, float]]] = [f.demand for f in request.functions]
        stops, ends = self._stops()
        self.points, self.fixed = len(self._hosts), len(ends)
        legs = sum(len(points) - 1 for points in stops)
        size = (self.points + legs) * len(network.nodes) + legs * len(network.links) // 8
        if self.points > MOST_POINTS or size > MOST_CELLS:
            raise Undecided
        order = self._order(stops, [*ends.values()])
        self._rank = sorted(range(self.points), key=order.__getitem__)
        self._stops_of = [[self._rank[point] for point in points] for points in stops]
        self.ends: list[int] = [*ends]
        """The node of each fixed end."""
        self._add_trust()
        self._add_legs()
        self._add_hosts(order)
        self._add_apart(state)

    def _stops(self) -> tuple[list[list[int]], dict[int, int]]:
        """Each service's points from end to end, and by node the point of each fixed end."""
        request, network = self._request, self._network
        for s in request.services:
            known = all(
                -len(request.functions) <= e < len(network.nodes) for e in (s.source, s.target)
            )
            known &= all(0 <= vnf < len(network.vnfs) for vnf in s.chain)
            if not known or not 0 < s.bandwidth < inf:
                remedy = "give it ends and VNFs that exist, and a bandwidth above 0"
                raise Fault(f"service {s.id!r} cannot be routed", remedy)
            if isnan(s.max_delay):
                raise Fault(f"the max_delay of service {s.id!r} is not a number")
        stops = [[service.source, *service.chain, service.target] for service in request.services]
        for placement in request.placements():
            number, position = placement[0]
            traffic = total(request.services[user].bandwidth for user, _ in placement)
            vnf = request.services[number].chain[position]
            hosts = request.permitted_hosts(vnf, network)
            load = network.vnfs[vnf].load(hosts[0], traffic) if hosts else {}
            for number, position in placement:
                stops[number][position + 1] = len(self._hosts)
            self._hosts.append(hosts)
            kinds = network.resource_types
            self._demands.append([(kinds[network.resource_type[r]], load[r]) for r in load])
        ends: dict[int, int] = {}
        for points in stops:
            for side in (0, -1):
                if (end := points[side]) >= 0 and end not in ends:
                    ends[end] = len(self._hosts)
                    self._hosts.append([end])
                    self._demands.append(())
                points[side] = ends[end] if end >= 0 else ~end
        return stops, ends

    def _order(self, stops: list[list[int]], fixed: list[int]) -> list[int]:
        """Next comes the point with most traffic to those placed, whose host is best judged."""
        neighbours: list[list[tuple[int, float]]] = [[] for _ in range(self.points)]
        for service, points in zip(self._request.services, stops, strict=True):
            for a, b in pairwise(points):
                neighbours[a].append((b, service.bandwidth))
                neighbours[b].append((a, service.bandwidth))
        pull = {
            point: UNPLACED * total([bandwidth for _, bandwidth in neighbours[point]])
            if hosts is None or len(hosts) > 1
            else inf
            for point, hosts in enumerate(self._hosts)
        }
        order: list[int] = []
        while pull:
            point = (
                fixed[len(order)] if len(order) < len(fixed) else max(pull, key=pull.__getitem__)
            )
            order.append(point)
            del pull[point]
            for other, bandwidth in neighbours[point]:
                if other in pull:
                    pull[other] += bandwidth
        return order

    def _add_trust(self) -> None:
        request, network = self._request, self._network
        groups = request.groups()
        self.admissible = [request.admissible_to(group, network) for group in groups]
        """By group, the operators that its fixed ends leave open."""
        self.trust, self.trusted = request.trust, trust_words(request.trust)
        self.operators = np.array([words(a, len(network.operators)) for a in self.admissible])
        """`admissible`, as words."""
        self.has_distrust = not all(map(request.trust.is_coalition, set(self.admissible)))
        """Whether touching one operator can rule out another."""
        self._group_of = {n: index for index, group in enumerate(groups) for n in group.services}
        within: list[set[int]] = [set() for _ in range(self.points)]
        for index, group in enumerate(groups):
            for function in group.functions:
                within[self._rank[function]].add(index)
            for number in group.services:
                for point in self._stops_of[number][1:-1]:
                    within[point].add(index)
        self.first_group, self.point_group = _lists(within)
        """By point, the groups that touch its host."""

    def _add_legs(self) -> None:
        network, is_symmetric = self._network, self._network.link_undirected.all()
        legs: list[tuple[Any, ...]] = []
        services = []
        kinds: dict[object, int] = {}
        for number, service in enumerate(self._request.services):
            first, group = len(legs), self._group_of[number]
            for a, b in pairwise(self._stops_of[number]):
                if a != b:
                    key = (service.bandwidth, is_symmetric or a < b, self.admissible[group])
                    kind = kinds.setdefault(key, len(kinds))
                    legs.append((a, b, min(a, b), max(a, b), number, kind, service.bandwidth))
            services.append((first, len(legs), group, service.link_budget(network)))
        self.legs, self.services, self.kinds = (
            np.array(legs, LEG),
            np.array(services, SERVICE),
            len(kinds),
        )
        self.is_hopeless = not all(self.admissible) or any(budget < 0 for *_, budget in services)
        """Whether the fixed ends break trust, or the VNFs a delay bound, wherever they run."""
        at: list[list[int]] = [[] for _ in range(self.points)]
        for leg in sorted(range(len(legs)), key=lambda leg: -legs[leg][-1]):
            at[legs[leg][0]].append(leg)
            at[legs[leg][1]].append(leg)
        self.first_leg, self.point_leg = _lists(at)
        """By point, its legs from the widest down."""

    def _add_hosts(self, order: list[int]) -> None:
        nodes, kinds = len(self._network.nodes), self._network.resource_types
        self.permitted = np.ones((self.points, nodes), np.uint8)
        self.amount = np.zeros((self.points, len(kinds)))
        """By point and resource type, what it takes."""
        for point, listed in enumerate(order):
            if (hosts := self._hosts[listed]) is not None:
                self.permitted[point] = 0
                self.permitted[point, [node for node in hosts if 0 <= node < nodes]] = 1
            for kind, amount in self._demands[listed]:
                if kind in kinds:
                    self.amount[point, kinds.index(kind)] += amount
                else:
                    self.permitted[point] = 0

    def _add_apart(self, state: State) -> None:
        """Points that each take over half of the most room on any node are apart as well."""
        self.groups_apart = [[self._rank[f] for f in group] for group in self._request.apart]
        held, most = slice(len(self._network.links), None), np.zeros(self.amount.shape[1])
        np.maximum.at(most, self._network.resource_type[held], state.room()[held])
        for is_large in (2 * self.amount > most).T.tolist():
            if is_large.count(True) > 1:
                self.groups_apart.append([point for point, large in enumerate(is_large) if large])
        self.apart = np.zeros((self.points, self.points), np.uint8)
        self.crowd = np.full(self.points, -1, np.int32)
        """By point, the largest `apart` group that holds it, or -1."""
        for number, group in enumerate(sorted(self.groups_apart, key=len)):
            points = np.array(group, int)
            self.apart[points[:, None], points], self.crowd[points] = 1, number

    def embedding(self, hosts: Sequence[int], paths: Iterable[tuple[int, ...]]) -> Embedding:
        """From the host of each point and the links of each leg."""
        each = iter(paths)
        routes = [
            Route(
                tuple([hosts[point] for point in points[1:-1]]),
                tuple([() if a == b else next(each) for a, b in pairwise(points)]),
            )
            for points in self._stops_of
        ]
        return embedding_of(routes, [hosts[p] for p in self._rank[: len(self._request.functions)]])


def _lists(lists: Sequence[Any]) -> tuple[Ints, Ints]:
    """Lists one after another: where each starts, and their items."""
    starts = np.array([0, *accumulate(map(len, lists))], np.int32)
    return starts, np.array([item for items in lists for item in items], np.int32)
