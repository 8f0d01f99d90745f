import gzip
from contextlib import suppress

import networkx as nx
import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.importing import arcs, by_id, damaged, imported, quick, refused
from tscli import limits
from tscli.faults import Exit, Fault

# One network in every format: nodes 1 and 2, and between them 40 Mbit/s with 3 ms each way.
SAMPLES = {
    "gml": """Creator "x" # a comment
graph [
  node [ id 1 label "K&#246;ln &amp; [Bonn]" ]
  node [ id 2 graphics [ x 5 y -7.5 ] ]
  edge [ source 1 target 2 LinkSpeedRaw 4.0e7 latency "3 ms" ]
]
""",
    "graphml": """<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="c" for="edge" attr.name="capacity" attr.type="int"><default>40</default></key>
  <key id="d" for="edge" attr.name="delay" attr.type="double"/>
  <graph edgedefault="undirected">
    <node id="1"/><node id="2"/>
    <edge source="1" target="2"><data key="d">3</data></edge>
  </graph>
</graphml>
""",
    "json": """{"nodes": [{"id": 1}, {"id": 2}],
"links": [{"source": 1, "target": 2.0, "bw": 40, "delay": 3}]}
""",
    "sndlib-native": """?SNDlib native format; type: network; version: 1.0
META (
  unit = MBITPERSEC
)
NODES (
  1 ( 200 300 )
  2
)
LINKS (
  L (1 2) 0.00 0.00 0.00 9.00 ( 10.00 1.00 40.00 3.00 )
)
""",
    "sndlib-xml": """<network xmlns="http://sndlib.zib.de/network"><networkStructure>
<nodes coordinatesType="pixel">
  <node id="1"><coordinates><x>1.5</x><y>2</y></coordinates></node>
  <node id="2"><coordinates><x>9</x><y>2</y></coordinates></node>
</nodes>
<links><link id="L"><source>1</source><target>2</target>
  <preInstalledModule><capacity>40</capacity></preInstalledModule>
  <additionalModules><addModule><capacity>160</capacity></addModule></additionalModules>
</link></links>
</networkStructure></network>
""",
    "brite": """Topology: ( 2 Nodes, 1 Edges )
Model (1 - RTWaxman): 2 1000 100

Nodes: ( 2 )
1 10 20 1 1 -1 RT_NODE
2 30 40 1 1 -1 RT_NODE

Edges: ( 1 )
0 1 2 28.3 -1.0 40.0 -1 -1 E_RT U
""",
    "rocketfuel": """1 @Oslo,+Norway + bb (1) &1 -> <2> {-9} =gw.example.net! r0
2 @Oslo,+Norway (1) -> <1> =core.example.net r1
-9 =outside.example.net r1
""",
    "repetita": """NODES 3
label x y
zero 0 0
one 0 0
two 0 0

EDGES 2
label src dest weight bw delay
e0 1 2 10 40000 3000
e1 2 1 10 40000 3000
""",
    "edgelist": "from to bw delay\n1 2 40 3\n",
    "csv": "Links\nFrom;To;Capacity (Gbit/s);Delay\n1;2;0,04;3\n",
}
WITHOUT_DELAY = ("sndlib-native", "sndlib-xml", "brite", "rocketfuel")


@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: ("\n" + text).replace("\n", "\r\n").encode("utf-16"),
        lambda text: gzip.compress(text.encode("utf-8-sig")),
    ],
)
def test_each_format_is_detected_and_read(write, caplog, format, save):
    """Content decides the format, which is told, and the way it was saved changes nothing."""
    options = {"delay": 3} if format in WITHOUT_DELAY else {}
    options |= {"capacity": 40} if format == "rocketfuel" else {}
    records = imported(write("net", save(SAMPLES[format])), **options)
    assert list(by_id(records, "node"))[format == "repetita" :] == ["1", "2"]
    assert arcs(records, "capacity", "delay") == [("1", "2", 40, 3), ("2", "1", 40, 3)]
    assert caplog.messages[0] == f"net: reading as {format}"


