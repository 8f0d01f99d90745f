"""Each price rule against its definition."""

import numpy as np
import pytest
from pytest import approx

from tests.model.small import H_CPU, I_CPU, NETWORK, SH
from tests.simulation.links import parallel
from tscli.model.network import Network
from tscli.model.prices import RULES, Formula, Pricing

SHARES = np.array([0.1, 0.2, 0, 0.4, 0.5, 0.6, 0.7, 0.8])


def prices(rule, load, network=NETWORK, resources=None, **by_type):
    pricing = Pricing(network, dict.fromkeys(network.resource_types, rule) | by_type)
    price = np.full(len(load), -1.0)
    resources = range(len(load)) if resources is None else resources
    pricing.update(price, np.array(resources, np.int32), np.array(load, float))
    return price


@pytest.mark.parametrize(
    ("name", "phi"),
    [("kleinrock", lambda r: 1 / (1 - r)), ("linear", lambda r: r), ("quadratic", lambda r: r**2)],
)
def test_a_dynamic_price_is_the_derivative_of_the_congestion_cost(name, phi):
    above, below = ((SHARES + step) * phi(SHARES + step) for step in (1e-6, -1e-6))
    slope = (above - below) / 2e-6 / NETWORK.capacity
    assert prices(RULES[name], SHARES * NETWORK.capacity) == approx(slope, abs=1e-8)


def test_static_quoted_and_balanced_prices():
    load, capacity, cost = SHARES * NETWORK.capacity, NETWORK.capacity, NETWORK.cost
    assert prices(RULES["static"], load) == approx(cost)
    assert prices(RULES["kleinrock-quoted"], load) == approx(SHARES / (1 - SHARES) ** 2)
    means, is_link = np.array([16] * 5 + [30] * 3), np.arange(8) < 5
    scarcity = 0.02 * means * capacity / (capacity - load) ** 2
    assert prices(RULES["balanced"], load) == approx(cost * (is_link + scarcity))


def test_a_resource_without_capacity_has_a_finite_price_and_is_left_out_of_the_mean():
    network = Network(parallel(l1=0.5, l2=0))
    assert prices(Formula.BALANCED, [0, 0], network) == approx([1.02, 2 * 1.01])
    assert prices(Formula.BALANCED, [0], Network(parallel(l=0))) == [1]


@pytest.mark.parametrize("load", [4, 5])
def test_a_full_resource_is_priced_as_if_a_billionth_were_free(load):
    network = Network(parallel(l=4))
    for rule in (Formula.KLEINROCK, lambda share, capacity, cost: 1 / capacity / (1 - share) ** 2):
        assert prices(rule, [load], network) == approx([1e18 / 4])


def test_a_rule_from_outside_prices_only_its_type_and_only_what_has_changed():
    def rule(share, capacity, cost):
        return 1000 * share + capacity + cost / 10

    found = prices(Formula.STATIC, SHARES * NETWORK.capacity, NETWORK, [I_CPU, SH, H_CPU], cpu=rule)
    assert found == approx([2, -1, -1, -1, -1, 620.3, -1, 840.1])


def test_prices_are_static_only_if_those_of_every_type_are():
    static = dict.fromkeys(NETWORK.resource_types, Formula.STATIC)
    assert Pricing(NETWORK, static).is_static
    assert not Pricing(NETWORK, static | {"ram": Formula.LINEAR}).is_static
