"""What a backup and overbooking add to the time of a decision, in processor time."""

from functools import partial
from time import thread_time

import numpy as np

from tests.bench.common import LOADED, number, substrate, table
from tscli.artifacts.stream import Stream
from tscli.embed.policy import Policy
from tscli.model.parts import LEVELS
from tscli.model.request import Request
from tscli.paths.graph import graph_of
from tscli.simulation.engine import Engine
from tscli.simulation.run_options import Admission
from tscli.simulation.simulate import simulate
from tscli.workload.draw import draw
from tscli.workload.traffic_options import Traffic

SEED, TURNS = 7, 5
"""The search was tuned on seed 0."""


def measure():
    backups()
    overbooking()


def backups():
    rows = []
    for name, stream, policy, rate in (
        ("empty", substrate(), Policy(), 4),
        ("loaded", substrate(congestion="both"), Policy(**LOADED), 6),
    ):
        records = draw(stream.workload, stream.network, Traffic(rate=rate, seed=SEED))
        requests = [Request.of(record, stream.network) for record in records]
        run = partial(_run, stream.network, policy, requests, name == "empty")
        for level in LEVELS:
            times, decisions = zip(*(run(level) for _ in range(TURNS)), strict=True)
            bare, protected = np.median(times, axis=0) * 1e3
            ratios = [second.mean() / first.mean() for first, second in times]
            accepted = [d for d in decisions[0] if d.status == "accepted"]
            proven = sum(d.optimal or d.status == "rejected" for d in decisions[0])
            figures = bare.mean(), protected.mean(), np.percentile(protected, 99)
            counts = f"{len(accepted) / len(requests):.0%}", f"{proven} of {len(requests)}"
            rows.append([name, level, *counts, *map(number, figures), _span(ratios)])
    headers = ["Network", "Level", "Accepted", "Proven", "Unprotected ms", "Protected ms"]
    table("Backups", [*headers, "99th ms", "Ratio (range)"], rows)


def _run(network, policy, requests, is_empty, level):
    """A run of protected requests. Each is first decided without protection, on the same state."""
    engine, times, decisions = Engine(network, policy), [], []
    for request in requests:
        engine.advance(request.arrival)
        _, protected = engine.state, request._replace(protect=level)
        started = thread_time()
        engine.offer(request, independent=True)
        between = thread_time()
        decisions.append(engine.offer(protected, independent=is_empty)[-1].decision)
        times.append((between - started, thread_time() - between))
    return np.transpose(times), decisions


def overbooking():
    """Whole runs on the same traffic, of which each slice is active for 40% of the time."""
    rows, stream = [], substrate(congestion="both")
    for rate in (6, 12):
        drawn = draw(stream.workload, stream.network, Traffic(rate=rate, seed=SEED))
        records = [*stream.network_records, *(record | {"activity": 0.4} for record in drawn)]
        turns = [[_simulated(records, risk) for risk in (None, 0.001)] for _ in range(TURNS)]
        times, blocking = np.transpose(turns, (2, 1, 0))
        figures = (number(1e3 * time) for time in np.median(times, axis=1))
        shares = (f"{share:.1%}" for share in blocking[:, 0])
        rows.append([rate, *shares, *figures, _span(times[1] / times[0])])
    headers = ["Rate", "Blocking", "Overbooked", "ms a request", "Overbooked", "Ratio (range)"]
    table("Overbooking at a risk of 0.001", headers, rows)


def _simulated(records, risk):
    stream, policy = Stream.of(records), Policy(**LOADED, overbook=risk)
    graph_of(stream.network)
    started = thread_time()
    trace = [r for r in simulate(stream, policy, Traffic(), Admission()) if r["type"] == "request"]
    seconds = (thread_time() - started) / len(trace)
    return seconds, np.mean([record["decision"]["status"] != "accepted" for record in trace])


def _span(ratios):
    return f"{np.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
