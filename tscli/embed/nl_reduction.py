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

from tscli.embed.nl_model import Scope, pairs_apart
from tscli.model.deadline import Deadline
from tscli.model.request import Function, Request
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
    """The arcs of one service's expanded graph that are trusted and have room, as columns.

    An arc's `element` is a crossing or a node. An end that is a function has a vertex of its own,
    with a free arc for each of its hosts: in layer -1 for the source, and the last for the target.
    """

    def __init__(
        self, request: Request, number: int, state: State, shares: Shares, admissible: int
    ) -> None:
        network, service = state.network, request.services[number]
        nodes, layers = len(network.nodes), len(service.chain) + 1
        link, tail, head = network.crossings
        trusted = np.isin(network.node_operator, [*members(admissible)])
        roomy = service.bandwidth <= state.room()[link]
        ways = np.flatnonzero(roomy & trusted[tail] & trusted[head])
        sites = []
        for layer, vnf in enumerate(service.chain):
            for node in request.permitted_hosts(vnf, network):
                if trusted[node] and not state.overloaded(
                    load := shares.of_host(number, layer, node)
                ):
                    sites.append((layer, node, state.cost(load)))
        for layer, end in ((-1, service.source), (layers - 1, service.target)):
            if end < 0:
                sites += [(layer, n, 0.0) for n in request.functions[~end].permitted_hosts(network)]
        site_layer, site_node = (np.array([s[i] for s in sites], dtype=int) for i in (0, 1))
        link_layer, ways = np.repeat(np.arange(layers), len(ways)), np.tile(ways, layers)
        links = link[ways]

        self.is_link: Flags = np.arange(len(ways) + len(sites)) < len(ways)
        self.layer: Ints = np.concatenate([link_layer, site_layer])
        self.element: Ints = np.concatenate([ways, site_node])
        self.tail = self.layer * nodes + np.concatenate([tail[ways], site_node])
        self.head = (self.layer + ~self.is_link) * nodes
        self.head += np.concatenate([head[ways], site_node])
        self.cost = np.concatenate([service.bandwidth * state.price[links], [s[2] for s in sites]])
        self.delay = np.concatenate([network.link_delay[links], np.zeros(len(sites))])
        self._operator = network.node_operator[self.head % nodes]
        self.vertices = layers * nodes
        self.first, self.last = service.source, (layers - 1) * nodes + service.target
        if service.target < 0:
            self.last, self.vertices = self.vertices, self.vertices + 1
            self.head[self.head >= self.last] = self.last
        if service.source < 0:
            self.first, self.vertices = self.vertices, self.vertices + 1
            self.tail[self.layer < 0] = self.first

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


def _coalitions(request: Request, admissible: int) -> list[int]:
    """Sets of operators, one of which holds any valid route: the coalitions, if they are few."""
    if 0 < admissible.bit_count() <= MOST_OPERATORS:
        coalitions = request.trust.coalitions(admissible)
        if len(coalitions) <= MOST_COALITIONS:
            return coalitions
    return [admissible]


def _with_common_hosts(request: Request, state: State, admissible: dict[int, int]) -> Request:
    """Confine each shared VNF to the hosts that all its users trust and that can take them all."""
    network, hosts = state.network, dict(request.hosts)
    for group in request.placements():
        if len(group) > 1:
            users = [request.services[number] for number, _ in group]
            vnf, traffic = users[0].chain[group[0][1]], total(user.bandwidth for user in users)
            trusted = reduce(and_, (admissible[number] for number, _ in group))
            hosts[vnf] = frozenset(
                node
                for node in request.permitted_hosts(vnf, network)
                if trusted >> network.node_operator.item(node) & 1
                and not state.overloaded(network.vnfs[vnf].load(node, traffic))
            )
    return request._replace(hosts=hosts)


def _ways_out(request: Request, state: State) -> Iterator[Flags]:
    """For each function, the nodes whose links can carry its traffic with those apart from it."""
    network, apart = state.network, pairs_apart(request)
    traffic = [0.0] * len(request.functions)
    for service in request.services:
        if (service.source, service.target) in apart:
            traffic[~service.source] += service.bandwidth
            traffic[~service.target] += service.bandwidth
    ends = np.concatenate([network.link_source, network.link_target])
    room = np.maximum(state.room()[: len(network.links)], 0)
    around = np.bincount(ends, np.tile(room, 2), len(network.nodes))
    return (amount <= around * ROUNDING for amount in traffic)


