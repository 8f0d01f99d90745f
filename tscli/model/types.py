"""Names shared by the whole model."""

from collections.abc import Iterable
from functools import reduce
from operator import add
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Record: TypeAlias = dict[str, Any]
Floats: TypeAlias = "NDArray[np.float64]"
Ints: TypeAlias = "NDArray[np.integer[Any]]"
Flags: TypeAlias = "NDArray[np.bool_]"

TOLERANCE = 1e-9
"""What comparisons of load and delay allow."""

BANDWIDTH = "bandwidth"
"""The resource type of every link."""


def total(values: Iterable[float]) -> float:
    """Add from left to right. `sum` rounds differently from Python 3.12 on, changing our bytes."""
    return reduce(add, values, 0.0)
