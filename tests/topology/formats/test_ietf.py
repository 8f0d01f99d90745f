import orjson
import pytest
from hypothesis import given

from tests.importing import arcs, by_id, imported, quick, refused, reshaped
from tests.support import ROOT
from tests.topology.formats.test_export import exported
from tscli.faults import Exit, Fault

TE = "ietf-te-topology:te"


def rate(value, kind="generic"):
    return {"te-bandwidth": {kind: value}}


def link(source, target, more=None, **te):
    """A link between `NODE` or `NODE:POINT` ends, either of which may be empty."""
    entry = {"link-id": f"{source}>{target}"}
    for key, prefix, end in (("source", "source", source), ("destination", "dest", target)):
        if end:
            entry[key] = dict(zip((f"{prefix}-node", f"{prefix}-tp"), end.split(":"), strict=False))
    attributes = {name.replace("_", "-"): value for name, value in te.items()}
    return entry | {TE: {"te-link-attributes": attributes}} | (more or {})


def network(id, nodes, links=(), **more):
    nodes = [{"node-id": node} if isinstance(node, str) else node for node in nodes]
    more = {name.replace("_", "-"): value for name, value in more.items()}
    return {"network-id": id, "node": nodes, "ietf-network-topology:link": list(links)} | more


def plugged(id, **plugs):
    points = [{"tp-id": tp, TE: {"inter-domain-plug-id": plug}} for tp, plug in plugs.items()]
    return {"node-id": id, "ietf-network-topology:termination-point": points}


@pytest.fixture
def read(write):
    def read(*networks, beside=None, **options):
        document = {"ietf-network:networks": {"network": list(networks)} | (beside or {})}
        return imported(write("net.json", orjson.dumps(document)), **options)

    return read


def pair(more=None, **te):
    return network("n", "ab", [link("a", "b", more, **te)])


@pytest.mark.parametrize(
    ("stated", "megabits"),
    [
        (rate("125000000"), 1000),
        (rate(125000000), 1000),
        (rate("0x7735940"), 1000),
        (rate("0x1.dcd65p+26"), 1000),
        (rate("0x1p"), 8e-6),
        (rate("0"), 0),
        ({"te-bandwidth": "1.25e9"}, 10_000),
        ("125000", 1),
        (rate("10000000", "ietf-eth-te-topology:eth-bandwidth"), 10_000),
        (rate("2000000", "packet-bandwidth"), 2),
        (
            rate(
                [{"odu-type": "t:ODU0", "number": 8}, {"odu-type": "ODU2", "number": 1}], "odulist"
            ),
            1e4,
        ),
    ],
)
def test_each_spelling_of_a_bandwidth(read, stated, megabits):
    assert arcs(read(pair(max_link_bandwidth=stated)), "capacity") == [("a", "b", megabits)]


def test_a_list_of_slots_is_no_rate(read, caplog):
    [only] = by_id(read(pair(max_link_bandwidth=rate("0,2,3,1"))), "link").values()
    assert only["capacity_assumed"]
    assert "max-link-bandwidth that is no rate" in caplog.text


def test_capacity_is_what_a_new_slice_may_reserve(read, caplog):
    """That is the least unreserved bandwidth. The others are named, and can be chosen."""
    free = [{"priority": 0, **rate("500000")}, {"priority": 7, **rate("250000")}]
    te = {"max_link_bandwidth": rate("1000000"), "max_resv_link_bandwidth": rate("750000")}
    assert arcs(read(pair(**te)), "capacity") == [("a", "b", 6)]
    net = pair(**te, unreserved_bandwidth=free)
    assert arcs(read(net), "capacity") == [("a", "b", 2)]
    assert "not used: max-resv-link-bandwidth, max-link-bandwidth" in caplog.text
    assert arcs(read(net, map="max-link-bandwidth=capacity"), "capacity") == [("a", "b", 8)]
    assert arcs(read(net, ignore="unreserved-bandwidth"), "capacity") == [("a", "b", 6)]
    assert arcs(read(net, unit="capacity=bit/s"), "capacity") == [("a", "b", 0.25)]


def test_delays_metrics_and_shared_risks(read):
    l2 = {"ietf-l2-topology:l2-link-attributes": {"rate": "2500", "delay": 40}}
    l3 = {"ietf-l3-unicast-topology:l3-link-attributes": {"metric1": "7"}}
    links = [
        link("a", "b", te_delay_metric=1234, te_default_metric=20, te_srlgs={"value": [5, 6]}),
        link("a", "b", l2 | l3, te_srlgs={"value": [5]}),
    ]
    records = read(network("n", "ab", links), capacity=9)
    assert arcs(records, "id", "capacity", "delay", "cost") == [
        ("a", "b", "a>b", 9, 1.234, 20),
        ("a", "b", "a>b#2", 2.5, 0.04, 7),
    ]
    risks = {id: risk["links"] for id, risk in by_id(records, "risk").items()}
    assert risks == {"5": ["a>b", "a>b#2"], "6": ["a>b"]}


