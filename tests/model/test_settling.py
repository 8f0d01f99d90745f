"""The warm-up, the interval and the status, on runs so regular that each can be worked out."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from tscli.model.steady import Sample, Settling, steady_state


def regular(length=100, rate=10, holding=1.0, start=0, blocked=(), **fields):
    """Evenly spaced requests. `holding` is one time, or several that take turns."""
    arrival = start + np.arange(round(length * rate) + 1) / rate
    flags = np.isin(np.arange(len(arrival)), blocked)
    return Sample(arrival, flags, np.resize(holding, len(arrival)).astype(float), **fields)


def at(*times):
    return Sample(np.array(times, float), np.zeros(len(times), bool), np.zeros(len(times)))


def status(*samples, warmup=None):
    return Settling(samples, warmup).status


def test_a_run_starts_at_0_unless_its_first_request_comes_after_ten_mean_gaps():
    """Requests that arrive together count as one."""
    assert at(20, 22, 22, 24).start == 0 and at(20.5, 22, 22, 24.5).start == 20.5


def test_a_run_is_timed_if_any_time_passes():
    assert at(0, 1e-9).is_timed and at(5, 5, 6).is_timed
    assert not (at().is_timed or at(5).is_timed or at(5, 5).is_timed)
    assert steady_state([at(5, 5), regular()]) == steady_state([regular()])


def test_the_load_of_each_part_is_that_of_the_stays_that_overlap_it():
    """The largest slice weighs 1, and so does each if none has a size."""
    rng = np.random.default_rng(0)
    arrival, holding, size = np.sort(rng.uniform(0, 20, 30)), rng.uniform(0, 6, 30), rng.random(30)
    holding[3] = math.inf
    edges = np.linspace(4, 16, 6)[:, None]
    overlap = np.minimum(arrival + holding, edges[1:]) - np.maximum(arrival, edges[:-1])
    for given, weights in ((size, size / size.max()), (None, size**0), (0 * size, size**0)):
        found = Sample(arrival, holding < 0, holding, given).loads(4, 12, 5)
        assert found == approx(overlap.clip(0) @ weights / 2.4)


@pytest.mark.parametrize(
    ("holding", "size", "runs"),
    [
        ([1], [1], 1),
        ([1], [1], 3),
        ([9, 2], [1, 1], 1),
        ([9, 2, 0], [1, 20, 5], 1),
        ([30, 0.1], [0, 1], 1),
    ],
)
def test_the_warmup_ends_when_the_load_lacks_a_tenth_of_its_deviation(holding, size, runs):
    """It is rounded up to two digits."""
    sample = regular(holding=holding, rate=3, length=200, load=np.ones(40))
    sample = replace(sample, size=np.resize(size, len(sample.arrival)).astype(float))
    deviation = math.sqrt(sample.size**2 @ sample.holding / 200)

    def lack(time):
        return sample.size @ (sample.holding - time).clip(0) / 200 - deviation / 10

    exact = optimize.brentq(lack, 0, 99)
    step = 10 ** math.floor(math.log10(exact) - 1)
    assert Settling([sample] * runs).warmup == approx(math.ceil(exact / step) * step)


def test_a_run_that_holds_nothing_needs_no_warmup():
    found = steady_state([regular(holding=0)])
    assert (found.warmup, found.requests, found.status) == (0, 1001, "settled")


def test_the_warmup_is_at_most_half_of_the_shortest_run_and_counts_from_each_start():
    found = steady_state([regular(60, holding=500, start=1000), regular(holding=500, start=2000)])
    assert (found.warmup, found.requests, found.status) == (1030, 301 + 701, "too_short")


@pytest.mark.parametrize(("windows", "warmup"), [(1, 2.5), (7, 18), (20, 50)])
def test_the_warmup_covers_a_slow_start_of_the_load(windows, warmup):
    load = np.where(np.arange(40) < windows, 1.0, 5.0)
    assert Settling([regular(holding=0, load=load)]).warmup == warmup
    assert Settling([regular(holding=0, load=load), regular(holding=0, load=6 - load)]).warmup == 0


def errors_of_the_mean(load, first=0):
    return [(load[cut:].var() + (load.mean() / 1000) ** 2) / (40 - cut) for cut in range(first, 21)]


@pytest.mark.parametrize("swing", [0, 2])
@pytest.mark.parametrize(("holding", "first"), [(0, 0), (7, 3)])
def test_a_slow_start_counts_once_cutting_it_leaves_a_third_of_the_error(swing, holding, first):
    """A thousandth of the load counts as noise. What the holding times explain is cut anyway."""

    def load(dip):
        return 100 + swing * (-1.0) ** np.arange(40) - dip * (np.arange(40) < 8)

    def gain(dip):
        errors = errors_of_the_mean(load(dip), first)
        return errors[0] / min(errors) - 3

    least = optimize.brentq(gain, 0, 99)
    below, above = (
        Settling([regular(holding=holding, load=load(least * x))]) for x in (0.99, 1.01)
    )
    assert (below.warmup, above.warmup) == (holding, 20)


def jeffreys(count, total, live):
    """The interval that `Settling.share` describes, from the tallies of independent parts."""
    count, total = np.array(count), np.array(total)
    requests, share, dispersion = total.sum(), count.sum() / total.sum(), 1 + math.sqrt(live)
    if 0 < share < 1 and len(total) > 1:
        variance = len(total) * np.var(count - share * total, ddof=1)
        widening = (stats.t.ppf(0.975, len(total) - 1) / stats.norm.ppf(0.975)) ** 2
        seen = widening * variance / stats.binom.var(requests, share)
        bursts = min(count.sum(), requests - count.sum()) / dispersion
        dispersion = np.average([seen, dispersion], weights=[bursts, 3])
    some, rest = np.array([share, 1 - share]) * requests / max(dispersion, 1)
    low = stats.beta.ppf(0.025, some + 0.5, rest + 0.5)
    high = stats.beta.ppf(0.975, some + 0.5 + min(some, 1), rest + 0.5)
    return share, min(low, share), max(high, share)


BLOCKED = {
    "none": [],
    "one": [500],
    "a burst": range(300, 360),
    "evenly": range(0, 1001, 5),
    "most": range(300, 1001),
    "all": range(1001),
}


@pytest.mark.parametrize(("holding", "batches"), [(0, 20), (1, 20), (11, 7), (30, 5)])
@pytest.mark.parametrize("blocked", BLOCKED)
def test_the_interval_of_one_run_comes_from_batches_of_two_mean_remaining_stays(
    blocked, holding, batches
):
    """There are from 5 to 20 of them. The run starts at 1000, and its warm-up takes 19.97."""
    sample = regular(holding=holding, start=1000, blocked=BLOCKED[blocked])
    edges = np.linspace(1019.97, 1100, batches + 1)
    count, total = (
        np.histogram(t, edges)[0] for t in (sample.arrival[sample.blocked], sample.arrival)
    )
    found = steady_state([sample], 1019.97)
    assert found[:3] == approx(jeffreys(count, total, 10.01 * holding)) and found.requests == 801


@pytest.mark.parametrize("copies", [1, 3])
@pytest.mark.parametrize("counts", [(3, 40), (10, 20, 60)])
def test_the_interval_of_several_runs_comes_from_their_instances(counts, copies):
    """An instance may be named by the number of a run that names none."""
    runs = [regular(blocked=range(500, 500 + n), instance=n) for n in counts] * copies
    if copies == 1:
        runs[:2] = replace(runs[0], instance=None), replace(runs[1], instance=0)
    found = Settling(runs, 10).share([run.blocked for run in runs])
    expected = jeffreys(counts, [901] * len(counts), 10.01)
    assert (found.mean, found.low, found.high) == approx(expected) and found.n == len(counts)


def test_a_share_among_some_requests_counts_only_the_parts_that_have_any():
    runs = [regular(blocked=range(500, 500 + count)) for count in (10, 30, 90)]
    settling, hits, odd = Settling(runs, 10), [run.blocked for run in runs], np.arange(1001) % 2 > 0
    none = odd & ~odd
    for among, count in (([odd, odd, none], [5, 15]), ([none, none, odd], [45])):
        found, total = settling.share(hits, among), [450] * len(count)
        live = 10.01 * sum(total) / (3 * 901)
        assert (found.mean, found.low, found.high) == approx(jeffreys(count, total, live))
    assert settling.share(hits, [none] * 3) is None


def test_a_warmup_that_ends_at_the_last_request_keeps_that_one():
    found = steady_state([regular(blocked=[1000])], 100)
    assert (found.blocking, found.requests, found.status) == (1, 1, "too_short")
    assert status(regular(), regular(200), warmup=100) == "too_short"


def test_fifty_requests_after_the_warmup_are_enough():
    assert status(regular(49, 1, 0)) == "settled" and status(regular(48, 1, 0)) == "too_short"


def test_a_lone_run_must_last_ten_times_the_mean_remaining_stay_after_its_warmup():
    sample = regular(holding=16)
    assert status(sample, warmup=19.9) == status(sample, sample, warmup=20.1) == "settled"
    assert status(sample, warmup=20.1) == "too_short"


def test_the_remaining_stay_is_weighted_by_size():
    """Nearly all the load is that of the slices that stay for 20."""
    sample = regular(holding=[20, 1])
    light, heavy = (replace(sample, size=np.resize(s, 1001)) for s in ([0.001, 1], [1, 0.001]))
    assert (status(light, warmup=20), status(heavy, warmup=20)) == ("settled", "too_short")


def test_a_given_warmup_is_short_below_half_of_what_is_needed():
    sample = regular(holding=4, start=1000)
    assert Settling([sample]).warmup == 1004
    assert (status(sample, warmup=1002), status(sample, warmup=1001.9)) == (
        "settled",
        "short_warmup",
    )


def test_a_warmup_of_over_half_a_run_must_be_given():
    runs = [regular(holding=60, start=1000)] * 2
    assert status(*runs) == status(*runs, warmup=1059) == "too_short"
    assert status(*runs, warmup=1060) == status(*[regular(holding=50)] * 2) == "settled"


@pytest.mark.parametrize(
    ("holding", "number", "found"),
    [
        (4, 40, "settled"),
        (4, 41, "never_leave"),
        (0, 0, "never_leave"),
        (60, 501, "never_leave"),
        (60, 500, "too_short"),
    ],
)
def test_only_slices_of_the_warmup_may_stay_for_good_and_only_if_others_pass(
    holding, number, found
):
    sample = regular(holding=holding, start=1000, load=np.ones(40))
    sample.holding[number] = math.inf
    assert status(sample) == found


def counted(counts):
    """Requests that hold nothing, so many in each unit of time from 0 to 40."""
    times = np.repeat(np.arange(40) + 0.5, counts)
    times[-1] = 40
    return at(0, *times[1:])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rate_drifts_if_a_line_through_it_changes_by_over_a_tenth(sign):
    ramp = sign * (np.arange(40) - 19.5) / 40
    found = [status(counted(np.rint(1000 + x * ramp).astype(int))) for x in (98, 102)]
    assert found == ["settled", "rate_drifts"]


def test_a_rate_drifts_only_if_chance_would_give_that_line_once_in_a_thousand_times():
    def counts(slope):
        return np.rint(1000 + slope * np.arange(40) + np.resize([300, -300, -300, 300], 40))

    least = optimize.brentq(lambda x: stats.linregress(range(40), counts(x)).pvalue - 1e-3, 0, 99)
    found = [status(counted(counts(least * x).astype(int))) for x in (0.995, 1.005)]
    assert found == ["settled", "rate_drifts"]


def test_drifts_are_sought_after_the_warmup_in_the_sum_of_the_runs():
    def ramp(first, last):
        return regular(start=1000, size=np.linspace(first, last, 1001), load=np.ones(40))

    assert status(ramp(1, 2)) == status(ramp(2, 1)) == "load_drifts"
    assert status(ramp(1, 2), ramp(2, 1)) == status(ramp(1, 1.2), warmup=1060) == "settled"
    late = counted(np.where(np.arange(40) < 15, 20, 60))
    assert status(late, warmup=0) == "rate_drifts" and status(late, warmup=15) == "settled"


def test_one_run_is_enough_to_keep_several_from_settling():
    def pair(holding):
        return regular(holding=holding), regular(holding=holding, start=30)

    assert (
        status(*pair(4), warmup=31) == "short_warmup" and status(*pair(4), warmup=32) == "settled"
    )
    assert status(*pair(60), warmup=61) == "too_short"
    runs = pair(4)
    runs[1].holding[-1] = math.inf
    assert status(*runs) == "never_leave"


def test_a_run_that_could_hold_its_warmup_is_not_too_short_for_it():
    assert status(regular(holding=50), warmup=10) == "short_warmup"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("holding", [500, 1e300])
def test_no_more_slices_are_live_than_have_come(holding):
    """One without any size is no load, and does not count."""
    sample = regular(holding=holding, size=np.resize([1.0, 0], 1001))
    assert steady_state([sample], 20)[:3] == approx(jeffreys([0], [801], 501))
