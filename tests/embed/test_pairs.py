"""`exact` and `nl` choose an embedding and its backup together, at the least cost of both."""

import math
import random
from collections import Counter
from itertools import combinations, product

import mip
import networkx as nx
import pytest

from tests import tiny
from tests.support import dumps, loads, shell
from tscli.artifacts.stream import Stream
from tscli.embed import exact, pairs
from tscli.embed.exact import Exact
from tscli.embed.method import cost_of
from tscli.embed.nl import NodeLink
from tscli.embed.policy import Policy
from tscli.model.deadline import Deadline, Undecided
from tscli.model.parts import LEVELS
from tscli.model.request import Request
from tscli.model.state import State
from tscli.paths.flow import Flow
from tscli.paths.search import searches_for

METHODS = {"exact": {}, "nl": {"method": "nl"}, "plain": {"method": "nl", "plain": True}}


class Pairs(tiny.BruteForce):
    """Tries every two embeddings. A load also has a key, a frozenset, for each function's node."""

    def __init__(self, records, pricing="static"):
        super().__init__([r for r in records if r["type"] != "risk"], pricing)
        self.risks = [record for record in records if record["type"] == "risk"]

    def function_load(self, request, site):
        return super().function_load(request, site) + Counter(frozenset([n]) for n in site.values())

    def cable(self, name):
        """The n-th fastest link one way and the n-th fastest back are one."""
        link = self.by["link"][name]
        if link.get("undirected"):
            return name
        ends = link["source"], link["target"]
        alike = [
            other
            for other in sorted(self.by["link"].values(), key=lambda other: other["delay"])
            if (other["source"], other["target"]) == ends and not other.get("undirected")
        ]
        return frozenset(ends), alike.index(link)

    def failures(self, level, links, nodes):
        found = {("link", self.cable(name)) for name in links}
        for risk in self.risks:
            if links & {*risk["links"]} or nodes & {*risk["nodes"]}:
                found.add(("risk", risk["id"]))
        if level != "link":
            found |= {("node", node) for node in nodes}
        if level == "operator":
            found |= {("operator", self.by["node"][node]["operator"]) for node in nodes}
        return found

    def parts(self, request, load):
        links = {key for key in load if isinstance(key, str)}
        nodes = {self.by["link"][name][end] for name in links for end in ("source", "target")}
        nodes = nodes.union(*(key for key in load if isinstance(key, frozenset)))
        ends = [service[end] for service in request["services"] for end in ("source", "target")]
        fixed, level = {end for end in ends if isinstance(end, str)}, request["protect"]
        return self.failures(level, links, nodes) - self.failures(level, set(), fixed)

    def cost(self, load, used):
        priced = (key for key in load if not isinstance(key, frozenset))
        return sum(load[key] * self.price(key, used) for key in priced)

    def cheapest_pair(self, request, used):
        fits, best = self.room(used), math.inf
        distinct = {frozenset(load.items()): load for load in self.loads(request, fits)}.values()
        options = [(self.cost(load, used), self.parts(request, load), load) for load in distinct]
        options.sort(key=lambda option: option[0])
        for number, (cost, parts, load) in enumerate(options):
            for other_cost, other_parts, other_load in options[number:]:
                if cost + other_cost >= best:
                    break
                if parts.isdisjoint(other_parts) and fits(load + other_load):
                    best = cost + other_cost
        return best


def protected(seed, **shape):
    """A tiny instance with risks, in which every request is protected."""
    rng = random.Random(f"protect {seed}")
    records = tiny.instance(seed, requests=6, undirected=seed % 2, **shape)
    ids = {kind: [r["id"] for r in records if r["type"] == kind] for kind in ("link", "node")}
    risks = [
        {"type": "risk", "id": f"k{number}", "links": rng.sample(ids["link"], 2)}
        | {"nodes": rng.sample(ids["node"], rng.choice([0, 0, 1, 2]))}
        for number in range(rng.randint(0, 2))
    ]
    return risks + [
        record | {"protect": rng.choice(LEVELS)} if record["type"] == "request" else record
        for record in records
    ]


def check(records, pricing="static", **policy):
    """Compare a run with enumeration. Returns how many requests met each fate."""
    judge, fates = Pairs(records, pricing), Counter()
    for request in tiny.decide(records, pricing=pricing, **policy):
        decision, used = request["decision"], judge.used(request["arrival"])
        least = judge.cheapest_pair(request, used)
        fates[decision.get("reason", decision["status"])] += 1
        if least == math.inf:
            assert decision["status"] == "rejected", request
            alone = next(judge.loads(request, judge.room(used)), None)
            assert (decision["reason"] == "no_backup") == (alone is not None), request
            if "fits_empty" in decision:
                fits_empty = judge.cheapest_pair(request, Counter()) < math.inf
                assert decision["fits_empty"] == fits_empty, request
            continue
        assert decision["status"] == "accepted", request
        assert decision["optimal"], request
        assert judge.allows(request, decision), request
        assert judge.allows(request, decision["backup"]), request
        working, backup = (judge.load_of(request, each) for each in (decision, decision["backup"]))
        assert judge.parts(request, working).isdisjoint(judge.parts(request, backup)), request
        assert judge.room(used)(working + backup), request
        assert judge.cost(working, used) <= judge.cost(backup, used) + 1e-9, request
        assert judge.cost(working + backup, used) == pytest.approx(least), request
        assert decision["cost"] == pytest.approx(least), request
        judge.held.append((request["arrival"] + request.get("holding", math.inf), working + backup))
    return fates


