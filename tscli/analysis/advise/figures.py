"""Paired differences between runs on the same traffic, and the records that report them."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from tscli.analysis.advise.proposals import Proposal
from tscli.analysis.advise.revenue import gain, settlement
from tscli.analysis.advise.runs import Outcome
from tscli.model.estimates import Estimate
from tscli.model.trust import members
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

    def revenue(self, *operators: int) -> Estimate:
        """The change in what these operators earn together."""

        def earned(run: Outcome) -> float:
            return math.fsum(run.revenue[operator] for operator in operators)

        return self._paired(lambda new, old: gain(earned(new), earned(old)))

    def _paired(self, difference: Callable[[Outcome, Outcome], float]) -> Estimate:
        return Estimate.of(list(map(difference, self.after, self.before)), self.confidence)


def sign(estimate: Estimate) -> int:
    """1 or -1 if the whole interval, or the one value, lies on that side of zero; else 0."""
    below, above = estimate.margins
    return (estimate.mean - below > 0) - (estimate.mean + above < 0)


def baseline(runs: Sequence[Outcome], names: list[str]) -> Record:
    return {
        "requests": sum(run.requests for run in runs),
        "blocking": Estimate.of([run.blocking for run in runs]).within(0, 1),
        "revenue": {
            name: Estimate.of([run.revenue[number] for run in runs])
            for number, name in enumerate(names)
        },
    }


def entry(change: Proposal, effect: Comparison, names: list[str]) -> Record:
    """A change, its effects, and whether its parties gain by it."""

    def named(operators: Iterable[int]) -> list[str]:
        return [names[operator] for operator in operators]

    revenue = {name: effect.revenue(number) for number, name in enumerate(names)}
    parties = named(change.parties)
    return {
        "kind": change.kind,
        "trust": change.relation,
        "operators": named(change.operators),
        "coalition": named(members(change.coalition)),
        "parties": parties,
        "blocking": effect.blocking(),
        "endpoints": effect.endpoints(),
        "revenue": revenue,
        **settlement({name: revenue[name] for name in parties}, effect.revenue(*change.parties)),
    }


def ranked(
    tried: Mapping[Proposal, Comparison],
    kind: str,
    record: Callable[[Proposal, Comparison], Record],
) -> list[Record]:
    """The changes of one kind: additions by the fall in blocking, and removals by the rise."""

    def loss(change: Proposal) -> float:
        return tried[change].blocking().mean * (1 if change.adds else -1)

    order = sorted((change for change in tried if change.kind == kind), key=loss)
    rows = []
    for change in order:
        lead = Comparison(tried[change].after, tried[order[0]].after).blocking()
        behind = lead.n > 1 and sign(lead) != 0
        rows.append({**record(change, tried[change]), "behind_first": behind})
    return rows
