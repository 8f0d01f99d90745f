"""The cheapest capacity that meets targets of blocking: shape a plan, size it, and check it."""

import math
from collections import Counter
from itertools import count
from typing import NamedTuple

import numpy as np

from tscli.analysis.plan.fitting import Fitting, curable_share
from tscli.analysis.plan.market import Market, amounts, raised, tidy
from tscli.analysis.plan.plan_options import TARGET, Aim, Building, Goal
from tscli.analysis.plan.run import Outcome
from tscli.analysis.plan.runs import Runs, Tally
from tscli.analysis.plan.tails import Tails
from tscli.analysis.reruns import Progress, afresh
from tscli.artifacts.stream import Stream
from tscli.embed.policy import Policy
from tscli.experiments.executors import Pool
from tscli.faults import notice
from tscli.model.types import Floats, Record
from tscli.workload.traffic_options import Traffic

REJECTIONS = 3000
"""The default effort is as many requests as would show this many rejections at the target."""

MOST_EFFORT = 5_000_000
"""And it is at most this many requests."""

STRIDES, STRIDE, FALL = 40, 0.01, 0.35
"""The most rounds on the way down, each one's share of the effort, and how far it aims."""

ROUNDS, ROUND = 12, 0.025
"""The rounds that shape a plan near its target, and the share of the effort that each gets."""

SIZINGS, CHECK = (0.07, 0.14, 0.26), 0.15
"""The shares of the effort that go to the plan's size, and the check's."""

MARGIN = 0.8
"""The search first aims at this share of a target, since the whole interval is to be within it."""

POOL = 5
"""A lack is charged half where this many typical uses have been added, so that additions pool."""


class Planned(NamedTuple):
    network: list[Record]
    """With the capacities raised, the additions, and last the `plan` record."""
    events: list[Record]
    additions: list[Record]
    beyond: Counter[str]
    """Where a target is out of reach, the reasons for the rejections that capacity leaves."""
    is_list: bool
    simulated: int


def plan_capacity(
    stream: Stream,
    aim: Aim,
    building: Building,
    policy: Policy,
    traffic: Traffic,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = lambda results, total: results,
) -> Planned:
    market = Market(stream.network, building)
    events = afresh(stream.events(), candidates=True)
    targets = aim.targets() if aim.blocking or building.budget is None else {}
    with Pool(workers, scheduler) as pool:
        runs = Runs(stream, events, policy, traffic, pool, progress)
        if not runs.drawn and traffic != Traffic(seed=traffic.seed):
            notice(
                "the stream has its own requests, so the options that draw traffic have no effect"
            )
        usual = REJECTIONS * runs.per_rejection(targets or {None: TARGET})
        search = _Search(market, runs, targets, aim.effort or min(usual, MOST_EFFORT))
        plan = search.plan()
        record, beyond = search.check(plan)
    additions = market.additions(plan)
    kept = (record for record in stream.network_records if record["type"] != "plan")
    network = [*raised(kept, stream.network, amounts(plan)), *additions, record]
    return Planned(network, events, additions, beyond, runs.is_list, runs.simulated)


