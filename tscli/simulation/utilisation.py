"""Utilisation by resource type and operator: the one computation, for instants and averages."""

from typing import NamedTuple

import numpy as np

from tscli.model.network import Network
from tscli.model.types import Floats, Ints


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
        types, width = len(network.resource_types), 3 + len(network.operators)
        owner = network.node_operator[network.resource_node]
        self._peak_cell = network.resource_type.astype(np.intp) * width + 2
        self._cell = self._peak_cell + 1 + owner
        self._capacity = network.capacity
        self._all_have_capacity = network.capacity.all()
        sums = np.bincount(self._cell, network.capacity, types * width)
        installed = sums.astype(float).reshape(types, width)
        self.owners: list[dict[int, str]] = [
            {number: network.operators[number] for number in np.flatnonzero(row[3:]).tolist()}
            for row in installed
        ]
        """For each resource type, the operators that have any of it."""
        installed[:, 0] = _totals(installed)
        self._divisors = np.where(installed > 0, installed, 1.0)

    def __call__(self, used: Ints, load: Floats) -> Utilisation:
        """Measure each row of `load`, whose columns are the resources `used`."""
        if not self._all_have_capacity:
            counted = self._capacity[used] > 0
            used, load = used[counted], load[:, counted]
        shape, size = (len(load), *self._divisors.shape), self._divisors.size
        cells, peak_cells = self._cell[used], self._peak_cell[used]
        if len(load) > 1:
            starts = size * np.arange(len(load))[:, None]
            cells, peak_cells = (cells + starts).ravel(), (peak_cells + starts).ravel()
        share = load / self._capacity[used]
        sums = np.zeros((2, len(load) * size))
        sums[0] = np.bincount(cells, load.ravel(), len(load) * size)
        sums[1] = np.bincount(cells, (load * share).ravel(), len(load) * size)
        held, weighted = _totals(sums.reshape(2, *shape))
        np.maximum.at(sums[0], peak_cells, share.ravel())
        table = sums[0].reshape(shape)
        table[..., 0] = held
        np.divide(weighted, held, out=table[..., 1], where=held > 0)
        return Utilisation(table / self._divisors)


def _totals(table: Floats) -> Floats:
    """Added from left to right, which rounds the same way on every machine."""
    return np.add.accumulate(table, axis=-1)[..., -1]
