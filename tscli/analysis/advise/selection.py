"""How the budget of runs is divided, and which changes go on from each round to the next.

The *trial* simulates the changes that the screen ranks highest. The *race* gives the trial's
leaders more seeds. The *confirmation* runs the race's leaders on seeds that did not choose them.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tscli.analysis.advise.figures import Comparison
from tscli.analysis.advise.proposals import Proposal
from tscli.analysis.advise.screen import Scores

TRIAL_SHARE = 0.4
RACE_SHARE = 0.2
"""Of the budget. What these two leave goes to the confirmation."""


class Plan(NamedTuple):
    tried: int
    """The most changes in the first trial."""
    trial: range
    race: range
    """The samples of the first trial, and then those that its leaders get as well."""
    finalists: int
    """The most changes to confirm, and the most exits. Twice as many run in the race."""

    @classmethod
    def of(cls, budget: int, seeds: int) -> "Plan":
        finalists = math.isqrt(budget) // 5
        more = int(RACE_SHARE * budget) // (4 * finalists + 1)
        return cls(int(TRIAL_SHARE * budget) // seeds, range(seeds), range(seeds + more), finalists)

    @classmethod
    def single(cls, budget: int) -> "Plan":
        """With one sample, all goes to the trial, but for the baseline and the ceiling."""
        return cls.of(budget, 1)._replace(tried=budget - 2, race=range(1))


class Leaders(NamedTuple):
    best: list[Proposal]
    """By the fall in blocking."""
    exits: list[tuple[Proposal, int]]
    """Removals, each with a member that seems to gain by it."""

    @property
    def changes(self) -> list[Proposal]:
        return list(dict.fromkeys([*self.best, *(change for change, _ in self.exits)]))


def shortlist(changes: Sequence[Proposal], scores: Scores, most: int) -> list[Proposal]:
    """The changes for the first trial, in their own order, taken in turn from four queues.

    Joining a coalition admits at least what its pairs do, so pairs need a queue of their own.
    After the head of each queue, those that the screen saw nothing in come last. An exit that it
    scores as a loss keeps its turn, since the screen misses who takes up the room that is freed.
    """
    admitted = scores.admitted.tolist()
    gains = [max(row[: len(c.operators)]) for c, row in zip(changes, scores.gains, strict=True)]
    queues = (  # The kinds in it, their scores, and its share of the turns.
        (("join",), admitted, 3),
        (("add",), admitted, 2),
        (("remove", "leave"), gains, 2),
        (("remove",), [-share for share in admitted], 1),
    )
    turns = []
    for kinds, score, share in queues:
        queue = sorted(
            (not score[n], -score[n], c.size, n) for n, c in enumerate(changes) if c.kind in kinds
        )
        turns += [
            (place > 0 and unseen, place / share, number)
            for place, (unseen, *_, number) in enumerate(queue)
        ]
    chosen = list(dict.fromkeys(number for *_, number in sorted(turns)))[:most]
    return [changes[number] for number in sorted(chosen)]


def leaders(tried: Mapping[Proposal, Comparison], most: int) -> Leaders:
    """A change that contains a better one is passed over: it asks more, and gives no more."""
    blocking = {change: round(effect.blocking().mean, 12) for change, effect in tried.items()}
    best: list[Proposal] = []
    for change in sorted(tried, key=lambda change: (blocking[change], change.size)):
        hopeful = change.adds or blocking[change] < 0
        if len(best) < most and hopeful and not any(map(change.contains, best)):
            best.append(change)
    return Leaders(best, exits(tried)[:most])


def exits(tried: Mapping[Proposal, Comparison]) -> list[tuple[Proposal, int]]:
    """Clearest gain first, since by their means the noisiest would lead."""
    evidence = {}
    for change, effect in tried.items():
        for member in () if change.adds else change.operators:
            if (own := effect.income(member)).mean > 0:
                evidence[change, member] = own.margin / own.mean, -own.mean
    return sorted(evidence, key=evidence.__getitem__)
