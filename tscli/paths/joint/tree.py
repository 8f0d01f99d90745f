"""Branch and bound on hosts and operators, until a branch is small enough for the label search."""

import math
from typing import NamedTuple

import numpy as np

from tscli.model.deadline import Deadline, Undecided
from tscli.model.trust import bits, members
from tscli.model.types import Flags, Floats
from tscli.paths.joint.counting import outnumbered
from tscli.paths.joint.goal import Goal
from tscli.paths.joint.problem import Problem
from tscli.paths.joint.relaxation import Relaxation


class Effort(NamedTuple):
    """One round on a branch: subgradient steps, and then a search with this many labels."""

    steps: int
    labels: int


AT_ROOT = (Effort(0, 1000), Effort(25, 20_000))
AT_BRANCH = (Effort(10, 5000),)
AT_LEAF = (Effort(100, 2**14),)

DELAY_LABELS = 2**20
"""NL is the better bet for a leaf that is hard for its links, but not for its delay bounds."""

HASTY_LABELS = 2000
"""For a search that makes for the target, and so finds a good embedding early."""


class _Branch(NamedTuple):
    bound: float
    host_cost: Floats
    admissible: tuple[int, ...]
    multipliers: Floats
    watched: Flags


class Tree:
    """Explores depth first, and leaves the best embedding in its `goal`."""

    def __init__(self, problem: Problem, goal: Goal, deadline: Deadline) -> None:
        self._problem, self._goal, self._deadline = problem, goal, deadline
        self._relaxation = Relaxation(problem, goal, deadline)

    def explore(self, branches: float) -> None:
        """Raises Undecided at the deadline, past `branches`, or at a leaf that is too hard."""
        problem = self._problem
        admissible = tuple(search.admissible for search in problem.searches)
        multipliers, watched = (
            np.zeros(self._relaxation.lagrange.size),
            np.zeros(len(problem.room), bool),
        )
        stack, visited = [_Branch(0.0, problem.host_cost, admissible, multipliers, watched)], 0
        while stack:
            branch = stack.pop()
            if branch.bound < self._goal.cutoff:
                if visited >= branches:
                    raise Undecided
                stack += self._visit(branch, AT_BRANCH if visited else AT_ROOT)
                visited += 1

    def _visit(self, branch: _Branch, efforts: tuple[Effort, ...]) -> list[_Branch]:
        """Settle a branch, or return its halves with the more promising one last."""
        relaxation, watched = self._relaxation, branch.watched.copy()
        choices = self._problem.choices(branch.host_cost, branch.admissible)
        if not relaxation.enter(choices, branch.multipliers) or self._settles(efforts, watched):
            return []
        regrets, host_cost = relaxation.regrets(), choices.host_cost
        host_cost[relaxation.bound + regrets >= self._goal.cutoff] = math.inf
        regrets[host_cost == math.inf] = math.inf
        branch = _Branch(
            relaxation.bound, host_cost, branch.admissible, relaxation.multipliers, watched
        )
        if halves := self._split_operators(branch) or self._split_hosts(branch, regrets):
            return halves
        if not relaxation.enter(choices, branch.multipliers) or self._settles(AT_LEAF, watched):
            return []
        if relaxation.delay_prices().any() and self._settles_by_widening(watched):
            return []
        raise Undecided

    def _settles(self, efforts: tuple[Effort, ...], watched: Flags) -> bool:
        """Whether these rounds prove that the branch holds nothing better than is known."""
        relaxation, goal = self._relaxation, self._goal
        for steps, labels in efforts:
            relaxation.ascend(steps)
            if relaxation.search(HASTY_LABELS, watched, hasty=True):
                return True
            if not goal.paths and outnumbered(relaxation.choices, self._problem):
                return True
            if relaxation.search(labels, watched):
                return True
        return False

    def _settles_by_widening(self, watched: Flags) -> bool:
        """Search ever further above the bound. A narrow gap makes few labels and few rivals."""
        relaxation, goal = self._relaxation, self._goal
        width = min(goal.cutoff - relaxation.bound, max(relaxation.bound, goal.unit)) / 256
        while relaxation.search(DELAY_LABELS, watched, below=relaxation.bound + width):
            if goal.cutoff <= relaxation.bound + width:
                return True
            width *= 2
        return False

    def _split_operators(self, branch: _Branch) -> list[_Branch]:
        """If a lightest way breaks trust: one of its operators goes, or all whom that distrusts."""
        sets = branch.admissible
        for number, search in enumerate(self._problem.searches):
            touched = bits(np.flatnonzero(self._relaxation.lagrange.touched[number]).tolist())
            for operator in members(touched):
                if touched & ~(trusted := search.trust.trusted[operator]):
                    halves = (sets[number] & ~(1 << operator), sets[number] & trusted)
                    return [
                        branch._replace(admissible=(*sets[:number], half, *sets[number + 1 :]))
                        for half in halves
                    ]
        return []

    def _split_hosts(self, branch: _Branch, regrets: Floats) -> list[_Branch]:
        """If hosts are in conflict: a much used placement with few left takes its best, or not."""
        problem = self._problem
        left = (regrets < math.inf).sum(axis=1)
        uses = np.array([len(group) for group in problem.placements])
        contested = (left > 1) & ((uses > 1) | branch.watched[len(problem.network.links) :].any())
        if not contested.any() or not left.all():
            return []
        placement = int(np.where(contested, left / uses**4, math.inf).argmin())
        node = int(regrets[placement].argmin())
        there, elsewhere = branch.host_cost.copy(), branch.host_cost.copy()
        there[placement] = math.inf
        there[placement, node], elsewhere[placement, node] = elsewhere[placement, node], math.inf
        admissible = problem.trusting(branch.admissible, placement, node)
        second_best = branch.bound + np.partition(regrets[placement], 1)[1]
        return [
            branch._replace(bound=second_best, host_cost=elsewhere),
            branch._replace(host_cost=there, admissible=admissible),
        ]
