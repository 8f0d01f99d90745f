"""`verify` on backups, dedicated and shared, in streams made by hand."""

import pytest

from tscli.analysis.verify import Verification, audit, slices
from tscli.analysis.verify import verification as verify
from tscli.artifacts.reader import checked


def link(name, source="s", target="t", **fields):
    ends = {"source": source, "target": target}
    return {"type": "link", "id": name, **ends, "capacity": 10, "delay": 1, **fields}


NETWORK = [
    *({"type": "operator", "id": name} for name in "ABC"),
    {"type": "trust", "id": "pact", "pairs": [["A", "B"], ["A", "C"]]},
    *(
        {"type": "node", "id": name, "operator": o}
        for name, o in zip("stmno", "AABBC", strict=True)
    ),
    *(link(name) for name in "pqr"),
    *(link(f"s{via}", "s", via, capacity=20) for via in "mno"),
    *(link(f"{via}t", via, "t", capacity=20) for via in "mno"),
    link("sm2", "s", "m", delay=2),
    link("mt2", "m", "t", delay=2),
    link("mn", "m", "n"),
    link("nm", "n", "m"),
    link("nm2", "n", "m", delay=2),
]
SHARING = {"type": "terms", "share_backups": True}


def routes(path):
    return {"services": [{"id": "g", "hosts": [], "segments": [path.split()]}]}


def held(path="p", backup="q", size=1, name="a", protect="link", cost=None, bound=99, **fields):
    """An accepted slice from s to t. Each link costs 1."""
    cost = size * len(f"{path} {backup}".split()) if cost is None else cost
    decision = {"status": "accepted", "cost": cost, **routes(path)}
    decision |= {"backup": routes(backup)} if backup else {}
    service = {"id": "g", "source": "s", "target": "t", "chain": [], "bandwidth": size}
    record = {"type": "request", "id": name, "services": [service | {"max_delay": bound}]}
    return record | {"decision": decision} | ({"protect": protect} if protect else {}) | fields


def risk(**members):
    return {"type": "risk", "id": "duct", **members}


def cut(*links, **fields):
    return {"type": "outage", "id": "x", "time": 1, "links": [*links], **fields}


def answer(kind, path="", name="a"):
    record = {"type": kind, "time": 1, "request": name, "cause": "x"}
    return record | (routes(path) if path else {"reason": "time_limit"} if kind == "drop" else {})


def priced(record, cost):
    return record | {"decision": record["decision"] | {"pricing": "linear", "cost": cost}}


def breaches(records):
    return list(Verification(checked([*NETWORK, *records])).breaches())


A = held()
PART = {"type": "trust_change", "id": "x", "time": 1, "trust": "pact", "remove": [["A", "C"]]}
BOTH = [SHARING, held("p", "r", 8, "b"), held("q", "r", 8, cost=8)]
"""Two slices whose backups take turns on r."""
GIVES_WAY = answer("backup", name="b")

VALID = {
    "links apart at one node": [held("sm mt", "sm2 mt2")],
    "nodes apart in one operator": [held("sm mt", "sn nt", protect="node")],
    "operators apart, each in its coalition": [
        held("sm mt", "so ot", protect="operator", trust="pact")
    ],
    "a parallel link is not the reverse": [held("sm mn nt", "sn nm2 mt")],
    "a risk that holds an end": [risk(links=["p", "q"], nodes=["s"]), A],
    "a switch, then a new backup": [A, cut("p"), answer("move", "q"), answer("backup", "r")],
    "both are hit": [A, cut("p", "q"), answer("move", "r")],
    "exposed, and its reserve freed": [
        held(size=9),
        cut("q", duration=1, hit=[], exposed=["a"]),
        held("q", "", 10, "b", None, arrival=2),
    ],
    "a backup loses trust": [held("p", "so ot", trust="pact"), PART | {"exposed": ["a"]}],
    "its old backup is freed": [held(size=9), cut(), answer("backup", "q")],
    "a departure frees both": [held(size=9, holding=1), held(size=9, name="b", arrival=1)],
    "a shared backup pays what it adds": [*BOTH, held("sm mt", "r", 10, "c", cost=22)],
    "reserves are priced as load": [*BOTH, priced(held("r", "", 1, "c", None), 0.16)],
    "a link-level backup ignores a node": [
        SHARING,
        held("sm mt", "r", 8, "b", "node"),
        held("sm2 mt2", "r", 8, cost=16),
    ],
    "a backup gives way to a switch": [*BOTH, cut("q"), GIVES_WAY, answer("move", "r")],
    "two failures, one reserve": [
        *BOTH,
        cut("p", "q"),
        answer("move", "r", "b"),
        answer("drop"),
    ],
}


@pytest.mark.parametrize("name", VALID)
def test_valid(name):
    assert breaches(VALID[name]) == []


BY_NODE = [SHARING, held("sm2 mt2", "r", 8, "b"), held("sm mt", "r", 8, protect="node", cost=16)]

