import pytest

from tscli.analysis.verify import Verification, audit
from tscli.analysis.verify import verification as verify
from tscli.artifacts.reader import checked
from tscli.faults import Fault


def link(source, target, **fields):
    ends = {"source": source, "target": target}
    return {"type": "link", "id": source + target, **ends, "capacity": 10, "delay": 1, **fields}


HOST = {"type": "node", "vnfs": ["fw"], "capacity": {"cpu": 20}}
NETWORK = [
    *({"type": "operator", "id": name} for name in "abc"),
    {"type": "vnf", "id": "fw", "delay": 0.5, "demand": {"cpu": 2, "gpu": 0}},
    {"type": "node", "id": "s", "operator": "a"},
    {**HOST, "id": "h", "operator": "b", "cost": {"cpu": 3}},
    {**HOST, "id": "i", "operator": "b", "capacity": {"cpu": 4}},
    {"type": "node", "id": "t", "operator": "c"},
    link("s", "h", cost=2),
    link("h", "t"),
    link("h", "s"),
    link("s", "i"),
    link("i", "t"),
    {"type": "trust", "id": "chain", "pairs": [["b", "a"], ["b", "c"]]},
    {"type": "trust", "id": "bloc", "pairs": [["b", "a"], ["b", "c"]], "transitive": True},
]
VIA_H = {"hosts": ["h"], "segments": [["sh"], ["ht"]]}
VIA_I = {"hosts": ["i"], "segments": [["si"], ["it"]]}


def decided(*routes, cost=None, bandwidth=1, service=(), decision=(), **fields):
    """An accepted request from s to t. By way of h, one unit of traffic costs 2 + 2·3 + 1."""
    routes = [{"id": f"g{n}", **route} for n, route in enumerate(routes or [VIA_H])]
    common = {"source": "s", "target": "t", "bandwidth": bandwidth, **dict(service)}
    cost = 9 * bandwidth if cost is None else cost
    return {
        "type": "request",
        "services": [{"id": r["id"], "chain": ["fw"] * len(r["hosts"]), **common} for r in routes],
        "decision": {"status": "accepted", "cost": cost, "services": routes, **dict(decision)},
        **fields,
    }


def verification(*requests, **options):
    numbered = [{"id": f"r{n}", **request} for n, request in enumerate(requests)]
    return Verification(checked(NETWORK + numbered), **options)


def broken(*requests, **options):
    return [(b.request, b.rule) for b in verification(*requests, **options).breaches()]


@pytest.mark.parametrize(
    "request_",
    [
        decided({**VIA_H, "delay": 2.5}, service={"max_delay": 2.5}, hosts={"fw": ["h"]}),
        decided(trust="bloc"),
        decided(bandwidth=10),
        decided(cost=9.000001),
        decided(VIA_H, VIA_I, cost=13, placement="per-service"),
        decided({"hosts": [], "segments": [[]]}, cost=0, service={"target": "s"}, trust="chain"),
    ],
)
def test_valid(request_):
    """Decisions right at the edge of each rule pass."""
    assert broken(request_) == []


LOOP = {"hosts": ["h"], "segments": [["sh", "hs", "sh"], ["ht"]]}
TWICE = {"hosts": ["h", "h"], "segments": [["sh"], [], ["ht"]]}
TRANSIT = {"hosts": [], "segments": [["sh", "ht"]]}


@pytest.mark.parametrize(
    ("request_", "rule", "words"),
    [
        (decided(hosts={"fw": ["i"]}), audit.HOSTING, "'h' is not among"),
        (decided(hosts={"fw": []}), audit.HOSTING, "'h' is not among"),
        (decided(VIA_H, VIA_I, cost=13), audit.PLACEMENT, "'fw' runs on 'h' and 'i'"),
        (decided(service={"max_delay": 2.4999}), audit.DELAY, "takes 2.5 ms"),
        (decided(LOOP, cost=12, service={"max_delay": 4}), audit.DELAY, "takes 4.5 ms"),
        (decided(TWICE, cost=15, service={"max_delay": 2.9}), audit.DELAY, "takes 3 ms"),
        (decided(trust="chain"), audit.TRUST, "'a' and 'c' do not trust"),
        (decided(distrust=["a"]), audit.TRUST, "touches 'a'"),
        (decided(TRANSIT, cost=3, distrust=["b"]), audit.TRUST, "touches 'b'"),
        (decided(LOOP, bandwidth=6, cost=72), verify.CAPACITY, "12 bandwidth on link 'sh'"),
        (decided(TWICE, bandwidth=6, cost=90), verify.CAPACITY, "24 cpu on node 'h', where 20"),
        (decided(VIA_I, VIA_I, bandwidth=2, cost=16), verify.CAPACITY, "8 cpu on node 'i'"),
        (decided({**VIA_H, "segments": [["sh"], ["it"]]}), audit.CONTINUITY, "starts at 'i'"),
        (decided({**VIA_H, "segments": [["sh"], []]}, cost=8), audit.CONTINUITY, "ends at 'h'"),
        (decided({**VIA_H, "delay": 2}), audit.STATED_DELAY, "2.5 ms, not 2"),
        (decided(cost=9.0001), verify.STATED_COST, "costs 9 at static prices, not 9.0001"),
    ],
)
def test_planted_breach(request_, rule, words):
    """A breach of each rule is found, and nothing else with it."""
    (breach,) = verification(request_).breaches()
    assert (breach.place, breach.request, breach.rule) == ("record 16", "r0", rule)
    assert words in breach.detail


