"""The best embedding so far, and what another must cost to be of interest."""

import math

import numpy as np

from tscli.model.types import Floats
from tscli.paths.joint.problem import Problem

GAP = 1e-12
"""Costs closer than this share of themselves are equal."""


class Goal:
    def __init__(self, problem: Problem, *, any_will_do: bool, below: float = math.inf) -> None:
        costs = np.concatenate([problem.link_cost, problem.host_cost], axis=None)
        costs = costs[(costs > 0) & (costs < math.inf)]
        self.unit = float(costs.min()) if len(costs) else 1.0
        """A cost to measure by where the bound is 0."""
        self.grain = math.inf if any_will_do else _grain(costs, self.unit)
        """A better embedding is cheaper by at least this."""
        self.cost = min(below, len(problem.stages) * float(costs.sum()) + self.unit)
        """Of the best embedding. Until there is one, more than any can cost."""
        self.cutoff = self.cost * (1 - GAP)
        """A branch whose bound reaches this holds nothing of interest."""
        self.paths: list[list[int]] = []
        """Each service's arcs in the best embedding."""

    def improve(self, cost: float, paths: list[list[int]]) -> None:
        self.cost, self.paths = cost, paths
        self.cutoff = cost - max(self.grain, GAP * cost)


def _grain(costs: Floats, least: float) -> float:
    """Just under an amount of which all costs are whole multiples; 0 if none is found."""
    grain = least
    while grain > 1e-4 * least:
        parts = costs / grain
        remainders = np.abs(parts - np.rint(parts))
        remainder = remainders[remainders > 1e-14 * parts][:1]
        if not len(remainder):
            return grain * (1 - 1e-6) if parts.max(initial=0) < 1e5 else 0.0
        grain /= min(round(1 / remainder.item()), 1e5)
    return 0.0
