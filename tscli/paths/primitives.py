"""What the kernels share: a binary heap in two arrays, and sets of operators as words."""

from typing import Any

import numpy as np

from tscli.model.types import Floats, Ints
from tscli.paths.compiling import inlined

# Casts that leave a number an `int` to the type checker. An unsigned index needs no test for sign.
signed: Any = np.int64
unsigned: Any = np.uint64


@inlined
def push(keys: Floats, items: Ints, size: int, key: float, item: int) -> None:
    slot = np.uint32(size)
    while slot > 0:
        parent = np.uint32((slot - 1) >> 1)
        if keys[parent] <= key:
            break
        keys[slot], items[slot] = keys[parent], items[parent]
        slot = parent
    keys[slot], items[slot] = key, item


@inlined
def drop_least(keys: Floats, items: Ints, size: int) -> None:
    """Remove the root of a binary heap, leaving `size` entries."""
    key, item = keys[size], items[size]
    keys[size] = np.inf
    slot, child = np.uint32(0), np.uint32(1)
    while child < size:
        child = np.uint32(child + (keys[np.uint32(child + 1)] < keys[child]))
        if key <= keys[child]:
            break
        keys[slot], items[slot] = keys[child], items[child]
        slot, child = child, np.uint32(2 * child + 1)
    keys[slot], items[slot] = key, item


@inlined
def holds(operators: Ints, operator: int) -> bool:
    return bool(operators[operator >> 6] >> np.uint64(operator & 63) & np.uint64(1))
