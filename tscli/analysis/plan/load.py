"""The highest arrival rate that meets targets of blocking, and what fills first."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from tscli import limits
from tscli.analysis.plan.market import place_of
from tscli.analysis.plan.plan_options import Goal, LoadAim
from tscli.analysis.plan.runs import Runs, Tally
from tscli.analysis.reruns import Progress
from tscli.artifacts.stream import Stream
from tscli.embed.policy import Policy
from tscli.experiments.executors import Pool
from tscli.faults import Exit, Fault, notice
from tscli.model.network import Network
from tscli.model.types import Floats, Record
from tscli.workload.traffic_options import Traffic

REJECTIONS, MOST_EFFORT = 6000, 20_000_000
"""The default effort would show this many rejections at the target, within so many requests."""

PROBE, FIRST = 40, 100
"""The rejections at the target that a probe would show, and the first batch at a rate of a pair."""

SPREAD = 0.35
"""The rates of a pair are set so that the logarithm of blocking is this far from the target's."""

WIDEST = 0.4
"""But their logarithms are at most this far from that of the rate sought."""

SHOWN = 10
"""Resources listed as filling first."""


class _Root(NamedTuple):
    """Logarithms of the rate at which one goal meets its target, and of its interval."""

    rate: float
    low: float
    high: float
    slope: float
    goal: Goal


def plan_load(
    stream: Stream,
    aim: LoadAim,
    policy: Policy,
    traffic: Traffic,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = lambda results, total: results,
) -> Record:
    """The answer, as `plan load --format json` prints it."""
    if stream.workload is None and not traffic.graph:
        remedy = "add one with `tscli topo equip`, or draw graphs with --graph"
        raise Fault("the stream has no workload whose rate could be varied", remedy, Exit.EMPTY)
    if sum(1 for _ in stream.events()):
        notice("traffic is drawn from the workload, so the stream's own events are left out")
    with Pool(workers, scheduler) as pool:
        runs = Runs(stream, [], policy, traffic, pool, progress)
        answer = _Search(runs, aim).answer(stream.network)
    targets = [{"slice_type": goal, "blocking": share} for goal, share in aim.targets().items()]
    return {**answer, "targets": targets, "given_rate": runs.rate, "requests": runs.simulated}


