"""The sweep's distances, against Floyd and Warshall's."""

import random
from math import inf

import networkx as nx
import numpy as np
import pytest

from tests import families
from tests.paths.small import Small, close, distances, nodes_of
from tscli.faults import Fault
from tscli.model.network import Network
from tscli.paths import sweep as sweeps
from tscli.paths.graph import Graph, words
from tscli.paths.sweep import Sweep

SHAPES = {
    "mesh": families.mesh(random.Random(0), 24),
    "several batches": families.mesh(random.Random(0), 140),
    "too long for rounds": nx.path_graph(90),
    "too dense for rounds": nx.complete_graph(20),
    "in pieces": nx.gnm_random_graph(30, 25, 1),
}


def case(shape, seed):
    """A network of 70 operators, a source of chance, and weights of which some are infinite."""
    network = Network(families.network(random.Random(seed), SHAPES[shape], operators=70, vnfs=0))
    rng = np.random.default_rng(seed)

    def weights(*size, closed=0.02):
        return np.where(rng.random(size) < closed, inf, rng.integers(0, 9, size) ** 3.0)

    return network, rng, weights


def some(rng, share):
    return sum(1 << operator for operator in range(70) if rng.random() < share)


def layered(network, links, hosts, target, nodes):
    rows, seeds = [], np.where(np.arange(len(nodes)) == target, 0, inf)
    for layer in range(len(hosts), -1, -1):
        rows.insert(0, (distances(network, links[layer % len(links)], nodes) + seeds).min(axis=1))
        seeds = rows[0] + hosts[layer - 1] if layer else None
    return np.array(rows)


@pytest.mark.parametrize("shape", SHAPES)
def test_distances_keep_to_the_region_and_the_admissible_operators(shape):
    """One sweep serves all the cases, so nothing may be left over from the last."""
    network, rng, weights = case(shape, 0)
    sweep, nodes = Sweep(Graph(network)), len(network.nodes)
    for turn in range(8):
        region = some(rng, (1, 0.95, 0.8)[turn % 3])
        admissible, vnfs = region & some(rng, 1 if turn < 3 else 0.9), (2, 0, 1)[turn // 3]
        links = weights(1 + vnfs * (turn % 2), len(network.links))
        hosts, target = weights(vnfs, nodes, closed=0.7), rng.integers(nodes)
        found = np.full((vnfs + 1, nodes), -1.0)
        sweep.confine(region)
        sweep.fill(found, words(admissible, 70), links, hosts, target, len(network.links))
        assert close(found, layered(network, links, hosts, target, nodes_of(network, admissible)))


def test_each_layer_has_its_own_weight_for_a_lone_link():
    sweep, found = Sweep(Graph(Small({"ab": 1}).network)), np.empty((2, 2))
    sweep.confine(0b11)
    sweep.fill(found, words(0b11, 2), np.array([[3.0], [5.0]]), np.array([[inf, 0]]), 1, 1)
    assert found.tolist() == [[3, 0], [5, 0]]


@pytest.mark.parametrize("outward", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_values_spread_to_or_from_each_node(shape, outward):
    network, rng, weights = case(shape, 1)
    sweep = Sweep(Graph(network), outward=outward)
    for share, closed in ((1, 0.9), (0.8, 0.9), (1, 0), (1, None)):
        region, links = some(rng, share), weights(len(network.links), closed=0)
        values = weights(len(network.nodes), closed=1 if closed is None else closed)
        values[-1] = 0
        table = distances(network, links, nodes_of(network, region))
        wanted = ((table.T if outward else table) + values).min(axis=1)
        sweep.confine(region)
        sweep.spread(values, links)
        assert close(values, wanted)


@pytest.mark.parametrize("shape", ["mesh", "too dense for rounds", "in pieces"])
def test_a_partial_sweep_is_exact_as_far_as_its_links_reach(shape):
    """Nodes are scanned nearest first. Those beyond get the distance of the first that is not."""
    network, rng, _ = case(shape, 2)
    sweep, everyone, nodes = Sweep(Graph(network)), 2**70 - 1, len(network.nodes)
    links, entering = rng.random((1, len(network.links))), np.bincount(network.link_target)
    target = network.link_target[0]
    exact = distances(network, links[0])[:, target]
    order = np.argsort(exact)[: (exact < inf).sum()]
    scanned = np.cumsum([0, *entering[order]])[:-1]
    sweep.confine(everyone)
    for most in range(len(network.links)):
        found, radius = np.empty((1, nodes)), min(exact[order][scanned >= most], default=inf)
        sweep.fill(found, words(everyone, 70), links, np.empty((0, nodes)), target, most)
        assert close(found[0], np.minimum(exact, radius)), most


def test_regions_are_remembered_within_a_limit(monkeypatch):
    """A region of this graph takes 2 slots for its links and 3 for each of its 3 nodes."""
    made, sweep = [], Sweep(Graph(Small({"ab": 1, "bc": 1}).network))
    monkeypatch.setattr(sweeps, "words", lambda *given: made.append(given[0]) or words(*given))
    monkeypatch.setattr(sweeps, "MOST_SLOTS", 2 * 11)
    for region in (1, 2, 3, 1, 2, 3, 4, 4, 3):
        sweep.confine(region)
    assert made == [1, 2, 3, 4, 3]


@pytest.mark.parametrize(
    "name, wrong", [("link_source", 2), ("node_operator", 2), ("link_delay", inf)]
)
def test_a_number_just_past_its_range_never_reaches_the_searches(name, wrong):
    network = Small({"ab": 1, "ba": 1}).network
    setattr(network, name, np.array([0, wrong]))
    with pytest.raises(Fault, match="arrays have been changed"):
        Graph(network)


@pytest.mark.parametrize("operators, count", [(1, 1), (64, 1), (65, 2), (128, 2), (129, 3)])
def test_a_set_of_operators_takes_the_fewest_words(operators, count):
    assert words(1 << (operators - 1), operators).tolist() == [0] * (count - 1) + [
        1 << (operators - 1) % 64
    ]


def test_a_node_has_only_the_resources_that_it_lists():
    graph = Graph(Small({"ab": 1}, {"b": (1, 1)}).network)
    assert np.asarray(graph.node_resource).tolist() == [[-1, -1], [-1, 1]]
