"""The cheapest route of one service, alone: rules 1, 3 and 4, and room for each single use."""

import copy
import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from tscli.model.deadline import Undecided
from tscli.model.request import Request, Route, Service
from tscli.model.state import State
from tscli.model.types import TOLERANCE, Floats
from tscli.paths import kernels
from tscli.paths.graph import graph_of, trust_words, words

Arc = tuple[int, int]
"""An arc of the expanded graph: its layer, and a link or `~node` for a host."""

FEW_LABELS = 1024
"""Most searches need fewer labels than this, and then need no bound on delay either."""

MOST_LABELS = 2**20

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
        self.budget = service.max_delay - service.processing_delay(network) + TOLERANCE
        self._graph = graph = graph_of(network)
        self.link_weight, self.host_weight = kernels.arc_weights(
            *graph.sites,
            np.array(service.chain, dtype=np.int32),
            graph.need_amount,
            np.array(traffic, dtype=np.float64),
            state.price,
            state.residual,
            service.bandwidth,
            len(network.links),
            len(network.nodes),
        )
        for layer, vnf in enumerate(service.chain):
            if vnf in request.hosts:
                self.keep_hosts(layer, request.hosts[vnf])
        self._delay_bound = _NO_BOUND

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
        narrower = copy.copy(self)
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

    def within(self, operators: int) -> "Search":
        """The same search among fewer operators."""
        narrower = copy.copy(self)
        narrower.admissible &= operators
        return narrower

    def leg(self, start: int, end: int) -> "Search":
        """A search over the same links from `start` to `end`, with no VNFs and no delay bound."""
        leg = copy.copy(self)
        leg.service = self.service._replace(source=start, target=end, chain=())
        leg.host_weight, leg.budget, leg._delay_bound = self.host_weight[:0], math.inf, _NO_BOUND
        return leg

    def bound(self) -> Floats:
        """A lower bound on the weight from each vertex to the target."""
        return self._lower_bounds(self.link_weight, self.host_weight)

    def cheapest(self) -> Path | None:
        """The lightest path that keeps delay and trust; raises Undecided if labels run out."""
        bound, source = self.bound(), self.service.source
        if bound[0, source] == math.inf:
            return None
        return self.completion(bound, source, self.admissible, self.budget)

    def completion(self, bound: Floats, vertex: int, admissible: int, budget: float) -> Path | None:
        """The lightest way on from `vertex`, given the operators and delay that are left."""
        network = self.network
        operators = words(admissible, len(network.operators))
        for labels in (FEW_LABELS, 6 * MOST_LABELS // (5 + len(operators))):
            if labels > FEW_LABELS and budget < math.inf:
                self.bound_delay()
            status, weight, arcs = kernels.cheapest_path(
                self._graph.outgoing,
                network.node_operator,
                network.link_delay,
                trust_words(self.trust),
                operators,
                self.link_weight,
                self.host_weight,
                bound,
                self._delay_bound,
                vertex,
                self.service.target,
                budget,
                labels,
            )
            if status != kernels.GAVE_UP:
                return Path(weight, tuple(arcs.tolist())) if status == kernels.FOUND else None
        raise Undecided

    def bound_delay(self) -> None:
        """Prune by the least delay still to come, here and in searches narrowed from this one."""
        if self._delay_bound is _NO_BOUND:
            self._delay_bound = self._lower_bounds(
                np.where(self.link_weight < math.inf, self.network.link_delay, math.inf),
                np.where(self.host_weight < math.inf, 0.0, math.inf),
            )

    def _lower_bounds(self, link_weight: Floats, host_weight: Floats) -> Floats:
        return kernels.lower_bounds(
            self._graph.incoming,
            self.network.node_operator,
            words(self.admissible, len(self.network.operators)),
            link_weight,
            host_weight,
            self.service.source,
            self.service.target,
        )


def searches_for(request: Request, state: State) -> list[Search]:
    """One search a service. A shared VNF keeps only the hosts that suit all who use it."""
    services = request.services
    traffic = [[service.bandwidth] * len(service.chain) for service in services]
    shared = [group for group in request.placements() if len(group) > 1]
    for group in shared:
        total = sum(services[number].bandwidth for number, _ in group)
        for number, layer in group:
            traffic[number][layer] = total
    searches = [Search(request, s, state, t) for s, t in zip(services, traffic, strict=True)]
    for group in shared:
        common = set.intersection(*(set(searches[number].hosts(layer)) for number, layer in group))
        for number, layer in group:
            searches[number].keep_hosts(layer, common)
    return searches
