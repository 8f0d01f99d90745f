"""Requests, their embeddings and the load that follows."""

import math
import random

import networkx as nx
import numpy as np
import pytest
from pytest import approx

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
    SH,
    SI,
    H,
    I,
    S,
    T,
    request,
    service,
)
from tscli.model.request import Function, Group, Placed, Route, Service, embedding_of
from tscli.model.state import Shares, State, load_of, total_load

TWICE = Route((H, H), ((SH,), (HS, SH), (HT,)))


def test_what_a_request_leaves_out():
    plain = request({"source": "s", "target": "t", "bandwidth": 2})
    assert plain.services == (Service("g0", S, T, (), 2, math.inf, None),)
    assert (plain.arrival, plain.departure, plain.activity, plain.distrust) == (0, math.inf, 1, 0)
    assert plain.shared and plain.movable and plain.trust == NETWORK.full_trust
    assert plain.protect is plain.relation is plain.slice_type is None
    assert plain == type(plain)(*plain[:9]) and plain.services[0] == Service("g0", S, T, (), 2)


def test_what_a_request_says():
    fields = {"trust": "chain", "distrust": ["c", "a"], "hosts": {"g": ["h"]}, "movable": False}
    full = request(service(), **fields, placement="per-service", arrival=2, holding=0.5)
    assert (full.trust, full.relation) == (NETWORK.trust["chain"], "chain")
    assert (full.distrust, full.hosts, full.departure) == (0b101, {1: {H}}, 2.5)
    assert not full.shared and not full.movable


def test_a_route_is_written_as_it_was_read():
    record = {"hosts": ["h", "h"], "segments": [["sh"], ["hs", "sh"], ["ht"]]}
    assert Route.of(record, NETWORK) == TWICE and TWICE.record(NETWORK) == record
    assert list(TWICE.links()) == [SH, HS, SH, HT]
    assert request(service("ff", candidates=[record])).services[0].candidates == (TWICE,)


def test_delay_counts_each_link_and_vnf_as_often_as_it_occurs():
    (twice,) = request(service("ff", max_delay=1000)).services
    assert twice.delay(TWICE, NETWORK) == 1 + 0 + 1 + 2 + 2 * 0.5
    assert twice.link_budget(NETWORK) - 999 == approx(2e-9, rel=1e-3, abs=0)


def test_embeddings_of_graphs_differ_by_their_functions_too():
    here, there = Placed([OVER_H], [H]), Placed([OVER_H], [I])
    assert here == Placed([OVER_H], [H]) and not (here != Placed([OVER_H], [H]))  # noqa: SIM202
    assert here != there and here != (OVER_H,) and here != Placed([AT_H], [H]) and here != 7
    assert Placed([OVER_H]) == (OVER_H,) and len({here, there, Placed([OVER_H], [H])}) == 2
    assert Placed((), [S]) and Placed([OVER_H]) and here and not Placed(())
    assert repr(Placed((), [H])) == "Placed((), (1,))"
    assert type(embedding_of([OVER_H], [])) is tuple and embedding_of([OVER_H], [H]) == here


@pytest.mark.parametrize(
    ("about", "hosts"),
    [
        ({}, [S, H, I, T]),
        ({"demand": {"gpu": 0}}, [S, H, I, T]),
        ({"demand": {"cpu": 0.5}}, [H, I]),
        ({"demand": {"cpu": 1, "ram": 1}}, [H]),
        ({"demand": {"gpu": 1}}, []),
        ({"hosts": ["t", "s"]}, [S, T]),
        ({"hosts": []}, []),
        ({"hosts": ["i", "s"], "demand": {"cpu": 99}}, [I]),
    ],
)
def test_a_function_runs_on_its_hosts_that_list_what_it_needs(about, hosts):
    function = Function.of("u", about, NETWORK)
    assert function.permitted_hosts(NETWORK) == hosts
    assert [node for node in range(-1, 5) if function.may_run_on(node, NETWORK)] == hosts


def test_a_vnf_runs_where_it_is_listed_and_named():
    for hosts, permitted in (({}, [H, I]), ({"f": ["i", "s"]}, [I]), ({"f": []}, [])):
        assert request(hosts=hosts).permitted_hosts(0, NETWORK) == permitted


@pytest.mark.parametrize("seed", range(40))
def test_groups_are_the_pieces_that_functions_join(seed):
    """Fixed ends join nothing."""
    rng, names = random.Random(seed), "UVWXY"
    ends = [rng.choices(names + "st", k=2) for _ in range(rng.randint(0, 6))]
    services = [service(source=source, target=target) for source, target in ends]
    graph = nx.empty_graph([*names, *range(len(ends))])
    graph.add_edges_from((n, end) for n, pair in enumerate(ends) for end in pair if end in names)
    pieces = [
        Group(
            tuple(number for number in range(len(ends)) if number in piece),
            tuple(number for number, name in enumerate(names) if name in piece),
        )
        for piece in nx.connected_components(graph)
    ]
    groups = request(*services, functions={name: {} for name in names}).groups()
    assert sorted(groups) == sorted(pieces)


