"""Suggestions against an enumeration of every embedding and the rules that it breaks."""

import copy
from collections import Counter
from itertools import combinations, product

import pytest

from tests.tiny import BruteForce, decide, instance, limit_branches
from tscli.analysis.explain.answer import explain
from tscli.artifacts.stream import Stream


def closed(pairs, transitive):
    """A relation's pairs, each in order."""
    found = {tuple(sorted(pair)) for pair in pairs}
    if transitive:
        for via, a, b in product("abcd", repeat=3):
            if a < b and {tuple(sorted((a, via))), tuple(sorted((via, b)))} <= found:
                found.add((a, b))
    return found


def breaches(brute, request):
    """For each embedding that only joins up, what it breaks: {(kind, subject): amount}."""
    nodes, links, services = brute.by["node"], brute.by["link"], request["services"]
    relation = brute.by["trust"]["some"]
    trusted = closed(relation["pairs"], relation["transitive"])
    used = brute.used(request["arrival"])

    def alone(service, hosts, segments):
        crossed = [links[name] for segment in segments for name in segment]
        touched = {
            nodes[n]["operator"] for n in (service["source"], *(c["target"] for c in crossed))
        }
        delay = sum(c["delay"] for c in crossed)
        delay += sum(brute.by["vnf"][f]["delay"] for f in service["chain"])
        broken = {("distrust", o): None for o in touched & set(request.get("distrust", ()))}
        if delay > service.get("max_delay", delay) + 1e-9:
            broken["delay", service["id"]] = delay
        if "trust" in request:
            broken |= {("trust", p): None for p in set(combinations(sorted(touched), 2)) - trusted}
        for vnf, host in zip(service["chain"], hosts, strict=True):
            if host not in request.get("hosts", {}).get(vnf, nodes):
                broken["hosts", vnf] = None
        return hosts, brute.load(service, hosts, segments), broken

    free = {"placement": "per-service"}
    options = [
        [alone(s, *route) for route in brute.routes(free, {**s, "max_delay": 1e9})]
        for s in services
    ]
    for choice in product(*options):
        hosts, loads, parts = zip(*choice, strict=True)
        broken = {key: amount for part in parts for key, amount in part.items()}
        if not brute.placed(request, services, hosts):
            broken["placement", None] = None
        for key, amount in sum(loads, Counter()).items():
            if (short := used[key] + amount - brute.installed(key)[0]) > 1e-9:
                broken["link_capacity" if isinstance(key, str) else "node_capacity", key] = short
        yield broken


def keyed(change):
    """A suggestion in the terms of `breaches`."""
    subject = next((change[k] for k in ("service", "operator", "vnf", "link") if k in change), None)
    if "node" in change:
        subject = change["node"], change["resource"]
    if "operators" in change:
        subject = tuple(change["operators"])
    return (change["kind"], subject), change.get("max_delay", change.get("more"))


def mended(changes, relation):
    """The changes, with the pairs that the relation's closure then adds."""
    pairs = [subject for kind, subject in changes if kind == "trust"]
    implied = closed([*relation["pairs"], *pairs], relation["transitive"])
    return {**changes, **{("trust", pair): None for pair in implied}}


def admits(changes, every, relation):
    allowed = mended(changes, relation)
    return any(
        all(k in allowed and (v is None or v <= allowed[k] + 1e-9) for k, v in broken.items())
        for broken in every
    )


def check(answer, every, relation):
    """Assert that an answer is complete and minimal, and return what it suggests."""
    assert answer["complete"] and answer["fits"] is False
    least = {}
    for broken in every:
        if len(broken) == 1:
            ((key, amount),) = broken.items()
            least[key] = amount and min(amount, least.get(key, amount))
    told = dict(map(keyed, answer["changes"]))
    assert len(told) == len(answer["changes"])

    def effects(keys):
        return {frozenset(mended({key: None}, relation)) for key in keys}

    pairs = [("trust", pair) for pair in combinations("abcd", 2)]
    helpful = [key for key in pairs if admits({key: None}, every, relation)]
    assert effects(key for key in told if key in pairs) == effects(helpful)
    assert len(effects(told)) == len(told)
    assert {k: v for k, v in told.items() if k not in pairs} == pytest.approx(
        {k: v for k, v in least.items() if k not in pairs}
    )

    kinds = set() if told else {frozenset(kind for kind, _ in broken) for broken in every}
    minimal = {found for found in kinds if not any(other < found for other in kinds)}
    assert {frozenset(c["kinds"]) for c in answer["combinations"]} == minimal
    for combination in answer["combinations"]:
        example = dict(map(keyed, combination["example"]))
        assert {kind for kind, _ in example} == set(combination["kinds"])
        assert admits(example, every, relation)
        for key, amount in example.items():
            less = {k: v for k, v in example.items() if k != key}
            assert not admits(less | ({key: amount - 1e-6} if amount else {}), every, relation)
    if not every:
        assert answer["notes"][-1].startswith("Service ")
    return [kind for kind, _ in told] or ["combination" if every else "nothing"]


def explained(seed):
    """Check each request of a tiny trace, and count the kinds of answer."""
    records = instance(seed, nodes=4, chords=1)
    network = [record for record in records if record["type"] != "request"]
    relation = network[-1]
    relation["transitive"] = seed % 3 == 0
    relation["pairs"] = relation["pairs"][:: 1 + seed % 2]
    pricing = "kleinrock" if seed % 4 == 0 else "static"
    trace = decide(records, pricing=pricing)
    spelled_out = copy.deepcopy(network)
    spelled_out[-1]["pairs"] = closed(relation["pairs"], relation["transitive"])
    brute, seen = BruteForce(spelled_out, pricing), Counter()
    for request in trace:
        answer = explain(Stream.of(network + trace), request["id"])
        if request["decision"]["status"] == "rejected":
            seen.update(check(answer, list(breaches(brute, request)), relation))
        else:
            free = {k: v for k, v in request.items() if k not in ("trust", "distrust")}
            assert answer["cost"] == pytest.approx(request["decision"]["cost"])
            assert answer["optimum"] == pytest.approx(brute.optimum(request))
            assert answer["optimum_without_trust"] == pytest.approx(brute.optimum(free))
            assert sum(s["cost"] for s in answer["services"]) == pytest.approx(answer["cost"])
            seen["dearer"] += answer["optimum"] > answer["optimum_without_trust"]
        brute.commit(request)
    return seen


def test_complete_and_minimal():
    """Every single change and minimal set of kinds is found, at its least amount, and no other."""
    seen = sum(map(explained, range(80)), Counter())
    assert set(seen) == {
        *("delay", "trust", "distrust", "hosts", "placement", "node_capacity", "link_capacity"),
        *("combination", "nothing", "dearer"),
    }


def test_hands_over(monkeypatch):
    """Where branching gives up, the MILP gives answers that are just as complete."""
    limit_branches(monkeypatch, 1)
    assert explained(1).total() > 0
