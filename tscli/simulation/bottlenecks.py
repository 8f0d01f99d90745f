"""A run's figures for each link and node resource: how full it was, and whom it kept out."""

import random
from typing import NamedTuple

import numpy as np

from tscli.embed.method import Decision
from tscli.model.down import Down
from tscli.model.network import Network
from tscli.model.request import Request
from tscli.model.reserves import Reserves
from tscli.model.state import Load, State
from tscli.model.types import Floats, Ints, Record
from tscli.simulation.arrivals import Arrival
from tscli.simulation.decider import FULL
from tscli.simulation.engine import Engine
from tscli.simulation.shortage import shortage

SAMPLE = 2000
"""The most rejections that are examined."""

LEAST_SAMPLE, EFFORT = 100, 10_000_000
"""Past this many, the sample ends once its services times the network's resources reach that."""

PAIR_EFFORT = 10
"""A protected slice counts as this many."""


class ResourceFigures(NamedTuple):
    """Arrays by resource. Utilisation is load over installed capacity, and 0 without any."""

    network: Network
    mean: Floats
    peak: Floats
    rejections: Ints
    """Those in whose `shortage` it is; scaled up from a sample, if not all were `examined`."""
    short_of_room: int
    """The requests that were rejected for lack of room."""
    shortages: dict[str, Load]
    """By the id of each that was examined, what it lacked."""
    risk: "Floats | None" = None
    """Under overbooking, the largest that was reached."""

    @property
    def examined(self) -> int:
        return len(self.shortages)

    def worst(self, count: int) -> list[int]:
        """The resources with the most rejections, and then the fullest. None of them is idle."""
        order = np.lexsort((-self.peak, -self.mean, -self.rejections))
        return order[(self.peak[order] > 0) | (self.rejections[order] > 0)][:count].tolist()

    def columns(self) -> "dict[str, Floats | Ints]":
        loads = {"capacity": self.network.capacity, "mean": self.mean, "peak": self.peak}
        risk = {} if self.risk is None else {"risk": self.risk}
        return {**loads, **risk, "rejections": self.rejections}

    def record(self) -> Record:
        """The `resources` of a JSON report."""
        network, columns = self.network, self.columns()
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        figures = [dict(zip(columns, row, strict=True)) for row in rows]
        nodes: Record = {}
        for (node, kind), resource in network.node_resources.items():
            nodes.setdefault(network.nodes[node], {})[kind] = figures[resource]
        return {
            "short_of_room": self.short_of_room,
            "examined": self.examined,
            "links": dict(zip(network.links, figures, strict=False)),
            "nodes": nodes,
        }


class _Rejection(NamedTuple):
    request: Request
    down: Down
    used: Ints
    residual: Floats
    """Of the resources `used`, whose residual capacity is not their whole capacity."""
    reserves: Reserves | None


class Rejections:
    """Keeps an even sample of the rejections for lack of room, each with the state that it met."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._random = random.Random(0)
        self._sample: list[_Rejection] = []
        self._batch: list[Arrival] = []
        self.count = 0

    def add(self, arrival: Arrival, engine: Engine) -> None:
        """Note an arrival that `engine` has just entered. Call `flush` when its batch is over."""
        if arrival.decision and _may_lack_room(arrival.decision):
            self._batch.append(arrival)
            if arrival.batch is None:
                self.flush(engine)

    def flush(self, engine: Engine, batch: str | None = None) -> None:
        """Unless `batch` goes on, its rejections met the load of all that it admitted."""
        if not self._batch or (batch is not None and batch == self._batch[0].batch):
            return
        for arrival in self._batch:
            self.count += 1
            # The sample stays shuffled, so that any first part of it is an even sample too.
            if (place := self._random.randrange(self.count)) < SAMPLE:
                request, ledger = arrival.request, engine.ledger
                residual = ledger.state_for(request).residual
                used = np.flatnonzero(residual != self._network.capacity).astype(np.int32)
                reserves = ledger.reserves.copy() if ledger.reserves and request.protect else None
                met = _Rejection(request, engine.conditions.down, used, residual[used], reserves)
                if len(self._sample) < SAMPLE:
                    self._sample.append(met)
                    self._sample[-1] = self._sample[place]
                self._sample[place] = met
        self._batch.clear()

    def figures(self, mean: Floats, peak: Floats, risk: "Floats | None" = None) -> ResourceFigures:
        """Examine the sample, and set what it shows beside the resources' utilisation."""
        network, effort = self._network, 0
        found: dict[str, Load] = {}
        counts = np.zeros(len(network.capacity))
        for request, down, used, left, reserves in self._sample:
            if len(found) >= LEAST_SAMPLE and effort >= EFFORT:
                break
            residual = network.capacity.copy()
            residual[used] = left
            state = State(network, residual, network.cost)
            found[request.id] = shortage(request, state, down, reserves)
            counts[list(found[request.id])] += 1
            copies = PAIR_EFFORT if request.protect else 1
            effort += copies * len(request.services) * len(network.capacity)
        rejections = np.rint(counts * self.count / max(len(found), 1)).astype(np.int32)
        return ResourceFigures(network, mean, peak, rejections, self.count, found, risk)


def _may_lack_room(decision: Decision) -> bool:
    """A backup that even the empty network has no place for is not kept out by load."""
    if decision.reason == "no_backup":
        return decision.fits_empty is not False
    return decision.reason in FULL
