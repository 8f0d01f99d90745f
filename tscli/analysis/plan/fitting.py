"""Fit a plan to a stream's own requests, where every run is the same and a count is a fact."""

import math
from collections import Counter, defaultdict

import numpy as np

from tscli.analysis.plan.market import Market, amounts
from tscli.analysis.plan.plan_options import Goal
from tscli.analysis.plan.run import Outcome, Want
from tscli.analysis.plan.runs import Runs, Tally
from tscli.model.types import Floats

ROUNDS = 60
"""The most rounds of growth."""

TRIALS = 400
"""The most runs that are spent on trimming."""

CUTS = (0.0, 0.5, 0.8)
"""The shares of an addition that are tried in its place, beside one step less."""


def curable_share(target: float, floor: float) -> float:
    """The blocking that a plan may leave above a `floor` which capacity cannot lower.

    Where the floor leaves little of the target or none, the plan comes within a tenth of it.
    """
    return max(target - floor, min(target, floor / 10))


class Fitting:
    def __init__(self, market: Market, runs: Runs, weight: Floats, targets: dict[Goal, float]):
        self._market, self._runs, self._weight, self._targets = market, runs, weight, targets

    def tally(self, plan: Floats) -> Tally:
        return Tally(self._runs.own([amounts(plan)], self._weight), whole=True)

    def grown(self, plan: Floats) -> Floats:
        """Buy what the cheapest rejections lack until the targets are met or nothing is left.

        An addition changes later routes, and so may cause new rejections. Each round that gains
        nothing therefore makes the next ones buy more generously.
        """
        best, stalls = (plan, math.inf), 0
        for _ in range(ROUNDS):
            excess, wants = self._excess(self.tally(plan).outcomes[0])
            best, stalls = ((plan, excess), stalls) if excess < best[1] else (best, stalls + 1)
            following = self._serving(plan, wants, math.ceil(excess / 2) + stalls, stalls / 4)
            if (following == plan).all():
                break
            plan = following
        return best[0]

    def trimmed(self, plan: Floats, effort: float) -> Floats:
        """Take back what can go without a worse result: first what is idle, then the dearest."""
        market, tally = self._market, self.tally(plan)
        allowed = self._excess(tally.outcomes[0])[0]
        used = np.minimum(plan, market.up(tally.peak - market.network.capacity))
        plan = self._first_within(allowed, [used], plan)
        trials = min(TRIALS, effort / len(self._runs.requests))
        for resource in sorted(amounts(plan), key=lambda r: -plan[r] * market.weight[r]):
            while trials > 0 and (before := plan[resource]):
                smaller = {}
                for amount in (*(cut * before for cut in CUTS), before - market.step[resource]):
                    option = plan.copy()
                    option[resource] = amount
                    smaller[market.down(option)[resource]] = market.down(option)
                trials -= len(smaller)
                plan = self._first_within(allowed, [smaller[k] for k in sorted(smaller)], plan)
                if plan[resource] > before - max(market.step[resource] / 2, before / 1000):
                    break
        return plan

    def _first_within(self, allowed: int, plans: list[Floats], otherwise: Floats) -> Floats:
        outcomes = self._runs.own(map(amounts, plans), self._weight)
        tried = zip(plans, outcomes, strict=True)
        return next((p for p, outcome in tried if self._excess(outcome)[0] <= allowed), otherwise)

    def _excess(self, outcome: Outcome) -> tuple[int, list[Want]]:
        """How many rejections are too many, and those of which curing one would help.

        A report may leave out the warm-up, so a long run must meet the targets either way.
        """
        most, wants = 0, dict[int, Want]()
        for whole in {True, self._runs.is_list}:
            tally, excess = Tally([outcome], whole=whole), 0
            for goal, target in self._targets.items():
                floor, curable = tally.floor(goal), tally.wants(goal)
                share = target - floor if floor <= target else curable_share(target, floor)
                if (over := len(curable) - math.floor(share * tally.requests(goal) + 1e-9)) > 0:
                    excess += over
                    wants |= {want.number: want for want in curable}
            most = max(most, excess)
        return most, [wants[number] for number in sorted(wants)]

    def _serving(self, plan: Floats, wants: list[Want], count: int, spare: float) -> Floats:
        """The plan with room for `count` of these, and to `spare` that share of their loads.

        The cheapest go first, and a resource that many lack counts as cheaper.
        """
        market = self._market
        asked = Counter(resource for want in wants for resource in want.lack)

        def cost(want: Want) -> float:
            return sum(
                max(lack, market.step[r]) * market.weight[r] / math.sqrt(asked[r])
                for r, lack in want.lack.items()
            )

        served: dict[int, list[Want]] = defaultdict(list)
        grown = plan
        for want in sorted(wants, key=cost):
            if not count:
                break
            more = grown.copy()
            for resource, lack in want.lack.items():
                live = (w for w in served[resource] if w.arrival <= want.arrival < w.departure)
                needed = plan[resource] + lack + spare * want.load[resource]
                needed += sum(w.load[resource] for w in live)
                more[resource] = max(more[resource], needed)
            if market.affords(more := market.up(more)):
                grown, count = more, count - 1
                for resource in want.lack:
                    served[resource].append(want)
        return grown
