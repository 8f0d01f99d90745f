"""Means with confidence intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache


@dataclass(frozen=True)
class Estimate:
    """A mean over `n` independent values, and its interval if there are two or more."""

    mean: float
    low: float | None
    high: float | None
    n: int

    @classmethod
    def of(cls, values: Sequence[float], confidence: float = 0.95) -> "Estimate":
        """Student's t interval."""
        n = len(values)
        mean = math.fsum(values) / n
        if n == 1:
            return cls(mean, None, None, n)
        variance = math.fsum([(value - mean) * (value - mean) for value in values]) / (n - 1)
        margin = student(n - 1, confidence) * math.sqrt(variance / n)
        return cls(mean, mean - margin, mean + margin, n)

    def within(self, least: float, most: float) -> "Estimate":
        """Without the part of the interval where the true value cannot lie."""
        if self.low is None or self.high is None:
            return self
        # Rounding may leave the mean itself a hair outside.
        low, high = max(self.low, min(least, self.mean)), min(self.high, max(most, self.mean))
        return Estimate(self.mean, low, high, self.n)

    @property
    def is_flat(self) -> bool:
        """Whether several values were all alike, which leaves their spread unknown."""
        return self.low is not None and self.margin <= 1e-12 * abs(self.mean)

    @property
    def margins(self) -> tuple[float, float]:
        """How far the interval reaches below and above the mean."""
        if self.low is None or self.high is None:
            return 0.0, 0.0
        return self.mean - self.low, self.high - self.mean

    @property
    def margin(self) -> float:
        return max(self.margins)


@cache
def student(freedom: int, confidence: float = 0.95) -> float:
    """How many standard errors an interval reaches to each side."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, (1 + confidence) / 2))
