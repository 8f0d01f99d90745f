"""`verify` on overbooked streams made by hand, and its bound against exact chances."""

import math
import random
from itertools import product
from math import prod

import pytest
from scipy import stats

from tests.analysis.verify import test_changes as hosted
from tests.analysis.verify import test_graphs as graphs
from tests.analysis.verify.test_backups import answer, breaches, cut, held, priced
from tscli.analysis.verify import chance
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


def bound(loads, room, risk=1e-300):
    varying = Varying()
    varying.loads.update(loads)
    return varying.excess(room, risk)


def best_convex_bound(loads, room):
    """The least E max(S - h, 0) / (room - h), which is met at 0 or at a value of S."""
    cases = [*product(*([(0, 1 - a), (peak, a)] for peak, a in loads))]
    law = [(sum(x for x, _ in case), prod(p for _, p in case)) for case in cases]
    levels = {level for level, _ in law if level < room}
    return min(sum(p * max(x - h, 0) for x, p in law) / (room - h) for h in levels)


@pytest.mark.parametrize(
    ("loads", "room"),
    [
        ([(1, 0.1)] * 6, 4),
        ([(1, 0.3), (0.5, 0.1), (0.5, 0.1), (2, 0.05)], 2),
        ([(0.125, 0.2)] * 5, 0.5),
        ([(3, 0.1)], 1),
    ],
)
def test_the_bound_is_the_best_that_a_convex_function_gives(loads, room):
    """It passes at that risk, and at one that only rounding has made less."""
    exact = best_convex_bound(loads, room)
    assert bound(loads, room) == pytest.approx(exact, rel=1e-12)
    assert bound(loads, room, exact * (1 - 0.9e-9)) is None
    assert bound(loads, room, exact * (1 - 1.1e-9)) == pytest.approx(exact)


def test_overload_is_certain_where_the_mean_or_the_steady_load_leaves_no_room():
    assert bound([(1, 0.9)] * 5, 2) == bound([(1, 0.1)], 0) == bound([(1, 0.1)], -1) == 1


@pytest.mark.parametrize("unit", [1, 1e-3])
def test_chernoffs_bound_serves_where_the_convolution_is_too_coarse(monkeypatch, unit):
    """For n equal loads it is exp(-n D), where D is the divergence of two coins."""
    monkeypatch.setattr(chance, "POINTS", 1)
    loads, exact = [(unit, 0.2)] * 50, math.exp(-50 * stats.entropy([0.4, 0.6], [0.2, 0.8]))
    assert bound(loads, 20 * unit) == pytest.approx(exact, rel=1e-9)
    assert bound(loads, 20 * unit, exact * (1 - 0.9e-9)) is None


def test_what_chernoffs_bound_allows_needs_no_convolution(monkeypatch):
    """That takes time in proportion to the slices on a resource."""
    monkeypatch.delattr(chance, "_convolved")
    assert refused([terms(0.001), *crowd(27)]) == []


@pytest.mark.parametrize(("steady", "found"), [(0.9e-9, []), (1.1e-9, ["p0"])])
def test_a_steady_load_has_its_allowance_beside_one_that_is_hardly_ever_on(steady, found):
    idle = crowd(1, size=1, activity=1e-15)
    records = [terms(0.01), held("p", "", 10 + steady, protect=None), *idle]
    assert [name for name in refused(records) if name != "a"] == found


def test_a_steady_overload_is_told_as_such_once_the_slices_that_varied_are_gone():
    early = [record | {"holding": 1} for record in crowd(2)]
    (breach,) = breaches([terms(0.01), *early, held("p", "", 11, protect=None, arrival=1)])
    assert breach.detail == "it needs 11 bandwidth on link 'p', where 10 is free"


@pytest.mark.parametrize(
    ("size", "activity", "number"), [(1, 0.5, 2), (9, 1e-5, 3), (1e-5, 0.5, 20)]
)
def test_prices_follow_the_best_of_the_slopes_and_the_slices_that_are_live(size, activity, number):
    """Two slices are too few for any relief, and the smallest need the steepest slope."""
    slopes = [2 ** (step / 2) / 10 for step in range(36)]
    each = [size + math.log(activity + (1 - activity) * math.exp(-s * size)) / s for s in slopes]
    sold = min(number * x - math.log(0.9) / s for x, s in zip(each, slopes, strict=True))
    load = 0.9 * min(sold, number * size) + 0.1 * number * size * activity
    gone = held("p", "", 0.5, "gone", None, activity=0.01, holding=1)
    last = priced(held("p", "", 0.001, protect=None, arrival=1), 0.001 * 2 * load / 100)
    assert breaches([terms(0.9), gone, *crowd(number, "p", activity, size), last]) == []


def test_the_demand_of_a_function_does_not_vary():
    two = [
        graphs.graph({"U": "p"}, about={"U": graphs.cpu(6)}, cost=6, id=n, activity=1e-6)
        for n in "ab"
    ]
    found = hosted.breaches(two, [*graphs.NETWORK, terms(0.01)])
    assert [(breach.request, breach.rule) for breach in found] == [("b", CAPACITY)]


def test_a_node_that_lists_no_cpu_has_none_to_overbook():
    network = [
        {k: v for k, v in r.items() if (r["id"], k) != ("h", "capacity")} for r in hosted.NETWORK
    ]
    first = hosted.slice_("a", bandwidth=0.01, activity=0.5)
    (breach,) = hosted.breaches([first], [*network, terms(0.01)])
    assert "overloading cpu on node 'h' may be 1," in breach.detail


def test_every_resource_that_a_slice_overloads_is_named_whether_it_varies_or_not():
    """Its route has two links and a host."""
    for activity in (0.5, 1):
        found = hosted.breaches([terms(0.01), hosted.slice_("a", bandwidth=999, activity=activity)])
        assert sum(breach.rule == CAPACITY for breach in found) == 3
