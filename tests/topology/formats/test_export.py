import networkx as nx
import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.importing import imported, quick, refused
from tests.support import ROOT
from tscli.artifacts.stream import Stream
from tscli.topology.builder import build
from tscli.topology.formats.export import export
from tscli.topology.scenario import Scenario

TUTORIAL = Scenario(config=str(ROOT / "examples" / "tutorial" / "scenario.toml"))


def exported(records, format):
    return export(Stream.of(records), format)


def tiny(name, meta=None):
    own = {} if meta is None else {"meta": meta}
    node = {"label": name, "vnfs": [name], "capacity": {"cpu": 2}, "cost": {"cpu": 0.1}}
    link = {"source": name, "target": name, "capacity": 0, "delay": 1e-7}
    return [
        {"type": "operator", "id": name},
        {"type": "vnf", "id": name},
        {"type": "node", "id": name, "operator": name, **node, "x": 1.5, "y": -2, **own},
        {"type": "link", "id": name, **link, **own},
    ]


@pytest.mark.parametrize("format", ["graphml", "json", "ietf"])
@pytest.mark.parametrize(
    "scenario", [TUTORIAL, Scenario(domains=2, operators=1, link_capacity=9, node_capacity=9)]
)
def test_a_substrate_imports_back(write, format, scenario):
    """Every record returns, in its order."""
    records = build(scenario)
    assert imported(write("net", exported(records, format))) == records


@pytest.mark.parametrize("format", ["graphml", "json", "ietf"])
def test_any_names_and_own_data_import_back(write, format):
    """Markup, quotes and line breaks in names survive, as does `meta` of any shape."""
    text = st.text('a1é <&"\\\n\r,', max_size=4)
    metas = st.recursive(
        text | st.integers(-9, 9) | st.booleans(),
        lambda inner: st.lists(inner, max_size=2) | st.dictionaries(text, inner, max_size=2),
        max_leaves=3,
    )

    @quick
    @given(text.filter(str.strip), metas)
    def check(name, meta):
        assert imported(write("net", exported(tiny(name, meta), format))) == tiny(name, meta)

    check()


def test_networkx_reads_the_exports():
    """Other programs find the nodes, the links and their attributes."""
    records = build(TUTORIAL)
    for graph in (
        nx.parse_graphml(exported(records, "graphml"), force_multigraph=True),
        nx.node_link_graph(orjson.loads(exported(records, "json")), edges="edges"),
    ):
        assert (len(graph), graph.number_of_edges(), graph.is_directed()) == (12, 30, True)
        [link] = graph["city.exchange"]["cloud.0"].values()
        assert (link["capacity"], link["delay"]) == (100, 8)


def test_dot_groups_and_quotes():
    """Each operator is a cluster, and a name cannot end its own quotes."""
    lines = exported(tiny('a"\\'), "dot").splitlines()
    assert lines[1:3] == ["  subgraph cluster_0 {", r'    label="a\"\\";']
    assert lines[-2].startswith(r'  "a\"\\" -> "a\"\\" [')


def test_graphml_refuses_what_xml_cannot_hold():
    """A control character would make a file that nothing reads."""
    with refused("--format json"):
        exported(tiny("a\x01"), "graphml")
