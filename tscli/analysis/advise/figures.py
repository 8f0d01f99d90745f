"""Paired differences between runs on the same traffic, and what follows from them."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from tscli.analysis.advise.income import gain
from tscli.analysis.advise.proposals import Edits
from tscli.analysis.advise.trials import Outcome, Trials
from tscli.model.estimates import Estimate
from tscli.model.types import Record


class Comparison(NamedTuple):
    """Runs with a change and without it, one of each for each sample of traffic."""

    after: Sequence[Outcome]
    before: Sequence[Outcome]
    confidence: float = 0.95

    def blocking(self) -> Estimate:
        """Never narrower than an effect so rare that all these requests could have missed it."""
        found = self._paired(lambda new, old: new.blocking - old.blocking)
        unseen = math.log(2 / (1 - self.confidence)) / sum(run.requests for run in self.before)
        if found.n > 1 and found.margin < unseen:
            found = Estimate(found.mean, found.mean - unseen, found.mean + unseen, found.n)
        return found.within(-1, 1)

    def endpoints(self) -> Estimate:
        return self._paired(lambda new, old: new.endpoints - old.endpoints)

    def income(self, *operators: int) -> Estimate:
        """The change in what these operators earn together."""

        def earned(run: Outcome) -> float:
            return math.fsum(run.income[operator] for operator in operators)

        return self._paired(lambda new, old: gain(earned(new), earned(old)))

    def _paired(self, difference: Callable[[Outcome, Outcome], float]) -> Estimate:
        return Estimate.of(list(map(difference, self.after, self.before)), self.confidence)


def compared(trials: Trials, edits: Edits, samples: range, confidence: float = 0.95) -> Comparison:
    return Comparison(trials.outcomes(edits, samples), trials.outcomes((), samples), confidence)


def sign(estimate: Estimate) -> int:
    """1 or -1 if the whole interval, or the one value, lies on that side of zero; else 0."""
    below, above = estimate.margins
    return (estimate.mean - below > 0) - (estimate.mean + above < 0)


def baseline(trials: Trials, samples: range, names: list[str]) -> Record:
    """The figures of these samples under the trust that there is."""
    runs = trials.outcomes((), samples)
    return {
        "seeds": trials.seeds(samples),
        "requests": sum(run.requests for run in runs),
        "blocking": Estimate.of([run.blocking for run in runs]).within(0, 1),
        "revenue": {
            name: Estimate.of([run.income[number] for run in runs])
            for number, name in enumerate(names)
        },
    }


def settlement(gains: Mapping[str, Estimate], surplus: Estimate) -> Record:
    """Whether every party gains, or else what each must receive for all to gain the same.

    Equal shares of the `surplus`, the sum of the `gains`, are Nash's bargaining solution.
    """
    if all(sign(own) > 0 for own in gains.values()):
        return {"verdict": "all_gain", "surplus": surplus, "payments": {}}
    if surplus.mean + surplus.margins[1] <= 0:
        return {"verdict": "no_surplus", "surplus": surplus, "payments": {}}
    share = surplus.mean / len(gains)
    return {
        "verdict": "side_payments" if sign(surplus) > 0 else "unclear",
        "surplus": surplus,
        "payments": {name: share - own.mean for name, own in gains.items() if share > 0},
    }
