"""`beam` and `exact` on graph slices, against brute force and against NL."""

from collections import Counter
from itertools import pairwise

import pytest

from tests.paths.crowded import contended
from tests.support import dumps, loads, shell
from tests.tiny import PRICES, BruteForce, decide, instance
from tscli.artifacts.stream import Stream
from tscli.embed import beam, exact
from tscli.embed.method import cost_of
from tscli.embed.nl import NodeLink
from tscli.embed.policy import Policy
from tscli.faults import Fault
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Request
from tscli.model.rules import breach
from tscli.model.state import State
from tscli.paths.graphs.placer import Placer


def check(seed, method, graphs=True, **policy):
    """Check each decision of a run on the state that the run itself has made."""
    pricing = [*PRICES, "balanced"][seed % 6]
    records = instance(seed, chain=1, fixed=seed % 5 == 0, graphs=graphs, undirected=seed % 4 > 0)
    brute, seen = BruteForce(records, pricing), Counter()
    for request in decide(records, method=method, pricing=pricing, **policy):
        decision, optimum, where = (
            request["decision"],
            brute.optimum(request),
            (seed, request["id"]),
        )
        assert "handover" not in decision
        if decision["status"] == "accepted":
            assert brute.allows(request, decision), where
            assert brute.room(brute.used(request["arrival"]))(brute.load_of(request, decision))
            assert decision["cost"] > optimum - 1e-9
            if decision["optimal"]:
                assert decision["cost"] == pytest.approx(optimum, abs=1e-9), where
            seen["optimal" if decision["optimal"] else "unproven"] += 1
        else:
            assert optimum is None or decision["reason"] == "not_found", where
            seen[decision["reason"]] += 1
        brute.commit(request)
    return seen


def test_exact_finds_and_proves_the_optimum():
    seen = sum((check(seed, "exact") for seed in range(60)), Counter())
    assert {*seen} == {
        "optimal",
        "no_host",
        "no_trusted_route",
        "delay",
        "node_capacity",
        "link_capacity",
    }


@pytest.mark.parametrize("graphs", [True, False])
def test_beam_claims_only_what_is_true(graphs, monkeypatch):
    """Narrowed until it misses, it says so."""
    monkeypatch.setattr(beam, "WIDER", 1)
    monkeypatch.setattr(beam, "STEPS", 1)
    seen = sum((check(seed, "beam", graphs, width=1) for seed in range(100, 140)), Counter())
    assert seen["optimal"] and seen["unproven"] and seen["not_found"]


def agrees_with_nl(request, state):
    """No beam runs here, so that a bound that is too high loses the optimum."""
    placer = Placer(request, state, Deadline())
    placer.prove(2**60)
    reference = NodeLink(Policy(method="nl")).solve(request, state, Deadline())
    assert placer.is_proven and reference.proven
    assert placer.best is None or breach(request, placer.best, state) is None
    costs = [cost_of(request, found, state) for found in (placer.best, reference.embedding)]
    assert costs[0] == pytest.approx(costs[1])
    return placer.best is not None


@pytest.mark.parametrize("operators, seeds", [(5, range(40)), (70, range(40, 46))])
def test_contended_graphs(operators, seeds):
    assert {agrees_with_nl(*contended(seed, 8, 4, operators)) for seed in seeds} == {True, False}


def test_the_search_takes_chains():
    fitted = set()
    for seed in range(40):
        records = instance(seed, services=3, fixed=seed % 2 == 0, undirected=seed % 3 == 0)
        state = State.empty(Stream.of(records).network)
        for record in records[-8:]:
            request = Request.of(record, state.network)
            (placer := Placer(request, state, Deadline())).prove(2**60)
            optimum = exact.Exact(Policy()).solve(request, state, Deadline()).embedding
            assert placer.is_proven
            assert cost_of(request, placer.best, state) == pytest.approx(
                cost_of(request, optimum, state)
            )
            fitted.add(optimum is not None)
    assert fitted == {True, False}


def ring(size, cost=1):
    records = [{"type": "operator", "id": "o"}]
    for n in range(size):
        records.append({"type": "node", "id": f"n{n}", "operator": "o", "capacity": {"cpu": 9}})
        ends = {"source": f"n{n}", "target": f"n{(n + 1) % size}", "undirected": True}
        records.append(
            {"type": "link", "id": f"l{n}", "capacity": 999, "delay": 1, "cost": cost} | ends
        )
    return records


