"""Batches of runs on the workers, and the blocking that a batch shows."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cached_property

import numpy as np

from tscli.analysis.plan.plan_options import Goal
from tscli.analysis.plan.run import Outcome, Run, Want, perform
from tscli.analysis.reruns import Progress, pack
from tscli.artifacts.stream import Stream, time_of
from tscli.embed.policy import Policy
from tscli.embed.registry import check, pricing_for
from tscli.experiments.executors import Pool
from tscli.experiments.worker import Failure
from tscli.faults import Exit, Fault, nearest
from tscli.model.estimates import Estimate
from tscli.model.state import Load
from tscli.model.steady import Settling
from tscli.model.types import Flags, Floats, Record
from tscli.options import refuse
from tscli.workload.draw import draw, workload_of
from tscli.workload.traffic_options import HORIZON, Traffic

STAYS = 20
"""A drawn run lasts at least this many mean holding times, so that most of it is settled."""

SHORTEST = 1000
"""And it has about this many requests at least."""

BATCH = 16
"""Larger batches get longer runs rather than more of them, which saves warm-ups."""

FEWEST = 500
"""Fewer requests of a stream's own are a list to be served, not a sample of traffic."""


class Tally:
    """The outcomes of one batch. Unless it is `whole`, the warm-up is left out."""

    def __init__(self, outcomes: Sequence[Outcome], *, whole: bool) -> None:
        self.outcomes = outcomes
        timed = all(outcome.sample.is_timed for outcome in outcomes)
        self._settling = Settling([o.sample for o in outcomes]) if timed and not whole else None
        self.warmup = self._settling.warmup if self._settling else 0.0

    def among(self, goal: Goal) -> list[Flags]:
        """By run, the requests that count towards a goal."""
        return [
            (o.sample.arrival >= self.warmup)
            & np.array([goal in (None, name) for name in o.names])[o.kinds]
            for o in self.outcomes
        ]

    def requests(self, goal: Goal = None) -> int:
        return sum(int(flags.sum()) for flags in self.among(goal))

    def wants(self, goal: Goal = None) -> list[Want]:
        runs = zip(self.outcomes, self.among(goal), strict=True)
        return [want for outcome, counts in runs for want in outcome.wants if counts[want.number]]

    def blocking(self, goal: Goal = None) -> Estimate:
        return self.share([o.sample.blocked for o in self.outcomes], goal)

    def floor(self, goal: Goal = None) -> float:
        """The share that was blocked, and that no capacity on sale would have admitted."""
        return max(0.0, self.blocking(goal).mean - self.curable(goal))

    def curable(self, goal: Goal = None) -> float:
        return len(self.wants(goal)) / max(1, self.requests(goal))

    def share(self, hits: Sequence[Flags], goal: Goal = None) -> Estimate:
        among = self.among(goal)
        if self._settling and (share := self._settling.share(hits, among)):
            return share
        runs = zip(hits, among, strict=True)
        shares = [float(hit[counts].mean()) for hit, counts in runs if counts.any()]
        return Estimate.of(shares or [0.0]).within(0, 1)

    @cached_property
    def peak(self) -> Floats:
        return np.max([o.peak for o in self.outcomes], axis=0)

    @cached_property
    def mean(self) -> Floats:
        return np.mean([o.mean for o in self.outcomes], axis=0)


