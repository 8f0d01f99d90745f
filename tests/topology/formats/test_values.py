"""Units, directions and names mean the same in every format."""

import bz2

import networkx as nx
import orjson
import pytest

from tests.importing import arcs, by_id, imported, refused
from tscli.faults import Exit
from tscli.topology.formats.speeds import speed_in

WRITERS = {
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "json": lambda graph: orjson.dumps(nx.node_link_data(graph, edges="edges")),
}


@pytest.fixture(params=WRITERS)
def link(request, write):
    """The capacity and delay of one edge with these attributes, as networkx saves it."""

    def link(attributes, about=(), **options):
        graph = nx.Graph([(0, 1, attributes)], **dict(about))
        records = imported(write("net", WRITERS[request.param](graph)), **options)
        return arcs(records, "capacity", "delay")[0][2:]

    return link


@pytest.mark.parametrize(
    ("attributes", "about", "options"),
    [
        ({"capacity": 10, "delay": 500}, {"capacity_unit": "Gbps", "delay_unit": "us"}, {}),
        ({"bw": 1e7, "latency": 0.0005}, {"BandwidthUnits": "kbit/s", "latency_unit": "s"}, {}),
        ({"capacity": 10, "delay": 0.5}, {"unit": "GBITPERSEC"}, {}),
        ({"capacity": 10, "delay": 500}, {"note": "Capacities in Gbit/s, delays in us."}, {}),
        ({"capacity": 10, "capacity_unit": "Gbps", "delay": 0.5}, {"capacity_unit": "bps"}, {}),
        ({"LinkSpeed": "10", "LinkSpeedUnits": "G", "delayUs": 500}, {}, {}),
        ({"capacity": "10 Gbps", "delay_ms": 0.5}, {"capacity_unit": "bps", "unit": "us"}, {}),
        ({"speed": "10GE", "length": 100}, {"distance_unit": "Km"}, {}),
        ({"label": "to Rome, 10 Gbps", "length_m": 100_000}, {}, {}),
        ({"LinkSpeedRaw": 1e10, "LinkLabel": "E1", "delay": 0.5, "length_km": 9}, {}, {}),
        ({"c": 10, "d": 500}, {}, {"map": ["c=bw", "d=delay"], "unit": ["c=G", "delay=us"]}),
        ({"capacity": 1, "free": 10000, "delay": 0.5}, {}, {"map": ["free=capacity"]}),
        ({"capacity": 10000, "delay": 7, "fibre": 100}, {}, {"length": "fibre"}),
        (
            {"capacity": 1, "dealy": 7},
            {},
            {"ignore": ["capacity", "dealy"], "capacity": 1e4, "delay": 0.5},
        ),
        ({"capacity": 10, "delay": 0.5}, {"capacity_unit": "?"}, {"unit": ["capacity=Gbps"]}),
    ],
)
def test_units_count_wherever_they_are_stated(link, attributes, about, options):
    """Each of these is 10 Gbit/s and half a millisecond. The nearer statement wins."""
    assert link(attributes, about, **options) == (10000, 0.5)


def test_what_does_not_state_a_value_gives_none(link):
    """A length with no unit may be pixels, an edge's name no carrier, and use is not capacity."""
    assert link({"length": 100, "label": "E1", "residual_bandwidth_gbps": 3}) == (1000, 1)


@pytest.mark.parametrize(
    ("about", "options", "message"),
    [
        ({"capacity_unit": "MB"}, {}, "unknown unit 'MB'"),
        ({}, {"map": ["capacty=delay"]}, "no attribute or column 'capacty'; did you mean 'capac"),
        ({}, {"length": "km"}, "no attribute or column 'km'"),
        ({}, {"map": ["capacity=dealy"]}, "unknown field 'dealy'; did you mean 'delay'"),
        ({}, {"map": ["capacity"]}, "--map cannot be 'capacity'"),
        ({}, {"unit": ["capacity=ms"]}, "gives capacity the unknown unit 'ms'"),
        ({}, {"unit": ["cost=ms"]}, "--unit names 'cost', which has none"),
    ],
)
def test_slips_in_units_and_options_are_refused(link, about, options, message):
    """None of them is passed over."""
    with refused(message):
        link({"capacity": 10}, about, **options)


