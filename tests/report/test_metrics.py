import random

import pytest
from pytest import approx

from tests.report.traces import (
    accepted,
    detour,
    disrupted,
    figures,
    framed,
    mixed,
    move,
    network,
    request,
    saved,
)
from tscli.artifacts.stream import Stream
from tscli.faults import Exit, Fault
from tscli.report.findings import report
from tscli.simulation.summary import Summary


def test_blocking(tmp_path):
    """Undecided requests are blocked but have their own count; open ones are in no share."""
    found = figures(tmp_path, mixed())
    counts = [found[name] for name in ("requests", "accepted", "rejected", "undecided", "open")]
    assert counts == [6, 2, 2, 1, 1]
    assert found["blocking"] == 3 / 5
    assert found["capacity_blocking"] == 1 / 5
    assert found["blocked_bandwidth"] == 14 / 20
    assert found["slice_types"]["A"]["blocking"] == 1 / 2
    assert found["slice_types"]["B"]["blocked_bandwidth"] == 13 / 15
    one = {"requests": 1, "blocking": 0.2}
    assert found["reasons"] == {"delay": one, "link_capacity": one}


def test_cost_delay_and_time(tmp_path):
    """Delay is worked out where a decision omits it, and times cover only timed decisions."""
    found = figures(tmp_path, mixed())
    assert found["cost"] == {"mean": 12, "total": 24}
    assert found["delay"] == {"mean": 3.5, "max": 3.5}
    assert found["seconds"] == approx({"mean": 0.002, "median": 0.002, "p99": 0.00298})
    assert found["handovers"] == 1


def test_utilisation(tmp_path):
    """4 units for half the time and 2 for four fifths of it average 3.6 on l1 and on l2."""
    found = figures(tmp_path, mixed())
    links, cpu = found["utilisation"]["bandwidth"], found["utilisation"]["cpu"]
    assert found["period"] == {"start": 0, "end": 10}
    assert links["mean"] == approx(7.2 / 40)
    assert links["busy"] == approx((0.36 + 0.18) / 2)
    assert links["operators"] == approx({"a": 0.36, "b": 3.6 / 30})
    assert (cpu["mean"], cpu["busy"], cpu["operators"]) == (0.18, 0.18, approx({"b": 0.18}))


def test_utilisation_is_exact_at_any_times(tmp_path):
    """Stays that straddle windows, the warm-up and the horizon count for just their overlap."""
    draw = random.Random(1)
    stays = sorted((draw.uniform(0, 37), draw.expovariate(0.3), draw.random()) for _ in range(60))
    requests = [request(f"r{a}", b, accepted(), arrival=a, holding=h) for a, h, b in stays]
    found = figures(tmp_path, framed([*network(), *requests], horizon=37), warmup=3.3)
    load = sum(b * max(0, min(a + h, 37) - max(a, 3.3)) for a, h, b in stays) / (37 - 3.3)
    assert found["utilisation"]["bandwidth"]["operators"]["a"] == approx(load / 10, rel=1e-8)
    assert found["utilisation"]["cpu"]["busy"] == approx(2 * load / 40, rel=1e-8)
    assert found["requests"] == sum(a >= 3.3 for a, _, _ in stays)


def test_requests_without_times(tmp_path):
    """They give the final state, in which an independent decision is no load."""
    requests = [request("r1", 4, accepted()), request("r2", 3, accepted(independent=True))]
    found = figures(tmp_path, [*network(), *requests])
    assert found["accepted"] == 2
    assert found["utilisation"]["cpu"]["mean"] == approx(8 / 40)


def test_unknown_is_not_zero(tmp_path):
    """A rejection that does not say whether it fits leaves capacity blocking undefined."""
    found = figures(tmp_path, [*network(), request("r", 1, {"status": "rejected", "reason": "x"})])
    assert (found["blocking"], found["capacity_blocking"]) == (1, None)
    assert found["utilisation"]["cpu"]["busy"] == 0


def test_earlier_artifacts(tmp_path):
    """A network, its coalitions and the candidates of open requests are all counted."""
    listed = {"type": "coalitions", "trust": "all", "transitive": True, "coalitions": [["a", "b"]]}
    requests = [request("r1"), request("r2")]
    requests[0]["services"][0]["candidates"] = [{"hosts": ["h"], "segments": [["l1"], ["l2"]]}]
    requests[1]["services"][0]["candidates"] = []
    found = figures(tmp_path, [*network(), listed, *requests])
    assert (found["requests"], found["accepted"], found["blocking"]) == (2, 0, None)
    assert found["network"]["inter_operator_links"] == 2
    assert found["operators"]["b"]["capacity"] == {"bandwidth": 30, "cpu": 40}
    assert found["trust"]["all"]["largest"] == 2
    assert found["candidates"] == {"services": 2, "without": 1, "mean": 0.5, "max": 1}


