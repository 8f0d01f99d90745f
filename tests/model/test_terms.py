"""What the ledger shows under shared backups and under overbooking, against their definitions."""

import math
import random
from collections import Counter

import numpy as np
import pytest
from pytest import approx

from tests.model import small
from tests.model.small import AT_H, H_CPU, H_RAM, HT, OVER_H, OVER_I, SH, SI, held, service
from tests.simulation.links import ask, parallel
from tscli.model.events import Slice
from tscli.model.ledger import Ledger
from tscli.model.network import Network, Terms
from tscli.model.parts import Part
from tscli.model.prices import Formula, Pricing
from tscli.model.request import Request, Route
from tscli.model.reserves import Reserves

LINKS = Network(parallel(l0=10, l1=10, l2=10, l3=10))
SHARING, OVERBOOKED = Terms(share_backups=True), Terms(overbook=0.01)
GRID = 2 ** (np.arange(36) / 2)


def on(link, bandwidth, backup=None, name="r", network=LINKS, **fields):
    """A slice on one of the parallel links, with its backup on another."""
    request = Request.of(ask(name, bandwidth, **fields), network)
    request = request if backup is None else request._replace(protect="link")
    routes = [() if at is None else (Route((), ((at,),)),) for at in (link, backup)]
    return Slice.of(request, routes[0], network, routes[1])


def ledger_of(slices, terms=None, network=LINKS):
    linear = Pricing(network, dict.fromkeys(network.resource_types, Formula.LINEAR))
    ledger = Ledger(network, linear, terms)
    for each in slices:
        ledger.hold(each)
    return ledger


def shown(ledger):
    return [ledger.load.tolist(), *(array.tolist() for array in ledger.state[1:])]


def at_random(rng, name):
    link, backup = rng.sample(range(4), 2)
    activity = rng.choice([0.01, 0.1, 1])
    return on(link, rng.choice([0.5, 1, 3]), rng.choice([None, backup]), name, activity=activity)


def load_by_definition(slices, terms):
    working, switched = np.zeros(4), np.zeros((4, 4))
    for each in slices:
        ((link, amount),) = each.load.items()
        working[link] += amount
        switched[link, [*each.backup.load] if each.backup else []] += amount
    return working + (switched.max(axis=0) if terms.share_backups else switched.sum(axis=0))


every_terms = pytest.mark.parametrize("terms", [Terms(), SHARING, OVERBOOKED], ids=str)


@every_terms
def test_a_ledger_shows_what_a_new_one_would_for_the_slices_that_are_left(terms):
    rng, ledger, live = random.Random(1), ledger_of([], terms), []
    for number in range(120):
        if len(live) > rng.randint(0, 14):
            ledger.free(live.pop(rng.randrange(len(live))))
        else:
            live.append(new := at_random(rng, f"r{number}"))
            added = load_by_definition(live, terms) - load_by_definition(live[:-1], terms)
            paid = Counter(new.load) + Counter(ledger.spare_for(new))
            assert [paid[link] for link in range(4)] == approx(added)
            ledger.hold(new)
        assert ledger.load == approx(load_by_definition(live, terms))
        assert np.array(shown(ledger)) == approx(np.array(shown(ledger_of(live, terms))))


@every_terms
def test_trying_something_out_leaves_a_ledger_as_it_was(terms):
    """On a copy, for a while, or to see what would be overloaded."""
    rng = random.Random(2)
    *live, extra = (at_random(rng, f"r{number}") for number in range(25))
    ledger, expected = ledger_of(live, terms), ledger_of(live, terms)
    for each in (ledger, expected):
        each.close([3])
    twin = ledger.copy()
    assert shown(twin) == shown(expected) and (twin.priced_load == expected.priced_load).all()
    for gone in live:
        ledger.overloaded_by(extra)
        with ledger.without(gone):
            assert ledger.load == approx(
                load_by_definition([s for s in live if s is not gone], terms)
            )
    with ledger.without(None):
        assert shown(ledger) == shown(expected)
    for each in (twin, ledger):
        for gone in live[:20]:
            each.free(gone)
    for gone in live[:20]:
        expected.free(gone)
    assert shown(twin) == shown(ledger) == shown(expected)


def test_a_copy_keeps_what_rounding_took():
    ledger = ledger_of([on(0, 1e4), on(0, 1e-13)])
    twin = ledger.copy()
    for each in (twin, ledger):
        each.free(on(0, 1e4))
        assert each.load[0] == 1e-13


def test_an_idle_resource_forgets_what_rounding_took():
    ledger = ledger_of([on(0, 0.1), on(0, 0.2)])
    for amount in (0.1, 0.2):
        ledger.free(on(0, amount))
    assert ledger.load[0] == 0
    for _ in range(2):
        ledger.hold(on(0, 1e-20))
    assert ledger.load[0] == 2e-20


