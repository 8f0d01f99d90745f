"""Every figure of a run's summary and of its samples, worked out again from its records."""

import math
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

import tscli
from tests.model.test_terms import chernoff
from tests.simulation.history import History
from tests.simulation.links import ask, move, outage, parallel
from tests.simulation.promises import scenario
from tscli.artifacts.stream import Stream
from tscli.model.types import allowance
from tscli.simulation.occupancy import rounded
from tscli.simulation.records import tidy
from tscli.simulation.summary import Summary, horizon_of

TERMS = {"dedicated": {}, "shared": {"share_backups": True}, "overbooked": {"overbook": 0.05}}
SEEDS = {"dedicated": 6, "shared": 6, "overbooked": 20}
"""The first with which a run has every kind of event."""
START, END = 1.3, 11
every_run = pytest.mark.parametrize("terms", TERMS)


def summary_of(records):
    stream = Stream.of(records)
    summary = Summary(stream.network)
    for record in stream.events():
        summary.add(record)
    return summary


@cache
def run(terms):
    """A run with outages, moves and backups, in which every seventh slice stays for good."""
    given = scenario(SEEDS[terms], unit=0.1)
    for number, record in enumerate(r for r in given if r["type"] == "request"):
        record["slice_type"] = "AB"[number % 2]
        if number % 7 == 0:
            del record["holding"]
    trace = tscli.simulate(given, moves=1, pricing="kleinrock", **TERMS[terms])
    summary = summary_of(trace)
    return trace, History(trace), summary, summary.record(END, START)


def fate(name, trace, history):
    """The outcome of a request, and its entry in each column."""
    request = history.records["request"][name]
    decision, services = request["decision"], request["services"]
    outcome = {key: decision.get(key) for key in ("status", "reason", "fits_empty", "handover")}
    outcome |= {key: request.get(key) for key in ("slice_type", "protect")}
    row = dict.fromkeys(("cost", "delay", "asked", "taken", "promised", "served", "backed"), 0)
    row |= {"arrival": request["arrival"], "bandwidth": sum(s["bandwidth"] for s in services)}
    if decision["status"] == "accepted":
        own = [r for r in trace if r.get("request") == name and r["type"] != "departure"]
        moves = [record for record in own if record["type"] == "move"]
        outcome["hit"] = sum(name in record.get("hit", ()) for record in trace)
        outcome["moves"] = sum(record["cause"] in history.records["request"] for record in moves)
        outcome["dropped"] = own[-1].get("reason") if own else None
        outcome["stays"] = "holding" not in request or None
        backups, outcome["switched"] = [decision.get("backup")], 0
        for record in trace:
            if record in own or name in record.get("exposed", ()):
                is_move = record["type"] == "move" and backups[-1] and "services" in backups[-1]
                outcome["switched"] += bool(
                    is_move and backups[-1]["services"] == record["services"]
                )
                backups.append(record if record["type"] == "backup" else None)
        row["cost"], row["delay"] = decision["cost"], max(s["delay"] for s in decision["services"])
        row["promised"] = request.get("holding", END - row["arrival"])
        period = row["arrival"], row["arrival"] + row["promised"]
        spells = [(s.within(*period), s.live[name]) for s in history.spells if name in s.live]
        row["served"] = sum(time for time, _ in spells)
        row["backed"] = sum(time for time, held in spells if held.backup)
        load = history.slices.of(request, decision).load
        row["asked"] = sum(s["bandwidth"] * (len(s["chain"]) + 1) for s in services)
        row["asked"] += sum(amount for resource, amount in load.items() if resource.kind == "cpu")
        consumed = sum(time * sum(held.load.values()) for time, held in spells)
        row["taken"] = consumed / row["served"] if row["served"] else sum(load.values())
    return {key: value for key, value in outcome.items() if value or value is False}, row


