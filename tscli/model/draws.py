"""Seeded random choices that stay the same from one Python or NumPy version to the next."""

import math
import random
from collections.abc import Sequence
from typing import TypeVar

T = TypeVar("T")


class Draws:
    """Built on `random.random` alone, the one sequence that Python promises to keep."""

    def __init__(self, purpose: str, seed: int) -> None:
        """Each `purpose` has its own sequence, so that changing one part leaves the others."""
        self.unit = random.Random(f"{purpose}:{seed}").random

    def uniform(self, low: float, high: float) -> float:
        """A value in the range, rounded to four significant digits for readable records."""
        value = float(f"{low + (high - low) * self.unit():.4g}")
        return low if value < low else high if value > high else value

    def whole(self, low: float, high: float) -> int:
        """A whole number from `low` to `high`, which are whole and may both be drawn."""
        return int(low) + int(self.unit() * (int(high) - int(low) + 1))

    def poisson(self, mean: float) -> int:
        """By inversion, outwards from the mode, where the probability cannot underflow."""
        low = high = mode = int(mean)
        below = above = math.exp(mode * math.log(mean) - mean - math.lgamma(mode + 1))
        left = self.unit() - above
        while left >= 0 and above + below > 1e-18:
            high += 1
            above *= mean / high
            if (left := left - above) < 0:
                return high
            below *= low / mean
            low -= 1
            if (left := left - below) < 0:
                return low
        return mode

    def exponential(self, mean: float) -> float:
        return -mean * math.log(1 - self.unit())

    def choice(self, items: Sequence[T]) -> T:
        return items[int(self.unit() * len(items))]

    def sample(self, items: Sequence[T], count: int | None = None) -> list[T]:
        """`count` different items in random order; all of them if there are no more."""
        pool, size, unit = list(items), len(items), self.unit
        if count is None or count > size:
            count = size
        for position in range(count):
            other = position + int(unit() * (size - position))
            pool[position], pool[other] = pool[other], pool[position]
        return pool[:count]
