"""The cheapest route of one service, alone: rules 1, 3 and 4, and room for each single use.

This is the door to code that checks no bounds, so all that comes through it is checked here.
"""

import heapq
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import count
from math import inf
from typing import Any, NamedTuple

import numpy as np

from tscli.faults import Fault
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Request, Route, Service
from tscli.model.state import State
from tscli.model.trust import bits
from tscli.model.types import Floats, View, total
from tscli.paths.graph import graph_of, trust_words, words
from tscli.paths.workspace import Weights, Workspace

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

WHOLE = 2**62
"""More links than any sweep scans."""

SPARE = 4
"""The sets of weights that a graph keeps for later searches."""

_NO_BOUND: View[Any] = np.empty((0, 0))


class Path:
    """A path in the expanded graph, with its weight for one unit of traffic."""

    def __init__(self, weight: float, arcs: tuple[int, ...]) -> None:
        self.weight, self.arcs = weight, arcs

    def route(self) -> Route:
        hosts, segments, start = [], [], 0
        for position in range(len(self.arcs)):
            arc = self.arcs[position]
            if arc < 0:
                hosts.append(~arc)
                segments.append(self.arcs[start:position])
                start = position + 1
        segments.append(self.arcs[start:])
        return Route(tuple(hosts), tuple(segments))


class Start:
    """Where a search begins, and the operators and delay that the way there has left."""

    def __init__(self, vertex: int, admissible: int, budget: float) -> None:
        self.vertex, self.admissible, self.budget = vertex, admissible, budget


