"""Which arcs NL can leave out without losing its optimum.

The distances come from SciPy, not from the search kernels, so that NL and `exact` check each other.
"""

import math
from collections.abc import Iterator
from functools import reduce
from itertools import product
from operator import and_

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tscli.embed.nl_model import Scope
from tscli.model.deadline import Deadline
from tscli.model.network import Network
from tscli.model.request import Request, Service
from tscli.model.state import Shares, State
from tscli.model.trust import members
from tscli.model.types import Flags, Floats, Ints, total

ROUNDING = 1 + 1e-12
MOST_OPERATORS, MOST_COALITIONS = 24, 64

FIRST_ARCS, GROWTH = 100, 4
"""Arcs per service in the first, smallest model, and the factor from each model to the next."""


def adjacency(tails: Ints, heads: Ints, weights: Floats, vertices: int) -> csr_array:
    """A weighted graph for SciPy, which would add up parallel arcs: the lightest stands for all."""
    order = np.lexsort((weights, heads, tails))
    tails, heads, weights = tails[order], heads[order], weights[order]
    first = np.ones(len(order), dtype=bool)
    first[1:] = (tails[1:] != tails[:-1]) | (heads[1:] != heads[:-1])
    starts = np.searchsorted(tails[first], np.arange(vertices + 1))
    return csr_array(
        (weights[first], heads[first].astype(np.int32), starts.astype(np.int32)),
        shape=(vertices, vertices),
    )


class Arcs:
    """The arcs of one service's expanded graph that are trusted and have room, as columns."""

    def __init__(self, request: Request, number: int, state: State, shares: Shares) -> None:
        network, service = state.network, request.services[number]
        nodes, size = len(network.nodes), len(network.links)
        trusted = np.isin(network.node_operator, [*members(request.admissible(service, network))])
        roomy = service.bandwidth <= state.room()[:size]
        links = np.flatnonzero(roomy & trusted[network.link_source] & trusted[network.link_target])
        sites = []
        for layer, vnf in enumerate(service.chain):
            for node in request.permitted_hosts(vnf, network):
                if trusted[node] and not state.overloaded(
                    load := shares.of_host(number, layer, node)
                ):
                    sites.append((layer, node, state.cost(load)))
        site_layer, site_node = (np.array([s[i] for s in sites], dtype=int) for i in (0, 1))
        layers = len(service.chain) + 1
        link_layer, links = np.repeat(np.arange(layers), len(links)), np.tile(links, layers)

        self.is_link: Flags = np.arange(len(links) + len(sites)) < len(links)
        self.layer: Ints = np.concatenate([link_layer, site_layer])
        self.element: Ints = np.concatenate([links, site_node])
        self.tail = self.layer * nodes + np.concatenate([network.link_source[links], site_node])
        self.head = (self.layer + ~self.is_link) * nodes
        self.head += np.concatenate([network.link_target[links], site_node])
        self.cost = np.concatenate([service.bandwidth * state.price[links], [s[2] for s in sites]])
        self.delay = np.concatenate([network.link_delay[links], np.zeros(len(sites))])
        self._operator = network.node_operator[self.head % nodes]
        self.vertices = layers * nodes
        self.first, self.last = service.source, (layers - 1) * nodes + service.target

    def within(self, operators: int) -> Flags:
        """The arcs that lead into these operators."""
        return np.isin(self._operator, [*members(operators)])

    def through(self, weights: Floats, kept: Flags) -> tuple[Floats, float]:
        """The lightest path over `kept` arcs through each arc, and the lightest of all."""
        graph = adjacency(self.tail[kept], self.head[kept], weights[kept], self.vertices)
        before, after = dijkstra(graph, indices=self.first), dijkstra(graph.T, indices=self.last)
        through = before[self.tail] + weights + after[self.head]
        return np.where(kept, through, math.inf), float(before[self.last])

    def between(self, weights: Floats, nodes: list[int]) -> dict[tuple[int, int], float]:
        """The lightest path over links alone from each of `nodes` to each."""
        kept = self.is_link & (self.layer == 0)
        graph = adjacency(self.tail[kept], self.head[kept], weights[kept], self.vertices)
        lightest = dijkstra(graph, indices=nodes)[:, nodes].ravel().tolist()
        return dict(zip(product(nodes, nodes), lightest, strict=True))


