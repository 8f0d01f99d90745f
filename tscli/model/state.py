"""What a method sees of the network, and the load that an embedding puts on it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tscli.model.network import Network
from tscli.model.request import Embedding, Request
from tscli.model.types import Floats, View

Load = dict[int, float]
"""The amount taken of each resource."""


def load_of(
    request: Request, embedding: Embedding, network: Network, onto: Load | None = None
) -> Load:
    """The load of a whole slice, with every repeat counted, added `onto` another if given."""
    load = {} if onto is None else onto
    for service, route in zip(request.services, embedding, strict=True):
        bandwidth = service.bandwidth
        for segment in route.segments:
            for link in segment:
                _add(load, link, bandwidth)
        for vnf, host in zip(service.chain, route.hosts, strict=True):
            for resource, amount in network.vnfs[vnf].hosts[host]:
                _add(load, resource, bandwidth * amount)
    if network.has_fixed_demand:
        for (number, position), *_ in request.placements():
            fixed = network.vnfs[request.services[number].chain[position]].fixed
            for resource, amount in fixed.get(embedding[number].hosts[position], ()):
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
        return self._replace(residual=residual)

    def after(self, load: Load) -> "State":
        """The state with `load` taken out of it, at the same prices."""
        residual = self.residual.copy()
        residual[list(load)] -= list(load.values())
        return self._replace(residual=residual)

    def cost(self, load: Load) -> float:
        return _cost(load, self.price)

    def room(self) -> Floats:
        """The most that fits each resource."""
        return self.residual + self.network.allowance

    def overloaded(self, load: Load) -> list[int]:
        """The resources that `load` does not fit."""
        return _overloaded(load, self.residual, self.network.allowance)
