"""`bound` as a stage: a stream's events, and then the `bound` record for its requests."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

from tscli.analysis.bound.relaxation import Bracket, brackets
from tscli.analysis.bound.settings import Effort
from tscli.artifacts.stream import Stream
from tscli.faults import Exit, Fault, notice
from tscli.model.deadline import Deadline
from tscli.model.network import Network
from tscli.model.request import Request
from tscli.model.types import Record
from tscli.workload.draw import events_or_run
from tscli.workload.settings import Traffic

Watch = Callable[[Iterable[Bracket]], Iterable[Bracket]]
"""Passes the rounds on, and may show progress."""


def with_bound(
    stream: Stream, traffic: Traffic, effort: Effort, watch: Watch = iter
) -> Iterator[Record]:
    """The stream's events, or a run drawn from its workload, with a new bound for any older one."""
    return _bounded(events_or_run(stream, traffic), stream.network, effort, watch)


def _bounded(
    events: Iterable[Record], network: Network, effort: Effort, watch: Watch
) -> Iterator[Record]:
    requests = []
    for record in events:
        if record["type"] == "request":
            requests.append(Request.of(record, network))
        if record["type"] != "bound":
            yield record
    yield bound(network, requests, effort, watch)


def bound(
    network: Network, requests: Sequence[Request], effort: Effort, watch: Watch = iter
) -> Record:
    """The least share of `requests`, given in order of arrival, that any policy must block."""
    if not requests:
        remedy = "add some with `tscli requests gen` or `tscli requests import`"
        raise Fault("there are no requests to bound", remedy, Exit.EMPTY)
    count = len(requests)
    rounds = brackets(network, requests, Deadline(effort.time_limit or math.inf))
    for most, reached in watch(islice(rounds, effort.rounds)):
        gap = max(0.0, round((most - reached) / count, 6))
        if gap <= effort.gap:
            break
    else:
        notice(f"stopped early: the bound holds, but more rounds or time might add {gap:g} to it")
    return {"type": "bound", "requests": count, "blocking": (count - most) / count, "gap": gap}