@every_run
def test_what_became_of_each_request(terms):
    trace, history, _, record = run(terms)
    outcomes, rows = zip(
        *(fate(n, trace, history) for n in history.records["request"]), strict=True
    )
    columns = {**record["requests"]}
    assert tuple(record["outcomes"][number] for number in columns.pop("outcome")) == outcomes
    assert columns == {name: approx([row[name] for row in rows], rel=1e-8) for name in rows[0]}
    assert {"hit", "moves", "dropped", "switched", "stays"} <= set().union(*outcomes)


def figures(history, load, kind):
    """Those of a sample of utilisation."""
    load, capacity, owner = (
        a[history.kind == kind] for a in (load, history.capacity, history.operator)
    )
    return {
        "mean": load.sum() / capacity.sum(),
        "busy": np.average(load / capacity, weights=load) if load.any() else 0,
        "peak": (load / capacity).max(),
        "operators": {o: load[owner == o].sum() / capacity[owner == o].sum() for o in set(owner)},
    }


@every_run
def test_utilisation_in_each_window(terms):
    _, history, _, record = run(terms)
    found, windows = record["utilisation"], [*pairwise(np.linspace(START, END, 41))]
    assert (found["start"], found["end"], found.get("overbook")) == (
        START,
        END,
        TERMS[terms].get("overbook"),
    )
    assert found["resources"].keys() == {"bandwidth", "cpu"}
    loads = [
        (history.mean(a, b), history.mean(a, END), history.mean(a, b, "spare")) for a, b in windows
    ]
    for kind, series in found["resources"].items():
        within, onward, spare = (
            [figures(history, x, kind) for x in each] for each in zip(*loads, strict=True)
        )
        for name, expected, figure in (
            ("mean", within, "mean"),
            ("busy", within, "busy"),
            ("busy_onward", onward, "busy"),
            ("spare", spare, "mean"),
        ):
            assert series[name] == approx([each[figure] for each in expected], rel=1e-8)
        assert series["operators"] == {
            name: approx([each["operators"][name] for each in within], rel=1e-8)
            for name in within[0]["operators"]
        }


@every_run
def test_the_mean_and_the_peak_of_each_resource(terms):
    _, history, summary, _ = run(terms)
    for start, end in ((START, END), (4.1, 6.1)):
        mean, peak = summary.occupancy.utilisation(start, end)
        loads = [spell.load for spell in history.spells if spell.within(start, end)]
        assert mean * history.capacity == approx(history.mean(start, end))
        assert (peak * history.capacity >= np.max(loads, axis=0) - 1e-7).all()
        assert np.isclose(peak * history.capacity, np.max(loads, axis=0)).all()


@every_run
def test_a_sample_follows_each_change_at_the_next_whole_time(terms):
    trace, history, *_ = run(terms)
    samples = [record for record in trace if record["type"] == "utilisation"]
    changes = [spell.start for spell in history.spells]
    changes += [x["time"] + x["duration"] for x in history.records["outage"].values()]
    assert [sample["time"] for sample in samples] == sorted(set(map(math.ceil, changes)))
    for sample in samples:
        (spell,) = (s for s in history.spells if s.start <= sample["time"] < s.end)
        assert sample["active"] == len(spell.live)
        for kind, found in sample["resources"].items():
            expected = figures(history, spell.load, kind)
            assert found == {name: approx(v, abs=5.001e-5) for name, v in expected.items()}
            assert found["mean"] == round(found["mean"], 4)


def test_the_most_that_was_sold_and_the_highest_risk():
    _, history, summary, record = run("overbooked")
    spells, risks = [spell for spell in history.spells if spell.start <= END], []
    for spell in spells:
        claims, risk = [history.slices.claim(held) for held in spell.live.values()], 0 * spell.load
        for at in np.flatnonzero(spell.load > history.capacity + allowance(history.capacity)):
            loads = [(c.varying.get(history.resources[at], 0), c.activity) for c in claims]
            loads.append((spell.load[at] - sum(peak for peak, _ in loads), 1))
            risk[at] = chernoff(loads, history.capacity[at])
        risks.append(risk)
    ends, risks = np.array([spell.end for spell in spells]), np.array(risks)
    sold = np.array([spell.load / history.capacity for spell in spells])
    assert sold.max() > 1 and 0 < risks.max() <= 0.05
    for kind, series in record["utilisation"]["resources"].items():
        for name, values in (("sold_onward", sold), ("risk_onward", risks)):
            starts = np.linspace(START, END, 41)[:-1]
            assert series[name] == approx(
                [values[ends > t][:, history.kind == kind].max() for t in starts]
            )
    for start in (START, 8):
        found = summary.levels(END).highest_risk(start, len(history.capacity))
        assert found == approx(risks[ends > start].max(axis=0))


