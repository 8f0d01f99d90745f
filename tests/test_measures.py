"""Options that take a time, a rate, a delay or a bandwidth take units and timestamps too."""

import sys
from datetime import UTC, datetime, timedelta

import pytest

import tscli
from tests.importing import refused
from tests.support import dumps, loads, shell
from tscli.analysis.plan.plan_options import Building
from tscli.analysis.rank_options import Survey
from tscli.embed.policy import Policy
from tscli.experiments.study import read_study
from tscli.faults import Exit
from tscli.topology.import_options import Import
from tscli.topology.scenario import Equipment
from tscli.workload.demand_options import RequestsImport
from tscli.workload.outage_options import Failures
from tscli.workload.traffic_options import Traffic

AT = 1772546400
NETWORK = [
    {"type": "operator", "id": "p"},
    *({"type": "node", "id": id, "operator": "p"} for id in "ab"),
    {"type": "link", "id": "l", "source": "a", "target": "b", "capacity": 9, "delay": 1},
]
SERVICE = {"id": "g", "source": "a", "target": "b", "chain": [], "bandwidth": 1}


@pytest.mark.parametrize(
    "kind, name, given, plain",
    [
        (Traffic, "holding", "90min", 5400),
        (Traffic, "holding", "1h 30m", 5400),
        (Traffic, "holding", timedelta(hours=2), 7200),
        (Traffic, "horizon", "P1DT12H", 129600),
        (Traffic, "horizon", "1e3", 1000),
        (Traffic, "rate", "120/h", 120 / 3600),
        (Traffic, "rate", "3 per minute", 0.05),
        (Traffic, "rate", "1/5min", 1 / 300),
        (Traffic, "rate", "6/m", 0.1),
        (Traffic, "rate", "2Hz", 2),
        (Failures, "mtbf", "1y", 31557600),
        (Failures, "mttr", "4:00:00", 14400),
        (Failures, "until", "2026-03-03T14:00Z", AT),
        (Survey, "at", "3 Mar 2026 15:00 CET", AT),
        (Survey, "at", datetime(2026, 3, 3, 14, tzinfo=UTC), AT),
        (Survey, "at", "2h", 7200),
        (Policy, "time_limit", "500ms", 0.5),
        (RequestsImport, "max_delay", "500us", 0.5),
        (Import, "delay", "500µs", 0.5),
        (Import, "capacity", "10Gbit/s", 10000),
        (Import, "link_capacity", "1:2.5Gbps", "1000:2500"),
        (Import, "link_capacity", "1.0:2.50", "1.0:2.50"),
        (Equipment, "link_capacity", "100M:1G", "100:1000"),
        (Equipment, "link_capacity", "sized", "sized"),
        (Equipment, "link_delay", "10ns:2ms", "0.00001:2"),
        (Equipment, "slice_types", "A=1:3Gbit/s/500us/1,B=2/none", "A=1000:3000/0.5/1,B=2/none"),
        (Equipment, "slice_types", "A=1/2/s/protect=link", "A=1/2/s/protect=link"),
        (Building, "module", ["bandwidth=10Gbit/s,cpu=16"], ("bandwidth=10000,cpu=16",)),
    ],
)
def test_a_unit_gives_the_plain_number(kind, name, given, plain):
    assert getattr(kind.of({name: given}), name) == plain


@pytest.mark.parametrize(
    "kind, name, given, words",
    [
        (Traffic, "horizon", "2026-03-03T14:00Z", "a date, not a length of time"),
        (Traffic, "holding", "1:30", "could be hours or minutes"),
        (Traffic, "holding", "2 months", "whose length varies"),
        (Traffic, "holding", "10Gbit/s", "unknown unit 'Gbit/s'"),
        (Traffic, "holding", "1,500s", "could be 1.500 or 1500"),
        (Traffic, "holding", "-2h", "negative"),
        (Traffic, "holding", "0h", "more than 0"),
        (Traffic, "rate", "2h", "the likes of 120/h"),
        (Traffic, "rate", "1/2", "the likes of 120/h"),
        (Traffic, "rate", "1/0s", "the likes of 120/h"),
        (Survey, "at", "01/02/2026 10:00", "could be 2 January 2026 or 1 February 2026"),
        (Survey, "at", "2026-03-03 14:00 CST", "'CST' has several meanings"),
        (Survey, "at", "3 Mar 14:00", "has no year"),
        (Import, "link_capacity", "1G:10", "only its first end has a unit"),
        (Equipment, "node_capacity", "10Gbit/s", "give a number"),
    ],
)
def test_refused(kind, name, given, words):
    with refused(words, Exit.USAGE):
        kind.of({name: given})


def test_a_plain_time_beside_one_with_a_unit_is_named(caplog):
    Failures(mtbf="1000h", mttr="4h")
    Failures(mtbf=1000, mttr="4")
    assert not caplog.messages
    Failures(mtbf="1000h")
    assert caplog.messages == ["--mtbf has a unit, so time is in seconds, also for --mttr"]


def test_flags_studies_and_the_api_agree(tmp_path):
    kinds = [{"id": "A", "bandwidth": [1, 1], "chain": []}]
    ends = {"sources": ["a"], "targets": ["b"]}
    network = [*NETWORK, {"type": "workload", "rate": 1, "slice_types": kinds, **ends}]
    plain, timed = (
        shell(f"tscli simulate {flags}", dumps(network)).stdout
        for flags in (
            "--rate 0.5 --horizon 60 --holding 6",
            "--rate 30/min --horizon 1m --holding 6s",
        )
    )
    assert plain == timed
    run = tscli.simulate(network, rate="30/min", horizon="1m", holding="6s")
    assert [r for r in run if r["type"] == "request"] == loads(plain, "request")
    study = tmp_path / "study.toml"
    study.write_text('[traffic]\nrate = ["30/min", 2]\n[outages]\nuntil = 2026-03-03T14:00:00Z')
    assert [(t.traffic.rate, t.outages.until) for t in read_study(study)] == [(0.5, AT), (2, AT)]


@pytest.mark.parametrize(
    "arrival, command, words",
    [
        (5, "outages rank --at 2026-03-03T14:00Z", "is a timestamp, but the stream has none"),
        (AT, "report --warmup 2h", "that long after its start is 2026-03-03T16:00:00Z"),
        (AT, "outages gen --until 2025-03-03", "before the stream starts, at 2026-03-03T14:00:00Z"),
        (AT, "outages rank --at 2027-03-03T14:00Z", "no slice is live at 2027-03-03T14:00:00Z"),
        (AT, "outages rank --at 2026-03-03T14:01", "has no time zone, so took UTC"),
        (AT, "outages rank --at 2026-03-03T14:01Z", ""),
    ],
)
def test_a_time_off_the_streams_clock_is_named(arrival, command, words):
    request = {
        "type": "request",
        "id": "r",
        "arrival": arrival,
        "holding": 1e4,
        "services": [SERVICE],
    }
    said = shell(f"tscli {command}", dumps(tscli.simulate([*NETWORK, request]))).stderr.decode()
    assert words in said and bool(said) == bool(words)


def test_plain_numbers_load_no_parser():
    program = (
        "import sys; from tscli.topology.scenario import Scenario;"
        "Scenario(rate='6', link_capacity='1:2'); print(*sys.modules)"
    )
    loaded = shell(f'{sys.executable} -c "{program}"').stdout.decode().split()
    assert not {"decimal", "dateutil", "tscli.artifacts.tables.quantities"} & {*loaded}
