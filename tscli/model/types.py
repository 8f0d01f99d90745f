"""Names shared by the whole model."""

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