def test_an_unknown_augmentation_is_named_and_never_guessed_at(read, caplog):
    net = pair({"acme:probe": {"latency": 3}, "acme:bandwidth": 5, "capacity-mbps": 7})
    assert arcs(read(net), "capacity", "delay") == [("a", "b", 1000, 1)]
    assert "not used: probe.latency, bandwidth, capacity-mbps" in caplog.text
    assert arcs(read(net, map="probe.latency=delay"), "delay") == [("a", "b", 3)]


def test_a_links_own_attribute_goes_before_its_templates_by_priority(read):
    def template(name, priority, **te):
        return {"name": name, "priority": priority, **link("", "", **te)[TE]}

    templates = [
        template("low", 9, te_delay_metric=9000, te_default_metric=9, max_link_bandwidth="125000"),
        template("high", 0, te_delay_metric=2000, te_default_metric=2),
    ]
    net = pair(te_default_metric=5)
    net["ietf-network-topology:link"][0][TE]["te-link-template"] = ["low", "high"]
    records = read(net, beside={TE: {"templates": {"link-template": templates}}})
    assert arcs(records, "capacity", "delay", "cost") == [("a", "b", 1, 2, 5)]
    with refused("te-link-template: unknown template 'low'"):
        read(net)


def test_what_is_down_carries_nothing(read, caplog):
    off = {"node-id": "c", TE: {"oper-status": "down"}}
    port = {"node-id": "d", "termination-point": [{"tp-id": "1", TE: {"admin-status": "down"}}]}
    links = [link("a", "b"), link("b", "a", admin_status="maintenance"), link("a", "c")]
    net = network("n", ["a", "b", off, port], [*links, link("a", "d:1"), link("a", "d:2")])
    records = read(net)
    assert list(by_id(records, "link")) == ["a>b", "a>d:2"]
    assert "c" in by_id(records, "node")
    assert "left out 3 links out of service" in caplog.text
    assert len(arcs(read(net, ignore=("admin-status", "oper-status")))) == 5


def test_a_nodes_name_position_and_addresses(read):
    te = {"te-node-attributes": {"name": "A"}, "geolocation": {"latitude": "1.5", "longitude": -2}}
    node = {"node-id": "a", "te-node-id": "192.0.2.1", TE: te, "termination-point": {"tp-id": 7}}
    found = by_id(read(network("n", [node])), "node")["a"]
    assert (found["label"], found["latitude"], found["longitude"]) == ("A", 1.5, -2)
    assert found["meta"]["addresses"] == ["192.0.2.1"]
    assert found["meta"]["termination-points"] == ["7"]


def owners(records):
    return {id: node["operator"] for id, node in by_id(records, "node").items()}


def test_one_layer_is_read_and_all_its_peers(read, caplog):
    """The overlay rests on both domains, which have the bandwidths."""
    below = [{"network-ref": "east"}, {"network-ref": "west"}]
    top = network("top", "xyz", [link("x", "y"), link("y", "z")], supporting_network=below)
    east = network("east", "ab", [link("a", "b", max_link_bandwidth="1")])
    west = network("west", "cd", [link("c", "a")])
    records = read(top, east, west)
    assert owners(records) == {"a": "east", "b": "east", "c": "west", "d": "west"}
    assert arcs(records) == [("a", "b"), ("c", "a")]
    assert "left out 1 other layer: 'top'" in caplog.text
    assert "to be nodes of another network: a" in caplog.text
    assert list(owners(read(top, east, west, network_id="top"))) == ["x", "y", "z"]
    with refused("there is no network 'eest'; did you mean 'east'?", Exit.REFERENCE):
        read(top, east, network_id="eest")


def test_a_shared_id_is_one_device_in_two_layers_or_two_devices_of_peers(read):
    otn, eth = (network(id, "ab", network_types={id: {}}) for id in ("otn", "eth"))
    assert list(owners(read(otn, eth))) == ["a", "b"]
    records = read(network("p", "ab", [link("a", "b")]), network("q", "ac", [link("a", "c")]))
    assert arcs(records) == [("p.a", "b"), ("q.a", "c")]


def test_operators_are_providers_or_else_domains(read):
    def node(id, domain):
        return {"node-id": id, TE: {"te-node-attributes": {"domain-id": domain}}}

    def of(provider, *nodes):
        id = str(nodes)
        return network(id, nodes, te_topology_identifier={"provider-id": provider})

    assert owners(read(of(1, node("a", 7)), of(2, node("b", 8)))) == {"a": "1", "b": "2"}
    assert owners(read(of(1, node("a", 7), node("b", 8)))) == {"a": "7", "b": "8"}
    assert owners(read(of(1, "a"), of(1, "b"), operator="me")) == {"a": "me", "b": "me"}
    two = of(1, node("a", 7)), of(2, node("b", 8))
    assert owners(read(*two, operator_from="domain-id")) == {"a": "7", "b": "8"}


