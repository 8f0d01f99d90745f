"""Utilisation by resource type and operator: the one computation, for instants and averages."""

from typing import NamedTuple

import numpy as np

from tscli.model.network import Network
from tscli.model.types import Floats, View, total


class Utilisation(NamedTuple):
    """Figures by resource type, for each of several loads."""

    table: Floats
    """By load and type: `mean`, `busy`, the peak, and then a figure for each operator."""

    @property
    def mean(self) -> Floats:
        """Total load over total capacity."""
        return self.table[..., 0]

    @property
    def busy(self) -> Floats:
        """Mean utilisation weighted by load: what the average unit of traffic meets."""
        return self.table[..., 1]

    @property
    def operators(self) -> Floats:
        """Each operator's load over its capacity."""
        return self.table[..., 3:]


class Gauge:
    """Measures loads on one network. A link counts for the operator of its source."""

    def __init__(self, network: Network) -> None:
        self._capacity, self._kind = network.capacity, network.resource_type
        self._column: View[int] = 3 + network.node_operator[network.resource_node]
        installed = np.zeros((len(network.resource_types), 3 + len(network.operators)))
        np.add.at(installed, (network.resource_type, np.asarray(self._column)), network.capacity)
        self.owners: list[dict[int, str]] = [
            {number: network.operators[number] for number in np.flatnonzero(row[3:]).tolist()}
            for row in installed
        ]
        """For each resource type, the operators that have any of it."""
        installed[:, 0] = [total(row) for row in installed.tolist()]
        self._divisors: View[float] = np.where(installed > 0, installed, 1.0)
        self._figures: View[float] = np.empty_like(installed)
        self._weighted: View[float] = np.empty_like(installed)

    def measure(self, used: View[int], load: View[float]) -> Utilisation:
        """Measure each row of `load`, whose columns are the resources `used`."""
        table = np.zeros((len(load), self._divisors.shape[0], self._divisors.shape[1]))
        for number in range(len(load)):
            self._begin()
            for index in range(len(used)):
                self._count(used[index], load[number, index])
            self._finish()
            table[number] = self._figures
        return Utilisation(table)

    def sample(self, load: View[float]) -> list[list[float]]:
        """The table for one load, which is by resource, to four decimals."""
        self._begin()
        for resource in range(len(load)):
            if load[resource] > 0:
                self._count(resource, load[resource])
        self._finish()
        for kind in range(len(self._figures)):
            for column in range(self._figures.shape[1]):
                self._figures[kind, column] = (self._figures[kind, column] * 1e4 + 0.5) // 1 / 1e4
        return np.asarray(self._figures).tolist()

    def _begin(self) -> None:
        self._figures[:, :] = 0.0
        self._weighted[:, :] = 0.0

    def _count(self, resource: int, amount: float) -> None:
        if self._capacity[resource] > 0:
            kind, share = self._kind[resource], amount / self._capacity[resource]
            self._figures[kind, self._column[resource]] += amount
            self._weighted[kind, self._column[resource]] += amount * share
            self._figures[kind, 2] = max(self._figures[kind, 2], share)

    def _finish(self) -> None:
        """Sums go by resource and then by operator, so they round alike on every machine."""
        for kind in range(len(self._figures)):
            held, weighted = 0.0, 0.0
            for column in range(3, self._figures.shape[1]):
                held += self._figures[kind, column]
                weighted += self._weighted[kind, column]
                self._figures[kind, column] /= self._divisors[kind, column]
            self._figures[kind, 0] = held / self._divisors[kind, 0]
            self._figures[kind, 1] = weighted / held if held > 0 else 0.0
