"""Which search gets how much of a solve, and the branches that each makes."""

from contextlib import suppress
from math import inf

import numpy as np
import pytest

from tests.paths.small import Looks, Small, spy
from tests.paths.stored import crowds, family
from tests.paths.test_joint_bounds import root
from tscli.model.deadline import Undecided
from tscli.paths import branching
from tscli.paths.branching import Brancher
from tscli.paths.conflicts import Conflicts
from tscli.paths.joint import tree
from tscli.paths.joint.goal import Goal
from tscli.paths.joint.relaxation import Relaxation
from tscli.paths.joint.tree import Effort, Tree
from tscli.paths.search import Path


def conflicts(small, *services, **fields):
    brancher = Brancher(small.request(*services, **fields), small.state)
    return Conflicts(brancher.slices, [search.optimum(Looks()) for search in brancher.searches])


def cost(brancher, routes):
    return brancher.slices.state.cost(brancher.slices.load(routes)) if routes else inf


def test_routes_that_do_not_conflict_take_one_branch():
    small = Small({"ab": 1})
    assert conflicts(small, "ab", "ab").explore(Looks(), 1, inf, greedy=False)
    with pytest.raises(Undecided):
        conflicts(small, "ab", "ab").explore(Looks(), 0, inf, greedy=False)


def test_a_full_link_is_split_on_its_largest_use_and_no_route_is_sought_twice():
    """With 3 kept, 2 must leave and 1 may stay, to the last bit of room."""
    small = Small({"ab": {"cost": 1, "capacity": 4}, "ab2": 2})
    rest = small.state.room()[0] - 3
    search = conflicts(small, ("ab", rest), ("ab", 3), ("ab", 2))
    for looks in (2, 0):
        routes = search.explore(clock := Looks(), 2, inf, greedy=False)
        assert ([*map(small.spell, routes)], clock.looks) == (["ab", "ab", "ab2"], looks)


@pytest.mark.parametrize("below, found", [(3, False), (3.1, True)])
def test_conflicts_find_only_what_is_below_the_limit(below, found):
    search = conflicts(Small({"ab": 1, "ab2": 2}, capacity=1), "ab", "ab")
    assert bool(search.explore(Looks(), 9, below, greedy=False)) == found


@pytest.mark.parametrize(
    "links, hosts, patience", [(7, 1, 1), (8, 1, 2), (33, 2, 5), (48, 0, 5), (1200, 1, 20_000)]
)
def test_conflicts_get_more_branches_the_more_links_a_host_has(monkeypatch, links, hosts, patience):
    """Without VNFs, all three nodes count as hosts."""
    small = Small(
        {f"ab{n}": 1 for n in range(links - 1)} | {"bc": 1}, dict.fromkeys("ab"[:hosts], (9, 1))
    )
    calls = spy(monkeypatch, Conflicts, "explore")
    monkeypatch.setattr(branching, "FEW_CONFLICTS", inf)
    Brancher(small.request("afb" if hosts else "ab", "ab"), small.state).solve(Looks())
    assert [call[2] for call in calls] == [patience]


@pytest.fixture
def turns(monkeypatch):
    """Both searches always give up, but for the greedy one. Lists the turns that they get."""
    turns, explore = [], Conflicts.explore

    def by_conflicts(self, deadline, branches, below, *, greedy):
        turns.append(("any" if greedy else "cheapest", branches))
        if greedy and branches == 200:
            return explore(self, deadline, branches, below, greedy=True)
        raise Undecided

    def jointly(self, branches):
        turns.append(("joint", branches, self._goal.cost))
        raise Undecided

    monkeypatch.setattr(Conflicts, "explore", by_conflicts)
    monkeypatch.setattr(Tree, "explore", jointly)
    return turns


@pytest.mark.parametrize(
    "patience, branches, greedy, wanted",
    [
        (200, 300, False, [("cheapest", 200), ("joint", 4, 9)]),
        (200, 150, False, [("cheapest", 150)]),
        (201, 226, True, [("any", 201), ("joint", 1, 9)]),
        (201, 226, False, [("cheapest", 200), ("any", 200), ("cheapest", 201), ("joint", 1, 3)]),
    ],
)
def test_a_long_turn_of_conflicts_first_finds_some_embedding_for_the_joint_search_to_beat(
    turns, patience, branches, greedy, wanted
):
    small = Small({"ab": 1, "ab2": 2}, capacity=1)
    brancher = Brancher(small.request("ab", "ab"), small.state)
    brancher._patience = lambda: patience
    with pytest.raises(Undecided):
        brancher.solve(Looks(), greedy=greedy, branches=branches, below=9)
    assert turns == wanted and cost(brancher, brancher.best) == (3 if len(wanted) == 4 else inf)


