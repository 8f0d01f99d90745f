"""`verify` on graph slices, undirected links and balanced prices."""

import pytest

from tests.analysis.verify.test_changes import breaches, change, drop, outage
from tests.analysis.verify.test_decisions import link
from tscli.analysis.verify import audit
from tscli.analysis.verify import verification as verify

# A line p - q - r, of the operators a, b and c. Only b trusts both others. Node z stands alone.
NETWORK = [
    *({"type": "operator", "id": name} for name in "abc"),
    {"type": "node", "id": "p", "operator": "a", "capacity": {"cpu": 10}},
    {"type": "node", "id": "q", "operator": "b", "capacity": {"cpu": 30}, "cost": {"cpu": 2}},
    {"type": "node", "id": "r", "operator": "c", "capacity": {"cpu": 0}},
    {"type": "node", "id": "z", "operator": "c"},
    link("p", "q", undirected=True),
    link("q", "r", capacity=30),
    {"type": "trust", "id": "chain", "pairs": [["b", "a"], ["b", "c"]]},
    {"type": "trust", "id": "bloc", "pairs": [["b", "a"], ["b", "c"]], "transitive": True},
]


def placed(nodes, *hops):
    """Each hop is a source, a target and the links between them. Capitals are functions."""
    routes = [{"id": s + t, "hosts": [], "segments": [links]} for s, t, *links in hops]
    return {"functions": nodes, "services": routes}


def graph(nodes, *hops, cost=None, bandwidth=1, about=(), pricing="static", **fields):
    def end(name):
        return {"function": name} if name.isupper() else name

    services = [
        {"id": s + t, "source": end(s), "target": end(t), "chain": [], "bandwidth": bandwidth}
        for s, t, *_ in hops
    ]
    cost = bandwidth * sum(len(hop) - 2 for hop in hops) if cost is None else cost
    return {
        "type": "request",
        "id": "a",
        "functions": {name: dict(about).get(name, {}) for name in nodes},
        "services": services,
        "decision": {"status": "accepted", "cost": cost, "pricing": pricing} | placed(nodes, *hops),
        **fields,
    }


def move(nodes, *hops):
    return {"type": "move", "time": 1, "request": "a", "cause": "x"} | placed(nodes, *hops)


def cpu(amount):
    return {"demand": {"cpu": amount}}


PAIR = {"U": "p", "V": "q"}, ("U", "V", "pq")
BOTH_WAYS = *PAIR, ("V", "U", "pq")
LINE = {"U": "p", "V": "q", "W": "r"}, ("U", "V", "pq"), ("V", "W", "qr")
TWO_PIECES = {"U": "p", "V": "q", "W": "q"}, ("U", "V", "pq"), ("W", "r", "qr")
LONE = graph({"U": "z"})
LEAVE = change(remove=[["c", "b"]])

VALID = {
    "hosts and apart": [graph(*PAIR, about={"U": {"hosts": ["p"]}}, apart=[["U", "V"]])],
    "demands fill a node": [graph({"U": "p", "V": "p"}, about={"U": cpu(4), "V": cpu(6)}, cost=10)],
    "a demand counts once": [graph(*BOTH_WAYS, about={"V": cpu(30)}, bandwidth=5, cost=70)],
    "a demand of nothing": [graph({"U": "z"}, about={"U": cpu(0)})],
    "one coalition": [graph(*LINE, trust="bloc")],
    "pieces that only share a node": [graph(*TWO_PIECES, trust="chain")],
    "lone functions need no trust": [graph({"U": "p", "V": "r"}, trust="chain")],
    "a lone function moves": [LONE, outage(nodes=["z"], hit=["a"]), move({"U": "p"})],
    "a move frees its functions": [
        graph({"U": "p"}, about={"U": cpu(10)}, cost=10),
        move({"U": "q"}) | {"cause": "b"},
        graph({"U": "p"}, about={"U": cpu(10)}, cost=10, id="b", arrival=1),
    ],
    "joint trust withdrawn": [
        graph(*LINE, trust="bloc"),
        change(remove=[["a", "b"]], hit=["a"]),
        drop(),
    ],
}


@pytest.mark.parametrize("name", VALID)
def test_valid(name):
    assert breaches(VALID[name], NETWORK) == []


