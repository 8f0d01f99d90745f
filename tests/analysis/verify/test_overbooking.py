"""`verify` on overbooked streams made by hand, and its bound against exact chances."""

import math
import random
from itertools import product
from math import prod

import pytest

from tests.analysis.verify import test_changes as hosted
from tests.analysis.verify.test_backups import answer, breaches, cut, held, priced
from tscli.analysis.verify.chance import Varying
from tscli.analysis.verify.verification import CAPACITY, STATED_COST


def terms(risk):
    return {"type": "terms", "overbook": risk}


def crowd(number, link="p", activity=0.1, size=1):
    return [held(link, "", size, f"{link}{n}", None, activity=activity) for n in range(number)]


def refused(records):
    found = breaches(records)
    assert {breach.rule for breach in found} <= {CAPACITY}
    return [breach.request for breach in found]


def test_activity_counts_only_under_terms():
    assert refused(crowd(11)) == ["p10"]
    assert refused([terms(0.001), *crowd(11)]) == []
    assert refused([terms(0.001), *crowd(11, activity=1)]) == ["p10"]


def test_what_fits_at_its_peaks_fits():
    assert refused([terms(1e-300), *crowd(11, activity=0.9)]) == ["p10"]


def test_a_packing_tighter_than_chernoff_passes():
    """At this risk Chernoff's bound allows 27 slices, and on-off traffic 39."""
    first = refused([terms(0.001), *crowd(41)])[0]
    assert 30 <= int(first[1:]) < 39


def test_on_off_is_not_the_worst_case():
    """It would overload 10% of the time. Traffic that stops just above the capacity does 20%."""
    (breach,) = breaches([terms(0.15), *crowd(1, size=20)])
    assert "overloading bandwidth on link 'p' may be 0.2," in breach.detail
    assert refused([terms(0.21), *crowd(1, size=20)]) == []


def test_a_steady_slice_may_break_the_risk_of_others():
    assert refused([terms(0.001), *crowd(20), held("p", "", 5, protect=None)]) == ["a"]


def test_departures_and_moves_count():
    early = [record | {"holding": 1} for record in crowd(25)]
    assert refused([terms(0.001), *early, held("p", "", 10, protect=None, arrival=1)]) == []
    wide = held("q", "", 9, protect=None, activity=0.9)
    assert refused([terms(0.001), *crowd(25), wide, cut("q"), answer("move", "p")]) == ["a"]


def test_a_backup_is_overbooked_with_its_slice():
    pairs = [held(name=f"b{n}", activity=0.1) for n in range(25)]
    assert refused([terms(0.001), *pairs, held("q", "", 5, protect=None)]) == ["a"]


def test_prices_follow_the_load_that_the_risk_allows_for():
    """Twenty slices at a tenth of their peak make p 20% busy on average, and about 70% sold."""
    steps = [2 ** (step / 2) / 10 for step in range(16)]
    sold = min((20 * math.log(0.9 + 0.1 * math.exp(s)) - math.log(0.01)) / s for s in steps)
    right = 2 * (0.9 * sold + 0.1 * 2) / 10**2
    for cost, rules in ((right, []), (0.04, [STATED_COST]), (0.2, [STATED_COST])):
        last = priced(held("p", "", protect=None, activity=0.1), cost)
        assert [b.rule for b in breaches([terms(0.01), *crowd(20), last])] == rules


def test_fixed_demands_do_not_vary():
    """Each slice takes 6 cores of 20 whatever its traffic."""
    network = [
        r | {"fixed_demand": {"cpu": 6}} if r["type"] == "vnf" else r for r in hosted.NETWORK
    ]
    four = [hosted.slice_(name, cost=27, activity=1e-6) for name in "abcd"]
    found = hosted.breaches(four, [*network, terms(0.01)])
    assert [(breach.request, breach.rule) for breach in found] == [("d", CAPACITY)]


@pytest.mark.parametrize("seed", range(20))
def test_the_bound_holds_for_other_distributions(seed):
    """Each load takes two values of its own, chosen to overload often."""
    rng = random.Random(seed)
    loads = [(rng.uniform(0.5, 3), rng.uniform(0.02, 0.5)) for _ in range(5)]
    room, worst = rng.uniform(0.5, 0.9) * sum(peak for peak, _ in loads), 0
    for _ in range(60):
        laws = []
        for peak, a in loads:
            low, high = rng.choice([0, 0, a * rng.random()]), rng.choice([1, rng.uniform(a, 1)])
            on = (a - low) / (high - low)
            laws.append([(peak * low, 1 - on), (peak * high, on)])
        over = (case for case in product(*laws) if sum(x for x, _ in case) > room)
        worst = max(worst, sum(prod(p for _, p in case) for case in over))
    varying = Varying()
    varying.loads.update(loads)
    assert worst <= varying.excess(room, 0.999 * worst)