class Runs:
    """Simulates one stream on traffic that is drawn, or else dealt anew from its own requests.

    The traffic has a name of its own beside the seed, so no run of `simulate` ever repeats it.
    """

    def __init__(
        self,
        stream: Stream,
        events: list[Record],
        policy: Policy,
        traffic: Traffic,
        pool: Pool,
        progress: Progress,
    ) -> None:
        check(policy)
        pricing_for(policy.pricing, stream.network)
        self._pool, self._progress, self._traffic = pool, progress, traffic
        self._has_changes = any(event["type"] != "request" for event in events)
        self.requests = [event for event in events if event["type"] == "request"]
        self.drawn, self.is_list = not self.requests, _is_list(self.requests)
        self.simulated = 0
        self._ticks: Iterator[int] = iter(())
        packed = pack(stream.network_records), pack(events)
        self._run = Run(*packed, policy, traffic, self.drawn, "", {}, None)
        self.shares: dict[Goal, float] = {}
        """By goal, its share of the requests."""
        if self.drawn:
            workload = workload_of(stream, traffic)
            draw(workload, stream.network, traffic)  # A workload that cannot be drawn fails here.
            self.rate: float = traffic.rate or workload["rate"]
            self.holding: float = traffic.holding or workload.get("holding", 10)
            graphs = traffic.graph_type()
            kinds = [graphs] if graphs else workload["slice_types"]
            self._weigh((kind["id"], kind.get("weight", 1)) for kind in kinds)
        else:
            self._weigh((request.get("slice_type"), 1) for request in self.requests)

    def _weigh(self, weights: Iterable[tuple[Goal, float]]) -> None:
        sums: dict[Goal, float] = {}
        for name, weight in weights:
            for goal in {None, name}:
                sums[goal] = sums.get(goal, 0.0) + weight
        self.shares = {goal: weight / sums[None] for goal, weight in sums.items() if weight}

    def per_rejection(self, targets: dict[Goal, float]) -> float:
        """How many requests it takes to see one rejection at the hardest of the targets."""
        for goal, share in targets.items():
            if goal is not None and goal not in self.shares:
                remedy = nearest(goal, filter(None, self.shares))
                raise refuse("blocking", f"names {goal!r}, which is no slice type in use", remedy)
            if not share and self.drawn:
                remedy = "random traffic always meets some blocking, so give a share such as 0.001"
                raise refuse("blocking", "cannot be 0", remedy)
        return max(1 / ((share or 0.01) * self.shares[goal]) for goal, share in targets.items())

    def expect(self, effort: float) -> None:
        """Show progress in thousands of requests, over all batches, until the pool ends."""
        ticks = (tick for tick in self._progress(itertools.count(), round(effort / 1000)))
        self._ticks = self._pool.enter_context(closing(ticks))
        next(ticks)

    def batch(
        self,
        name: str,
        requests: float,
        added: Load,
        weight: "Floats | None" = None,
        rate: float | None = None,
    ) -> Tally:
        """About so many requests. Batches of the same name and size get the same ones."""
        run, size = self._run._replace(added=added, weight=weight), float(len(self.requests))
        if self.drawn:
            rate = rate or self.rate
            horizon = self._horizon(rate, requests / BATCH)
            traffic = replace(self._traffic, rate=rate, horizon=horizon, count=None)
            run, size = run._replace(traffic=traffic), rate * horizon
        count = max(1, round(requests / size))
        count = min(count, 4 * BATCH) if self.is_list else count
        outcomes = self._perform([run._replace(name=f"plan {name} {n}") for n in range(count)])
        if not (outcomes := [outcome for outcome in outcomes if outcome.names]):
            raise Fault("the runs drew no request", "raise --horizon or --rate", Exit.EMPTY)
        return Tally(outcomes, whole=self.is_list)

    def own(self, plans: Iterable[Load], weight: Floats) -> list[Outcome]:
        """The stream's own requests as they are, under each of some plans."""
        return self._perform([self._run._replace(added=added, weight=weight) for added in plans])

    def _horizon(self, rate: float, requests: float) -> float:
        traffic = self._traffic
        asked = min(traffic.horizon or math.inf, (traffic.count or math.inf) / rate)
        if self._has_changes:  # They come at set times, so a longer run would thin them out.
            return asked
        is_default = traffic.horizon == HORIZON and not traffic.count
        slots = STAYS * max(self.holding, traffic.arrivals != "continuous")
        return min(max(0 if is_default else asked, slots, max(SHORTEST, requests) / rate), 1e15)

    def _perform(self, runs: list[Run]) -> list[Outcome]:
        done: dict[int, Outcome] = {}
        with closing(self._pool.execute(perform, runs)) as results:
            for run, result in results:
                if isinstance(result, Failure):
                    raise Fault(f"a simulation failed: {result.message}", code=Exit.FAILED)
                done[id(run)] = result
                before, self.simulated = self.simulated, self.simulated + len(result.kinds)
                for _ in range(before // 1000, self.simulated // 1000):
                    next(self._ticks, None)
        return [done[id(run)] for run in runs]


def _is_list(requests: list[Record]) -> bool:
    """Whether a stream's own requests are too few, or too brief, to stand for other traffic."""
    if len(requests) < FEWEST:
        return bool(requests)
    holding = sum(request.get("holding", math.inf) for request in requests) / len(requests)
    return time_of(requests[-1]) - time_of(requests[0]) <= STAYS / 4 * holding