def test_plug_ids_and_external_domains_join_peers(read, caplog):
    far = {"network-ref": "q", "remote-te-node-id": "192.0.2.9"}
    ours = [link("a:x", "", te_delay_metric=5000), link("a:out", ""), link("a", "elsewhere")]
    p = network("p", [plugged("a", x="AQ==", y="Ag==", out="Aw==")], ours)
    p["ietf-network-topology:link"] += [link("a", "", external_domain=far)]
    nodes = [
        plugged("b", x="AQ=="),
        plugged("c", y="Ag=="),
        {"node-id": "d", "te-node-id": "192.0.2.9"},
    ]
    q = network("q", nodes, [link("", "b:x"), link("b:x", "", te_delay_metric=6000)])
    assert arcs(read(p, q), "delay") == [
        ("a", "b", 5),
        ("a", "d", 1),
        ("b", "a", 6),
        ("a", "c", 1),
        ("c", "a", 1),
    ]
    assert "2 links with an end outside what was read: a:out>, a>elsewhere" in caplog.text
    far["network-ref"] = "a network that is not here"
    assert ("a", "d") not in arcs(read(p, q))


@pytest.mark.parametrize(
    "wrap",
    [
        lambda net: {"ietf-restconf:data": {"nw:networks": {"network": [net]}}},
        lambda net: {"ietf-network:network": [net]},
        lambda net: {"networks": {"network": net}},
        lambda net: [{"network": [net]}],
        lambda net: net,
    ],
)
def test_wrappers_are_optional(write, wrap):
    assert arcs(imported(write("n", orjson.dumps(wrap(pair()))))) == [("a", "b")]


@pytest.mark.parametrize(
    ("net", "message"),
    [
        (pair(te_delay_metric="fast"), "link[0].te.te-link-attributes.te-delay-metric: te-delay"),
        (pair(te_delay_metric=-1), "te-delay-metric is -1; give 0 to"),
        (pair(max_link_bandwidth=rate("0x1p999")), "te-bandwidth.generic: generic is 0x1p999"),
        (pair(admin_status="sideways"), "admin-status is 'sideways'"),
        (network("n", "aa"), "node[1].node-id: 'a' is also the node-id of"),
        (network("n", "ab", [link("a", "B ")]), "dest-node: unknown node 'B '; did you mean 'b'?"),
        (network("n", [3]), "networks.network[0].node[0]: this is 3; give an object"),
        (pair() | {"link": []}, "both give the link"),
    ],
)
def test_a_fault_has_its_path(read, net, message):
    with refused(message):
        read(net)


def test_no_shape_of_json_breaks_the_reader(write):
    example = ROOT / "examples" / "ietf" / "topology.json"
    documents = [example.read_text(), exported(imported(example), "ietf")]

    @quick
    @given(reshaped(*map(orjson.loads, documents)))
    def check(document):
        try:
            assert by_id(imported(write("n.json", orjson.dumps(document))), "node")
        except Fault as fault:
            assert fault.place.startswith("n.json")

    check()


NETWORK = [
    {"type": "operator", "id": "east"},
    {"type": "operator", "id": "west"},
    {"type": "node", "id": "0.0.0.1", "operator": "east", "longitude": 1e-9, "latitude": 2},
    {"type": "node", "id": "b", "operator": "west", "label": "B"},
    {"type": "link", "id": "l", "source": "0.0.0.1", "target": "b", "undirected": True}
    | {"capacity": 1000, "delay": 0.0015, "cost": 3},
    {"type": "link", "id": "l-back", "source": "b", "target": "0.0.0.1", "capacity": 5}
    | {"capacity_assumed": True, "delay": 1e9},
    {"type": "risk", "id": "duct", "links": ["l"], "nodes": ["b"], "mtbf": 9},
]


def test_an_export_has_the_standard_leaves_and_imports_back(write, caplog):
    text = exported(NETWORK, "ietf")
    [net] = orjson.loads(text)["ietf-network:networks"]["network"]
    there, back, assumed = net["ietf-network-topology:link"]
    leaves = {"max-link-bandwidth": rate("125000000"), "te-default-metric": 3}
    leaves |= {"te-delay-metric": 2, "te-srlgs": {"value": [1]}}
    assert there[TE]["te-link-attributes"] == back[TE]["te-link-attributes"] == leaves
    assert (back["link-id"], back["source"]["source-node"]) == ("l-back-back", "b")
    assert assumed[TE]["te-link-attributes"] == {}
    assert [n["ietf-te-topology:te-node-id"] for n in net["node"]] == ["0.0.0.1", "0.0.0.2"]
    assert "1 undirected link as one each way" in caplog.text
    assert imported(write("net", text)) == NETWORK


def test_an_edit_to_an_exported_leaf_wins(write):
    text = exported(NETWORK, "ietf").replace('"te-delay-metric": 2', '"te-delay-metric": 7000')
    records = imported(write("net", text.replace('"domain-id": 2', '"domain-id": 1')))
    assert by_id(records, "link")["l"]["delay"] == 7
    assert set(owners(records).values()) == {"east"}
