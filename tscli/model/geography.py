"""Distances on the globe."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

EARTH_RADIUS = 6371.0
KM_PER_DEGREE = math.radians(EARTH_RADIUS)
"""Along a meridian."""
FIBRE_SPEED = 200.0
"""Light in glass, in km per ms."""


def kilometres(a: Sequence[Any], b: Sequence[Any]) -> float:
    """The great-circle distance between two points given as longitude and latitude."""
    east, north, other_east, other_north = map(math.radians, (*a, *b))
    haversine = (
        math.sin((other_north - north) / 2) ** 2
        + math.cos(north) * math.cos(other_north) * math.sin((other_east - east) / 2) ** 2
    )
    return 2 * EARTH_RADIUS * math.asin(math.sqrt(min(1.0, max(0.0, haversine))))


def position(node: Mapping[str, Any]) -> tuple[float, float] | None:
    """A node's longitude and latitude, if it has them."""
    return (node["longitude"], node["latitude"]) if "longitude" in node else None


def fibre_delay(a: Mapping[str, Any], b: Mapping[str, Any]) -> float | None:
    """The delay in ms over the distance between two nodes, if both have a position."""
    here, there = position(a), position(b)
    return round(kilometres(here, there) / FIBRE_SPEED, 6) if here and there else None
