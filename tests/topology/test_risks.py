"""Risks and failure rates: from tables, attributes and scenario files, and through each stage."""

import pytest

import tscli
from tests.importing import by_id, imported, refused
from tests.support import dumps, loads, shell
from tscli.artifacts.stream import Stream
from tscli.artifacts.tables.table_options import Naming
from tscli.topology.equip import equip
from tscli.topology.formats.export import export
from tscli.topology.risk_table import read_risks
from tscli.topology.scenario import Equipment

LINKS = "source,target,capacity\na,b,9\nb,c,9\nc,Saint-Malo,9\nc,Saint-Malo,9\n"
AB, BC = ["a>b", "b>a"], ["b>c", "c>b"]
DUCT = {"type": "risk", "id": "d", "links": AB + BC}


@pytest.fixture
def read(write):
    network = imported(write("links.csv", LINKS))
    return lambda text, **options: read_risks(write("r.csv", text), network, Naming(**options))


def members(records):
    risks = by_id(records, "risk").values()
    return {r["id"]: sorted(r.get("links", []) + r.get("nodes", [])) for r in risks}


@pytest.mark.parametrize(
    "text",
    [
        "risk,links\nd,a>b;c>b\n",
        "SRLG ID;Links\nd;a>b b>c\n",
        "id,links\nd,\"['a>b', 'b>c']\"\n",
        "duct,link\nd,a - b\nd,c\u2013b\nd,b-a\n",
        "group,From,To\nd,b,a\nd,b,c\n",
        "name,members\nd,a>b|b<->c\n",
        "id,srlg\na>b,d\nb>c,d\nc>Saint-Malo,\n",
    ],
)
def test_the_shapes_of_a_table(read, text):
    assert read(text) == [DUCT]


def test_a_row_may_name_several_risks_and_one_of_parallel_links(read):
    text = "link,src,dst,srlgs,nodes\nc>Saint-Malo#2,c,Saint-Malo,7 8,\n,,,8.0,a\n"
    second = ["Saint-Malo>c#2", "c>Saint-Malo#2"]
    assert members(read(text)) == {"7": second, "8": [second[0], "a", second[1]]}
    assert len(read("risk,link\nd,Saint-Malo-c\n")[0]["links"]) == 4


def test_spellings_of_a_name(read, caplog):
    risks = read("risk,link,mtbf\nduct A,a>b,n/a\nduct\u00a0A,b>c,NaN\nDuct A,a>b,-\n")
    assert risks[0] == DUCT | {"id": "duct A"}
    assert "took 'duct A' and 'Duct A' as two risks" in caplog.text


def test_rates_and_other_columns(read):
    [risk] = read("risk,link,MTBF,MTTR (h),owner\nd,a>b,2 years,6,city\nd,b>c,,6,\n")
    assert risk == DUCT | {"mtbf": 2 * 365.25 * 86400, "mttr": 21600, "meta": {"owner": "city"}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("risk,link\nd,a>c\n", "r.csv:2: no link joins 'a' and 'c'"),
        ("risk,link\nd,a>x\n", "r.csv:2: unknown link 'a>x'"),
        ("risk,link,mtbf\nd,a>b,5\nd,b>c,6\n", "r.csv:3: risk 'd' has another mtbf"),
        ("risk,link,mtbf,mttr\nd,a>b,5,6 h\n", "r.csv:2: mttr has a unit, and some mtbf has none"),
        ("risk,link,mttr\nd,a>b,0\n", "r.csv:2: mttr cannot be 0"),
        ("risk,link\nd,a>b\ne,\n", "r.csv:3: risk 'e' has no member"),
        ("risk,source,target\nd,a,\n", "r.csv:2: a link needs both"),
        ("risk,linsk,nodes\nd,a>b,a\n", "r.csv:1: unknown column 'linsk'"),
        ("source,target\na,b\n", "r.csv:1: no column names the risks"),
        ("risk,mtbf\nd,5\n", "r.csv:1: no column names the members"),
        ("risk,link\n", "the table names no risk"),
    ],
)
def test_bad_tables(read, text, message):
    with refused(message):
        read(text)


