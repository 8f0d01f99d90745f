"""The stopping rule of one decision."""

import math
from time import monotonic


class Undecided(Exception):
    """A search reached a limit of time or size with neither a solution nor a proof."""


class Deadline:
    def __init__(self, seconds: float = math.inf) -> None:
        self._end = monotonic() + seconds

    def left(self) -> float:
        """The seconds that remain; raises Undecided if there are none."""
        seconds = self._end - monotonic()
        if seconds <= 0:
            raise Undecided
        return seconds
