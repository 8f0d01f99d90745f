"""Drawing outages, and merging them into a stream's events."""

import heapq
import math
from collections.abc import Iterable, Iterator
from itertools import chain, takewhile
from statistics import median_low

from tscli import limits
from tscli.artifacts.stream import Stream, time_of
from tscli.faults import Exit, Fault, notice
from tscli.model.draws import Draws
from tscli.model.types import Record
from tscli.workload.clocks import mention_misfit
from tscli.workload.draw import draw
from tscli.workload.failing import Failing, failing_parts
from tscli.workload.outage_options import Failures
from tscli.workload.traffic_options import Traffic

DIGITS = 6
"""Drawn times are rounded to this many digits of the shortest mean, for readable records."""


def _drawn(parts: list[Failing], failures: Failures, start: float) -> Iterator[Record]:
    """Each part works and is down by turns, for exponential times, whatever the others do.

    They come without end, in order of time. At `start` as many are down as at any other time.
    """
    draws = Draws(f"outages of {failures.fail}", failures.seed)
    digits = DIGITS - math.floor(math.log10(min(min(part.mtbf, part.mttr) for part in parts)))

    def after(time: float, part: Failing) -> float:
        later = round(time + draws.exponential(part.mtbf), digits)
        return max(later, math.nextafter(time, math.inf))

    due = [
        (start if draws.unit() < part.mttr / part.cycle else after(start, part), number)
        for number, part in enumerate(parts)
    ]
    heapq.heapify(due)
    while True:
        time, number = due[0]
        part = parts[number]
        duration = round(draws.exponential(part.mttr), digits)
        heapq.heapreplace(due, (after(time + duration, part), number))
        yield {
            "type": "outage",
            "id": f"{part.name}@{time}",
            "time": time,
            "duration": duration,
            **{field: [*ids] for field, ids in part.down.items()},
        }


def _check_count(expected: float) -> None:
    if expected > limits.OUTAGES:
        cause = f"that makes about {expected:.2g} outages, over the limit of {limits.OUTAGES:,}"
        raise Fault(cause, "raise the MTBF, or stop sooner with --until", Exit.LIMIT)


def with_outages(events: Iterable[Record], stream: Stream, failures: Failures) -> Iterator[Record]:
    """The events, with outages among them that are drawn on the stream's network."""
    mention_misfit("until", failures.until, stream)
    parts = failing_parts(stream, failures)
    events, until, cycle = iter(events), failures.until, median_low(part.cycle for part in parts)
    rate = math.fsum(1 / part.cycle for part in parts)
    head: list[Record] = []
    for record in events:
        head.append(record)
        if _is_timed(record):
            break
    if not head and until is None:
        remedy = "add some with `tscli requests gen`, or give --until"
        raise Fault("the stream has no requests to say how long it lasts", remedy, Exit.EMPTY)
    first = time_of(head[-1]) if head and _is_timed(head[-1]) else 0.0
    # 0, unless the first event is a whole cycle later, as in a trace of timestamps.
    start = end = first - first % cycle
    events, outages = chain(head, events), _drawn(parts, failures, start)
    if until is not None:
        _check_count(rate * (until - start))
        return merged(events, takewhile(lambda outage: outage["time"] <= until, outages))

    def watched() -> Iterator[Record]:
        nonlocal end
        for record in events:
            if _is_timed(record):
                end = max(end, time_of(record) + record.get("holding", 0))
                _check_count(rate * (end - start))
            yield record
        if end == start:
            notice("no time passes in the stream, so nothing fails after its start; give --until")

    return takewhile(
        lambda record: record["type"] != "outage" or record["time"] <= end,
        merged(watched(), outages),
    )


def events_to_fail(stream: Stream) -> Iterator[Record]:
    """The stream's events, else the run that `simulate` would no longer draw beside outages."""
    if stream.has_events or stream.workload is None:
        return stream.events()
    notice("no requests given: drew the run that `simulate` would; `requests gen` draws others")
    return draw(stream.workload, stream.network, Traffic())


def merged(events: Iterable[Record], outages: Iterable[Record]) -> Iterator[Record]:
    """Both in order of time. An outage goes before the requests of its time, and after the rest.

    It takes another id if an outage before it has its own. An older bound is left out.
    """
    outages, taken, is_decided = iter(outages), set(), False
    waiting = next(outages, None)

    def due(time: float, inclusive: bool) -> Iterator[Record]:
        nonlocal waiting
        while waiting and (waiting["time"] < time or (inclusive and waiting["time"] == time)):
            while waiting["id"] in taken:
                waiting = {**waiting, "id": waiting["id"] + "+"}
            yield waiting
            waiting = next(outages, None)

    for record in events:
        kind = record["type"]
        if _is_timed(record):
            yield from due(time_of(record), kind == "request")
        if kind == "outage":
            taken.add(record["id"])
        if "decision" in record and not is_decided:
            is_decided = True
            notice("the stream's decisions were made without these outages; use `simulate --redo`")
        if kind != "bound":
            yield record
    yield from due(math.inf, True)


def _is_timed(record: Record) -> bool:
    return record["type"] == "request" or "time" in record
