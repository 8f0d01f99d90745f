"""The baselines: each one's own rule, and all of them against brute force."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest

from tests.embed.test_edges import line
from tests.embed.test_properties import true_reason
from tests.support import ROOT
from tests.tiny import BruteForce, decide, instance
from tscli.artifacts.stream import Stream
from tscli.embed import grc
from tscli.embed.policy import BASELINES, METHODS, Policy
from tscli.experiments.study import read_study
from tscli.faults import Fault
from tscli.model.request import Request
from tscli.model.state import State
from tscli.simulation.run_options import Admission

VARIANTS = [
    *({"method": name} for name in BASELINES),
    {"method": "first-fit", "load_blind": True},
    {"method": "nearest", "weight": "price", "pricing": "kleinrock", "k": 1},
]


@pytest.mark.parametrize("policy", VARIANTS, ids=str)
@pytest.mark.parametrize("undirected", [False, True], ids=["directed", "mixed"])
def test_valid_embeddings_and_true_reasons(policy, undirected):
    """What is accepted keeps all five rules; `no_candidate` is said just if an embedding exists."""
    seen = Counter()
    for seed in range(25, 35) if undirected else range(25):
        records = instance(seed, chords=1 if undirected else 3, undirected=undirected)
        brute = BruteForce(records)
        for request in decide(records, **policy):
            decision = request["decision"]
            seen[decision.get("reason", "accepted")] += 1
            if decision["status"] == "accepted":
                assert brute.allows(request, decision)
            elif brute.optimum(request) is None:
                assert (decision["reason"], decision["fits_empty"]) == true_reason(brute, request)
            else:
                assert decision["reason"] == "no_candidate"
            brute.commit(request)
            assert brute.room(Counter())(brute.used(request["arrival"]))
    assert (
        seen["accepted"] > (5 if undirected else 10) * seen["no_candidate"]
        and seen["link_capacity"]
    )


def star(requests, cpu=(10, 10, 10), **vnf):
    """Host h1 is nearest to s, h2 is on the cheapest way to t, and h3 is far from both."""
    records = [
        {"type": "operator", "id": "a"},
        *({"type": "vnf", "id": name, "demand": {"cpu": 1}, **vnf} for name in "fg"),
        *({"type": "node", "id": name, "operator": "a"} for name in "st"),
    ]
    for number, (room, there, back) in enumerate(zip(cpu, (1, 2, 9), (9, 2, 9), strict=True), 1):
        host = f"h{number}"
        records.append(
            {"type": "node", "id": host, "operator": "a", "vnfs": ["f", "g"]}
            | {"capacity": {"cpu": room}}
        )
        for a, b, cost in (("s", host, there), (host, "t", back), (host, "s", there)):
            link = {"type": "link", "id": a + b, "source": a, "target": b}
            records.append(link | {"capacity": 100, "cost": cost, "delay": cost})
    for number, service in enumerate(requests):
        service = {
            "id": "g",
            "source": "s",
            "target": "t",
            "chain": ["f"],
            "bandwidth": 1,
        } | service
        records.append({"type": "request", "id": f"r{number}", "services": [service]})
    return records


def hosts(records, admission=None, **policy):
    decisions = (request["decision"] for request in decide(records, admission, **policy))
    return [d.get("reason") or "+".join(d["services"][0]["hosts"]) for d in decisions]


@pytest.mark.parametrize(
    ("policy", "wanted"),
    [
        ({"method": "nearest"}, "h1 h1 h2 h2 h3"),
        ({"method": "least-loaded"}, "h1 h2 h3 h3 h3"),
        ({"method": "first-fit"}, "h2 h2 h1 h1 h3"),
        ({"method": "first-fit", "load_blind": True, "k": 1}, "h2 h2" + " no_candidate" * 3),
        ({"method": "first-fit", "weight": "price", "pricing": "kleinrock"}, "h3 h3 h3 h3 h3"),
    ],
)
def test_each_follows_its_rule(policy, wanted):
    assert hosts(star([{}] * 5, cpu=(2, 2, 20)), **policy) == wanted.split()


def test_a_host_that_leaves_no_route_is_skipped():
    assert hosts(star([{"max_delay": 4}]), method="nearest") == ["h2"]


@pytest.mark.parametrize("method", BASELINES)
def test_fixed_demand(method):
    """It is taken once for a repeated VNF, and counts against the slice's next VNF."""
    chains = [{"chain": ["f", "f"]}, {"chain": ["f", "g"]}]
    records = star(chains, cpu=(7, 7, 0), fixed_demand={"cpu": 5})
    alone = hosts(records, Admission(independent=True), method=method, k=8)
    assert alone[0] in ("h1+h1", "h2+h2") and alone[1] in ("h1+h2", "h2+h1")


def test_first_fit_spreads_vnfs_along_its_path():
    """The one shortest path has both on h2, which holds one. The first goes to the source."""
    records = star([{"chain": ["f", "g"]}], cpu=(0, 1, 0))
    records[3] |= {"vnfs": ["f"], "capacity": {"cpu": 1}, "cost": {"cpu": 5}}
    assert hosts(records, method="first-fit", k=1) == ["s+h2"]


def test_random_is_seeded_and_even():
    """A request's choice depends on the seed, and not on how many were decided before it."""
    records = star([{}] * 150, cpu=(999,) * 3)
    chosen = hosts(records, method="random")
    assert all(35 <= count <= 65 for count in Counter(chosen).values())
    assert hosts(records[:-150] + records[-20:], method="random") == chosen[-20:]
    assert hosts(records, method="random", method_seed=1) != chosen


