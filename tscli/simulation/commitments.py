"""What a run held spare for backups, and how far it sold each resource, followed through time."""

import math
from array import array
from typing import NamedTuple

import numpy as np

from tscli.model.events import Slice
from tscli.model.ledger import Ledger
from tscli.model.network import Network, Terms
from tscli.model.reserves import Reserves
from tscli.model.types import Floats, Ints
from tscli.simulation.occupancy import WINDOWS, Occupancy, rounded


class Levels(NamedTuple):
    """Each state in which an overbooked run left a resource, and until when it lasted."""

    resource: Ints
    until: Floats
    sold: Floats
    """The sum of the peaks over the capacity."""
    risk: Floats

    def highest_risk(self, start: float, size: int) -> Floats:
        """By resource, from `start` on."""
        highest, later = np.zeros(size), self.until > start
        np.maximum.at(highest, self.resource[later], self.risk[later])
        return np.array(rounded(highest))

    def onward(self, resources: Ints, start: float, end: float) -> dict[str, list[float]]:
        """The highest on any of these resources, from the start of each window on."""
        these = np.isin(self.resource, resources)
        until, starts = self.until[these], np.linspace(start, end, WINDOWS + 1)[:-1]
        columns = {"sold_onward": self.sold[these], "risk_onward": self.risk[these]}
        return {
            name: rounded(np.array([values[until > time].max(initial=0.0) for time in starts]))
            for name, values in columns.items()
        }


class Commitments:
    """Told each change to a slice, in order of time. It enters the spare in `occupancy`."""

    def __init__(self, network: Network, terms: Terms, occupancy: Occupancy) -> None:
        self._capacity, self._occupancy = network.capacity, occupancy
        self._reserves = Reserves(network) if terms.share_backups else None
        self._ledger = Ledger(network, None, terms) if terms.overbook else None
        self._live: dict[str, Slice] = {}
        self._log = array("d")
        """Rows of a resource, a time, the sum of its peaks from then on, and its risk."""

    def hold(self, held: Slice, time: float) -> None:
        if held.backup or self._ledger:
            self._live[held.request.id] = held
            self._change(held, time, is_held=True)

    def free(self, name: str, time: float) -> None:
        if held := self._live.pop(name, None):
            self._change(held, time, is_held=False)

    def close(self) -> None:
        """Let the slices depart that outlive the last event."""
        leaving = sorted((held.request.departure, name) for name, held in self._live.items())
        for time, name in leaving:
            if time < math.inf:
                self.free(name, time)

    def levels(self, end: float) -> Levels | None:
        """Up to `end`, if the run was overbooked. A state that lasted no time does not count."""
        if self._ledger is None:
            return None
        rows = np.array(self._log).reshape(-1, 4)
        resource, time, peaks, risk = rows[np.argsort(rows[:, 0], kind="stable")].T
        is_last = np.diff(resource, append=-1) != 0
        until = np.where(is_last, math.inf, np.roll(time, -1))
        kept = (time <= end) & (time + 2 * np.spacing(time) < until)
        capacity = self._capacity[resource.astype(int)]
        sold = peaks / np.where(capacity > 0, capacity, np.inf)
        return Levels(resource[kept].astype(np.int32), until[kept], sold[kept], risk[kept])

    def _change(self, held: Slice, time: float, *, is_held: bool) -> None:
        if held.backup and self._reserves:
            before, after = self._reserves.change(held, is_held)
            for resource in before | after:
                amounts = {resource: after[resource]} if resource in after else {}
                self._occupancy.reserve(resource, amounts, time)
        elif held.backup:
            self._occupancy.reserve(held.request.id, held.backup.load if is_held else {}, time)
        if (ledger := self._ledger) and ledger.overbooking:
            (ledger.hold if is_held else ledger.free)(held)
            for resource in held.load | held.backup.load if held.backup else held.load:
                peaks = ledger.load.item(resource)
                self._log.extend((resource, time, peaks, ledger.overbooking.risk(resource, peaks)))
