import orjson
import pytest
from hypothesis import given

from tests.importing import quick, refused, reshaped
from tests.support import ROOT
from tscli.faults import Exit, Fault
from tscli.topology.traffic import read_requests
from tscli.workload.demand_options import RequestsImport

KNOWN = {"addresses": ["192.0.2.4", "2001:db8::4"], "termination-points": ["eth9"]}
NETWORK = [
    {"type": "operator", "id": "o"},
    *({"type": "node", "id": id, "operator": "o"} for id in ("A", "B", "C", "lille", "lyon")),
    {"type": "node", "id": "D", "operator": "o", "label": "Dover", "meta": KNOWN},
]
PARTIAL = {"service-slo-sle-policy-override": "ietf-nss:partial-override"}
_METRICS = {
    "bw": ("one-way-bandwidth", "Mbps"),
    "both": ("two-way-bandwidth", "Mbps"),
    "shared": ("shared-bandwidth", "Mbps"),
    "delay": ("one-way-delay-maximum", "milliseconds"),
    "rtt": ("two-way-delay-maximum", "milliseconds"),
    "loss": ("one-way-packet-loss", "percentage"),
}


def bounds(*triples):
    keys = ("metric-type", "metric-unit", "bound")
    return {"slo-policy": {"metric-bound": [dict(zip(keys, t, strict=True)) for t in triples]}}


def slos(**amounts):
    return bounds(*((*_METRICS[name], str(amount)) for name, amount in amounts.items()))


def policy(**amounts):
    return {"service-slo-sle-policy": slos(**amounts)}


def sdp(id, role="", group="g"):
    match = {"index": 1, "target-connection-group-id": group}
    match |= {"connection-group-sdp-role": f"ietf-vpn-common:{role}-role"} if role else {}
    return {"id": id, "node-id": id.upper(), "service-match-criteria": {"match-criterion": [match]}}


def p2p(a, b):
    return {"id": a + b, "p2p-sender-sdp": a, "p2p-receiver-sdp": b}


def a2a(*members):
    return {"id": 1, "a2a-sdp": [{"sdp-id": m} if isinstance(m, str) else m for m in members]}


def service(*constructs, sdps="abc", group=None):
    entry = {"id": "g", "connectivity-construct": list(constructs)} | (group or {})
    sdps = [sdp(each) if isinstance(each, str) else each for each in sdps]
    return {"id": "s", "sdps": {"sdp": sdps}, "connection-groups": {"connection-group": [entry]}}


@pytest.fixture
def load(write):
    def load(document, **options):
        path = write("order.json", orjson.dumps(document))
        return [r for _, r in read_requests(path, list(NETWORK), RequestsImport(**options))]

    return load


@pytest.fixture
def read(load):
    """The bandwidth and the delay bound of each service of one slice, by its two nodes."""

    def read(slice, templates=(), **options):
        top = {"slo-sle-templates": {"slo-sle-template": templates}, "slice-service": [slice]}
        [request] = load({"ietf-network-slice-service:network-slice-services": top}, **options)
        found = {
            s["source"] + s["target"]: (s["bandwidth"], s.get("max_delay"))
            for s in request["services"]
        }
        assert len(found) == len(request["services"])
        return found

    return read


def test_each_kind_of_construct(read, caplog):
    gold = policy(bw=10, delay=5)
    assert read(service(p2p("a", "b")) | gold) == {"AB": (10, 5)}
    tree = {"id": 1, "p2mp-sender-sdp": "a", "p2mp-receiver-sdp": ["b", "c"]}
    assert read(service(tree) | gold) == dict.fromkeys(["AB", "AC"], (10, 5))
    mesh = dict.fromkeys(["AB", "AC", "BA", "BC", "CA", "CB"], (10, 5))
    assert read(service(a2a(*"abc")) | gold) == mesh
    assert read({"id": "s", "sdps": service()["sdps"]} | gold) == mesh
    assert "a separate copy to each receiver" in caplog.text
    assert "from each SDP to each other" in caplog.text
    assert "no connection ends at: SDP c of s" in caplog.text