def test_a_lone_route_needs_no_branch_and_no_time_means_no_joint_search(turns):
    small = Small({"ab": 1})
    assert Brancher(small.request("ab"), small.state).solve(Looks(), branches=0)
    with pytest.raises(Undecided):
        Brancher(small.request("ab", "ab"), small.state).solve(Looks(0))
    assert turns == []


def relaxed(request, state, clock=None, **goal):
    problem, choices = root([request], state)
    goal = Goal(problem, any_will_do=False, **goal)
    relaxation = Relaxation(problem, goal, clock or Looks())
    is_open = relaxation.enter(choices, np.zeros(relaxation.lagrange.size))
    return (relaxation if is_open else None), goal, np.zeros(len(problem.room), bool)


def test_the_bound_rises_but_no_regret_takes_it_past_the_optimum():
    """And labels alone then find that optimum, without a branch."""
    gaps = []
    for request, state in crowds(600, 16):
        (brancher := Brancher(request, state))._patience = lambda: 200
        with suppress(Undecided):
            optimum = cost(brancher, routes := brancher.solve(Looks(), branches=200))
            if optimum < inf:
                relaxation, goal, watched = relaxed(request, state)
                first = relaxation.bound
                relaxation.ascend(20)
                assert first <= relaxation.bound <= optimum * (1 + 1e-12)
                gaps.append(
                    (
                        (optimum - first) / (optimum or 1),
                        (optimum - relaxation.bound) / (optimum or 1),
                    )
                )
                regrets = relaxation.regrets()
                for placement, ((number, layer), *_) in enumerate(request.placements()):
                    regret = regrets[placement, routes[number].hosts[layer]]
                    assert relaxation.bound + regret <= optimum * (1 + 1e-9) + 1e-9
                assert relaxation.search(2**16, watched)
                found = tuple(Path(0, tuple(arcs)).route() for arcs in goal.paths)
                assert goal.cost == pytest.approx(optimum) == cost(brancher, found)
    before, after = np.sum(gaps, axis=0)
    assert after < before


def test_a_branch_is_plainly_empty_if_it_is_late_or_its_bound_reaches_the_goal():
    small = Small({"ab": 1, "bc": 1})
    assert relaxed(small.request(("ac", 1, 2), "ac"), small.state, below=4.001)[0].bound == 4
    assert not relaxed(small.request(("ac", 1, 2), "ac"), small.state, below=4)[0]
    assert not relaxed(small.request(("ac", 1, 1.9), "ac"), small.state)[0]


def test_steps_end_where_no_rule_is_broken_or_the_stride_has_dwindled():
    for capacity, steps in ((9, range(1, 2)), (1, range(36, 99))):
        small = Small({"ab": 1, "ab2": 2, "ab3": 9}, capacity=capacity)
        relaxation, *_ = relaxed(small.request("ab", "ab"), small.state, clock := Looks())
        relaxation.ascend(999)
        assert clock.looks in steps
        assert relaxation.bound == pytest.approx(3 if capacity == 1 else 2, abs=0.01)


def test_a_search_of_labels_looks_at_the_clock_first_and_after_each_ten_thousand():
    ((request, state),) = family("radio-even", 1)
    relaxation, _, watched = relaxed(request, state, clock := Looks(2))
    assert not relaxation.search(1, watched) and clock.looks == 1
    watched[len(state.network.links) :] = True
    assert not relaxation.search(2**19, watched)
    assert clock.looks == 3 and 10_000 < relaxation._labels.made < 2**18
    with pytest.raises(Undecided):
        relaxation.search(1, watched)


def test_the_tree_visits_as_many_branches_as_it_may(monkeypatch):
    monkeypatch.setattr(tree, "HASTY_LABELS", 0)
    for name in ("AT_ROOT", "AT_BRANCH"):
        monkeypatch.setattr(tree, name, (Effort(0, 0),))
    ((request, state),) = family("shared-5", 1)
    problem, visits = root([request], state)[0], spy(monkeypatch, Tree, "_visit")
    with pytest.raises(Undecided):
        Tree(problem, Goal(problem, any_will_do=False), Looks()).explore(3)
    assert len(visits) == 3
