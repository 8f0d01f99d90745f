from contextlib import suppress

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.importing import arcs, by_id, quick, refused
from tscli.artifacts.reader import checked
from tscli.faults import Exit, Fault
from tscli.topology.builder import build
from tscli.topology.scenario import Scenario

WHOLE = """\
[vnfs.fw]
demand = { cpu = 2 }

[operators.a]
domain = "edge"
file = "nets/a.csv"
sources = ["x"]

[operators.b]
network = "Abilene"
capacity = "1 Gbit/s"
targets = ["Chicago"]

[operators.b.function_nodes.dc]
attach = [0]
link = { capacity = 50, delay = 0.25 }
vnfs = ["fw"]
capacity = { cpu = 8 }

[[peerings]]
between = ["a.y", "b.New York"]
capacity = 20
delay = 2
one_way = true

[[peerings]]
between = ["a", "b"]
count = 3
capacity = 30

[trust.gold]
pairs = [
  ["a", "b"],
]

[slice_types.S]
bandwidth = [1, 2]
max_delay = 40
trust = "gold"

[workload]
rate = 2
"""


@pytest.fixture
def compose(write):
    def compose(text, **options):
        write("study/nets/a.csv", "source,target,capacity,delay\nx,y,10,1\n")
        records = build(Scenario(config=str(write("study/s.toml", text)), **options))
        return checked(records).network_records

    return compose


def test_a_whole_scenario(compose):
    """Everything is as the file says, with paths taken from its own folder."""
    records = compose(WHOLE)
    assert by_id(records, "operator")["a"]["domain"] == "edge"
    nodes = by_id(records, "node")
    assert (len(nodes), nodes["b.dc"]["vnfs"], nodes["b.dc"]["capacity"]) == (
        14,
        ["fw"],
        {"cpu": 8},
    )
    links = arcs(records, "capacity", "delay")
    assert {("a.y", "a.x", 10, 1), ("b.dc", "b.0", 50, 0.25), ("b.0", "b.dc", 50, 0.25)} < {*links}
    assert [link for link in links if link[2] == 20] == [("a.y", "b.0", 20, 2)]
    assert len({link[:2] for link in links if link[2] == 30}) == 6
    assert ("b.0", "b.1", 1000, pytest.approx(5.73, abs=0.01)) in links
    assert [(id, t["pairs"]) for id, t in by_id(records, "trust").items()] == [
        ("gold", [["a", "b"]])
    ]
    assert records[-1] == {
        "type": "workload",
        "slice_types": [{"id": "S", "bandwidth": [1, 2], "max_delay": [40, 40], "trust": "gold"}],
        "sources": ["a.x"],
        "targets": ["b.1"],
        "rate": 2,
        "holding": 10,
        "chain_length": 3,
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "max_delay",
            "max_dealy",
            ":38: slice_types.S: unknown key 'max_dealy'; did you mean 'max",
        ),
        ("[workload]", "[worklod]", ":41: unknown key 'worklod'; did you mean 'workload'?"),
        ("count = 3", "cuont = 3", ":28: peerings: unknown key 'cuont'"),
        ("delay = 0.25", "dealy = 0.25", ":16: operators.b.function_nodes.dc.link: unknown key"),
        ('  ["a", "b"],', '  ["a", "B"],', ":32: trust.gold: unknown operator 'B'; did you mean"),
        ('  ["a", "b"],', '  "a", "b",', ":32: trust.gold: pairs cannot hold 'a'"),
        ('trust = "gold"', 'trust = "glod"', ":39: slice_types.S: unknown trust 'glod'"),
        ('["fw"]', '["fww"]', ":17: operators.b.function_nodes.dc: unknown vnf 'fww'"),
        ("cpu = 8", "cpus = 8", "b.dc runs fw, and has no capacity for 'cpu'; it lists cpus"),
        ('["fw"]', "[]", ":17: operators.b.function_nodes.dc: vnfs is empty"),
        ("cpu = 8", "cpu = nan", ":18: operators.b.function_nodes.dc.capacity: cpu is not a n"),
        ("attach = [0]\nlink = { capacity = 50, delay = 0.25 }\n", "", "a new node needs `attach`"),
        ("nets/a.csv", "nets/b.csv", ":6: operators.a: study/nets/b.csv: "),
        ("Abilene", "Abilen", ":10: operators.b: unknown network 'Abilen'; did you mean 'Abilene'"),
        ('domain = "edge"', 'network = "Abilene"', "network and file conflict"),
        ('domain = "edge"', 'format = "cvs"', ":5: operators.a: `format` cannot be 'cvs'"),
        ("b.New York", "b.Newyork", ":21: peerings: unknown node or operator 'b.Newyork'; did"),
        ("count = 3", "count = 23", "make only 22 pairs"),
        ("[1, 2]", "[2, 1]", ":37: slice_types.S: bandwidth cannot be [2, 1]"),
        ("bandwidth = [1, 2]\n", "", ":36: slice_types.S: bandwidth is missing"),
        ("one_way = true", 'one_way = "no"', ":24: peerings: one_way cannot be 'no'"),
        ("[vnfs.fw]", "[[vnfs]]", ":1: vnfs cannot be"),
        ("rate = 2", "rate = 2,5", ":42: not valid TOML"),
    ],
)
def test_slips_are_refused_at_their_line(compose, old, new, message):
    """Unknown keys and names come with the nearest valid one."""
    assert old in WHOLE
    with refused(("study/s.toml" if message[0] == ":" else "") + message):
        compose(WHOLE.replace(old, new))


