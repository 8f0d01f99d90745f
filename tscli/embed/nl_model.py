"""The node-link formulation, over any subset of the expanded graph's arcs."""

import math
from collections import defaultdict, deque
from itertools import combinations
from typing import NamedTuple

from tscli.embed.formulation import Formulation
from tscli.embed.milp import Terms
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding, Request, Route, Service
from tscli.model.state import Load, State
from tscli.model.types import allowance, total

MOST_VARIABLES = 1_000_000
"""A larger model would take gigabytes, and would not be solved."""


class Scope(NamedTuple):
    """The arcs that get a variable."""

    links: list[list[list[int]]]
    """For each service and layer, its links."""
    hosts: list[list[int]]
    """For each of the request's placements, its nodes."""

    @classmethod
    def whole(cls, request: Request, state: State) -> "Scope":
        network, services = state.network, request.services
        links = list(range(len(network.links)))
        vnfs = [services[number].chain[layer] for (number, layer), *_ in request.placements()]
        return cls(
            [[links] * (len(service.chain) + 1) for service in services],
            [request.permitted_hosts(vnf, network) for vnf in vnfs],
        )


class NodeLinkModel(Formulation):
    """x: a placement is on a node. y: a segment takes a link. z: a service touches an operator."""

    def __init__(
        self, request: Request, state: State, scope: Scope, deadline: Deadline, *, tight: bool
    ) -> None:
        """`tight` writes the trust rows by node and layer instead of with a big M."""
        if sum(len(links) for layers in scope.links for links in layers) > MOST_VARIABLES:
            raise Undecided
        super().__init__()
        self._request, self._state, self._network = request, state, state.network
        self._tail: list[int] = self._network.link_source.tolist()
        self._head: list[int] = self._network.link_target.tolist()
        self._operator: list[int] = self._network.node_operator.tolist()
        self._x = self._place(scope)
        self._y: list[list[dict[int, int]]] = []
        for number, service in enumerate(request.services):
            deadline.left()
            self._y.append(self._route(number, scope.links[number]))
            self._conserve_flow(number, service)
            self._bound_delay(number, service)
            self._keep_trust(number, service, tight)
        self.fit(state)

    def _cost(self, load: Load) -> float:
        # What cannot fit is never chosen, and the price of a full resource would swamp the rest.
        return 0.0 if self._state.overloaded(load) else self._state.cost(load)

    def _place(self, scope: Scope) -> dict[tuple[int, int], dict[int, int]]:
        """Each placement has one host. Returns its variables by (service, position) and node."""
        services, x = self._request.services, {}
        for index, group in enumerate(self._request.placements()):
            vnf = self._network.vnfs[services[group[0][0]].chain[group[0][1]]]
            traffic = total(services[number].bandwidth for number, _ in group)
            variables = {}
            for node in scope.hosts[index]:
                load = vnf.load(node, traffic)
                variables[node] = self.binary(f"x_{index}_{node}", self._cost(load), load)
            self.milp.require(((variable, 1.0) for variable in variables.values()), "=", 1)
            x.update(dict.fromkeys(group, variables))
        return x

    def _route(self, number: int, layers: list[list[int]]) -> list[dict[int, int]]:
        """The variables of one service, by layer and link."""
        bandwidth = self._request.services[number].bandwidth
        loads = {link: {link: bandwidth} for link in set().union(*layers)}
        costs = {link: self._cost(load) for link, load in loads.items()}
        return [
            {
                link: self.binary(f"y_{number}_{at}_{link}", costs[link], loads[link])
                for link in links
            }
            for at, links in enumerate(layers)
        ]

    def _conserve_flow(self, number: int, service: Service) -> None:
        """Out minus in is x(n, f) minus x(n, f') at every node, for the segment from f to f'."""
        for layer, y in enumerate(self._y[number]):
            balance: dict[int, Terms] = defaultdict(list)
            for link, variable in y.items():
                balance[self._tail[link]].append((variable, 1.0))
                balance[self._head[link]].append((variable, -1.0))
            for position, sign in ((layer - 1, -1.0), (layer, 1.0)):
                for node, variable in self._x.get((number, position), {}).items():
                    balance[node].append((variable, sign))
            source = service.source if layer == 0 else None
            target = service.target if layer == len(service.chain) else None
            for node in sorted({*balance, service.source, service.target}):
                self.milp.require(balance[node], "=", (node == source) - (node == target))

    def _bound_delay(self, number: int, service: Service) -> None:
        if service.max_delay < math.inf:
            delay = self._network.link_delay.item
            terms = ((var, delay(link)) for y in self._y[number] for link, var in y.items())
            budget = service.max_delay - service.processing_delay(self._network)
            self.milp.require(terms, "<", budget, allowance(service.max_delay))

    def _keep_trust(self, number: int, service: Service, tight: bool) -> None:
        """Entering an operator or hosting there sets its z; of two that distrust, one is unset."""
        request = self._request
        entries: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for layer, y in enumerate(self._y[number]):
            for link, variable in y.items():
                head = self._head[link]
                if self._operator[head] != self._operator[self._tail[link]]:
                    # A segment without cycles enters each node once, so these rows need no M.
                    where = (layer, head) if tight else ()
                    entries[self._operator[head], *where].append(variable)
        for position in range(len(service.chain) if tight else 0):
            for node, variable in self._x[number, position].items():
                entries[self._operator[node], position].append(variable)
        ends = {self._operator[service.source], self._operator[service.target]}
        operators = sorted(ends | {key[0] for key in entries})
        conflicts = [pair for pair in combinations(operators, 2) if not request.trust.holds(*pair)]
        distrusted = [operator for operator in operators if request.distrust >> operator & 1]
        involved = sorted({*distrusted, *(operator for pair in conflicts for operator in pair)})
        z = {operator: self.milp.binary(f"z_{number}_{operator}") for operator in involved}

        for (operator, *_), variables in entries.items():
            if operator in z:
                most = 1.0 if tight else len(variables)
                self.milp.require([(z[operator], -most), *((v, 1.0) for v in variables)], "<", 0)
        for operator in sorted(ends & z.keys()):
            self.milp.require([(z[operator], 1.0)], "=", 1)
        for operator in distrusted:
            self.milp.require([(z[operator], 1.0)], "=", 0)
        for a, b in conflicts:
            self.milp.require([(z[a], 1.0), (z[b], 1.0)], "<", 1)

    def embedding(self, chosen: frozenset[int]) -> Embedding:
        """The routes in a solution, without the cycles that free links allow."""
        routes = []
        for number, service in enumerate(self._request.services):
            hosts = tuple(
                next(node for node, x in self._x[number, position].items() if x in chosen)
                for position in range(len(service.chain))
            )
            stops = (service.source, *hosts, service.target)
            segments = tuple(
                self._walk([link for link in y if y[link] in chosen], *stops[layer : layer + 2])
                for layer, y in enumerate(self._y[number])
            )
            routes.append(Route(hosts, segments))
        return tuple(routes)

    def _walk(self, links: list[int], start: int, end: int) -> tuple[int, ...]:
        leaving = defaultdict(list)
        for link in links:
            leaving[self._tail[link]].append(link)
        reached: dict[int, tuple[int, ...]] = {start: ()}
        queue = deque([start])
        while end not in reached:
            node = queue.popleft()
            for link in leaving[node]:
                if self._head[link] not in reached:
                    reached[self._head[link]] = (*reached[node], link)
                    queue.append(self._head[link])
        return reached[end]
