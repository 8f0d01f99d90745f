"""Names shared by the whole model."""

from collections.abc import Iterable
from functools import reduce
from operator import add
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeVar

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Record: TypeAlias = dict[str, Any]
Floats: TypeAlias = "NDArray[np.float64]"
Ints: TypeAlias = "NDArray[np.integer[Any]]"
Flags: TypeAlias = "NDArray[np.bool_]"

Item = TypeVar("Item")


class View(Protocol[Item]):
    """An array that a compiled class holds as a typed view. `np.asarray` gives the array back."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def __array__(self) -> "NDArray[Any]": ...
    def __len__(self) -> int: ...
    def __getitem__(self, index: Any, /) -> Item: ...
    def __setitem__(self, index: Any, value: Item, /) -> None: ...


TOLERANCE, RELATIVE_TOLERANCE = 1e-9, 1e-12
"""A comparison of amounts allows the first, plus the second times its limit."""

BANDWIDTH = "bandwidth"
"""The resource type of every link."""


Amounts = TypeVar("Amounts", float, "Floats")


def allowance(limit: Amounts) -> Amounts:
    """How far an amount may pass `limit`, so that answers are those of decimal arithmetic."""
    return TOLERANCE + RELATIVE_TOLERANCE * limit


def total(values: Iterable[float]) -> float:
    """Add from left to right. `sum` rounds differently from Python 3.12 on, changing our bytes."""
    return reduce(add, values, 0.0)
