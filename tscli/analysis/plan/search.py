"""The search for a plan: shape it in rounds, and then size it on fresh traffic."""

import math
from itertools import count

import numpy as np

from tscli.analysis.plan.fitting import Fitting, curable_share
from tscli.analysis.plan.market import Market, amounts
from tscli.analysis.plan.plan_options import Goal
from tscli.analysis.plan.run import Outcome
from tscli.analysis.plan.runs import Runs, Tally
from tscli.analysis.plan.tails import Tails
from tscli.model.types import Flags, Floats

STRIDES, STRIDE = 40, 0.01
"""The most rounds on the way down, and the share of the effort that each gets."""

ROUNDS, ROUND = 12, 0.025
"""The rounds that shape a plan near its target, and the share of the effort that each gets."""

SIZINGS, CHECK = (0.07, 0.14, 0.26), 0.15
"""The shares of the effort that go to the plan's size, and the check's."""

MARGIN = 0.8
"""The search first aims at this share of a target, to leave room for its own error."""

CAUTION = 2
"""The margin, in widths of the search's own interval. The check's is about that much wider."""

POOL = 5
"""A lack is charged half where this many typical uses have been added, so that additions pool."""


class Search:
    """Simulates a plan, and moves to a better one, round after round.

    Each rejected request is embedded again as if capacity could be bought at once, and so names
    the resources that it lacks at the least cost. `Tails` turns those counts into the next plan.
    """

    def __init__(self, market: Market, runs: Runs, targets: dict[Goal, float], effort: float):
        self._market, self._runs, self._targets, self._effort = market, runs, targets, effort
        runs.expect(effort)
        self._goals = targets or {None: 0.0}
        self._weight = np.where(market.for_sale, market.weight, np.inf)
        self._uses = [np.zeros(0) for _ in market.network.resource_types]
        self.unit = np.ones(len(market.nothing))
        """By resource, how much of it a slice typically takes."""
        self.fitting = Fitting(market, runs, self._weight, self._goals)

    def plan(self) -> Floats:
        """The plan. It also sets `before`, the runs of the network as it was."""
        market, runs = self._market, self._runs
        if runs.is_list:
            self.before = self.fitting.tally(market.nothing)
            self._measure(self.before)
            return self.fitting.trimmed(self.fitting.grown(market.nothing), self._effort)
        self.before = self.batch("shape 0", STRIDE, market.nothing)
        self._measure(self.before)
        plan = market.nothing if self._needs_nothing() else self._sized(*self._shaped())
        return plan if runs.drawn or not self._targets else self.fitting.grown(plan)

    def batch(self, name: str, share: float, plan: Floats) -> Tally:
        """Runs of a plan that take a share of the effort."""
        weight = self._weight / (1 + plan / (POOL * self.unit))
        return self._runs.batch(name, share * self._effort, amounts(plan), weight)

    def _measure(self, tally: Tally) -> None:
        """Learn how much a slice takes of a resource, and so in which steps capacity is of use."""
        units, grains = [], []
        for kind, known in enumerate(self._uses):
            seen = np.concatenate([known, *(outcome.uses[kind] for outcome in tally.outcomes)])
            self._uses[kind] = uses = seen[seen > 0][:10_000]
            units.append(float((uses * uses).sum() / uses.sum()) if len(uses) else 1.0)
            digit = 10.0 ** math.floor(math.log10(units[-1]))
            common = np.gcd.reduce(np.round(uses / digit * 1e6).astype(np.int64)) * digit / 1e6
            grains.append(max(common, digit * (1e-6 if self._runs.is_list else 0.01)))
        self.unit = np.array(units)[self._market.network.resource_type]
        self._market.set_grain(np.array(grains))

    def _needs_nothing(self) -> bool:
        def is_within(tally: Tally, factor: float) -> bool:
            return all(
                tally.curable(goal) <= factor * curable_share(target, tally.floor(goal))
                for goal, target in self._goals.items()
            )

        if not self._market.budget and self._market.unit_cost[self._market.for_sale].all():
            return True
        if not is_within(self.before, 2.0):
            return False
        self.before = self.batch("before", CHECK, self._market.nothing)
        return is_within(self.before, 1.0)

    def _aims(self, floors: Floats, margins: "Floats | float") -> Floats:
        """By goal, the curable blocking to aim at."""
        targets = margins * np.array(list(self._goals.values()))
        return np.maximum(list(map(curable_share, targets, floors)), 1 / self._effort)

    def _shaped(self) -> tuple[Tails, Floats]:
        """A model that is good near the best plan, and that plan."""
        market, goals = self._market, list(self._goals)
        tails, plan, tally = Tails(market, goals), market.nothing, self.before
        floors, settled, unchanged = np.zeros(len(goals)), 0, 0
        for number in count(1):
            tails.learn(plan, tally, self.unit, hasty=settled <= 1)
            floors += ([tally.floor(goal) for goal in goals] - floors) / max(1, settled)
            aims, near = self._aims(floors, MARGIN), tails.fall() * tails.predicted(plan)
            last, plan = plan, tails.best(np.maximum(aims, near))
            unchanged = unchanged + 1 if settled and (plan == last).all() else 0
            if settled == ROUNDS or (unchanged == 3 and self._targets):
                break
            is_falling = (near > aims).any() and market.cost(plan) < 0.9 * market.budget
            settled += bool(settled or number >= STRIDES or not is_falling or (plan == last).all())
            tally = self.batch(f"shape {number}", ROUND if settled else STRIDE, plan)
            self._measure(tally)
        return tails, plan

    def _sized(self, tails: Tails, plan: Floats) -> Floats:
        """The model's plan for aims that lie a margin below the targets.

        The model is fitted to its own runs, so it promises too much. Fresh runs show by how much.
        """
        goals, outcomes = list(self._goals), list[Outcome]()
        promised, capacity = np.zeros(len(goals)), self._market.network.capacity
        for number, share in enumerate(SIZINGS if self._targets else ()):
            batch = self.batch(f"size {number}", share, plan)
            promised += tails.predicted(plan) * [batch.requests(goal) for goal in goals]
            outcomes += batch.outcomes
            tally = Tally(outcomes, whole=False)
            errors = np.array([len(tally.wants(goal)) + 1 for goal in goals]) / (promised + 1)
            found = [tally.blocking(goal) for goal in goals]
            margins = np.clip([(f.mean / (f.high or 1)) ** CAUTION for f in found], 0.6, 1)
            if number + 1 < len(SIZINGS):
                margins = np.maximum(margins, MARGIN)
            floors = np.array([tally.floor(goal) for goal in goals])
            bare, safe = (tails.best(self._aims(floors, m) / errors) for m in (1.0, margins))
            # On a resource of moderate size, room for one more slice is margin enough.
            spare = np.maximum(self.unit, 0.06 * np.sqrt(self.unit * (capacity + bare)))
            last, plan = plan, np.minimum(safe, self._market.up(bare + spare))
            if number and (plan == last).all() and tails.is_coarse(0.4)[plan > 0].all():
                break  # More runs would hardly tip so large a step.
        return self._pruned(plan, tails.is_coarse(), batch.mean) if outcomes else plan

    def _pruned(self, plan: Floats, is_coarse: Flags, load: Floats) -> Floats:
        """Without as many of the least used large modules as can go, tried on common traffic."""
        market = self._market
        modules = np.flatnonzero(is_coarse & (plan > 0))
        use = (load - market.network.capacity - plan + market.step) / market.step
        modules = modules[np.argsort(use[modules], kind="stable")]
        best, low, high = plan, 0, math.ceil(len(modules) / 3)
        while low < high:
            fewer, gone = plan.copy(), modules[: (low + high + 1) // 2]
            fewer[gone] -= market.step[gone]
            tally = self.batch("prune", SIZINGS[0], fewer := market.down(fewer))
            if all(
                tally.curable(goal) + tally.blocking(goal).margins[1]
                <= curable_share(target, tally.floor(goal))
                for goal, target in self._targets.items()
            ):
                best, low = fewer, len(gone)
            else:
                high = len(gone) - 1
        return best
