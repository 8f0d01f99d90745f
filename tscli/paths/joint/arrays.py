"""What the kernels of the joint search read and write.

The layers of all services are numbered one after another, and called *stages*. Every stage but a
service's last ends with a VNF, which belongs to a *placement*: the occurrences that share a host.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import from_dtype, types

from tscli.model.types import Flags, Floats, Ints
from tscli.paths.kernels import Adjacency

Table = np.ndarray[Any, Any]
"""An array of records."""


def record(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


SERVICE = record(first=int, last=int, source=int, target=int, bandwidth=float, budget=float)
"""Its first and last stage, its ends, and the delay that its links may have."""

STAGE = record(service=int, placement=int, uses=int, row=int, opens=bool, closes=bool, again=bool)
"""Of the placement: how many stages use it, whether this is the first or last of those, and whether
an earlier one is in the same service. A stage that shares it has a `row` of multipliers."""

WAY = record(distance=float, origin=np.int32, via=np.int32)
"""From a vertex to its service's end: the weight, the next host if crowded, the first link."""

ANY = -1
"""The origin of a way whose next host is not crowded."""


class Layout(NamedTuple):
    """What all branches of a search have in common."""

    outgoing: Adjacency
    incoming: Adjacency
    link_target: Ints
    link_delay: Floats
    node_operator: Ints
    node_resource: Ints
    services: Table
    stages: Table
    trusted: Ints
    """By service and operator, whom that trusts."""


class Choices(NamedTuple):
    """What one branch leaves open. A cost is infinite where the choice is ruled out."""

    link_cost: Floats
    """By service and link."""
    host_cost: Floats
    """By placement and node."""
    admissible: Ints
    """By service, a set of operators."""
    amount: Floats
    """By placement and resource type, what it takes; 0 once it has been taken from `room`."""
    room: Floats
    """By resource."""


class Scarcity(NamedTuple):
    """Where a branch's choices could overfill a resource."""

    link_share: Floats
    """By service and link. The shares of uses that fit a resource together sum to at most 1."""
    host_share: Floats
    """By placement, node and resource type."""
    reach: Ints
    """By stage and node, the last stage up to which all the VNFs from this one on fit there."""
    crowded: Flags
    """By service and node, whether some VNFs that follow each other do not fit there together."""


class Relaxed(NamedTuple):
    """Weights for the arcs, and each service's lightest ways under them."""

    link_weight: Floats
    """By service and link."""
    host_weight: Floats
    """By stage and node."""
    ways: Table
    """By stage and node, the lightest way, and the lightest of another origin."""
    run_end: Ints
    """By stage and node, the last stage of the best run that starts there."""
    least: Floats
    """By service."""
    queue: Ints
    waiting: Flags


def array_type(dtype: Any, dimensions: int = 1, readonly: bool = False) -> Any:
    return types.Array(from_dtype(np.dtype(dtype)), dimensions, "C", readonly=readonly)


FLOATS, INTS, FLAGS = array_type(float), array_type(np.int32), array_type(bool)
_ADJACENCY, _FIXED = types.UniTuple(types.uint32[::1], 3), array_type(np.int32, readonly=True)
MATRIX, _NUMBERS = array_type(float, 2), array_type(np.int32, 2)

LAYOUT = types.NamedTuple(
    (
        *(_ADJACENCY, _ADJACENCY, _FIXED, array_type(float, readonly=True), _FIXED, _NUMBERS),
        *(array_type(SERVICE), array_type(STAGE), array_type(np.uint64, 3)),
    ),
    Layout,
)
CHOICES = types.NamedTuple((MATRIX, MATRIX, array_type(np.uint64, 2), MATRIX, FLOATS), Choices)
SCARCITY = types.NamedTuple((MATRIX, array_type(float, 3), _NUMBERS, array_type(bool, 2)), Scarcity)
RELAXED = types.NamedTuple(
    (MATRIX, MATRIX, array_type(WAY, 3), _NUMBERS, FLOATS, INTS, FLAGS), Relaxed
)
