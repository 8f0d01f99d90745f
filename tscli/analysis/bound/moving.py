"""A bound that holds however often slices move.

Give each resource a weight, with a sum of 1. A request's *size* is the least that any embedding of
it takes of the weighted shares. Wherever the live slices run, they fit, so their sizes add up to at
most 1. Each such *yardstick* thus acts as one resource, of which a request takes the same for all
its stay. The multipliers of the fixed bound, summed over a stretch of time, make good weights.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from tscli.analysis.bound.master import Master
from tscli.analysis.bound.pricing import Column, Pricer
from tscli.analysis.bound.relaxation import most_admitted
from tscli.analysis.bound.timeline import Claim
from tscli.model.deadline import Deadline, Undecided
from tscli.model.types import Floats, Ints

STRETCHES = (2, 1 / 3, 1 / 10)
"""The lengths of the stretches, in mean stays."""

MARGIN = 1 / 5
"""A yardstick measures the requests that are present within this many mean stays of its stretch."""

LIGHTEST = 0.01
"""A stretch whose multipliers add up to less could add no more than that many requests."""

ROUNDS = 30


def most_served(claims: Sequence[Claim], fixed: Master, pricer: Pricer, deadline: Deadline) -> int:
    """No policy serves more of these requests to their end. `fixed` has been solved for them."""
    sizes: list[dict[int, float]] = [{} for _ in claims]
    yardsticks = 0
    with suppress(Undecided):  # A request that goes unmeasured takes nothing.
        for weights, present in _yardsticks(fixed):
            yardsticks += 1
            for number in present.tolist():
                deadline.left()
                size = pricer.quote(claims[number], weights, deadline).least
                sizes[number][yardsticks - 1] = min(size, 1.0)
    master, most = Master(fixed.lifetimes, yardsticks), len(claims)
    master.add(dict(enumerate(map(_column, sizes))))
    for _ in range(ROUNDS if any(sizes) else 0):
        reached = master.improve()
        most = min(most, most_admitted(master, (1 - master.cheapest).tolist()))
        if most <= reached + 1e-6:
            break
    return most


def _yardsticks(fixed: Master) -> Iterator[tuple[Floats, Ints]]:
    """Weights for the resources, and the requests to measure by them."""
    first, stop, moments = fixed.lifetimes
    stay = float(np.mean(stop - first))
    margin = round(MARGIN * stay)
    for length in dict.fromkeys(max(round(stretch * stay), 1) for stretch in STRETCHES):
        starts = np.arange(0, moments, length)
        for start, rents in zip(starts, fixed.rents(starts, starts + length), strict=True):
            if rents.sum() >= LIGHTEST:
                present = (first < start + length + margin) & (stop > start - margin)
                yield rents / rents.sum(), np.flatnonzero(present)


def _column(sizes: dict[int, float]) -> Column:
    return Column(np.fromiter(sizes, np.int64), np.fromiter(sizes.values(), np.float64))