@pytest.mark.parametrize(
    "text",
    [
        "source,target,Link capacity in Gbit/s,One-way delay (microseconds)\na,b,10,500",
        "source,target,Backbone bandwidth [Gb/s],latency_usec\na,b,10,500",
        "source,target,Capacity (gigabits per second),Delay / us\na,b,10,500",
        "source,target,capacity_gbit_s,Propagation delay\na,b,10,0.5",
        "source,target,Gbps,Distance (km)\na,b,10,100",
        "source,target,capacity,delay\n,,Gbit/s,[us]\na,b,10,500",
        "All capacities are in Gbit/s (delay: us)\nsource,target,capacity,delay\na,b,10,500",
        "source,target,capacity,delay\n# capacity in Gbps\na,b,10,0.5",
        "source,target,capacity,unit,delay\na,b,10,Gbps,0.5",
        "source,target,capacity,Port speed (Gbps),delay\na,b,10000,40,0.5",
        ",source,target,capacity,delay\n0,a,b,10000,0.5\n1,Total,,10000,",
        "source target capacity_gbps delay\na b 10 0.5",
        "# delay in us\na b {'capacity': 10000, 'delay': 500}",
        '<graphml><key id="c" for="edge" attr.name="bw"><desc>Speed (Gbit/s)</desc></key>'
        '<key id="d" attr.name="delay"/><graph><desc>delay in us</desc><node id="a"/><node id="b"/>'
        '<edge source="a" target="b"><data key="c">10</data><data key="d">500</data></edge>'
        "</graph></graphml>",
        'graph [ units [ capacity "Gbps" delay "us" ] node [ id "a" ] node [ id "b" ]'
        ' edge [ source "a" target "b" capacity 10 delay 500 ] ]',
    ],
)
def test_units_in_headers_titles_and_comments(write, text):
    """Each file is one edge of 10 Gbit/s and half a millisecond, packed as CAIDA packs its own."""
    records = imported(write("net.edges.bz2", bz2.compress(text.encode())))
    assert arcs(records, "capacity", "delay") == [("a", "b", 10000, 0.5), ("b", "a", 10000, 0.5)]


def test_names_that_look_like_units_and_columns_that_look_alike(write):
    """US and MI are nodes, hops are no length, and the earlier spelling of a field wins."""
    assert len(arcs(imported(write("n.csv", "source,target\nUS,MI\nMI,OH\n")))) == 4
    text = "source,target,LinkSpeed,LinkSpeedRaw,Length (hops)\na,b,1,1e9,3\n"
    assert arcs(imported(write("n.csv", text)), "capacity", "delay")[0] == ("a", "b", 1000, 1)


def test_columns_of_any_name_can_be_mapped(write):
    """The ends too; and a mapped column keeps the unit in its title."""
    write("nodes.csv", "code,cores,fpgas (boards)\na,8,1\nb,4,\n")
    names = [
        "Von=source",
        "Nach=target",
        "Rate=capacity",
        "code=id",
        "cores=cpu",
        "fpgas=capacity.fpga",
    ]
    records = imported(
        write("n.csv", "Von;Nach;Rate (Gbps)\na;b;2\n"), map=names, nodes="nodes.csv"
    )
    assert arcs(records, "capacity")[0] == ("a", "b", 2000)
    assert by_id(records, "node")["a"]["capacity"] == {"cpu": 8, "fpga": 1}


@pytest.mark.parametrize(
    ("label", "speed"),
    [
        ("OC192/STM64", 9953.28),
        ("STM-64x2", 19906.56),
        ("POS OC-48", 2488.32),
        ("internetMCI T3", 44.736),
        ("2x10Gb/s", 20000),
        ("8*GbE", 8000),
        ("10GEx4", 40000),
        ("4x1 Gbps + 2x STM-1", 4311.04),
        ("2 x E3 (68Mbps)", 68),
        ("10-34 Mb/s", 10),
        ("300M-1Gb/s", 300),
        ("< 2,5 Gbps", 2500),
        ("1,000 Mbps", 1000),
        ("9600 bit/s", 0.0096),
        *(
            (text, None)
            for text in ("1Q 2003", "TAT-14", "GTS CE own", "10 miles", "5 km", "GEANT")
        ),
    ],
)
def test_speeds_in_labels(label, speed):
    """Carriers have their line rates, bundles add up, and a range gives its least."""
    assert speed_in(label) == speed


