import csv

import networkx as nx
import pytest

from tests.importing import arcs, by_id, imported, refused
from tests.support import SHARED, needs_shared
from tscli.faults import Exit

PUBLIC = SHARED / "topologies"


@needs_shared
def test_public_files_match_their_counts():
    """Nodes, linked pairs, components and the kind of position are as expected.tsv lists them."""
    rows = list(csv.DictReader((PUBLIC / "expected.tsv").read_text().splitlines(), delimiter="\t"))
    assert len(rows) >= 13
    for row in rows:
        records = imported(PUBLIC / row["file"])
        nodes = by_id(records, "node")
        graph = nx.Graph(arcs(records))
        graph.add_nodes_from(nodes)
        axis = "longitude" if "coords=geo" in row["quirk"] else "x"
        found = {
            "nodes": len(nodes),
            "node_pairs": graph.number_of_edges(),
            "components": nx.number_connected_components(graph),
            "nodes_without_coordinates": sum(axis not in node for node in nodes.values()),
        }
        assert found == {key: int(row[key]) for key in found}, row["file"]


@needs_shared
def test_public_files_keep_their_values():
    """Speeds, one-way capacities, delays and node resources arrive in tscli's units."""
    assert arcs(imported(PUBLIC / "zoo_Rediris.gml"), "capacity")[-1] == ("18", "16", 2500)
    triangle = imported(PUBLIC / "coordsim_triangle.graphml")
    assert arcs(triangle, "capacity")[2:4] == [("0", "2", 1024), ("2", "0", 512)]
    assert arcs(triangle, "delay")[-1] == ("2", "1", 15)
    waxman = by_id(imported(PUBLIC / "virne_Waxman100.gml"), "node")
    assert waxman["0"]["capacity"] == {"cpu": 84, "gpu": 76, "ram": 68}
    assert (
        len(by_id(imported(PUBLIC / "yed_small_internet.graphml", operator_from="asn"), "operator"))
        == 7
    )


@pytest.fixture
def line(write):
    """Import the one link a-b, with this table of nodes."""

    def line(nodes, **options):
        write("nodes.csv", nodes)
        return imported(write("net.csv", "source,target\na,b\n"), nodes="nodes.csv", **options)

    return line


@pytest.mark.parametrize(
    ("nodes", "options", "delay"),
    [
        ("id,lon,lat\na,0,0\nb,1,0", {}, 0.555975),
        ("id,x,y\na,0,0\nb,1,0", {"positions": "degrees"}, 0.555975),
        ("id,x,y\na,0,0\nb,1,0", {}, 9),
        ("id,lon,lat\na,0,0\nb,1,0", {"positions": "plane"}, 9),
        ("id,lon,lat\na,0,0\nb,1,500", {}, 9),
        ("id,lon,lat\na,0,0\nb,1,", {}, 9),
    ],
)
def test_delay_follows_distance_only_in_degrees(line, nodes, options, delay):
    """One degree of the equator is 111.195 km, or 0.556 ms; other positions give the default."""
    assert arcs(line(nodes, delay=9, **options), "delay")[0] == ("a", "b", delay)


@pytest.mark.parametrize(
    ("name", "axis"),
    [
        ("Abilene", "longitude"),
        ("sndlib/polska", "longitude"),
        ("sndlib/india35", "x"),
        ("sndlib/atlanta", "x"),
        ("gabriel/25/0", "x"),
    ],
)
def test_built_in_networks_and_their_positions(name, axis):
    """Some of topohub's positions are not degrees, even where they lie within range."""
    assert all(axis in node for node in by_id(imported(name), "node").values())


def test_a_mistyped_name_gets_the_nearest():
    """It is neither a file nor built in."""
    with refused("did you mean 'Abilene'?", Exit.FILE):
        imported("Abilen")


def test_assumptions_are_told(write, caplog):
    """Parallel links stay distinct, and each default, loop and unused column is mentioned."""
    records = imported(write("n.csv", "source,target,colour\na,b,red\na,b,\nc,c,\n"), capacity=7)
    assert list(by_id(records, "link")) == ["a>b", "b>a", "a>b#2", "b>a#2"]
    assert [message.removeprefix("n.csv: ") for message in caplog.messages] == [
        "reading as csv",
        "1 of 3 edges: dropped as a self-loop",
        "2 of 3 edges: no capacity, so 7 (--capacity)",
        "2 of 3 edges: no delay, so 1 ms (--delay, --length)",
        "2 of 3 edges: undirected, so one link each way",
        "kept under each link's meta, and not used: colour",
        "the network falls into 2 unconnected parts",
    ]


def test_a_column_assigns_operators(line):
    """By its name `operator` or by option; a node that names none goes to the default."""

    def owners(records):
        return [node["operator"] for node in by_id(records, "node").values()]

    assert owners(line("id,Operator\na,p\nb,q")) == ["p", "q"]
    assert owners(line("id,ASN\na,7\nb,", operator_from="asn")) == ["7", "net"]
    assert owners(line("id\na\nb", operator="z")) == ["z", "z"]
    with refused("no node has the attribute 'ans'; did you mean 'asn'?"):
        line("id,asn\na,7\nb,8", operator_from="ans")


def test_function_nodes_in_a_table(line):
    """Resources, prices and VNFs are kept, and the VNFs get records."""
    records = line("name,vnfs,cpu,capacity.fpga,cost.cpu,meta.site\na,fw|nat,8,2,0.5,x\nb,fw,4,,,")
    assert by_id(records, "node")["a"] == {
        "type": "node",
        "id": "a",
        "operator": "net",
        "vnfs": ["fw", "nat"],
        "capacity": {"cpu": 8, "fpga": 2},
        "cost": {"cpu": 0.5},
        "meta": {"site": "x"},
    }
    assert by_id(records, "vnf")["fw"]["demand"] == {"cpu": 1}
