"""No decision depends on the unit of bandwidth, of a node's resource, of delay, cost or time."""

import copy
import random
from decimal import Decimal
from functools import cache

import pytest

from tests.tiny import decide, instance
from tscli.analysis.bound.bound_options import Effort
from tscli.analysis.bound.stage import with_bound
from tscli.analysis.verify import Verification
from tscli.artifacts.stream import Stream
from tscli.workload.traffic_options import Traffic

UNITS = ("bandwidth", "cpu", "ram", "delay", "cost", "time")
ONE = dict.fromkeys(UNITS, Decimal(1))
POLICIES = {
    "exact": ({}, 6),
    "nl": ({"method": "nl"}, 1),
    "pl": ({"method": "pl", "k": 1000}, 3),
    "exact batch": ({"batch": True}, 3),
    "nl batch": ({"method": "nl", "batch": True}, 1),
    "pl batch": ({"method": "pl", "k": 1000, "batch": True}, 1),
}


@cache
def trace(seed):
    """Tenths, which doubles cannot hold and which often fit exactly. Few routes cost the same."""
    records, rng = instance(seed, requests=10), random.Random(seed)
    for record in records:
        if record["type"] == "link":
            record |= {"capacity": record["capacity"] / 10, "cost": rng.randint(0, 10**6) / 1000}
        elif record["type"] == "node" and "vnfs" in record:
            record["capacity"] = {kind: n / 10 for kind, n in record["capacity"].items()}
            record["cost"] = {kind: rng.randint(1, 10**6) / 1000 for kind in ("cpu", "ram")}
        elif record["type"] == "vnf":
            record["fixed_demand"] = {"ram": rng.choice([0, 0, 0.1])}
        elif record["type"] == "request":
            record["arrival"] = (record["arrival"] + 1) / 10
            if "holding" in record:
                record["holding"] /= 10
            for service in record["services"]:
                service["bandwidth"] /= 10
    return records


def changes(seed):
    """One unit changed as far as it goes, and all changed at once.

    Amounts shrink by 1e-6 at most, since the model allows them an absolute 1e-9.
    """
    rng = random.Random(seed)
    yield ONE | {UNITS[seed % len(UNITS)]: Decimal(10) ** 12}
    powers = {unit: rng.randint(-12 if unit in ("cost", "time") else -6, 11) for unit in UNITS}
    yield {unit: Decimal(rng.choice(["1", "3.6", "8"])).scaleb(powers[unit]) for unit in UNITS}


def converted(records, by):
    """The same facts in other units, as a person would write them."""

    def scale(values, field, factor):
        if field in values:
            values[field] = float(Decimal(str(values[field])) * factor)

    records = copy.deepcopy(records)
    for record in records:
        scale(record, "delay", by["delay"])
        scale(record, "arrival", by["time"])
        scale(record, "holding", by["time"])
        for service in record.get("services", ()):
            scale(service, "bandwidth", by["bandwidth"])
            scale(service, "max_delay", by["delay"])
        for route in record.get("decision", {}).get("services", ()):
            scale(route, "delay", by["delay"])
        if record["type"] == "link":
            scale(record, "capacity", by["bandwidth"])
            scale(record, "cost", by["cost"] / by["bandwidth"])
            continue
        scale(record.get("decision", {}), "cost", by["cost"])
        for kind in ("cpu", "ram"):
            scale(record.get("capacity", {}), kind, by[kind])
            scale(record.get("cost", {}), kind, by["cost"] / by[kind])
            scale(record.get("demand", {}), kind, by[kind] / by["bandwidth"])
            scale(record.get("fixed_demand", {}), kind, by[kind])
    return records


def breaches(records):
    return [(b.request, b.rule) for b in Verification(Stream.of(records)).breaches()]


def verdict(decided, unit):
    """Statuses, reasons and proofs, and the cost of all that arrive together."""
    decisions = [record["decision"] for record in decided]
    words = [
        (d["status"], d.get("reason"), d.get("fits_empty"), d.get("optimal")) for d in decisions
    ]
    return words, sum(decision.get("cost", 0) for decision in decisions) / float(unit)


def assert_same(seed, pricing, **policy):
    """Each step starts from the same load, since a tie may fall either way."""
    records, size = trace(seed), 2 if policy.get("batch") else 1
    network, decided = records[:-10], decide(records, pricing=pricing, **policy)
    for by in changes(seed):
        by["cost"] = by["cost"] if pricing == "static" else 1  # Dynamic prices have no unit.
        assert not breaches(converted(network + decided, by))
        for start in range(0, 10, size):
            given = network + decided[:start] + records[-10:][start : start + size]
            found = decide(converted(given, by), pricing=pricing, **policy)[start:]
            words, cost = verdict(decided[start : start + size], 1)
            found_words, found_cost = verdict(found, by["cost"])
            assert found_cost == pytest.approx(cost, rel=1e-10), (seed, start, by)
            assert sorted(found_words, key=str) == sorted(words, key=str), (seed, start, by)


@pytest.mark.parametrize("pricing", ["static", "kleinrock"])
@pytest.mark.parametrize("name", POLICIES)
def test_methods(name, pricing):
    policy, seeds = POLICIES[name]
    for seed in range(seeds):
        assert_same(seed + (pricing == "static") * seeds, pricing, **policy)


def test_verify():
    """With every request admitted as if alone, and a cost misstated, it finds the same breaches."""
    rules = set()
    for seed in range(12):
        network, requests = trace(seed)[:-10], trace(seed)[-10:]
        decided = [decide([*network, request])[0] for request in requests]
        for request in decided[::3]:
            request["decision"]["cost"] = request["decision"].get("cost", 0) * 1.0001
            request["services"] = [{**s, "max_delay": 0.9} for s in request["services"]]
        found = breaches(network + decided)
        assert all(breaches(converted(network + decided, by)) == found for by in changes(seed))
        rules.update(rule for _, rule in found)
    assert rules == {"rule 3 (delay)", "rule 5 (capacity)", "stated cost"}


def test_bound():
    def figures(records):
        *_, record = with_bound(Stream.of(records), Traffic(), Effort())
        return record["blocking"]

    for seed in range(6):
        expected = figures(trace(seed))
        assert all(figures(converted(trace(seed), by)) == expected for by in changes(seed)), seed
