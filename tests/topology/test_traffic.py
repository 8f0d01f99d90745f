from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given

from tests.importing import damaged, imported, quick, refused
from tscli.faults import Exit, Fault
from tscli.topology.traffic import read_requests, read_traffic
from tscli.workload.demand_options import RequestsImport

NETWORK = [
    {"type": "operator", "id": "op"},
    *(
        {"type": "node", "id": f"op.{number}", "operator": "op", "label": label}
        for number, label in enumerate("ABC")
    ),
]
# Each is 1,500 Mbit/s from A to B and 20 from C to A.
SOURCES = {
    "sndlib-native": """?SNDlib native format; type: network; version: 1.0
META (
  unit = KBITPERSEC
)
DEMANDS (
  d1 ( A B ) 1 1500000.00 UNLIMITED
  d2 ( C A ) 1 20000.00 3
  d3 ( B C ) 1 0.00 UNLIMITED
)
""",
    "sndlib-xml": """<network><meta><unit>GBITPERSEC</unit></meta><demands>
<demand id="d1"><source>A</source><target>B</target><demandValue> 1.5 </demandValue></demand>
<demand id="d2"><source>C</source><target>A</target><demandValue>0.02</demandValue></demand>
</demands></network>""",
    "repetita": "DEMANDS 3\nlabel src dest bw\nd0 0 0 7\nd1 0 1 1500000\nd2 2 0 20000\n",
    "pandas": ",src,dest,demand\n0,A,B,1500.0\n1,B,C,0.0\n2,C,A,20.0\n",
    "saved twice": ",Unnamed: 0,origin,destination,Gbps\n0,0,0,1,1.5\n1,1,2,0,0.02\n",
    "units by row": "from,to,traffic,unit\nA,B,1.5,Gbit/s\nC,A,20,Mbit/s\nTotal,,21.5,\n",
    "matrix": ",A,B,C\nA,9,1500,0\nB,,-,NaN\nC,20,0,0\n",
    "corner": "from/to (Gbit/s);B;A;Total\nA;1,5;0;1,5\nC;0;0,02;0,02\nTotal;1,5;0,02;1,52\n",
    "title": "Traffic in kbit/s\nsource,A,B\nA,0,1500000\nC,20000,0\n",
    "numbered": ",1,0\n0,1500,0\n2,0,20\n1,2,0\n",
    "no row names": "A,B,C\n0,1500,0\n0,0,0\n20,0,0\n",
    "numpy": "# values in Gbps\n0.0e+00 1.5e+00 0\n0 0 0\n2.0e-02 0 0\n",
}


@pytest.fixture
def services(write):
    def services(text, network=NETWORK, **options):
        entries = read_requests(write("d", text), network[:], RequestsImport(**options))
        return [service for _, request in entries for service in request["services"]]

    return services


@pytest.mark.parametrize("source", SOURCES)
def test_every_source_gives_the_same_traffic(write, services, source):
    """In Mbit/s between node ids, without zeros and the diagonal, as flows and as requests."""
    flows = [("op.0", "op.1", 1500), ("op.2", "op.0", 20)]
    assert read_traffic(write("d", SOURCES[source]), NETWORK) == flows
    assert [(s["source"], s["target"], s["bandwidth"]) for s in services(SOURCES[source])] == flows


@pytest.mark.parametrize("source", ["sndlib-xml", "matrix", "pandas"])
def test_options_complete_the_demands(services, source):
    """The way back crosses the chain in reverse, and scaling is decimal."""
    options = {"chain": "fw,nat", "max_delay": 9, "scale": 0.07, "both_ways": True}
    forth, back, *_ = services(SOURCES[source], **options)
    alike = {"bandwidth": 105, "max_delay": 9}
    assert forth == {
        "id": "g1",
        "source": "op.0",
        "target": "op.1",
        "chain": ["fw", "nat"],
        **alike,
    }
    assert back == {"id": "g2", "source": "op.1", "target": "op.0", "chain": ["nat", "fw"], **alike}