def path(size, **function):
    names = [f"f{n}" for n in range(size)]
    services = [
        {"id": b, "source": {"function": a}, "target": {"function": b}, "chain": [], "bandwidth": 1}
        for a, b in pairwise(names)
    ]
    functions = {name: {"demand": {"cpu": 1}, **function} for name in names}
    return {
        "type": "request",
        "id": "r",
        "functions": functions,
        "apart": [names],
        "services": services,
    }


@pytest.mark.parametrize("method", ["beam", "exact", "nl"])
def test_more_functions_apart_than_hosts(method):
    """No search of the 30! placements would end."""
    few = path(31, hosts=[f"n{n}" for n in range(30)])
    for records in ([*ring(30), path(31)], [*ring(60), few]):
        (request,) = decide(records, method=method)
        assert (request["decision"]["reason"], request["decision"]["fits_empty"]) == (
            "no_host",
            False,
        )


def test_free_links_give_short_routes():
    (request,) = decide([*ring(12, cost=0), path(5)], method="beam")
    assert request["decision"]["optimal"]
    assert [len(route["segments"][0]) for route in request["decision"]["services"]] == [1] * 4


def test_a_large_tree_is_proven_by_its_bound():
    (request,) = decide([*ring(300), path(40)], method="beam")
    assert (request["decision"]["cost"], request["decision"]["optimal"]) == (40 + 39, True)


def test_exact_hands_over_with_its_best(monkeypatch):
    monkeypatch.setattr(beam, "STEPS", 0)
    monkeypatch.setattr(exact, "ROUNDS", ())
    handed = 0
    for seed in range(8):
        request, state = contended(seed, 8, 4)
        found, proven, handover = exact.Exact(Policy()).solve(request, state, Deadline())
        (placer := Placer(request, state, Deadline())).prove(2**60)
        assert proven and cost_of(request, found, state) == pytest.approx(
            cost_of(request, placer.best, state)
        )
        handed += handover
    assert handed


def test_the_deadline_stops_a_search():
    request, state = contended(1, 30, 12)
    with pytest.raises(Undecided):
        Placer(request, state, Deadline(0)).beam(64)


@pytest.mark.parametrize(
    "change", [{"source": -99}, {"target": 99}, {"chain": (7,)}, {"bandwidth": 0}]
)
def test_what_reaches_the_kernels_is_checked(change):
    request, state = contended(1)
    with pytest.raises(Fault, match="cannot be routed"):
        Placer(request.with_services(**change), state, Deadline())


def test_functions_too_large_to_share_a_node_are_counted():
    request = {**path(31, demand={"cpu": 5}), "apart": []}
    (request,) = decide([*ring(30), request], method="beam")
    assert request["decision"]["reason"] == "node_capacity"


def test_a_mistyped_resource_is_named():
    done = shell("tscli embed beam", dumps([*ring(3), path(2, demand={"cpus": 1})]))
    assert loads(done.stdout, "request")[0]["decision"]["reason"] == "no_host"
    assert done.stderr.decode().count("no node has 'cpus'") == 1 and b"'cpu'?" in done.stderr


@pytest.mark.parametrize("method", ["beam", "exact"])
@pytest.mark.parametrize("first, second", [(10, 5), (5, 10)])
def test_joined_services_share_one_coalition_in_transit(method, first, second):
    """Each has a cheap way, by x and by y, who distrust each other. So one must go direct."""
    owners = {"a": "o", "m": "o", "b": "o", "x": "x", "y": "y"}
    costs = {"ax": 1, "xm": 1, "am": first, "my": 1, "yb": 1, "mb": second}
    records = [{"type": "operator", "id": name} for name in "oxy"]
    records += [{"type": "node", "id": name, "operator": owners[name]} for name in owners]
    for name, cost in costs.items():
        ends = {"source": name[0], "target": name[1]}
        records.append({"type": "link", "id": name, "capacity": 9, "delay": 1, "cost": cost} | ends)
    records.append({"type": "trust", "id": "t", "pairs": [["o", "x"], ["o", "y"]]})
    services = [
        {"id": name, "source": source, "target": target, "chain": [], "bandwidth": 1}
        for name, source, target in (
            ("in", "a", {"function": "f"}),
            ("out", {"function": "f"}, "b"),
        )
    ]
    asked = {"trust": "t", "functions": {"f": {"hosts": ["m"]}}, "services": services}
    (request,) = decide([*records, {"type": "request", "id": "r"} | asked], method=method)
    assert (request["decision"]["cost"], request["decision"]["optimal"]) == (7, True)
