"""Delays by distance, peering in shared cities, and the European federation."""

from collections import Counter
from itertools import pairwise

import pytest

import tscli
from tests.importing import arcs, by_id, refused
from tests.tiny import decide
from tscli.artifacts.stream import Stream
from tscli.model.geography import kilometres, position
from tscli.report.drawings.layout import on_map
from tscli.simulation.run_options import Admission
from tscli.workload.draw import draw
from tscli.workload.traffic_options import Traffic

PLACES = {
    "London": (-0.13, 51.51),
    "Docklands": (-0.02, 51.5),
    "Paris": (2.35, 48.86),
    "Sydney": (151.21, -33.87),
    "Perth": (115.86, -31.95),
}


@pytest.fixture
def federation(write):
    """Builds operators whose routers lie along a path, each given as its cities."""

    def federation(text, placed=True, **paths):
        for name, path in paths.items():
            cities = path.split()
            rows = "".join(f"{a},{b}\n" for a, b in pairwise(cities))
            write(f"{name}.csv", f"source,target\n{rows}")
            text += f'\n[operators.{name}]\nfile = "{name}.csv"\n'
            if placed:
                rows = "".join("{},{},{}\n".format(city, *PLACES[city]) for city in cities)
                write(f"{name}-nodes.csv", f"id,longitude,latitude\n{rows}")
                text += f'nodes = "{name}-nodes.csv"\n'
        return tscli.build(config=str(write("s.toml", text)), pilot_requests=20)

    return federation


def peerings(records):
    links = arcs(records, "delay")
    return {(a, b): delay for a, b, delay in links if a.split(".")[0] < b.split(".")[0]}


@pytest.mark.parametrize(("key", "delay"), [("", 85), ("delay = 3", 3)])
def test_a_peering_takes_its_distance(federation, key, delay):
    text = f'[[peerings]]\nbetween = ["a.London", "b.Sydney"]\n{key}'
    records = federation(text, a="London Paris", b="Sydney Perth")
    assert peerings(records) == {("a.London", "b.Sydney"): pytest.approx(delay, abs=0.1)}


def test_no_new_link_outruns_light(federation):
    """Neither a random peering, nor the way through a function node between two cities."""
    federation("", a="London Paris", b="Sydney Perth")
    records = tscli.build(config="s.toml", link_probability=1, pilot_requests=20)
    assert len(peerings(records)) == 4 and min(peerings(records).values()) > 70
    through = sorted(delay for a, _, delay in arcs(records, "delay") if a == "b.dc0")
    assert through == [0.05, pytest.approx(16.5, abs=0.1)]


def test_one_peering_in_each_shared_city(federation):
    """London and its Docklands are one city, where the better-connected router peers."""
    paths = {"a": "London Docklands Paris", "b": "London Sydney Paris", "c": "Sydney Perth"}
    text = "[[peerings]]\nshared_city = true\n"
    paris, sydney = ("a.Paris", "b.Paris"), ("b.Sydney", "c.Sydney")
    assert peerings(federation(text, **paths)) == {
        ("a.Docklands", "b.London"): pytest.approx(0.039, abs=0.001),
        paris: 0,
        sydney: 0,
    }
    by_name = {("a.London", "b.London"), paris, sydney}
    assert set(peerings(federation(text + "within = 1", **paths))) == by_name
    assert set(peerings(federation(text, placed=False, **paths))) == by_name
    assert set(peerings(federation(text + 'between = ["b", "c"]', **paths))) == {sydney}
    with refused("s.toml:2: peerings: no two of these operators share a city"):
        federation(text + 'between = ["a", "c"]', **paths)


@pytest.fixture(scope="module")
def europe():
    return tscli.build(preset="europe", congestion="both")


def test_europe_peers_where_networks_meet(europe):
    nodes = by_id(europe, "node")
    ends = [(nodes[a], nodes[b]) for a, b in peerings(europe)]
    assert all(kilometres(*map(position, pair)) <= 15 for pair in ends)
    met = [{node["operator"] for node in pair} for pair in ends]
    assert set().union(*(pair for pair in met if "GEANT" in pair)) == {*by_id(europe, "operator")}
    assert len(by_id(europe, "operator")) == 31


def test_europe_s_requests_fit_the_empty_network(europe):
    stream = Stream.of(europe)
    requests = draw(stream.workload, stream.network, Traffic(count=600, arrivals="continuous"))
    decided = list(decide([*europe, *requests], Admission(independent=True)))
    lost = Counter(r["slice_type"] for r in decided if r["decision"]["status"] != "accepted")
    assert len(decided) == 600 and max(lost.values(), default=0) <= 0.05 * 200


def test_europe_is_drawn_on_a_map_and_the_default_substrate_is_not(europe):
    stream = Stream.of(europe)
    centres = dict(zip(stream.network.operators, on_map(stream).centres, strict=True))
    assert (centres["FCCN"] < centres["DFN"]).all() and (centres["DFN"] < centres["Funet"]).all()
    assert on_map(Stream.of(tscli.build(link_capacity=1, node_capacity=1))) is None
