"""`explain` on graph slices and undirected links."""

import copy
import random
from collections import Counter
from itertools import combinations

import tscli
from tests.analysis.verify.test_changes import drop, outage
from tests.analysis.verify.test_decisions import link
from tests.analysis.verify.test_graphs import LINE, LONE, NETWORK, PAIR, cpu, graph, move
from tscli.analysis.explain.answer import explain
from tscli.analysis.explain.text import text
from tscli.artifacts.stream import Stream
from tscli.embed.exact import Exact
from tscli.embed.method import Result
from tscli.model.deadline import Undecided


def answer(*events, network=NETWORK):
    return explain(Stream.of([*network, *events]), "a")


def undecided(request):
    return {key: value for key, value in request.items() if key != "decision"}


def test_why_each_function_is_where_it_is():
    """U could go to q for 2 more, less the link. V has no room on p, and no CPU elsewhere."""
    found = answer(graph(*PAIR, about={"U": cpu(2), "V": cpu(9)}, cost=21))
    assert [(f["node"], f["cost"], f["ruled_out"], f["next_best"]) for f in found["functions"]] == [
        ("p", 2, {"room": 2}, {"node": "q", "extra_cost": 1}),
        ("q", 18, {"room": 3}, None),
    ]
    assert (found["cost"], found["optimum"]) == (21, 14)  # The optimum swaps the two.


def test_each_obstacle():
    request = graph(*PAIR, about={"U": {"hosts": ["p", "q", "z"]}}, apart=[["U", "V"]])
    found = answer(request | {"trust": "chain"})["functions"]
    assert [f["ruled_out"] for f in found] == [
        {"hosts": 1, "apart": 1, "routes": 1},
        {"apart": 1, "trust": 2},
    ]
    assert answer(outage(0, nodes=["r"]), LONE)["functions"][0]["ruled_out"] == {"outage": 1}


def test_a_link_crossed_backwards():
    found = answer(graph({"U": "q"}, ("U", "p", "pq")))
    (service,) = found["services"]
    assert [(s["source"], s["target"]) for s in service["steps"]] == [("q", "p")]
    assert service["operators"] == ["b", "a"] and "q > p" in text(found)


def test_a_request_that_beam_did_not_find():
    missed = {"status": "rejected", "method": "beam", "reason": "not_found"}
    found = answer(graph(*PAIR, about={"U": cpu(2)}, apart=[["U", "V"]], decision=missed))
    assert (found["fits"], found["cost"], found["optimum"]) == (True, 3, 3)
    assert "(not_found).\nIt fits as it is" in text(found)


def test_joint_trust():
    """No service touches both a and c, but the slice does."""
    about = {name: {"hosts": [node]} for name, node in LINE[0].items()}
    words = text(answer(undecided(graph(*LINE, about=about, trust="chain"))))
    assert words.splitlines()[4:] == [
        "  - add trust between a and c",
        "  - drop its restriction on the hosts of function U",
        "  - drop its restriction on the hosts of function W",
    ]


def test_a_resource_that_no_node_has():
    about = {name: {"demand": {"gpu": 1}} for name in "UV"}
    assert answer(undecided(graph({"U": "p"}, about=about)))["changes"] == [
        {"kind": "demand", "function": "U", "resource": "gpu", "less": 1}
    ]
    notes = answer(undecided(graph(*PAIR, about=about)))["notes"]
    assert notes[0] == "Function U needs gpu, which no node has."


def test_moved_and_dropped():
    """A function without demand is kept off a node that is down."""
    request = graph({"U": "z"}, about={"U": {"hosts": ["z", "p"]}})
    last = outage(2, "y", nodes=["p"]), drop(time=2, cause="y")
    found = answer(request, outage(nodes=["z"]), move({"U": "p"}), *last)
    assert found["moves"][0]["functions"] == {"U": "p"}
    assert (found["drop"]["nodes"], found["drop"]["fits"]) == (["p"], False)
    assert [change["kind"] for change in found["drop"]["changes"]] == ["outage", "outage", "hosts"]


def random_case(seed):
    draw, nodes = random.Random(seed), "pqrs"
    records = [{"type": "operator", "id": name} for name in "abc"]
    for name in nodes:
        fields = {"operator": draw.choice("abc"), "capacity": {"cpu": draw.randint(1, 6)}}
        records.append({"type": "node", "id": name, **fields})
    for ends in ("pq", "qr", "rs", "sp"):
        records.append(link(*ends, capacity=draw.randint(1, 6), undirected=draw.random() < 0.8))
    pairs = [list(pair) for pair in combinations("abc", 2) if draw.random() < 0.6]
    records.append({"type": "trust", "id": "t", "pairs": pairs})
    about = {name: cpu(draw.randint(1, 4)) for name in "UVW"}
    about["U"]["hosts"] = draw.sample(nodes, 1)
    hops = [("U", "V"), ("W", "V"), ("p", "W")][: draw.randint(1, 3)]
    apart = [draw.sample("UVW", draw.randint(2, 3))]
    request = graph(about, *hops, about=about, bandwidth=draw.randint(1, 3), trust="t", apart=apart)
    request["services"][0]["max_delay"] = draw.choice([0.5, 1, 9])
    return [*records, undecided(request)]


