"""The cheapest route of one service, alone: rules 1, 3 and 4, and room for each single use."""

import heapq
import math
import sys
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import numpy as np

from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Request, Route, Service
from tscli.model.state import State
from tscli.model.trust import Trust, bits
from tscli.model.types import Floats, total
from tscli.paths import kernels
from tscli.paths.graph import graph_of, trust_words, words

Arc = tuple[int, int]
"""An arc of the expanded graph: its layer, and a link or `~node` for a host."""

FEW_LABELS = 400
"""Most searches need fewer labels than this, and then need no bound on delay either."""


class Effort(NamedTuple):
    """How many labels each try may make, and how often the operators may be split."""

    labels: tuple[int, ...]
    splits: int


THOROUGH = Effort((2**13, 2**20), 20_000)
BRIEF = Effort((2**13,), 1000)
"""For a caller that can turn to the joint search."""

CLOSE = 1 - 1e-13
"""A cost is lower than another only if it is below this share of it."""

LARGE = 60_000
"""Past this many links, a search first tries a bound that covers only part of the graph."""
PART = 8
"""That bound scans one link in this many."""

_NO_BOUND = np.empty((0, 0))


class Path(NamedTuple):
    """A path in the expanded graph, with its weight for one unit of traffic."""

    weight: float
    arcs: tuple[int, ...]

    def route(self) -> Route:
        hosts, segments, start = [], [], 0
        for position, arc in enumerate(self.arcs):
            if arc < 0:
                hosts.append(~arc)
                segments.append(self.arcs[start:position])
                start = position + 1
        return Route(tuple(hosts), (*segments, self.arcs[start:]))


class Start(NamedTuple):
    """Where a search begins, and the operators and delay that the way there has left."""

    vertex: int
    admissible: int
    budget: float