@pytest.mark.parametrize(
    ("kind", "roles", "pairs"),
    [
        ("hub-spoke", "hub spoke spoke", "AB AC BA CA"),
        ("hub-spoke", "hub hub spoke", "AB AC BA BC CA CB"),
        ("hub-spoke-disjoint", "hub hub spoke", "AC BC CA CB"),
        ("point-to-multipoint", "hub spoke spoke", "AB AC"),
        ("point-to-multipoint", "sender any-to-any any-to-any", "AB AC"),
        ("multipoint-to-point", "hub spoke spoke", "BA CA"),
        ("multipoint-to-point", "receiver sender sender", "BA CA"),
        ("point-to-point", "any-to-any any-to-any", "AB BA"),
        ("point-to-point", "sender receiver", "AB"),
    ],
)
def test_roles_say_who_sends_to_whom(read, kind, roles, pairs):
    sdps = [*map(sdp, "abc", roles.split()), {"id": "d", "node-id": "D"}]
    assert list(read(service(sdps=sdps, group={"connectivity-type": kind}))) == pairs.split()


def test_spokes_reach_the_hub_though_only_the_way_out_is_listed(read):
    out = {"id": 1, "p2mp-sender-sdp": "a", "p2mp-receiver-sdp": ["b", "c"]} | policy(bw=9)
    sdps = [sdp("a", "hub"), sdp("b", "spoke"), sdp("c", "spoke")]
    found = read(service(out, sdps=sdps, group={"connectivity-type": "hub-spoke"}) | policy(bw=1))
    assert found == {"AB": (9, None), "AC": (9, None), "BA": (1, None), "CA": (1, None)}


def test_an_inner_policy_replaces_the_outer_unless_it_is_partial(read, caplog):
    inner = p2p("a", "b") | policy(bw=1), p2p("b", "a") | policy(bw=2) | PARTIAL, p2p("a", "c")
    lifted = p2p("c", "a") | policy(delay=0) | PARTIAL
    slice = service(*inner, lifted, group=policy(delay=7) | PARTIAL) | policy(bw=10, delay=5)
    assert read(slice) == {"AB": (1, None), "BA": (2, 7), "AC": (10, 7), "CA": (10, None)}
    assert "and so lifts: one-way-delay-maximum in s" in caplog.text


def test_an_sdps_policy_in_a_construct_is_that_of_its_own_traffic(read):
    mesh = a2a({"sdp-id": "a"} | policy(bw=9), "b") | policy(bw=1)
    assert read(service(mesh)) == {"AB": (9, None), "BA": (1, None)}
    receivers = ["b", {"sdp-id": "c"} | policy(bw=9)]
    tree = {"id": 1, "p2mp-sender-sdp": "a", "p2mp-receiver-sdp": receivers} | policy(bw=1)
    assert read(service(tree)) == {"AB": (1, None), "AC": (9, None)}


def test_templates_build_on_each_other(read):
    templates = [
        {"id": "gold", "template-ref": "silver"} | slos(bw=30),
        {"id": "silver", "template-ref": "base"} | slos(bw=20),
        {"id": "base"} | slos(bw=10, delay=8),
    ]
    slice = service(p2p("a", "b"), p2p("b", "a") | {"slo-sle-template": "silver"})
    slice["slo-sle-template"] = "gold"
    assert read(slice, templates) == {"AB": (30, 8), "BA": (20, 8)}
    with refused("template 'gold' is built on itself"):
        read(slice, [*templates[:2], {"id": "base", "template-ref": "gold"}])
    with refused("slice-service[0].slo-sle-template: unknown template 'gold'", Exit.REFERENCE):
        read(slice)
    assert read(slice, bandwidth=4) == {"AB": (4, None), "BA": (4, None)}


