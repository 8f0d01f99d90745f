"""Which reasons `verify` lets pass for a drop, on networks that each turn on one thing."""

import pytest

from tscli.analysis.verify import Verification, drops
from tscli.analysis.verify.verification import REASON
from tscli.artifacts.reader import checked

HOST, TRUST, DELAY, NODE, LINK = LADDER = (
    "no_host",
    "no_trusted_route",
    "delay",
    "node_capacity",
    "link_capacity",
)


def node(name, vnfs="", cpu=10):
    """Each node has an operator of its own, whose name is the node's in capitals."""
    record = {"type": "node", "id": name, "operator": name.upper(), "vnfs": [*vnfs]}
    return record | ({} if cpu is None else {"capacity": {"cpu": cpu}})


def link(name, delay=1, capacity=10, **fields):
    ends = {"source": name[0], "target": name[1]}
    return {"type": "link", "id": name, **ends, "capacity": capacity, "delay": delay, **fields}


def links(names):
    return [link(name) for name in names.split()]


def trust(pairs):
    return {"type": "trust", "id": "pact", "pairs": [[*pair] for pair in pairs.split()]}


def service(chain="", bandwidth=1, ends="st", **fields):
    """An end in capitals is a function."""
    source, target = ({"function": end} if end.isupper() else end for end in ends)
    return {"source": source, "target": target, "chain": [*chain], "bandwidth": bandwidth, **fields}


def objections(network, services, fields, reason, lost=(), rejected=False):
    """The slice ran on the node o, which fails. Breaches of that made-up decision are left out."""
    nodes = {name: node(name) for name in "sthimo"}
    nodes |= {record["id"]: record for record in network if record["type"] == "node"}
    services = [each | {"id": f"g{number}"} for number, each in enumerate(services)]
    routes = [
        {
            "id": s["id"],
            "hosts": ["o"] * len(s["chain"]),
            "segments": [["oo"]] * (len(s["chain"]) + 1),
        }
        for s in services
    ]
    request = {"type": "request", "id": "a", "services": services, **fields}
    decision = {"status": "accepted", "cost": 0, "services": routes}
    if "functions" in fields:
        decision["functions"] = dict.fromkeys(fields["functions"], "o")
    outage = {"type": "outage", "id": "x", "time": 0, "nodes": ["o"], **dict(lost)}
    drop = {"type": "drop", "time": 0, "request": "a", "cause": "x", "reason": reason}
    events = [request | {"decision": decision}, outage, drop]
    if rejected:
        events = [outage, request | {"decision": {"status": "rejected", "reason": reason}}]
    records = [
        *({"type": "operator", "id": name.upper()} for name in nodes),
        {"type": "vnf", "id": "f", "delay": 0.5, "demand": {"cpu": 2, "gpu": 0}},
        {"type": "vnf", "id": "g", "fixed_demand": {"cpu": 4}},
        *nodes.values(),
        link("oo"),
        *(record for record in network if record["type"] != "node"),
    ]
    found = Verification(checked(records + events)).breaches()
    return [breach.detail for breach in found if breach.rule == REASON]


def passing(network, services, fields, **options):
    return [r for r in LADDER if not objections(network, services, fields, r, **options)]


LINE = [node("h", "fg"), *links("sh ht")]
FORK = [node("h", "f"), node("i", "f"), *links("sh ht si it")]
PACT, PER_SERVICE = {"trust": "pact"}, {"placement": "per-service"}
OVERBOOKED = {"type": "terms", "overbook": 0.1}


def functions(**about):
    return {"functions": about}


def cpu(amount, hosts="h"):
    return {"demand": {"cpu": amount, "gpu": 0}, "hosts": [*hosts]}


