"""NL on graph slices and undirected links, against brute force."""

from collections import Counter
from itertools import groupby

import mip
import pytest

from tests.tiny import PRICES, BruteForce, decide, instance
from tscli.artifacts.stream import Stream
from tscli.embed.method import Result, cost_of
from tscli.embed.nl import NodeLink
from tscli.embed.policy import Policy
from tscli.model.deadline import Deadline
from tscli.model.request import Request
from tscli.model.rules import breach
from tscli.model.state import State

FORMS = {"reduced": {}, "plain": {"plain": True}, "highs": {"solver": "highs"}}


def check(seed, **policy):
    """Check each decision of a run on the state that the run itself has made."""
    pricing = [*PRICES, "balanced"][seed % 6]
    records = instance(seed, fixed=seed % 5 == 0, graphs=True, undirected=seed % 4 > 0)
    brute, seen = BruteForce(records, pricing), Counter()
    for request in decide(records, method="nl", pricing=pricing, **policy):
        decision, optimum = request["decision"], brute.optimum(request)
        assert decision["status"] == ("rejected" if optimum is None else "accepted"), seed
        if optimum is not None:
            assert decision["cost"] == pytest.approx(optimum, abs=1e-9), (seed, request["id"])
            assert decision["optimal"] and brute.allows(request, decision)
            assert brute.room(brute.used(request["arrival"]))(brute.load_of(request, decision))
        brute.commit(request)
        seen[decision["status"]] += 1
    return seen


@pytest.mark.parametrize("form, seeds", [("reduced", 18), ("plain", 8), ("highs", 4)])
def test_optimum(form, seeds):
    seen = sum((check(seed, **FORMS[form]) for seed in range(seeds)), Counter())
    assert seen["accepted"] and seen["rejected"]


def alone(seeds):
    """Each request on its empty network, with the enumerated optimum."""
    for seed in seeds:
        records = instance(seed, graphs=True, undirected=True)
        network, brute = Stream.of(records).network, BruteForce(records)
        for record in records[-8:]:
            yield Request.of(record, network), State.empty(network), brute.optimum(record)


@pytest.mark.parametrize("plain", [False, True])
def test_fits_and_incumbent(plain):
    """What `fits` finds is valid. As an incumbent it is improved, or stands if time is up."""
    method, improved = NodeLink(Policy(method="nl", plain=plain)), 0
    for request, state, optimum in alone(range(20, 24)):
        known = method.fits(request, state, Deadline())
        assert (known is None) == (optimum is None)
        if known:
            assert breach(request, known, state) is None
            best, proven, _ = method.solve(request, state, Deadline(), known)
            assert proven and cost_of(request, best, state) == pytest.approx(optimum)
            assert method.solve(request, state, Deadline(), best).proven
            assert method.solve(request, state, Deadline(0), known).embedding == known
            improved += cost_of(request, known, state) > optimum
    assert improved


def test_written_models_have_the_same_optimum(tmp_path):
    method = NodeLink(Policy(method="nl"), tmp_path)
    for request, state, optimum in alone([7]):
        method(request, state, Deadline())
        model = mip.Model()
        model.verbose = 0
        model.read(str(tmp_path / f"{request.id}.lp"))
        is_solved = model.optimize() == mip.OptimizationStatus.OPTIMAL
        assert (model.objective_value if is_solved else None) == pytest.approx(optimum)


def best_plan(brute, batch, used):
    """The most requests that fit beside `used`, negated, and their least static cost."""
    if not batch:
        return 0, 0
    plans = [best_plan(brute, batch[1:], used)]
    for load in {frozenset(load.items()) for load in brute.loads(batch[0], brute.room(used))}:
        count, cost = best_plan(brute, batch[1:], used + Counter(dict(load)))
        plans.append((count - 1, cost + sum(brute.installed(key)[1] * n for key, n in load)))
    return min(plans)


def check_batches(seed, **policy):
    """Returns how many batches could not give each request what it would get alone."""
    records = instance(
        seed, 4, nodes=3, chords=1, services=1, chain=1, graphs=True, undirected=True
    )
    for service in (service for request in records[-4:] for service in request["services"]):
        service["bandwidth"] += 1
    brute, contested = BruteForce(records), 0
    for time, slot in groupby(decide(records, batch=True, **policy), lambda r: r["arrival"]):
        batch = list(slot)
        costs = [r["decision"]["cost"] for r in batch if "cost" in r["decision"]]
        assert (-len(costs), sum(costs)) == pytest.approx(best_plan(brute, batch, brute.used(time)))
        contested += costs != [cost for cost in map(brute.optimum, batch) if cost is not None]
        for request in batch:
            assert "cost" not in request["decision"] or brute.allows(request, request["decision"])
            brute.commit(request)
    return contested


@pytest.mark.parametrize("plain", [False, True])
def test_batch(plain):
    assert sum(check_batches(seed, method="nl", plain=plain) for seed in range(12))


def test_more_functions_apart_than_hosts_need_no_model(monkeypatch):
    monkeypatch.setattr("tscli.embed.nl.NodeLinkModel", None)
    network, names = Stream.of(instance(0, requests=0)).network, [*"abcdef"]
    record = {"id": "r", "services": [], "functions": {n: {} for n in names}, "apart": [names]}
    solve = NodeLink(Policy(method="nl")).solve
    assert solve(Request.of(record, network), State.empty(network), Deadline()) == Result(
        None, True
    )
