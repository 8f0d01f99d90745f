# cython: boundscheck=False, wraparound=False
"""A binary heap of whole numbers. Its order among equal keys decides ties between routes."""

from math import inf

import numpy as np

from tscli.model.types import View


class Heap:
    """Holds at most `capacity` items. Its user must see to that, and pop only what it pushed."""

    def __init__(self, capacity: int) -> None:
        self._keys: View[float] = np.empty(capacity + 1)
        self._items: View[int] = np.empty(capacity + 1, np.int32)
        self.size = 0

    def push(self, key: float, item: int) -> None:
        slot = self.size
        self.size += 1
        while slot > 0:
            parent = (slot - 1) >> 1
            if self._keys[parent] <= key:
                break
            self._keys[slot], self._items[slot] = self._keys[parent], self._items[parent]
            slot = parent
        self._keys[slot], self._items[slot] = key, item

    def least(self) -> float:
        return self._keys[0]

    def pop(self) -> int:
        """Remove an item of the least key."""
        self.size -= 1
        popped, key, item = self._items[0], self._keys[self.size], self._items[self.size]
        self._keys[self.size] = inf  # So that a last child needs no test for a sibling.
        slot, child = 0, 1
        while child < self.size:
            child += self._keys[child + 1] < self._keys[child]
            if key <= self._keys[child]:
                break
            self._keys[slot], self._items[slot] = self._keys[child], self._items[child]
            slot, child = child, 2 * child + 1
        self._keys[slot], self._items[slot] = key, item
        return popped
