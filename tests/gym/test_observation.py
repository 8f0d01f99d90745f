"""The observation holds what the manual says, in any units."""

import math
import re

import pytest

from tests.gym.runs import disrupted, make, play
from tests.support import ROOT
from tscli.gym import FEATURES


def request(name, bandwidth, holding):
    service = {"id": "g", "source": "s", "target": "t", "chain": ["f"], "max_delay": 10}
    times = {"holding": holding, "distrust": ["c"]}
    return {
        "type": "request",
        "id": name,
        **times,
        "services": [service | {"bandwidth": bandwidth}],
    }


def test_each_feature_on_a_network_with_two_routes():
    link = {"type": "link", "source": "s", "target": "t"}
    records = [
        *({"type": "operator", "id": name} for name in "abc"),
        {"type": "vnf", "id": "f", "delay": 1, "demand": {"cpu": 2}},
        {"type": "node", "id": "s", "operator": "a"},
        {"type": "node", "id": "t", "operator": "b", "vnfs": ["f"], "capacity": {"cpu": 20}},
        link | {"id": "cheap", "capacity": 10, "delay": 2, "cost": 1},
        link | {"id": "dear", "capacity": 4, "delay": 5, "cost": 1.25},
        link | {"id": "dark", "capacity": 0, "delay": 0},
        request("first", bandwidth=1, holding=6),
        request("second", bandwidth=3, holding=2),
    ]

    def resources(amount, capacity, load):
        congestion = math.log1p(amount * capacity / (capacity - load) ** 2)
        share = amount / capacity
        return [share / (1 + share), (load + amount) / capacity, congestion / (1 + congestion)]

    expected = [2 / (2 + 4), 3 / (3 + 2), 1 / 2, 1 / 2, 2 / 3, 0.05, 0.1, 0.1, 0.1]
    expected += [1, 0, 0.3, 1 / 3, *resources(3, 10, 1), *resources(6, 20, 2)]
    expected += [1, 1 - 9 / 9.75, 0.6, 1 / 3, *resources(3, 4, 0), *resources(6, 20, 2)]
    assert play(make(records, k=3))[1][1].tolist() == pytest.approx(expected + [0] * 10)


def in_other_units(value, factors, factor=1):
    if isinstance(value, dict):
        return {k: in_other_units(v, factors, factor * factors.get(k, 1)) for k, v in value.items()}
    if isinstance(value, list):
        return [in_other_units(item, factors) for item in value]
    return value * factor if type(value) in (int, float) else value


@pytest.mark.parametrize("pricing", ["static", "kleinrock"])
def test_units_do_not_show(pricing):
    """Powers of two keep ties between routes as they are."""
    factors = dict.fromkeys(("capacity", "bandwidth"), 2**20)
    factors |= dict.fromkeys(("arrival", "holding", "time", "duration"), 64)
    factors |= dict.fromkeys(("delay", "max_delay"), 1 / 8)
    for seed in range(5):
        records = disrupted(seed)
        ours, theirs = (
            play(make(given, pricing=pricing))[1]
            for given in (records, in_other_units(records, factors))
        )
        assert theirs == pytest.approx(ours, abs=1e-6)


def test_the_manual_lists_the_features_in_order():
    page = (ROOT / "docs/tasks/learning.md").read_text("utf-8")
    table = page.partition("## The observation")[2].partition("\n## ")[0]
    cells = "".join(re.findall(r"^\|[^|]*\|([^|]*)\|", table, re.MULTILINE))
    assert re.findall(r"`(\w+)`", cells) == [name for part in FEATURES.values() for name in part]
