"""Slices, the changes that befall them, and what a failure takes away."""

import math

import pytest

from tests.model.small import (
    AT_H,
    AT_I,
    H_CPU,
    H_RAM,
    HS,
    HT,
    I_CPU,
    IT,
    NETWORK,
    OVER_H,
    OVER_I,
    SH,
    SI,
    H,
    I,
    S,
    T,
    held,
    lone,
    request,
    service,
)
from tests.simulation.links import ask, parallel
from tscli.model.down import Down
from tscli.model.events import Backup, Disruption, Move, Outage, Slice, TrustChange
from tscli.model.network import Network
from tscli.model.parts import Part, Parts, cables, paired
from tscli.model.request import Request, Route
from tscli.model.state import State

PARTS = Parts(NETWORK)


def down(**lost):
    return Down.of(Outage.of({"id": "x", "time": 0, **lost}, NETWORK), NETWORK)


def test_a_slice_takes_the_resources_of_its_backup_too():
    assert held(AT_H).resources() == [SH, HT, H_CPU]
    assert held(AT_H, backup=AT_I).resources() == [SH, HT, H_CPU, SI, IT, I_CPU]


def test_what_a_slice_asks_for_and_takes():
    """Three segments and one ask; three links and two take. Cpu and ram are averaged."""
    routes = Route((H, H), ((SH,), (), (HS, SH, HT))), OVER_I
    both = Slice.of(request(service("fg", 2), service("", 5)), routes, NETWORK)
    on_nodes = (2 * 2 + 2 * 0.5 + 3 + 6) / 2
    assert both.asked_and_taken(NETWORK) == (3 * 2 + 5 + on_nodes, 4 * 2 + 2 * 5 + on_nodes)
    assert both.bandwidth == 7


def test_one_type_of_node_resource_counts_in_full():
    network = Network([r | {"capacity": {"cpu": 9}} if r["id"] == "t" else r for r in parallel()])
    record = ask("r", functions={"u": {"demand": {"cpu": 4}}}, services=[])
    assert Slice(Request.of(record, network), (), {0: 4}).asked_and_taken(network) == (4, 4)


def test_changes_are_read_into_numbers():
    lost = {"links": ["it"], "nodes": ["h"], "operators": ["c"]}
    outage = Outage.of({"id": "x", "time": 2, "duration": 3, **lost}, NETWORK)
    assert outage == ("x", 2, 5, (IT,), (H,), (2,))
    assert (
        Outage.of({"id": "x", "time": 2}, NETWORK)
        == Outage("x", 2)
        == ("x", 2, math.inf, *[()] * 3)
    )
    record = {"id": "c", "time": 1, "trust": "bloc", "add": [["c", "a"]], "remove": [["a", "b"]]}
    assert TrustChange.of(record, NETWORK) == ("c", 1, "bloc", {(0, 2)}, {(0, 1)})


def test_an_exposed_slice_loses_its_backup_at_the_time_of_the_change():
    safe = held(backup=OVER_I)
    losses = Disruption(Outage("x", 2), (held(OVER_I),), (safe,)).losses()
    assert losses == [Backup(2, safe, held(), "x")]


def test_a_switch_is_a_move_of_a_slice_that_was_hit_to_its_backup():
    safe = held(backup=OVER_I)
    assert Move(1, safe, held(OVER_I), "x", True).switched
    assert not Move(1, safe, held(OVER_I), "x", False).switched
    assert not Move(1, safe, held(OVER_H), "x", True).switched
    assert not Move(1, held(), held(OVER_I), "x", True).switched


@pytest.mark.parametrize(
    ("lost", "nodes", "resources"),
    [
        ({}, set(), set()),
        ({"links": ["sh"]}, set(), {SH}),
        ({"nodes": ["h"]}, {H}, {SH, HT, HS, H_CPU, H_RAM}),
        ({"nodes": ["t"], "links": ["si"]}, {T}, {HT, IT, SI}),
        ({"operators": ["a"]}, {S}, {SH, HS, SI}),
        ({"operators": ["b"], "nodes": ["t"]}, {H, I, T}, set(range(8))),
    ],
)
def test_a_node_takes_its_resources_and_its_links_down_with_it(lost, nodes, resources):
    assert down(**lost) == (nodes, resources)


