"""The node-link formulation, over any subset of the expanded graph's arcs."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from tscli.embed.formulation import Formulation
from tscli.embed.milp import Terms
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding, Group, Request, Route, Service, embedding_of
from tscli.model.state import Load, State
from tscli.model.types import allowance, total

MOST_VARIABLES = 1_000_000
"""A larger model would take gigabytes, and would not be solved."""


class Scope(NamedTuple):
    """The arcs that get a variable."""

    crossings: list[list[list[int]]]
    """For each service and layer, its ways across links, numbered as in `Network.crossings`."""
    hosts: list[list[int]]
    """For each of the request's placements, its nodes."""
    functions: list[list[int]]
    """For each function, its nodes."""

    @classmethod
    def whole(cls, request: Request, state: State) -> "Scope":
        network, services = state.network, request.services
        crossings = list(range(len(network.crossings.link)))
        vnfs = [services[number].chain[layer] for (number, layer), *_ in request.placements()]
        return cls(
            [[crossings] * (len(service.chain) + 1) for service in services],
            [request.permitted_hosts(vnf, network) for vnf in vnfs],
            [function.permitted_hosts(network) for function in request.functions],
        )

    def size(self) -> int:
        layers = (layer for layers in self.crossings for layer in layers)
        return sum(map(len, (*layers, *self.functions)))


def pairs_apart(request: Request) -> set[tuple[int, int]]:
    """The source and target of each service whose ends are functions that must be apart."""
    groups: dict[int, set[int]] = defaultdict(set)
    for index, group in enumerate(request.apart):
        for function in group:
            groups[~function].add(index)
    ends = {(service.source, service.target) for service in request.services}
    return {(a, b) for a, b in ends if a != b and not groups[a].isdisjoint(groups[b])}