def test_node_without_the_vnf():
    """A node that does not list the VNF breaks rule 1, and has none of its resource either."""
    request = decided({"hosts": ["s"], "segments": [[], ["sh", "ht"]]}, cost=5)
    assert broken(request) == [("r0", audit.HOSTING), ("r0", verify.CAPACITY)]


def test_load_over_time():
    """A slice holds its resources from its arrival until just before its departure."""
    first = decided(bandwidth=6, arrival=1, holding=2)
    assert broken(first, decided(bandwidth=6, arrival=3)) == []
    assert set(broken(first, decided(bandwidth=6, arrival=2.999))) == {("r1", verify.CAPACITY)}
    assert broken(decided(bandwidth=6), decided(bandwidth=6, arrival=1e9))


def test_independent():
    """An independent decision must fit the committed load, but adds nothing to it."""
    alone = decided(bandwidth=6, decision={"independent": True})
    assert broken(alone, alone, decided(bandwidth=6)) == []
    assert set(broken(decided(bandwidth=6), alone)) == {("r1", verify.CAPACITY)}


@pytest.mark.parametrize(
    ("pricing", "cost"),
    [
        ("static", 9),
        ("kleinrock", 2 * 0.4 + 2 * 0.2),
        ("kleinrock-quoted", 2 * 2 + 2 * 2),
        ("linear", 2 * 0.1 + 2 * 0.05),
        ("quadratic", 2 * 0.075 + 2 * 0.0375),
        ("cpu=linear", 3 + 2 * 0.05),
        ("bandwidth=linear, kleinrock", 2 * 0.1 + 2 * 0.2),
        ("kleinrock,cpu=static", 2 * 0.4 + 6),
    ],
)
def test_prices(pricing, cost):
    """With two links and a host half full, each pricing gives the cost that its formula says."""
    half = decided(bandwidth=5, decision={"pricing": "static"})
    assert broken(half, decided(cost=cost, decision={"pricing": pricing})) == []
    assert broken(half, decided(cost=cost), pricing=pricing) == []
    assert broken(half, decided(cost=cost * 1.001), pricing=pricing) == [("r1", verify.STATED_COST)]


def test_prices_follow_departures():
    """Once a slice has left, prices are those of the empty network again."""
    first, second = decided(bandwidth=5, cost=1.5, holding=1), decided(cost=0.3, arrival=1)
    assert broken(first, second, pricing="kleinrock") == []


def test_batch():
    """A batch is priced at the state before it, but must fit as a whole."""
    member = decided(bandwidth=2.5, cost=0.75, decision={"batch": "r0"})
    following = decided(cost=1.2, decision={"batch": "r2"})
    assert broken(member, member, following, pricing="kleinrock") == []
    assert set(broken(*[member] * 5, pricing="kleinrock")) == {("r4", verify.CAPACITY)}


def test_unknown_pricing():
    """A plug-in's prices are not run: all else is checked, and the summary owns up to it."""
    plugged = decided(cost=1, decision={"pricing": "cpu=no_such_module:rule"})
    check = verification(plugged, {**plugged, "distrust": ["b"]})
    assert [breach.rule for breach in check.breaches()] == [audit.TRUST]
    assert check.unpriced == {"cpu=no_such_module:rule": 2}
    assert "the cost of 2 not checked" in check.summary()
    with pytest.raises(Fault, match="did you mean 'kleinrock'"):
        verification(pricing="kleinrok")
