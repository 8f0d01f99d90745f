"""Comparing times as decimal arithmetic would."""

import math


def latest(time: float) -> float:
    """The latest end, of a stay or an outage, that still counts as at or before `time`.

    An end is a rounded sum of two rounded numbers, so 0.1 + 0.2 comes out above 0.3. The error is
    one step between doubles, or two if the times were themselves converted from another unit.
    """
    return time + 2 * math.ulp(time)


def has_ended(end: float, time: float) -> bool:
    """Whether what lasts over [start, `end`) is gone at `time`. An infinite `end` never comes."""
    return end <= latest(time) and end < math.inf