def test_the_command_replaces_a_risk_and_warns_of_older_backups(write):
    service = {"id": "g", "source": "c", "target": "Saint-Malo", "chain": [], "bandwidth": 1}
    request = {"type": "request", "id": "r", "protect": "link", "services": [service]}
    trace = tscli.simulate([*imported(write("links.csv", LINKS)), DUCT, request])
    write("r.csv", "risk,nodes\nd,b\n")
    done = shell("tscli risks import r.csv", dumps(trace))
    assert members(loads(done.stdout)) == {"d": ["b"]}
    assert b"simulate --redo" in done.stderr


@pytest.fixture
def network(write):
    write("n.csv", "id,duct,mttf\na,,\nb,hall,900\nc,none,\n")
    rows = "a,b,1,1;2,hall,80,2,50\nb,c,1,2,,,,7\nc,a,1,,,,,7\n"
    head = "source,target,delay,srlg,conduit,mtbf,mttr,length_km\n"
    return imported(write("l.csv", head + rows), nodes="n.csv")


def test_attributes(network):
    assert members(network) == {"1": AB, "2": sorted(AB + BC), "hall": ["a>b", "b", "b>a"]}
    link, node = by_id(network, "link")["b>a"], by_id(network, "node")["b"]
    assert (link["mtbf"], link["mttr"], link["length"], node["mtbf"]) == (80, 2, 50, 900)


@pytest.mark.parametrize("format", ["graphml", "json"])
def test_an_export_keeps_them_and_not_the_terms(network, write, format):
    network.append({"type": "risk", "id": "none, 7.0", "links": ["c>b"], "nodes": [], "mtbf": 3})
    text = export(Stream.of([*network, {"type": "terms", "overbook": 0.1}]), format)
    assert imported(file := write(f"n.{format}", text)) == network
    assert members(imported(file, undirected=True))["none, 7.0"] == ["b>c"]


def test_equipping_merges_members_and_drops_the_terms(network):
    by_id(network, "link")["b>a"]["mtbf"] = 40
    network += [{"type": "risk", "id": "back", "links": ["c>b"], "mttr": 3}]
    settings = Equipment(undirected=True, split=2, pilot_requests=5)
    records = equip([*network, {"type": "terms", "share_backups": True}], [], settings)
    assert members(records) == {
        "1": ["a>b"],
        "2": ["a>b", "b>c"],
        "hall": ["a>b", "b"],
        "back": ["b>c"],
    }
    assert by_id(records, "link")["a>b"]["mtbf"] == 40
    assert by_id(records, "risk")["back"]["mttr"] == 3
    assert all(record["type"] != "terms" for record in records)


SCENARIO = """
[operators.x]
file = "l.csv"
[operators.y]
generator = { model = "ring", nodes = 3 }
[[peerings]]
between = ["x.a", "y.0"]
risks = ["sea"]
mtbf = 70
[equip]
undirected = true
pilot_requests = 5
"""


def test_a_scenario_file(write):
    write("l.csv", "source,target,srlg\na,b,1\nb,c,\n")
    write("r.csv", "risk,source,target\nlisted,x.c,x.b\n")
    more = '[risks."x.1"]\nbetween = [["y.0", "y.1"]]\nnodes = ["y.2"]\n'
    more += '[risks.sea]\nmtbf = 9\n[risks.table]\nfile = "r.csv"\n'
    records = tscli.build(config=str(write("s.toml", SCENARIO + more)))
    assert members(records) == {
        "x.1": ["x.a>b", "y.0>1", "y.2"],
        "sea": ["x.a>y.0"],
        "listed": ["x.b>c"],
    }
    assert by_id(records, "risk")["sea"]["mtbf"] == 9
    assert by_id(records, "link")["x.a>y.0"]["mtbf"] == 70
    for keys, message in [
        ("mtbf = 1", "s.toml:13: risks.d: this risk has no member"),
        ('between = [["x.a", "x.c"]]', "s.toml:14: risks.d: no link joins"),
    ]:
        with refused(message):
            tscli.build(config=str(write("s.toml", f"{SCENARIO}[risks.d]\n{keys}\n")))


def test_the_pilot_makes_room_for_backups(write):
    """In a triangle a backup takes two links where its slice takes one."""
    write("l.csv", "source,target\na,b\nb,c\nc,a\n")

    def capacity(kind):
        settings = Equipment(slice_types=kind, chain_length=0, pilot_requests=300, rate=50)
        return by_id(equip(imported("l.csv"), [], settings), "link")["a>b"]["capacity"]

    assert capacity("A=1/none/protect=link") / capacity("A=1/none") == pytest.approx(3, rel=0.05)
