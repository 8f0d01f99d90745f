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


def mentioning_no_overlap(events: Iterable[Record]) -> Iterator[Record]:
    """The events, and at their end a notice if the outages miss the time of the requests."""
    arrives, leaves, latest = math.inf, -math.inf, -math.inf
    outages = []
    for record in events:
        if record["type"] == "request":
            latest = time_of(record)
            arrives = min(arrives, latest)
            leaves = max(leaves, latest + record.get("holding", math.inf))
        elif record["type"] == "outage":
            outages.append((record["time"], record["time"] + record.get("duration", math.inf)))
        yield record
    if not outages or arrives == math.inf:
        return
    begins = min(start for start, _ in outages)
    if all(end <= arrives for _, end in outages):
        cause = f"every outage ends before the first request arrives, at {in_words(arrives)}"
    elif begins >= leaves:
        cause = f"every outage begins after the last slice has left, at {in_words(leaves)}"
    elif all(end <= arrives or start >= leaves for start, end in outages):
        cause = f"no outage falls among the requests, {in_words(arrives)} to {in_words(leaves)}"
    elif is_dated(begins) != is_dated(latest) and not (begins == 0 and len(outages) == 1):
        cause = f"the last request arrives at {in_words(latest)}"
    else:
        return
    differ = "; only one of the two is in timestamps" * (is_dated(begins) != is_dated(latest))
    notice(f"{cause}, and the first outage begins at {in_words(begins)}{differ}")
