"""`exact` on networks unlike the default one, beside `nl` and an outside solver."""

import math
import subprocess
from statistics import geometric_mean
from time import perf_counter

import networkx as nx
import numpy as np
import orjson

from tests import families
from tests.bench import variants
from tests.bench.common import SPREAD, moments, number, spread, table, timed_method
from tests.support import ENV
from tscli.artifacts.stream import Stream
from tscli.embed.method import cost_of
from tscli.embed.nl_reduction import Arcs
from tscli.model.request import Request
from tscli.model.state import Shares, State

SEED = 7
"""The search was tuned on seeds 100 and 101."""
SAMPLE, LIMIT = 3, 5.0
"""`nl` gets the first few requests of each family. Either method has these seconds for one."""

HEADERS = ["Mean ms", "Slowest ms", "Proven", "nl, mean ms", "nl proven", "Speed-up"]


def _cases(records):
    stream = Stream.of(records)
    network, requests = stream.network, list(stream.events())[: families.REQUESTS]
    return [(Request.of(request, network), State.empty(network)) for request in requests]


def _proven(decision):
    return decision.optimal or decision.status == "rejected"


def _cost(case, decision):
    request, state = case
    return cost_of(request, decision.embedding or None, state)


def _race(cases):
    """Times and proofs for both methods. The speed-up is on the requests that both were given."""
    seconds, decisions = timed_method(cases, time_limit=LIMIT)
    rival, answers = timed_method(cases[:SAMPLE], method="nl", time_limit=LIMIT, warm=False)
    for case, ours, theirs in zip(cases, decisions, answers, strict=False):
        assert not _proven(ours) or _cost(case, ours) <= _cost(case, theirs) * (1 + 1e-9)
        assert not _proven(theirs) or _cost(case, theirs) <= _cost(case, ours) * (1 + 1e-9)
    assert all(decision.status != "undecided" for decision in decisions)
    proofs = [list(map(_proven, made)) for made in (decisions, answers)]
    return seconds, rival, *proofs, rival.sum() / seconds[:SAMPLE].sum()


def _row(seconds, rival, proven, rival_proven, speed_up):
    times = (number(1e3 * value) for value in (seconds.mean(), seconds.max(), rival.mean()))
    mean, slowest, theirs = times
    proofs = (f"{sum(flags)} of {len(flags)}" for flags in (proven, rival_proven))
    return [mean, slowest, next(proofs), theirs, next(proofs), number(speed_up)]


def crowded():
    rows = []
    for variant in variants.VARIANTS:
        # Some slices of two whole chains reach the time limit.
        count = SAMPLE if variant == "two whole chains" else None
        cases = (_cases(variants.generate(f, SEED, variant))[:count] for f in variants.CROWDED)
        races = list(map(_race, cases))
        table(
            variant,
            ["", *HEADERS],
            [[f, *_row(*r)] for f, r in zip(variants.CROWDED, races, strict=True)],
        )
        *columns, speed_ups = zip(*races, strict=True)
        pooled = _row(*map(np.concatenate, columns), geometric_mean(speed_ups))
        rows.append([variant, *pooled, number(min(speed_ups))])
    table("Crowded families; geometric mean speed-up", ["", *HEADERS, "Least"], rows)


def remaining():
    rows = []
    for family in families.FAMILIES:
        if family not in (*variants.CROWDED, *families.RADIO):
            records = families.generate(family, SEED)
            is_trace = family in families.TRACES
            cases = _met(records)[-families.REQUESTS :] if is_trace else _cases(records)
            rows.append([family, *_row(*_race(cases))])
    table("The other families", ["", *HEADERS], rows)


def _met(records):
    stream = Stream.of(records)
    return moments(stream, requests=stream.events())


def peer():
    """cspy on the expanded graph, which is built off the clock. It knows only cost and delay."""
    try:
        from cspy import BiDirectional
    except ImportError:
        print("\nTo compare with cspy, install the `bench` extra.")
        return
    rows = []
    for family in ("roomy-12", "anti-15"):
        cases = _cases(families.generate(family, SEED))[:SAMPLE]
        seconds, decisions = timed_method(cases)
        theirs, same = [], 0
        for case, decision in zip(cases, decisions, strict=True):
            graph, budget = _expanded(*case)
            solver = BiDirectional(graph, [len(graph), budget], [0, 0], time_limit=2 * LIMIT)
            started = perf_counter()
            solver.run()
            theirs.append(perf_counter() - started)
            same += math.isclose(solver.total_cost or 0, _cost(case, decision), rel_tol=1e-9)
        means = seconds.mean(), np.mean(theirs)
        times = (number(1e3 * mean) for mean in means)
        rows.append([family, *times, f"{same} of {len(cases)}", number(means[1] / means[0])])
    table("cspy", ["", "exact, ms", "cspy, ms", "Same optimum", "Speed-up"], rows)


def _expanded(request, state):
    service = request.services[0]
    shares, graph = Shares(request, state.network), nx.DiGraph(n_res=2)
    arcs = Arcs(request, 0, state, shares, request.admissible(request.services[0], state.network))
    columns = (column.tolist() for column in (arcs.tail, arcs.head, arcs.cost, arcs.delay))
    ends = [("Source", arcs.first, 0, 0), (arcs.last, "Sink", 0, 0)]
    for tail, head, cost, delay in [*zip(*columns, strict=True), *ends]:
        graph.add_edge(tail, head, weight=cost, res_cost=np.array([1.0, delay]))
    return graph, min(service.link_budget(state.network), 1e9)


GERMANY = (
    "tscli topo import sndlib/germany50 | tscli topo equip --hosts all --vnfs 8 --chain-length 6"
    " --fixed-demand 1 --node-capacity 2 --link-capacity 1000"
)


def real():
    """The rate rises until a fifth of the requests is blocked."""
    built = subprocess.run(GERMANY, shell=True, env=ENV, capture_output=True, check=True).stdout
    stream, rows = Stream.of(map(orjson.loads, built.splitlines())), []
    for pricing in ("static", "kleinrock"):
        for rate in np.arange(1, 4, 0.1).round(1).tolist():
            cases = moments(stream, pricing=pricing, rate=rate, count=600, seed=SEED)
            seconds, decisions = timed_method(cases)
            if (blocking := np.mean([not d.embedding for d in decisions])) >= 0.2:
                proven = f"{sum(map(_proven, decisions))} of {len(cases)}"
                rows.append([pricing, rate, f"{blocking:.0%}", *spread(seconds), proven])
                break
    table("germany50, crowded", ["Prices", "Rate", "Blocking", *SPREAD, "Proven"], rows)