def pair_on(cpu, links, demands=(1, 2)):
    """Nodes with this CPU, undirected links as (a, b, capacity), and two functions apart."""
    records = line(*((a, b, capacity, 0, 1) for a, b, capacity in links))
    for node, amount in zip(records[1:], cpu, strict=False):
        node["capacity"] = {"cpu": amount}
    for link in records[1 + len(cpu) :]:
        link["undirected"] = True
    functions = {f: {"demand": {"cpu": amount}} for f, amount in zip("uv", demands, strict=True)}
    ends = {"source": {"function": "u"}, "target": {"function": "v"}}
    service = {"id": "g", **ends, "chain": [], "bandwidth": 1}
    graph = {"functions": functions, "apart": [["u", "v"]], "services": [service]}
    return [*records, {"type": "request", "id": "r", **graph}]


@pytest.mark.parametrize(
    ("method", "u", "v"), [("first-fit", 0, 1), ("nearest", 0, 3), ("grc", 2, 3)]
)
def test_each_follows_its_rule_on_a_graph(method, u, v):
    """n3 is the hub of a star. It ranks above n2, which has the most CPU, and v ranks above u."""
    records = pair_on((5, 5, 9, 5), [(leaf, 3, 9) for leaf in range(3)])
    assert decide(records, method=method)[0]["decision"]["functions"] == {
        "u": f"n{u}",
        "v": f"n{v}",
    }


@pytest.mark.parametrize("method", BASELINES)
def test_joined_services_keep_to_one_coalition(method):
    """The first goes to n0, whose operator distrusts that of n2. So the second goes far, to n3."""
    records = line((1, 0, 9, 0, 1), (1, 2, 9, 0, 1), (1, 3, 9, 0, 5), operators=3)
    for node, vnfs in zip(records[3:], ("f", "", "g", "g"), strict=False):
        node["vnfs"] = [*vnfs]
    for link in records[7:]:
        link["undirected"] = True
    records += [{"type": "vnf", "id": name} for name in "fg"]
    records.append({"type": "trust", "id": "t", "pairs": [["o0", "o1"], ["o1", "o2"]]})
    loop = {"source": {"function": "u"}, "target": {"function": "u"}, "bandwidth": 1}
    services = [{"id": vnf, "chain": [vnf], **loop} for vnf in "fg"]
    graph = {"functions": {"u": {"hosts": ["n1"]}}, "services": services, "trust": "t"}
    (request,) = decide([*records, {"type": "request", "id": "r", **graph}], method=method)
    assert [route["hosts"] for route in request["decision"]["services"]] == [["n0"], ["n3"]]


def test_grc_ranks_are_pagerank_by_what_is_left():
    network = Stream.of(instance(3, nodes=9, chords=9, undirected=True)).network
    left = network.capacity * np.random.default_rng(0).random(len(network.capacity))
    graph, own = nx.MultiDiGraph(), Counter()
    for link, ends in enumerate(zip(network.link_source, network.link_target, strict=True)):
        graph.add_edges_from([ends, ends[::-1]], weight=left[link])
    for (node, kind), resource in network.node_resources.items():
        own[node] += left[resource] * (kind == "cpu")
    expected = nx.pagerank(graph, personalization=own, tol=1e-9, max_iter=999)
    record = {"id": "r", "services": [], "functions": {"u": {"demand": {"cpu": 1}}}}
    ranks = grc.node_ranks(Request.of(record, network), State(network, left, network.cost))
    assert dict(enumerate(ranks)) == pytest.approx(expected, abs=1e-4)


def test_grc_tries_ten_paths_of_the_empty_network():
    *network, request = pair_on((99, 99), [(0, 1, 1)] * 11)
    requests = [request | {"id": f"r{number}"} for number in range(11)]
    decided = decide([*network, *requests], method="grc")
    assert [r["decision"].get("reason") for r in decided] == [None] * 10 + ["no_candidate"]


@pytest.mark.parametrize("method", BASELINES)
def test_graphs(method):
    """What is accepted keeps all rules, and `no_candidate` is said just if an embedding exists."""
    seen = Counter()
    for seed in range(20):
        records = instance(seed, chords=2, fixed=seed % 3 == 0, graphs=True, undirected=seed % 2)
        brute = BruteForce(records)
        for request in decide(records, method=method):
            decision, fits = request["decision"], brute.room(brute.used(request["arrival"]))
            seen[decision.get("reason", "accepted")] += 1
            if decision["status"] == "accepted":
                assert brute.allows(request, decision) and fits(brute.load_of(request, decision))
            else:
                exists = next(brute.loads(request, fits), None) is not None
                assert exists == (decision["reason"] == "no_candidate")
            brute.commit(request)
    assert seen["accepted"] > seen["no_candidate"] > 0


def test_no_batches():
    with pytest.raises(Fault, match="--batch needs"):
        Policy(method="nearest", batch=True)


def test_the_study_holds_every_method_for_chains_but_nl():
    trials = read_study(ROOT / "examples" / "baselines" / "study.toml")
    assert {trial.policy.method for trial in trials} == set(METHODS) - {"nl", "beam", "grc"}
    assert len(trials) == 3 * 9 * 5