@pytest.mark.parametrize(
    ("bound", "expected"),
    [
        (("ietf-nss:one-way-bandwidth", "Gbps", 2), (2000, None)),
        (("one-way-bandwidth", "Kbps", "1500"), (1.5, None)),
        (("service-slo-one-way-bandwidth", "bps", "3000000"), (3, None)),
        (("one-way-bandwidth", "", "1.5 Gbit/s"), (1500, None)),
        (("one-way-delay-maximum", "microseconds", "1500"), (7, 1.5)),
        (("one-way-delay-percentile", "seconds", "1"), (7, 1000)),
        (("ns-slo-one-way-delay", "minutes", "1"), (7, 60_000)),
        (("two-way-delay-percentile", "ms", "9"), (7, 4.5)),
    ],
)
def test_metrics_and_their_units(read, bound, expected):
    slice = service(p2p("a", "b")) | {"service-slo-sle-policy": bounds(bound)}
    assert read(slice, bandwidth=7) == {"AB": expected}


def test_two_way_objectives_hold_once_in_each_direction(read):
    two_way = policy(both=10, rtt=8)
    expected = {"AB": (10, 4), "BA": (10, 4)}
    assert read(service(p2p("a", "b")) | two_way) == expected
    assert read(service(p2p("a", "b"), p2p("b", "a")) | two_way) == expected
    assert read(service(a2a("a", "b")) | two_way) == expected
    assert read(service(p2p("a", "b") | two_way, p2p("b", "a") | policy(bw=1))) == expected
    mixed = service(p2p("a", "b") | policy(both=10, bw=20, delay=1, rtt=8))
    assert read(mixed) == {"AB": (20, 1), "BA": (10, 4)}


def test_a_shared_bandwidth_is_charged_once(read, caplog):
    own = p2p("b", "c") | policy(bw=40) | PARTIAL
    found = read(service(p2p("a", "b"), p2p("a", "c"), own, group=policy(shared=100)))
    assert found == {"AB": (30, None), "AC": (30, None), "BC": (40, None)}
    assert "a shared bandwidth is split evenly" in caplog.text


def test_rate_limits_give_the_bandwidth_where_no_objective_does(read, caplog):
    a = sdp("a") | {"incoming-qos-policy": {"rate-limits": {"cir": "8000000", "cbs": "9"}}}
    circuit = {"id": "1", "outgoing-rate-limits": {"cir": 3e6}}
    b = sdp("b") | {"attachment-circuits": {"attachment-circuit": [circuit]}}
    slice = service(p2p("a", "b"), p2p("a", "c"), p2p("c", "a"), sdps=[a, b, "c"])
    assert read(slice) == {"AB": (3, None), "AC": (4, None), "CA": (0.001, None)}
    assert "took 0.001 Mbit/s as a token" in caplog.text
    assert "not used: cbs" in caplog.text
    assert set(read(slice | policy(bw=5)).values()) == {(5, None)}
    assert "exceed: the incoming cir of SDP a in s, the outgoing cir of SDP b" in caplog.text


def test_what_cannot_be_kept_is_named_and_stays_under_meta(load, caplog):
    own = slos(bw=1, loss=2)
    own["slo-policy"] |= {"availability": "five-nines", "mtu": 9000}
    paths = {"diversity": {"diversity-type": "link"}}
    own["sle-policy"] = {"isolation": ["traffic-isolation"], "path-constraints": paths}
    slice = service(p2p("a", "b")) | {"service-slo-sle-policy": own | {"acme:green": True}}
    [request] = load({"slice-service": [slice | {"acme:colour": 7, "description": "x"}]})
    names = ["one-way-packet-loss", "availability", "mtu", "isolation", "diversity", "green"]
    assert list(request["services"][0]["meta"]["not_kept"]) == names
    assert f"objectives, which stay under meta: {', '.join(names)}\n" in caplog.text
    assert "not used: colour\n" in caplog.text
    assert request["meta"]["order"]["acme:colour"] == 7
    assert "protect" not in request


def test_what_is_admin_down_is_left_out(read, load, caplog):
    down = {"status": {"admin-status": {"status": "ietf-vpn-common:admin-down"}}}
    slice = service(
        p2p("a", "b"), p2p("b", "a") | down, p2p("a", "c"), sdps=[*"ab", sdp("c") | down]
    )
    assert list(read(slice)) == ["AB"]
    assert "admin-down: construct g/ba of s, SDP c of s" in caplog.text
    [request] = load({"slice-service": [slice | down, slice | {"id": "t", "test-only": [None]}]})
    assert (request["id"], request["holding"]) == ("t", 0)
    with refused("no slice is left", Exit.EMPTY):
        read(slice | down)