def _host_costs(function: Function, state: State, usable: Flags) -> dict[int, float]:
    """What a function costs on each `usable` node that has room for it."""
    network = state.network
    hosts = (node for node in function.permitted_hosts(network) if usable[node])
    loads = {node: dict(function.needs(node, network)) for node in hosts}
    return {node: state.cost(load) for node, load in loads.items() if not state.overloaded(load)}


class Reduction:
    """Each arc's *regret*: the least that using it adds to the separate optima of a slice's parts.

    The parts are its services and functions. The regret is infinite for an arc that is full, or on
    no path within a coalition or the delay bound. An embedding with an arc of regret r costs at
    least `floor + r`.
    """

    def __init__(self, request: Request, state: State, deadline: Deadline) -> None:
        self._arcs: list[Arcs] = []
        self._regret: list[Floats] = []
        self._host_regret: list[dict[int, float]] = []
        self.floor = 0.0
        admissible: dict[int, int] = {}
        """By service and by `~function`, the operators that its group might touch."""
        for group in request.groups():
            parts = (*group.services, *(~function for function in group.functions))
            admissible |= dict.fromkeys(parts, request.admissible_to(group, state.network))
        request = _with_common_hosts(request, state, admissible)
        if request.functions:
            request = self._weigh_functions(request, state, admissible, deadline)
        self._request, shares = request, Shares(request, state.network)
        for number, service in enumerate(request.services):
            deadline.left()
            self._arcs.append(arcs := Arcs(request, number, state, shares, admissible[number]))
            kept = np.ones(len(arcs.cost), dtype=bool)
            if service.max_delay < math.inf:
                budget = service.link_budget(state.network)
                kept = arcs.through(arcs.delay, kept)[0] <= budget * ROUNDING
            ways = [
                arcs.through(arcs.cost, kept & arcs.within(operators))
                for operators in _coalitions(request, admissible[number])
            ]
            through, least = np.min([way[0] for way in ways], axis=0), min(way[1] for way in ways)
            self._regret.append(through / ROUNDING - least if least < math.inf else through)
            self.floor += least
        regrets = np.concatenate([[], *self._regret])
        # A function may be anywhere, so a graph's arcs of least regret rarely hold an embedding.
        self._ranked = np.sort(regrets[:0] if request.functions else regrets[regrets < math.inf])

    def _weigh_functions(
        self, request: Request, state: State, admissible: dict[int, int], deadline: Deadline
    ) -> Request:
        """Note the regret of each function's hosts. Returns the request with only those hosts."""
        functions = []
        for number, usable in enumerate(_ways_out(request, state)):
            deadline.left()
            usable &= np.isin(state.network.node_operator, [*members(admissible[~number])])
            costs = _host_costs(request.functions[number], state, usable)
            self.floor += (least := min(costs.values(), default=math.inf))
            self._host_regret.append({n: cost / ROUNDING - least for n, cost in costs.items()})
            functions.append(request.functions[number]._replace(hosts=frozenset(costs)))
        for group in request.apart:
            if len(set().union(*(self._host_regret[number] for number in group))) < len(group):
                self.floor = math.inf
        return request._replace(functions=tuple(functions))

    def widening(self) -> Iterator[float]:
        """Regrets that admit ever more arcs, and at last all; none if a part cannot be placed."""
        arcs, regret = FIRST_ARCS * len(self._arcs), -1.0
        while self.floor < math.inf and regret < math.inf:
            wider = max(self._ranked.item(arcs), 0.0) if arcs < len(self._ranked) else math.inf
            if wider > regret:
                yield (regret := wider)
            arcs *= GROWTH

    def scope(self, regret: float) -> Scope:
        """The arcs whose regret is finite and at most `regret`."""
        crossings, hosts = [], {}
        functions = [{n for n, r in costs.items() if r <= regret} for costs in self._host_regret]
        for number, (arcs, regrets) in enumerate(zip(self._arcs, self._regret, strict=True)):
            service, kept = (
                self._request.services[number],
                (regrets <= regret) & (regrets < math.inf),
            )
            last, links, sites = len(service.chain), kept & arcs.is_link, kept & ~arcs.is_link
            layers = range(last + 1)
            crossings.append([arcs.element[links & (arcs.layer == at)].tolist() for at in layers])
            for at in (-1, *layers):
                hosts[number, at] = set(arcs.element[sites & (arcs.layer == at)].tolist())
            for at, end in ((-1, service.source), (last, service.target)):
                if end < 0:
                    functions[~end] &= hosts[number, at]
        common = [set.intersection(*map(hosts.__getitem__, g)) for g in self._request.placements()]
        return Scope(crossings, [*map(sorted, common)], [*map(sorted, functions)])
