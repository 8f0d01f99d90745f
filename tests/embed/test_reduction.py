"""Which arcs NL leaves out, against the distances of Floyd and Warshall."""

from math import inf

import numpy as np
import pytest

from tests.paths.crowded import crowded
from tests.paths.small import Looks, Small, nodes_of
from tscli.embed import nl, nl_reduction, solver
from tscli.embed.milp import Solution
from tscli.embed.nl import NodeLink
from tscli.embed.nl_model import NodeLinkModel, Scope
from tscli.embed.nl_reduction import Reduction
from tscli.embed.policy import Policy
from tscli.model.deadline import Undecided
from tscli.model.request import Route
from tscli.paths.search import searches_for


def through(search, links, hosts, nodes):
    """The lightest path by each layer's crossings and hosts, and the lightest of all."""
    _, tail, head = search.network.crossings
    before, after = [], []
    for rows, end, turn in ((before, search.service.source, 1), (after, search.service.target, -1)):
        seeds = np.where((np.arange(len(nodes)) == end) & nodes, 0, inf)
        for weights, hosted in zip(links[::turn], [*hosts[::turn], 0], strict=True):
            table = np.where(np.eye(len(nodes)), 0, inf)
            np.minimum.at(table, (tail, head), np.where(nodes[tail] & nodes[head], weights, inf))
            for via in range(len(nodes)):
                table = np.minimum(table, table[:, [via]] + table[via])
            rows.append(((table.T if turn > 0 else table) + seeds).min(axis=1))
            seeds = rows[-1] + hosted
    before, after = np.array(before), np.array(after[::-1])
    return (
        before[:, tail] + links + after[:, head],
        before[:-1] + hosts + after[1:],
        after[0, search.service.source],
    )


def test_an_arc_is_in_scope_if_a_path_by_it_is_in_time_trusted_and_within_the_regret():
    sizes = set()
    for seed in range(2, 42, 4):
        requests, state = crowded(seed, undirected=seed % 8 == 2)
        network, link = state.network, state.network.crossings.link
        for request in requests:
            request = request._replace(services=request.services[:1], shared=False)
            (search,), bandwidth = searches_for(request, state), request.services[0].bandwidth
            hosts = bandwidth * np.asarray(search.host_weight)
            links = bandwidth * np.tile(
                np.asarray(search.link_weight)[0, link], (len(hosts) + 1, 1)
            )
            delays = (
                np.where(links < inf, network.link_delay[link], inf),
                np.where(hosts < inf, 0, inf),
            )
            by_link, by_host, _ = through(search, *delays, nodes_of(network, search.admissible))
            links[by_link > search.budget], hosts[by_host > search.budget] = inf, inf
            coalitions = request.trust.coalitions(search.admissible) or [0]
            ways = [through(search, links, hosts, nodes_of(network, group)) for group in coalitions]
            by_link, by_host, floor = (np.min(each, axis=0) for each in zip(*ways, strict=True))
            reduction = Reduction(request, state, Looks())
            assert reduction.floor == pytest.approx(floor)
            for regret in (0, 1, 3, inf):
                most = min(floor + regret + 1e-9, 1e99)
                kept = [
                    [np.flatnonzero(row <= most).tolist() for row in t] for t in (by_link, by_host)
                ]
                assert reduction.scope(regret) == ([kept[0]], kept[1], [])
                sizes.add(reduction.scope(regret).size())
    assert 0 in sizes and len(sizes) > 20


def test_each_model_admits_four_times_the_arcs_of_the_last():
    """It starts from a hundred for each service, and skips a regret that adds none."""
    for costs, regrets in (
        (range(500), [100, 400, inf]),
        ([0] * 450 + [5], [0, inf]),
        (range(100), [inf]),
    ):
        small = Small({f"ab{n}": 1 + cost for n, cost in enumerate(costs)})
        for services in (["ab"], ["ab", "ab"]):
            widening = Reduction(small.request(*services), small.state, Looks()).widening()
            assert [*widening] == pytest.approx(regrets, abs=1e-6)
    assert not [*Reduction(small.request("ab", "ba"), small.state, Looks()).widening()]


def test_a_graph_gets_all_its_arcs_at_once():
    small = Small({f"ab{n}": 1 + n for n in range(200)})
    assert [
        *Reduction(small.request("aU", functions={"U": {}}), small.state, Looks()).widening()
    ] == [inf]


@pytest.mark.parametrize(
    "limit, value, floor",
    [
        ("MOST_OPERATORS", 4, 6),
        ("MOST_OPERATORS", 3, 3),
        ("MOST_COALITIONS", 2, 6),
        ("MOST_COALITIONS", 1, 3),
    ],
)
def test_coalitions_are_told_apart_only_while_they_are_few(monkeypatch, limit, value, floor):
    monkeypatch.setattr(nl_reduction, limit, value)
    small = Small({"ab": 1, "bc": 1, "cd": 1, "bd": 5}, distrust=["bc"])
    assert Reduction(small.request("ad"), small.state, Looks()).floor == floor


def test_a_shared_vnf_keeps_the_hosts_that_all_its_users_trust_fit_and_reach():
    """b is too small for both, c is distrusted by e, and only a reaches d."""
    links = {start + host: 1 for start in "ae" for host in "bcx"} | {
        f"{host}z": 1 for host in "bcdx"
    }
    hosts = {"b": (1, 0), "c": (2, 1), "d": (2, 5), "x": (2, 5)}
    small = Small(links | {"ad": 1}, hosts, distrust=["ce"])
    reduction = Reduction(small.request("afz", "efz"), small.state, Looks())
    assert (reduction.floor, reduction.scope(inf).hosts) == (14, [[small.node["x"]]])


