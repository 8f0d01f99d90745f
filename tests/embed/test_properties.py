"""Every method against brute force, on random tiny networks under load."""

import math
from collections import Counter
from itertools import groupby, product

import pytest

from tests.tiny import PRICES, BruteForce, decide, instance, limit_branches
from tscli.paths import branching, search

METHODS = {
    "exact": ({}, 60),
    "nl": ({"method": "nl"}, 8),
    "plain": ({"method": "nl", "plain": True}, 4),
    "highs": ({"method": "nl", "solver": "highs"}, 4),
    "pl": ({"method": "pl", "k": 10_000}, 12),
    "pl-blind": ({"method": "pl", "k": 10_000, "strategy": "shortest", "load_blind": True}, 6),
}


def true_reason(brute, request):
    def fits(request, room=lambda load: True):
        return next(brute.loads(request, room), None) is not None

    unhurried = [{**service, "max_delay": math.inf} for service in request["services"]]
    nodes = brute.by["node"]
    for vnf in (vnf for service in request["services"] for vnf in service["chain"]):
        named = request.get("hosts", {}).get(vnf, nodes)
        if not any(vnf in nodes[node].get("vnfs", ()) for node in named):
            return "no_host", False
    if not fits({**request, "services": unhurried}):
        return "no_trusted_route", False
    if not fits(request):
        return "delay", False
    nodes_suffice = fits(request, brute.room(brute.used(request["arrival"]), tuple))
    reason = "link_capacity" if nodes_suffice else "node_capacity"
    return reason, fits(request, brute.room(Counter()))


def check(seed, pricing, fixed=False, graphs=False, undirected=False, **policy):
    """Check each decision of a run on the state that the run itself has made."""
    chords = 1 if undirected and not graphs else 3
    records = instance(seed, chords=chords, fixed=fixed, graphs=graphs, undirected=undirected)
    brute, decided = BruteForce(records, pricing), decide(records, pricing=pricing, **policy)
    for request in decided:
        decision, optimum = request["decision"], brute.optimum(request)
        if optimum is None:
            assert (decision["reason"], decision["fits_empty"]) == true_reason(brute, request)
        else:
            assert decision["cost"] == pytest.approx(optimum, abs=1e-9), (seed, request["id"])
            assert brute.allows(request, decision)
            assert brute.room(brute.used(request["arrival"]))(brute.load_of(request, decision))
        brute.commit(request)
    return [request["decision"] for request in decided]


@pytest.mark.parametrize("pricing", PRICES)
@pytest.mark.parametrize("name", METHODS)
def test_optimum_and_reason(name, pricing):
    """Costs equal the enumerated optimum, and each rejection gives the true reason."""
    policy, count = METHODS[name]
    first = 1000 * list(PRICES).index(pricing)
    decisions = [
        d for seed in range(first, first + count) for d in check(seed, pricing, seed % 2, **policy)
    ]
    assert {decision["status"] for decision in decisions} == {"accepted", "rejected"}


@pytest.mark.parametrize("name", METHODS)
def test_mixed_links(name):
    """Some links are undirected, and some services cross one of those both ways."""
    policy, count = METHODS[name]
    decisions = [
        decision
        for seed in range(count // 2)
        for decision in check(seed, [*PRICES, "balanced"][seed % 6], undirected=True, **policy)
    ]
    assert {decision["status"] for decision in decisions} == {"accepted", "rejected"}


def test_search_by_coalition(monkeypatch):
    """With no labels to spare, searches branch on operators and bound delay, to the same end."""
    monkeypatch.setattr(search, "FEW_LABELS", 2)
    for seed in range(100):
        assert not any("handover" in decision for decision in check(seed, "kleinrock"))
    for seed in range(20):
        check(seed, "balanced", undirected=True)
    for seed in range(10):
        check(seed, "static", method="pl", k=10_000, strategy="shortest")


def test_branching_on_conflicts(monkeypatch):
    """Tiny networks mostly go to the joint search. Branching on conflicts gives the same."""
    monkeypatch.setattr(branching.Brancher, "_patience", lambda self: 10_000)
    monkeypatch.setattr(branching, "FEW_CONFLICTS", 2)
    monkeypatch.setattr(branching.Brancher, "_jointly", None)
    for seed in range(60):
        check(seed, list(PRICES)[seed % 5], seed % 2, undirected=seed % 3 == 2)


def test_handover(monkeypatch):
    """Where the search grows too large NL takes over, with the same optimum."""
    limit_branches(monkeypatch, 1)
    decisions = [decision for seed in range(10) for decision in check(seed, "static")]
    assert any(decision.get("handover") for decision in decisions)


@pytest.mark.parametrize(
    "policy, seeds", [({}, 60), ({"method": "nl"}, 15), ({"method": "pl", "k": 10_000}, 15)]
)
def test_batch(policy, seeds):
    """A batch admits as many as any joint choice can, and at the least cost among those."""
    contested = 0
    for seed in range(seeds):
        records = instance(seed, nodes=4, chords=2, services=1, undirected=seed % 5 == 4)
        for number, request in enumerate(records[-8:]):
            request["arrival"] = number // 4
            request["services"][0]["bandwidth"] += 1
        brute = BruteForce(records)
        for time, slot in groupby(decide(records, batch=True, **policy), lambda r: r["arrival"]):
            batch, fits = list(slot), brute.room(brute.used(time))
            options = [[None, *brute.loads(request, fits)] for request in batch]
            best = min(
                (-len(taken), sum(brute.installed(key)[1] * n for key, n in total.items()))
                for choice in product(*options)
                if fits(total := sum(taken := [x for x in choice if x is not None], Counter()))
            )
            costs = [r["decision"]["cost"] for r in batch if "cost" in r["decision"]]
            assert (-len(costs), sum(costs)) == pytest.approx(best), seed
            assert {request["decision"]["batch"] for request in batch} == {batch[0]["id"]}
            contested += len(costs) < sum(len(loads) > 1 for loads in options)
            for request in batch:
                brute.commit(request)
    assert contested
