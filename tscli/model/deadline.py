"""The clock that decisions run on, and their stopping rule."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter


class Undecided(Exception):
    """A search reached a limit of time or size with neither a solution nor a proof."""


class _Paused(threading.local):
    seconds = 0.0


_paused = _Paused()


def now() -> float:
    """Seconds from some start, less those spent off the clock."""
    return perf_counter() - _paused.seconds


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Loading code or starting a solver is no part of the decision that first needs it."""
    started = now()
    try:
        yield
    finally:
        _paused.seconds = perf_counter() - started


class Deadline:
    def __init__(self, seconds: float = math.inf) -> None:
        self._end = now() + seconds

    def passed(self) -> bool:
        return now() >= self._end

    def left(self) -> float:
        """The seconds that remain; raises Undecided if there are none."""
        seconds = self._end - now()
        if seconds <= 0:
            raise Undecided
        return seconds