SHAPES = {
    "chain": {"services": 1, "chain": 2, "chords": 4},
    "services": {"services": 2, "chain": 1, "nodes": 4, "fixed": True},
    "graph": {"services": 1, "chain": 1, "nodes": 3, "graphs": True},
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("method", "seeds"), [("exact", 15), ("nl", 6), ("plain", 3)])
def test_the_pair_is_that_of_enumeration(method, seeds, shape):
    fates = Counter()
    for seed in range(seeds):
        pricing = ("static", "kleinrock", "linear")[seed % 3]
        fates += check(protected(seed, **SHAPES[shape]), pricing, **METHODS[method])
    assert fates["accepted"]
    assert fates["no_backup"]


@pytest.mark.parametrize("shape", SHAPES)
def test_cuts_and_flows_change_no_answer(monkeypatch, shape):
    """Tiny requests are settled before their turn would come."""
    monkeypatch.setattr(pairs, "IN_TURN", 1)
    monkeypatch.setattr(pairs, "FLOW", 1)
    for seed in range(9):
        check(protected(seed, **SHAPES[shape]), ("static", "kleinrock", "linear")[seed % 3])


def test_nl_takes_over_from_the_branches(monkeypatch):
    monkeypatch.setattr(exact, "SPLITS", 0)
    records = protected(1, **SHAPES["chain"])
    assert check(records)["accepted"]
    assert any(request["decision"].get("handover") for request in tiny.decide(records))


def network_of(edges, undirected, **node):
    """Records for edges (a, b, cost), each as one undirected link or as two directed ones."""
    records = [{"type": "operator", "id": "o"}]
    for name in sorted({end for edge in edges for end in edge[:2]}):
        records.append({"type": "node", "id": str(name), "operator": "o", **node})
    for a, b, cost in edges:
        for source, target in [(a, b)] if undirected else [(a, b), (b, a)]:
            link = {"type": "link", "id": f"{source}-{target}", "capacity": 9, "delay": 1}
            ends = {"source": str(source), "target": str(target), "undirected": undirected}
            records.append(link | ends | {"cost": cost})
    return records


def request_of(source, target, level, chain=()):
    service = {"id": "g", "source": str(source), "target": str(target), "chain": [*chain]}
    services = [service | {"bandwidth": 1}]
    return {"type": "request", "id": "r", "protect": level, "services": services}


def two_units(edges, source, target, level):
    """The cost of a flow of two units, of which an edge and perhaps a node carries only one."""
    graph = nx.DiGraph()
    for a, b, cost in edges:
        for tail, head in ((a, b), (b, a)):
            graph.add_edge((tail, "out"), (head, "in"), capacity=1, weight=cost)
            graph.add_edge((tail, "in"), (tail, "out"), capacity=2 if level == "link" else 1)
    graph.nodes[source, "out"]["demand"], graph.nodes[target, "in"]["demand"] = -2, 2
    try:
        return nx.min_cost_flow_cost(graph)
    except nx.NetworkXUnfeasible:
        return None


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize("level", ["link", "node"])
@pytest.mark.parametrize(("method", "seeds"), [("exact", 40), ("nl", 8)])
def test_an_empty_chain_costs_what_a_flow_of_two_units_does(method, seeds, level, undirected):
    costs = []
    for seed in range(seeds):
        rng = random.Random(seed)
        tree = [(rng.randrange(node), node) for node in range(1, 16)]
        ends = {*tree, *rng.sample([*combinations(range(16), 2)], 9)}
        edges = [(a, b, rng.choice([0, 1, 1, 1, 2, 7])) for a, b in sorted(ends)]
        source, target = rng.sample(range(16), 2)
        records = [*network_of(edges, undirected), request_of(source, target, level)]
        decision = tiny.decide(records, method=method)[0]["decision"]
        costs.append(two_units(edges, source, target, level))
        assert decision.get("cost") == costs[-1], seed
        assert decision.get("optimal") or decision["reason"] == "no_backup"
        stream = Stream.of(records)
        request = Request.of(records[-1], stream.network)
        [search] = searches_for(request, State.empty(stream.network))
        shared = range(16) if level == "link" else request.services[0][1:3]
        flow = Flow(search, shared).cheapest(Deadline())
        assert (flow and flow[0]) == costs[-1], seed
        assert not flow or search.cost(flow[1]) + search.cost(flow[2]) == costs[-1], seed
    assert None in costs
    assert any(costs)


