"""Drawing slices that are graphs."""

from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from tests.importing import refused
from tests.support import dumps, loads, shell
from tscli.artifacts.reader import checked
from tscli.faults import Exit
from tscli.model.draws import Draws
from tscli.workload.draw import events_or_run
from tscli.workload.traffic_options import Traffic

NETWORK = [
    {"type": "operator", "id": "o"},
    {"type": "vnf", "id": "fw"},
    {"type": "node", "id": "a", "operator": "o", "capacity": {"cpu": 9, "ram": 9}, "vnfs": ["fw"]},
    {"type": "node", "id": "b", "operator": "o"},
    {"type": "trust", "id": "club", "pairs": []},
]
TREE = {"id": "T", "graph": "tree", "functions": [3, 3], "bandwidth": [1, 2]}


def drawn(*more, **options):
    """The requests, which must be valid."""
    requests = list(events_or_run(checked([*NETWORK, *more]), Traffic(**options)))
    return list(checked([*NETWORK, *requests]).events())


def workload(*kinds, **fields):
    return {"type": "workload", "slice_types": list(kinds), "rate": 1, **fields}


def graph_of(request):
    graph = nx.MultiGraph()
    graph.add_nodes_from(request["functions"])
    graph.add_edges_from(
        (s["source"]["function"], s["target"]["function"]) for s in request["services"]
    )
    return graph


def test_virnes_benchmark():
    requests = drawn(graph="random", count=1000, rate=0.016, holding=500, arrivals="poisson-gaps")
    assert len(requests) == 1000
    assert {len(r["functions"]) for r in requests} == set(range(2, 11))
    assert all(nx.is_connected(graph_of(r)) and r["apart"] == [[*r["functions"]]] for r in requests)
    cpu = {f["demand"]["cpu"] for r in requests for f in r["functions"].values()}
    assert cpu == set(range(21))
    assert {s["bandwidth"] for r in requests for s in r["services"]} == set(range(1, 51))
    gaps = np.diff([0, *(r["arrival"] for r in requests)])
    assert not (gaps % 1).any()
    assert gaps.mean() == pytest.approx(62.5, rel=0.02)
    assert gaps.var() == pytest.approx(62.5, rel=0.15)
    assert stats.kstest([r["holding"] for r in requests], "expon", (0, 500)).pvalue > 0.01


def test_connected_graphs_are_equally_likely_at_a_half():
    """There are 38 connected graphs on four named vertices."""
    requests = drawn(graph="random", functions="4", count=1900)
    seen = Counter(tuple(graph_of(r).edges) for r in requests)
    assert len(seen) == 38 and stats.chisquare([*seen.values()]).pvalue > 0.01


@pytest.mark.parametrize("mean", [0.01, 0.9, 6.25, 250, 1e6])
def test_poisson_numbers(mean):
    draws = Draws("test", 0)
    numbers = np.array([draws.poisson(mean) for _ in range(300 if mean > 1000 else 5000)])
    points = np.unique(numbers)
    found = np.array([(numbers <= point).mean() for point in points])
    assert abs(found - stats.poisson.cdf(points, mean)).max() < 1.63 / len(numbers) ** 0.5


def test_shapes():
    for request in drawn(graph="star", functions="1:6", count=30):
        assert graph_of(request).degree["v1"] == len(request["functions"]) - 1
        assert nx.is_tree(graph_of(request))
    trees = [graph_of(request) for request in drawn(graph="tree", functions="6", count=60)]
    assert all(map(nx.is_tree, trees)) and {nx.diameter(tree) for tree in trees} >= {3, 4}


def test_graphs_too_sparse_to_connect_are_joined():
    for request in drawn(graph="random", functions="12", edge_probability=1e-9, count=5):
        assert nx.is_tree(graph_of(request))


def test_no_graph_passes_the_limit_by_chance():
    """The mean is 1,008 edges, so about a quarter of the draws have too many."""
    sizes = [len(r["services"]) for r in drawn(graph="random", functions="64", count=12)]
    assert min(sizes) > 950 and max(sizes) <= 1024


def test_options_reach_the_requests():
    options = {"function_demand": "cpu=1:2, ram=0.5:1", "edge_delay": "3:4", "apart": "none"}
    for request in drawn(graph="star", graph_trust="club", count=5, **options):
        assert request["trust"] == "club" and "apart" not in request
        assert all(3 <= s["max_delay"] <= 4 for s in request["services"])
        for function in request["functions"].values():
            assert 1 < function["demand"]["cpu"] < 2 and 0.5 < function["demand"]["ram"] < 1


def test_a_workload_mixes_graphs_and_chains():
    chains = {"id": "C", "bandwidth": [1, 3], "whole": True}
    both = workload(TREE | {"chain": ["fw"]}, chains, sources=["a"], targets=["b"])
    requests = drawn(both, count=60, arrivals="continuous")
    kinds = {(r["slice_type"], len(r.get("functions", ())), len(r["services"])) for r in requests}
    assert kinds == {("T", 3, 2), ("C", 0, 1)}
    assert all(s["chain"] == ["fw"] for r in requests for s in r["services"])
    assert {r["services"][0]["bandwidth"] for r in requests if r["slice_type"] == "C"} == {1, 2, 3}
    assert {r["slice_type"] for r in drawn(both, count=9, graph="star")} == {"star"}


@pytest.mark.parametrize(
    ("options", "message", "code"),
    [
        ({"graph": None, "functions": "3"}, "--functions needs --graph", Exit.USAGE),
        ({"functions": "2:257"}, "past the limit of 256", Exit.LIMIT),
        ({"functions": "2:100"}, "2,475 edges at 100 functions", Exit.LIMIT),
        ({"functions": "0:2"}, "cannot have 0 to 2 functions", Exit.USAGE),
        ({"functions": "2.5"}, "give whole numbers", Exit.USAGE),
        ({"graph": "star", "edge_probability": 0.3}, "is a star", Exit.USAGE),
        ({"edge_bandwidth": "0:50"}, "start it above 0", Exit.USAGE),
        ({"function_demand": "cpu=1,cpu=2"}, "name each resource type once", Exit.USAGE),
        ({"function_demand": "cpus=1"}, "take 'cpus', which no node has", Exit.REFERENCE),
        ({"graph_trust": "clubs"}, "did you mean 'club'", Exit.REFERENCE),
        ({"services": "2"}, "conflicts with --graph", Exit.USAGE),
    ],
)
def test_bad_options(options, message, code):
    with refused(message, code):
        drawn(**{"graph": "random"} | options)


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        (TREE | {"functions": [5, 3]}, "runs from 5 down to 3"),
        (TREE | {"demand": {"cpu": [2, 1]}}, "the demand for cpu of slice type"),
        (TREE | {"whole": True, "bandwidth": [1, 1.5]}, "is to be whole"),
        (TREE | {"graph": "random", "functions": [2, 99]}, "past the limit of 1,024 services"),
        ({"id": "T", "graph": "tree", "bandwidth": [1, 2]}, "a graph of no size"),
        ({"id": "C", "bandwidth": [1, 2]}, "sources is missing"),
    ],
)
def test_bad_slice_types(kind, message):
    with refused(message):
        drawn(workload(kind))


def test_by_flags_alone_after_other_requests():
    gen = "tscli requests gen --graph tree --count 3 --arrivals poisson-gaps --rate 0.1"
    done = shell(f"{gen} | {gen}", dumps(NETWORK))
    requests = loads(done.stdout, "request")
    assert len({r["id"] for r in requests}) == 6 and not done.stderr
    assert all(a["arrival"] < b["arrival"] for a, b in pairwise(requests))
