"""What a method sees of the network, and the load that an embedding puts on it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tscli.model.network import Network
from tscli.model.request import Embedding, Request, Route, function_hosts
from tscli.model.types import Floats, View

Load = dict[int, float]
"""The amount taken of each resource."""


def add_traffic(load: Load, request: Request, embedding: Embedding, network: Network) -> None:
    """Add the part of a slice's load that is in proportion to its traffic."""
    for service, route in zip(request.services, embedding, strict=True):
        bandwidth = service.bandwidth
        for segment in route.segments:
            for link in segment:
                _add(load, link, bandwidth)
        for vnf, host in zip(service.chain, route.hosts, strict=True):
            for resource, amount in network.vnfs[vnf].hosts[host]:
                _add(load, resource, bandwidth * amount)


def load_of(
    request: Request, embedding: Embedding, network: Network, onto: Load | None = None
) -> Load:
    """The load of a whole slice, with every repeat counted, added `onto` another if given."""
    load = {} if onto is None else onto
    add_traffic(load, request, embedding, network)
    if network.has_fixed_demand:
        for (number, position), *_ in request.placements():
            fixed = network.vnfs[request.services[number].chain[position]].fixed
            for resource, amount in fixed.get(embedding[number].hosts[position], ()):
                _add(load, resource, amount)
    if request.functions:
        for function, host in zip(request.functions, function_hosts(embedding), strict=True):
            for resource, amount in function.needs(host, network):
                _add(load, resource, amount)
    return load


def _add(load: Load, resource: int, amount: float) -> None:
    before = load.get(resource, 0.0)
    load[resource] = before + amount


def _cost(load: Load, price: View[float]) -> float:
    cost = 0.0
    for resource, amount in load.items():
        cost += amount * price[resource]
    return cost


def _overloaded(load: Load, residual: View[float], allowance: View[float]) -> list[int]:
    return [r for r, amount in load.items() if amount > residual[r] + allowance[r]]


class Shares:
    """A slice's load, split among its services so that each can be priced by itself.

    A placement's fixed demand is split evenly among the VNF occurrences that it serves. In a valid
    embedding those are on one host, so the shares add up to the slice's load.
    """

    def __init__(self, request: Request, network: Network) -> None:
        self._services, self._vnfs = request.services, network.vnfs
        groups = request.placements() if network.has_fixed_demand else []
        self._sharers = {at: len(group) for group in groups for at in group}

    def of_host(self, number: int, position: int, host: int, onto: Load | None = None) -> Load:
        """The share of one VNF in the chain of service `number`, added `onto` another if given."""
        load, service = {} if onto is None else onto, self._services[number]
        vnf = self._vnfs[service.chain[position]]
        for resource, amount in vnf.hosts[host]:
            _add(load, resource, service.bandwidth * amount)
        for resource, amount in vnf.fixed.get(host, ()):
            _add(load, resource, amount / self._sharers[number, position])
        return load

    def of_route(self, number: int, route: Route) -> Load:
        """The whole share of service `number`."""
        load: Load = {}
        bandwidth = self._services[number].bandwidth
        for segment in route.segments:
            for link in segment:
                _add(load, link, bandwidth)
        for position, host in enumerate(route.hosts):
            self.of_host(number, position, host, load)
        return load


def total_load(slices: Iterable[tuple[Request, Embedding]], network: Network) -> Load:
    load: Load = {}
    for request, embedding in slices:
        load_of(request, embedding, network, load)
    return load


class State(NamedTuple):
    """The network just before a request: the residual capacity and unit price of each resource."""

    network: Network
    residual: Floats
    price: Floats

    @classmethod
    def empty(cls, network: Network) -> "State":
        """Nothing admitted yet, at static prices."""
        return cls(network, network.capacity, network.cost)

    def unlimited(self, *, links: bool = True, nodes: bool = True) -> "State":
        """The same state with the capacities of links, nodes or both lifted."""
        residual, split = self.residual.copy(), len(self.network.links)
        if links:
            residual[:split] = np.inf
        if nodes:
            residual[split:] = np.inf
        return State(self.network, residual, self.price)

    def after(self, load: Load) -> "State":
        """The state with `load` taken out of it, at the same prices."""
        residual = self.residual.copy()
        residual[list(load)] -= list(load.values())
        return State(self.network, residual, self.price)

    def cost(self, load: Load) -> float:
        return _cost(load, np.asarray(self.price, float))

    def room(self) -> Floats:
        """The most that fits each resource."""
        return self.residual + self.network.allowance

    def overloaded(self, load: Load) -> list[int]:
        """The resources that `load` does not fit."""
        return _overloaded(load, np.asarray(self.residual, float), self.network.allowance)
