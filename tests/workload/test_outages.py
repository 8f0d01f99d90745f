"""Drawn and imported outages."""

import math
from collections import defaultdict
from itertools import pairwise

import pytest

import tscli
from tests.support import dumps, loads, shell
from tscli.artifacts.reader import checked
from tscli.artifacts.stream import Stream, time_of
from tscli.faults import Exit, Fault
from tscli.workload.outage_options import Failures, OutagesImport
from tscli.workload.outage_table import read_outages, with_imported
from tscli.workload.outages import with_outages


def link(name, delay=1):
    ends = {"source": name[0], "target": name[1]}
    return {"type": "link", "id": name, **ends, "capacity": 1000, "delay": delay}


NETWORK = [
    {"type": "operator", "id": "o"},
    {"type": "operator", "id": "p"},
    {"type": "vnf", "id": "f"},
    {"type": "node", "id": "a", "operator": "o"},
    {"type": "node", "id": "b", "operator": "o", "vnfs": ["f"]},
    {"type": "node", "id": "c", "operator": "p", "label": "Zürich"},
    *(link("ab"), link("ab2", 5), link("ba2", 5), link("ba"), link("cb")),
]


def requests(*arrivals, holding=1, source="a"):
    service = {"id": "g", "source": source, "target": "b", "chain": [], "bandwidth": 1}
    return [
        {"type": "request", "id": f"r{n}", "arrival": at, "holding": holding, "services": [service]}
        for n, at in enumerate(arrivals)
    ]


def drawn(events, network=NETWORK, **options):
    return list(with_outages(events, Stream.of(network), Failures(**options)))


def outages(events):
    return [event for event in events if event["type"] == "outage"]


@pytest.mark.parametrize(
    "fail, field, parts",
    [
        ("links", "links", {("ab", "ba"), ("ab2", "ba2"), ("cb",)}),
        ("peerings", "links", {("cb",)}),
        ("nodes", "nodes", {("a",), ("b",), ("c",)}),
        ("hosts", "nodes", {("b",)}),
        ("operators", "operators", {("o",), ("p",)}),
    ],
)
def test_what_fails(fail, field, parts):
    """Each part fails by itself, never while it is down, and as often and as long as asked."""
    by_part = defaultdict(list)
    for outage in drawn([], fail=fail, mtbf=8, mttr=2, until=10_000):
        by_part[tuple(outage[field])].append(outage)
    assert by_part.keys() == parts
    for own in by_part.values():
        assert all(a["time"] + a["duration"] < b["time"] for a, b in pairwise(own))
        assert len(own) == pytest.approx(1000, rel=0.1)
        assert sum(outage["duration"] for outage in own) == pytest.approx(2000, rel=0.15)


def test_delivered_time_of_one_link():
    """A request finds it up MTBF / (MTBF + MTTR) of the time, and then lasts until it next fails.

    So of a stay h, the share MTBF (1 - exp(-h / MTBF)) / h is delivered: here 0.787. The margins
    are three standard errors of a thousand requests.
    """
    events = drawn(
        requests(*range(0, 8000, 8), holding=4, source="c"), fail="peerings", mtbf=8, mttr=2
    )
    figures = tscli.summary(tscli.simulate(NETWORK + events))
    assert figures["acceptance"] == pytest.approx(0.8, abs=0.04)
    assert figures["delivered"] == pytest.approx(8 * (1 - math.exp(-0.5)) / 4, abs=0.04)


def test_as_many_are_down_at_the_start_as_later():
    nodes = [{"type": "node", "id": f"n{n}", "operator": "o"} for n in range(2000)]
    down = drawn([], [NETWORK[0], *nodes], fail="nodes", mtbf=3, mttr=1, until=0)
    assert len(down) == pytest.approx(500, rel=0.15)


def test_the_same_outages_meet_any_traffic():
    """They run to the last departure, and only their own seed changes them."""
    short, long = (drawn(requests(*times, holding=30), mtbf=9) for times in ([0, 20], [3, 4, 90]))
    assert outages(short) == [outage for outage in outages(long) if outage["time"] <= 50]
    assert 100 < long[-1]["time"] <= 120
    assert outages(drawn(requests(0, 20, holding=30), mtbf=9, seed=1)) != outages(short)


def test_added_to_a_trace_twice():
    """Nothing is lost, the order of time holds, and ids stay unique."""
    trace = tscli.simulate(NETWORK + requests(0, 0, 2.5, holding=0.1))[len(NETWORK) :]
    events = drawn(drawn(trace, mtbf=0.01, mttr=0.1), mtbf=0.01, mttr=0.1)
    assert [event for event in events if event["type"] != "outage"] == trace
    assert list(map(time_of, events)) == sorted(map(time_of, events))
    assert events[0]["type"] == "outage" and list(checked(NETWORK + events).events()) == events