CASES = {
    "the bound is just met": (LINE, [service("fg", max_delay=2.5)], {}, []),
    "the bound is just missed": (LINE, [service("fg", max_delay=2.499)], {}, [DELAY]),
    "a link takes no time": ([link("st", 0)], [service(max_delay=0)], {}, []),
    "the slow way is listed first": (
        [link("sm", 5), *links("sh hm mt")],
        [service(max_delay=3)],
        {},
        [],
    ),
    "a host is just full": (LINE, [service("f", 5)], {}, []),
    "a host is too small": (LINE, [service("f", 5.1)], {}, [NODE]),
    "another host is not": ([*FORK, node("i", "f", 12)], [service("f", 6)], {}, []),
    "a link is just full": (LINE, [service("", 10)], {}, []),
    "a link is too small": (LINE, [service("", 10.1)], {}, [LINK]),
    "a slower link is not": ([link("st"), link("st2", 2, 20)], [service("", 11)], {}, []),
    "services overload a link together": (LINE, [service("", 6)] * 2, {}, [LINK]),
    "services overload a host together": (LINE, [service("f", 3)] * 2, {}, [NODE, LINK]),
    "a fixed demand overloads a host": (LINE, [service("fg", 4)], {}, [NODE, LINK]),
    "the second service has no route": (LINE, [service(), service(ends="ts")], {}, [TRUST]),
    "a link leads the other way": ([link("ts")], [service()], {}, [TRUST]),
    "it is undirected": ([link("ts", undirected=True)], [service()], {}, []),
    "the ends are one node": ([], [service(ends="ss")], {}, []),
    "the transit is distrusted": (LINE, [service()], {"distrust": ["H"]}, [TRUST]),
    "the source is distrusted": (LINE, [service()], {"distrust": ["S"]}, [TRUST]),
    "another transit is not": (FORK, [service()], {"distrust": ["H"]}, []),
    "the ends lack trust": ([*LINE, trust("SH HT")], [service()], PACT, [TRUST]),
    "only the slow way to m trusts the target": (
        [*links("sh hm mt"), link("si", 5), link("im"), trust("SH SI SM ST HM IM IT MT")],
        [service()],
        PACT,
        [],
    ),
    "no node lists the second vnf": (FORK, [service("fg")], {}, [HOST]),
    "the named hosts do not list it": (LINE, [service("f")], {"hosts": {"f": ["i"]}}, [HOST]),
    "the second host is named": (FORK, [service("f")], {"hosts": {"f": ["i"]}}, []),
    "the host is out of reach": ([*LINE, node("h"), node("i", "f")], [service("f")], {}, [TRUST]),
    "the vnfs lie in order": (
        [node("h", "f"), node("i", "g"), *links("sm mh hi it")],
        [service("fg")],
        {},
        [],
    ),
    "the vnfs lie out of order": (
        [node("h", "f"), node("i", "g"), *links("sh hi it")],
        [service("gf")],
        {},
        [TRUST],
    ),
    "a second service takes the host of the first": (
        [*FORK, link("mi"), link("mh", 5)],
        [service("f"), service("f", ends="mt")],
        {},
        [],
    ),
    "each service has its own host": (
        [*FORK, link("mi")],
        [service("f", ends="sh"), service("f", ends="mt")],
        PER_SERVICE,
        [],
    ),
    "they cannot share one, which is not proven": (
        [*FORK, link("mi")],
        [service("f", ends="sh"), service("f", ends="mt")],
        {},
        [TRUST, DELAY, NODE, LINK],
    ),
    "overbooking might give room": ([*LINE, OVERBOOKED], [service("f", 6)], {}, [NODE, LINK]),
    "a function just fits": (LINE, [service(ends="sU")], functions(U=cpu(10)), []),
    "a function is too large": (LINE, [service(ends="sU")], functions(U=cpu(11)), [NODE]),
    "its second host is larger": (
        [*FORK, node("i", cpu=11)],
        [service(ends="Ut")],
        functions(U=cpu(11, "hi")),
        [],
    ),
    "its first host lists no cpu": (
        [*FORK, node("h", cpu=None)],
        [service(ends="sU")],
        functions(U=cpu(1, "hi")),
        [],
    ),
    "its only host has no cpu, which may count as full": (
        [*LINE, node("h", cpu=0)],
        [service(ends="sU")],
        functions(U=cpu(1)),
        [HOST, TRUST, DELAY, NODE],
    ),
    "a function stays where its first service ended": (
        [*links("sh hm mt"), link("si", 2), link("it")],
        [service(ends="sU"), service(ends="Ut")],
        functions(U=cpu(1, "ih")),
        [],
    ),
    "a function stays where its first service began": (
        [*links("sm mh ht"), link("it", 2), link("si")],
        [service(ends="Ut"), service(ends="sU")],
        functions(U=cpu(1, "ih")),
        [],
    ),
    "a function may run anywhere": (LINE, [service(ends="sU")], functions(U={}), []),
    "functions are apart": (
        FORK,
        [service(ends="sU"), service(ends="sV")],
        functions(U=cpu(1, "hi"), V=cpu(1, "hi")) | {"apart": [["U", "V"]]},
        [],
    ),
    "only other functions are apart": (
        LINE,
        [service(ends="sU"), service(ends="sV")],
        functions(U=cpu(1), V=cpu(1), W={}) | {"apart": [["U", "W"]]},
        [],
    ),
    "a lone function's first host is down": ([], [], functions(U=cpu(1, "oh")), []),
}


