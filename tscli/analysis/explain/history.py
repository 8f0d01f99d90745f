"""What one request met and what became of it, found by replaying its stream."""

from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np

from tscli.analysis.explain.case import Case
from tscli.artifacts.stream import TIMED_TYPES, Stream, time_of
from tscli.faults import Exit, Fault, nearest
from tscli.model.down import Down
from tscli.model.events import Backup, Disruption, Drop, Move, Outage
from tscli.model.network import Network
from tscli.model.prices import Pricing
from tscli.model.request import Request
from tscli.model.reserves import Reserves
from tscli.model.state import State
from tscli.model.types import Floats, Record
from tscli.simulation.arrivals import Arrival
from tscli.simulation.engine import Engine
from tscli.simulation.replay import Replay


class Moment(NamedTuple):
    """A request that needs routes, with the load of the others and the outages in force."""

    request: Request
    load: Floats
    priced_load: Floats
    """The load that set the prices: in a batch, that before its first request."""
    outages: dict[Outage, Down]
    relief: "Floats | float" = 0.0
    """The room that overbooking shows to this request, beyond the capacity less the load."""
    reserves: Reserves | None = None

    def case(self, network: Network, pricing: Pricing) -> Case:
        price = np.empty(len(self.load))
        pricing.update(price, np.arange(len(price), dtype=np.int32), self.priced_load)
        state = State(network, network.capacity - self.load + self.relief, price)
        outages = {n: (o.id, down) for n, (o, down) in enumerate(self.outages.items())}
        is_transitive = self.request.relation in network.transitive
        return Case(self.request, state, is_transitive, outages, self.reserves)


class History:
    """Reads a stream to its end, so that the stage upstream can finish and a cut is noticed."""

    record: Record
    arrival: Arrival
    met: Moment

    def __init__(self, stream: Stream, name: str) -> None:
        self.open_before = 0
        """How many earlier requests have no decision, and so are not load."""
        self.made_room: list[str] = []
        """The slices that were moved for it."""
        self.later: list[Move | Backup | Disruption] = []
        """Its moves and changes of backup, and the changes that broke only its backup."""
        self.drop: tuple[Drop, Disruption, Moment] | None = None
        """If it was dropped: what hit it, and what it met at its turn."""
        self._engine = Engine(stream.network)
        self._replay, self._name = Replay(self._engine), name
        records = (record for record in stream.events() if record["type"] in TIMED_TYPES)
        try:
            earlier = self._up_to_arrival(records)
            if earlier is None:
                self._after_arrival(records)
        except Fault as fault:
            if fault.place:
                raise
            raise Fault(
                fault.cause, "`tscli verify` lists every breach", fault.code, stream.place
            ) from None
        if earlier is not None:
            raise _unknown(name, earlier)
        for _ in records:
            pass

    def _moment(self, request: Request) -> Moment:
        ledger, conditions = self._engine.ledger.copy(), self._engine.conditions
        load, outages = ledger.load, {**conditions.outages}
        met = Moment(conditions.current(request), load, load, outages, reserves=ledger.reserves)
        if ledger.overbooking is None:
            return met
        ledger.close(())  # A case holds the outages apart, so that each can be lifted.
        relief = ledger.state_for(request).residual - (ledger.network.capacity - load)
        return met._replace(priced_load=ledger.priced_load, relief=relief)

    def _up_to_arrival(self, records: Iterator[Record]) -> list[str] | None:
        """Stop just after the request. If it never comes, return the ids of those that did."""
        engine, earlier = self._engine, []
        batch: str | None = None
        before_batch = engine.ledger.load
        for record in records:
            if record["type"] == "request":
                self._replay.settled()
                engine.advance(float(time_of(record)))
                if "decision" in record:
                    previous, batch = batch, _batch(record)
                    if batch is not None and batch != previous:
                        before_batch = engine.ledger.load.copy()
                if record["id"] == self._name:
                    self._arrive(record, before_batch)
                    return None
                earlier.append(record["id"])
                self.open_before += "decision" not in record
            event = self._replay.step(record)[-1]
            if isinstance(event, Move) and not event.restored and event.cause == self._name:
                self.made_room.append(event.after.request.id)
        return earlier

    def _arrive(self, record: Record, before_batch: Floats) -> None:
        engine = self._engine
        self.record, self.met = record, self._moment(Request.of(record, engine.network))
        if _batch(record) is not None:
            self.met = self.met._replace(load=self.met.load.copy(), priced_load=before_batch)
        self.arrival = arrival = cast(Arrival, self._replay.enter(record))
        # Its own embedding must be valid too, even if it was never committed.
        if (held := arrival.slice) and arrival.independent:
            backup = held.backup.embedding if held.backup else ()
            self._replay.check(arrival.request, held.embedding, backup=backup)

    def _after_arrival(self, records: Iterator[Record]) -> None:
        """Follow the rest of its batch, and then the slice for as long as it lives."""
        engine, name, arrival = self._engine, self._name, self.arrival
        replay = Replay(engine, checked=False)  # A later breach does not spoil this answer.
        in_batch = arrival.batch is not None and arrival.request.holding > 0
        for record in records:
            if "decision" in record or record["type"] != "request":
                in_batch &= (_batch(record), time_of(record)) == (arrival.batch, arrival.time)
            if not (in_batch or name in engine.live or name in engine.hit):
                return
            event = replay.step(record)[-1]
            if isinstance(event, Arrival):
                # Those decided jointly with it competed with it, though they are listed after it.
                if in_batch and event.slice and event.request.holding > 0:
                    self.met.load[list(event.slice.load)] += list(event.slice.load.values())
            elif isinstance(event, Disruption):
                disruption = event
                if any(held.request.id == name for held in event.exposed):
                    self.later.append(event)
            elif isinstance(event, Move | Backup) and event.after.request.id == name:
                self.later.append(event)
            elif isinstance(event, Drop) and event.slice.request.id == name:
                # A slice that is hit needs no backup to stay.
                request = event.slice.request._replace(protect=None)
                self.drop = event, disruption, self._moment(request)


def _batch(record: Record) -> str | None:
    return record.get("decision", {}).get("batch")


def _unknown(name: str, known: list[str]) -> Fault:
    if not known:
        remedy = "pipe it through `tscli simulate` or `tscli requests gen` first"
        return Fault("the stream has no requests", remedy, Exit.EMPTY)
    return Fault(f"there is no request {name!r}", nearest(name, known), Exit.REFERENCE)
