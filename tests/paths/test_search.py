"""The compiled search of one service: its bound, its door, its memory and its clock."""

import random
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import tscli
from tests import families
from tests.paths.crowded import crowded
from tscli.artifacts.stream import Stream
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Request, Route
from tscli.model.state import State, load_of
from tscli.model.trust import Trust
from tscli.paths.branching import Brancher
from tscli.paths.joint import tree
from tscli.paths.search import searches_for
from tscli.paths.shortest import shortest


def cases(records):
    stream = Stream.of(records)
    return [Request.of(r, stream.network) for r in stream.events()], State.empty(stream.network)


@pytest.mark.parametrize(
    "graph",
    [nx.path_graph(300), nx.star_graph(70), nx.gnm_random_graph(200, 260, 1), families.grid(14)],
    ids=["long", "star", "in pieces", "grid"],
)
def test_the_bound_is_the_distance_to_the_target(graph):
    """Whether the sweep ends by its rounds or by its heap, and however many links a node has."""
    rng = random.Random(0)
    records = families.network(rng, graph, hosts=rng.sample(list(graph), 5))
    requests, state = cases(records + families.requests(rng, graph, count=4))
    network = state.network
    for request in requests:
        (search,) = searches_for(request, state)
        expanded = nx.DiGraph()
        expanded.add_nodes_from(np.ndindex(4, len(graph)))
        for layer in range(4):
            for a, b, cost in zip(
                network.link_source, network.link_target, network.cost, strict=False
            ):
                expanded.add_edge((layer, b), (layer, a), weight=cost)
        for layer, vnf in enumerate(search.service.chain):
            for node, ((resource, _),) in network.vnfs[vnf].hosts.items():
                expanded.add_edge((layer + 1, node), (layer, node), weight=network.cost[resource])
        wanted = nx.single_source_dijkstra_path_length(expanded, (3, search.service.target))
        assert {v: d for v, d in np.ndenumerate(search.bound()) if d < np.inf} == wanted


def test_a_lone_route_fits_as_its_load_does():
    verdicts = set()
    for seed in range(150):
        requests, state = crowded(seed)
        for request in requests:
            request = request._replace(services=request.services[:1])
            (search,) = searches_for(request, state)
            chain = search.service.chain
            if len(set(chain)) == len(chain):
                for _, path in zip(range(6), shortest(search, True, Deadline()), strict=False):
                    fits = not state.overloaded(load_of(request, (path.route(),), state.network))
                    assert search.stands_alone(path.route()) == fits, seed
                    verdicts.add(fits)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    "change",
    [
        {"source": -1},
        {"source": 10**6},
        {"target": -1},
        {"target": 50},
        {"chain": (-1,)},
        {"chain": (12,)},
        {"bandwidth": -1.0},
        {"bandwidth": 0.0},
        {"bandwidth": np.nan},
    ],
    ids=str,
)
def test_a_service_from_another_network(change):
    (request, *_), state = cases(families.generate("tight-4", 1))
    for call in (tscli.optimum, tscli.candidates):
        with pytest.raises(tscli.Fault, match="service 'g0' cannot be routed"):
            call(request.with_services(**change), state)


@pytest.mark.parametrize("search", [tscli.optimum, searches_for])
@pytest.mark.parametrize("field", ["price", "residual"])
@pytest.mark.parametrize("size", [0, 249, 251])
def test_arrays_of_another_length(search, field, size):
    (request, *_), state = cases(families.generate("tight-4", 1))
    with pytest.raises(tscli.Fault, match="one price per resource"):
        search(request, state._replace(**{field: np.ones(size)}))


@pytest.mark.parametrize("resource", [0, -1], ids=["link", "host"])
@pytest.mark.parametrize("value", [-1e-9, np.nan])
def test_a_price_that_would_never_settle(resource, value):
    (request, *_), state = cases(families.generate("tight-4", 1))
    price = state.price.copy()
    price[resource] = value
    with pytest.raises(tscli.Fault, match="prices must be"):
        searches_for(request, state._replace(price=price))


def test_trust_among_other_operators():
    (request, *_), state = cases(families.generate("operators-100", 1))
    with pytest.raises(tscli.Fault, match="for another network"):
        tscli.optimum(request._replace(trust=Trust.full(3)), state)


@pytest.mark.parametrize("name", ["link_source", "link_target", "node_operator", "link_delay"])
def test_a_network_that_was_tampered_with(name):
    (request, *_), state = cases(families.generate("tight-4", 1))
    array = getattr(state.network, name)
    for wrong in (array[:-1], array - 1000):
        setattr(state.network, name, wrong)
        with pytest.raises(tscli.Fault, match="arrays have been changed"):
            tscli.optimum(request, state)


@pytest.mark.parametrize(
    "convert",
    [list, lambda a: a.astype(np.float32), lambda a: a.astype(int), lambda a: a.repeat(2)[::2]],
    ids=["list", "float32", "int", "strided"],
)
def test_any_array_of_numbers_will_do(convert):
    (request, *_), state = cases(families.generate("tight-4", 1))
    other = state._replace(price=convert(state.price), residual=convert(state.residual))
    routes = tscli.optimum(request, other)
    assert routes == tscli.optimum(request, state) and tscli.fits(request, routes, other)
    assert tscli.cost(request, routes, other) == tscli.cost(request, routes, state)


def test_the_cost_of_a_link_that_does_not_exist():
    (request, *_), state = cases(families.generate("thin-links", 1))
    with pytest.raises(IndexError):
        tscli.cost(request, [Route((), ((10**8,),))] * 4, state)


def test_a_copy_keeps_its_weights():
    """The arrays of a search pass to the next one, but not while a copy still reads them."""
    (request, *_), state = cases(families.generate("roomy-12", 1))
    copy = searches_for(request, state)[0].within(1).within(1)
    before = copy.optimum(Deadline())
    searches_for(request, state._replace(price=3 * state.price))
    assert copy.optimum(Deadline()) == before


def test_threads_share_a_network():
    requests, state = cases(families.generate("anti-15", 1))
    wanted, interval = [tscli.optimum(r, state) for r in requests[:8]], sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as threads:
            assert list(threads.map(lambda r: tscli.optimum(r, state), requests[:8])) == wanted
    finally:
        sys.setswitchinterval(interval)


class Interrupting(Deadline):
    """Python handles a signal when it next runs code, which in a search is the deadline's."""

    def __init__(self, calls):
        super().__init__()
        self.calls = calls

    def left(self):
        self.calls -= 1
        if self.calls < 0:
            raise KeyboardInterrupt
        return 1.0


def test_a_long_search_can_be_interrupted():
    (request, *_), state = cases(families.generate("anti-15", 1))
    (search,) = searches_for(request, state)
    with pytest.raises(KeyboardInterrupt) as stop:
        search.cheapest(Interrupting(1))
    assert "tscli/paths/labels.py" in [f.filename for f in traceback.extract_tb(stop.tb)]


def test_the_joint_search_stops_at_its_deadline(monkeypatch):
    """Given labels without end, it stops in the middle of them and keeps what it has found."""

    class Passing(Deadline):
        def passed(self):
            self._end = 0.0
            return True

    monkeypatch.setattr(tree, "AT_ROOT", (tree.Effort(0, 2**20),))
    (request, *_), state = cases(families.generate("radio-even", 1))
    brancher = Brancher(request, state)
    with pytest.raises(Undecided):
        brancher.solve(deadline := Passing(), branches=100)
    assert deadline._end == 0 and tscli.fits(request, brancher.best, state)
