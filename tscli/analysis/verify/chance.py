"""Bounds on the chance that independent loads exceed some room, whatever their distributions.

Of all loads between 0 and a peak with a given mean, the one that is either on or off gives every
convex function its largest expectation. It need not give the largest chance of overload, so each
bound here is the expectation of a convex function that is at least 1 beyond the room.
"""

import math
from collections import Counter

SLACK = 1e-9
"""The share by which rounding may raise a bound."""

POINTS = 4096
"""The levels at which the convolution is kept."""


class Varying:
    """The loads on one resource that are not always at their peaks."""

    def __init__(self) -> None:
        self.loads: Counter[tuple[float, float]] = Counter()
        """How many there are of each peak and activity."""
        self._slope = 1.0
        """The exponent that served last, which mostly serves again."""

    def excess(self, room: float, risk: float) -> float | None:
        """The least bound on the chance of exceeding `room`, if that is above `risk`."""
        if room <= 0:
            return 1.0
        shares = [(peak / room, activity, n) for (peak, activity), n in self.loads.items()]
        limit = math.log(risk) + SLACK
        if _chernoff(shares, self._slope) <= limit:
            return None
        self._slope = _best_slope(shares)
        if (exponent := _chernoff(shares, self._slope)) <= limit:
            return None
        least = min(math.exp(min(exponent, 0)), _convolved(shares))
        return least if least > risk * (1 + SLACK) else None


_Shares = list[tuple[float, float, int]]
"""Peaks as shares of the room, each with its activity and its number."""


def _chernoff(shares: _Shares, slope: float) -> float:
    """The logarithm of E exp(slope (S - 1)), where S is the sum of the loads."""
    over = math.fsum(n * peak for peak, _, n in shares) - 1
    idle = (n * math.log(a + (1 - a) * math.exp(-slope * peak)) for peak, a, n in shares)
    return slope * over + math.fsum(idle)


def _best_slope(shares: _Shares) -> float:
    """The bound is convex in the slope, and least where the tilted mean of S is 1."""
    low, high = 2.0**-20, 2.0**40
    for _ in range(40):
        slope = math.sqrt(low * high)
        mean = sum(n * peak * a / (a + (1 - a) * math.exp(-slope * peak)) for peak, a, n in shares)
        low, high = (slope, high) if mean < 1 else (low, slope)
    return low


def _convolved(shares: _Shares) -> float:
    """The least E max(S - h, 0) / (1 - h) over h, which no other convex function improves on.

    That expectation is convex in h, so interpolating it errs on the safe side.
    """
    import numpy as np

    levels, beyond = np.arange(POINTS) / POINTS, np.zeros(POINTS)
    for peak, activity, number in shares:
        for _ in range(number):
            if_on = np.interp(levels - peak, levels, beyond) + np.maximum(peak - levels, 0)
            beyond = (1 - activity) * beyond + activity * if_on
    return float((beyond / (1 - levels)).min())
