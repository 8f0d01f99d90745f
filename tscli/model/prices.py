"""Unit prices as functions of utilisation (ρ) and installed capacity (C)."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from tscli.model.network import Network
from tscli.model.types import Floats, Ints

FULL = 1 - 1e-9
"""Utilisation is capped here, so that a full resource has a finite price."""


class PriceRule(Protocol):
    """The unit prices of some resources, each from its own utilisation, capacity and cost."""

    def __call__(self, utilisation: Floats, capacity: Floats, cost: Floats, /) -> Floats: ...


def static(utilisation: Floats, capacity: Floats, cost: Floats) -> Floats:
    return cost


def kleinrock(utilisation: Floats, capacity: Floats, cost: Floats) -> Floats:
    """(Φ + ρΦ') / C for Φ = 1 / (1 - ρ)."""
    return 1 / (capacity * (1 - utilisation) ** 2)


def kleinrock_quoted(utilisation: Floats, capacity: Floats, cost: Floats) -> Floats:
    """The formula that the paper's results quote, which its derivation does not give."""
    return utilisation / (1 - utilisation) ** 2


def linear(utilisation: Floats, capacity: Floats, cost: Floats) -> Floats:
    """(Φ + ρΦ') / C for Φ = ρ."""
    return 2 * utilisation / capacity


def quadratic(utilisation: Floats, capacity: Floats, cost: Floats) -> Floats:
    """(Φ + ρΦ') / C for Φ = ρ²."""
    return 3 * utilisation**2 / capacity


RULES: dict[str, PriceRule] = {
    "static": static,
    "kleinrock": kleinrock,
    "kleinrock-quoted": kleinrock_quoted,
    "linear": linear,
    "quadratic": quadratic,
}


class Pricing:
    """One price rule for each resource type of a network."""

    def __init__(self, network: Network, rules: Mapping[str, PriceRule]) -> None:
        self._network = network
        # Nothing fits a resource without capacity, so any finite price will do there.
        self._capacity = np.where(network.capacity > 0, network.capacity, 1.0)
        self._rules = [rules[kind] for kind in network.resource_types]
        self._uniform = len(set(self._rules)) == 1
        self.is_static = all(rule is static for rule in self._rules)

    def of(self, resources: Ints, load: Floats) -> Floats:
        """The unit prices of `resources` when they carry `load`."""
        capacity, cost = self._capacity[resources], self._network.cost[resources]
        utilisation = np.minimum(load / capacity, FULL)
        if self._uniform:
            return self._rules[0](utilisation, capacity, cost)
        price, kinds = np.empty(len(resources)), self._network.resource_type[resources]
        for kind, rule in enumerate(self._rules):
            these = kinds == kind
            price[these] = rule(utilisation[these], capacity[these], cost[these])
        return price
