"""The price rules, as `verify` reads them."""

from collections.abc import Callable
from typing import NamedTuple


class Usage(NamedTuple):
    """All that the price of a resource may depend on."""

    rho: float
    capacity: float
    cost: float
    mean: float
    """The mean capacity of the resources of its type that have any."""
    is_link: bool


def _balanced(u: Usage) -> float:
    scarcity = 0.02 * u.mean / u.capacity / (1 - u.rho) ** 2
    return u.cost * (1 + scarcity if u.is_link else scarcity)


PRICES: dict[str, Callable[[Usage], float]] = {
    "static": lambda u: u.cost,
    "kleinrock": lambda u: 1 / u.capacity / (1 - u.rho) ** 2,
    "kleinrock-quoted": lambda u: u.rho / (1 - u.rho) ** 2,
    "linear": lambda u: 2 * u.rho / u.capacity,
    "quadratic": lambda u: 3 * u.rho**2 / u.capacity,
    "balanced": _balanced,
}


def rules_in(pricing: str) -> dict[str, str]:
    """The rule for each resource type that `pricing` names, and under "" the rule for the rest."""
    parts = (part.rpartition("=") for part in pricing.split(",") if part.strip())
    return {"": "static"} | {kind.strip(): rule.strip() for kind, _, rule in parts}