class _Search:
    """Short probes find the region. Then runs at a rate to each side narrow the interval."""

    def __init__(self, runs: Runs, aim: LoadAim) -> None:
        self._runs, self._targets, self._precision = runs, aim.targets(), aim.precision
        each = runs.per_rejection(self._targets)
        self._effort = aim.effort or min(REJECTIONS * each, MOST_EFFORT)
        self._each = min(each, self._effort / (20 * PROBE))
        runs.expect(self._effort)
        self._batches = 0
        self._met, self._missed = [0.0], [math.inf]
        """Rates that one batch has shown to meet the targets, and to miss one."""

    def answer(self, network: Network) -> Record:
        rate, slope, tally = self._region(network.capacity)
        figures: Record
        if not rate:
            goal = max(self._targets, key=lambda g: tally.blocking(g).mean / self._targets[g])
            figures = {"rate": 0.0, "low": 0.0, "high": 0.0, "floor": tally.blocking(goal).mean}
        else:
            roots, tally = self._narrowed(math.log(rate), slope)
            goal, rate = min(roots).goal, math.exp(min(roots).rate)
            low, high = math.exp(min(r.low for r in roots)), math.exp(min(r.high for r in roots))
            # With little effort the line says little, and the probes bound the rate better.
            low = low or max(each for each in self._met if each < rate)
            high = high if high < math.inf else min(each for each in self._missed if each > rate)
            figures = {"rate": rate, "low": low, "high": high if high < math.inf else None}
        reasons = sum((outcome.reasons for outcome in tally.outcomes), Counter[str]())
        rejected = sum(int(outcome.sample.blocked.sum()) for outcome in tally.outcomes)
        if reasons["undecided"]:
            notice("undecided requests count as blocked; try a longer --time-limit")
        return {
            **figures,
            "erlangs": figures["rate"] * self._runs.holding,
            "slice_type": goal,
            "warmup": tally.warmup,
            "fills_first": _fullest(tally, goal, network),
            "other_reasons": {name: count / rejected for name, count in reasons.most_common()},
        }

    def _batch(self, rate: float, requests: float) -> Tally:
        self._batches += 1
        tally = self._runs.batch(f"load {self._batches}", requests, {}, rate=rate)
        found = [(tally.blocking(goal), target) for goal, target in self._targets.items()]
        if all((share.high or 1) <= target for share, target in found):
            self._met.append(rate)
        elif any((share.low or 0) > target for share, target in found):
            self._missed.append(rate)
        return tally

    def _excess(self, tally: Tally) -> float:
        return max(tally.blocking(goal).mean / target for goal, target in self._targets.items())

    def _is_hopeless(self, tally: Tally) -> bool:
        """Whether the empty network alone is shown to reject too many."""
        misfits = [outcome.misfits for outcome in tally.outcomes]
        return any((tally.share(misfits, g).low or 0) > t for g, t in self._targets.items())

    def _region(self, capacity: Floats) -> tuple[float, float, Tally]:
        """Roughly the rate, or 0 if none will do; the slope of blocking there; the last probe."""
        runs = self._runs
        lightest = max(1e-9, min(self._targets.values()) / 100 / max(runs.holding, 1))
        heaviest = min(1e6, limits.PLAN_LIVE / runs.holding)
        rate, below, above = min(runs.rate, heaviest), None, None
        while True:
            tally = self._batch(rate, PROBE * self._each)
            if (excess := self._excess(tally)) > 1:
                if rate <= lightest or self._is_hopeless(tally):
                    return 0.0, 0.0, self._batch(lightest, PROBE * self._each)
                above = rate, excess
            else:
                below = rate, max(excess, 0.5 / PROBE)
            if below and above:
                width, rise = math.log(above[0] / below[0]), math.log(above[1] / below[1])
                if rise < 2.5 or width < 0.02:
                    return below[0] * below[1] ** (-width / rise), rise / width, tally
                rate = math.sqrt(below[0] * above[0])
            elif above:
                rate = max(lightest, rate * min(0.5, 1 - 0.9 * tally.blocking().mean))
            else:
                # Peaks grow more slowly than the rate, so half of the room is a safe step.
                fullest = (tally.peak / np.where(capacity > 0, capacity, np.inf)).max(initial=0)
                leap = 0.5 / max(float(fullest), 1e-300)
                if rate >= heaviest or rate * leap > heaviest:
                    cause = f"the network carries a rate above {heaviest:g}, too high to simulate"
                    remedy = "check the units of capacities and bandwidths, or scale both down"
                    raise Fault(cause, remedy, Exit.LIMIT)
                rate = min(heaviest, rate * max(2.0, leap))

    def _narrowed(self, centre: float, slope: float) -> tuple[list[_Root], Tally]:
        """Each goal's root, and the runs just above the first of them."""
        size, pair = FIRST * self._each, list[Tally]()
        while True:
            half = min(SPREAD / slope, WIDEST)
            rates = centre - half, centre + half
            fresh = [self._batch(min(math.exp(rate), 1e6), size) for rate in rates]
            if pair:
                joined = zip(pair, fresh, strict=True)
                fresh = [Tally([*a.outcomes, *b.outcomes], whole=False) for a, b in joined]
            pair = fresh
            roots = [_root(rates, pair, *each) for each in self._targets.items()]
            first, left = min(roots), self._effort - self._runs.simulated
            reach = max(
                min(r.high for r in roots) - first.rate, first.rate - min(r.low for r in roots)
            )
            is_inside = abs(first.rate - centre) <= 1.5 * half
            if (is_inside and reach <= self._precision) or left < FIRST * self._each:
                return roots, pair[1]
            held = sum(len(outcome.kinds) for outcome in pair[0].outcomes)
            if not is_inside and left > 2 * held:
                centre, slope, pair = first.rate, math.sqrt(slope * max(first.slope, slope / 4)), []
            else:
                growth = 1.1 * (reach / self._precision) ** 2 - 1
                size = min(held * min(max(growth, 0.3), 3.0), left / 2)


def _root(rates: tuple[float, float], pair: list[Tally], goal: Goal, target: float) -> _Root:
    """Where the line through the logarithms of two independent estimates meets the target.

    The interval holds the rates at which the line's own interval covers the target (Fieller).
    """
    levels, margins = [], []
    for tally in pair:
        found, least = tally.blocking(goal), 0.5 / max(1, tally.requests(goal))
        levels.append(math.log(max(found.mean, least) / target))
        margins.append(math.log(max(found.high or 1, least) / max(found.low or 0, least / 10)) / 2)
    place = np.linspace(-3, 4, 7001)
    line = levels[0] + place * (levels[1] - levels[0])
    margin = np.hypot((1 - place) * margins[0], place * margins[1])
    rate, slope = rates[0] + place * (rates[1] - rates[0]), (levels[1] - levels[0])
    slope /= rates[1] - rates[0]
    is_met, is_missed = line + margin < 0, line - margin > 0
    if slope > 0:
        root = float(rate[np.abs(line).argmin()])
    else:  # The runs cannot tell the rates apart, so go to the side that they point to.
        root = float(rate[-1] if sum(levels) < 0 else rate[0])
    low = rate[is_met & (rate <= root)].max(initial=-math.inf)
    high = rate[is_missed & (rate >= root)].min(initial=math.inf)
    return _Root(root, float(low), float(high), slope, goal)


def _fullest(tally: Tally, goal: Goal, network: Network) -> list[Record]:
    """The resources that had a part in the most rejections."""
    parts = Counter(resource for want in tally.wants(goal) for resource in want.lack)
    rejected = tally.blocking(goal).mean * tally.requests(goal)
    rows = []
    for resource, count in parts.most_common(SHOWN):
        capacity = network.capacity.item(resource)
        rows.append(
            {
                **place_of(resource, network),
                "name": network.describe(resource),
                "capacity": capacity,
                "utilisation": tally.mean.item(resource) / capacity if capacity else None,
                "rejections": min(1.0, count / rejected),
            }
        )
    return rows