ONE = parallel(l1=10, l2=10)
OVERBOOKED = [*ONE, {"type": "terms", "overbook": 0.5}]


def stored(name, bandwidth=1, link="l1", **fields):
    return ask(name, bandwidth, on=link, **fields)


@pytest.mark.parametrize(
    ("arrivals", "change", "horizon", "warmup", "period"),
    [
        ((2, 5), None, None, 0, (2, 5)),
        ((0.5, 3, 5), 9, None, 0, (0.5, 5)),
        ((2, 5), None, 8, 0, (0, 8)),
        ((2, 5), None, 4, 0, (0, 5)),
        ((2, 5), None, None, 3, (3, 5)),
        ((2, 5), None, 8, 9, (9, 9)),
        ((2, 2), 9, None, 0, (2, 9)),
        ((0.5,), None, None, 0, (0.5, 0.5)),
        ((), None, None, 0, (0, 0)),
    ],
)
def test_the_period(arrivals, change, horizon, warmup, period):
    events = [ask(f"r{number}", arrival=time) for number, time in enumerate(arrivals)]
    summary = summary_of([*ONE, *events, *([outage(time=change)] if change else [])])
    found = summary.record(horizon, warmup)["utilisation"]
    assert (found["start"], found["end"]) == period
    if not warmup:
        assert (
            summary.period(horizon)
            == period
            == tuple(summary.record(horizon)["utilisation"].values())[:2]
        )


def test_the_horizon_counts_unless_a_count_may_have_ended_the_run():
    traffics = {"horizon": 5}, {"horizon": 5, "count": 9}, {"horizon": "5"}, {}
    assert [horizon_of(traffic) for traffic in traffics] == [5, None, None, None]


def test_requests_that_are_open_rejected_or_independent():
    rejected = ask(
        "b", 2, decision={"status": "rejected", "reason": "delay", "seconds": 0.123456789}
    )
    alone = stored("c", 3, holding=2)
    alone["decision"] |= {"independent": True, "cost": 7, "handover": True}
    record = summary_of([*ONE, ask("a"), rejected, alone, ask("d")]).record(4)
    assert record["outcomes"] == [
        {"status": "open"},
        {"status": "rejected", "reason": "delay"},
        {"status": "accepted", "independent": True, "handover": True},
    ]
    assert record["requests"] == {
        "outcome": [0, 1, 2, 0],
        "arrival": [0] * 4,
        "bandwidth": [1, 2, 3, 1],
        **{name: [0, 0, x, 0] for name, x in (("cost", 7), ("delay", 1), ("promised", 2))},
        **{name: [0, 0, 3, 0] for name in ("asked", "taken")},
        "seconds": approx([math.nan, 0.1234568, math.nan, math.nan], rel=1e-12, nan_ok=True),
    }
    idle = dict.fromkeys(("mean", "busy", "busy_onward"), [0] * 40) | {"operators": {"a": [0] * 40}}
    assert record["utilisation"]["resources"] == {"bandwidth": idle}


def test_a_slice_that_stays_is_promised_the_time_until_the_last_change():
    drop = {"type": "drop", "time": 7, "request": "a", "cause": "x", "reason": "delay"}
    events = [
        stored("a"),
        stored("b", link="l2", arrival=2),
        outage("l1", time=7),
        drop,
        outage(name="y", time=9),
    ]
    columns = summary_of([*ONE, *events]).record(None)["requests"]
    assert (columns["promised"], columns["served"]) == ([9, 7], [7, 7])


