import csv

import orjson
import pytest
from pytest import approx

from tests.report.loss import link, simulated
from tests.report.traces import accepted, figures, framed, network, request, saved
from tests.support import ROOT
from tscli.model.network import Network
from tscli.report.findings import report
from tscli.report.formats import render
from tscli.report.plots import plot
from tscli.report.sources import _run
from tscli.simulation.summary import Summary


def calls(rate=2, seed=0, horizon=200, circuits=20, **options):
    records = simulated(link(circuits), rate=rate, seed=seed, horizon=horizon, **options)
    return framed(records, rate=rate, seed=seed, horizon=horizon, **options)


def test_a_run_leads_with_its_steady_state(tmp_path):
    records = calls()
    steady = figures(tmp_path, records)["steady_state"]
    late = [r for r in records if r["type"] == "request" and r["arrival"] >= steady["warmup"]]
    blocked = sum(r["decision"]["status"] != "accepted" for r in late)
    assert 20 < steady["warmup"] < 60 and steady["status"] == "settled"
    assert steady["low"] < steady["blocking"] == blocked / len(late) < steady["high"]
    title, _, _, first, *_ = render(report(saved(tmp_path, records))).splitlines()
    assert f"steady state after a warm-up of {steady['warmup']:g}, found from the data" in title
    assert "{blocking:.4f} [{low:.4f}, {high:.4f}]".format(**steady) in first


@pytest.mark.parametrize("warmup", [0, 70])
def test_a_given_warmup_rules(tmp_path, warmup):
    found = figures(tmp_path, calls(), warmup=warmup)
    steady = found["steady_state"]
    assert (steady["warmup"], steady["blocking"]) == (warmup, found["blocking"])


def test_cautions(tmp_path):
    """Tables say so when there is no steady state, and leave it out where no time passes."""
    staying = [request(f"r{n}", 0.01, accepted(), arrival=n) for n in range(99)]
    for records, status, words in (
        (calls(horizon=40), "too_short", "too short to show a steady state"),
        ([*network(), *staying], "never_leave", "never settles: slices that never leave"),
    ):
        assert figures(tmp_path, records)["steady_state"]["status"] == status
        text = render(report(saved(tmp_path, records)))
        assert text.startswith("Blocking: no steady state") and words in text
    untimed = [*network(), request("r", 1, accepted())]
    assert figures(tmp_path, untimed)["steady_state"]["blocking"] is None
    assert "steady" not in render(report(saved(tmp_path, untimed)))


def test_plots_and_csv_give_the_groups_estimates(tmp_path):
    """The point at which nothing is blocked has a bar, and the short runs have a star."""
    streams = [calls(0.3, seed) for seed in (0, 1)] + [calls(2, seed, 20) for seed in (0, 1)]
    found = report(saved(tmp_path, *streams), by=["rate"])
    idle, short = (g["steady_state"] for g in orjson.loads(render(found, "json"))["groups"])
    figure = plot(found)
    line, _, (bars,) = figure.axes[0].containers[0]
    assert line.get_ydata().tolist() == [0, short["blocking"]]
    assert idle["high"] > 0 and bars.get_segments()[0][:, 1] == approx([0, idle["high"]])
    assert [text.xy for text in figure.axes[0].texts] == [(2, short["blocking"])]
    assert f"to {idle['warmup']:g}, found" in figure.get_supxlabel()
    assert figure.get_supxlabel().endswith("No steady state: too short")
    row = next(csv.DictReader(render(found, "csv").splitlines()))
    assert (row["figure"], float(row["high"])) == ("steady_state.blocking", idle["high"])


def test_paired_differences(tmp_path):
    def gap(ours, theirs):
        streams = [
            calls(seed=seed, circuits=circuits, pricing=pricing)
            for pricing, circuits in (("linear", ours), ("static", theirs))
            for seed in range(3)
        ]
        found = figures(tmp_path, *streams, against=["pricing=static"])
        return found["differences"][0]["steady_state"]

    fewer, idle, same = gap(10, 20), gap(90, 90), gap(20, 20)
    assert 0 < fewer["low"] < fewer["blocking"] < fewer["high"]
    assert idle["low"] < idle["blocking"] == 0 < idle["high"]
    assert (same["blocking"], same["low"], same["high"]) == (0, None, None)


def test_records_without_holding_times():
    """The first release's sweeps get nearly the warm-up that the holding times would give."""
    records = simulated(link(40), rate=1, holding=40, horizon=1500)
    summary = Summary(Network(records))
    for record in records:
        summary.add(record)
    options = {"scenario": {"holding": 10.0}, "traffic": {"holding": 40.0}, "policy": {}}
    record = {"options": options, **summary.record(1500)}
    known = _run(record, "", None).steady
    del record["requests"]["promised"]
    assert _run(record, "", None).steady.warmup == approx(known.warmup, rel=0.2)
    for release in (ROOT / "tests" / "released").glob("*/sweep"):
        assert {group.steady.status for group in report([release]).groups} == {"too_short"}
