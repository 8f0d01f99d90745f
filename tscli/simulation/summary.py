"""Boil a run down to what reports need: the body of a `run` record."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tscli.model.events import Backup, Departure, Disruption, Drop, Move, Slice
from tscli.model.network import Network, Terms
from tscli.model.times import has_ended
from tscli.model.types import Floats, Record, total
from tscli.simulation.arrivals import Arrival
from tscli.simulation.commitments import Commitments, Levels
from tscli.simulation.engine import Engine, Event
from tscli.simulation.fingerprint import Fingerprint
from tscli.simulation.occupancy import Occupancy, rounded
from tscli.simulation.records import tidy
from tscli.simulation.replay import Replay

OUTCOME = ("slice_type", "status", "reason", "fits_empty", "independent", "handover", "stays")
LATER = ("hit", "moves", "dropped", "protect", "switched")
"""What requests have in common is stored once, and each request names its outcome by number."""


@dataclass(slots=True)
class _Fate:
    """What became of one request. The run record's schema describes the fields."""

    outcome: tuple[object, ...]
    arrival: float
    bandwidth: float
    seconds: float
    cost: float = 0.0
    delay: float = 0.0
    holding: float = 0.0
    asked: float = 0.0
    taken: float = 0.0
    """On its latest routes."""
    taken_before: float = 0.0
    """What its earlier routes took beyond that, times how long it was on them."""
    hit: int = 0
    moves: int = 0
    dropped: str | None = None
    dropped_after: float = math.inf
    protect: str | None = None
    switched: int = 0
    backed: float = 0.0
    """How long it had its earlier backups."""
    backed_after: float = math.inf
    """How long after its arrival it got the backup that it has now."""


