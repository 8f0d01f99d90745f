"""Failure rates of each link, node and risk, and by length."""

from collections import Counter

import pytest

from tests.importing import refused
from tests.workload.test_outages import NETWORK, drawn
from tscli.artifacts.reader import checked
from tscli.workload.failing import failing_parts
from tscli.workload.outage_options import Failures

RISK = {"type": "risk", "id": "d", "links": ["ab2", "cb"], "nodes": ["a"], "mtbf": 30, "mttr": 10}


def network(**fields):
    return [record | fields.get(record["id"], {}) for record in [*NETWORK, RISK]]


RATED = network(ab={"mtbf": 90, "mttr": 1}, ba={"mtbf": 9}, b={"mtbf": 20}, c={"mttr": 45})


@pytest.mark.parametrize(
    ("options", "rates"),
    [
        ({"mtbf": 15}, {"link:ab": (9, 1), "link:ab2": (15, 5), "link:cb": (15, 5)}),
        ({"fail": "nodes", "mtbf": 15}, {"node:a": (15, 5), "node:b": (20, 5), "node:c": (15, 45)}),
        ({"fail": "risks"}, {"risk:d": (30, 10)}),
        ({"fail": "rated"}, {"link:ab": (9, 1), "node:b": (20, 5), "risk:d": (30, 10)}),
        ({"mtbf_km": 8000}, {"link:ab": (9, 1), "link:ab2": (8, 5), "link:cb": (40, 5)}),
    ],
)
def test_availability(options, rates):
    """Each part is up MTBF / (MTBF + MTTR) of the time, within four standard errors."""
    until, down, count = 100_000, Counter(), Counter()
    for outage in drawn([], RATED, until=until, **options):
        down[name := outage["id"].partition("@")[0]] += outage["duration"]
        count[name] += 1
    assert down.keys() == rates.keys()
    for name, (mtbf, mttr) in rates.items():
        up, cycles = mtbf / (mtbf + mttr), until / (mtbf + mttr)
        error = up * (1 - up) * (2 / cycles) ** 0.5
        assert 1 - down[name] / until == pytest.approx(up, abs=4 * error)
        assert count[name] == pytest.approx(cycles, abs=4 * cycles**0.5)


def test_a_risk_takes_down_all_its_members():
    outages = drawn([], RATED, fail="risks", until=200)
    assert {(*o["links"], *o["nodes"]) for o in outages} == {("ab2", "cb", "a")}
    assert list(checked([*RATED, *outages]).events()) == outages


def test_a_length_goes_before_coordinates_and_those_before_a_delay(caplog):
    """A degree of latitude is 111.2 km."""
    places = {"a": {"longitude": 0, "latitude": 0}, "b": {"longitude": 0, "latitude": 1}}
    parts = failing_parts(checked(network(ab={"length": 500}, **places)), Failures(mtbf_km=1000))
    assert [1000 / part.mtbf for part in parts] == pytest.approx([500, 111.2, 200], rel=1e-3)
    assert all(word in caplog.text for word in ("their length", "their ends", "their delay"))


def test_a_link_of_no_length_never_fails():
    parts = failing_parts(checked(network(cb={"delay": 0})), Failures(mtbf_km=1000))
    assert [part.name for part in parts] == ["link:ab", "link:ab2"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fail": "risks"}, "`tscli risks import`"),
        ({"fail": "rated"}, "no link, node or risk has an mtbf"),
        ({"fail": "nodes", "mtbf_km": 1}, "--mtbf-km conflicts with --fail nodes"),
        ({"mtbf": 7, "mtbf_km": 1}, "--mtbf conflicts with --mtbf-km"),
    ],
)
def test_refusals(options, message):
    with refused(message):
        drawn([], until=1, **options)
