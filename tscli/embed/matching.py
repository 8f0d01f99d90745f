"""Give a graph's functions their nodes one at a time, and never go back. The baselines do this."""

import math
from collections.abc import Iterator

from tscli.model.deadline import Deadline
from tscli.model.request import Request, Service
from tscli.model.state import Load, State
from tscli.paths.search import Search


class Matching:
    def __init__(self, request: Request, state: State, seen: State, deadline: Deadline) -> None:
        """Functions must fit `state`. Services are looked at in `seen`."""
        self._request, self._seen, self._deadline = request, seen, deadline
        self.state = state
        """Without what the functions have taken so far."""
        self.hosts = [~function for function in range(len(request.functions))]
        """The node of each function, or `~function` until it has one."""
        self._groups = request.groups()
        self._group_of = {f: n for n, group in enumerate(self._groups) for f in group.functions}
        self._admissible = [request.admissible_to(group, state.network) for group in self._groups]

    def offers(self, function: int) -> dict[int, Load]:
        """What a function would take on each node that is trusted, has room and keeps it apart."""
        request, network = self._request, self.state.network
        taken = {
            self.hosts[other] for group in request.apart if function in group for other in group
        }
        admissible = self._admissible[self._group_of[function]]
        loads = {
            host: dict(request.functions[function].needs(host, network))
            for host in request.functions[function].permitted_hosts(network)
            if host not in taken and admissible >> network.node_operator.item(host) & 1
        }
        return {host: load for host, load in loads.items() if not self.state.overloaded(load)}

    def distance(self, function: int, host: int) -> float:
        """Bandwidth times path length, summed over its services whose other end is known."""
        summed = 0.0
        for service in self._completed(function, host):
            traffic = [service.bandwidth] * len(service.chain)
            search = Search(self._request, service, self._seen, traffic)
            if not (path := search.within(self._trusting(function, host)).cheapest(self._deadline)):
                return math.inf
            summed += path.weight * service.bandwidth
        return summed

    def put_if_routable(self, function: int, host: int, load: Load) -> bool:
        self._deadline.left()
        if self.distance(function, host) == math.inf:
            return False
        self._admissible[self._group_of[function]] = self._trusting(function, host)
        self.hosts[function], self.state = host, self.state.after(load)
        return True

    def chains(self) -> Request:
        """Once all functions have their nodes, the services between those."""
        services = tuple(service.pinned(self.hosts) for service in self._request.services)
        return self._request._replace(services=services, functions=(), apart=())

    def admissible(self) -> dict[int, int]:
        """By service, the operators that trust all the ends and functions of its group."""
        groups = zip(self._groups, self._admissible, strict=True)
        return {number: operators for group, operators in groups for number in group.services}

    def _trusting(self, function: int, host: int) -> int:
        trusted = self._request.trust.trusted[self.state.network.node_operator.item(host)]
        return self._admissible[self._group_of[function]] & trusted

    def _completed(self, function: int, host: int) -> Iterator[Service]:
        """The services that have both their ends once the function is on `host`."""
        hosts = [*self.hosts[:function], host, *self.hosts[function + 1 :]]
        for service in self._request.services:
            if ~function in (service.source, service.target):
                between = service.pinned(hosts)
                if between.source >= 0 and between.target >= 0:
                    yield between
