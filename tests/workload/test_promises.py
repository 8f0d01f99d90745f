"""`protect` and `activity`, from every source of requests."""

import pytest

import tscli
from tests.experiments.studies import trials
from tests.importing import refused
from tests.workload.test_demands import HEAD, NETWORK, read  # noqa: F401
from tscli.artifacts.reader import checked
from tscli.topology.traffic import read_requests
from tscli.workload.demand_options import RequestsImport
from tscli.workload.draw import draw
from tscli.workload.traffic_options import Traffic, slice_type_records

KINDS = [
    {"id": "A", "bandwidth": [1, 3], "protect": "node", "activity": 0.4},
    {"id": "B", "bandwidth": [1, 3]},
    {"id": "G", "bandwidth": [1, 3], "graph": "star", "functions": [2, 3], "protect": "link"},
]
WORKLOAD = {"type": "workload", "slice_types": KINDS, "sources": ["1"], "targets": ["2"], "rate": 1}


def promised(request):
    return request.get("protect"), request.get("activity")


def drawn(**options):
    network = checked([*NETWORK, WORKLOAD]).network
    return list(draw(WORKLOAD, network, Traffic(count=30, **options)))


def test_slice_types_give_them_to_chains_and_graphs():
    assert {r["slice_type"]: promised(r) for r in drawn()} == {
        "A": ("node", 0.4),
        "B": (None, None),
        "G": ("link", None),
    }


def test_options_overrule_the_types_and_change_nothing_else():
    plain = drawn(protect="none", activity=1)
    assert set(map(promised, plain)) == {(None, None)}
    own = {"protect": "operator", "activity": 0.25}
    assert drawn(**own) == [request | own for request in plain]
    assert set(map(promised, drawn(graph="tree", function_demand="0", **own))) == {(*own.values(),)}


def test_slice_types_on_the_command_line():
    kinds = slice_type_records("A=1/none/2/protect=node/activity=.4,B=1/5/activity=1/protect=none")
    assert [(k.get("trust"), *promised(k)) for k in kinds] == [
        ("level2", "node", 0.4),
        (None, None, 1),
    ]
    for text in ("protect=yes", "activity=40", "activity=0", "activity=x"):
        with refused(f"--slice-types cannot hold {text!r}"):
            slice_type_records(f"A=1/5/{text}")


def test_a_percentage_is_no_share():
    with refused("such as 0.4 for 40%"):
        Traffic(activity=40)


def test_a_scenario_file(write):
    text = '[operators.a]\ngenerator = {model="ring", nodes=4}\n[slice_types.A]\nbandwidth = 1\n'
    file = write("s.toml", text + 'protect = "link"\nactivity = "40%"\n')
    assert promised(tscli.build(config=str(file), pilot_requests=5)[-1]["slice_types"][0]) == (
        "link",
        0.4,
    )
    for line in ('protect = "links"', "activity = 40", "activity = 0", "protect = true"):
        with refused("s.toml:5: slice_types.A: "):
            tscli.build(config=str(write("s.toml", text + line)))


def test_a_study_has_plain_points_on_the_same_axes():
    found = trials(
        {
            "traffic": {"protect": ["none", "link"]},
            "policy": [{"overbook": [0, 0.01]}, {"share_backups": True}],
        }
    )
    assert [(t.traffic.protect, t.policy.overbook, t.policy.share_backups) for t in found] == [
        (level, *terms)
        for level in ("none", "link")
        for terms in ((None, None), (0.01, None), (None, True))
    ]


@pytest.mark.parametrize(
    ("titles", "cells", "expected"),
    [
        ("protect,activity", "link,0.4", ("link", 0.4)),
        ("Protection level,Activity factor", "Node-disjoint,40%", ("node", 0.4)),
        ("diversity,Duty cycle (%)", "Carrier diverse,7", ("operator", 0.07)),
        ("protected,activity%", "TRUE,0.5", ("link", 0.005)),
        ("protection,activity_pct", "unprotected,40", (None, 0.4)),
        ("backup,Avg. utilization", '-,"12,5 %"', (None, 0.125)),
        ("protect,activity", "1:1,", ("link", None)),
    ],
)
def test_columns(read, titles, cells, expected):  # noqa: F811
    assert promised(*read(f"{HEAD},{titles}\ns,1,2,5,{cells}\n")) == expected


def test_options_fill_only_empty_cells(read):  # noqa: F811
    rows = "a,1,2,5,,\nb,1,2,5,no,1\nc,1,2,5,yes,\nd,1,2,5,link,\n"
    requests = read(f"{HEAD},protect,activity\n{rows}", protect="node", activity=0.5)
    assert [*map(promised, requests)] == [("node", 0.5), (None, 1), ("node", 0.5), ("link", 0.5)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,1,2,5,gold,", "d.csv:2: unknown level of protection 'gold'"),
        ("a,1,2,5,?,", "d.csv:2: unknown level of protection '?'"),
        ("a,1,2,5,,40", "d.csv:2: activity cannot be 40"),
        ("a,1,2,5,,0%", "d.csv:2: activity cannot be 0"),
        ("a,1,2,5,link,\na,2,1,5,no,", "d.csv:3: protect differs"),
    ],
)
def test_bad_cells(read, rows, message):  # noqa: F811
    with refused(message):
        read(f"{HEAD},protect,activity\n{rows}\n")


def test_a_virtual_network(write):
    nodes = "node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 bw 2 ]"
    file = write("v.gml", f'graph [ protection "node" activity "40%" {nodes} ]')
    [(_, request)] = read_requests(file, NETWORK, RequestsImport())
    assert promised(request) == ("node", 0.4)