@pytest.mark.parametrize(
    "option", [{"rate": 3}, {"congestion": "both"}, {"link_probability": 0.5}, {"domains": 2}]
)
def test_an_overruled_option_is_refused(compose, option):
    """A sweep over it would show no effect, for the wrong reason."""
    with refused("has no effect, since the file gives", Exit.USAGE):
        compose(WHOLE, **option)


def test_only_missing_capacities_are_sized(compose):
    """What the file gives stays, whatever the options for the rest."""
    text = WHOLE.replace("capacity = 30\n", "").replace("capacity = { cpu = 8 }\n", "")
    records = compose(text, link_capacity=7, node_capacity=5)
    assert {capacity for *_, capacity in arcs(records, "capacity")} == {10, 1000, 50, 20, 14}
    assert by_id(records, "node")["b.dc"]["capacity"] == {"cpu": 5}


def test_operators_alone_are_enough(compose, caplog):
    """The default steps supply the rest, say so, and follow the seed and the congestion."""
    text = "".join(
        f'[operators.{name}]\ngenerator = {{ model = "waxman", nodes = 15 }}\n' for name in "ab"
    )
    records = compose(text, pilot_requests=40)
    assert list(by_id(records, "vnf")) == ["f0", "f1"]
    assert list(by_id(records, "trust")) == ["level1", "level2", "level3"]
    assert len(by_id(records, "node")) == 34
    assert all(f"no {what}" in caplog.text for what in ("VNFs", "[[peerings]]", "function nodes"))
    assert records == compose(text, pilot_requests=40)
    assert arcs(records) != arcs(compose(text, pilot_requests=40, seed=1))
    congested = compose(text, pilot_requests=40, congestion="both")
    assert 0 < arcs(congested, "capacity")[0][2] < arcs(records, "capacity")[0][2]


@pytest.mark.parametrize(
    ("generator", "links"),
    [
        ('model = "waxman", nodes = 12, beta = 0', 11),
        ('model = "erdos-renyi", nodes = 12, probability = 1', 66),
        ('model = "barabasi-albert", nodes = 12, degree = 3', 27),
        ('model = "ring", nodes = 12', 12),
        ('model = "grid", rows = 3, columns = 4', 17),
    ],
)
def test_generators_give_connected_networks(compose, generator, links):
    """Even a model that draws no edge is joined up, with the fewest links."""
    text = f"vnfs = {{}}\n[operators.a]\ncapacity = 1\ngenerator = {{ {generator} }}"
    graph = nx.Graph(arcs(compose(text)))
    assert (len(graph), graph.number_of_edges(), nx.is_connected(graph)) == (12, links, True)


def test_trust_from_a_table(compose, write):
    """A fault in the table keeps its own place, and its remedy names the key."""
    write("study/t.csv", "truster,trustee\na,b\n")
    text = WHOLE.replace('pairs = [\n  ["a", "b"],\n]', 'file = "t.csv"')
    with refused("study/t.csv:2: a trusts b, but not the other way round"):
        compose(text)
    with refused("give `one_sided` drop"):
        compose(text)
    records = compose(text.replace('"t.csv"', '"t.csv"\none_sided = "drop"'))
    assert by_id(records, "trust")["gold"]["pairs"] == []


def test_no_value_crashes_the_builder(compose):
    """Whatever stands in for a value, the result is a valid network or a fault."""
    lines = WHOLE.splitlines()
    values = ["0", "-1", "1.5", "true", '""', '"b"', "[]", "[[]]", "[{}]", "{}", "2020-01-01"]

    @quick
    @given(st.sampled_from([line for line in lines if " = " in line]), st.sampled_from(values))
    def check(line, value):
        with suppress(Fault):
            assert by_id(compose(WHOLE.replace(line, f"{line.split()[0]} = {value}")), "node")

    check()


def test_routers_that_run_no_vnf_do_not_dilute_the_hosts(compose, write):
    """Their `cpu` is kept, and the function nodes are sized as if they had none."""
    capacities = []
    for attribute in ("cpu 80", ""):
        nodes = "".join(f"node [ id {n} {attribute} ] " for n in range(9))
        edges = "".join(f"edge [ source {n} target {n + 1} ] " for n in range(8))
        write("study/a.gml", f"graph [ {nodes}{edges}]")
        nodes = by_id(compose('[operators.a]\nfile = "a.gml"', pilot_requests=40), "node")
        assert nodes["a.0"].get("capacity") == ({"cpu": 80} if attribute else None)
        capacities.append(nodes["a.dc0"]["capacity"]["cpu"])
    assert capacities[0] == capacities[1] > 300


def test_fixed_demand_is_sized(compose):
    """At rate 6 there are 60 slices, each with one firewall of 4 cores, at a target of 0.5."""
    text = WHOLE.replace("demand = { cpu = 2 }", "fixed_demand = { cpu = 4 }")
    records = compose(text.replace("capacity = { cpu = 8 }\n", ""), pilot_requests=40)
    assert by_id(records, "node")["b.dc"]["capacity"] == {"cpu": 60 * 4 / 0.5}
    with refused("b.dc runs fw, and has no capacity for 'cpu'"):
        compose(text.replace("cpu = 8", "ram = 8"))


def test_an_operator_chooses_its_hosts_and_endpoints(compose):
    text = WHOLE.replace('sources = ["x"]', 'sources = "all"\nhosts = ["y"]')
    records = compose(text, pilot_requests=40)
    assert by_id(records, "node")["a.y"]["vnfs"] == ["fw"]
    assert records[-1]["sources"] == ["a.x", "a.y"]
