"""Requests that are decided together: the search over subsets, and what stands at a limit."""

import random
from itertools import combinations
from math import inf

import pytest

from tests.paths.small import Looks, Small, spy
from tscli.embed import subsets
from tscli.embed.batch import decide_batch
from tscli.embed.exact import Exact
from tscli.embed.method import Plan, cost_of
from tscli.embed.policy import Policy
from tscli.embed.subsets import Subsets
from tscli.model.deadline import Undecided
from tscli.paths.branching import Brancher

LINE = Small({"ab": 1, "bc": 1, "cd": 1, "de": 5, "ef": 5, "fg": 1}, capacity=1)
CROSSING = [LINE.request(ends) for ends in ("ce", "ad", "df")]
"""The first blocks both others."""


def test_the_most_that_fit_at_the_least_cost():
    for seed in range(25):
        rng = random.Random(seed)
        spans = [sorted(rng.sample(range(7), 2)) for _ in range(6)]
        requests = [LINE.request("abcdefg"[a] + "abcdefg"[b]) for a, b in spans]
        fitting = (
            some
            for size in range(1, 7)
            for some in combinations(sorted(spans), size)
            if all(one[1] <= other[0] for one, other in combinations(some, 2))
        )
        wanted = min((-len(s), sum(LINE.state.price[a:b].sum() for a, b in s)) for s in fitting)
        plan = Subsets(requests, LINE.state, Looks()).plan()
        costs = [
            cost_of(r, e, LINE.state) for r, e in zip(requests, plan.embeddings, strict=True) if e
        ]
        assert plan.proven and (-len(costs), sum(costs)) == wanted


@pytest.mark.parametrize("limit", ["MOST_SOLVES", "MOST_SETS"])
def test_just_past_a_limit_the_best_plan_stands_without_a_proof(monkeypatch, limit):
    solves = spy(monkeypatch, Subsets, "_solve")
    whole = Subsets(CROSSING, LINE.state, Looks()).plan()
    needed = len(solves) if limit == "MOST_SOLVES" else 2
    for most, proven in ((needed, True), (needed - 1, False)):
        monkeypatch.setattr(subsets, limit, most)
        assert Subsets(CROSSING, LINE.state, Looks()).plan() == (whole.embeddings, proven)
    with pytest.raises(Undecided):
        Subsets(CROSSING, LINE.state, Looks(0)).plan()


def test_a_set_that_takes_too_many_branches_leaves_its_best_and_no_proof(monkeypatch):
    """One at a time, the first takes the link that the second needs."""
    small, solve = Small({"ab": 1, "ab2": {"cost": 2, "delay": 9}}, capacity=1), Brancher.solve

    def give_up(self, deadline, **how):
        self.best = solve(self, deadline, **how)
        return self.best if len(self.searches) == 1 else Looks(0).left()

    monkeypatch.setattr(Brancher, "solve", give_up)
    plan = Subsets([small.request("ab"), small.request(("ab", 1, 1))], small.state, Looks()).plan()
    assert all(plan.embeddings) and not plan.proven


def outcome(requests, method=None):
    decisions = decide_batch(method or Exact(Policy()), requests, LINE.state, inf)
    return [d.status == "accepted" for d in decisions], {d.optimal for d in decisions}


def test_only_requests_that_compete_are_solved_together(monkeypatch):
    joint = spy(monkeypatch, Exact, "together")
    others = [LINE.request("fg"), LINE.request("ga")]
    assert outcome([*CROSSING, *others]) == ([False, True, True, True, False], {True})
    assert [len(call[1]) for call in joint] == [2]


@pytest.mark.parametrize(
    "kept, wanted",
    [([0], [True, False, False]), ([1, 2], [False, True, True]), (None, [True, False, False])],
    ids=["the same", "better", "out of time"],
)
def test_an_unproven_plan_is_no_worse_than_one_at_a_time(kept, wanted):
    class Unsure(Exact):
        def together(self, requests, state, deadline):
            if kept is None:
                raise Undecided
            numbers = map(CROSSING.index, requests)
            alone = (self(request, state, deadline).embedding for request in requests)
            return Plan(
                [e if n in kept else None for n, e in zip(numbers, alone, strict=True)], False
            )

    assert outcome(CROSSING, Unsure(Policy())) == (wanted, {False})


def test_a_poor_plan_without_a_proof_gives_way_to_one_at_a_time():
    class Poor(Exact):
        def together(self, requests, state, deadline):
            return Plan([None, self(requests[1], state, deadline).embedding], False)

    assert outcome([LINE.request("ab"), LINE.request("ac")], Poor(Policy())) == (
        [True, False],
        {False},
    )


def test_a_request_that_holds_for_no_time_meets_only_those_before_it():
    stays, passes = LINE.request("ab"), LINE.request("ab", holding=0)
    assert outcome([passes, passes, stays]) == ([True, True, True], {True})
    assert outcome([stays, passes]) == ([True, False], {False})
