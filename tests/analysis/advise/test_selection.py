import numpy as np
import pytest

from tscli.analysis.advise.proposals import Proposal
from tscli.analysis.advise.screen import Scores
from tscli.analysis.advise.selection import Plan, shortlist


def test_exits_by_the_leavers_own_gain():
    """The least losses go first; those in which the screen saw nothing go last."""
    changes = [Proposal("leave", "pact", (n,), 1 << n, 0b110000) for n in range(4)]
    scores = Scores(np.zeros(4), np.array([[-9, 0], [0, 0], [-1, 0], [5, 0]]))
    assert shortlist(changes, scores, 2) == changes[2:]
    assert changes[1] not in shortlist(changes, scores, 3)


@pytest.mark.parametrize("seeds", [1, 5, 10, 1000])
def test_every_budget_leaves_two_fresh_seeds(seeds):
    """Even if every round is full."""
    for budget in range(max(50, 5 * seeds), 6000):
        plan = Plan.of(budget, seeds)
        spent = len(plan.race) + plan.tried * seeds + 4 * plan.finalists * (len(plan.race) - seeds)
        assert plan.tried >= 1 and (budget - spent) // (2 * plan.finalists + 2) >= 2