class Search:
    """One service's expanded graph, weighted by a state's prices."""

    def __init__(
        self, request: Request, service: Service, state: State, traffic: Sequence[float]
    ) -> None:
        """`traffic[i]` is what a host of `chain[i]` must have room to process."""
        self.network = network = state.network
        self.service = service
        self.trust = request.trust
        self.admissible = request.admissible(service, network)
        self.budget = service.link_budget(network)
        self._graph = graph = graph_of(network)
        self.link_weight, self.host_weight, self.nudge = kernels.arc_weights(
            graph.sites,
            graph.needs,
            np.array(service.chain, dtype=np.int32),
            np.array(traffic, dtype=np.float64),
            state.price,
            state.residual,
            network.allowance,
            service.bandwidth,
            len(network.links),
            len(network.nodes),
        )
        for layer, vnf in enumerate(service.chain):
            if vnf in request.hosts:
                self.keep_hosts(layer, request.hosts[vnf])

    def _copy(self) -> "Search":
        """Several times quicker than `copy.copy`, and made for every branch."""
        twin = object.__new__(Search)
        vars(twin).update(vars(self))
        return twin

    def hosts(self, layer: int) -> list[int]:
        """The nodes that are still open to `chain[layer]`."""
        operator, weight = self.network.node_operator.item, self.host_weight.item
        return [
            node
            for node in self.network.vnfs[self.service.chain[layer]].hosts
            if weight(layer, node) < math.inf and self.admissible >> operator(node) & 1
        ]

    def keep_hosts(self, layer: int, kept: Collection[int]) -> None:
        for node in self.network.vnfs[self.service.chain[layer]].hosts:
            if node not in kept:
                self.host_weight[layer, node] = math.inf

    def without(self, arcs: Collection[Arc]) -> "Search":
        """The same search with some arcs removed."""
        if not arcs:
            return self
        narrower = self._copy()
        narrower.host_weight = self.host_weight.copy()
        if any(arc >= 0 for _, arc in arcs):
            layers = len(self.service.chain) + 1
            narrower.link_weight = self.link_weight.repeat(layers // len(self.link_weight), axis=0)
        for layer, arc in arcs:
            if arc >= 0:
                narrower.link_weight[layer, arc] = math.inf
            else:
                narrower.host_weight[layer, ~arc] = math.inf
        return narrower

    def unnudged(self) -> "Search":
        """The same search with free links weighing nothing."""
        if not self.nudge:
            return self
        true = self._copy()
        true.link_weight, true.nudge = (
            np.where(self.link_weight == self.nudge, 0, self.link_weight),
            0,
        )
        return true

    def within(self, operators: int) -> "Search":
        """The same search among fewer operators."""
        narrower = self._copy()
        narrower.admissible &= operators
        return narrower

    def leg(self, start: int, end: int) -> "Search":
        """A search over the same links from `start` to `end`, with no VNFs and no delay bound."""
        leg = self._copy()
        leg.service = self.service._replace(source=start, target=end, chain=())
        leg.host_weight, leg.budget = self.host_weight[:0], math.inf
        return leg

    def bound(self) -> Floats:
        """The least weight from each vertex to the target, were all delays and trust in order."""
        return self._distances(self.link_weight, self.host_weight)

    def cheapest(self, deadline: Deadline, effort: Effort = THOROUGH) -> Path | None:
        """The lightest path that keeps delay and trust; raises Undecided at a limit."""
        if len(self.network.links) > LARGE:
            with suppress(Undecided):
                return self._from_both_ends()
        bound = self.bound()
        if bound.item(self.service.source) == math.inf:
            return None
        return self.completion(self._start(), bound, deadline, effort)

    def _from_both_ends(self) -> Path | None:
        """Sweep back over part of the graph, and let the labels cover the rest of the way."""
        links = len(self.network.links)
        near = self._distances(self.link_weight, self.host_weight, links // PART)
        if near.item(self.service.source) == math.inf:
            return None
        delay_bound = _NO_BOUND
        if self.budget < math.inf:
            with suppress(Undecided):
                return self._labelled(self._start(), self.trust, near, delay_bound, links // 16)
            delay_bound = self._delay_bound(links // PART)
        return self._labelled(self._start(), self.trust, near, delay_bound, links // 2)

    def optimum(self, deadline: Deadline) -> tuple[float, Route] | None:
        """The least cost and its route, whatever the nudge. Gives up sooner than `cheapest`."""
        deadline.left()
        if (path := self.cheapest(deadline, BRIEF)) is None:
            return None
        route = path.route()
        if not self.nudge:
            return path.weight * self.service.bandwidth, route
        true = self.unnudged()
        cost, bandwidth = self.cost(route), self.service.bandwidth
        if cost and (bound := true.bound())[0, self.service.source] * bandwidth < cost * CLOSE:
            other = true.completion(true._start(), bound, deadline, BRIEF)
            if other and other.weight * bandwidth < cost * CLOSE:
                return other.weight * bandwidth, other.route()
        return cost, route

    def cost(self, route: Route) -> float:
        """What a route costs at these weights, without the nudge."""
        row = len(self.link_weight) - 1
        weights = (
            self.link_weight.item(min(layer, row), link)
            for layer, segment in enumerate(route.segments)
            for link in segment
        )
        links = [weight for weight in weights if weight != self.nudge]
        hosts = [self.host_weight.item(*site) for site in enumerate(route.hosts)]
        return total(links + hosts) * self.service.bandwidth

    def _start(self) -> Start:
        return Start(self.service.source, self.admissible, self.budget)

    def completion(
        self, start: Start, bound: Floats, deadline: Deadline, effort: Effort = THOROUGH
    ) -> Path | None:
        """The lightest way on from `start`, through the vertices where `bound` is finite."""
        try:
            return self._labelled(start, self.trust, bound, _NO_BOUND, FEW_LABELS)
        except Undecided:
            return self._by_coalition(start, bound, deadline, effort)

    def _by_coalition(
        self, start: Start, bound: Floats, deadline: Deadline, effort: Effort
    ) -> Path | None:
        """Where trust rules out the cheap hosts, `bound` is loose and labels flood the graph.

        So ignore trust, and where the path found breaks it, branch on an operator at fault: either
        leave it out, or leave out all whom it distrusts. Each half gets a bound of its own.
        """
        heap: list[tuple[float, int, int, Path]] = []
        halves, order = [start.admissible], count()
        while True:
            for operators in halves:
                deadline.left()
                if (number := next(order)) > effort.splits:
                    raise Undecided
                part = self.within(operators)
                tighter = np.maximum(bound, part.bound()) if number else bound
                within = start._replace(admissible=operators)
                if path := part._ignoring_trust(within, tighter, effort.labels):
                    heapq.heappush(heap, (path.weight, -number, operators, path))
            if not heap:
                return None
            _, _, operators, path = heapq.heappop(heap)
            if (operator := self._at_fault(path)) is None:
                return path
            halves = [operators & ~(1 << operator), operators & self.trust.trusted[operator]]

    def _at_fault(self, path: Path) -> int | None:
        """An operator on the path that distrusts another; a host's if possible, as few can host."""
        head, operator = self.network.link_target.item, self.network.node_operator.item
        operators = [operator(head(arc) if arc >= 0 else ~arc) for arc in sorted(path.arcs)]
        touched = bits(operators)
        return next((o for o in operators if touched & ~self.trust.trusted[o]), None)

    def _ignoring_trust(self, start: Start, bound: Floats, labels: tuple[int, ...]) -> Path | None:
        """The lightest path within the delay bound, as if the admissible operators all trusted."""
        anyone, delay_bound = self.network.full_trust, _NO_BOUND
        if bound.item(start.vertex) == math.inf:
            return None
        if start.budget < math.inf:
            with suppress(Undecided):
                return self._labelled(start, anyone, bound, delay_bound, FEW_LABELS)
            delay_bound = self._delay_bound()
        for most in labels:
            with suppress(Undecided):
                return self._labelled(start, anyone, bound, delay_bound, most)
        raise Undecided

    def _delay_bound(self, most_links: int = sys.maxsize) -> Floats:
        return self._distances(
            np.where(self.link_weight < math.inf, self.network.link_delay, math.inf),
            np.where(self.host_weight < math.inf, 0.0, math.inf),
            most_links,
        )

    def _labelled(
        self, start: Start, trust: Trust, bound: Floats, delay_bound: Floats, labels: int
    ) -> Path | None:
        network = self.network
        operators = words(start.admissible, len(network.operators))
        status, weight, arcs = kernels.cheapest_path(
            self._graph.outgoing,
            network.node_operator,
            network.link_delay,
            trust_words(trust),
            operators,
            self.link_weight,
            self.host_weight,
            bound,
            delay_bound,
            start.vertex,
            self.service.target,
            start.budget,
            6 * labels // (5 + len(operators)),  # The same memory, however wide a label is.
        )
        if status == kernels.GAVE_UP:
            raise Undecided
        return Path(weight, tuple(arcs.tolist())) if status == kernels.FOUND else None

    def _distances(
        self, link_weight: Floats, host_weight: Floats, most_links: int = sys.maxsize
    ) -> Floats:
        return kernels.distances(
            self._graph.incoming,
            self.network.node_operator,
            words(self.admissible, len(self.network.operators)),
            link_weight,
            host_weight,
            self.service.target,
            most_links,
        )


def searches_for(request: Request, state: State) -> list[Search]:
    """One search a service. A shared VNF keeps only the hosts that suit all who use it."""
    services = request.services
    if len(services) == 1 and len(set(chain := services[0].chain)) == len(chain):
        return [Search(request, services[0], state, [services[0].bandwidth] * len(chain))]
    traffic = [[service.bandwidth] * len(service.chain) for service in services]
    shared = [group for group in request.placements() if len(group) > 1]
    for group in shared:
        combined = total(services[number].bandwidth for number, _ in group)
        for number, layer in group:
            traffic[number][layer] = combined
    searches = [Search(request, s, state, t) for s, t in zip(services, traffic, strict=True)]
    for group in shared:
        common = set.intersection(*(set(searches[number].hosts(layer)) for number, layer in group))
        for number, layer in group:
            searches[number].keep_hosts(layer, common)
    return searches
