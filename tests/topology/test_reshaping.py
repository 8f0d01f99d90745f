"""Undirected links, drawn capacities and split networks, and graphs in the composer."""

from copy import deepcopy
from io import BytesIO

import networkx as nx
import pytest

import tscli
from tests.importing import arcs, by_id, imported, refused
from tests.support import dumps, loads, shell
from tscli.artifacts.reader import checked
from tscli.model.parts import cables
from tscli.topology.equip import equip
from tscli.topology.formats.export import export
from tscli.topology.scenario import Equipment

MIXED = """source,target,directed,capacity,reverse_capacity,delay
a,b,no,10,,1
a,b,no,20,,1
b,c,no,30,5,2
c,d,yes,40,,3
d,c,yes,50,,4
d,a,yes,60,,5
"""
PAIR = """graph [
  node [ id 0 cpu 84 gpu 76 ram 68 ] node [ id 1 cpu 51 gpu 52 ram 53 ]
  edge [ source 0 target 1 bw 91 max_bw 91 ]
]"""
DRAWN = {"link_capacity": "50:100", "node_capacity": "50:100"}


@pytest.fixture
def mixed(write):
    return write("mixed.csv", MIXED)


def equipped(records, events=(), **options):
    return checked(equip(deepcopy(records), events, Equipment(**options))).network_records


def ways(records):
    links = by_id(records, "link").values()
    return [
        (k["source"], k["target"], k["capacity"], k["delay"], k.get("undirected", False))
        for k in links
    ]


def test_a_link_and_its_reverse_become_one(mixed, caplog):
    expected = [
        ("a", "b", 10, 1, True),
        ("a", "b", 20, 1, True),
        ("b", "c", 5, 2, True),
        ("c", "d", 40, 4, True),
        ("d", "a", 60, 5, False),
    ]
    assert ways(imported(mixed, undirected=True)) == expected
    assert "two directions of 2 links differ" in caplog.text
    assert "1 link with no reverse stayed one-way" in caplog.text
    once = equipped(imported(mixed), undirected=True, pilot_requests=20)
    assert ways(once) == ways(equipped(once, undirected=True, pilot_requests=20)) == expected


@pytest.mark.parametrize("format", ["graphml", "json"])
@pytest.mark.parametrize("direction", [None, "two-way"])
def test_round_trip(mixed, write, format, direction):
    records = imported(mixed, undirected=True, direction=direction)
    text = export(checked(records), format)
    assert imported(write("out", text)) == records
    if format == "graphml":
        assert nx.read_graphml(BytesIO(text.encode())).is_directed() == (not direction)
    assert export(checked(records), "dot").count('"dir"="none"') == (6 if direction else 4)


def test_an_undirected_link_fails_alone(write):
    links = [("a", "b", True), ("b", "a", True), ("a", "b", False), ("b", "a", False)]
    records = [
        {"type": "operator", "id": "o"},
        *({"type": "node", "id": id, "operator": "o"} for id in "ab"),
        *(
            {"type": "link", "id": f"l{n}", "source": a, "target": b, "capacity": 1}
            | {"undirected": both, "delay": 1}
            for n, (a, b, both) in enumerate(links)
        ),
    ]
    assert cables(checked(records).network) == [[0], [1], [2, 3]]
    write("log.csv", "time,duration,link\n1,1,l0\n2,1,l2\n")
    told = shell("tscli outages import log.csv", dumps(records)).stderr
    assert b"fail in one direction only: l2;" in told


def test_a_demand_may_leave_by_the_far_end_of_an_undirected_link(write):
    records = imported(write("n.csv", "source,target,capacity\na,b,9\nb,c,1\n"), undirected=True)
    write("d.csv", "source,target,bandwidth\nb,a,5\nc,b,5\n")
    told = shell("tscli requests import d.csv", dumps(records)).stderr
    assert b"1 of 2 requests exceed every link at one of their ends (r2)" in told


def test_drawn_capacities():
    records = imported("sndlib/germany50", resources="cpu,ram", **DRAWN)
    links = {(a, b): capacity for a, b, capacity in arcs(records, "capacity")}
    assert all(links[b, a] == capacity for (a, b), capacity in links.items())
    held = [n["capacity"][kind] for n in by_id(records, "node").values() for kind in ("cpu", "ram")]
    for amounts in (held, links.values()):
        assert set(amounts) <= set(range(50, 101)) and len(set(amounts)) > 35
    assert records == imported("sndlib/germany50", resources="cpu,ram", **DRAWN)
    assert records != imported("sndlib/germany50", resources="cpu,ram", seed=1, **DRAWN)
    assert any(c % 1 for *_, c in arcs(imported("Abilene", link_capacity="1.0:2"), "capacity"))


def test_only_the_named_resources_are_used(write):
    records = imported(write("p.gml", PAIR), undirected=True, resources="cpu")
    assert [node["capacity"] for node in by_id(records, "node").values()] == [
        {"cpu": 84},
        {"cpu": 51},
    ]
    assert ways(records) == [("0", "1", 91, 1, True)]
    with refused("no node has the resource 'cpus'"):
        imported("p.gml", resources="cpus")


