"""The joint search against branching on conflicts, with which it shares no logic."""

import math

import pytest

from tests import families
from tests.paths.crowded import crowded
from tests.tiny import decide, limit_branches
from tscli.model.deadline import Deadline, Undecided
from tscli.model.rules import breach
from tscli.paths import search
from tscli.paths.branching import Brancher
from tscli.paths.joint import relaxation, tree
from tscli.paths.joint.tree import Effort


def cost(brancher, routes):
    return math.inf if routes is None else brancher.slices.state.cost(brancher.slices.load(routes))


def compare(seeds, together=1, undirected=False):
    """Returns how many requests both searches settled, and how many of those fit."""
    compared = fitting = handed_over = 0
    for seed in seeds:
        requests, state = crowded(seed, undirected=undirected)
        for first in range(0, len(requests), together):
            these = requests[first : first + together]
            brancher = Brancher(these[0], state, *these[1:])
            brancher._patience = lambda: 1
            try:
                routes = brancher.solve(Deadline())
            except Undecided:
                handed_over += 1
                continue
            assert (brancher.solve(Deadline(), greedy=True) is None) == (routes is None), seed
            if routes:
                for request, embedding in zip(these, brancher.slices.apart(routes), strict=True):
                    assert breach(request, embedding, state) is None, seed
                assert not state.overloaded(brancher.slices.load(routes)), seed
            brancher._patience = lambda: 200
            try:
                other = brancher.solve(Deadline(), branches=200)
            except Undecided:
                continue
            assert cost(brancher, routes) == pytest.approx(cost(brancher, other), rel=3e-12), seed
            compared, fitting = compared + 1, fitting + bool(routes)
    assert handed_over <= 0.05 * compared
    return compared, fitting


def starve(monkeypatch):
    """Leave the labels too few to settle anything but a leaf, so that the tree must branch."""
    monkeypatch.setattr(tree, "HASTY_LABELS", 12)
    monkeypatch.setattr(tree, "AT_ROOT", (Effort(8, 0),))
    monkeypatch.setattr(tree, "AT_BRANCH", (Effort(3, 0),))


def test_same_optimum():
    compared, fitting = compare(range(100))
    assert 100 < fitting < compared


def test_same_optimum_by_branching(monkeypatch):
    starve(monkeypatch)
    assert compare(range(100, 160))[1] > 60


def test_same_optimum_for_two_slices():
    assert compare(range(200, 240), together=2)[1] > 5


@pytest.mark.parametrize("starved", [False, True])
def test_same_optimum_on_mixed_links(monkeypatch, starved):
    if starved:
        starve(monkeypatch)
    assert compare(range(300, 330), undirected=True)[1] > 30


def family(name, count, **options):
    records = families.generate(name, 1)
    requests = [r for r in records if r["type"] == "request"]
    network = records[: -len(requests)]
    return [decide([*network, request], **options)[0]["decision"] for request in requests[:count]]


@pytest.mark.parametrize(
    "name", ["tight-12-two", "grid-8", "fattree-6", "shared-8-12", "thin-links", "anti-15"]
)
def test_crowded_families_are_proven_without_nl(name):
    assert all(d["optimal"] and "handover" not in d for d in family(name, 4))


def test_counting(monkeypatch):
    """Eight VNFs on seven hosts are refused at the root, with no branch and no long search."""
    limit_branches(monkeypatch, 20)
    monkeypatch.setattr(tree, "AT_ROOT", (Effort(0, 0),))
    for decision in family("pigeonhole", 3):
        assert decision["reason"] == "node_capacity" and "handover" not in decision


def test_counting_at_the_ends():
    """Five flows cannot leave a node whose four links carry one each."""
    *network, request = families.generate("thin-links", 1)[: -families.REQUESTS + 1]
    request["services"].append({**request["services"][0], "id": "fifth"})
    decision = decide([*network, request])[0]["decision"]
    assert decision["reason"] == "link_capacity" and "handover" not in decision


def test_a_time_limit_leaves_the_first_embedding(monkeypatch):
    def run_out(self, steps):
        if steps:
            monkeypatch.setattr(Deadline, "passed", lambda self: True)
            raise Undecided

    monkeypatch.setattr(relaxation.Relaxation, "ascend", run_out)
    monkeypatch.setattr(tree, "AT_ROOT", (Effort(0, 0), Effort(1, 0)))
    monkeypatch.setattr(tree, "HASTY_LABELS", 2000)
    (decision,) = family("shared-8-12", 1)
    assert (decision["status"], decision["optimal"]) == ("accepted", False)


def test_a_partial_bound_gives_the_same_optimum(monkeypatch):
    """On a large network each layer's sweep stops early."""
    whole = [decision.get("cost") for decision in family("large-400", 25)]
    monkeypatch.setattr(search, "LARGE", 0)
    assert [decision.get("cost") for decision in family("large-400", 25)] == whole
