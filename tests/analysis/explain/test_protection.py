"""Explanations of slices with backups, and under overbooking."""

import copy
import random
from collections import Counter

import pytest

import tscli
from tests.simulation.links import ask, outage, parallel
from tscli.analysis.explain.answer import explain
from tscli.analysis.explain.text import text
from tscli.artifacts.stream import Stream


def explained(records, name="r", **options):
    stream = Stream.of(tscli.simulate(records, **options))
    answer = explain(stream, name)
    return answer, text(answer, stream.network)


def network(owners, links):
    """Each node's operator, and links as `sm` or with fields as `("sm", {...})`."""
    links = [(link, {}) if isinstance(link, str) else link for link in links]
    return [
        *({"type": "operator", "id": name} for name in sorted(set(owners.values()))),
        *({"type": "node", "id": node, "operator": owner} for node, owner in owners.items()),
        *(
            {"type": "link", "id": name, "source": name[0], "target": name[1], "capacity": 10}
            | {"delay": 1, **fields}
            for name, fields in links
        ),
    ]


def test_a_cut_node_and_the_level_that_would_do():
    net = network(dict.fromkeys("smt", "a"), ["sm", "sm2", "mt", "mt2"])
    answer, words = explained([*net, ask("r", protect="node")])
    cuts = [{"part": "node", "id": "m", "ways_round": []}]
    assert answer["no_backup"] == {"cuts": cuts, "short_of_room": [], "weaker": "link"}
    assert (answer["fits"], answer["changes"], answer["notes"]) == (False, [], [])
    assert "node m: the network has no way round it" in words


def test_a_shared_risk():
    duct = {"type": "risk", "id": "duct", "links": ["l1", "l2"]}
    answer, _ = explained([*parallel(l1=5, l2=5), duct, ask("r", protect="link")])
    assert [(cut["part"], cut["id"]) for cut in answer["no_backup"]["cuts"]] == [("risk", "duct")]


def test_missing_trust():
    net = network({"s": "a", "t": "a", "m": "b", "n": "c"}, ["sm", "mt", "sn", "nt"])
    pact = {"type": "trust", "id": "pact", "pairs": [["a", "b"]]}
    answer, words = explained([*net, pact, ask("r", protect="operator", trust="pact")])
    assert answer["changes"] == [{"kind": "trust", "operators": ["a", "c"]}]
    assert "operator b: a way round it needs more trust" in words


def test_a_pair_that_choosing_in_turn_misses():
    dear = {"cost": 5}
    net = network(dict.fromkeys("smnt", "a"), ["sm", "mn", "nt", ("sn", dear), ("mt", dear)])
    answer, words = explained([*net, ask("r", protect="link")], method="pl")
    assert (answer["reason"], answer["fits"], answer["optimum"]) == ("no_backup", True, 12)
    assert "Its method missed this pair" in words


def test_both_routes_and_their_history():
    changes = [outage("l2", duration=1), outage("l1", time=3, name="y")]
    changes += [outage("l2", "l3", time=4, name="z")]
    answer, words = explained([*parallel(l1=5, l2=5, l3=5), ask("r", 2, protect="link"), *changes])
    assert (answer["working_cost"], answer["backup"]["cost"], answer["optimum"]) == (2, 4, 6)
    assert answer["backup"]["services"][0]["steps"][0]["link"] == "l2"
    assert [line for line in words.splitlines() if line.startswith("At ")][:4] == [
        "At 1 it lost its backup to x.",
        "At 1 it got a new backup, after x.",
        "At 3 it switched to its backup, after y hit it.",
        "At 3 it got a new backup, after y.",
    ]
    assert answer["drop"]["had_backup"] and answer["drop"]["changes"]


