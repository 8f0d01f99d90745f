"""Notices that two things which should meet in time are on different clocks."""

import math
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from tscli.artifacts.stream import Stream, time_of
from tscli.faults import notice
from tscli.model.types import Record
from tscli.options import flag


def is_dated(time: float) -> bool:
    """Whether a time is likely to be in seconds since 1970: from 1990 to about 2300."""
    return 6.3e8 < time < 1e10


def in_words(time: float) -> str:
    """A time as an option would take it."""
    if is_dated(time):
        return f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%SZ}"
    return f"{time:.15g}"


def mention_misfit(name: str, time: float | None, stream: Stream) -> None:
    """Say if the `time` of the setting `name` is not on the stream's clock."""
    if not time or (start := stream.start) is None:
        return
    given, first = f"{flag(name)} {in_words(time)}", in_words(start)
    if is_dated(time) and start < time / 10:
        notice(f"{given} is a timestamp, but the stream has none: it starts at time {first}")
    elif is_dated(start) and time < start:
        later = f"; that long after its start is {in_words(start + time)}" * (not is_dated(time))
        notice(f"{given} is before the stream starts, at {first}{later}")


def mentioning_no_overlap(
    events: Iterable[Record], more: Iterable[Record] = ()
) -> Iterator[Record]:
    """The events, and then a notice if outages miss the time of the requests.

    The outages in question are `more` if there are any, else those among the events.
    """
    arrives, leaves, latest = math.inf, -math.inf, -math.inf
    own = []
    for record in events:
        if record["type"] == "request":
            latest = time_of(record)
            arrives = min(arrives, latest)
            leaves = max(leaves, latest + record.get("holding", math.inf))
        elif record["type"] == "outage":
            own.append(record)
        yield record
    spells = [(o["time"], o["time"] + o.get("duration", math.inf)) for o in more or own]
    if not spells or arrives == math.inf:
        return
    begins, ends = min(spells)[0], max(end for _, end in spells)
    differ = is_dated(max(spells)[0]) != is_dated(latest)
    if ends <= arrives:
        cause = "every outage ends before the first request arrives"
    elif begins >= leaves:
        cause = "every outage begins after the last slice has left"
    elif all(end <= arrives or start >= leaves for start, end in spells):
        cause = "no outage falls in the time of the requests"
    elif differ and latest and max(spells)[0]:
        cause = "outages and requests are on different clocks"
    else:
        return
    outages = f"outages begin from {in_words(begins)} to {in_words(max(spells)[0])}"
    requests = f"requests arrive from {in_words(arrives)} to {in_words(latest)}"
    notice(f"{cause}: {outages}, and {requests}" + "; give both as timestamps, or neither" * differ)
