"""A whole run: the admission loop, with its departures and samples of utilisation."""

import heapq
import math
from collections.abc import Iterable, Iterator

from tscli.artifacts.stream import Stream, time_of
from tscli.embed.policy import Policy
from tscli.model.events import Departure
from tscli.model.times import has_ended
from tscli.model.types import Record
from tscli.simulation import records
from tscli.simulation.admission import DERIVED, Admitter, Step, in_bursts
from tscli.simulation.engine import Engine
from tscli.simulation.run_options import Admission
from tscli.simulation.utilisation import Gauge
from tscli.workload.draw import draw, events_or_run, workload_of
from tscli.workload.traffic_options import Traffic


def draws_run(stream: Stream) -> bool:
    """Whether the requests are to come from the stream's workload."""
    return not stream.has_events or (stream.workload is not None and stream.has_only_changes)


def simulate(
    stream: Stream,
    policy: Policy,
    traffic: Traffic,
    admission: Admission = Admission(),  # noqa: B008 (frozen)
) -> Iterator[Record]:
    """The trace of the stream's requests or, if it has none, of a run drawn from its workload."""
    given: Iterable[Record]
    if is_drawn := draws_run(stream):
        given = in_bursts(draw(workload_of(stream, traffic), stream.network, traffic))
        if stream.has_events:
            given = heapq.merge(stream.events(), given, key=time_of)
    else:
        given = (r for r in events_or_run(stream, traffic) if r["type"] not in DERIVED)
    admitter = Admitter(stream, policy, admission)
    admitter.declare_terms()
    admitter.clock = _Narrator(admitter.engine)

    def trace() -> Iterator[Record]:
        steps = admitter.steps(given)
        yield from admitter.told(in_bursts(steps) if is_drawn else steps)
        yield from (record for _, record in admitter.clock(math.inf) if record is not None)

    return trace()


class _Narrator:
    """A clock that tells departures, and utilisation at the first whole time after each change."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._gauge = Gauge(engine.network)
        self._due = math.inf

    def __call__(self, time: float) -> list[Step]:
        engine, steps = self._engine, []
        while self._due < time:
            steps += self._departures(self._due)
            sample = records.utilisation(
                self._due, len(engine.live), engine.ledger.load, self._gauge, engine.network
            )
            steps.append((None, sample))
            end = engine.next_end
            self._due = _whole(end) - has_ended(end, _whole(end) - 1)
        self._due = _whole(time)
        return steps + self._departures(time)

    def _departures(self, time: float) -> list[Step]:
        return [
            (event, records.departure(event))
            for event in self._engine.advance(time)
            if isinstance(event, Departure)
        ]


def _whole(time: float) -> float:
    return float(math.ceil(time)) if time < math.inf else time