def test_a_chain_defines_vnfs_only_where_there_are_none(write):
    """Beside defined ones, an unknown VNF is a slip."""
    network, path = NETWORK[:], write("d", "source,target,bw,chain\nA,B,1,\"['fw', 'nat']\"\n")
    read_requests(path, network, RequestsImport())
    assert [record["id"] for record in network if record["type"] == "vnf"] == ["fw", "nat"]
    with refused("--chain: unknown vnf 'fww'; did you mean 'fw'?"):
        read_requests(path, network, RequestsImport(chain="fww"))
    assert read_traffic(path, NETWORK) == [("op.0", "op.1", 1)]


@pytest.mark.parametrize(
    ("source", "old", "new", "message"),
    [
        ("sndlib-native", "( C A )", "( C Z )", "d:7: unknown node 'Z'"),
        ("sndlib-native", "KBITPERSEC", "ERLANG", "unknown unit 'ERLANG'"),
        ("sndlib-native", " 3\n", "\n", "d:7: cannot read"),
        ("repetita", "DEMANDS 3", "DEMANDS 4", "declares 4 demands and lists 3"),
        ("matrix", "C,20", "A,20", "d:4: node 'op.0' has two rows"),
        ("matrix", ",A,B,C", ",A,B,B", "d:1: node 'op.1' has two columns"),
        ("matrix", ",A,B,C", ",A,B,D", "d:1: unknown node 'D'"),
        ("matrix", "1500", "-1", "d:2: bandwidth is negative"),
        ("no row names", "\n0,0,0", "", "3 nodes in the header and 2 rows"),
        ("numpy", "0 0 0\n", "", "found no header"),
    ],
)
def test_slips_are_refused(services, source, old, new, message):
    """Each is named, with its line."""
    assert old in SOURCES[source]
    with refused(message):
        services(SOURCES[source].replace(old, new))


@pytest.mark.parametrize("source", ["sndlib-native", "repetita", "corner", "numpy", "saved twice"])
def test_damaged_sources_never_crash(services, source):
    """Any few edits give requests or a fault."""

    @quick
    @given(damaged(SOURCES[source]))
    def check(text):
        with suppress(Fault):
            assert services(text)

    check()


def test_a_name_that_is_an_id_and_a_label_must_be_settled(services):
    """By option or by prefix. SNDlib's names are labels where the network has them all."""
    network = [
        {"type": "node", "id": str(n), "operator": "o", "label": str(n + 1)} for n in range(3)
    ]

    def ends(text, **options):
        [service] = services(text, network, **options)
        return service["source"] + service["target"]

    with refused("'1' is the id of node '1' and the label of node '0'", Exit.REFERENCE):
        ends("source,target,bw\n1,2,5")
    assert ends("source,target,bw\n1,2,5", nodes_by="label") == "01"
    assert ends("source,target,bw\n1,2,5", nodes_by="id") == "12"
    assert ends("source,target,bw\nlabel:1,id:2,5") == "02"
    assert ends("DEMANDS (\n d ( 1 2 ) 1 5 UNLIMITED\n)") == "01"
    assert ends("DEMANDS 1\nd 1 2 5") == "12"


def test_an_operator_narrows_the_names(services):
    """Two operators may each have a node A."""
    other = [{"type": "operator", "id": "b"}, {"type": "node", "id": "b.A", "operator": "b"}]
    with refused("'A' is the id of node 'b.A' and the label of node 'op.0'"):
        services(SOURCES["pandas"], NETWORK + other)
    assert services(SOURCES["pandas"], NETWORK + other, operator="op")[0]["source"] == "op.0"


@pytest.mark.parametrize(
    ("name", "pairs", "total"), [("germany50", 662, 2365), ("brain", 14311, 12323.319745)]
)
def test_built_in_demands(name, pairs, total):
    """The counts and sums are those of SNDlib's own files; brain's is in bit/s."""
    flows = read_traffic(Path("sndlib", name), imported(f"sndlib/{name}"))
    assert (len(flows), sum(flow.amount for flow in flows)) == (pairs, pytest.approx(total))


def test_a_network_without_demands_is_refused():
    """Of the built-in networks only SNDlib's have any."""
    with refused("it holds no demands", Exit.EMPTY):
        read_traffic(Path("Abilene"), NETWORK)
