"""One simulation of a planned network, as a worker does it."""

import heapq
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from tscli.analysis.plan.market import raised
from tscli.analysis.reruns import unpack
from tscli.artifacts.stream import Stream, time_of
from tscli.embed import beam
from tscli.embed.policy import Policy
from tscli.model.deadline import Deadline
from tscli.model.down import Down
from tscli.model.draws import Draws
from tscli.model.events import Drop
from tscli.model.parts import parts_of
from tscli.model.request import Embedding, Request
from tscli.model.state import Load, State, load_of
from tscli.model.steady import Sample
from tscli.model.types import Flags, Floats, Ints, Record
from tscli.simulation.admission import Admitter, in_bursts
from tscli.simulation.arrivals import Arrival
from tscli.simulation.blame import BEYOND_ROOM
from tscli.simulation.engine import Engine
from tscli.simulation.room import largest_uses
from tscli.simulation.run_options import Admission
from tscli.simulation.shortage import shortage
from tscli.workload.draw import draw, workload_of
from tscli.workload.traffic_options import Traffic

BEYOND_CAPACITY = (*BEYOND_ROOM, "endpoint_down", "declined")
"""The reasons for a rejection that no capacity lifts."""


class Run(NamedTuple):
    network: bytes
    events: bytes
    policy: Policy
    traffic: Traffic
    drawn: bool
    name: str
    """Runs of one name and seed get the same traffic. Without one, `events` come as they are."""
    added: Load
    weight: "Floats | None"
    """By resource, what to charge for each unit that a rejected request lacks; inf to bar it."""


class Want(NamedTuple):
    """A rejected request that more capacity would have admitted."""

    number: int
    lack: Load
    load: Load
    """What it would then have taken of the resources in `lack`."""
    arrival: float
    departure: float


class Outcome(NamedTuple):
    sample: Sample
    kinds: Ints
    """Each request's slice type, as its place in `names`."""
    names: list[str | None]
    reasons: Counter[str]
    """Of the rejections that are not among the `wants`."""
    misfits: Flags
    """The requests that even the empty network would reject."""
    wants: list[Want]
    dropped: int
    mean: Floats
    peak: Floats
    """By resource, the mean and the highest load."""
    uses: list[Floats]
    """By resource type, some of the amounts that slices take of one resource."""


@lru_cache(1)
def _substrate(packed: bytes) -> Stream:
    return Stream.of(unpack(packed))


@lru_cache(1)
def _planned(packed: bytes, added: tuple[tuple[int, float], ...]) -> Stream:
    stream = _substrate(packed)
    return Stream.of(raised(stream.network_records, stream.network, dict(added)))


def perform(run: Run) -> Outcome:
    stream = _planned(run.network, tuple(run.added.items()))
    admitter = Admitter(stream, run.policy, Admission())
    engine, network = admitter.engine, stream.network
    arrivals: list[Arrival] = []
    wants: list[Want] = []
    reasons: Counter[str] = Counter()
    peak, dropped = np.zeros(len(network.capacity)), 0
    for event in admitter.events(_events(run, stream)):
        np.maximum(peak, engine.ledger.load, out=peak)
        dropped += isinstance(event, Drop)
        if not isinstance(event, Arrival) or event.decision is None:
            continue
        if not event.slice:
            request, reason = event.request, event.decision.reason or "undecided"
            # Capacity helps against an outage only where a way around it lacks room.
            met = event.decision.symptom or reason
            load = {} if met in BEYOND_CAPACITY else _wanted(request, met, engine, run.weight)
            state = engine.ledger.state_for(request)
            if short := state.overloaded(load):
                lack = {r: load[r] - state.residual.item(r) for r in short}
                taken = {r: load[r] for r in short}
                wants.append(Want(len(arrivals), lack, taken, request.arrival, request.departure))
            else:
                reasons[reason] += 1
        arrivals.append(event)

    names = list(dict.fromkeys(a.request.slice_type for a in arrivals))
    sample = Sample(
        np.array([a.time for a in arrivals]),
        np.array([not a.slice for a in arrivals], bool),
        np.array([a.request.holding if a.slice else 0.0 for a in arrivals]),
    )
    loads = [a.slice.load if a.slice else {} for a in arrivals]
    for want in wants:
        loads[want.number] = want.load
    used = np.array([r for load in loads for r in load], int)
    amount = np.array([each for load in loads for each in load.values()])
    end = sample.arrival.max(initial=0.0)
    stays = np.repeat(np.minimum(sample.holding, end - sample.arrival), list(map(len, loads)))
    return Outcome(
        sample,
        np.array([names.index(a.request.slice_type) for a in arrivals], np.int32),
        names,
        reasons,
        np.array([bool(a.decision and a.decision.fits_empty is False) for a in arrivals], bool),
        wants,
        dropped,
        np.bincount(used, amount * stays, len(peak)) / (end or 1.0),
        peak,
        [
            amount[network.resource_type[used] == kind][:2000]
            for kind in range(len(network.resource_types))
        ],
    )


def _wanted(request: Request, reason: str, engine: Engine, weight: "Floats | None") -> Load:
    """The load of the embedding whose lack costs the least to make up; empty if there is none.

    Without a `weight`, it is that of the resources which a report blames for the rejection.
    """
    state, down, network = engine.ledger.state_for(request), engine.conditions.down, engine.network
    if weight is None:
        lack = shortage(request, state, down)
        return {resource: state.residual.item(resource) + lack[resource] for resource in lack}
    need = largest_uses(request, network)
    covered = np.maximum(state.room(), 0) / np.where(need > 0, need, 1.0)
    # A resource with room for one use may lack it for two, so the charge does not end at once.
    charge = np.where(covered < 1, 1.5 - covered / 2, 0.2 * np.clip(2 - covered, 0, 1)) + 0.1
    for_sale = np.isfinite(weight)
    price = np.where(for_sale, weight, weight[for_sale].min(initial=1.0)) * charge
    ample = State(network, np.where(for_sale, np.inf, state.residual), price)

    def routed(down: Down) -> Embedding:
        if reason == "no_candidate":  # Room is of use only where the method would look for it.
            return engine.decider.again(request, down.closed(ample), down).embedding
        deadline = Deadline(engine.policy.time_limit)
        return (
            beam.search(down.avoided(request, network), down.closed(ample), deadline).embedding
            or ()
        )

    if not (working := routed(down)):
        return {}
    load = load_of(request, working, network)
    if request.protect:
        parts = parts_of(network)
        backup = routed(Down.joined([down, parts.down(parts.touched(request, working))]))
        return load_of(request, backup, network, load) if backup else {}
    return load


def _events(run: Run, stream: Stream) -> Iterable[Record]:
    given = unpack(run.events)
    if run.drawn:
        workload = workload_of(stream, run.traffic)
        requests = in_bursts(draw(workload, stream.network, run.traffic, purpose=run.name))
    elif run.name:
        requests = iter(_dealt(given, Draws(run.name, run.traffic.seed)))
    else:
        return given
    return heapq.merge((r for r in given if r["type"] != "request"), requests, key=time_of)


def _dealt(events: list[Record], draws: Draws) -> list[Record]:
    """The same requests, dealt anew to the same times. Those that came together stay together."""
    requests = (record for record in events if record["type"] == "request")
    bursts = {time: list(burst) for time, burst in groupby(requests, time_of)}
    return [
        request | {"arrival": time}
        for time, burst in zip(bursts, draws.sample(list(bursts.values())), strict=True)
        for request in draws.sample(burst)
    ]