def test_a_group_touches_its_functions_and_all_nodes_on_its_routes():
    services = service(source="V", target="U"), service(target="s")
    graph = request(*services, functions={"U": {}, "V": {}, "W": {}}, apart=[["W", "U"]])
    embedding = Placed([Route((), ((SI, SH),)), Route((), ((),))], [H, I, T])
    touched = [graph.touched(group, embedding, NETWORK) for group in graph.groups()]
    assert touched == [[H, I, I, S, H], [S], [T]] and graph.apart == ((2, 0),)
    assert [(s.source, s.target) for s in graph.pinned(embedding)] == [(I, H), (S, S)]


@pytest.mark.parametrize(
    ("ends", "fields", "operators"),
    [
        ("st", {}, 0b111),
        ("st", {"trust": "chain"}, 0),
        ("sh", {"trust": "chain"}, 0b011),
        ("hs", {"trust": "chain"}, 0b011),
        ("hi", {"trust": "chain"}, 0b111),
        ("st", {"distrust": ["b"]}, 0b101),
        *((ends, {"distrust": [name]}, 0) for ends in ("st", "ts") for name in "ac"),
    ],
)
def test_the_operators_that_a_service_might_touch(ends, fields, operators):
    """A function between the same ends changes nothing."""
    chain = request(service("", 1, *ends), **fields)
    assert chain.admissible(chain.services[0], NETWORK) == operators
    halves = service("", 1, ends[0], "U"), service("", 1, "U", ends[1])
    graph = request(*halves, functions={"U": {}}, **fields)
    assert graph.admissible_to(graph.groups()[0], NETWORK) == operators


def test_occurrences_share_a_placement_unless_it_is_per_service():
    services = service("fgf"), service("g")
    assert request(*services).placements() == [[(0, 0), (0, 2)], [(0, 1), (1, 0)]]
    apart = request(*services, placement="per-service").placements()
    assert apart == [[(0, 0)], [(0, 1)], [(0, 2)], [(1, 0)]]


@pytest.mark.parametrize(("placement", "placements"), [("shared", 1), ("per-service", 3)])
def test_load_counts_every_repeat_and_a_fixed_demand_once_for_each_placement(placement, placements):
    """The shares of the services add up to it."""
    asked = request(service("gg", 2), service("g", 4), placement=placement)
    links = {SH: 2 * 2 + 4, HS: 2, HT: 2 + 4}
    load = links | {H_CPU: (2 + 2 + 4) * 0.5 + 3 * placements, H_RAM: 6 * placements}
    assert load_of(asked, (TWICE, AT_H), NETWORK) == load
    shares = Shares(asked, NETWORK)
    first, second = shares.of_route(0, TWICE), shares.of_route(1, AT_H)
    assert {r: first[r] + second.get(r, 0) for r in first} == load
    assert shares.of_host(1, 0, H) == {H_CPU: 2 + placements, H_RAM: 2 * placements}


def test_a_function_takes_its_demand_once_and_loads_add_up():
    functions = {"U": {"demand": {"cpu": 7}}, "V": {"demand": {"cpu": 1, "ram": 5}}}
    slices = [(request(service("f", 2), functions=functions), Placed([AT_I], [I, H]))] * 2
    assert total_load(slices, NETWORK) == {SI: 4, IT: 4, I_CPU: 2 * (4 + 7), H_CPU: 2, H_RAM: 10}


def test_a_state_gives_new_states_and_stays_as_it_is():
    empty, inf = State.empty(NETWORK), math.inf
    state = empty.after({SH: 4, H_CPU: -1})
    assert state.residual.tolist() == [6, 20, 10, 30, 10, 21, 30, 40]
    assert state.unlimited().residual.tolist() == [inf] * 8
    assert state.unlimited(nodes=False).residual.tolist() == [inf] * 5 + [21, 30, 40]
    assert state.unlimited(links=False).residual.tolist() == [6, 20, 10, 30, 10] + [inf] * 3
    assert (state.residual[SH], empty.residual[SH]) == (6, 10)
    assert state.cost({SH: 1.5, H_CPU: 10, IT: 100}) == 133 and state.cost({}) == 0


def test_a_load_fits_up_to_the_last_digit_of_the_allowance():
    state = State.empty(NETWORK).after({SH: 4})
    room = state.room()
    assert room[SH] - 6 == approx(1e-9 + 1e-11, rel=1e-4, abs=0)
    assert state.overloaded({SH: room[SH], HT: np.nextafter(room[HT], 99), IT: 11}) == [HT, IT]
