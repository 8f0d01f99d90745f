"""Time per decision: every method and both baselines on the same requests and states."""

import math
import os
from time import perf_counter

import numpy as np
from scipy.sparse.csgraph import dijkstra

from tests.bench.common import (
    LOADED,
    SPREAD,
    moments,
    number,
    spread,
    substrate,
    table,
    timed,
    timed_method,
)
from tscli.artifacts import writer
from tscli.embed.method import Result, cost_of
from tscli.embed.nl import NodeLink
from tscli.embed.nl_reduction import Arcs, adjacency
from tscli.embed.policy import Policy
from tscli.model.deadline import Deadline, Undecided
from tscli.model.state import Shares, State
from tscli.simulation.run_options import Admission
from tscli.simulation.simulate import simulate
from tscli.workload.traffic_options import Traffic

SAMPLE = 24
NL_SECONDS = 30


def single():
    empty, loaded = substrate(), substrate(congestion="both")
    for title, stream, independent, pricing, rate in (
        ("One service, empty network", empty, True, "static", 4),
        ("One service, loaded network", loaded, False, "kleinrock", 6),
    ):
        cases = moments(stream, independent=independent, pricing=pricing, rate=rate)
        times = {"One SciPy Dijkstra": _dijkstra(cases)}
        times["exact"], decisions = timed_method(cases)
        times["simulate, all included"] = _simulated(stream, independent, pricing, rate)
        for k in (4, 16):
            times[f"pl, k = {k}"] = timed_method(cases, method="pl", k=k)[0]
        _compare(title, times, cases, decisions, SAMPLE)


def simulation():
    """The machine's speed drifts, so the two are timed in turns."""
    stream = substrate(congestion="both")
    cases = moments(stream, **LOADED, rate=6)
    turns = [
        (_dijkstra(cases).mean(), _simulated(stream, False, "kleinrock", 6).mean())
        for _ in range(15)
    ]
    ratios = [ours / sweep for sweep, ours in turns]
    times = [number(1e3 * time) for time in np.median(turns, axis=0)]
    span = f"{np.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
    headers = ["One Dijkstra, ms", "simulate, ms a request", "Dijkstras a request (range)"]
    table("simulate, loaded", headers, [[*times, span]])


def slices():
    # A third of the rate offers the same load as single services do at rate 6.
    cases = moments(substrate(congestion="both"), **LOADED, rate=2, services="2:4")
    times = {}
    times["exact"], decisions = timed_method(cases)
    times["pl, k = 4"] = timed_method(cases, method="pl")[0]
    _compare("2 to 4 services, shared hosts, loaded", times, cases, decisions, SAMPLE // 2)
    print(f"\nexact handed over {sum(d.handover for d in decisions)} of {len(decisions)} requests.")


def _dijkstra(cases):
    """One Dijkstra over each request's whole expanded graph, built beforehand."""

    def graph(request, state):
        network = state.network
        state = State(network, np.full(len(state.price), np.inf), state.price)
        arcs = Arcs(request, 0, state, Shares(request, network), network.full_trust.trusted[0])
        return adjacency(arcs.tail, arcs.head, arcs.cost, arcs.vertices), arcs.first

    graphs = [graph(*case) for case in cases]
    return timed(lambda graph, first: dijkstra(graph, indices=first)[0], graphs)[0]


def _simulated(stream, independent, pricing, rate):
    """The time from one request's line to the next: drawing, prices, ledger, reasons and JSON."""
    settings = Policy(pricing=pricing), Traffic(rate=rate), Admission(independent=independent)
    marks = []

    def marked():
        marks.append(perf_counter())
        for record in simulate(stream, *settings):
            yield record
            if record["type"] == "request":
                marks.append(perf_counter())
        marks[-1] = perf_counter()

    with open(os.devnull, "wb") as file:
        writer.write(file, stream, writer.stage("simulate", {}), marked())
    return np.diff(marks)


def _compare(title, times, cases, decisions, sample):
    """Add NL on evenly spaced requests, check its optima against `exact`, and print."""
    picked = np.linspace(0, len(cases) - 1, sample).astype(int)
    notes = []
    for plain in (False, True):
        for solver in ("cbc", "highs"):
            name = f"{'plain NL' if plain else 'nl'}, {solver}"
            method = NodeLink(Policy(plain=plain, solver=solver))
            times[name], results = timed(_limited(method), [cases[index] for index in picked])
            for index, (embedding, proven, _) in zip(picked, results, strict=True):
                (request, state), ours = cases[index], decisions[index].embedding or None
                costs = (cost_of(request, each, state) for each in (embedding, ours))
                assert not proven or math.isclose(*costs, rel_tol=1e-7), (name, index)
            if unproven := sum(not result.proven for result in results):
                notes.append(f"{name} was stopped at {NL_SECONDS} s on {unproven} requests.")
    plain = min(times[f"plain NL, {solver}"].mean() for solver in ("cbc", "highs"))
    sweep = times.get("One SciPy Dijkstra")
    rows = [
        [name, *spread(seconds), number(plain / seconds.mean())]
        + ([] if sweep is None else [number(seconds.mean() / sweep.mean())])
        for name, seconds in times.items()
    ]
    for row in rows:
        if row[0].startswith("simulate"):  # It works in bursts, so only its mean tells anything.
            row[3:5] = ["", ""]
    headers = ["", *SPREAD, "Speed-up over plain NL"] + (
        [] if sweep is None else ["Times one Dijkstra"]
    )
    table(title, headers, rows)
    for note in notes:
        print(f"\n{note}")


def _limited(method):
    def solve(request, state):
        try:
            return method.solve(request, state, Deadline(NL_SECONDS))
        except Undecided:
            return Result(None, False)

    return solve
