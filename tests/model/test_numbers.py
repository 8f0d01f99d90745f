"""Draws, estimates, distances, matchings and clocks, against closed forms and other libraries."""

import math
import random
import threading
from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.model.small import NETWORK
from tscli.model import deadline
from tscli.model.deadline import Deadline, Undecided, now, off_the_clock
from tscli.model.draws import Draws
from tscli.model.estimates import Estimate, student
from tscli.model.geography import KM_PER_DEGREE, fibre_delay, kilometres, position
from tscli.model.hosting import hosts_of, outnumbered
from tscli.model.request import Function
from tscli.model.times import has_ended, latest

ALMOST_ONE = 1 - 2**-53


def drawing(*units):
    draws = Draws("test", 0)
    draws.unit = iter(units).__next__
    return draws


def evenly(count):
    """Draws whose units are spread evenly, so that frequencies are probabilities."""
    return drawing(*((np.arange(count) + 0.5) / count).tolist())


def test_each_purpose_and_seed_has_its_own_sequence():
    firsts = [Draws(*key).unit() for key in (("a", 0), ("a", 1), ("b", 0), ("a", 0))]
    assert len(set(firsts)) == 3 and firsts[0] == firsts[3] == random.Random("a:0").random()


def test_a_uniform_draw_has_four_digits_but_never_leaves_its_range():
    assert drawing(1 / 3).uniform(10, 20) == 13.33
    assert drawing(0).uniform(1.00001, 2) == 1.00001
    assert drawing(ALMOST_ONE).uniform(1, 1.99999) == 1.99999


def test_whole_numbers_and_choices_are_equally_likely():
    draws = evenly(8)
    assert [draws.whole(3.0, 6.0) for _ in range(8)] == [3, 3, 4, 4, 5, 5, 6, 6]
    draws = evenly(6)
    assert "".join(draws.choice("abc") for _ in range(6)) == "aabbcc"


@pytest.mark.parametrize("mean", [0.3, 1, 4.5, 2000])
def test_poisson_draws_have_poissons_probabilities(mean):
    draws = evenly(1000)
    counts = Counter(draws.poisson(mean) for _ in range(1000))
    values = np.arange(-1, max(counts) + 9)
    assert [counts[value] for value in values] == approx(
        1000 * stats.poisson.pmf(values, mean), abs=1
    )


def test_poisson_draws_reach_far_into_the_tail_and_always_end():
    assert drawing(0).poisson(4.5) == 4
    assert drawing(1 - 1e-12).poisson(4.5) == stats.poisson.isf(1e-12, 4.5)
    assert drawing(2).poisson(4.5) == 4


def test_exponential_draws_are_the_quantiles():
    assert [drawing(unit).exponential(3) for unit in (0, 0.9)] == approx([0, 3 * math.log(10)])


@pytest.mark.parametrize(("count", "size"), [(0, 0), (2, 2), (3, 3), (4, 3), (None, 3)])
def test_every_sample_is_equally_likely(count, size):
    grid = product((np.arange(6) + 0.5) / 6, repeat=size)
    seen = Counter(tuple(drawing(*units).sample("abc", count)) for units in grid)
    assert seen.keys() == set(permutations("abc", size)) and len(set(seen.values())) == 1


@pytest.mark.parametrize("values", [[1, 4], [2.5, -1, 7, 7, 0.1]])
def test_an_estimate_has_students_interval(values):
    test = stats.ttest_1samp(values, 0)
    for found, confidence in ((Estimate.of(values), 0.95), (Estimate.of(values, 0.5), 0.5)):
        low, high = test.confidence_interval(confidence)
        assert (found.mean, found.low, found.high) == approx((np.mean(values), low, high))
        assert found.n == len(values) and found.margin == approx((high - low) / 2)
    assert student(4) == approx(2.776, abs=1e-3)


def test_one_value_gives_no_interval():
    one = Estimate.of([3])
    assert one == one.within(0, 1) == Estimate(3, None, None, 1)
    assert one.margins == (0, 0) and not one.is_flat


def test_an_interval_is_cut_to_what_can_be_but_keeps_its_mean():
    wide = Estimate(0.25, -1, 2, 3)
    assert wide.within(0, 1) == Estimate(0.25, 0, 1, 3) and wide.within(-5, 5) == wide
    assert wide.within(0, 1).margins == (0.25, 0.75) and wide.within(0, 1).margin == 0.75
    assert wide.within(0.3, 1).low == wide.within(0, 0.2).high == 0.25


