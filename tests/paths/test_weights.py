"""A search's weights, the narrower searches that it makes, and the ways in which it gives up."""

import random
from math import inf

import numpy as np
import pytest

from tests import families
from tests.paths.crowded import crowded
from tests.paths.small import Looks, Small, close
from tscli.faults import Fault
from tscli.model.deadline import Undecided
from tscli.model.network import Network
from tscli.model.request import Request, Route
from tscli.model.state import State
from tscli.paths import search as searches
from tscli.paths.search import Effort, Search, Start, searches_for

DIAMOND = {"ab": 1, "bd": 2, "ac": 3, "cd": 4}, {"b": (9, 5), "c": (9, 6)}


def one(small, *service, **fields):
    return searches_for(small.request(service, **fields), small.state)[0]


def weights(search):
    return np.asarray(search.link_weight).tolist(), np.asarray(search.host_weight).tolist()


def test_a_weight_is_the_price_of_a_unit_of_traffic_where_there_is_room():
    for seed in range(2, 60, 4):
        requests, state = crowded(seed)
        network = state.network
        for request in requests:
            service = request.services[0]
            traffic = [1 + layer / 2 for layer in range(len(service.chain))]
            search = Search(request, service._replace(bandwidth=2), state, traffic)
            links = np.where(state.residual >= 2, state.price, inf)[: len(network.links)]
            hosts = np.full((len(traffic), len(network.nodes)), inf)
            for layer, vnf in enumerate(service.chain):
                for node in network.vnfs[vnf].hosts:
                    if not state.overloaded(load := network.vnfs[vnf].load(node, traffic[layer])):
                        hosts[layer, node] = state.cost(load) / traffic[layer]
            assert close(search.link_weight, [links]) and close(search.host_weight, hosts)


def test_a_use_may_take_all_the_room_and_no_more():
    small = Small({"ab": 1}, {"b": (2, 1)}, capacity=2)
    room = small.state.room()[0]
    for bandwidth, weight in ((room, 1), (np.nextafter(room, 3), inf)):
        search = one(small, "afb", bandwidth)
        assert weights(search) == ([[weight]], [[inf, weight]])
        assert search.stands_alone(Route((1,), ((0,), ()))) == (weight == 1)


@pytest.mark.parametrize(
    "link, cpu, demand, least",
    [(5, 7, 1, 1), (0.5, 7, 1, 0.5), (5, 0.25, 2, 0.25), (5, 7, 0.01, 0.07), (5, 0, 1, 1)],
)
def test_a_free_link_weighs_far_less_than_any_price_or_host(link, cpu, demand, least):
    small = Small({"ab": 0, "bc": link}, {"b": (9, cpu)}, vnfs={"f": {"demand": {"cpu": demand}}})
    search = one(small, "afc")
    assert search.link_weight[0, 0] == search.nudge == pytest.approx(1e-11 * least, abs=0)
    assert (weights(search.unnudged())[0], search.unnudged().nudge) == ([[0, link]], 0)
    assert search.cost(Route((1,), ((0,), (1,)))) == link + cpu * demand


def test_without_free_links_nothing_is_nudged():
    search = one(Small({"ab": 0.5}, {"b": (9, 0)}), "afb")
    assert search.nudge == 0 and search.unnudged() is search and search.without([]) is search


def test_the_optimum_is_not_misled_by_the_nudge():
    """Three free links weigh more than the saving that they lead to."""
    small = Small({"ab": 0, "bc": 0, "cd": 0, "de": 1, "ae": 1 + 1e-11})
    search = one(small, "ae", 2)
    assert small.spell(search.cheapest(Looks()).route()) == "ae"
    assert search.optimum(Looks()) == (2, Route((), ((0, 1, 2, 3),)))
    with pytest.raises(Undecided):
        search.optimum(Looks(0))


def test_a_narrower_search_leaves_its_origin_as_it_was():
    search = one(Small(*DIAMOND), "afd")
    links, hosts = before = [[1, 2, 3, 4]], [[inf, 5, 6, inf]]
    assert weights(search.without([(0, ~1)])) == (links, [[inf, inf, 6, inf]])
    by_layer = search.without([(1, 0)])
    assert weights(by_layer) == ([[1, 2, 3, 4], [inf, 2, 3, 4]], hosts)
    assert weights(by_layer.without([(0, 3)]))[0] == [[1, 2, 3, inf], [inf, 2, 3, 4]]
    assert weights(by_layer.closing([3, 4], 0)) == ([[1, 2, 3, inf], [inf, 2, 3, inf]], hosts)
    for fewer in (search.closing([], 0b10), search.closing([0], 0b10), search.within(0b1101)):
        assert (fewer.hosts(0), fewer.cheapest(Looks()).weight) == ([2], 13)
        assert fewer.bound().tolist() == [[13, inf, 10, inf], [7, inf, 4, 0]]
    assert weights(search) == before and search.hosts(0) == [1, 2]


def test_a_leg_has_no_vnfs_and_no_delay_bound():
    leg = one(Small(*DIAMOND), "afd", 1, 0.5).leg(0, 2)
    assert leg.bound().tolist() == [[3, inf, 0, inf]] and leg.cheapest(Looks()).arcs == (2,)


