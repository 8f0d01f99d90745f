from itertools import groupby
from statistics import fmean, pvariance

import pytest

from tests.tiny import instance
from tscli import build
from tscli.artifacts.stream import Stream
from tscli.model.request import Request
from tscli.model.trust import bits
from tscli.workload.draw import draw, with_more
from tscli.workload.traffic_options import Traffic


@pytest.fixture(scope="module")
def stream():
    return Stream.of(build(link_capacity=10, node_capacity=10))


def drawn(stream, **traffic):
    return list(draw(stream.workload, stream.network, Traffic(**traffic)))


def test_slots(stream):
    """Counts per slot are Poisson, a slot has one slice type, and holding times average 10."""
    requests = drawn(stream, horizon=3000)
    slots = {time: list(slot) for time, slot in groupby(requests, lambda r: r["arrival"])}
    counts = [len(slots.get(time, ())) for time in range(3000)]
    assert (fmean(counts), pvariance(counts)) == pytest.approx((4, 4), rel=0.08)
    assert all(len({r["slice_type"] for r in slot}) == 1 for slot in slots.values())
    assert fmean(r["holding"] for r in requests) == pytest.approx(10, rel=0.04)


def test_slice_types(stream):
    """The paper's table."""
    table = {
        "A": (1, 3, 10, 30, "level1"),
        "B": (2, 5, 10, 20, "level2"),
        "C": (3, 5, 1, 5, "level3"),
    }
    requests = drawn(stream, count=900, arrivals="continuous")
    assert len({request["arrival"] for request in requests}) == 900
    for request in requests:
        least, most, soonest, latest, trust = table[request["slice_type"]]
        (service,) = request["services"]
        assert least <= service["bandwidth"] <= most and soonest <= service["max_delay"] <= latest
        assert request["trust"] == trust and len(set(service["chain"])) == 3


def test_services_share_vnfs_and_a_coalition(stream):
    network = stream.network
    requests = [Request.of(r, network) for r in drawn(stream, count=200, services="2:4")]
    assert {len(request.services) for request in requests} == {2, 3, 4}
    for request in requests:
        ends = [node for s in request.services for node in (s.source, s.target)]
        assert request.trust.is_coalition(bits(network.node_operator[ends].tolist()))
        assert all(set(s.chain) & set(request.services[0].chain) for s in request.services)


def test_more_requests_follow_those_given(caplog):
    """Without a workload the paper's types are assumed; ids and times do not clash."""
    requests = list(with_more(Stream.of(instance(0)), Traffic(count=5)))
    assert len({request["id"] for request in requests}) == 13
    arrivals = [request["arrival"] for request in requests]
    assert arrivals == sorted(arrivals)
    assert "no workload given" in caplog.text
