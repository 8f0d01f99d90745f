"""The figures of each link and node resource."""

from collections import Counter

import numpy as np
import pytest
from pytest import approx

from tests.report.traces import (
    accepted,
    detour,
    disrupted,
    figures,
    mixed,
    network,
    rejected,
    request,
    saved,
)
from tscli import build, simulate, summary
from tscli.artifacts.stream import Stream
from tscli.embed.exact import Exact
from tscli.embed.policy import Policy
from tscli.model.deadline import Deadline
from tscli.report.findings import report
from tscli.report.formats import render
from tscli.simulation import bottlenecks
from tscli.simulation.engine import Arrival, Engine
from tscli.simulation.replay import Replay
from tscli.simulation.shortage import shortage


def blamed(resources):
    nodes = {f"{n}.{k}": v for n, kinds in resources["nodes"].items() for k, v in kinds.items()}
    return {n: v["rejections"] for n, v in (resources["links"] | nodes).items() if v["rejections"]}


def sized(records, **capacities):
    return [r | {"capacity": capacities[r["id"]]} if r["id"] in capacities else r for r in records]


def test_by_hand(tmp_path):
    """l1 holds 4 over [0, 5) and 2 from time 2 on, so that it lacks room for r3's 8."""
    found = figures(tmp_path, mixed())["resources"]
    assert found["links"]["l1"] == {"capacity": 10, "mean": 0.36, "peak": 0.6, "rejections": 1}
    assert found["links"]["l3"] == {"capacity": 10, "mean": 0, "peak": 0, "rejections": 0}
    assert found["nodes"]["h"]["cpu"] == {
        "capacity": 40,
        "mean": 0.18,
        "peak": 0.3,
        "rejections": 0,
    }
    late = figures(tmp_path, mixed(), warmup=5)["resources"]
    assert late["links"]["l1"] == {"capacity": 10, "mean": 0.2, "peak": 0.2, "rejections": 0}

    whole = report(saved(tmp_path, mixed()))
    rows = render(whole).partition("Worst links and hosts\n")[2].partition("\n\n")[0].splitlines()
    assert rows[2].split() == ["link", "s", ">", "h", "a", "10.00", "0.3600", "0.6000", "1"]
    assert len(rows) == 2 + 3 and "resources.links.l3.peak,0.0\n" in render(whole, "csv")


def test_peaks_follow_moves_and_decimal_times(tmp_path):
    links = figures(tmp_path, disrupted())["resources"]["links"]
    assert (links["l1"]["peak"], links["l4"]["peak"], links["l2"]["peak"]) == (0.9, 0.6, 0.75)
    stays = [(0.1, 0.2, 6), (0.3, 0, 9), (0.3, 1, 7)]
    requests = [request(f"r{b}", b, accepted(), arrival=a, holding=h) for a, h, b in stays]
    assert summary([*network(), *requests])["resources"]["links"]["l1"]["peak"] == 0.7


def test_a_rejection_counts_against_the_embedding_that_lacks_least():
    def parts(*records, bandwidth=10):
        return blamed(summary(simulate([*records, request("r", bandwidth)]))["resources"])

    assert parts(*sized(network(), l1=9, l2=9, h={"cpu": 1})) == {"l1": 1, "l2": 1, "h.cpu": 1}
    assert parts(*sized(detour(), l1=1, l4=9, l5=9)) == {"l1": 1}
    assert parts(*sized(detour(), l1=1, l4=9)) == {"l4": 1}
    outage = {"type": "outage", "id": "x", "time": 0, "links": ["l4"]}
    assert parts(*sized(detour(), l1=1, l4=9), outage) == {"l1": 1}


def test_a_batch_is_judged_after_all_that_it_admitted():
    requests = [request("r1", 8, rejected(batch="r1")), request("r2", 6, accepted(batch="r1"))]
    assert blamed(summary([*network(), *requests])["resources"]) == {"l1": 1}


def test_graphs_and_undirected_links():
    """The function fits its host, but the way back from it crosses l1 a second time."""
    records = [r | {"undirected": True} if r["id"] == "l1" else r for r in network()]
    ends = [("s", {"function": "u"}), ({"function": "u"}, "s")]
    services = [
        {"id": f"g{n}", "source": a, "target": b, "chain": [], "bandwidth": 6, "max_delay": 1}
        for n, (a, b) in enumerate(ends)
    ]
    graph = {"type": "request", "id": "r", "functions": {"u": {"demand": {"cpu": 30}}}}
    found = summary(simulate([*records, graph | {"services": services}]))
    assert blamed(found["resources"]) == {"l1": 1}


@pytest.fixture(scope="module")
def loaded():
    return simulate(build(congestion="both"), rate=8, horizon=30, moves=1)


def test_against_the_engine(loaded):
    """Peaks are the ledger's, and each shortage, once added, admits its request."""
    stream = Stream.of(loaded)
    network, engine = stream.network, Engine(stream.network)
    loads, counts = {}, Counter()
    for event in Replay(engine).run(stream):
        if isinstance(event, Arrival):
            loads[event.time] = engine.ledger.load / network.capacity
            if event.decision.reason in ("link_capacity", "node_capacity"):
                short = shortage(event.request, engine.state)
                wider = engine.state.after({r: -amount for r, amount in short.items()})
                assert short and Exact(Policy()).fits(event.request, wider, Deadline())
                counts.update(short.keys())
    peak = np.max([*loads.values()], axis=0)
    links = summary(loaded)["resources"]["links"].values()
    assert counts.total() > 30
    assert [link["rejections"] for link in links] == [counts[r] for r in range(len(links))]
    assert [link["peak"] for link in links] == approx(peak[: len(links)].tolist())


def test_many_rejections_are_sampled(tmp_path, monkeypatch):
    """l1 is down for the first quarter, in which the detour's l4 is what lacks room."""
    monkeypatch.setattr(bottlenecks, "SAMPLE", 200)
    outage = {"type": "outage", "id": "x", "time": 0, "duration": 250, "links": ["l1"]}
    requests = [request(f"r{n}", 10, rejected(), arrival=n) for n in range(1000)]
    found = report(saved(tmp_path, [*sized(detour(), l1=9, l4=1), outage, *requests]))
    assert blamed(found.record()["resources"]) == approx({"l1": 750, "l4": 250}, abs=80)
    assert "(rejections estimated from 200 of 1000)" in render(found)
