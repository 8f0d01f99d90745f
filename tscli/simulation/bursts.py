"""Running each stage of a pipeline for a while at a time."""

from collections.abc import Iterable, Iterator
from time import perf_counter
from typing import TypeVar

T = TypeVar("T")

SECONDS = 0.02


def in_bursts(items: Iterable[T]) -> Iterator[T]:
    """The same items, made ahead of their use. Only for items that wait on no other program.

    Drawing, deciding and writing in strict turns push each other's code out of the CPU's caches.
    """
    burst: list[T] = []
    end = perf_counter() + SECONDS
    try:
        for item in items:
            burst.append(item)
            if perf_counter() > end:
                full, burst = burst, []
                yield from full
                end = perf_counter() + SECONDS
    except Exception:
        yield from burst  # What came before a fault is not lost.
        raise
    yield from burst
