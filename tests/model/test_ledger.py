"""The ledger and the clock, against exact fractions."""

import random
from decimal import Decimal
from fractions import Fraction

import pytest

import tscli
from tests.families import generate
from tests.simulation.links import ask, outage, parallel, run
from tscli.model.ledger import DRIFT, Ledger
from tscli.model.network import Network
from tscli.model.times import has_ended


@pytest.mark.parametrize("amounts", [(0.1, 0.7, 1.1), (1e-3, 0.1 * 2**30, 1e12 / 3)])
def test_no_drift(amounts):
    """A link that is never idle keeps the sum of what it holds, however unlike the amounts."""
    rng, ledger = random.Random(0), Ledger(Network(parallel(l=1e15)))
    held, exact = [], Fraction()
    for _ in range(20_000):
        if len(held) > rng.randint(1, 12):
            ledger.remove({0: (amount := held.pop(rng.randrange(len(held))))})
            exact -= Fraction(amount)
        else:
            ledger.add({0: (amount := rng.choice(amounts))})
            held.append(amount)
            exact += Fraction(amount)
        assert abs(ledger.load[0] - float(exact)) <= 1.01 * DRIFT * float(exact)


def test_many_equal_amounts():
    """Errors that all lean one way do not add up: 100,000 tenths fill 10,000 exactly."""
    ledger = Ledger(Network(parallel(l=10_000)))
    for _ in range(99_999):
        ledger.add({0: 0.1})
    assert not ledger.state.overloaded({0: 0.1})
    assert ledger.state.overloaded({0: 0.1 + 2e-8})


def test_long_trace_in_bytes():
    """Every decision on 2,000 requests for tenths of a GiB is that of exact arithmetic."""
    live, exact_fits = [], 0
    for record in tscli.simulate(generate("gib-ledger", 1)):
        if record["type"] == "request":
            numbers = (record["arrival"], record["holding"], record["services"][0]["bandwidth"])
            arrival, holding, amount = (Fraction(str(number)) for number in numbers)
            live = [(end, held) for end, held in live if end > arrival]
            spare = 10 - amount - sum(held for _, held in live)
            assert (record["decision"]["status"] == "accepted") == (spare >= 0)
            live += [(arrival + holding, amount)] * (spare >= 0)
            exact_fits += spare == 0
    assert exact_fits > 10


@pytest.mark.parametrize(("start", "digits"), [(0, 1), (0, 9), (10**6, 3), (1_700_000_000, 6)])
def test_decimal_times(start, digits):
    """A stay is over at the decimal sum of its times, and not one last digit earlier."""
    rng, step = random.Random(1), Decimal(10) ** -digits
    for _ in range(2000):
        arrival, holding = start + rng.randrange(9999) * step, rng.randrange(1, 9999) * step
        end = float(arrival) + float(holding)
        assert has_ended(end, float(arrival + holding))
        assert not has_ended(end, float(arrival + holding - step))


@pytest.mark.parametrize(("first", "second"), [(0.1, 0.3), (1700000000.4, 1700000000.6)])
def test_departures_and_repairs_are_on_time(first, second):
    """Neither is late, and the trace does not go back in time to tell it."""
    late = ask("b", arrival=second)
    trace = tscli.simulate([*parallel(l=1), ask("a", arrival=first, holding=0.2), late])
    assert [r["time"] for r in trace if r["type"] == "departure"] == [second]
    assert run(trace) == ["a on l", "b on l"]
    assert run([*parallel(l=1), outage("l", time=first, duration=0.2), late]) == ["b on l"]


def test_sample_at_a_decimal_departure():
    """A stay that ends a rounding error after a whole time is gone in the sample at that time."""
    asked = [ask("a", arrival=0.14, holding=4.860000000000001), ask("b", arrival=9)]
    samples = [r for r in tscli.simulate([*parallel(l=1), *asked]) if r["type"] == "utilisation"]
    assert 0.14 + 4.860000000000001 > 5
    assert [(r["time"], r["active"]) for r in samples] == [(1, 1), (5, 0), (9, 1)]