@pytest.mark.parametrize("seed", range(3))
def test_split_into_connected_regions(seed):
    options = {"graph": "random", "graph_trust": "level2", "link_delay": "1:5", "seed": seed}
    records = equipped(imported("sndlib/germany50"), split=8, **options | DRAWN)
    graph, nodes = nx.Graph(arcs(records)), by_id(records, "node")
    for operator in by_id(records, "operator"):
        region = [id for id, node in nodes.items() if node["operator"] == operator]
        assert nx.is_connected(graph.subgraph(region)) and 2 < len(region) < 12
    assert len(by_id(records, "operator")) == 8
    assert nx.transitivity(nx.Graph(by_id(records, "trust")["level2"]["pairs"])) < 1
    delays = {(a, b): delay for a, b, delay in arcs(records, "delay")}
    assert all(1 <= delay == delays[b, a] <= 5 for (a, b), delay in delays.items())
    assert records[-1]["slice_types"][0]["trust"] == "level2"


def test_refusals(mixed):
    records = imported(mixed)
    with refused("--split 5 is more than the network's 4 nodes"):
        equipped(records, split=5)
    with refused("--transitive has no effect, since there is no --split"):
        equipped(records, transitive=True)
    with refused("--split needs one operator"):
        equipped([{"type": "operator", "id": "x"}, *records], split=2)
    with refused("name links or operators"):
        equipped(records, [{"type": "outage", "links": ["b>a"]}], undirected=True)
    with refused("--slice-types has no effect"):
        equipped(records, graph="star", slice_types="A=1/none")


def test_hosts_get_the_resources_of_functions():
    records = tscli.build(graph="star", function_demand="gpu=1:2", domains=1, **DRAWN)
    hosts = [node for node in by_id(records, "node").values() if "vnfs" in node]
    assert len(hosts) == 6 and all(50 <= node["capacity"]["gpu"] <= 100 for node in hosts)


SCENARIO = """
[operators.o]
network = "Abilene"
undirected = true

[equip]
split = 3
link_capacity = [50, 100]
node_capacity = [50, 100]

[slice_types.V]
graph = "random"
functions = [2, 4]
edge_probability = 0.9
demand = { cpu = [0, 20] }
bandwidth = [1, 50]
whole = true
apart = false
trust = "level2"
"""


def test_scenario_file(write):
    write("s.toml", SCENARIO)
    records = loads(shell("tscli topo build --config s.toml | tscli requests gen").stdout)
    assert len(by_id(records, "operator")) == 3
    assert [link["undirected"] for link in by_id(records, "link").values()] == [True] * 14
    requests = by_id(records, "request").values()
    assert {(len(r["functions"]), r["trust"], "apart" in r) for r in requests} == {
        (size, "level2", False) for size in (2, 3, 4)
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"random"', '"ring"', "s.toml:12: slice_types.V: `graph` cannot be 'ring'"),
        ("[2, 4]", "[2, 400]", "s.toml:11: slice_types.V: this slice type has up to 400"),
        ('graph = "random"', "", "has `functions` and no `graph`"),
        ("undirected = true", "sources = 2", "split conflicts with the operators' sources"),
    ],
)
def test_bad_scenario_files(write, old, new, message):
    with refused(message):
        tscli.build(config=str(write("s.toml", SCENARIO.replace(old, new))))


def test_sizing_for_graphs():
    """Each of 20 slices at a time takes 3 × 10 of cpu, and 2 × 5 of a ring's links."""
    ring = [
        {"type": "operator", "id": "o"},
        *({"type": "node", "id": str(n), "operator": "o"} for n in range(6)),
        *(
            {"type": "link", "id": f"l{n}", "source": str(n), "target": str((n + 1) % 6)}
            | {"capacity": 1, "delay": 1, "undirected": True}
            for n in range(6)
        ),
    ]
    stars = {"graph": "star", "functions": "3", "function_demand": "10", "edge_bandwidth": "5"}
    records = equipped(ring, rate=2, link_capacity="sized", pilot_requests=300, **stars)
    assert [node["capacity"] for node in by_id(records, "node").values()] == [{"cpu": 200}] * 6
    assert [c for *_, c in arcs(records, "capacity")] == [pytest.approx(200 / 6 / 0.5, 0.05)] * 6


def test_sizing_for_the_streams_graphs(write):
    write("n.csv", "source,target\na,b\n")
    write("v.gml", "graph [ node [ id 0 gpu 7 ] node [ id 1 gpu 1 ] edge [source 0 target 1 bw 3]]")
    stages = "topo import n.csv --undirected", "requests import v.gml", "topo equip", "embed beam"
    records = loads(shell(" | ".join(f"tscli {stage}" for stage in stages)).stdout)
    assert [node["capacity"]["gpu"] for node in by_id(records, "node").values()] == [8, 8]
    assert arcs(records, "capacity") == [("a", "b", 6)]
    assert by_id(records, "request")["v"]["decision"]["status"] == "accepted"