@every_terms
def test_what_is_closed_has_no_room_until_it_is_opened(terms):
    slices = [on(0, 1, activity=0.01)] * 8
    ledger = ledger_of(slices, terms)
    ledger.close([0, 1])
    for state in (ledger.state, ledger.state_for(slices[0].request)):
        assert state.room()[:2].tolist() == [0, 0]
    ledger.close([1])
    assert ledger.state.residual[0] == ledger_of(slices, terms).state.residual[0]
    assert ledger.state.room()[1] == 0


def test_a_method_cannot_write_to_the_state():
    ledger = ledger_of([], OVERBOOKED)
    for array in (*ledger.state[1:], ledger.state_for(on(0, 1, activity=0.5).request).residual):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_prices_are_dynamic_from_the_start_and_follow_the_load():
    assert Ledger(LINKS).state.price.tolist() == [1, 2, 3, 4]
    ledger = ledger_of([on(1, 5, 2)])
    assert ledger.state.price.tolist() == [0, 0.1, 0.1, 0]
    assert ledger.priced_load.tolist() == [0, 5, 5, 0]


def test_a_slice_overloads_what_it_or_its_backup_does_not_fit():
    live = [on(0, 6, 2, "a")]
    assert ledger_of(live).overloaded_by(on(1, 4, 2)) == []
    assert ledger_of(live).overloaded_by(on(0, 5, 2)) == [0, 2]
    assert ledger_of(live, SHARING).overloaded_by(on(1, 10, 2)) == []


def reserves_of(*slices):
    reserves = Reserves(LINKS)
    for each in slices:
        reserves.change(each, True)
    return reserves


def test_a_reserve_is_free_as_far_as_the_slices_own_failure_does_not_need_it():
    reserves = reserves_of(on(0, 2, 3, "a"), on(0, 3, 3, "b"), on(1, 4, 3, "c"))
    assert reserves.amounts() == {3: 5}
    assert [reserves.free(on(link, 1)) for link in range(3)] == [{3: 0}, {3: 1}, {3: 5}]
    assert reserves.free_for([Part("link", 1), Part("link", 2)]) == {3: 1}
    assert reserves.free_for([]) == {3: 5}
    assert [reserves.added(on(1, size, 3)) for size in (0.5, 1, 3)] == [{3: 0}, {3: 0}, {3: 2}]
    assert reserves.added(on(1, 1 + 4e-12, 3)) == {3: 0} != reserves.added(on(1, 1 + 6e-12, 3))
    assert reserves.added(on(1, 3)) == {}


def test_a_change_tells_only_the_reserves_that_it_changed():
    reserves, a, b, c = Reserves(LINKS), on(0, 2, 3, "a"), on(1, 1, 3, "b"), on(1, 4, 3, "c")
    assert reserves.change(a, True) == ({}, {3: 2})
    assert reserves.change(b, True) == ({}, {})
    assert reserves.change(c, True) == ({3: 2}, {3: 5})
    assert reserves.change(a, False) == ({}, {})
    assert reserves.change(c, False) == ({3: 5}, {3: 1})
    assert reserves.change(b, False) == ({3: 1}, {})
    assert reserves.amounts() == {}


def test_the_largest_backup_is_sought_among_those_that_set_the_reserve():
    reserves = reserves_of(on(0, 3, 3, "a"), on(0, 2, 3, "b"), on(1, 4, 3, "c"))
    assert (reserves.largest(3), reserves.largest(2)) == ("a", None)


def chernoff(loads, capacity):
    """The bound on the chance that loads, given by peak and activity, exceed the capacity."""
    s = GRID / capacity
    terms = [
        np.logaddexp(math.log(a) + s * x, math.log1p(-a) if a < 1 else -np.inf) for x, a in loads
    ]
    return math.exp(min(np.min(np.sum(terms, axis=0) - GRID), 0))


MIXES = [
    [(1, 0.1)] * 12,
    [(0.5, 0.3)] * 14 + [(2, 0.02)] * 2 + [(1, 1)],
    [(0.05, 0.6)] * 210,
    [(9, 1e-5)] * 3,
]


def mixed(loads):
    return ledger_of([on(0, peak, activity=activity) for peak, activity in loads], OVERBOOKED)


@pytest.mark.parametrize("activity", [1, 0.9, 0.3, 0.05])
@pytest.mark.parametrize("loads", MIXES)
def test_the_room_for_a_request_is_the_peak_at_which_the_bound_reaches_the_risk(loads, activity):
    room = mixed(loads).state_for(on(0, 10, activity=activity).request).residual
    assert chernoff([*loads, (room[0], activity)], 10) == approx(0.01) and room[1] == 10


def test_the_room_is_never_above_the_capacity():
    assert mixed([(1, 1)]).state_for(on(0, 99, activity=1e-9).request).residual[0] == 10


@pytest.mark.parametrize("loads", MIXES)
def test_the_risk_and_the_load_that_prices_follow(loads):
    """That is the capacity less the room, moved a tenth of the way to the mean load."""
    ledger = mixed(loads)
    assert ledger.overbooking.risk(0, ledger.load[0]) == approx(chernoff(loads, 10))
    sold, mean = 10 - ledger.state.residual[0], sum(peak * activity for peak, activity in loads)
    assert ledger.priced_load[0] == approx(0.9 * sold + 0.1 * mean)
    assert ledger.state.price[0] == approx(2 * ledger.priced_load[0] / 100)


