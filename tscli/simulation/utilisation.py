"""Utilisation by resource type and operator: the one computation, for instants and averages."""

from typing import NamedTuple

import numpy as np

from tscli.model.network import Network
from tscli.model.types import Floats, Ints, View, total


class Utilisation(NamedTuple):
    """Figures by resource type, for each of several loads."""

    table: Floats
    """By load and type: the three figures below, and then one for each operator."""

    @property
    def mean(self) -> Floats:
        """Total load over total capacity."""
        return self.table[..., 0]

    @property
    def busy(self) -> Floats:
        """Mean utilisation weighted by load: what the average unit of traffic meets."""
        return self.table[..., 1]

    @property
    def peak(self) -> Floats:
        return self.table[..., 2]

    @property
    def operators(self) -> Floats:
        """Each operator's load over its capacity."""
        return self.table[..., 3:]


class Gauge:
    """Measures loads on one network. A link counts for the operator that sends on it."""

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

    def __call__(self, used: Ints, load: Floats) -> Utilisation:
        """Measure each row of `load`, whose columns are the resources `used`."""
        table = np.zeros((len(load), self._divisors.shape[0], self._divisors.shape[1]))
        for number in range(len(load)):
            self._measure(used, load[number], table[number], np.zeros_like(table[number]))
        return Utilisation(table)

    def _measure(
        self, used: View[int], load: View[float], figures: View[float], weighted: View[float]
    ) -> None:
        """Sums go by resource and then by operator, so they round alike on every machine."""
        for index in range(len(used)):
            resource, amount = used[index], load[index]
            if self._capacity[resource] > 0:
                kind, share = self._kind[resource], amount / self._capacity[resource]
                figures[kind, self._column[resource]] += amount
                weighted[kind, self._column[resource]] += amount * share
                figures[kind, 2] = max(figures[kind, 2], share)
        for kind in range(figures.shape[0]):
            for column in range(3, figures.shape[1]):
                figures[kind, 0] += figures[kind, column]
                figures[kind, 1] += weighted[kind, column]
                figures[kind, column] /= self._divisors[kind, column]
            figures[kind, 1] = figures[kind, 1] / figures[kind, 0] if figures[kind, 0] > 0 else 0.0
            figures[kind, 0] /= self._divisors[kind, 0]