def _coalitions(request: Request, service: Service, network: Network) -> list[int]:
    """Sets of operators, one of which holds any valid route: the coalitions, if they are few."""
    admissible = request.admissible(service, network)
    if 0 < admissible.bit_count() <= MOST_OPERATORS:
        coalitions = request.trust.coalitions(admissible)
        if len(coalitions) <= MOST_COALITIONS:
            return coalitions
    return [admissible]


def _with_common_hosts(request: Request, state: State) -> Request:
    """Confine each shared VNF to the hosts that all its users trust and that can take them all."""
    network, hosts = state.network, dict(request.hosts)
    for group in request.placements():
        if len(group) > 1:
            users = [request.services[number] for number, _ in group]
            vnf, traffic = users[0].chain[group[0][1]], total(user.bandwidth for user in users)
            trusted = reduce(and_, (request.admissible(user, network) for user in users))
            hosts[vnf] = frozenset(
                node
                for node in request.permitted_hosts(vnf, network)
                if trusted >> network.node_operator.item(node) & 1
                and not state.overloaded(network.vnfs[vnf].load(node, traffic))
            )
    return request._replace(hosts=hosts)


class Reduction:
    """Each arc's *regret*: the least that using it adds to the services' separate optima.

    It is infinite for an arc that is full, or on no path within a coalition or the delay bound.
    An embedding with an arc of regret r costs at least `floor + r`.
    """

    def __init__(self, request: Request, state: State, deadline: Deadline) -> None:
        self._request = request = _with_common_hosts(request, state)
        self._arcs: list[Arcs] = []
        self._regret: list[Floats] = []
        self.floor = 0.0
        shares = Shares(request, state.network)
        for number, service in enumerate(request.services):
            deadline.left()
            self._arcs.append(arcs := Arcs(request, number, state, shares))
            kept = np.ones(len(arcs.cost), dtype=bool)
            if service.max_delay < math.inf:
                budget = service.link_budget(state.network)
                kept = arcs.through(arcs.delay, kept)[0] <= budget * ROUNDING
            ways = [
                arcs.through(arcs.cost, kept & arcs.within(operators))
                for operators in _coalitions(request, service, state.network)
            ]
            through, least = np.min([way[0] for way in ways], axis=0), min(way[1] for way in ways)
            self._regret.append(through / ROUNDING - least if least < math.inf else through)
            self.floor += least
        regrets = np.concatenate(self._regret)
        self._ranked = np.sort(regrets[regrets < math.inf])

    def widening(self) -> Iterator[float]:
        """Regrets that admit ever more arcs, and at last all; none if a service has no path."""
        arcs, regret = FIRST_ARCS * len(self._arcs), -1.0
        while self.floor < math.inf and regret < math.inf:
            wider = max(self._ranked.item(arcs), 0.0) if arcs < len(self._ranked) else math.inf
            if wider > regret:
                yield (regret := wider)
            arcs *= GROWTH

    def scope(self, regret: float) -> Scope:
        """The arcs whose regret is finite and at most `regret`."""
        links, hosts = [], {}
        for number, (arcs, regrets) in enumerate(zip(self._arcs, self._regret, strict=True)):
            kept = (regrets <= regret) & (regrets < math.inf)
            layers = range(len(self._request.services[number].chain) + 1)
            here = [kept & (arcs.layer == layer) for layer in layers]
            links.append([arcs.element[these & arcs.is_link].tolist() for these in here])
            for layer in layers:
                hosts[number, layer] = set(arcs.element[here[layer] & ~arcs.is_link].tolist())
        groups = self._request.placements()
        return Scope(links, [sorted(set.intersection(*map(hosts.__getitem__, g))) for g in groups])
