import pytest
from pytest import approx

from tests.report.traces import accepted, blocking, disrupted, figures, network, request, saved
from tscli.artifacts.stream import Stream
from tscli.faults import Fault
from tscli.report import sources
from tscli.report.findings import report


def test_a_file_without_a_network_continues_the_one_before(tmp_path):
    """`report net.jsonl decisions.jsonl` reads one stream, as every other stage does."""
    found = figures(tmp_path, network(), [request("r", 1, accepted())])
    assert (found["accepted"], "groups" in found) == (1, False)


def test_a_folder_of_traces(tmp_path):
    """A folder that no sweep wrote stands for its .jsonl files."""
    with pytest.raises(Fault, match="holds no runs"):
        report([tmp_path])
    saved(tmp_path, blocking(1), blocking(3, seed=1))
    assert report([tmp_path]).totals()["blocking"] == 0.2


def test_decisions_outrank_the_header():
    """A replay of PL's decisions is PL's run, whatever method the replay was given."""
    records = blocking(1, "pl", k=16)
    records[0]["stages"].append({"stage": "simulate", "options": {"method": "exact", "k": 4}})
    (run,) = sources.runs_of(Stream.of(records))
    assert (run.options["method"], run.options["k"]) == ("pl", 16)


def test_a_plan_does_not_pass_for_the_stage_that_decided(tmp_path):
    """So runs before and after a plan are told apart by their files."""
    planned = blocking(1, "pl", k=3)
    earlier = {"options": {"method": "pl", "k": 9}}
    planned[0]["stages"][:0] = [{"stage": n, **earlier} for n in ("simulate", "plan capacity")]
    groups = report(saved(tmp_path, blocking(4, "pl", k=3), planned)).groups
    assert [list(group.options) for group in groups] == [["file"], ["file"]]


def test_a_bound_serves_the_same_traffic_on_the_same_network(tmp_path, monkeypatch):
    """Other traffic, another network and uncommitted decisions get no distance from it."""
    streams = [blocking(blocked) for blocked in (2, 5, 5, 5, 5)]
    streams[0].insert(-1, {"type": "bound", "requests": 10, "blocking": 0.1})
    streams[1][-2]["holding"] = 1.0
    streams[2][-2]["holding"] = 2
    streams[3][7]["capacity"] = 11
    streams[4][-2]["decision"] = accepted(independent=True)
    paths = saved(tmp_path, *streams)
    unchecked = dict(zip(paths, streams, strict=True))
    monkeypatch.setattr(sources.reader, "read", lambda files, **_: Stream.of(unchecked[files[0]]))
    runs, _ = sources.load(paths)
    distances = [run.figures.get(("bound", "distance")) for run in runs]
    assert distances == [approx(0.1), approx(0.4), None, None, None]
    runs, _ = sources.load(paths, warmup=1)
    assert ("bound", "blocking") not in runs[0].figures


def test_only_the_bound_on_losses_holds_where_slices_make_room():
    """It is set beside those blocked or dropped. Traffic that met other outages gets neither."""
    streams = [blocking(2), blocking(2, moves=3), blocking(2), disrupted()]
    streams[2].insert(-1, {"type": "outage", "id": "x", "time": 9, "links": ["l3"]})
    for records, count in ((streams[0], 10), (streams[3], 4)):
        records.insert(-1, {"type": "bound", "requests": count, "blocking": 0.2, "lost": 0.1})
    runs = [run for records in streams for run in sources.runs_of(Stream.of(records))]
    sources.share_bounds(runs, 0)
    assert [run.figures.get(("bound", "blocking")) for run in runs] == [0.2, None, None, None]
    distances = [run.figures.get(("bound", "lost_distance")) for run in runs]
    assert distances == [0.1, 0.1, None, 3 / 4 - 0.1]
