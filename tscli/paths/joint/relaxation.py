"""One branch of the joint search: its Lagrangian bound, and the labels that the bound guides."""

import math

import numpy as np

from tscli.model.deadline import Deadline
from tscli.model.types import Flags, Floats
from tscli.paths.joint import labels, lagrange, runs
from tscli.paths.joint.arrays import WAY, Choices, Relaxed, Scarcity, Table
from tscli.paths.joint.goal import Goal
from tscli.paths.joint.problem import Problem
from tscli.paths.joint.scarcity import confine

INERTIA = 0.25
FIRST_STRIDE, SHORTENING, LEAST_STRIDE = 1.5, 0.6, 0.005
PATIENCE = 3
"""Steps that may fail to raise the bound before the stride is shortened."""
AMBITION = 0.3
"""The share of the bound by which a step may aim to raise it."""

LABELS_A_SECOND = 300_000
"""A kernel cannot look at the clock, so it gets no more labels than there is time for."""


class Relaxation:
    """Works on one branch at a time, in arrays that it makes once."""

    def __init__(self, problem: Problem, goal: Goal, deadline: Deadline) -> None:
        self._problem, self._layout = problem, problem.layout
        self._goal, self._deadline = goal, deadline
        network, services = problem.network, len(problem.searches)
        stages, nodes = len(problem.layout.stages), len(network.nodes)
        self._resources = len(problem.room)
        self.size = self._resources + services + problem.agreements * nodes
        """How many multipliers there are."""
        self._scarcity = Scarcity(
            np.empty(problem.link_cost.shape),
            np.empty((*problem.host_cost.shape, problem.amount.shape[1])),
            np.empty((stages, nodes), np.int32),
            np.empty((services, nodes), bool),
        )
        self._relaxed = Relaxed(
            np.empty(problem.link_cost.shape),
            np.empty((stages, nodes)),
            np.empty((stages, nodes, 2), WAY),
            np.empty((stages, nodes), np.int32),
            np.empty(services),
            np.empty(nodes + 1, np.int32),
            np.empty(nodes, bool),
        )
        self._soonest = self._relaxed._replace(ways=np.empty_like(self._relaxed.ways))
        self._excess = np.empty(self.size)
        self._hosts = np.zeros(stages, np.int32)
        self.touched = np.empty((services, len(network.operators)), bool)
        """By service, the operators on its lightest way, once `regrets` has been called."""
        self._budget = problem.layout.services["budget"]

    def enter(self, choices: Choices, multipliers: Floats) -> bool:
        """Turn to a branch and close its hosts that lack room. False if it is plainly empty."""
        self.choices, self.multipliers = choices, multipliers
        self._stride, self._heading = FIRST_STRIDE, np.zeros(self.size)
        if not confine(self._layout, choices, self._scarcity):
            return False
        if self._problem.timed and not self._in_time():
            return False
        self.bound = self._evaluate(multipliers)
        return self.bound < self._goal.cutoff

    def _in_time(self) -> bool:
        """Find the least delay from each vertex, and whether each service can keep its bound."""
        soonest, is_open = self._soonest, self.choices.link_cost < math.inf
        soonest.link_weight[:] = np.where(is_open, self._layout.link_delay, math.inf)
        soonest.host_weight[:] = 0.0
        runs.lightest(self._layout, self._scarcity, soonest, runs.BACKWARD)
        return bool((soonest.least <= self._budget).all())

    def _evaluate(self, multipliers: Floats) -> float:
        layout, scarcity, relaxed = self._layout, self._scarcity, self._relaxed
        self._credit = lagrange.weigh(layout, self.choices, scarcity, multipliers, relaxed)
        runs.lightest(layout, scarcity, relaxed, runs.BACKWARD)
        return math.fsum(relaxed.least.tolist()) - self._credit

    def _trace(self) -> None:
        outputs = self._excess, self._hosts, self.touched
        lagrange.trace(self._layout, self._scarcity, self._relaxed, self._resources, *outputs)

    def ascend(self, steps: int) -> None:
        """Raise the bound by subgradient steps, and keep the multipliers that gave the best."""
        goal, signed = self._goal, self._resources + len(self._budget)
        value, trial, stalled = self.bound, self.multipliers.copy(), 0
        for _ in range(steps):
            if self.bound >= goal.cutoff:
                return
            if self._stride < LEAST_STRIDE:
                break
            self._deadline.left()
            self._trace()
            target = min(goal.cost, self.bound + max(AMBITION * self.bound, goal.unit))
            rise = self._stride * (target - value)
            if not lagrange.step(trial, self._heading, self._excess, signed, INERTIA, rise):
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
        multipliers = self.multipliers[self._resources : self._resources + len(self._budget)]
        return multipliers * lagrange.DELAY_UNITS / self._budget

    def regrets(self) -> Floats:
        """By placement and node, how far that host would raise the bound."""
        self._trace()
        layout, scarcity, relaxed = self._layout, self._scarcity, self._relaxed
        forward = relaxed._replace(
            ways=np.empty_like(relaxed.ways),
            run_end=np.empty_like(relaxed.run_end),
            least=np.empty_like(relaxed.least),
        )
        weights = np.empty_like(relaxed.host_weight)
        runs.lightest(layout, scarcity, forward, runs.FORWARD)
        runs.through(layout, scarcity, relaxed, forward.ways, weights)
        regrets = np.zeros_like(self.choices.host_cost)
        for stage, (service, placement, *_, again) in enumerate(layout.stages.tolist()):
            if placement >= 0 and not again:
                regrets[placement] += weights[stage] - relaxed.least[service]
        return regrets

    def search(
        self, most: int, watched: Flags, *, hasty: bool = False, below: float = math.inf
    ) -> bool:
        """Improve on the goal with `most` labels; says whether nothing better is left `below`.

        Resources that stand in the way are added to `watched`, and the search starts again.
        """
        goal = self._goal
        watched |= self.multipliers[: self._resources] > 0
        most = min(most, int(min(self._deadline.left(), 1e6) * LABELS_A_SECOND) + 1000)
        while goal.cutoff > max(self.bound, 0):
            if most < 2:
                return False
            store = self._store(most)
            last, ended, made = labels.search(
                *(self._layout, self.choices, self._scarcity, self._relaxed, self._soonest.ways),
                *(self.delay_prices(), watched, self._order(hasty, below), store),
            )
            if last >= 0:
                goal.improve(store.labels["cost"].item(last), _paths(store.labels, last))
            obstacles = (store.blocked < min(goal.cutoff, below)) & ~watched
            if ended:
                if not obstacles.any():
                    break
                watched |= obstacles
            most = most - made if ended and not hasty else 0
        return True

    def _order(self, hasty: bool, below: float) -> labels.Order:
        """In haste, reaching the end is worth twice the gap; otherwise it only breaks ties."""
        goal = self._goal
        scale = max(self.bound, goal.unit)
        pull = min(scale, 2 * (goal.cost - self.bound)) if hasty else 1e-9 * scale
        haste, greed = pull / len(self._layout.stages), min(pull / scale, 0.5)
        return labels.Order(
            min(goal.cutoff, below), goal.grain, self._credit, haste, greed, 1e-13 * scale
        )

    def _store(self, most: int) -> labels.Store:
        return labels.Store(
            np.empty(most, labels.LABEL),
            np.empty((most, self.choices.admissible.shape[1]), np.uint64),
            np.empty(most + 1),
            np.empty(most + 1, np.uint32),
            np.full(1 << (most - 1).bit_length(), -1, np.int32),
            np.zeros(self._resources),
            np.empty(len(self.choices.amount), np.int32),
            np.full(self._resources, math.inf),
        )


def _paths(made: Table, last: int) -> list[list[int]]:
    """Each service's arcs on the way to the label `last`."""
    arc, parent = made["arc"].item, made["parent"].item
    paths: list[list[int]] = [[]]
    while last:
        if arc(last) == labels.NEXT_SERVICE:
            paths.append([])
        else:
            paths[-1].append(arc(last))
        last = parent(last)
    return [path[::-1] for path in reversed(paths)]
