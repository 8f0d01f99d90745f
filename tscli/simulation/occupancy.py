"""Exact time averages of the load that accepted slices put on a network."""

import math

import numpy as np

from tscli.model.events import Slice
from tscli.model.network import Network
from tscli.model.state import Load
from tscli.model.times import latest
from tscli.model.types import Floats, Ints, Record
from tscli.simulation.utilisation import Gauge

WINDOWS = 40
"""A period is summarised in this many equal parts."""


class Occupancy:
    """Collects the slices that hold resources, and averages their load afterwards.

    The load is what a ledger holds: peaks, and what is held spare for backups.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._resources: list[int] = []
        self._amounts: list[float] = []
        self._stays: list[tuple[float, float, int]] = []
        self._latest: dict[str, int] = {}
        self._spares: list[int] = []
        """The numbers of the stays that are held spare."""
        self._latest_spare: dict[str | int, int] = {}

    def begin(self, held: Slice, time: float) -> None:
        """Count a slice's load from `time` until it departs, or until `end` is called for it."""
        self._resources += held.load
        self._amounts += held.load.values()
        self._latest[held.request.id] = len(self._stays)
        self._stays.append((time, held.request.departure, len(held.load)))

    def end(self, held: Slice, time: float) -> None:
        """Cut short the stay of a slice that has moved or was dropped."""
        self._cut(self._latest[held.request.id], time)

    def reserve(self, holder: str | int, load: Load, time: float) -> None:
        """From `time` on, this is what is held spare for one slice, or on one resource."""
        if (number := self._latest_spare.pop(holder, None)) is not None:
            self._cut(number, time)
        if load:
            self._resources += load
            self._amounts += load.values()
            self._latest_spare[holder] = len(self._stays)
            self._spares.append(len(self._stays))
            self._stays.append((time, math.inf, len(load)))

    def _cut(self, number: int, time: float) -> None:
        start, _, size = self._stays[number]
        self._stays[number] = start, time, size

    def windows(
        self, start: float, end: float, count: int, *, spare: bool = False
    ) -> tuple[Ints, Floats]:
        """The resources in use, and the mean load of each (columns) in each window (rows).

        A period of no length, as when requests have no times, stands for that instant.
        With `spare`, only what is held spare counts.
        """
        arrival, departure, sizes = np.array(self._stays, dtype=float).reshape(-1, 3).T
        if end > start:
            times = (np.stack([arrival, departure]) - start) / (end - start) * count
        else:
            times = np.stack([arrival > start, departure > latest(start)]) * float(count)
        times = np.repeat(np.clip(times, 0, count), sizes.astype(int), axis=1)
        resources = np.array(self._resources, dtype=int)
        is_used = np.bincount(resources) > 0
        used, column = np.flatnonzero(is_used), (is_used.cumsum() - 1)[resources]
        # A step inside a window counts in part there, and in full from the next window on.
        window = times.astype(int)
        steps = np.array(self._amounts, dtype=float) * [[1], [-1]]
        if spare:
            steps *= np.repeat(np.isin(np.arange(len(sizes)), self._spares), sizes.astype(int))
        late = steps * (times - window)
        cells = window * len(used) + column
        changes = np.bincount(
            np.concatenate([cells, cells + len(used)], axis=None),
            np.concatenate([steps - late, late], axis=None),
            minlength=(count + 2) * len(used),
        )
        load = changes.reshape(count + 2, len(used))[:count].cumsum(axis=0, dtype=float)
        # Rounding must not leave load behind where every slice has left.
        return used, np.where(load > 1e-12 * np.abs(steps).max(initial=0), load, 0.0)

    def utilisation(self, start: float, end: float) -> tuple[Floats, Floats]:
        """The mean and the peak of each resource's load over its capacity."""
        capacity = self._network.capacity
        mean, peak = np.zeros((2, len(capacity)))
        used, load = self.windows(start, end, 1)
        mean[used] = load[0]
        arrival, departure, sizes = np.array(self._stays, dtype=float).reshape(-1, 3).T
        # Load rises only at these moments. What ends within rounding error of one is gone by then.
        moments = np.unique(np.append(arrival[(arrival > start) & (arrival <= end)], start))
        first = np.asarray(np.searchsorted(moments, arrival))
        last = np.asarray(np.searchsorted(moments + 2 * np.spacing(moments), departure))
        stay = np.repeat(np.arange(len(sizes)), sizes.astype(int))
        resources, amounts = np.array(self._resources, dtype=int), np.array(self._amounts)
        order = np.argsort(resources, kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(resources[order])) + 1)
        for part in parts if len(order) else ():
            begins, ends = first[stay[part]], np.maximum(first[stay[part]], last[stay[part]])
            when, index = np.unique(np.concatenate([begins, ends]), return_inverse=True)
            held = amounts[part] * (begins < ends)
            levels = np.bincount(index, np.concatenate([held, -held])).cumsum()
            peak[resources[part[0]]] = levels[when < len(moments)].max(initial=0.0)
        scale = np.where(capacity > 0, capacity, np.inf)
        return np.array(rounded(mean / scale)), np.array(rounded(peak / scale))

    def summary(self, start: float, end: float, *, with_spare: bool = False) -> Record:
        """The `utilisation` field of a run record."""
        network = self._network
        used, load = self.windows(start, end, WINDOWS)
        onward = load[::-1].cumsum(axis=0)[::-1] / np.arange(WINDOWS, 0, -1)[:, None]
        gauge = Gauge(network)
        within, later = gauge.measure(used, load), gauge.measure(used, onward)
        types = {
            name: {
                "mean": rounded(within.mean[:, kind]),
                "busy": rounded(within.busy[:, kind]),
                "busy_onward": rounded(later.busy[:, kind]),
                "operators": dict(
                    zip(
                        owners.values(),
                        rounded(within.operators[:, kind, [*owners]].T),
                        strict=True,
                    )
                ),
            }
            for kind, (name, owners) in enumerate(
                zip(network.resource_types, gauge.owners, strict=True)
            )
            if owners
        }
        if with_spare:
            spare = gauge.measure(*self.windows(start, end, WINDOWS, spare=True)).mean
            for name, series in types.items():
                series["spare"] = rounded(spare[:, network.resource_types.index(name)])
        return {"start": start, "end": end, "resources": types}


def rounded(values: Floats) -> list[float]:
    """Nine significant digits: more would only fill the disk with rounding noise."""
    scale = 10.0 ** (8 - np.floor(np.log10(np.where(values > 1e-200, values, 1))))
    return (np.round(values * scale) / scale).tolist()