@pytest.mark.parametrize(
    "end",
    [
        {"node-id": "Dover"},
        {"node-id": "192.0.2.4"},
        {"node-id": "CE", "sdp-ip-address": ["2001:DB8:0::4/64"]},
        {"attachment-circuits": {"attachment-circuit": [{"id": "1", "ac-node-id": "D"}]}},
        {"tp-ref": "eth9"},
        {"sdp-peering": {"peer-sap-id": ["eth9"]}},
        {"id": "D"},
    ],
)
def test_an_sdp_is_found_by_whatever_names_one_node(read, end):
    end = {"id": "x"} | end
    assert list(read(service(p2p("a", end["id"]), sdps=["a", end]))) == ["AD"]


def test_an_unknown_node_is_refused_until_it_is_mapped(read):
    """The SDP's id is a node's too, but must not stand in for the node-id."""
    slice = service(p2p("a", "B"), sdps=["a", {"id": "B", "node-id": "PE-9"}])
    with refused("sdp[1].node-id: unknown node 'PE-9'; give --sdp 'PE-9=NODE'", Exit.REFERENCE):
        read(slice)
    for name in ("PE-9", "B", "s/B"):
        assert list(read(slice, sdp=f"{name}=C")) == ["AC"]
    with refused("--sdp names 'PE-8'"):
        read(slice, sdp="PE-8=C")


def test_an_earlier_drafts_names(load):
    bound = {"metric-type": "service-slo-one-way-bandwidth", "metric-unit": "mbps", "bound": 5}
    construct = {"cc-id": 1, "p2p-sender-sdp": 1, "p2p-receiver-sdp": 2}
    group = {"connection-group-id": "g", "connectivity-construct": [construct]}
    slice = {
        "service-id": "s",
        "service-slo-sle-policy": {"metric-bounds": {"metric-bound": [bound]}},
        "sdps": {"sdp": [{"sdp-id": 1, "node-id": "A"}, {"sdp-id": 2, "sdp-ip": "192.0.2.4"}]},
        "connection-groups": {"connection-group": [group]},
    }
    expected = {"id": "g/1/1>2", "source": "A", "target": "D", "chain": [], "bandwidth": 5}
    for document in ({"data": {"network-slice-services": {"slice-service": slice}}}, slice):
        assert load(document)[0]["services"] == [expected]


@pytest.mark.parametrize(
    ("slice", "message"),
    [
        (service(p2p("a", "z")), "connectivity-construct[0].p2p-receiver-sdp: unknown SDP 'z'"),
        (service({"id": 1, "p2p-sender-sdp": "a"}), "there is no receiver SDP"),
        (service() | policy(bw=-1), "metric-bound[0].bound: bound is -1"),
        (service() | policy(bw="1,5"), 'bound is "1,5"; give a number'),
        (service() | {"slo-sle-policy": bounds(("one-way-bandwidth", "ms", 1))}, "unknown unit"),
        (service() | {"slo-sle-policy": bounds(("one-way-bandwidth", "", 1))}, "no metric-unit"),
        (service(group={"connectivity-type": "hub-spoke"}), "no SDP of this hub-spoke group"),
        (service(sdps=["a", sdp("b", group="h")]), "unknown connection group 'h'"),
        (service(sdps=map(str, range(33))), "more than the limit of 1,024 connections"),
        (service(sdps="a"), "slice 's' has 1 SDP"),
    ],
)
def test_a_fault_has_its_path(read, slice, message):
    with refused(message):
        read(slice)


def test_no_shape_of_json_breaks_the_reader(load):
    @quick
    @given(reshaped(orjson.loads((ROOT / "examples" / "ietf" / "order.json").read_text())))
    def check(document):
        try:
            assert all(s["bandwidth"] > 0 for r in load(document) for s in r["services"])
        except Fault as fault:
            assert fault.place.startswith("order.json")

    check()
