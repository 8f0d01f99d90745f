from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.erlang import coverage, estimates, run, served
from tscli.model.steady import Sample, steady_state


@pytest.fixture
def random():
    return np.random.default_rng(7)


@pytest.mark.parametrize(
    ("blocking", "length", "runs", "widest"),
    [(0.001, 100, 1, 0.012), (0.01, 100, 1, 0.03), (0.2, 20, 1, 0.25), (0.2, 10, 10, 0.09)],
)
def test_intervals_cover_erlangs_formula(blocking, length, runs, widest):
    """Of 150 right intervals, fewer than 134 cover once in 500 tries. They are narrow, too."""
    found = estimates(7, 150, 30, blocking, length, runs)
    assert coverage(found, blocking) >= 134 / 150
    assert np.median([one.high - one.low for one in found]) < widest
    assert sum(one.status.endswith("drifts") for one in found) <= 3


def test_the_warmup_follows_the_load_where_nothing_is_blocked(random):
    """100 erlangs lack 100 exp(-t), which is a tenth of their deviation at t = ln 100."""
    found = steady_state([run(random, 1000, 100, 100)])
    assert found.warmup == approx(np.log(100), rel=0.1) and found.status == "settled"
    assert found.blocking == found.low == 0 < found.high


def test_the_unit_and_origin_of_time_do_not_matter(random):
    sample = run(random, 20, 18, 100)
    moved = replace(sample, arrival=1.7e9 + 1000 * sample.arrival, holding=1000 * sample.holding)
    first, second = steady_state([sample]), steady_state([moved])
    assert second.warmup - 1.7e9 == approx(1000 * first.warmup, rel=0.1)
    assert second[:3] == approx(first[:3], rel=0.05)


def test_a_slow_start_lengthens_the_warmup(random):
    """The rate is a third of its final value until time 60, which holding times cannot show."""
    arrival = np.sort(np.append(random.uniform(0, 200, 3000), random.uniform(60, 200, 4200)))
    found = steady_state([served(50, arrival, random.exponential(1, len(arrival)))])
    assert 60 <= found.warmup <= 80 and found.status == "settled"


def test_a_given_warmup_rules(random):
    sample = run(random, 20, 18, 100)
    for warmup, status in ((0, "short_warmup"), (30, "settled"), (98, "too_short")):
        found = steady_state([sample], warmup)
        assert (found.warmup, found.status) == (warmup, status)
        assert found.blocking == approx(sample.blocked[sample.arrival >= warmup].mean())
    assert steady_state([sample], 101) is None


def test_runs_that_do_not_settle(random):
    def status(arrival, holding, circuits=50):
        return steady_state([served(circuits, np.sort(arrival), holding)]).status

    even, stays = random.uniform(0, 100, 2000), random.exponential(1, 2000)
    assert status(even, stays) == "settled"
    assert status(even, 30 * stays) == status(even[:40], stays[:40]) == "too_short"
    assert status(even, np.full(2000, np.inf)) == "never_leave"
    assert status(even, np.where(np.arange(2000) % 99, stays, np.inf)) == "never_leave"
    assert status(even, np.where(np.arange(2000) > 9, stays, np.inf)) == "settled"
    assert status(100 * np.sqrt(even / 100), stays) == "rate_drifts"
    assert status(even, stays * np.linspace(0.2, 2, 2000)) == "load_drifts"


def test_a_repeated_run_adds_no_certainty(random):
    for circuits in (20, 200):
        sample = replace(run(random, circuits, 18, 100), instance="same")
        assert steady_state([sample] * 4)[:3] == approx(steady_state([sample])[:3])


def test_all_blocked_and_no_time():
    blocked, none = np.ones(100, dtype=bool), np.zeros(100)
    found = steady_state([Sample(np.arange(100.0), blocked, none)])
    assert 0.9 < found.low < found.blocking == found.high == 1
    assert steady_state([Sample(none, blocked, none)]) is steady_state([]) is None