def test_values_are_alike_if_only_rounding_parts_them():
    assert Estimate.of([0, 0]).is_flat and Estimate.of([-0.3, -0.1 - 0.2]).is_flat
    assert Estimate(1e6, 1e6, 1e6 + 9e-7, 2).is_flat
    assert not Estimate(1e6, 1e6, 1e6 + 1.1e-6, 2).is_flat


def test_distances_are_the_angles_between_points_on_a_sphere():
    def vector(east, north):
        east, north = math.radians(east), math.radians(north)
        return np.array([math.cos(east), math.sin(east), math.tan(north)]) * math.cos(north)

    rng = random.Random(0)
    for _ in range(20):
        a, b = ((rng.uniform(-180, 180), rng.uniform(-90, 90)) for _ in "ab")
        assert kilometres(a, b) == approx(6371 * math.acos(vector(*a) @ vector(*b)))
        assert kilometres(a, (a[0] + 180, -a[1])) == approx(6371 * math.pi)
        assert kilometres(a, a) == 0
    assert kilometres((7, 50), (7, 51)) == approx(KM_PER_DEGREE)


def test_light_in_glass_covers_200_km_in_a_millisecond():
    here, there = {"longitude": 0, "latitude": 0}, {"longitude": 1, "latitude": 0}
    assert position(there) == (1, 0) and fibre_delay(here, there) == 0.555975
    assert fibre_delay(here, {}) is fibre_delay({}, there) is position({}) is None


def test_the_table_of_hosts_agrees_with_each_function():
    demands = {}, {"cpu": 1}, {"cpu": 1, "ram": 1}, {"gpu": 1}, {"bandwidth": 1}
    named = {}, {"hosts": []}, {"hosts": ["s", "i"]}
    functions = [Function.of("u", {"demand": d, **n}, NETWORK) for d in demands for n in named]
    rows = [np.flatnonzero(row).tolist() for row in hosts_of(functions, NETWORK)]
    assert rows == [function.permitted_hosts(NETWORK) for function in functions]


def test_functions_are_outnumbered_just_where_no_assignment_keeps_them_apart():
    rng, seen = np.random.default_rng(0), Counter()
    for _ in range(300):
        hosts, groups = rng.random((5, 4)) < 0.45, [[0, 1, 2, 3], [3, 4]][: rng.integers(3)]
        apart = (
            any(hosts[group, nodes].all() for nodes in permutations(range(4), len(group)))
            for group in groups
        )
        is_possible = hosts.any(axis=1).all() and all(apart)
        assert outnumbered(hosts, groups) != is_possible
        seen[is_possible, len(groups)] += 1
    assert len(seen) == 6


def test_an_end_may_be_two_steps_between_doubles_late():
    step = math.ulp(1.5)
    assert latest(1.5) == 1.5 + 2 * step
    assert has_ended(1.5 + 2 * step, 1.5) and not has_ended(1.5 + 3 * step, 1.5)
    assert has_ended(1e300, math.inf) and not has_ended(math.inf, math.inf)


@pytest.fixture
def clock(monkeypatch):
    """A list whose one item is the time."""
    time = [100.0]
    monkeypatch.setattr(deadline, "perf_counter", lambda: time[0])
    monkeypatch.setattr(deadline, "_paused", type(deadline._paused)())
    return time


def test_a_deadline_passes_when_no_time_is_left(clock):
    limit, never = Deadline(2), Deadline()
    clock[0] += 1.75
    assert limit.left() == 0.25 and not limit.passed()
    clock[0] += 0.25
    assert limit.passed() and never.left() == math.inf
    with pytest.raises(Undecided):
        limit.left()


def test_time_off_the_clock_counts_once_and_only_in_its_thread(clock):
    limit = Deadline(2)
    with pytest.raises(KeyError), off_the_clock():
        clock[0] += 5
        with off_the_clock():
            clock[0] += 7
        raise KeyError
    clock[0] += 0.5
    other = threading.Thread(target=lambda: clock.append(now()))
    other.start()
    other.join()
    assert (limit.left(), now(), clock[1]) == (1.5, 100.5, 112.5)