def test_a_slice_without_services_has_no_delay():
    lone = ask("a", functions={"u": {}}, services=[])
    assert summary_of(tscli.simulate([*ONE, lone])).record(None)["requests"]["delay"] == [0]


def test_a_period_of_no_length_shows_that_instant():
    """What arrives then counts, and what ends then does not, though doubles make it late."""
    stays = (
        stored("a", 1, arrival=0.1, holding=0.2),
        stored("b", 2, arrival=0.3),
        stored("c", 4, arrival=1),
    )
    occupancy = summary_of([*ONE, *stays]).occupancy
    assert [x.tolist() for x in occupancy.utilisation(0.3, 0.3)] == [[0.2, 0], [0.2, 0]]


def test_the_peak_counts_an_arrival_at_the_end_but_no_departure_at_the_start():
    stays = (
        stored("a", 8, holding=1),
        stored("b", 1, "l2", arrival=2),
        stored("c", 4, "l2", arrival=3),
    )
    assert summary_of([*ONE, *stays]).occupancy.utilisation(1, 2)[1].tolist() == [0, 0.1]


@pytest.mark.parametrize(("steps", "peak", "sold"), [(2, 0.6, 0.6), (3, 1.1, 1.1)])
def test_slices_that_overlap_by_a_rounding_error_do_not_add_up(steps, peak, sold):
    first = stored("a", 5, holding=1.5 + steps * math.ulp(1.5))
    summary = summary_of([*OVERBOOKED, first, stored("b", 6, arrival=1.5)])
    assert summary.occupancy.utilisation(0, 2)[1][0] == peak
    found = summary.record(2)["utilisation"]["resources"]["bandwidth"]["sold_onward"][0]
    assert found == sold


def test_no_load_is_left_behind_by_rounding_but_a_small_one_is_kept():
    stays = [
        stored(f"r{n}", size * 1e-6, holding=n + 1) for n, size in enumerate((0.1, 0.2, 0.7, 0.3))
    ]
    small = stored("small", 1e-18, "l2")
    _, load = summary_of([*ONE, *stays, small]).occupancy.windows(0, 8, 8)
    assert load[4:].tolist() == [[0, 1e-18]] * 4


def test_what_is_sold_counts_from_the_start_of_a_window_until_the_end_of_the_run():
    stays = stored("a", 8, holding=1), stored("b", 2, arrival=1), stored("c", 1, arrival=40)
    summary = summary_of([*OVERBOOKED, *stays])
    series = summary.record(40)["utilisation"]["resources"]["bandwidth"]
    assert series["sold_onward"] == [0.8] + [0.3] * 39
    assert summary.levels(39).sold.tolist() == [0.8, 0.2]


def test_a_risk_that_ends_with_the_warmup_does_not_count():
    stays = [stored(name, 10, activity=0.1, holding=1) for name in "ab"]
    summary = summary_of([*OVERBOOKED, *stays])
    summary.close()
    risks = [summary.levels(2).highest_risk(start, 2).tolist() for start in (0.9, 1)]
    assert risks == [[approx(chernoff([(10, 0.1)] * 2, 10)), 0], [0, 0]]


def test_a_resource_without_capacity_is_neither_used_nor_sold():
    network = [*parallel(l1=0, l2=10), OVERBOOKED[-1]]
    summary = summary_of([*network, stored("a", 1e-10), stored("b", 1, "l2"), move("b", "l2", "c")])
    series = summary.record(2)["utilisation"]["resources"]["bandwidth"]
    assert series["sold_onward"] == series["busy"] == series["mean"] == [0.1] * 40
    assert [x[0] for x in summary.occupancy.utilisation(0, 2)] == [0, 0]
    assert summary.levels(2).sold[0] == 0


def test_stored_numbers_keep_nine_digits_and_stated_ones_thirteen():
    values = np.array([0, 1 / 3, 2e12 / 3, 1e-30 / 3, 1e-300])
    assert rounded(values) == approx(
        [0, 0.333333333, 6.66666667e11, 3.33333333e-31, 0], rel=1e-14, abs=0
    )
    assert tidy(2 / 3) == 0.6666666666667