PLANTED = [
    ([held(backup="")], verify.BACKUP, "without a backup"),
    ([held(backup="sm")], audit.CONTINUITY, "in its backup"),
    ([held(backup="sm mt", bound=1)], audit.DELAY, "in its backup"),
    ([held(backup="sm mt", distrust=["B"])], audit.TRUST, "in its backup"),
    ([cut("q", time=0), A], audit.OUTAGE, "in its backup"),
    ([held("p", "p")], slices.DISJOINT, "link 'p'"),
    ([held("sm mn nt", "sn nm mt")], slices.DISJOINT, "link 'mn'"),
    ([risk(links=["p", "q"]), A], slices.DISJOINT, "risk 'duct'"),
    ([risk(links=["p"], nodes=["m"]), held("p", "sm mt")], slices.DISJOINT, "risk 'duct'"),
    ([held("sm mt", "sm2 mt2", protect="node")], slices.DISJOINT, "node 'm'"),
    ([held("sm mt", "sn nt", protect="operator")], slices.DISJOINT, "operator 'B'"),
    ([held(cost=1)], verify.STATED_COST, "costs 2"),
    ([held("p", "r", 8, "b"), held("q", "r", 8)], verify.CAPACITY, "8 bandwidth on link 'r'"),
    ([held(size=8, name="b"), held("q", "", 3, protect=None)], verify.CAPACITY, "2 is free"),
    ([*BOTH[:2], held("q", "r", 8)], verify.STATED_COST, "costs 8"),
    ([*BOTH[:2], held("r", "", 3, protect=None)], verify.CAPACITY, "2 is free"),
    (
        [SHARING, held("sm mt", "r", 8, "b"), held("sm mt2", "r", 3)],
        verify.CAPACITY,
        "if link 'sm' fails",
    ),
    ([risk(links=["p", "q"]), *BOTH[:2], held("q", "r", 3)], verify.CAPACITY, "if risk 'duct'"),
    (
        [SHARING, held("sm mt", "r", 8, "b", "operator"), held("sm2 mt2", "r", 3, protect="node")],
        verify.CAPACITY,
        "if node 'm' fails",
    ),
    ([A, cut("q", hit=[])], verify.STATED_HIT, "only its backup, and does not say so"),
    ([A, cut("r", exposed=["a"])], verify.STATED_HIT, "does not hit only its backup"),
    ([A, cut("p"), answer("drop")], verify.SWITCH, "survives 'x'"),
    ([A, cut("p"), answer("move", "r")], verify.SWITCH, "survives 'x'"),
    ([held("so ot", trust="pact"), PART, answer("drop")], verify.SWITCH, "survives 'x'"),
    ([*BOTH, cut("q", "sm"), answer("drop")], verify.SWITCH, "survives 'x'"),
    (
        [A, held("p", "", 1, "b", None), cut("p"), answer("move", "r", "b"), answer("move", "q")],
        verify.SWITCH,
        "first",
    ),
    ([*BY_NODE, cut(nodes=["m"]), answer("move", "r", "b"), answer("drop")], verify.SWITCH, "'x'"),
    ([*BOTH, cut("q"), answer("move", "r")], verify.CAPACITY, "once moved"),
    ([A, cut(), answer("backup")], verify.BACKUP, "gives up"),
    ([SHARING, A, cut(), answer("backup")], verify.BACKUP, "gives up"),
    ([held(backup="", protect=None), cut(), answer("backup", "q")], verify.BACKUP, "protected"),
    ([held(holding=1), cut(), answer("backup", "q")], verify.BACKUP, "not a live slice"),
    ([A, cut("q"), answer("backup", "q")], audit.OUTAGE, "in its backup"),
    ([A, cut("q"), answer("backup", "p")], slices.DISJOINT, "link 'p'"),
    ([A, cut("q"), answer("backup") | {"services": []}], audit.CONTINUITY, "its backup does not"),
    (
        [A, held("r", "", 10, "b", None), cut("q"), answer("backup", "r")],
        verify.CAPACITY,
        "with its new backup",
    ),
    (
        [A, answer("move", "r") | {"cause": "b"}, held(name="b", arrival=1)],
        verify.MOVE,
        "loses its backup",
    ),
]


@pytest.mark.parametrize("records, rule, words", PLANTED)
def test_planted_breach(records, rule, words):
    """A breach of each rule is found, and nothing else with it."""
    (breach,) = breaches(records)
    assert (breach.request, breach.rule) == ("a", rule) and words in breach.detail


def test_a_backup_that_adds_only_rounding_is_free():
    """On a full link, where any real amount would cost a fortune."""
    tenths = [held("p", "r", size, f"b{size}") for size in (0.6, 9.4)]
    parts = [held("q", "r", 9.9, "c", cost=9.9), held("q", "r", 10 - 9.9 + 2e-15, cost=0)]
    parts[1]["decision"] |= {"pricing": "kleinrock", "cost": 100}
    assert breaches([SHARING, *tenths, *parts]) == []
