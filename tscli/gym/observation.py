"""A choice as numbers from 0 to 1, which depend on neither the network's size nor its units."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tscli.gym.choices import Choice
from tscli.model.network import Network
from tscli.model.request import Embedding, Request
from tscli.model.state import Load, State
from tscli.model.types import total

Observation = NDArray[np.float32]

FEATURES = {
    "request": ("holding", "bandwidth", "services", "vnfs", "trusted"),
    "network": ("link_mean", "link_peak", "node_mean", "node_peak"),
    "action": (
        "allowed",
        "extra_cost",
        "delay",
        "hops",
        "link_share",
        "link_fullest",
        "link_congestion",
        "node_share",
        "node_fullest",
        "node_congestion",
    ),
}
"""The observation in order. The last part comes once for each of the k embeddings."""


def size(k: int) -> int:
    return len(FEATURES["request"]) + len(FEATURES["network"]) + k * len(FEATURES["action"])


class Observer:
    """Observes one run. Holding time and bandwidth are measured against that run's means so far."""

    def __init__(self, network: Network, k: int) -> None:
        self._network, self._size = network, size(k)
        self.means = _Mean(), _Mean()
        """Of holding times and of bandwidths. Nothing else changes in a run."""
        installed = np.flatnonzero(network.capacity > 0)
        parts = np.split(installed, [np.searchsorted(installed, len(network.links))])
        self._parts = [(resources, network.capacity[resources]) for resources in parts]

    def __call__(self, choice: Choice | None) -> Observation:
        """All zeros where there is no request."""
        observation = np.zeros(self._size, np.float32)
        if choice is None:
            return observation
        request, state, embeddings, loads = choice
        values = self._of_request(request, counts=bool(embeddings)) + self._of_network(state)
        costs = [state.cost(load) for load in loads]
        for embedding, load, cost in zip(embeddings, loads, costs, strict=True):
            values += (1.0, 1 - costs[0] / cost if cost else 0.0)
            values += self._of_routes(request, embedding)
            values += _of_load(load, state)
        observation[: len(values)] = values
        # Rounding and the allowance of comparisons can pass either end by a hair.
        return np.minimum(np.maximum(observation, 0), 1)

    def _of_request(self, request: Request, counts: bool) -> list[float]:
        """Only requests that have an embedding count in the means: an agent meets no others."""
        network, services = self._network, request.services
        bandwidth = total([service.bandwidth for service in services])
        if counts:
            self.means = self.means[0].plus(request.holding), self.means[1].plus(bandwidth)
        trusted = min([request.admissible(service, network).bit_count() for service in services])
        return [
            self.means[0].compare(request.holding),
            self.means[1].compare(bandwidth),
            _squashed(len(services)),
            _squashed(sum([len(service.chain) for service in services])),
            trusted / len(network.operators),
        ]

    def _of_network(self, state: State) -> list[float]:
        values: list[float] = []
        for resources, capacity in self._parts:
            free = state.residual[resources] / capacity
            values += (1 - free.sum() / len(free), 1 - free.min()) if len(free) else (0.0, 0.0)
        return values

    def _of_routes(self, request: Request, embedding: Embedding) -> tuple[float, float]:
        delay, hops, segments = 0.0, 0, 0
        for service, route in zip(request.services, embedding, strict=True):
            if 0 < service.max_delay < math.inf:
                delay = max(delay, service.delay(route, self._network) / service.max_delay)
            hops += sum(map(len, route.segments))
            segments += len(route.segments)
        return delay, _squashed(hops / segments)


def _of_load(load: Load, state: State) -> list[float]:
    """Share, fullest and congestion, for links and then for the resources of nodes."""
    links, installed, left = (
        len(state.network.links),
        state.network.capacity.item,
        state.residual.item,
    )
    parts = [[0.0, 0.0, 0.0], [0.0, 0.0, 0.0]]
    for resource, amount in load.items():
        if amount:
            # By the allowance, an amount may fit a resource that has less room, or none.
            residual, part = max(left(resource), amount), parts[resource >= links]
            capacity = max(installed(resource), residual)
            part[0] += amount / capacity
            part[1] = max(part[1], 1 - (residual - amount) / capacity)
            part[2] += amount / residual * (capacity / residual)
    return [
        value
        for share, fullest, congestion in parts
        for value in (_squashed(share), fullest, _squashed(math.log1p(congestion)))
    ]


def _squashed(value: float) -> float:
    return value / (1 + value)


class _Mean(NamedTuple):
    """The mean of the finite values so far."""

    total: float = 0.0
    values: int = 0

    def plus(self, value: float) -> "_Mean":
        return _Mean(self.total + value, self.values + 1) if value < math.inf else self

    def compare(self, value: float) -> float:
        """0 for nothing, 1/2 at the mean or with no mean to go by, and 1 for infinity."""
        if value in (0, math.inf):
            return min(value, 1.0)
        return value / (value + self.total / self.values) if self.total else 0.5