@pytest.mark.parametrize(
    "text",
    [
        "graph [ node [ id 1 ] node [ id 2 ]"
        " edge [ source 1 target 2 ] edge [ source 2 target 1 ] ]",
        '<graphml><graph edgedefault="undirected"><node id="1"/><node id="2"/>'
        '<edge source="1" target="2"/><edge source="2" target="1"/></graph></graphml>',
        '{"nodes": [{"id": 1}, {"id": 2}],'
        '"links": [{"source": 1, "target": 2}, {"source": 2, "target": 1}]}',
        "1 2\n2 1\n",
    ],
)
def test_a_file_that_lists_every_link_both_ways_is_directed(write, text):
    """Whatever it declares; the option still overrules that."""
    assert arcs(imported(write("net", text))) == [("1", "2"), ("2", "1")]
    assert len(arcs(imported("net", direction="two-way"))) == 4


@pytest.mark.parametrize(
    ("creator", "edge", "ways"),
    [
        ("yFiles", 'graphics [ fill "#000000" ]', "12 21"),
        ("yFiles", 'graphics [ targetArrow "standard" ]', "12"),
        ("other", 'graphics [ sourceArrow "delta" ]', "21"),
        ("other", 'graphics [ arrow "both" ]', "12 21"),
        ("other", 'graphics [ arrow "last" ]', "12"),
        ("other", 'graphics [ fill "#000000" ]', "12"),
        ("other", "directed 0", "12 21"),
        ("other", 'Type "Undirected"', "12 21"),
        ("other", 'Type "fibre"', "12"),
    ],
)
def test_an_edge_of_a_directed_gml_file_has_its_own_say(write, creator, edge, ways):
    """By its arrowheads, where the program draws any, or by an attribute."""
    nodes = "node [ id 1 ] node [ id 2 ]"
    text = f'Creator "{creator}" graph [ directed 1 {nodes} edge [ source 1 target 2 {edge} ] ]'
    assert [a + b for a, b in arcs(imported(write("net", text)))] == ways.split()


@pytest.mark.parametrize(
    "text",
    [
        "chapter one 1\n",
        "apples red 3\npears green 5\n",
        "0 1 1\n1 0 1\n1 1 0\n",
        "0.5 1.5 2\n1.5 0.5 2\n",
        "1|2|-1\n2|3|0\n",
        "DEMANDS 1\nlabel src dest bw\nd 0 1 5\n",
    ],
)
def test_what_is_no_network_is_refused(write, text):
    """Words and numbers in threes, AS relationships and demands are not links."""
    with refused("net.txt: "):
        imported(write("net.txt", text))


def test_a_stray_position_is_refused(write):
    """It would take the delays of all other links with it."""
    write("nodes.csv", "id,lon,lat\na,1,1\nb,2,2\nc,3,300\n")
    with refused("nodes.csv:4: node 'c' is not on the globe", Exit.VALUE):
        imported(write("n.csv", "source,target\na,b\nb,c\n"), nodes="nodes.csv")


def test_links_name_nodes_by_id_or_label(write):
    """A node called Total is one if a link names it, and pandas' index may be the id."""
    write("nodes.csv", ",label\n0,Oslo\n1,Total\n")
    for ends in ("0,1", "Oslo,Total"):
        links = write("n.csv", f"source,target\n{ends}\n")
        assert arcs(imported(links, nodes="nodes.csv"))[0] == ("0", "1")
    write("nodes.csv", "id\nOslo\nTotal\n")
    assert arcs(imported(links, nodes="nodes.csv"))[0] == ("Oslo", "Total")


def test_only_a_placeholder_is_marked(write):
    """The file's capacity and the user's are real."""
    path = write("n.csv", "source,target,capacity\na,b,5\nb,c,\n")
    for options, marks in (({}, [None, None, True, True]), ({"capacity": 1000}, [None] * 4)):
        links = by_id(imported(path, **options), "link").values()
        assert [link.get("capacity_assumed") for link in links] == marks


@pytest.mark.parametrize("titles", ["dealy,capcity", "capcity,dealy"])
def test_the_first_slip_is_the_one_named(write, titles):
    with refused(f"unknown attribute {titles.partition(',')[0]!r}"):
        imported(write("net.csv", f"source,target,{titles}\na,b,1,2\n"))
