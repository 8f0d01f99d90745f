"""`bound` as a stage: a stream's events, and then the `bound` record for its requests."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice

from tscli.analysis.bound.bound_options import Effort
from tscli.analysis.bound.master import Master
from tscli.analysis.bound.moving import most_served
from tscli.analysis.bound.pricing import Pricer
from tscli.analysis.bound.relaxation import Bracket, brackets
from tscli.analysis.bound.timeline import Claim, Lifetimes, Timeline, at_arrival, at_mean, survivors
from tscli.artifacts.stream import Stream
from tscli.faults import Exit, Fault, notice
from tscli.model.deadline import Deadline
from tscli.model.events import Change, Outage, TrustChange
from tscli.model.network import Network
from tscli.model.request import Request
from tscli.model.rules import require_chains
from tscli.model.types import Record
from tscli.workload.draw import events_or_run
from tscli.workload.traffic_options import Traffic

Watch = Callable[[Iterable[Bracket]], Iterable[Bracket]]
"""Passes the rounds on, and may show progress."""

_READERS: dict[str, Callable[[Record, Network], Request | Change]] = {
    "request": Request.of,
    "outage": Outage.of,
    "trust_change": TrustChange.of,
}


def with_bound(
    stream: Stream, traffic: Traffic, effort: Effort, watch: Watch = iter
) -> Iterator[Record]:
    """The stream's events, or a run drawn from its workload, with a new bound for any older one."""
    return _bounded(events_or_run(stream, traffic), stream, effort, watch)


def _bounded(
    events: Iterable[Record], stream: Stream, effort: Effort, watch: Watch
) -> Iterator[Record]:
    network = stream.network
    timeline: list[Request | Change] = []
    for record in events:
        if read := _READERS.get(record["type"]):
            timeline.append(event := read(record, network))
            if isinstance(event, Request):
                try:
                    require_chains(event, "the bound")
                except Fault as fault:
                    raise fault.at(stream.place) from None
        elif record["type"] == "move" and not effort.moves:
            effort = replace(effort, moves=True)
        if record["type"] != "bound":
            yield record
    yield bound(network, timeline, effort, watch)


def bound(network: Network, timeline: Timeline, effort: Effort, watch: Watch = iter) -> Record:
    """The least share of requests that a policy must block; and, if slices can move, must lose."""
    is_shared = effort.share_backups or network.terms.share_backups
    requests = [event for event in timeline if isinstance(event, Request)]
    assumes = ["dedicated"] * (not is_shared and any(request.protect for request in requests))
    if any(request.activity < 1 for request in requests):
        if effort.overbook or network.terms.overbook:
            notice("overbooked slices count at their mean load, so the bound holds for any risk")
            timeline = [at_mean(e) if isinstance(e, Request) else e for e in timeline]
        else:
            assumes.append("peaks")
    claims = at_arrival(network, timeline)
    if not (count := len(claims)):
        remedy = "add some with `tscli requests gen` or `tscli requests import`"
        raise Fault("there are no requests to bound", remedy, Exit.EMPTY)
    pricer, deadline = Pricer(network, is_shared), Deadline(effort.time_limit or math.inf)

    def relax(claims: list[Claim]) -> tuple[Master, int, float]:
        master = Master(Lifetimes.of(claims), len(network.capacity))
        rounds = islice(brackets(claims, master, pricer, deadline), effort.rounds)
        for most, reached in watch(rounds):
            gap = max(0.0, round((most - reached) / count, 6))
            if gap <= effort.gap:
                break
        return master, most, gap

    master, most, gap = relax(claims)
    if gap > effort.gap:
        notice(f"stopped early: the bound holds, but more rounds or time might add {gap:g} to it")
    record = {"type": "bound", "requests": count, "blocking": (count - most) / count, "gap": gap}
    if effort.moves or len(timeline) > count:
        alive = survivors(network, timeline, deadline)
        if alive and alive != claims:
            master = relax(alive)[0]
        served = most_served(alive, master, pricer, deadline) if alive else 0
        record["lost"] = (count - served) / count
    return record | ({"assumes": assumes} if assumes else {})