def test_a_route_is_weighed_layer_by_layer():
    search, route = one(Small(*DIAMOND), "afd", 2), Route((1,), ((0,), (1,)))
    assert (search.cost(route), search.mean_weight(route)) == (16, 8 / 3)
    assert search.without([(1, 0), (0, 1)]).cost(route) == 16
    assert search.without([(1, 1)]).cost(route) == inf
    empty = one(Small(*DIAMOND), "ab")
    assert [empty.mean_weight(Route((), (links,))) for links in ((), (1,))] == [0, 2]


def test_a_penalty_falls_once_on_each_link_and_on_each_host_for_every_vnf():
    search = one(Small(*DIAMOND), "afghd")
    search.penalise(Route((1, 1, 2), ((0,), (), (0,), (3,))), 10, 100)
    assert weights(search) == ([[11, 2, 3, 14]], [[inf, 105, 106, inf]] * 3)


def test_a_shared_vnf_keeps_the_hosts_that_suit_all_its_users():
    hosts = {"b": (2, 1), "c": (3, 1), "d": (3, 1)}
    small = Small({"ab": 1, "eb": 1}, hosts, distrust=["de"])
    for placement, first in (("shared", [2]), ("per-service", [1, 2, 3])):
        request = small.request("afb", ("efb", 2), placement=placement)
        assert searches_for(request, small.state)[0].hosts(0) == first
    assert one(small, "affb", 1.5).hosts(1) == [2, 3]


@pytest.mark.parametrize("change", [{"source": 4}, {"chain": (3,)}, {"bandwidth": inf}], ids=str)
def test_a_service_just_outside_the_network_is_refused(change):
    small = Small(*DIAMOND)
    with pytest.raises(Fault, match="cannot be routed"):
        searches_for(small.request("afd").with_services(**change), small.state)


@pytest.mark.parametrize(
    "vertex, shape", [(-1, (2, 4)), (8, (2, 4)), (0, (1, 4)), (0, (2, 3))], ids=str
)
def test_a_start_or_a_bound_of_another_search_is_refused(vertex, shape):
    search = one(Small(*DIAMOND), "afd")
    assert search.completion(Start(7, 15, inf), np.zeros((2, 4)), Looks()).arcs == ()
    with pytest.raises(ValueError, match=r"not a vertex|another search"):
        search.completion(Start(vertex, 15, inf), np.zeros(shape), Looks())


def test_four_sets_of_weights_pass_to_later_searches():
    small = Small(*DIAMOND)
    earlier = [np.asarray(s.link_weight) for s in [one(small, "afd") for _ in range(6)]]
    later = [one(small, "afd") for _ in range(6)]
    shared = [any(np.shares_memory(s.link_weight, old) for old in earlier) for s in later]
    assert shared == [True] * 4 + [False] * 2


@pytest.mark.parametrize("undirected", [False, True])
def test_operators_are_split_only_as_often_as_allowed(monkeypatch, undirected):
    """The cheap way touches b and c, who distrust each other. Each half has a way without one."""
    monkeypatch.setattr(searches, "FEW_LABELS", 1)
    links = {"ba" if undirected else "ab": 1, "bc": 1, "cd": 1, "bd": 5, "ac": 4}
    search = one(Small(links, distrust=["bc"], undirected=undirected), "ad")
    assert search.cheapest(clock := Looks(), Effort((1, 99), 2)).weight == 5 and clock.looks == 3
    for effort in (Effort((99,), 1), Effort((1, 2), 2)):
        with pytest.raises(Undecided):
            search.cheapest(Looks(), effort)


def test_the_operator_of_a_host_is_split_before_those_in_transit(monkeypatch):
    """The host distrusts all three on the way to it, so one split settles what three would."""
    monkeypatch.setattr(searches, "FEW_LABELS", 1)
    links = {f"a{n}": 1 for n in "bcd"} | {f"{n}x": 1 for n in "bcd"} | {"xz": 1, "ax": 9}
    search = one(Small(links, {"x": (9, 1)}, distrust=["bx", "cx", "dx"]), "afz")
    assert search.cheapest(Looks(), Effort((99,), 2)).weight == 11


@pytest.mark.parametrize("bound", [None, 12, 25])
def test_a_large_network_needs_no_whole_sweep(monkeypatch, bound):
    """With no effort left for the usual search, nearly all answers still come, and are the same."""
    rng = random.Random(0)
    graph = families.nx.barabasi_albert_graph(600, 3, seed=0)
    network = Network(families.network(rng, graph, operators=4, density=0.9))
    records = families.requests(
        rng, graph, chain=1, max_delay=bound and (lambda *_: bound), count=30
    )
    each = [searches_for(Request.of(r, network), State.empty(network))[0] for r in records]
    wanted = [path and path.weight for path in (search.cheapest(Looks()) for search in each)]
    monkeypatch.setattr(searches, "FEW_LABELS", 0)
    monkeypatch.setattr(searches, "LARGE", len(network.links) - 1)
    answered = 0
    for search, weight in zip(each, wanted, strict=True):
        path = search.cheapest(clock := Looks())
        assert (path and path.weight) == weight
        answered += not clock.looks
    assert answered >= 27
