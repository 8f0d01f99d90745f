"""Simulate the same traffic under a stream's trust and under each variant of it."""

from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any

from tscli.analysis.advise.ranking import ranking
from tscli.analysis.advise.runs import Outcome, Run, pack, perform
from tscli.analysis.advise.settings import Inquiry
from tscli.analysis.advise.variants import Variant, variants
from tscli.artifacts.stream import Stream
from tscli.embed.registry import check, pricing_for
from tscli.embed.settings import Policy
from tscli.experiments.executors import Failure, execute
from tscli.faults import Exit, Fault, nearest, notice
from tscli.model.types import Record
from tscli.workload.draw import draw, workload_of
from tscli.workload.settings import Traffic

MOST_RUNS = 100_000


def advise(
    stream: Stream,
    inquiry: Inquiry,
    policy: Policy,
    traffic: Traffic,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Iterable[Any], int], Iterable[Any]] = lambda results, total: results,
) -> Record:
    """The ranked pairs, as `trust advise --format json` prints them."""
    check(policy)
    pricing_for(policy.pricing, stream.network)
    _check_names(stream, inquiry)
    own = [_afresh(record) for record in stream.events() if record["type"] == "request"]
    if own and (traffic != Traffic() or inquiry.seeds != Inquiry().seeds):
        notice("the stream has its own requests, so the options that draw traffic have no effect")
    samples, used, requests = [], set(), 0
    for sample in [own] if own else _drawn(stream, traffic, inquiry.seeds):
        samples.append(pack(sample))
        used |= {request.get("trust") for request in sample}
        requests += len(sample)

    tried = _variants(stream, inquiry, used, MOST_RUNS // len(samples))
    network = pack(stream.network_records)
    runs = [
        Run(variant, number, network, sample, policy)
        for variant in (None, *tried)
        for number, sample in enumerate(samples)
    ]
    done: dict[tuple[Variant | None, int], Outcome] = {}
    with closing(execute(perform, runs, workers=workers, scheduler=scheduler)) as results:
        for run, result in progress(results, len(runs)):
            if isinstance(result, Failure):
                raise Fault(f"a simulation failed: {result.message}", code=Exit.FAILED)
            done[run.variant, run.sample] = result
    if undecided := sum(outcome.undecided for outcome in done.values()):
        notice(f"undecided requests count as blocked: {undecided}; try a longer --time-limit")

    def outcomes(variant: Variant | None) -> list[Outcome]:
        return [done[variant, number] for number in range(len(samples))]

    seeds = [] if own else list(range(traffic.seed, traffic.seed + inquiry.seeds))
    found = ranking(stream.network.operators, outcomes(None), {v: outcomes(v) for v in tried})
    return {"seeds": seeds, "requests": requests, **found}


def _check_names(stream: Stream, inquiry: Inquiry) -> None:
    network = stream.network
    if not network.trust:
        remedy = "add one with `tscli trust import`"
        raise Fault("the stream has no trust relation to advise on", remedy, Exit.EMPTY)
    for what, name, known in (
        ("trust relation", inquiry.trust, network.trust),
        ("operator", inquiry.operator, network.operator_index),
    ):
        if name is not None and name not in known:
            raise Fault(f"there is no {what} {name!r}", nearest(name, known), Exit.REFERENCE)


def _afresh(request: Record) -> Record:
    """A request without its decision and candidates, which followed from the old trust."""
    services = [{k: v for k, v in s.items() if k != "candidates"} for s in request["services"]]
    return {k: v for k, v in request.items() if k != "decision"} | {"services": services}


def _drawn(stream: Stream, traffic: Traffic, seeds: int) -> Iterable[list[Record]]:
    """Endpoints are drawn by trust, so a variant that drew its own would get other traffic."""
    for seed in range(traffic.seed, traffic.seed + seeds):
        sample = list(draw(workload_of(stream), stream.network, replace(traffic, seed=seed)))
        if not sample:
            remedy = "raise --horizon or --rate, or give --count"
            raise Fault(f"seed {seed} draws no request", remedy, Exit.EMPTY)
        yield sample


def _variants(stream: Stream, inquiry: Inquiry, used: set[str | None], most: int) -> list[Variant]:
    relations = [
        record
        for record in stream.network_records
        if record["type"] == "trust" and record["id"] in used
        if inquiry.trust in (None, record["id"])
    ]
    if not relations:
        which = "any trust relation" if inquiry.trust is None else repr(inquiry.trust)
        remedy = "name a relation in the `trust` field of requests or slice types"
        raise Fault(f"no request uses {which}, so no pair can matter", remedy, Exit.EMPTY)
    every = (v for record in relations for v in variants(record, stream.network, inquiry))
    tried = list(islice(every, most + 1))
    if not tried:
        remedy = "widen --trust, --operator or --pairs"
        raise Fault("there is no such pair to try", remedy, Exit.EMPTY)
    if len(tried) > most:
        remedy = "narrow it with --trust, --operator, --pairs or --seeds"
        raise Fault(f"this needs more than {MOST_RUNS:,} simulations", remedy, Exit.LIMIT)
    return tried