@pytest.mark.parametrize("name", CASES)
def test_a_reason_passes_unless_it_is_refuted(name):
    *case, reasons = CASES[name]
    assert passing(*case) == reasons


@pytest.mark.parametrize(
    ("lost", "reasons"),
    [
        ({"links": ["sh"]}, [TRUST]),
        ({"nodes": ["o", "h"]}, [HOST]),
        ({"operators": ["H"]}, [HOST]),
        ({"operators": ["I"]}, []),
    ],
)
def test_the_search_keeps_off_what_is_down(lost, reasons):
    assert passing(LINE, [service("f")], {}, lost=lost) == reasons


def test_a_function_with_no_host_that_is_up_may_be_dropped_for_that():
    assert HOST in passing(LINE, [service(ends="sU")], functions(U=cpu(1, "o")))


def test_each_objection_says_what_there_is_or_is_not():
    there = [
        "a host for each of its VNFs and functions",
        "an embedding without delay bounds and capacities",
        "an embedding without capacities",
        "an embedding with unlimited links",
        "an embedding",
    ]
    for number, reason in enumerate(LADDER):
        but = f"it is dropped for {reason}, but there is"
        assert objections(LINE, [service()], {}, reason) == [f"{but} {there[number]}"]
        lacking = [f"{but} not even {there[number - 1]}"] if number else []
        assert objections(FORK, [service("g")], {}, reason) == lacking


@pytest.mark.parametrize("rejected", [False, True])
@pytest.mark.parametrize(
    ("case", "lost", "reason", "words"),
    [
        ((LINE, [service()], {}), {"links": ["sh"]}, "outage", None),
        ((LINE, [service("f")], {}), {"nodes": ["o", "h"]}, "outage", None),
        ((FORK, [service("g")], {}), {}, "outage", None),
        ((LINE, [service(ends="ts")], {}), {}, "outage", "no trusted route even with nothing down"),
        ((LINE, [service()], {}), {"operators": ["T"]}, "outage", "its end 't' is down"),
        ((LINE, [service()], {}), {"nodes": ["o", "s"]}, "endpoint_down", None),
        ((LINE, [service()], {}), {"nodes": ["o", "h"]}, "endpoint_down", "its ends are all up"),
        ((LINE, [service(ends="sU")], functions(U={})), {}, "endpoint_down", "its ends are all up"),
    ],
)
def test_a_drop_or_a_rejection_that_blames_an_outage(case, lost, reason, words, rejected):
    found = objections(*case, reason, lost, rejected)
    assert [detail.endswith(words) for detail in found] == [True] * bool(words)


def test_only_a_rejection_may_blame_an_outage_where_more_room_would_do():
    case = LINE, [service("", 11)], {}, "outage"
    (objection,) = objections(*case)
    assert objection.endswith("but there is an embedding without capacities")
    assert not objections(*case, rejected=True)
    (objection,) = objections(*case, {"nodes": []}, rejected=True)
    assert objection.endswith("but nothing is down")


@pytest.mark.parametrize(("steps", "reasons"), [(1, [TRUST, DELAY, NODE, LINK]), (2, [])])
def test_a_search_gets_its_steps_and_no_more(monkeypatch, steps, reasons):
    """The route is extended at s and at h. The quick way back to s is not followed again."""
    monkeypatch.setattr(drops, "STEPS", steps)
    assert passing([link("sh"), link("hs"), link("ht", 5)], [service()], {}) == reasons