class NodeLinkModel(Formulation):
    """x: a VNF's placement or a function is on a node. y: a segment crosses a link one way.

    z: a group of services and functions touches an operator.
    """

    def __init__(
        self, request: Request, state: State, scope: Scope, deadline: Deadline, *, tight: bool
    ) -> None:
        """`tight` writes the trust rows without a big M, and adds rows that raise the LP bound."""
        if scope.size() > MOST_VARIABLES:
            raise Undecided
        super().__init__()
        self._request, self._state, self._network = request, state, state.network
        self._link, self._tail, self._head = (ints.tolist() for ints in self._network.crossings)
        self._operator: list[int] = self._network.node_operator.tolist()
        self._x: dict[tuple[int, int], dict[int, int]] = {}
        """By (service, position) and node. An end that is a function is at -1 or past the chain."""
        self._y: dict[int, list[dict[int, int]]] = {}
        self._place_vnfs(scope)
        self._functions = self._place_functions(scope)
        for functions in request.apart:
            deadline.left()
            self._keep_apart(functions)
        apart = pairs_apart(request)
        for index, group in enumerate(request.groups()):
            for number in group.services:
                deadline.left()
                service = request.services[number]
                self._y[number] = self._route(number, scope.crossings[number])
                self._conserve_flow(number, service)
                self._bound_delay(number, service)
                if tight and (service.source, service.target) in apart:
                    self._leave_source(number)
            self._keep_trust(index, group, tight)
        self.fit(state)

    def _cost(self, load: Load) -> float:
        # What cannot fit is never chosen, and the price of a full resource would swamp the rest.
        return 0.0 if self._state.overloaded(load) else self._state.cost(load)

    def _place(self, name: str, loads: dict[int, Load]) -> dict[int, int]:
        """One of these nodes is the host. Returns the variable of each."""
        x = {n: self.binary(f"{name}_{n}", self._cost(load), load) for n, load in loads.items()}
        self.milp.require(_ones(x.values()), "=", 1)
        return x

    def _place_vnfs(self, scope: Scope) -> None:
        services = self._request.services
        for index, group in enumerate(self._request.placements()):
            vnf = self._network.vnfs[services[group[0][0]].chain[group[0][1]]]
            traffic = total(services[number].bandwidth for number, _ in group)
            loads = {node: vnf.load(node, traffic) for node in scope.hosts[index]}
            self._x |= dict.fromkeys(group, self._place(f"x_{index}", loads))

    def _place_functions(self, scope: Scope) -> list[dict[int, int]]:
        placed = []
        for index, function in enumerate(self._request.functions):
            loads = {n: dict(function.needs(n, self._network)) for n in scope.functions[index]}
            placed.append(self._place(f"x_f{index}", loads))
        for number, service in enumerate(self._request.services):
            for position, end in ((-1, service.source), (len(service.chain), service.target)):
                if end < 0:
                    self._x[number, position] = placed[~end]
        return placed

    def _keep_apart(self, functions: Iterable[int]) -> None:
        """A node runs at most one of these functions."""
        rivals = defaultdict(list)
        for function in functions:
            for node, variable in self._functions[function].items():
                rivals[node].append(variable)
        for variables in rivals.values():
            if len(variables) > 1:
                self.milp.require(_ones(variables), "<", 1)

    def _route(self, number: int, layers: list[list[int]]) -> list[dict[int, int]]:
        """The variables of one service, by layer and crossing."""
        bandwidth = self._request.services[number].bandwidth
        links = {way: self._link[way] for way in set().union(*layers)}
        loads = {way: {link: bandwidth} for way, link in links.items()}
        costs = {way: self._cost(load) for way, load in loads.items()}
        names = {way: str(link) if way == link else f"{link}_back" for way, link in links.items()}
        return [
            {w: self.binary(f"y_{number}_{at}_{names[w]}", costs[w], loads[w]) for w in ways}
            for at, ways in enumerate(layers)
        ]

    def _conserve_flow(self, number: int, service: Service) -> None:
        """Out minus in is x(n, f) minus x(n, f') at every node, for the segment from f to f'."""
        for layer, y in enumerate(self._y[number]):
            balance: dict[int, Terms] = defaultdict(list)
            for way, variable in y.items():
                balance[self._tail[way]].append((variable, 1.0))
                balance[self._head[way]].append((variable, -1.0))
            for position, sign in ((layer - 1, -1.0), (layer, 1.0)):
                for node, variable in self._x.get((number, position), {}).items():
                    balance[node].append((variable, sign))
            source = service.source if layer == 0 else None
            target = service.target if layer == len(service.chain) else None
            for node in sorted({*balance, *_fixed_ends(service)}):
                self.milp.require(balance[node], "=", (node == source) - (node == target))

    def _leave_source(self, number: int) -> None:
        """A service whose ends are apart leaves its source's node.

        Without these rows, the LP spreads both ends alike over two nodes and routes nothing.
        """
        leaving: dict[int, Terms] = defaultdict(list)
        for y in self._y[number]:
            for way, variable in y.items():
                if self._tail[way] != self._head[way]:
                    leaving[self._tail[way]].append((variable, -1.0))
        for node, variable in self._x[number, -1].items():
            self.milp.require([(variable, 1.0), *leaving[node]], "<", 0)

    def _bound_delay(self, number: int, service: Service) -> None:
        if service.max_delay < math.inf:
            delay, link = self._network.link_delay.item, self._link
            terms = ((var, delay(link[way])) for y in self._y[number] for way, var in y.items())
            budget = service.max_delay - service.processing_delay(self._network)
            self.milp.require(terms, "<", budget, allowance(service.max_delay))

    def _entries(self, group: Group, tight: bool) -> dict[tuple[int, ...], list[int]]:
        """The variables by which a group touches an operator, which each key names first.

        If `tight`, at most one of each list is set, since a segment enters a node only once.
        """
        entries: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for number in group.services:
            for layer, y in enumerate(self._y[number]):
                for way, variable in y.items():
                    head = self._head[way]
                    if self._operator[head] != self._operator[self._tail[way]]:
                        where = (number, layer, head) if tight else ()
                        entries[self._operator[head], *where].append(variable)
            for position in range(len(self._request.services[number].chain) if tight else 0):
                for node, variable in self._x[number, position].items():
                    entries[self._operator[node], number, position].append(variable)
        for function in group.functions:
            for node, variable in self._functions[function].items():
                entries[self._operator[node], *((function,) if tight else ())].append(variable)
        return entries

    def _keep_trust(self, index: int, group: Group, tight: bool) -> None:
        """Entering an operator or hosting there sets its z; of two that distrust, one is unset."""
        request, entries = self._request, self._entries(group, tight)
        ends = {
            self._operator[end] for n in group.services for end in _fixed_ends(request.services[n])
        }
        operators = sorted(ends | {key[0] for key in entries})
        conflicts = [pair for pair in combinations(operators, 2) if not request.trust.holds(*pair)]
        distrusted = [operator for operator in operators if request.distrust >> operator & 1]
        involved = sorted({*distrusted, *(operator for pair in conflicts for operator in pair)})
        z = {operator: self.milp.binary(f"z_{index}_{operator}") for operator in involved}

        for (operator, *_), variables in entries.items():
            if operator in z:
                most = 1.0 if tight else len(variables)
                self.milp.require([(z[operator], -most), *_ones(variables)], "<", 0)
        for operator in sorted(ends & z.keys()):
            self.milp.require([(z[operator], 1.0)], "=", 1)
        for operator in distrusted:
            self.milp.require([(z[operator], 1.0)], "=", 0)
        for a, b in conflicts:
            self.milp.require([(z[a], 1.0), (z[b], 1.0)], "<", 1)

    def crossings(self) -> Iterator[tuple[tuple[int, int], int, int, int]]:
        """Each y: its service and segment, its link, the node that it enters, and its variable."""
        for number, layers in self._y.items():
            for layer, y in enumerate(layers):
                for way, variable in y.items():
                    yield (number, layer), self._link[way], self._head[way], variable

    def placements(self) -> list[dict[int, int]]:
        """For each placement of a VNF and each function, its variables by node."""
        return [*(self._x[group[0]] for group in self._request.placements()), *self._functions]

    def embeddings(self, chosen: frozenset[int]) -> list[Embedding]:
        return [self.embedding(chosen)]

    def embedding(self, chosen: frozenset[int]) -> Embedding:
        """The routes in a solution, without the cycles that free links allow."""

        def host(x: dict[int, int]) -> int:
            return next(node for node, variable in x.items() if variable in chosen)

        routes, functions = [], [host(x) for x in self._functions]
        for number, service in enumerate(s.pinned(functions) for s in self._request.services):
            hosts = tuple(host(self._x[number, position]) for position in range(len(service.chain)))
            stops = (service.source, *hosts, service.target)
            segments = tuple(
                self._walk([way for way in y if y[way] in chosen], *stops[layer : layer + 2])
                for layer, y in enumerate(self._y[number])
            )
            routes.append(Route(hosts, segments))
        return embedding_of(routes, functions)

    def _walk(self, crossings: list[int], start: int, end: int) -> tuple[int, ...]:
        leaving = defaultdict(list)
        for way in crossings:
            leaving[self._tail[way]].append(way)
        reached: dict[int, tuple[int, ...]] = {start: ()}
        queue = deque([start])
        while end not in reached:
            node = queue.popleft()
            for way in leaving[node]:
                if self._head[way] not in reached:
                    reached[self._head[way]] = (*reached[node], self._link[way])
                    queue.append(self._head[way])
        return reached[end]


def _ones(variables: Iterable[int]) -> Terms:
    return [(variable, 1.0) for variable in variables]


def _fixed_ends(service: Service) -> list[int]:
    return [end for end in (service.source, service.target) if end >= 0]
