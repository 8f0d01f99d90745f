# cython: cdivision=True
"""Unit prices as functions of utilisation (ρ) and installed capacity (C)."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any, Protocol

import numpy as np

from tscli.model.network import Network
from tscli.model.types import Floats, View

FULL = 1 - 1e-9
"""Utilisation is capped here, so that a full resource has a finite price."""


class PriceRule(Protocol):
    """The unit prices of some resources, each from its own utilisation, capacity and cost."""

    def __call__(self, utilisation: Floats, capacity: Floats, cost: Floats, /) -> Floats: ...


class Formula(IntEnum):
    """The rules that are built in. Where a Φ is given, the price is (Φ + ρΦ') / C."""

    STATIC = 1
    KLEINROCK = 2
    """Φ = 1 / (1 - ρ)."""
    KLEINROCK_QUOTED = 3
    """The formula that the paper's results quote, which its derivation does not give."""
    LINEAR = 4
    """Φ = ρ."""
    QUADRATIC = 5
    """Φ = ρ²."""
    BALANCED = 6
    """The cost times 0.02 M C / residual², where M is the mean capacity of the resource type.

    A link adds its cost to that, so that routes stay short. A function takes the same wherever it
    runs, so on a node only scarcity counts.
    """


RULES = {formula.name.lower().replace("_", "-"): formula for formula in Formula}

_, _KLEINROCK, _KLEINROCK_QUOTED, _LINEAR, _QUADRATIC, _BALANCED = Formula

SCARCITY = 0.02


def _price(
    formula: int, utilisation: float, capacity: float, cost: float, mean: float, is_link: bool
) -> float:
    idle = 1 - utilisation
    if formula == _KLEINROCK:
        return 1 / (capacity * (idle * idle))
    if formula == _KLEINROCK_QUOTED:
        return utilisation / (idle * idle)
    if formula == _LINEAR:
        return 2 * utilisation / capacity
    if formula == _QUADRATIC:
        return 3 * (utilisation * utilisation) / capacity
    if formula == _BALANCED:
        return cost * (is_link + SCARCITY * mean / (capacity * (idle * idle)))
    return cost


class Pricing:
    """One price rule for each resource type of a network."""

    def __init__(self, network: Network, rules: Mapping[str, Formula | PriceRule]) -> None:
        self._rules = [rules[kind] for kind in network.resource_types]
        self.is_static = set(self._rules) == {Formula.STATIC}
        formulas = [rule if isinstance(rule, Formula) else 0 for rule in self._rules]
        self._formula: View[int] = np.array(formulas, np.int32)[network.resource_type]
        """By resource, its formula, or 0 for a rule from outside."""
        self._kind, self._cost = network.resource_type, network.cost
        # Nothing fits a resource without capacity, so any finite price will do there.
        self._capacity: View[float] = np.where(network.capacity > 0, network.capacity, 1.0)
        self._links = len(network.links)
        kinds, size = network.resource_type[network.capacity > 0], len(self._rules)
        installed = np.bincount(kinds, network.capacity[network.capacity > 0], size)
        self._mean: View[float] = installed / np.maximum(np.bincount(kinds, minlength=size), 1)
        """By resource type, the mean capacity of the resources that have any."""

    def update(self, price: View[float], resources: View[int], load: View[float]) -> None:
        """Set the unit price of each of `resources`. Both arrays are by resource."""
        outside: dict[Any, list[int]] = {}
        for index in range(len(resources)):
            resource = resources[index]
            if formula := self._formula[resource]:
                capacity = self._capacity[resource]
                utilisation = min(load[resource] / capacity, FULL)
                mean, is_link = self._mean[self._kind[resource]], resource < self._links
                cost = self._cost[resource]
                price[resource] = _price(formula, utilisation, capacity, cost, mean, is_link)
            else:
                outside.setdefault(self._rules[self._kind[resource]], []).append(resource)
        for rule, these in outside.items():
            capacities, costs = np.take(self._capacity, these), np.take(self._cost, these)
            shares = np.minimum(np.take(load, these) / capacities, FULL)
            np.asarray(price)[these] = rule(shares, capacities, costs)