@pytest.mark.parametrize(("level", "cost"), [("link", 20 * 6), ("node", None)])
def test_rings_in_a_row_take_few_splits(monkeypatch, level, cost):
    """Either of the two may take the long way round each ring, which makes 2^20 equal pairs."""
    monkeypatch.setattr(exact, "SPLITS", 30)
    ring = [(0, 1, 1), (1, 3, 1), (0, 2, 2), (2, 3, 2)]
    edges = [(3 * n + a, 3 * n + b, cost) for n in range(20) for a, b, cost in ring]
    decision = tiny.decide([*network_of(edges, False), request_of(0, 60, level)])[0]["decision"]
    assert decision.get("cost") == cost
    assert decision.get("optimal") or decision["reason"] == "no_backup"
    assert not decision.get("handover")


TRAP = [(0, 1, 1), (1, 2, 1), (2, 3, 1), (0, 2, 4), (1, 3, 5)]
"""The cheapest route from 0 to 3 leaves no second."""


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize("level", ["link", "node"])
@pytest.mark.parametrize("method", METHODS)
def test_a_trap_has_a_pair_that_choosing_in_turn_misses(method, level, undirected):
    records = [*network_of(TRAP, undirected), request_of(0, 3, level)]
    decision = tiny.decide(records, **METHODS[method])[0]["decision"]
    assert (decision["cost"], decision["optimal"]) == (11, True)
    assert decision["services"][0]["segments"] == [["0-2", "2-3"]]
    in_turn = tiny.decide(records, method="beam")[0]["decision"]
    assert (in_turn["reason"], in_turn["fits_empty"]) == ("no_backup", True)


@pytest.mark.parametrize(("cpu", "cost"), [(0.3, 0.3), (0.29, 4.15), (0.14, None)])
@pytest.mark.parametrize("method", METHODS)
def test_the_two_share_a_host_only_if_both_fit_it(method, cpu, cost):
    """The end 0 is exempt, and cheap. Going to the other host and back costs 4."""
    records = network_of([(0, 1, 2)], False, vnfs=["f"], capacity={"cpu": cpu})
    records[2]["cost"] = {"cpu": 0}
    records += [{"type": "vnf", "id": "f", "demand": {"cpu": 0.15}}, request_of(0, 0, "node", "f")]
    decision = tiny.decide(records, **METHODS[method])[0]["decision"]
    assert decision.get("cost") == pytest.approx(cost)


@pytest.mark.parametrize("method", METHODS)
def test_either_of_the_two_may_have_to_leave_a_full_host(method):
    """Three hosts of all sizes take the two copies of two unequal VNFs."""
    for cpu in product(range(4), repeat=3) if method == "exact" else [(3, 1, 0), (1, 2, 1)]:
        records = network_of([(0, 1, 1), (0, 2, 3)], False, vnfs=["f", "g"])
        for node, amount in zip(records[1:4], cpu, strict=True):
            node |= {"capacity": {"cpu": amount * 2}, "cost": {}}
        records += [
            {"type": "vnf", "id": name, "delay": 0, "demand": {"cpu": amount}}
            for name, amount in (("f", 2), ("g", 3))
        ]
        check([*records, request_of(0, 0, "link", "fg") | {"arrival": 0}], **METHODS[method])


class Countdown(Deadline):
    """Passes after it has been asked so many times."""

    def __init__(self, times):
        super().__init__()
        self.times = times

    def left(self):
        self.times -= 1
        if self.times < 0:
            raise Undecided
        return 60.0


def test_at_a_time_limit_the_best_pair_so_far_stands_without_a_proof(monkeypatch):
    monkeypatch.setattr(exact, "_turn", lambda deadline: deadline)
    monkeypatch.setattr(pairs, "IN_TURN", 1)
    network = Stream.of(network_of([*TRAP, (0, 3, 20)], True)).network
    request, state = Request.of(request_of(0, 3, "link"), network), State.empty(network)
    outcomes = []
    for times in range(60):
        pair = Exact(Policy()).pair(request, state, Countdown(times))
        outcomes.append((sum(cost_of(request, e, state) for e in pair[:2] if e), pair.proven))
        if pair.working:
            assert NodeLink(Policy()).pair(request, state, Countdown(0), pair)[:2] == pair[:2]
    assert outcomes[0] == (0, False)
    assert any(cost > 11 for cost, _ in outcomes)
    assert {cost for cost, proven in outcomes if proven} == {11}


def test_no_time_is_no_proof_that_there_is_no_pair():
    records = [*network_of(TRAP, True), request_of(0, 3, "link")]
    for policy in METHODS.values():
        assert (
            tiny.decide(records, time_limit=1e-9, **policy)[0]["decision"]["status"] == "undecided"
        )


@pytest.mark.parametrize("plain", ["", "--plain"])
def test_the_saved_model_is_that_of_the_pair_at_its_arrival(tmp_path, plain):
    records = [*network_of(TRAP, False), request_of(0, 3, "node")]
    records.append({"type": "outage", "id": "x", "time": 1, "links": ["0-2", "1-3"]})
    done = shell(f"tscli embed nl {plain} --write-lp lp", dumps(records), tmp_path)
    assert loads(done.stdout, "request")[0]["decision"]["cost"] == 11
    model = mip.Model()
    model.verbose = 0
    model.read(str(tmp_path / "lp" / "r.lp"))
    model.optimize()
    assert model.objective_value == pytest.approx(11)