@pytest.mark.parametrize(
    ("format", "old", "new", "message"),
    [
        ("gml", "]\n]\n", "]\n", "net:2: `graph [` is never closed"),
        ("gml", "id 2", "id 1", "net:4: node '1' is also declared at net:3"),
        ("gml", "target 2", "target 3", "net:5: unknown node '3'"),
        ("gml", '"3 ms"', '"3 ms" latency 4', "net:5: delay is not a number"),
        ("gml", '"3 ms"', '"3 ms', "net:5: latency has no value"),
        ("gml", "id 2", "id 2 " + "a [ " * 99, "levels of nesting"),
        ("graphml", ">3<", ">NaN<", "net:7: delay is not a number"),
        ("graphml", ">3<", ">-3<", "net:7: delay is negative"),
        ("graphml", 'key="d"', 'key="e"', "net:7: unknown key 'e'"),
        ("graphml", "</graph>", "", "net:9: not well-formed XML"),
        ("graphml", "</graph>", "<a>" * 99, "levels of nesting"),
        ("graphml", "?>", '?><!DOCTYPE g [<!ENTITY e "x">]>', "never expanded"),
        ("graphml", "?>", '?><!DOCTYPE g [<!ENTITY e SYSTEM "net">]>', "never expanded"),
        ("json", "3}", '3, "delay": 0}', "the key 'delay' is given twice"),
        ("json", '"delay"', '"dealy"', "links[0]: unknown attribute 'dealy'; did you mean 'delay'"),
        ("json", '"links"', '"arcs"', "not a node-link graph"),
        ("json", "3}", "[" * 99 + "]" * 99 + "}", "levels of nesting"),
        ("sndlib-native", "3.00 )\n)", "3.00 )", "net:9: the section LINKS is never closed"),
        ("sndlib-native", " 9.00", "", "net:10: cannot read"),
        ("brite", "Edges: ( 1 )", "Edges: ( 2 )", "declares 2 edges and lists 1"),
        ("repetita", "EDGES 2", "EDGES 3", "declares 3 edges and lists 2"),
        ("repetita", "e1 2 1 10", "e1 2 1", "net:10: cannot read"),
        ("edgelist", "40 3", "40", "net:2: the row has 3 cells"),
        ("rocketfuel", "-9 =", "?", "net:3: cannot read"),
        ("csv", "Delay", "Dealy (ms)", "net:3: unknown attribute 'Dealy (ms)'"),
        ("csv", "0,04", "1,040", "net:3: capacity '1,040' could be 1.040 or 1040"),
        ("csv", ";3\n", ";3\n2.0;3;1;1\n", "'2.0' and '2' look like one node"),
        ("csv", "Delay\n1;2;0,04;3", "Type\n1;2;1;Directed\n2;3;1;Dir", "net:4: Type is 'Dir'"),
        ("csv", "From;To", "x;y", "cannot tell the format"),
    ],
)
def test_broken_files_are_refused(write, format, old, new, message):
    """Each fault is named, with its line where the format has lines."""
    assert old in SAMPLES[format]
    with refused(message):
        imported(write("net", SAMPLES[format].replace(old, new)))


@pytest.mark.parametrize("format", SAMPLES)
def test_the_node_limit_holds(write, monkeypatch, format):
    """Every reader stops at it."""
    monkeypatch.setattr(limits, "NODES", 1)
    with refused("limit of 1 nodes", Exit.LIMIT):
        imported(write("net", SAMPLES[format]))


@pytest.mark.parametrize("format", SAMPLES)
def test_damaged_files_never_crash(write, format):
    """Any few edits give a valid network or a fault."""

    @quick
    @given(damaged(SAMPLES[format]))
    def check(text):
        with suppress(Fault):
            assert by_id(imported(write("net", text), format=format), "node")

    check()


@pytest.mark.parametrize("format", ["gml", "graphml", "json"])
def test_what_networkx_writes_reads_back(write, format):
    """Any multigraph keeps its labels, parallel edges, direction and capacities."""
    writers = {
        "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
        "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
        "json": lambda graph: orjson.dumps(nx.node_link_data(graph, edges="edges")),
    }
    edge = st.tuples(st.integers(0, 2), st.integers(0, 2), st.floats(0, 1e12))

    @quick
    @given(st.text('aé漢&<"[#;', min_size=1, max_size=6), st.lists(edge, max_size=5), st.booleans())
    def check(name, edges, directed):
        graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
        graph.add_nodes_from(range(3), note=name)
        graph.add_weighted_edges_from(edges, weight="capacity")
        records = imported(write("net", writers[format](graph)))
        expected = [(str(a), str(b), capacity) for a, b, capacity in edges if a != b]
        expected += [] if directed else [(b, a, capacity) for a, b, capacity in expected]
        assert sorted(arcs(records, "capacity")) == sorted(expected)
        assert by_id(records, "node")["2"]["meta"] == {"note": name}

    check()


def test_gml_text_and_drawing(write):
    """Entities are decoded, brackets in strings are text, and a drawing gives plane positions."""
    first, second = by_id(imported(write("net", SAMPLES["gml"])), "node").values()
    assert (first["label"], second["x"], second["y"]) == ("Köln & [Bonn]", 5, -7.5)


def test_yed_arrows_decide_direction(write):
    """An edge with no arrowhead is undirected, and one with only a tail arrow runs backwards."""
    edges = "".join(
        f'<edge source="a" target="{end}"><data key="g"><Arrows source="{tail}" target="none"/>'
        "</data></edge>"
        for end, tail in (("b", "none"), ("c", "standard"))
    )
    text = (
        '<graphml><key id="g" yfiles.type="edgegraphics"/><graph edgedefault="directed">'
        f'<node id="a"><graph><node id="b"/></graph></node><node id="c"/>{edges}</graph></graphml>'
    )
    assert arcs(imported(write("net", text))) == [("a", "b"), ("b", "a"), ("c", "a")]


def test_rocketfuel_weights_are_not_delays(write):
    """Only the file's name tells them apart."""
    text = "Oslo,+Norway1 Bergen,+Norway2 7\n"
    [delay] = by_id(imported(write("latencies.intra", text)), "link").values()
    [weight] = by_id(imported(write("weights.intra", text)), "link").values()
    assert (delay["delay"], weight["delay"], weight["meta"]) == (7, 1, {"weight": "7"})


def test_json_edges_by_position(write):
    """D3 names ends by their place in the list of nodes."""
    text = '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}'
    assert arcs(imported(write("net", text))) == [("b", "a"), ("a", "b")]


def test_csv_directions(write):
    """A table that lists both directions is not doubled, and a column can say so row by row."""
    both = write("both", "source,target,capacity\na,b,1\nb,a,2\n")
    assert arcs(imported(both), "capacity") == [("a", "b", 1), ("b", "a", 2)]
    assert len(arcs(imported(both, direction="two-way"))) == 4
    stated = write("stated", "source,target,directed\na,b,yes\nb,c,no\n")
    assert arcs(imported(stated)) == [("a", "b"), ("b", "c"), ("c", "b")]