class Summary:
    """Takes one run in order: either its events, or the records of its trace."""

    def __init__(self, network: Network, terms: Terms | None = None) -> None:
        """Give the `terms` under which the events were decided, if they are not the network's."""
        self.network = network
        self.occupancy = Occupancy(network)
        self._terms = network.terms if terms is None else terms
        self._commitments = Commitments(network, self._terms, self.occupancy)
        self._fates: list[_Fate] = []
        self._admitted: dict[str, _Fate] = {}
        self._fingerprint = Fingerprint(network)
        self._last_change = 0.0
        self._step_end = math.inf
        """While requests come as a series of matrices, the time at which the latest one ends."""
        self._has_steps = False
        """Whether a matrix began just as the one before it ended."""

    @cached_property
    def replay(self) -> Replay:
        return Replay(Engine(self.network), checked=False)

    def add(self, record: Record) -> list[Event]:
        """Replay a record of a saved trace, of any type, and return its events."""
        events = self.replay.step(record)
        for event in events:
            self.count(event)
        return events

    def count(self, event: Event) -> None:
        if isinstance(event, Arrival):
            self._count_arrival(event)
        elif isinstance(event, Departure):
            self._commitments.free(event.slice.request.id, event.time)
        elif isinstance(event, Backup):
            self._replace(event.after, event.time)
        elif isinstance(event, Disruption):
            self._fingerprint.add(event.change)
            self._last_change = event.time
            for held in event.hit:
                self._release(held.request.id, event.time)
            for loss in event.losses():
                self._replace(loss.after, event.time)
        elif isinstance(event, Move):
            self._count_move(event)
        elif isinstance(event, Drop):
            self.occupancy.end(event.slice, event.time)
            fate = self._admitted[event.slice.request.id]
            fate.hit += 1
            fate.dropped, fate.dropped_after = event.reason, event.time - fate.arrival

    def _count_arrival(self, arrival: Arrival) -> None:
        request, decision, held = arrival.request, arrival.decision, arrival.slice
        outcome: tuple[object, ...] = (request.slice_type, "open", None, None, None, None, None)
        if decision is not None:
            outcome = (request.slice_type, decision.status, decision.reason, decision.fits_empty)
            outcome += (arrival.independent or None, decision.handover or None)
            outcome += (True if held and request.holding == math.inf else None,)
        bandwidth = total([service.bandwidth for service in request.services])
        seconds = math.nan if arrival.seconds is None else round(arrival.seconds, 7)
        self._follow_series(request.arrival, request.arrival + request.holding)
        self._fates.append(fate := _Fate(outcome, request.arrival, bandwidth, seconds))
        self._fingerprint.add(request)
        fate.protect = request.protect
        if held:
            # The delay of a slice is that of its slowest service.
            routed = zip(request.services, held.embedding, strict=True)
            fate.delay = tidy(
                max([service.delay(route, self.network) for service, route in routed], default=0.0)
            )
            fate.cost, fate.holding = tidy(arrival.cost), request.holding
            fate.asked, fate.taken = held.asked_and_taken(self.network)
            if held.backup:
                fate.backed_after = 0.0
            if not arrival.independent:
                self.occupancy.begin(held, request.arrival)
                self._commitments.hold(held, request.arrival)
                self._admitted[request.id] = fate

    def _follow_series(self, arrival: float, end: float) -> None:
        """In a series, the requests of one time leave together, and before the next ones come."""
        if not self._fates:
            self._step_end = end
        elif self._step_end < math.inf:
            is_next = arrival > self._fates[-1].arrival
            goes_on = has_ended(self._step_end, arrival) if is_next else end == self._step_end
            self._has_steps |= is_next and has_ended(arrival, self._step_end)
            self._step_end = end if goes_on else math.inf

    def _count_move(self, move: Move) -> None:
        self.occupancy.end(move.before, move.time)
        self.occupancy.begin(move.after, move.time)
        fate = self._admitted[move.after.request.id]
        _, taken = move.after.asked_and_taken(self.network)
        fate.taken_before += (fate.taken - taken) * (move.time - fate.arrival)
        fate.taken = taken
        fate.hit += move.restored
        fate.moves += not move.restored
        fate.switched += move.switched
        self._replace(move.after, move.time)

    def _release(self, name: str, time: float) -> None:
        self._commitments.free(name, time)
        fate = self._admitted[name]
        fate.backed += max(time - fate.arrival - fate.backed_after, 0.0)
        fate.backed_after = math.inf

    def _replace(self, held: Slice, time: float) -> None:
        self._release(held.request.id, time)
        self._commitments.hold(held, time)
        if held.backup:
            fate = self._admitted[held.request.id]
            fate.backed_after = time - fate.arrival

    def close(self) -> None:
        """The run has ended. Call this, or `record`, before reading `occupancy`."""
        self._commitments.close()

    def levels(self, end: float) -> Levels | None:
        return self._commitments.levels(end)

    def period(self, horizon: float | None, warmup: float = 0) -> tuple[float, float]:
        """From 0 to the horizon if that is known, else from the first arrival to the last.

        If all arrive at once, it goes on to the last outage or trust change. A series of matrices
        goes on to the end of the last one.
        """
        first, last = (self._fates[0].arrival, self._fates[-1].arrival) if self._fates else (0, 0)
        start = max(first if horizon is None else 0, warmup)
        series_end = self._step_end if self._has_steps and self._step_end < math.inf else last
        end = horizon or (self._last_change if first == last else series_end)
        return float(start), float(max(start, last, end))

    def record(self, horizon: float | None, warmup: float = 0) -> Record:
        """The summary, with utilisation averaged over `period`."""
        self.close()
        start, end = self.period(horizon, warmup)
        outcomes: dict[tuple[object, ...], int] = {}
        numbers = [
            outcomes.setdefault(
                (
                    *f.outcome,
                    f.hit or None,
                    f.moves or None,
                    f.dropped,
                    f.protect,
                    f.switched or None,
                ),
                len(outcomes),
            )
            for f in self._fates
        ]
        return {
            "fingerprint": str(self._fingerprint),
            "outcomes": [
                {name: v for name, v in zip(OUTCOME + LATER, values, strict=True) if v is not None}
                for values in outcomes
            ],
            "requests": {"outcome": numbers, **self._columns(max(end, self._last_change))},
            "utilisation": self._utilisation(start, end),
        }

    @property
    def protects(self) -> bool:
        return any(fate.protect for fate in self._fates)

    def _utilisation(self, start: float, end: float) -> Record:
        found, network = self.occupancy.summary(start, end, with_spare=self.protects), self.network
        if levels := self.levels(end):
            found["overbook"] = self._terms.overbook
            for name, series in found["resources"].items():
                these = np.flatnonzero(network.resource_type == network.resource_types.index(name))
                series |= levels.onward(these.astype(np.int32), start, end)
        return found

    def _columns(self, end: float) -> Record:
        """A slice with no holding time is promised the time until `end`."""

        def column(name: str) -> Floats:
            return np.array([getattr(fate, name) for fate in self._fates], dtype=float)

        arrival, holding = column("arrival"), column("holding")
        promised = np.where(holding < math.inf, holding, end - arrival)
        served = np.minimum(promised, column("dropped_after"))
        earlier = column("taken_before") / np.where(served, served, 1)
        columns = {name: column(name) for name in ("bandwidth", "cost", "delay", "asked")}
        columns["taken"] = np.maximum(column("taken") + earlier, 0)
        columns["promised"] = promised
        if (served < promised).any():
            columns["served"] = served
        if self.protects:
            latest = np.maximum(served - column("backed_after"), 0)
            columns["backed"] = np.minimum(column("backed") + latest, served)
        if not np.isnan(seconds := column("seconds")).all():
            columns["seconds"] = seconds
        return {"arrival": arrival.tolist()} | {name: rounded(v) for name, v in columns.items()}


def horizon_of(traffic: Record) -> float | None:
    """When a run's arrivals ended, unless a count may have ended them sooner."""
    end = traffic.get("horizon")
    return float(end) if isinstance(end, int | float) and not traffic.get("count") else None