def test_outages_add_up():
    assert Down.joined([down(links=["sh"]), down(nodes=["t"])]) == ({T}, {SH, HT, IT})
    assert Down.joined([]) == Down()


def test_a_slice_is_hit_through_a_resource_an_end_or_a_function():
    at_home = Slice.of(request(service(target="s")), (Route((), ((),)),), NETWORK)
    slices = held(OVER_H), held(OVER_I), at_home, lone(T)
    assert [down(links=["ht"]).hits(each) for each in slices] == [True, False, False, False]
    assert [down(nodes=["s"]).hits(each) for each in slices] == [True, True, True, False]
    assert [down(nodes=["t"]).hits(each) for each in slices] == [True, True, False, True]
    ends = [down(nodes=[name]).has_end_of(held().request) for name in "sht"]
    assert ends == [True, False, True]


def test_functions_are_kept_off_the_nodes_that_are_down():
    graph = request(functions={"U": {}, "V": {"hosts": ["h", "t"]}})
    avoided = down(nodes=["h"]).avoided(graph, NETWORK)
    assert [function.hosts for function in avoided.functions] == [{S, I, T}, {T}]
    assert down(links=["sh"]).avoided(graph, NETWORK) == graph


def test_not_even_the_allowance_fits_what_is_down():
    state = State.empty(NETWORK).after({HT: 1})
    closed = down(links=["sh"]).closed(state)
    assert closed.room()[SH] == 0 and closed.residual[HT] == 19 and state.residual[SH] == 10


def test_a_link_pairs_with_its_reverse_and_parallel_links_in_order_of_delay():
    assert cables(NETWORK) == [[SH, HS], [HT], [SI], [IT]]
    ends = ["ab", "ab", "ab", "ba", "ba", None, "cb", "aa", "aa"]
    pairs = paired([end and tuple(end) for end in ends], [3, 1, 2, 9, 8, 0, 0, 0, 0])
    assert pairs == [[0], [1, 4], [2, 3], [5], [6], [7], [8]]


@pytest.mark.parametrize(
    ("level", "more"), [("link", []), ("node", ["node i"]), ("operator", ["node i", "operator b"])]
)
def test_the_parts_that_count_at_each_level(level, more):
    """Those of the fixed ends do not."""

    def touched(each):
        return sorted(map(PARTS.describe, PARTS.touched(each.request, each.embedding)))

    links = ["link i > t", "link s - i"]
    assert touched(held(OVER_I, protect=level)) == [*links, *more, "risk duct", "risk hut"]
    assert touched(lone(I, protect=level)) == [*more, "risk hut"]
    back = Slice.of(
        request(service("", 1, "i", "s"), protect=level), (Route((), ((SI,),)),), NETWORK
    )
    assert touched(back) == ["link s - i"]


def test_an_end_at_a_function_is_not_exempt():
    graph = request(service(target="U"), functions={"U": {}}, protect="operator")
    assert PARTS.exempt(graph) == {Part("node", S), Part("operator", 0)}


def test_the_failure_of_each_kind_of_part():
    assert PARTS.of_link(HS) == [Part("link", SH)]
    assert PARTS.outage(Part("link", SH)) == Outage("link s > h", 0, links=(SH, HS))
    assert PARTS.outage(Part("risk", 0)) == Outage("risk duct", 0, links=(HT, IT))
    assert PARTS.outage(Part("risk", 1)) == Outage("risk hut", 0, nodes=(I,))
    assert PARTS.outage(Part("node", T)) == Outage("node t", 0, nodes=(T,))
    assert PARTS.outage(Part("operator", 2)) == Outage("operator c", 0, operators=(2,))
    assert PARTS.down([Part("link", SH), Part("node", T)]) == ({T}, {SH, HS, HT, IT})
