import math
import random
from collections import Counter
from functools import cache

import numpy as np
import pytest

from tests.analysis.bound.offline import Offline
from tests.analysis.verify.test_graphs import LONE, NETWORK, graph
from tests.tiny import decide, instance
from tscli.analysis.bound import pricing, stage
from tscli.analysis.bound.bound_options import Effort
from tscli.analysis.bound.master import Master
from tscli.analysis.bound.stage import with_bound
from tscli.artifacts.stream import Stream
from tscli.faults import Exit, Fault
from tscli.model.deadline import Undecided
from tscli.simulation.run_options import Admission
from tscli.workload.traffic_options import Traffic

SEEDS = range(60)


def bound_of(records, **effort):
    *_, record = with_bound(Stream.of(records), Traffic(), Effort(**effort))
    return record


def blocked(records, **effort):
    record = bound_of(records, **effort)
    return round(record["blocking"] * record["requests"])


@cache
def tiny(seed):
    """A crowded trace with stays of no time and for ever, and the fewest that must be blocked."""
    drawn, rng = instance(seed, requests=24, nodes=4, chords=1), random.Random(seed)
    # Random requests often fit nowhere, which would leave the rest little to compete for.
    alone = decide(drawn, Admission(independent=True))
    hopeless = [r["id"] for r in alone if r["decision"]["status"] == "rejected"]
    requests = [request for request in drawn[-24:] if request["id"] not in hopeless[1:]][:8]
    for number, request in enumerate(requests):
        request["arrival"] = number // 4
        if rng.random() < 0.15:
            request["holding"] = 0
    records = drawn[:-24] + requests
    return records, Offline(records).blocked()


def one_link(capacity, *stays):
    """Requests for one link, each as (bandwidth, arrival, holding)."""
    records = [{"type": "operator", "id": "o"}]
    records += [{"type": "node", "id": name, "operator": "o"} for name in "ab"]
    link = {"type": "link", "id": "l", "source": "a", "target": "b"}
    records.append({**link, "capacity": capacity, "delay": 1, "cost": 1})
    for number, (bandwidth, arrival, holding) in enumerate(stays):
        service = {"id": "g", "source": "a", "target": "b", "chain": [], "bandwidth": bandwidth}
        times = {"arrival": arrival} | ({} if holding is None else {"holding": holding})
        records.append({"type": "request", "id": f"r{number}", **times, "services": [service]})
    return records


@pytest.mark.parametrize("seed", SEEDS)
def test_is_the_lp_optimum_and_valid(seed):
    """The bound is the whole LP's optimum rounded up, and at most the true offline optimum."""
    records, optimum = tiny(seed)
    assert blocked(records) == math.ceil(Offline(records).relaxed() - 1e-6) <= optimum


def test_tiny_traces_are_a_fair_test():
    """Many of them are bound by contention, not just by requests that fit nowhere."""
    contended = [blocked(tiny(s)[0]) > blocked(tiny(s)[0], rounds=1) for s in SEEDS]
    assert sum(contended) >= len(SEEDS) // 2


def test_mostly_tight():
    """How far the bound falls short of the offline optimum, as docs/results/accuracy.md says."""
    assert Counter(optimum - blocked(r) for r, optimum in map(tiny, SEEDS)) == {0: 55, 1: 5}


@pytest.mark.parametrize("rounds", [1, 2, 3])
def test_gap_brackets_the_lp(rounds):
    """Stopped early, the bound still holds and the LP's optimum is within the gap above it."""
    for seed in SEEDS[:20]:
        records, optimum = tiny(seed)
        record = bound_of(records, rounds=rounds)
        assert record["blocking"] <= optimum / record["requests"]
        relaxed = Offline(records).relaxed() / record["requests"]
        assert relaxed <= record["blocking"] + record["gap"] + 1e-6


def test_valid_whatever_the_multipliers(monkeypatch):
    """The proof does not rest on the LP being solved well."""
    rng, improve = np.random.default_rng(0), Master.improve

    def badly(master):
        improve(master)
        master.multipliers *= rng.uniform(0, 2, len(master.multipliers))
        master.cheapest[:] = rng.random(len(master.cheapest)) < 0.9
        return 0.0

    monkeypatch.setattr(Master, "improve", badly)
    assert all(blocked(tiny(seed)[0], rounds=8) <= tiny(seed)[1] for seed in SEEDS[:20])


