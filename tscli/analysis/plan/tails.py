"""A model of how blocking falls with capacity, fitted to the runs so far, and its best plan."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tscli.analysis.plan.market import Market
from tscli.analysis.plan.plan_options import Goal
from tscli.analysis.plan.runs import Tally
from tscli.model.types import Flags, Floats

MEMORY, HASTE = 0.85, 0.3
"""The weight that a round keeps from one round to the next, and that while plans change fast."""

PRIOR = 0.1
"""Rejections imagined at each resource that has been added to, since none seen is not none."""

COARSE, FALLS = 3.0, (0.35, 0.8)
"""A step of more than this many scales is coarse. The falls are for fine steps and coarse ones."""

UP, DOWN = 2.0, 0.5
"""How many scales the model is trusted above and below the latest plan."""


class _Round(NamedTuple):
    plan: Floats
    requests: Floats
    """By goal."""
    rejections: Floats
    """By goal and resource. One that lacked several resources is split among them."""


class Tails:
    """Each resource causes some blocking, which falls by a factor e for each *scale* added to it.

    In a loss system that scale grows as the square root of the capacity, and in an overloaded one
    it is the load that is lost. The best plan buys where one unit of cost takes away the most
    blocking, until all resources are level in that. Each goal has a multiplier that sets the level.
    """

    def __init__(self, market: Market, goals: Sequence[Goal]) -> None:
        self._market, self._goals = market, goals
        self._rounds: list[_Round] = []
        self._daring = 1.0

    def learn(self, plan: Floats, tally: Tally, unit: Floats, *, hasty: bool) -> None:
        """Take in a batch that was run with `plan`. `unit` is a typical use of each resource."""
        rejections = np.zeros((len(self._goals), len(plan)))
        for row, goal in zip(rejections, self._goals, strict=True):
            for want in tally.wants(goal):
                row[list(want.lack)] += 1 / len(want.lack)
        requests = np.array([max(1.0, tally.requests(goal)) for goal in self._goals])
        kept = HASTE if hasty else MEMORY
        self._rounds = [
            *(_Round(r.plan, kept * r.requests, kept * r.rejections) for r in self._rounds),
            _Round(plan, requests, rejections),
        ]

        lost = np.zeros(len(plan))
        for outcome in tally.outcomes:
            end = outcome.sample.end
            for want in outcome.wants:
                share = (min(want.departure, end) - want.arrival) / (end or 1.0)
                for resource, amount in want.load.items():
                    lost[resource] += amount * share / len(tally.outcomes)
        capacity = self._market.network.capacity + plan
        spread = 0.4 * np.sqrt(unit * np.maximum(capacity, 4 * unit))
        # Under overload the blame swings between resources in series, so long steps must die out.
        self._daring = 1.0 if hasty else 0.6 * self._daring
        self._scale, self._reach = spread + lost, spread + self._daring * lost

        seen, exposure = np.zeros_like(rejections), np.zeros_like(rejections)
        for past in self._rounds:
            distance = np.clip((plan - past.plan) / self._scale, -30, 30)
            trust = np.exp(-2 * np.maximum(np.abs(distance) - UP, 0))
            seen += past.rejections * trust
            exposure += np.outer(past.requests, np.exp(distance) * trust)
        prior = PRIOR * np.outer(requests / requests.max(), plan > 0)
        self._active = active = np.flatnonzero(seen.any(axis=0) | (plan > 0))
        self._blocking = ((seen + prior) / exposure)[:, active]
        self._plan = plan

    def is_coarse(self, scales: float = COARSE) -> Flags:
        """By resource, whether one step is more than so many scales."""
        return self._market.step > scales * self._scale

    def fall(self) -> float:
        """The share of the present blocking to aim at next, on the way down to a target.

        A large module draws traffic from other resources too, which the model does not foresee.
        """
        is_coarse = self.is_coarse()[self._active]
        blocking = self._blocking.sum(axis=0)
        return FALLS[bool(blocking[is_coarse].sum() > blocking.sum() / 2)]

    def best(self, aims: Floats) -> Floats:
        """The cheapest plan whose curable blocking is within `aims`, as far as the budget goes."""
        market = self._market
        # Beyond what it is trusted for, the model would buy everything that was ever short.
        aims = np.maximum(aims, self.predicted(self._plan + 0.6 * UP * self._reach))
        worth = np.zeros(len(aims))
        for _ in range(1 if len(aims) == 1 else 4):
            for goal, aim in enumerate(aims):

                def meets(value: float, goal: int = goal, aim: float = aim) -> bool:
                    worth[goal] = value
                    return bool(self.predicted(self._bought(worth))[goal] <= aim)

                worth[goal] = _turning_point(meets)[1]
        plan = self._bought(worth)
        if not market.affords(plan):
            factor = _turning_point(lambda f: not market.affords(self._bought(f * worth)))[0]
            plan = self._topped_up(self._bought(factor * worth), worth)
        return plan

    def predicted(self, plan: Floats) -> Floats:
        """By goal, the curable blocking of a plan."""
        return (self._blocking * self._factor(plan)).sum(axis=1)

    def _factor(self, plan: Floats) -> Floats:
        """What a plan multiplies the blocking of each active resource by."""
        return np.exp(np.minimum((self._plan - plan)[self._active] / self._scale[self._active], 30))

    def _bought(self, worth: Floats) -> Floats:
        """The plan with the least cost plus blocking, where each goal's is worth so much."""
        market, active = self._market, self._active
        loss, weight, scale = worth @ self._blocking, market.weight[active], self._scale[active]
        change = np.log(np.maximum(loss / (weight * scale), 1e-300))
        ideal, reach = self._plan.copy(), self._reach[active]
        ideal[active] += np.clip(change * scale, -DOWN * reach, UP * reach)
        low, high = market.down(ideal), market.up(ideal)
        extra = (high - low)[active] * weight
        is_worth = loss * (self._factor(low) - self._factor(high)) > extra
        low[active[is_worth]] = high[active[is_worth]]
        return low

    def _topped_up(self, plan: Floats, worth: Floats) -> Floats:
        """Spend what rounding has left of the budget, a step at a time where it does the most."""
        market, active = self._market, self._active
        for _ in active:
            more = market.up(plan + market.step / 2)
            gain = worth @ self._blocking * (self._factor(plan) - self._factor(more))
            extra = (more - plan)[active]
            left = market.budget - market.cost(plan)
            is_open = (extra * market.unit_cost[active] <= left) & (gain > 0) & (extra > 0)
            if not is_open.any():
                break
            value = gain[is_open] / (extra * market.weight[active])[is_open]
            chosen = active[is_open][value.argmax()]
            plan[chosen] = more[chosen]
        return plan


def _turning_point(holds: Callable[[float], bool]) -> tuple[float, float]:
    """A value at which something does not hold yet, and the next at which it does."""
    low, high = -120.0, 120.0
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(math.exp(middle)) else (middle, high)
    return math.exp(low), math.exp(high)