def test_what_fits_at_its_peaks_runs_no_risk_and_what_is_steady_is_sure_to_overload():
    overbooking = mixed([(5, 0.5)] * 2).overbooking
    assert overbooking.risk(0, 10 + 1e-9) == 0 and overbooking.risk(0, 10 + 2e-9) == approx(
        0.25, rel=1e-3
    )
    assert overbooking.risk(1, 11) == 1
    assert mixed([(4, 0.5)]).state.residual[0] == 6


def test_links_of_less_than_one_unit_are_overbooked_alike():
    tiny = Network(parallel(l=0.01))
    slices = [on(0, 0.001, network=tiny, activity=0.1)] * 12
    ledger, usual = ledger_of(slices, OVERBOOKED, tiny), mixed(MIXES[0])
    assert 1000 * ledger.state.residual[0] == approx(usual.state.residual[0])
    request = on(0, 10, activity=0.1).request
    assert 1000 * ledger.state_for(request).residual[0] == approx(
        usual.state_for(request).residual[0]
    )


def test_a_link_that_is_full_at_its_peaks_has_room_for_a_slice_that_is_seldom_on():
    """The bound is within a factor e of the risk already."""
    loads = [(1, 0.6)] * 10
    ledger = mixed(loads)
    room = ledger.state_for(on(0, 10, activity=0.001).request).residual[0]
    assert chernoff([*loads, (room, 0.001)], 10) == approx(0.01) and room > ledger.state.residual[0]
    nearly = ledger_of([on(0, 10, activity=0.009)], OVERBOOKED)
    room = nearly.state_for(on(0, 10, activity=0.001).request).residual[0]
    assert chernoff([(10, 0.009), (room, 0.001)], 10) == approx(0.01)


def test_the_smallest_slices_are_relieved_at_the_steepest_slope():
    s, ledger = GRID[-1] / 10, mixed([(1e-4, 0.5)] * 20)
    sold = (20 * math.log(0.5 + 0.5 * math.exp(s * 1e-4)) - math.log(0.01)) / s
    assert 10 - ledger.state.residual[0] == approx(sold)


def test_a_link_without_capacity_gets_no_relief():
    empty = Network(parallel(l=0))
    ledger = ledger_of([on(0, 1e-10, network=empty, activity=0.1)], OVERBOOKED, empty)
    assert (ledger.state.residual[0], ledger.priced_load[0]) == (-1e-10, 1e-10)


def crowded():
    """Twelve slices that are seldom on, with the VNF f on h, which has 20 of cpu."""
    return ledger_of([held(AT_H, activity=0.1)] * 12, OVERBOOKED, small.NETWORK)


@pytest.mark.parametrize(
    ("fields", "fixed"),
    [
        ({"services": [service("f", 5)]}, 0),
        ({"services": [service("fg", 5)]}, 3),
        ({"services": [service("f", 5)], "functions": {"U": {"demand": {"cpu": 2, "gpu": 1}}}}, 2),
        (
            {
                "services": [service("f", 5)],
                "functions": {"U": {"demand": {"cpu": 1}}},
                "protect": "link",
            },
            2,
        ),
        ({"services": [service("f", 5)], "functions": {"U": {"demand": {"ram": 9}}}}, 0),
    ],
)
def test_the_room_for_a_request_counts_its_fixed_demands_as_steady(fields, fixed):
    fields = {**fields}
    request = small.request(*fields.pop("services"), activity=0.2, **fields)
    ledger = crowded()
    ledger.state_for(small.request(service("g", 9), activity=0.5))  # It leaves nothing behind.
    room = ledger.state_for(request).residual[H_CPU]
    assert chernoff([*[(2, 0.1)] * 12, (fixed, 1), (room - fixed, 0.2)], 20) == approx(0.01)


@pytest.mark.parametrize(
    ("resource", "chain", "fields", "uses"),
    [(SH, "", {}, 1), (SH, "ff", {}, 3), (SH, "", {"protect": "link"}, 2), (H_CPU, "ff", {}, 4)],
)
def test_the_room_is_widened_just_where_the_request_could_need_more(resource, chain, fields, uses):
    """Each segment may cross a link, each VNF may run on a host, and so may those of a backup."""
    ledger = crowded()
    steady = ledger.state.residual[resource]

    def room(share):
        halves = [service(chain, share * steady / uses / 2)] * 2
        return ledger.state_for(small.request(*halves, activity=0.2, **fields)).residual[resource]

    assert room(0.99) == steady < room(1.01)


def test_fixed_demands_do_not_vary_but_a_backup_does():
    slices = [held(AT_H, 2, chain="g", activity=0.25), held(OVER_H, 4, OVER_I, activity=0.5)]
    idle = np.asarray(ledger_of(slices, OVERBOOKED, small.NETWORK).overbooking.idle)
    assert idle[[HT, SI, H_CPU, H_RAM]].tolist() == [1.5 + 2, 2, 0.75, 0]