class _Search:
    """Each rejected request is embedded again as if capacity could be bought at once, and so names
    the resources that it lacks at the least cost. `Tails` turns those counts into the next plan.
    """

    def __init__(self, market: Market, runs: Runs, targets: dict[Goal, float], effort: float):
        self._market, self._runs, self._targets, self._effort = market, runs, targets, effort
        self._goals = targets or {None: 0.0}
        self._weight = np.where(market.for_sale, market.weight, np.inf)
        self._uses = [np.zeros(0) for _ in market.network.resource_types]
        self._unit = np.ones(len(market.nothing))
        self._fitting = Fitting(market, runs, self._weight, self._goals)

    def plan(self) -> Floats:
        market, runs = self._market, self._runs
        if runs.is_list:
            self._before = self._fitting.tally(market.nothing)
            self._measure(self._before)
            return self._fitting.trimmed(self._fitting.grown(market.nothing), self._effort)
        self._before = self._batch("shape 0", STRIDE, market.nothing)
        self._measure(self._before)
        plan = market.nothing if self._needs_nothing() else self._sized(*self._shaped())
        return plan if runs.drawn or not self._targets else self._fitting.grown(plan)

    def _batch(self, name: str, share: float, plan: Floats) -> Tally:
        weight = self._weight / (1 + plan / (POOL * self._unit))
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
        self._unit = np.array(units)[self._market.network.resource_type]
        self._market.set_grain(np.array(grains))

    def _needs_nothing(self) -> bool:
        def is_within(tally: Tally, factor: float) -> bool:
            return all(
                tally.curable(goal) <= factor * curable_share(target, tally.floor(goal))
                for goal, target in self._goals.items()
            )

        if not self._market.budget and self._market.unit_cost[self._market.for_sale].all():
            return True
        if not is_within(self._before, 2.0):
            return False
        self._before = self._batch("before", CHECK, self._market.nothing)
        return is_within(self._before, 1.0)

    def _aims(self, floors: Floats, margins: "Floats | float") -> Floats:
        """By goal, the curable blocking to aim at."""
        targets = margins * np.array(list(self._goals.values()))
        return np.maximum(list(map(curable_share, targets, floors)), 1 / self._effort)

    def _shaped(self) -> tuple[Tails, Floats]:
        """A model that is good near the best plan, and that plan."""
        market, goals = self._market, list(self._goals)
        tails, plan, tally = Tails(market, goals), market.nothing, self._before
        floors, settled, unchanged = np.zeros(len(goals)), 0, 0
        for number in count(1):
            tails.learn(plan, tally, self._unit, hasty=settled <= 1)
            floors += ([tally.floor(goal) for goal in goals] - floors) / max(1, settled)
            aims, near = self._aims(floors, MARGIN), FALL * tails.predicted(plan)
            last, plan = plan, tails.best(np.maximum(aims, near))
            unchanged = unchanged + 1 if settled and (plan == last).all() else 0
            if settled == ROUNDS or unchanged == 3:
                break
            is_falling = (near > aims).any() and market.cost(plan) < 0.9 * market.budget
            settled += bool(settled or number >= STRIDES or not is_falling)
            tally = self._batch(f"shape {number}", ROUND if settled else STRIDE, plan)
            self._measure(tally)
        return tails, plan

    def _sized(self, tails: Tails, plan: Floats) -> Floats:
        """The model's plan for aims so low that each target lies at the top of its interval.

        The model is fitted to its own runs, so it promises too much. Fresh runs show by how much.
        """
        goals, outcomes = list(self._goals), list[Outcome]()
        promised = np.zeros(len(goals))
        for number, share in enumerate(SIZINGS if self._targets else ()):
            batch = self._batch(f"size {number}", share, plan)
            promised += tails.predicted(plan) * [batch.requests(goal) for goal in goals]
            outcomes += batch.outcomes
            tally = Tally(outcomes, whole=False)
            errors = np.array([len(tally.wants(goal)) + 1 for goal in goals]) / (promised + 1)
            found = [tally.blocking(goal) for goal in goals]
            margins = np.clip([f.mean / (f.high or 1) for f in found], 0.6, 1)
            if number + 1 < len(SIZINGS):
                margins = np.maximum(margins, MARGIN)
            aims = self._aims(np.array([tally.floor(goal) for goal in goals]), margins)
            last, plan = plan, tails.best(aims / errors)
            if number and (plan == last).all():
                break
        return plan

    def check(self, plan: Floats) -> tuple[Record, Counter[str]]:
        """The `plan` record. Its traffic had no part in the search, and decides nothing."""
        market, runs, targets = self._market, self._runs, self._targets
        tally = self._batch("check", CHECK, plan)
        own = None if runs.drawn else self._fitting.tally(plan)
        judged = own if own and runs.is_list else tally
        missed = [goal for goal, target in targets.items() if judged.blocking(goal).mean > target]
        ample = self._ample(tally) if any(map(judged.floor, missed)) else None
        checks, beyond = [], Counter[str]()
        for goal in dict.fromkeys([None, *targets]):
            found = tally.blocking(goal)
            floor = ample.blocking(goal).mean if ample and goal in missed else 0.0
            is_beyond = ample is not None and floor > targets.get(goal, 1.0)
            check = {
                "slice_type": goal,
                "target": targets.get(goal),
                "before": (self._before if plan.any() else judged).blocking(goal).mean,
                "blocking": found.mean,
                "low": found.low,
                "high": found.high,
                "own": own.blocking(goal).mean if own else None,
                "floor": floor if is_beyond else None,
            }
            checks.append({key: value for key, value in check.items() if value is not None})
            if ample and is_beyond:
                beyond = sum((outcome.reasons for outcome in ample.outcomes), Counter())
        if undecided := sum(outcome.reasons["undecided"] for outcome in tally.outcomes):
            notice(f"undecided requests count as blocked: {undecided}; try a longer --time-limit")
        dropped = sum(outcome.dropped for outcome in tally.outcomes)
        record = {
            "type": "plan",
            "cost": tidy(market.cost(plan)),
            "requests": tally.requests(),
            "warmup": tally.warmup,
            "dropped": dropped / sum(len(outcome.kinds) for outcome in tally.outcomes),
            "checks": checks,
        }
        return record, beyond

    def _ample(self, check: Tally) -> Tally:
        """The check's traffic, with room for a whole run on each resource that is for sale."""
        plan = self._market.for_sale * self._unit * 10 * len(check.outcomes[0].kinds)
        return (
            self._fitting.tally(plan) if self._runs.is_list else self._batch("check", CHECK, plan)
        )
