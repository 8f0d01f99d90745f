"""Candidates against brute force, and on the default substrate."""

from collections import Counter

import pytest

from tests.tiny import BruteForce, instance
from tscli import build
from tscli.artifacts.stream import Stream
from tscli.paths.candidate_options import Candidates
from tscli.paths.candidates import add_candidates
from tscli.workload.draw import draw
from tscli.workload.traffic_options import Traffic


def roomy(seed):
    shape = {"chords": 1, "undirected": True} if seed % 4 == 3 else {"nodes": 6, "chords": 5}
    records = instance(seed, **shape)
    for record in records:
        if record["type"] == "link":
            record["capacity"] = 100
        elif "capacity" in record:
            record["capacity"] = {"cpu": 100, "ram": 100}
    return records


def generated(records, **settings):
    """Each request and service, with its candidates as brute force writes them."""
    stream = Stream.of(records)
    for request in add_candidates(stream.network, stream.events(), Candidates(**settings)):
        for service in request["services"]:
            routes = service["candidates"]
            yield (
                request,
                service,
                [(tuple(c["hosts"]), tuple(map(tuple, c["segments"]))) for c in routes],
            )


def unshared(request):
    return len(request["services"]) == 1 or request.get("placement") == "per-service"


@pytest.mark.parametrize("strategy", ["spread", "shortest", "segments"])
def test_valid_and_distinct(strategy):
    """At most K, each keeping order, placement, delay and trust, and none twice."""
    sizes = Counter()
    for seed in range(30):
        brute = BruteForce(records := roomy(seed))
        for request, service, routes in generated(records, k=5, strategy=strategy):
            assert len(set(routes)) == len(routes)
            assert set(routes) <= set(brute.routes(request, service))
            sizes[len(routes)] += 1
    assert set(sizes) == set(range(6))


@pytest.mark.parametrize("strategy", ["spread", "shortest"])
def test_a_large_k_covers_every_path(strategy):
    for seed in range(12):
        brute = BruteForce(records := roomy(seed))
        for request, service, routes in generated(records, k=100_000, strategy=strategy):
            if unshared(request):
                assert set(routes) == set(brute.routes(request, service))


@pytest.mark.parametrize("weight", ["hops", "delay", "cost"])
def test_shortest_are_the_k_lightest(weight):
    for seed in range(20):
        brute = BruteForce(records := roomy(seed))

        def weigh(service, route, brute=brute):
            links = [brute.by["link"][link] for segment in route[1] for link in segment]
            if weight == "cost":
                return sum(
                    brute.installed(k)[1] * n for k, n in brute.load(service, *route).items()
                )
            return sum(link["delay"] if weight == "delay" else 1 for link in links)

        for request, service, routes in generated(records, k=6, strategy="shortest", weight=weight):
            if unshared(request):
                lightest = sorted(weigh(service, r) for r in brute.routes(request, service))[:6]
                assert [weigh(service, route) for route in routes] == pytest.approx(lightest)


def test_segments_join_the_two_shortest():
    """Of three parallel links each side of the host, only the two cheapest are joined."""
    records = [
        {"type": "operator", "id": "o"},
        {"type": "vnf", "id": "f"},
        *({"type": "node", "id": n, "operator": "o", "vnfs": ["f"] * (n == "h")} for n in "sht"),
        *(
            {"type": "link", "id": f"{a}{n}", "source": a, "target": b}
            | {"capacity": 1, "delay": 0, "cost": n * scale}
            for a, b, scale in (("s", "h", 1), ("h", "t", 10))
            for n in (1, 2, 3)
        ),
    ]
    service = {"id": "g", "source": "s", "target": "t", "chain": ["f"], "bandwidth": 1}
    records.append({"type": "request", "id": "r", "services": [service]})
    ((_, _, routes),) = generated(records, k=9, strategy="segments")
    assert [a + b for _, ((a,), (b,)) in routes] == ["s1h1", "s2h1", "s1h2", "s2h2"]


def test_the_default_spreads_and_agrees():
    """It uses more hosts than the K shortest, and its first candidates share their hosts."""
    stream = Stream.of(build())
    slices = draw(stream.workload, stream.network, Traffic(count=20, services="3"))
    records = [*stream.network_records, *slices]
    spread, shortest = (list(generated(records, strategy=s)) for s in ("spread", "shortest"))
    hosts = [sum(len({hosts for hosts, _ in r}) for *_, r in found) for found in (spread, shortest)]
    assert hosts[0] > hosts[1]
    first = {}
    for request, service, routes in spread:
        for vnf, host in zip(service["chain"], routes[0][0], strict=True):
            assert first.setdefault((request["id"], vnf), host) == host