def test_a_host_without_the_vnf(tmp_path):
    """A decision that has no load to count is refused at its line."""
    decision = accepted()
    decision["services"][0]["hosts"] = ["s"]
    with pytest.raises(Fault, match=r"0.jsonl:11: .*verify"):
        figures(tmp_path, [*network(), request("r", 1, decision)])


def test_a_warmup_past_the_end(tmp_path):
    """Cutting every request is a mistake, not a report of zeros."""
    with pytest.raises(Fault, match="no request arrives") as caught:
        figures(tmp_path, mixed(), warmup=50)
    assert caught.value.code == Exit.EMPTY


def test_revenue(tmp_path):
    """Two segments and 2 of CPU a unit are asked for. r2 has no holding time, so stays until 10."""
    found = figures(tmp_path, mixed())
    assert found["acceptance"] == 2 / 5
    assert found["carried"] == 4 * 5 + 2 * 8
    assert found["revenue"] == found["consumed"] == 4 * 36
    assert (found["revenue_rate"], found["revenue_ratio"], found["delivered"]) == (14.4, 1, 1)
    assert figures(tmp_path, mixed(), warmup=2)["revenue_rate"] == 4 * 16 / 8


@pytest.mark.parametrize(
    ("warmup", "rate"), [(None, 4 * 36 / 10), (2, 4 * 16 / 8), (1, 4 * 16 / 9)]
)
def test_the_revenue_rate_of_a_saved_run_leaves_out_the_warmup(tmp_path, warmup, rate):
    """A sweep saves the whole period, so the report must shorten it as it does a trace's."""
    stream = Stream.of(mixed()[1:-1])
    summary = Summary(stream.network)
    for record in stream.events():
        summary.add(record)
    options = {"scenario": {}, "traffic": {}, "policy": {}}
    run = {"type": "run", "id": "r", "version": "1", "options": options, **summary.record(10)}
    for records in ([run], mixed()):
        (measured,) = report(saved(tmp_path, records), warmup=warmup).runs
        assert measured.figures["revenue_rate",] == approx(rate)


def test_revenue_averages_node_resources_and_needs_no_times(tmp_path):
    """On the detour, 1 unit asks for 2 of bandwidth and takes 3; CPU and RAM are 2 + 5 and 1."""
    records, decision = detour(), accepted()
    records[2] |= {"demand": {"cpu": 2, "ram": 1}, "fixed_demand": {"cpu": 5}}
    decision["services"] = move("r", 0, "")["services"]
    found = figures(tmp_path, [*records, request("r", 1, decision)])
    assert (found["revenue"], found["delivered"], found["revenue_rate"]) == (0, None, None)
    assert found["revenue_ratio"] == (2 + 4) / (3 + 4)
    assert found["utilisation"]["cpu"]["mean"] == approx(7 / 40)


def test_hits_moves_and_delivered_time(tmp_path):
    """r1 gets 6 of 8, r2 gets 3 of the 7 that are left of the run, and r3 all of its 1."""
    found = figures(tmp_path, disrupted())
    names = ("hit", "restored", "dropped", "moves", "moves_per_request", "carried", "delivered")
    assert [found[name] for name in names] == approx([3, 1, 2, 1, 1 / 4, 39, 10 / 16])
    assert [found["slice_types"]["A"][name] for name in names] == [2, 1, 1, 0, 0, 24, 6 / 8]
    assert [found["slice_types"]["B"][name] for name in names] == approx(
        [1, 0, 1, 1, 1 / 3, 15, 4 / 8]
    )
    assert found["drop_reasons"] == {"no_host": 2}
    assert found["changes"] == {"outages": 2, "trust_changes": 0}
    assert figures(tmp_path, disrupted(), warmup=1)["hit"] == 1


def test_load_follows_moves_and_drops(tmp_path):
    """The detour is one link longer, and carries 4 units for 4 and 2 units for 2."""
    found = figures(tmp_path, disrupted())
    assert (found["revenue"], found["consumed"]) == approx((4 * 39, 4 * 39 + 20))
    assert found["utilisation"]["bandwidth"]["mean"] == approx((2 * 39 + 20) / 10 / 60)
    assert found["utilisation"]["cpu"]["mean"] == approx(2 * 39 / 10 / 40)


def test_a_hit_slice_needs_an_answer(tmp_path):
    """Figures that counted it as served would be wrong."""
    records = disrupted()
    del records[-2]
    with pytest.raises(Fault, match=r"0.jsonl:\d+: slice 'r2' is hit by 'x2'"):
        figures(tmp_path, records)


@pytest.mark.parametrize(("arrival", "end"), [(0, 7), (2, 2)])
def test_a_late_outage_lengthens_only_a_run_of_one_instant(tmp_path, arrival, end):
    """Otherwise outages after the last arrival would water its utilisation down."""
    requests = [request("r1", 1, accepted()), request("r2", 1, accepted(), arrival=arrival)]
    outage = {"type": "outage", "id": "x", "time": 7, "links": ["l3"]}
    assert figures(tmp_path, [*network(), *requests, outage])["period"] == {"start": 0, "end": end}