def test_timestamps():
    """Outages are not drawn from 1970 on."""
    events = outages(drawn(requests(1.7e9, 1.7e9 + 3600), mtbf=600, mttr=60))
    assert 5 < len(events) < 40 and events[0]["time"] > 1.7e9 - 660


@pytest.mark.parametrize(
    "events, options, code",
    [
        ([], {}, Exit.EMPTY),
        (requests(0, 1e15), {}, Exit.LIMIT),
        ([], {"until": 1e15}, Exit.LIMIT),
        (requests(0), {"network": NETWORK[:-1], "fail": "peerings"}, Exit.EMPTY),
    ],
)
def test_refused(events, options, code):
    with pytest.raises(Fault) as caught:
        drawn(events, **options)
    assert caught.value.code == code


def test_a_workload_alone_gets_the_run_of_simulate():
    kinds = [{"id": "A", "bandwidth": [1, 1], "chain": []}]
    workload = {"type": "workload", "rate": 0.2, "sources": ["a"], "targets": ["b"]}
    network = [*NETWORK, {**workload, "slice_types": kinds}]
    done = shell("tscli outages gen --mtbf 50 --seed 4", dumps(network))
    run = [r for r in tscli.simulate(network) if r["type"] == "request" and r.pop("decision")]
    assert loads(done.stdout, "request") == run and loads(done.stdout, "outage")
    assert b"no requests given" in done.stderr


@pytest.fixture
def imported(tmp_path):
    def read(text, **settings):
        (tmp_path / "cuts.csv").write_text(text)
        found = read_outages(tmp_path / "cuts.csv", NETWORK, OutagesImport(**settings))
        return [{key: value for key, value in one.items() if key != "type"} for one in found]

    return read


def test_table(imported, caplog):
    """Rows are sorted, two ends stand for every link between them, and rows of one id join."""
    text = """ID;Start;End;From;To;Link;Node;Operator;meta.why
    x;7,5;9;b;a;;;;digger
    x;7,5;9;;;;Zürich;;
    ;2;;;;ab;;;
    """
    assert imported(text) == [
        {"id": "cuts:4", "time": 2, "links": ["ab"]},
        {"id": "x", "time": 7.5, "duration": 1.5, "links": ["ab", "ab2", "ba2", "ba"]}
        | {"nodes": ["c"], "meta": {"why": "digger"}},
    ]
    assert "last for ever: cuts:4" in caplog.text and "one direction only: ab" in caplog.text


def test_table_of_timestamps(imported, caplog):
    (outage,) = imported("time,duration (min),node,Remarks\n2023-11-14 22:13:20,5,a,storm\n")
    assert outage["meta"] == {"Remarks": "storm"} and "Remarks" in caplog.text
    assert (outage["time"], outage["duration"]) == (1_700_000_000, 300)


@pytest.mark.parametrize(
    "text, words",
    [
        ("duration,node\n1,a", "1: there is no column 'time'"),
        ("time,duraton,node\n1,1,a", "did you mean 'duration'"),
        ("time,node", "no rows"),
        ("time,node\n,a", "2: the time is empty"),
        ("time,node\n1,", "2: the row names nothing"),
        ("time,node\n1,d", "2: unknown node 'd'"),
        ("time,source,target\n1,a,c", "2: no link joins 'a' and 'c'"),
        ("time,source,target\n1,a,", "2: a link needs both"),
        ("time,end,node\n2,1,a", "2: the end is before"),
        ("time,duration,node\n2,5 min,a", "1: duration has a unit"),
        ("id,time,node\nx,1,a\nx,2,b", "3: outage 'x' has other times"),
    ],
)
def test_bad_table(imported, text, words):
    with pytest.raises(Fault, match=words):
        imported(text)


def test_an_id_that_the_stream_has():
    outage = {"type": "outage", "id": "x", "time": 1, "nodes": ["a"]}
    with pytest.raises(Fault, match="already has"):
        list(with_imported([outage], [outage]))


def test_import_to_verify(tmp_path):
    (tmp_path / "cuts.csv").write_text("time,duration,source,target\n1,1,a,b\n")
    stream = dumps(NETWORK + requests(0, 1, 2, holding=5))
    done = shell("tscli outages import cuts.csv | tscli simulate | tscli verify", stream, tmp_path)
    assert (
        done.stdout == b"no breach in 2 accepted decisions, 1 drop (other requests: 1 rejected)\n"
    )