def fits_after(records, *changes, short=0):
    """Edit the records as the changes say, each amount `short`, and decide again."""
    *network, request = records = copy.deepcopy(records)
    named = {record["id"]: record for record in network}
    for c in changes:
        function = request["functions"].get(c.get("function"))
        if c["kind"] == "trust":
            named["t"]["pairs"].append(c["operators"])
        elif c["kind"] == "delay":
            request["services"][0]["max_delay"] = c["max_delay"] - short
        elif c["kind"] == "hosts":
            del function["hosts"]
        elif c["kind"] == "apart":
            groups = ([f for f in group if f != c["function"]] for group in request["apart"])
            request["apart"] = [group for group in groups if len(group) > 1]
        elif c["kind"] == "demand":
            function["demand"]["cpu"] = max(function["demand"]["cpu"] - c["less"] + short, 0)
        elif c["kind"] == "node_capacity":
            named[c["node"]]["capacity"]["cpu"] += c["more"] - short
        else:
            named[c["link"]]["capacity"] += c["more"] - short
    decided = [r for r in tscli.simulate(records) if r["type"] == "request"]
    return decided[0]["decision"]["status"] == "accepted"


EVERY_CHANGE = [
    {"kind": "delay", "service": "UV", "max_delay": 99},
    *({"kind": "trust", "operators": list(pair)} for pair in combinations("abc", 2)),
    {"kind": "hosts", "function": "U"},
    *({"kind": "apart", "function": name} for name in "UVW"),
    *({"kind": "demand", "function": name, "less": 99} for name in "UVW"),
    *({"kind": "node_capacity", "node": name, "more": 99} for name in "pqrs"),
    *({"kind": "link_capacity", "link": name, "more": 99} for name in ("pq", "qr", "rs", "sp")),
]


def subject(change):
    fields = ("kind", "operators", "function", "node", "link")
    return [change.get(field) for field in fields]


def test_remedies_hold_when_typed_in():
    """The changes listed are just those that admit the request, and no smaller amount does."""
    seen = Counter()
    for records in map(random_case, range(24)):
        found = explain(Stream.of(records), "a")
        assert found["complete"] and found["fits"] == fits_after(records)
        if found["fits"]:
            continue
        enough = [subject(change) for change in EVERY_CHANGE if fits_after(records, change)]
        assert sorted(map(subject, found["changes"]), key=str) == sorted(enough, key=str)
        for change in found["changes"]:
            assert fits_after(records, change)
            if change.keys() & {"more", "less", "max_delay"}:
                assert not fits_after(records, change, short=0.01)
            seen[change["kind"]] += 1
        for combination in found["combinations"]:
            assert fits_after(records, *combination["example"])
            assert not fits_after(records, *combination["example"][1:])
            seen["combination"] += 1
    assert set(seen) == {change["kind"] for change in EVERY_CHANGE} | {"combination"}


def give_up(monkeypatch, when):
    """Make the searches give up, with no proof, where `when(request, embedding)` holds."""
    fits = Exact.fits

    def weak(self, request, state, deadline):
        if when(request, found := fits(self, request, state, deadline)):
            raise Undecided
        return found

    monkeypatch.setattr(Exact, "fits", weak)
    monkeypatch.setattr(Exact, "solve", lambda *_: Result(None, False))


def test_without_proofs_the_changes_hold_and_nothing_more_is_claimed(monkeypatch):
    request = undecided(graph({"U": "p"}, about={"U": {**cpu(12), "hosts": ["p"]}}))
    proven = answer(request)
    give_up(monkeypatch, lambda request, found: found is None)
    found = answer(request)
    assert (proven["fits"], proven["minimal"], len(proven["changes"])) == (False, True, 3)
    assert (found["fits"], found["minimal"], found["complete"]) == (None, False, False)
    assert found["changes"] == proven["changes"]
    assert "nor was a proof" in text(found) and "no smaller amount" not in text(found)


def test_an_embedding_that_turns_up_among_the_changes(monkeypatch):
    """Found only once the host list is dropped, though it keeps to that list."""
    give_up(monkeypatch, lambda request, found: request.functions[0].hosts)
    found = answer(undecided(graph({"U": "q"}, about={"U": {**cpu(12), "hosts": ["q"]}})))
    assert (found["fits"], found["cost"], found["optimum"]) == (True, 24, None)
    assert found["changes"] == [] and "It fits as it is" in text(found)