@pytest.mark.parametrize("labels_run_out", [False, True])
def test_valid_where_the_search_gives_up(monkeypatch, labels_run_out):
    """A request that cannot be priced exactly is priced low, never taken not to fit."""

    class GivingUp:
        def __init__(self, search):
            self.bound, self.service = search.bound, search.service

        def cheapest(self, deadline):
            raise Undecided

    traces = [tiny(seed) for seed in SEEDS[:20]]
    monkeypatch.setattr(pricing, "BRANCHES", 1)
    if labels_run_out:
        alone = pricing._alone
        monkeypatch.setattr(pricing, "_alone", lambda s, deadline: alone(GivingUp(s), deadline))
    found = [(blocked(records, rounds=6), optimum) for records, optimum in traces]
    assert all(bound <= optimum for bound, optimum in found)
    assert any(bound for bound, _ in found)


@pytest.mark.parametrize("checks", [0, 4, 15, 40, 55])
def test_valid_when_time_runs_out(monkeypatch, caplog, checks):
    """A round that the time limit cuts short still gives a bound, with a notice."""
    records = one_link(1, *[(1, 0, 1)] * 10)
    left = iter(range(checks))

    class Countdown:
        def left(self):
            if next(left, None) is None:
                raise Undecided

    monkeypatch.setattr(stage, "Deadline", lambda seconds: Countdown())
    record = bound_of(records, time_limit=1000)
    assert record["blocking"] <= 0.9 <= record["blocking"] + record["gap"] + 1e-6
    assert ("stopped early" in caplog.text) == (record["gap"] > Effort().gap)


@pytest.mark.parametrize(
    ("stays", "expected"),
    [
        pytest.param([(1, 0, 2), (1, 2, 2)], 0, id="a departure frees before an arrival"),
        pytest.param([(1, 0, 2.001), (1, 2, 2)], 1, id="the least overlap counts"),
        pytest.param([(1, 0, None), (1, 1e9, 1)], 1, id="no holding is for ever"),
        pytest.param([(1, 0, 0), (1, 0, 0), (1, 0, 1)], 0, id="no time holds nothing"),
        pytest.param([(1, 0, 1), (1, 0, 0)], 1, id="no time must still fit"),
        pytest.param([(2, 0, 1), (3, 5, 1)], 2, id="nothing fits"),
        pytest.param([(0.1, 0, 1)] * 10, 0, id="an exact fit"),
        pytest.param([(0.5 + 4e-10, 0, 1)] * 2, 0, id="a fit within the tolerance"),
        pytest.param([(0.3, 0, 1)] * 10, 7, id="rounded up to whole requests"),
    ],
)
def test_one_link(stays, expected):
    """Lifetimes and capacity mean what they mean to the admission loop."""
    records = one_link(1, *stays)
    assert blocked(records) == expected
    assert sum(r["decision"]["status"] == "rejected" for r in decide(records)) == expected


@pytest.mark.parametrize("unit", [1e-4, 1, 1e12])
def test_foresight(unit):
    """It refuses the one long request that keeps three out, in any unit of bandwidth."""
    records = one_link(unit, (unit, 0, 10), (unit, 1, 1), (unit, 2, 1), (unit, 3, 1))
    assert bound_of(records) == {"type": "bound", "requests": 4, "blocking": 0.25, "gap": 0}
    assert [r["decision"]["status"] for r in decide(records)].count("rejected") == 3


def test_not_always_tight():
    """Fractions of requests fill the room that whole ones leave."""
    split = one_link(10, *[(6, 0, 1)] * 3)
    split.insert(4, {**split[3], "id": "parallel"})
    assert (blocked(split), Offline(split).blocked()) == (0, 1)


def test_no_requests():
    """Events without a request are refused, not given a bound."""
    with pytest.raises(Fault, match="no requests") as caught:
        bound_of([*one_link(1), {"type": "bound", "requests": 1, "blocking": 0}])
    assert caught.value.code == Exit.EMPTY


def test_an_undirected_link_is_one_resource():
    """Of two slices that need most of it, one each way, either fits alone and one is blocked."""
    asked = [graph({}, (*ends, "pq"), bandwidth=6, id=ends) for ends in ("pq", "qp")]
    assert [blocked([*NETWORK, *some]) for some in (asked[1:], asked)] == [0, 1]


def test_a_graph_is_refused():
    with pytest.raises(Fault, match="has functions, which the bound cannot place"):
        bound_of([*NETWORK, LONE])
