"""Drive an engine through a stream: keep what is decided, and decide what is open."""

import copy
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from time import perf_counter
from typing import TypeVar

from tscli.artifacts.stream import TIMED_TYPES, Refuser, Stream, time_of
from tscli.embed.policy import Policy
from tscli.faults import Exit, Fault
from tscli.model.events import Backup, Disruption, Drop, Move
from tscli.model.network import Terms
from tscli.model.request import Request
from tscli.model.times import has_ended
from tscli.model.types import Record
from tscli.options import refuse
from tscli.simulation import records
from tscli.simulation.arrivals import Arrival
from tscli.simulation.engine import Engine, Event
from tscli.simulation.replay import ANSWERS, Replay
from tscli.simulation.run_options import Admission

DERIVED = ("departure", "utilisation")
"""Records that follow from the decisions, and go stale when those change."""

BURST = 0.02
"""Seconds for which one stage of a drawn run goes on before the next takes its turn."""

T = TypeVar("T")

Step = tuple[Event | None, Record | None]
"""An event, a record of the stream, or an event and the record that it came from."""

Clock = Callable[[float], list[Step]]
"""Advances the engine to a time, and tells what it chooses of the way there."""


class Admitter:
    """The loop of `embed` and `simulate`. No record is read before the last one is answered."""

    def __init__(
        self, stream: Stream, policy: Policy, admission: Admission, lp_folder: Path | None = None
    ) -> None:
        for name in ("batch", "moves"):
            if admission.independent and getattr(policy, name):
                raise refuse(name, "conflicts with --independent", "give one of them")
        terms = Terms() if admission.redo else None
        self.engine = Engine(
            stream.network, policy, lp_folder, timings=admission.timings, terms=terms
        )
        _ = self.engine.decider  # A method that cannot start fails before any output.
        self._stream, self._admission = stream, admission
        self._replay = Replay(self.engine)
        self._batch: list[tuple[Request, Record]] = []
        self._search: tuple[str, str | None] | None = None
        """The cause of a search for backups that may be unfinished, and its last slice."""
        self.clock: Clock = self._advance

    def copy(self) -> "Admitter":
        """A loop that goes its own way from here, with the default clock."""
        twin = copy.copy(self)
        twin.engine, twin._batch = self.engine.copy(), [*self._batch]
        twin._replay, twin.clock = Replay(twin.engine), twin._advance
        return twin

    def events(self, given: Iterable[Record]) -> Iterator[Event]:
        """What happens up to the last record, without making any records."""
        return (event for event, _ in self.steps(given) if event is not None)

    def run(self, given: Iterable[Record]) -> Iterator[Record]:
        """The records, each request with its decision and each change with its answers."""
        self.declare_terms()
        return self.told(self.steps(given))

    def declare_terms(self) -> None:
        """Have the stream's network say under which terms it is decided, before it is written."""
        stream, terms = self._stream, self.engine.terms
        if terms != stream.network.terms:
            kept = [record for record in stream.network_records if record["type"] != "terms"]
            stream.network_records = kept + [terms.record()] * any(terms)

    def told(self, steps: Iterable[Step]) -> Iterator[Record]:
        """The records that tell `steps`."""
        engine = self.engine
        for event, record in steps:
            if isinstance(event, Arrival) and record is not None and self.is_open(record):
                yield {**record, "decision": records.decision(event, engine.network, engine.policy)}
            elif isinstance(event, Disruption) and record is not None:
                told = {**record, "hit": [held.request.id for held in event.hit]}
                told.pop("exposed", None)
                exposed = [held.request.id for held in event.exposed]
                yield told | {"exposed": exposed} if exposed else told
            elif record is not None:
                yield record
            elif isinstance(event, Move):
                yield records.move(event, engine.network)
            elif isinstance(event, Drop):
                yield records.drop(event)
            elif isinstance(event, Backup):
                yield records.backup(event, engine.network)

    def is_open(self, record: Record) -> bool:
        """Whether a record is a request that is to be decided."""
        return record["type"] == "request" and (self._admission.redo or "decision" not in record)

    def steps(self, given: Iterable[Record]) -> Iterator[Step]:
        """Each event as it happens, and each record of `given` with the event that it caused."""
        engine, redo, refuser = self.engine, self._admission.redo, self._stream.refuser
        for record in given:
            kind = record["type"]
            if redo and (kind in DERIVED or kind in ANSWERS):
                continue
            if self._batch and kind != "error" and not self._joins_batch(record):
                yield from self._offer_batch()
            if (engine.hit and kind not in ANSWERS) or (self._search and self._is_new(record)):
                yield from self._restore()
            if kind not in TIMED_TYPES:
                yield None, record
            elif refuser:
                yield from self._taken_or_refused(record, refuser)
            else:
                yield from self._take(record)
        if self._batch or engine.hit:
            yield from self._offer_batch() if self._batch else self._restore()

    def _advance(self, time: float) -> list[Step]:
        return [(event, None) for event in self.engine.advance(time)]

    def _take(self, record: Record) -> list[Step]:
        engine, repaired = self.engine, self.engine.repaired
        steps = self.clock(float(time_of(record)))
        if engine.repaired is not repaired and engine.repaired and self._is_new(record):
            steps += [(event, None) for event in engine.protect(engine.repaired.id)]
        if not self.is_open(record):
            return steps + self._keep(record)
        request = Request.of(record, engine.network)
        engine.decider.require(request)  # Refused by itself, it does not take its batch with it.
        if engine.policy.batch:
            if "protect" in record:
                cause = f"request {record['id']!r} needs a backup, which --batch cannot give"
                raise Fault(cause, "leave out --batch", Exit.USAGE, self._stream.place)
            self._batch.append((request, record))
            return steps
        for event in engine.offer(request, independent=self._admission.independent):
            steps.append((event, record if isinstance(event, Arrival) else None))
        return steps

    def _taken_or_refused(self, record: Record, refuser: Refuser) -> list[Step]:
        """A record that cannot be kept, or on which the method fails, leaves all as it was."""
        engine, clock, search = self.engine, copy.copy(self.clock), self._search
        # A request changes nothing until it is committed, unless something ends before it.
        is_safe = record["type"] == "request" and not has_ended(engine.next_end, time_of(record))
        earlier = None if is_safe else engine.copy()
        try:
            return self._take(record)
        except Fault as fault:
            if earlier is not None:
                engine.return_to(earlier)
            self.clock, self._search = clock, search
            return [(None, refuser.refuse(fault.at(self._stream.place), record))]

    def _keep(self, record: Record) -> list[Step]:
        try:
            self._check_terms(record)
            event = self._replay.enter(record)
        except Fault as fault:
            raise fault.at(self._stream.place) from None
        if isinstance(event, Disruption):
            self._search = event.change.id, None
            if not self._may_be_answered(record) if event.hit else self._is_new(record):
                return [(event, record), *self._restore()]
        elif isinstance(event, Backup) and event.after.backup and not self.engine.hit:
            self._search = event.cause, record["request"]
        elif isinstance(event, Arrival) or (isinstance(event, Move) and not event.restored):
            self._search = None
        return [(event, record)]

    def _is_new(self, record: Record) -> bool:
        """Whether it is an open request or a change that no stage has answered."""
        is_change = record["type"] in ("outage", "trust_change")
        return self.is_open(record) or (is_change and (self._admission.redo or "hit" not in record))

    def _check_terms(self, record: Record) -> None:
        """A stored decision was made under the stream's terms, and its cost follows from them."""
        terms, stored = self.engine.terms, self._stream.network.terms
        if terms != stored and "services" in record.get("decision", ()):
            varies = record.get("activity", 1) < 1 and terms.overbook != stored.overbook
            if varies or ("protect" in record and terms.share_backups != stored.share_backups):
                flag = "--overbook" if varies else "--share-backups"
                cause = f"request {record['id']!r} was decided without this {flag}"
                raise Fault(cause, "decide all again with --redo, or leave it out", Exit.USAGE)

    def _may_be_answered(self, change: Record) -> bool:
        """Whether to look for stored moves and drops. A caller who waits must not be waited for."""
        return not self._admission.redo and (bool(change.get("hit")) or self._stream.is_ready(0))

    def _restore(self) -> list[Step]:
        engine = self.engine
        events = engine.restore() if engine.hit else []
        if self._search:
            events += engine.protect(*self._search)
        self._search = None
        return [(event, None) for event in events]

    def _joins_batch(self, record: Record) -> bool:
        return self.is_open(record) and time_of(record) == time_of(self._batch[0][1])

    def _offer_batch(self) -> Iterable[Step]:
        (requests, given), self._batch = zip(*self._batch, strict=True), []
        return zip(self.engine.offer_batch(requests), given, strict=True)


def in_bursts(items: Iterable[T]) -> Iterator[T]:
    """The same items, made ahead of their use. Only for items that wait on no other program.

    Drawing, deciding and writing in strict turns push each other's code out of the CPU's caches,
    which costs a run about a tenth of its time.
    """
    burst: list[T] = []
    end = perf_counter() + BURST
    try:
        for item in items:
            burst.append(item)
            if perf_counter() > end:
                full, burst = burst, []
                yield from full
                end = perf_counter() + BURST
    except Exception:
        yield from burst  # What came before a fault is not lost.
        raise
    yield from burst