def graph(small, *services, apart=(), **cpu):
    functions = {name: {"demand": {"cpu": amount}} for name, amount in cpu.items()}
    return Reduction(
        small.request(*services, functions=functions, apart=apart), small.state, Looks()
    )


def test_a_functions_host_has_the_regret_of_its_cost_and_of_the_way_there():
    hosts = {"b": (9, 1), "c": (9, 3), "d": (9, 1), "x": (1, 0), "y": (9, 0), "z": (9, 1)}
    links = {"ab": 1, "ac": 1, "ad": 7, "ax": 1, "ay": 1}
    for service, turn in (("aU", 1), ("Ua", -1)):
        small = Small({name[::turn]: cost for name, cost in links.items()}, hosts, distrust=["ay"])
        reduction = graph(small, service, U=2)
        assert reduction.floor == 3
        for regret, nodes in ((0, "b"), (3.9, "b"), (4, "bc"), (6, "bcd"), (inf, "bcd")):
            assert reduction.scope(regret).functions == [[small.node[node] for node in nodes]]


@pytest.mark.parametrize("apart, nodes", [([], [0, 1, 2]), (["UV"], [0, 1])])
def test_a_function_needs_links_for_its_traffic_with_those_apart_from_it(apart, nodes):
    """3 must leave or enter the node of each. The links of c carry 2."""
    small = Small({"ab": {"capacity": 3}, "bc": {"capacity": 2}}, undirected=True)
    assert (
        graph(small, ("UV", 2), ("VU", 1), apart=apart, U=0, V=0).scope(inf).functions
        == [nodes] * 2
    )


def test_functions_apart_need_a_node_each():
    small = Small({"ab": 1}, {"a": (9, 1), "b": (9, 2)})
    assert graph(small, apart=["UV"], U=1, V=1, W=1).floor == 3
    assert graph(small, apart=["UVW"], U=1, V=1, W=1).floor == inf


def test_a_reduction_looks_at_the_clock_for_each_service_and_function():
    small = Small({"ab": 1})
    Reduction(small.request("aU", "Ub", functions={"U": {}}), small.state, clock := Looks())
    assert clock.looks == 3


LADDER = Small({f"ab{n}": 1 + n for n in range(8)}, capacity=1)


@pytest.fixture
def sizes(monkeypatch):
    """The arcs of each model that NL solves, when it starts from one for each service."""
    sizes = []

    class Noting(NodeLinkModel):
        def __init__(self, request, state, scope, deadline, *, tight):
            sizes.append((scope.size(), tight))
            super().__init__(request, state, scope, deadline, tight=tight)

    monkeypatch.setattr(nl, "NodeLinkModel", Noting)
    monkeypatch.setattr(nl_reduction, "FIRST_ARCS", 1)
    return sizes


def over(*links):
    return tuple(Route((), ((link,),)) for link in links)


@pytest.mark.parametrize(
    "services, incumbent, wanted",
    [
        (2, None, [4]),
        (3, None, [6, 15]),
        (2, over(0, 7), [4]),
        (1, over(0), [1]),
        (3, over(0, 1, 2), [6, 12]),
    ],
    ids=[
        "the first suffices",
        "widened",
        "a poor incumbent",
        "at the floor",
        "cut by the incumbent",
    ],
)
def test_nl_widens_only_until_no_arc_left_out_could_help(sizes, services, incumbent, wanted):
    request = LADDER.request(*["ab"] * services)
    found, proven, _ = NodeLink(Policy()).solve(request, LADDER.state, Looks(), incumbent)
    assert proven and sorted(found) == [*over(*range(services))]
    assert sizes == [(size, True) for size in wanted]


def test_the_plain_model_is_whole_and_loose_and_all_others_are_tight(sizes):
    request = LADDER.request("ab")
    NodeLink(Policy(plain=True)).solve(request, LADDER.state, Looks())
    NodeLink(Policy()).together([request], LADDER.state, Looks())
    NodeLink(Policy()).fits(request, LADDER.state, Looks())
    assert sizes == [(8, False), (8, True), (2, True)]


def test_nl_stops_at_an_answer_without_a_proof(sizes, monkeypatch):
    monkeypatch.setattr(solver, "solve", lambda *_: Solution(None, False))
    request, best = LADDER.request("ab", "ab", "ab"), over(0, 1, 7)
    assert NodeLink(Policy()).solve(request, LADDER.state, Looks(), best) == (best, False, False)
    assert len(sizes) == 1
    with pytest.raises(Undecided):
        NodeLink(Policy()).solve(request, LADDER.state, Looks(0))


def test_whether_a_graph_fits_is_asked_at_no_cost(monkeypatch):
    asked = []
    monkeypatch.setattr(
        solver, "solve", lambda milp, *_: asked.append(milp) or Solution(None, True)
    )
    assert (
        NodeLink(Policy()).fits(LADDER.request("aU", functions={"U": {}}), LADDER.state, Looks())
        is None
    )
    assert [any(milp.costs) for milp in asked] == [False]


def test_the_whole_scope_counts_crossings_and_the_nodes_of_functions():
    small = Small({"ab": 1}, {"b": (9, 1)}, undirected=True)
    scope = Scope.whole(small.request("afU", functions={"U": {}}), small.state)
    assert (scope, scope.size()) == (([[[0, 1], [0, 1]]], [[1]], [[0, 1]]), 6)