BROKEN = [
    ([graph(*PAIR, about={"V": {"hosts": ["p"]}})], audit.HOSTING, "'V': node 'q' is not among"),
    ([graph({"U": "p", "V": "p"}, apart=[["U", "V"]])], audit.APART, "'U' and 'V' share node 'p'"),
    (
        [graph({"U": "p", "V": "p"}, about={"U": cpu(5), "V": cpu(6)}, cost=11)],
        verify.CAPACITY,
        "11 cpu on node 'p'",
    ),
    ([graph({"U": "z"}, about={"U": cpu(1)}, cost=1)], verify.CAPACITY, "where 0 is free"),
    ([graph(*BOTH_WAYS, bandwidth=6)], verify.CAPACITY, "12 bandwidth on link 'pq'"),
    ([graph({"U": "p", "V": "r"}, ("U", "V", "pq"))], audit.CONTINUITY, "ends at 'q', not at 'r'"),
    ([graph({"U": "r"}, ("U", "q", "pq"))], audit.CONTINUITY, "starts at 'p', not at 'r'"),
    ([graph({"U": "q"}, ("U", "q", "pq"))], audit.CONTINUITY, "ends at 'p', not at 'q'"),
    ([graph({"U": "r"}, ("U", "r", "qr"))], audit.CONTINUITY, "starts at 'q', not at 'r'"),
    ([graph(*LINE, trust="chain")], audit.TRUST, "'U' and all that is joined to it: 'a' and 'c'"),
    ([graph(*TWO_PIECES, ("V", "W"), trust="chain")], audit.TRUST, "'a' and 'c' do not trust"),
    ([LONE | {"distrust": ["c"]}], audit.TRUST, "function 'U': it touches 'c'"),
    ([graph(*PAIR, about={"V": cpu(3)}, cost=1)], verify.STATED_COST, "costs 7 at static"),
    ([outage(0, operators=["c"]), LONE], audit.OUTAGE, "function 'U': it touches operator 'c'"),
    ([LONE, outage(nodes=["z"])], verify.LEFT_IN_PLACE, "'x' hits it"),
    ([graph(*BOTH_WAYS[::2]), outage(links=["pq"])], verify.LEFT_IN_PLACE, "'x' hits it"),
    (
        [
            change(0, "y", "chain", add=[["a", "c"]]),
            graph(*LINE, trust="chain"),
            change(trust="chain", remove=[["a", "c"]]),
        ],
        verify.LEFT_IN_PLACE,
        "'x' hits it",
    ),
    ([graph(*TWO_PIECES), LEAVE | {"hit": ["a"]}], verify.STATED_HIT, "does not hit it"),
    ([LONE, outage(nodes=["z"]), move({"U": "z"})], audit.OUTAGE, "once moved, function 'U'"),
    ([LONE, outage(nodes=["z"]), move({})], audit.HOSTING, "one node for each of its functions"),
    ([LONE, outage(nodes=["z"]), move({"U": "p", "V": "p"})], audit.HOSTING, "one node for each"),
    (
        [
            graph(*PAIR, apart=[["U", "V"]]),
            outage(links=["pq"]),
            move({"U": "q", "V": "q"}, ("U", "V")),
        ],
        audit.APART,
        "once moved",
    ),
]


@pytest.mark.parametrize(("events", "rule", "words"), BROKEN)
def test_planted_breach(events, rule, words):
    """Each breach is found, and nothing else with it."""
    (breach,) = breaches(events, NETWORK)
    assert (breach.request, breach.rule) == ("a", rule)
    assert words in breach.detail


def test_balanced_prices():
    """Both mean capacities are 20, since a node without any CPU does not count."""
    half = graph(*PAIR, about={"V": cpu(15)}, bandwidth=5, cost=35, id="b")
    cost = (1 + 0.02 * 20 * 10 / 5**2) + 3 * 2 * (0.02 * 20 * 30 / 15**2)
    for stated, count in ((cost, 0), (cost * 1.001, 1)):
        priced = graph(*PAIR, about={"V": cpu(3)}, cost=stated, pricing="balanced")
        assert len(breaches([half, priced], NETWORK)) == count