def test_a_shared_backup_needs_only_what_the_reserve_lacks():
    first = [*parallel(l1=4, l2=5, l3=4), ask("a", 4, protect="link")]
    first[-1]["decision"] = ask("a", on="l1")["decision"]
    first[-1]["decision"]["backup"] = {"services": ask("a", on="l3")["decision"]["services"]}
    first.insert(0, {"type": "terms", "share_backups": True})
    answer, _ = explained([*first, ask("r", 4, protect="link")])
    assert (answer["status"], answer["cost"], answer["backup"]["cost"]) == ("accepted", 8, 0)
    answer, _ = explained([*first, ask("r", 5, protect="link")])
    assert answer["fits"] is False
    assert [(c["link"], c["more"]) for c in answer["changes"]] == [("l3", 1), ("l1", 5)]


def test_overbooking_is_judged_by_the_room_and_prices_shown():
    records = [*parallel(l1=20), *(ask(f"r{n}", activity=0.25) for n in range(60))]
    trace = tscli.simulate(records, overbook=0.01, pricing="kleinrock")
    decisions = [record["decision"] for record in trace if "decision" in record]
    count = sum(decision["status"] == "accepted" for decision in decisions)
    last, first = (explain(Stream.of(trace), f"r{n}") for n in (count - 1, count))
    assert count > 20
    assert last["optimum"] == pytest.approx(decisions[count - 1]["cost"])
    assert first["fits"] is False and 0 < first["changes"][0]["more"] < 1


def _random_case(seed):
    rng = random.Random(seed)
    owners = {node: rng.choice("abcd") for node in "mnop"} | {"s": "a", "t": "a"}
    ends = [a + b for a in "smnop" for b in "mnopt" if a != b and rng.random() < 0.5]
    links = [
        (name, {"capacity": rng.choice((1, 2, 9, 9)), "delay": rng.randint(1, 3)}) for name in ends
    ]
    names = sorted(set(owners.values()))
    pairs = [[a, b] for a in names for b in names if a < b and rng.random() < 0.6]
    level = rng.choice(("link", "node", "operator"))
    request = ask("r", 2, rng.randint(2, 6), protect=level, trust="pact")
    if seed % 2:
        request["functions"] = {"u": {}}
        service = request["services"][0]
        request["services"] = [service | {"target": {"function": "u"}}]
        request["services"] += [service | {"id": "h", "source": {"function": "u"}}]
    return [*network(owners, links), {"type": "trust", "id": "pact", "pairs": pairs}, request]


def _admits(records, changes, scale=1.0):
    records = copy.deepcopy(records)
    for change in changes:
        if change["kind"] == "trust":
            records[-2]["pairs"].append(change["operators"])
        elif change["kind"] == "delay":
            (service,) = (s for s in records[-1]["services"] if s["id"] == change["service"])
            service["max_delay"] = change["max_delay"] * scale
        else:
            (link,) = (record for record in records if record["id"] == change["link"])
            link["capacity"] += change["more"] * scale
    return _decision(records)["status"] == "accepted"


def _decision(records):
    return next(record["decision"] for record in tscli.simulate(records) if "decision" in record)


def test_every_remedy_and_cut_holds_when_the_files_are_changed():
    seen = Counter()
    for seed in range(100):
        records = _random_case(seed)
        answer, _ = explained(records)
        assert answer["fits"] == (answer["status"] == "accepted")
        assert ("no_backup" in answer) == (answer.get("reason") == "no_backup")
        for change in answer["changes"]:
            assert _admits(records, [change])
            assert change["kind"] == "trust" or not _admits(records, [change], 0.99)
            seen[change["kind"]] += 1
        about = answer.get("no_backup", {})
        for changes in (
            about.get("short_of_room"),
            *(c["example"] for c in answer["combinations"]),
        ):
            assert not changes or _admits(records, changes)
        alone = {name: value for name, value in records[-1].items() if name != "protect"}
        for cut in about.get("cuts", ()):
            down = outage(time=0) | {
                f"{cut['part']}s": [cut[k] for k in ("id", "reverse") if k in cut]
            }
            assert _decision([*records[:-1], down, alone])["status"] == "rejected"
            seen[cut["part"]] += 1
    assert seen.keys() >= {"trust", "delay", "link_capacity", "link", "node", "operator"}
