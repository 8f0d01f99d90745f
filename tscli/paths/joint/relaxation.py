"""One branch of the joint search: its Lagrangian bound, and the labels that the bound guides."""

import math

import numpy as np

from tscli.model.deadline import Deadline
from tscli.model.types import Flags, Floats
from tscli.paths.joint.goal import Goal
from tscli.paths.joint.labels import Labels, Order
from tscli.paths.joint.lagrange import Lagrange
from tscli.paths.joint.problem import Choices, Problem
from tscli.paths.joint.scarcity import Scarcity
from tscli.paths.joint.ways import Ways

FIRST_STRIDE, SHORTENING, LEAST_STRIDE = 1.5, 0.6, 0.005
PATIENCE = 3
"""Steps that may fail to raise the bound before the stride is shortened."""
AMBITION = 0.3
"""The share of the bound by which a step may aim to raise it."""


class Relaxation:
    """Works on one branch at a time, in arrays that it makes once."""

    def __init__(self, problem: Problem, goal: Goal, deadline: Deadline) -> None:
        self._problem, self._goal, self._deadline = problem, goal, deadline
        self._scarcity = scarcity = Scarcity(problem)
        self._ways, self._soonest = Ways(scarcity), Ways(scarcity)
        self.lagrange = Lagrange(scarcity, self._ways, problem.agreements)
        self._labels = Labels(scarcity, self._ways, self._soonest, problem.trusted)

    def enter(self, choices: Choices, multipliers: Floats) -> bool:
        """Turn to a branch and close its hosts that lack room. False if it is plainly empty."""
        self.choices, self.multipliers = choices, multipliers
        self._stride, self._heading = FIRST_STRIDE, np.zeros(len(multipliers))
        if not self._scarcity.enter(choices) or (self._problem.timed and not self._in_time()):
            return False
        self.bound = self._evaluate(multipliers)
        return self.bound < self._goal.cutoff

    def _in_time(self) -> bool:
        """Find the least delay from each vertex, and whether each service can keep its bound."""
        is_open, delay = self.choices.link_cost < math.inf, self._problem.network.link_delay
        self._soonest.link_weight = np.where(is_open, delay, math.inf)
        self._soonest.find()
        return bool((self._problem.services["budget"] >= self._soonest.least).all())

    def _evaluate(self, multipliers: Floats) -> float:
        self._credit = self.lagrange.weigh(multipliers)
        self._ways.find()
        return math.fsum(np.asarray(self._ways.least).tolist()) - self._credit

    def ascend(self, steps: int) -> None:
        """Raise the bound by subgradient steps, and keep the multipliers that gave the best."""
        goal = self._goal
        value, trial, stalled = self.bound, self.multipliers.copy(), 0
        for _ in range(steps):
            if self.bound >= goal.cutoff:
                return
            if self._stride < LEAST_STRIDE:
                break
            self._deadline.left()
            self.lagrange.trace()
            target = min(goal.cost, self.bound + max(AMBITION * self.bound, goal.unit))
            rise = self._stride * (target - value)
            if not self.lagrange.step(trial, self._heading, rise):
                break
            value, stalled = self._evaluate(trial), stalled + 1
            if value > self.bound:
                self.bound, self.multipliers, stalled = value, trial.copy(), 0
            elif stalled % PATIENCE == 0:
                self._stride *= SHORTENING
        if stalled:
            self._evaluate(self.multipliers)

    def delay_prices(self) -> Floats:
        """By service, what a unit of delay adds to a weight."""
        return self.lagrange.delay_prices(self.multipliers)

    def regrets(self) -> Floats:
        """By placement and node, how far that host would raise the bound."""
        self.lagrange.trace()
        weights, regrets = self._ways.through(), np.zeros_like(self.choices.host_cost)
        for stage, (service, placement, *_, again) in enumerate(self._problem.stages.tolist()):
            if placement >= 0 and not again:
                regrets[placement] += weights[stage] - self._ways.least[service]
        return regrets

    def search(
        self, most: int, watched: Flags, *, hasty: bool = False, below: float = math.inf
    ) -> bool:
        """Improve on the goal with `most` labels; says whether nothing better is left `below`.

        Resources that stand in the way are added to `watched`, and the search starts again.
        """
        goal, labels = self._goal, self._labels
        watched |= self.multipliers[: len(watched)] > 0
        self._deadline.left()
        while goal.cutoff > max(self.bound, 0):
            if most < 2:
                return False
            labels.begin(most, self._credit, self.delay_prices(), watched.view(np.uint8))
            ended = labels.improve(goal, below, self._order(hasty), self._deadline)
            obstacles = (np.asarray(labels.blocked) < min(goal.cutoff, below)) & ~watched
            if ended:
                if not obstacles.any():
                    break
                watched |= obstacles
            most = most - labels.made if ended and not hasty else 0
        return True

    def _order(self, hasty: bool) -> Order:
        """In haste, reaching the end is worth twice the gap; otherwise it only breaks ties."""
        goal = self._goal
        scale = max(self.bound, goal.unit)
        pull = min(scale, 2 * (goal.cost - self.bound)) if hasty else 1e-9 * scale
        haste, greed = pull / len(self._problem.stages), min(pull / scale, 0.5)
        return Order(haste, greed, 1e-13 * scale)
