"""Utilisation by resource type and operator: the one computation, for instants and averages."""

from typing import NamedTuple

import numpy as np

from tscli.model.network import Network
from tscli.model.types import Floats, Ints


class Utilisation(NamedTuple):
    """Each array has one row per load that was measured, and one column per resource type."""

    mean: Floats
    """Total load over total capacity."""
    busy: Floats
    """Mean utilisation weighted by load: what the average unit of traffic meets."""
    peak: Floats
    operators: Floats
    """Load over capacity, with a third axis for the operator."""


class Gauge:
    """Measures loads on one network. A link counts for the operator that sends on it."""

    def __init__(self, network: Network) -> None:
        self._shape = len(network.resource_types), len(network.operators)
        owner = network.node_operator[network.resource_node]
        self._cell = network.resource_type.astype(np.intp) * self._shape[1] + owner
        self._has_capacity = network.capacity > 0
        self._capacity = network.capacity
        installed = self._sums(self._cell, network.capacity[None])[0]
        self.owners: list[dict[int, str]] = [
            {number: network.operators[number] for number in np.flatnonzero(row).tolist()}
            for row in installed
        ]
        """For each resource type, the operators that have any of it."""
        self._installed = _or_one(installed)
        self._installed_total = _or_one(_totals(installed))

    def __call__(self, used: Ints, load: Floats) -> Utilisation:
        """Measure each row of `load`, whose columns are the resources `used`."""
        if not (counted := self._has_capacity[used]).all():
            used, load = used[counted], load[:, counted]
        share, rows = load / self._capacity[used], len(load)
        cells = self._cell[used]
        if rows > 1:
            cells = (cells + self._installed.size * np.arange(rows)[:, None]).ravel()
        held, weighted = self._sums(cells, load), self._sums(cells, load * share)
        peak = np.zeros(held.size)
        np.maximum.at(peak, cells, share.ravel())
        total = _totals(held)
        return Utilisation(
            total / self._installed_total,
            _totals(weighted) / _or_one(total),
            peak.reshape(held.shape).max(axis=2),
            held / self._installed,
        )

    def _sums(self, cells: Ints, values: Floats) -> Floats:
        types, operators = self._shape
        sums = np.bincount(cells, values.ravel(), len(values) * types * operators)
        return sums.astype(float, copy=False).reshape(len(values), types, operators)


def _totals(by_operator: Floats) -> Floats:
    """Added from left to right, which rounds the same way on every machine."""
    return by_operator.cumsum(axis=-1)[..., -1]


def _or_one(divisor: Floats) -> Floats:
    return divisor + (divisor == 0)