class Search:
    """One service's expanded graph, weighted by a state's prices.

    A weight is the price of one unit of traffic, and is infinite where there is no room.
    `link_weight` has one row for each layer, or one for all, and `host_weight` one for each VNF.
    """

    _origin: "Search | None"
    """What this is a copy of, which must not pass its arrays on while the copy uses them."""

    def __init__(
        self, request: Request, service: Service, state: State, traffic: Sequence[float]
    ) -> None:
        """`traffic[i]` is what a host of `chain[i]` must have room to process."""
        self.network = network = state.network
        self._graph = graph_of(network)
        self._set_service(service)
        if len(request.trust.trusted) != self._graph.operators:
            raise Fault(f"the trust relation of request {request.id!r} is for another network")
        self.trust, self._trusted = request.trust, trust_words(request.trust)
        self.admissible = request.admissible(service, network)
        self._region = self.admissible
        """The operators whose nodes a sweep goes over. They include the admissible ones."""
        self._operators: View[int] = words(self.admissible, self._graph.operators)
        self.budget = service.link_budget(network)
        self._weigh(state.price, state.residual, traffic)
        if request.hosts:
            for layer, vnf in enumerate(service.chain):
                if vnf in request.hosts:
                    self.keep_hosts(layer, request.hosts[vnf])

    def _set_service(self, service: Service) -> None:
        self.service, self._source, self._target = service, service.source, service.target
        known = 0 <= self._source < self._graph.nodes and 0 <= self._target < self._graph.nodes
        for vnf in service.chain:
            known = known and 0 <= vnf < len(self._graph.first_site) - 1
        if not known or not 0 < service.bandwidth < inf:
            remedy = "give it nodes and VNFs of this network, and a bandwidth above 0"
            raise Fault(f"service {service.id!r} cannot be routed", remedy)

    def _weigh(self, price: Any, residual: Any, traffic: Sequence[float]) -> None:
        graph, chain = self._graph, self.service.chain
        if not len(price) == len(residual) == graph.resources:
            raise Fault("a state needs one residual capacity and one price per resource")
        self._residual = residual
        self._owned = graph.spare_weights.pop() if graph.spare_weights else None
        if self._owned is None or len(self._owned.host_weight) < len(chain):
            self._owned = Weights(graph.links, graph.nodes, len(chain))
        self.link_weight: View[Any] = self._owned.link_weight
        self.host_weight: View[Any] = self._owned.host_weight[: len(chain)]
        self._bound: View[Any] = self._owned.bound[: len(chain) + 1]
        are_priced = graph.weigh_links(self.link_weight, price, residual, self.service.bandwidth)
        is_valid = True
        for layer in range(len(self.host_weight)):
            row = self.host_weight[layer]
            is_valid &= graph.weigh_hosts(row, price, residual, chain[layer], traffic[layer])
        self.nudge = 0.0 if are_priced else graph.nudge(self.link_weight, self.host_weight, price)
        if not is_valid or self.nudge < 0:
            raise Fault("prices must be numbers of at least 0")

    def __del__(self) -> None:
        if self._owned is not None and len(self._graph.spare_weights) < SPARE:
            self._graph.spare_weights.append(self._owned)

    def _copy(self) -> "Search":
        twin = Search.__new__(Search)
        twin._origin = self if self._origin is None else self._origin
        twin._bound, twin._residual = self._bound, self._residual
        twin.network, twin._graph, twin.trust = self.network, self._graph, self.trust
        twin.service, twin._source, twin._target = self.service, self._source, self._target
        twin.admissible, twin.budget, twin.nudge = self.admissible, self.budget, self.nudge
        twin._trusted, twin._operators, twin._region = self._trusted, self._operators, self._region
        twin.link_weight, twin.host_weight = self.link_weight, self.host_weight
        return twin

    def hosts(self, layer: int) -> list[int]:
        """The nodes that are still open to `chain[layer]`."""
        return [
            node
            for node in self.network.vnfs[self.service.chain[layer]].hosts
            if self.host_weight[layer, node] < inf
            and self.admissible >> self._graph.node_operator[node] & 1
        ]

    def keep_hosts(self, layer: int, kept: Collection[int]) -> None:
        for node in self.network.vnfs[self.service.chain[layer]].hosts:
            if node not in kept:
                self.host_weight[layer, node] = inf

    def without(self, arcs: Collection[Arc]) -> "Search":
        """The same search with some arcs removed."""
        if not arcs:
            return self
        narrower = self._copy()
        narrower.host_weight = np.array(self.host_weight)
        if [arc for _, arc in arcs if arc >= 0]:
            times = (len(self.host_weight) + 1) // len(self.link_weight)
            narrower.link_weight = np.concatenate([np.asarray(self.link_weight)] * times)
        for layer, arc in arcs:
            if arc >= 0:
                narrower.link_weight[layer, arc] = inf
            else:
                narrower.host_weight[layer, ~arc] = inf
        return narrower

    def closing(self, resources: Collection[int], operators: int) -> "Search":
        """The same search without these operators, and without the links among these resources."""
        narrower = self.within(~operators) if operators else self._copy()
        narrower._region = self._region  # Listing a region for one sweep would not pay.
        if not resources:
            return narrower
        narrower.link_weight = np.empty((len(self.link_weight), self._graph.links))
        narrower.link_weight[:, :] = self.link_weight
        for layer in range(len(self.link_weight)):
            for link in resources:
                if link < self._graph.links:
                    narrower.link_weight[layer, link] = inf
        return narrower

    def unnudged(self) -> "Search":
        """The same search with free links weighing nothing."""
        if not self.nudge:
            return self
        true, weights = self._copy(), np.asarray(self.link_weight)
        true.link_weight, true.nudge = np.where(weights == self.nudge, 0, weights), 0
        return true

    def within(self, operators: int) -> "Search":
        """The same search among fewer operators."""
        narrower = self._copy()
        narrower._region = narrower.admissible = self.admissible & operators
        narrower._operators = words(narrower.admissible, self._graph.operators)
        return narrower

    def leg(self, start: int, end: int) -> "Search":
        """A search over the same links from `start` to `end`, with no VNFs and no delay bound."""
        leg = self._copy()
        leg._set_service(self.service._replace(source=start, target=end, chain=()))
        leg.host_weight, leg._bound, leg.budget = self.host_weight[:0], self._bound[:1], inf
        return leg

    def bound(self) -> Floats:
        """The least weight from each vertex to the target, were all delays and trust in order."""
        bound = np.empty_like(self._bound)
        self._sweep(bound, self.link_weight, self.host_weight, WHOLE)
        return bound

    def cheapest(self, deadline: Deadline, effort: Effort = THOROUGH) -> Path | None:
        """The lightest path that keeps delay and trust; raises Undecided at a limit."""
        if self._graph.links > LARGE:
            with suppress(Undecided):
                return self._from_both_ends(deadline)
        self._sweep(self._bound, self.link_weight, self.host_weight, WHOLE)
        if self._bound[0, self._source] == inf:
            return None
        return self.completion(self._start(), self._bound, deadline, effort)

    def _from_both_ends(self, deadline: Deadline) -> Path | None:
        """Sweep back over part of the graph, and let the labels cover the rest of the way."""
        links, start = self._graph.links, self._start()
        near = self._bound
        self._sweep(near, self.link_weight, self.host_weight, links // PART)
        if near[0, self._source] == inf:
            return None
        delay_bound = _NO_BOUND
        if self.budget < inf:
            with suppress(Undecided):
                return self._labelled(
                    start, self._trusted, near, delay_bound, links // 16, deadline
                )
            delay_bound = self._delay_bound(links // PART)
        return self._labelled(start, self._trusted, near, delay_bound, links // 2, deadline)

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
        if cost and (bound := true.bound())[0, self._source] * bandwidth < cost * CLOSE:
            other = true.completion(true._start(), bound, deadline, BRIEF)
            if other and other.weight * bandwidth < cost * CLOSE:
                return other.weight * bandwidth, other.route()
        return cost, route

    def cost(self, route: Route) -> float:
        """What a route costs at these weights, without the nudge."""
        links = [weight for weight in self._link_weights(route) if weight != self.nudge]
        return total(links + self._host_weights(route)) * self.service.bandwidth

    def mean_weight(self, route: Route) -> float:
        weights = self._link_weights(route) + self._host_weights(route)
        return total(weights) / max(len(weights), 1)

    def _link_weights(self, route: Route) -> list[float]:
        return [
            self.link_weight[min(layer, len(self.link_weight) - 1), link]
            for layer, segment in enumerate(route.segments)
            for link in segment
        ]

    def _host_weights(self, route: Route) -> list[float]:
        return [self.host_weight[layer, host] for layer, host in enumerate(route.hosts)]

    def stands_alone(self, route: Route) -> bool:
        """Whether a route is an embedding by itself: it repeats no VNF, and its whole load fits."""
        chain = self.service.chain
        if len(set(chain)) < len(chain):
            return False
        bandwidth, work = self.service.bandwidth, self._borrow()
        for segment in route.segments:
            for link in segment:
                work.take(link, bandwidth)
        for is_fixed in range(2):  # In the order of `load_of`, so that both round alike.
            for layer, host in enumerate(route.hosts):
                vnf = chain[layer]
                site = self._graph.first_site[vnf]
                while self._graph.site_node[site] != host:
                    site += 1
                for need in range(self._graph.first_need[site], self._graph.first_need[site + 1]):
                    demand, fixed = self._graph.need_demand[need], self._graph.need_fixed[need]
                    resource = self._graph.need_resource[need]
                    work.take(resource, fixed if is_fixed else bandwidth * demand)
        fits = work.fits(self._residual, self._graph.allowance)
        self._graph.spare.append(work)
        return fits

    def penalise(self, route: Route, per_link: float, per_host: float) -> None:
        """Make a route's links heavier, and its hosts for every VNF."""
        for link in {link for segment in route.segments for link in segment}:
            self.link_weight[0, link] += per_link
        for host in set(route.hosts):
            for layer in range(len(self.host_weight)):
                self.host_weight[layer, host] += per_host

    def _start(self) -> Start:
        return Start(self._source, self.admissible, self.budget)

    def completion(
        self, start: Start, bound: View[Any], deadline: Deadline, effort: Effort = THOROUGH
    ) -> Path | None:
        """The lightest way on from `start`, through the vertices where `bound` is finite."""
        try:
            return self._labelled(start, self._trusted, bound, _NO_BOUND, FEW_LABELS, deadline)
        except Undecided:
            return self._by_coalition(start, np.array(bound), deadline, effort)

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
                within = Start(start.vertex, operators, start.budget)
                if path := part._ignoring_trust(within, tighter, effort.labels, deadline):
                    heapq.heappush(heap, (path.weight, -number, operators, path))
            if not heap:
                return None
            _, _, operators, path = heapq.heappop(heap)
            if (operator := self._at_fault(path)) is None:
                return path
            halves = [operators & ~(1 << operator), operators & self.trust.trusted[operator]]

    def _at_fault(self, path: Path) -> int | None:
        """An operator on the path that distrusts another; a host's if possible, as few can host."""
        network, nodes = self.network, []
        for arc in sorted(path.arcs):
            nodes.append(network.link_target.item(arc) if arc >= 0 else ~arc)
            if arc >= 0 and network.link_undirected.item(arc):
                nodes.append(network.link_source.item(arc))
        operators = [*map(network.node_operator.item, nodes)]
        touched = bits(operators)
        return next((o for o in operators if touched & ~self.trust.trusted[o]), None)

    def _ignoring_trust(
        self, start: Start, bound: Floats, labels: tuple[int, ...], deadline: Deadline
    ) -> Path | None:
        """The lightest path within the delay bound, as if the admissible operators all trusted."""
        anyone, delay_bound = trust_words(self.network.full_trust), _NO_BOUND
        if bound.item(start.vertex) == inf:
            return None
        if start.budget < inf:
            with suppress(Undecided):
                return self._labelled(start, anyone, bound, delay_bound, FEW_LABELS, deadline)
            delay_bound = self._delay_bound(WHOLE)
        for most in labels:
            with suppress(Undecided):
                return self._labelled(start, anyone, bound, delay_bound, most, deadline)
        raise Undecided

    def _delay_bound(self, most_links: int) -> View[Any]:
        links, hosts = np.asarray(self.link_weight) < inf, np.asarray(self.host_weight) < inf
        bound, delays = np.empty_like(self._bound), np.where(links, self._graph.link_delay, inf)
        self._sweep(bound, delays, np.where(hosts, 0.0, inf), most_links)
        return bound

    def _labelled(
        self,
        start: Start,
        trusted: View[int],
        bound: View[float],
        delay_bound: View[float],
        labels: int,
        deadline: Deadline,
    ) -> Path | None:
        graph, layers = self._graph, len(self.host_weight) + 1
        if bound.shape[0] != layers or bound.shape[1] != graph.nodes:
            raise ValueError("the bound is for another search")
        if not 0 <= start.vertex < layers * graph.nodes:
            raise ValueError("the start is not a vertex")
        operators = self._operators
        if start.admissible is not self.admissible:
            operators = words(start.admissible, graph.operators)
        most = 6 * labels // (5 + len(operators))  # The same memory, however wide a label is.
        work = self._borrow()
        try:
            work.labels.begin(start.vertex, operators, layers, most)
            found = work.labels.lightest(
                self.link_weight,
                self.host_weight,
                bound,
                delay_bound,
                trusted,
                self._target,
                start.budget,
                deadline,
            )
        finally:
            graph.spare.append(work)
        return None if found is None else Path(*found)

    def _sweep(
        self, bound: View[Any], link_weight: View[Any], host_weight: View[Any], most_links: int
    ) -> None:
        work, is_whole = self._borrow(), most_links == WHOLE
        # A partial sweep would take longer to list its region than to scan it.
        work.sweep.confine(self._region if is_whole else self.network.full_trust.trusted[0])
        work.sweep.fill(bound, self._operators, link_weight, host_weight, self._target, most_links)
        self._graph.spare.append(work)

    def _borrow(self) -> Workspace:
        return self._graph.spare.pop() if self._graph.spare else Workspace(self._graph)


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
