"""NL, PL and the solver adapter: costs of any size, fixed demand, incumbents and failures."""

import random
from collections import Counter
from fractions import Fraction
from itertools import product

import mip
import pytest

from tests.embed.test_edges import costs, line, request
from tests.tiny import BruteForce, decide, instance
from tscli import Fault
from tscli.artifacts.stream import Stream
from tscli.embed import nl_model, solver, solver_client, solver_process
from tscli.embed.lp_file import LpFolder
from tscli.embed.method import Result
from tscli.embed.milp import Milp, Solution
from tscli.embed.nl import NodeLink
from tscli.embed.policy import Policy
from tscli.faults import Exit
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Request, Route
from tscli.model.state import State
from tscli.simulation.run_options import Admission

NL, PLAIN, PL = {"method": "nl"}, {"method": "nl", "plain": True}, {"method": "pl", "k": 10_000}
HIGHS = {"method": "nl", "solver": "highs"}


def exact_cost(brute, request, routes):
    """In fractions; None if the routes, each as (hosts, segments), do not go together."""
    load, placed = Counter(), set()
    for service, (hosts, segments) in zip(request["services"], routes, strict=True):
        load.update(brute.load(service, hosts, segments))
        for vnf, host in zip(service["chain"], hosts, strict=True):
            if request.get("placement") == "per-service" or vnf not in placed:
                fixed = brute.by["vnf"][vnf].get("fixed_demand", {})
                load.update({(host, kind): amount for kind, amount in fixed.items()})
            placed.add(vnf)
    hosts = [hosts for hosts, _ in routes]
    if brute.room(Counter())(load) and brute.placed(request, request["services"], hosts):
        return sum(Fraction(n) * Fraction(brute.installed(key)[1]) for key, n in load.items())


def assert_optimal(records, policy):
    """Each request, alone on the network, costs exactly what enumeration finds."""
    brute = BruteForce(records)
    for record in decide(records, Admission(independent=True), **policy):
        choices = product(*(brute.routes(record, service) for service in record["services"]))
        found = [c for routes in choices if (c := exact_cost(brute, record, routes)) is not None]
        decision = record["decision"]
        assert decision["status"] == ("accepted" if found else "rejected")
        if found:
            routes = [(route["hosts"], route["segments"]) for route in decision["services"]]
            assert exact_cost(brute, record, routes) == min(found), record["id"]
            assert decision["cost"] == pytest.approx(float(min(found)), rel=1e-12)
            assert decision["optimal"] == (policy != PL)


COSTS = {
    "eighteen orders": lambda rng, link: rng.choice([0, 1, 1]) * 10 ** rng.uniform(-9, 9),
    "bits beside cores": lambda rng, link: rng.randint(1, 2) * 1e12 if link else 1 + rng.random(),
    "dear beside free": lambda rng, link: rng.choice([0, 1e12, 1e12]) if link else 1 + rng.random(),
    "nearly equal": lambda rng, link: 1 + rng.random() * 10.0 ** -rng.randint(6, 10),
}


@pytest.mark.parametrize("kind", COSTS)
@pytest.mark.parametrize("policy, seeds", [(NL, 3), (PLAIN, 1), (HIGHS, 1), (PL, 2)])
def test_costs_of_any_size(kind, policy, seeds):
    for seed in range(seeds):
        records, rng = instance(seed, requests=4, chords=5), random.Random(seed)
        for record in records:
            if record["type"] == "link":
                record["cost"] = COSTS[kind](rng, True)
            elif "cost" in record:
                record["cost"] = {name: COSTS[kind](rng, False) for name in ("cpu", "ram")}
        assert_optimal(records, policy)


@pytest.mark.parametrize("policy", [NL, PLAIN, PL])
def test_fixed_demand(policy):
    for seed in range(5):
        records, rng = instance(seed, requests=5, nodes=4, services=3), random.Random(seed)
        for vnf in (record for record in records if record["type"] == "vnf"):
            vnf["fixed_demand"] = {"cpu": rng.randint(1, 4)}
            vnf["demand"]["cpu"] = rng.choice([0, 0.5])
        assert_optimal(records, policy)


@pytest.mark.parametrize("policy", [NL, PLAIN, PL])
@pytest.mark.parametrize("batch", [False, True])
def test_a_shared_vnf_takes_its_fixed_demand_once(policy, batch):
    """Four cores hold one firewall for three services, but not one for each."""
    records = [*line((0, 1, 99, 0, 0)), {"type": "vnf", "id": "f", "fixed_demand": {"cpu": 4}}]
    records[1] |= {"vnfs": ["f"], "capacity": {"cpu": 4}}
    asked = [request("apart", 1, 1, 1, 1, placement="per-service")]
    asked += [request(name, 1, 1, 1, 1) for name in ("shared", "late")]
    for service in (service for one in asked for service in one["services"]):
        service["chain"] = ["f"]
    apart, *others = costs([*records, *asked], batch=batch, **policy)
    assert apart is None and set(others) == {4, None}


@pytest.mark.parametrize("policy", [NL, PLAIN, PL])
def test_batch_beside_dear_links(policy):
    """Only one of two fits the cheapest link, and the other takes the next cheapest."""
    links = [(0, 1, 3, 0, 1e-3), (0, 1, 9, 0, 3e-3), (0, 1, 9, 0, 2e-3), *[(0, 1, 9, 0, 1e12)] * 9]
    asked = [request("a", 1, 2), request("b", 1, 3)]
    assert costs([*line(*links), *asked], batch=True, **policy) == [0.004, 0.003]


@pytest.mark.parametrize("policy", [NL, PLAIN, PL])
def test_batch_that_overfills_by_a_hair(policy):
    """A solver would let both onto the free link. The plan is still found, and proven."""
    links = [(0, 1, 5e9 - 1, 0, 0), (0, 1, 9e9, 0, 1)]
    records = [*line(*links), request("a", 1, 2e9), request("b", 1, 3e9)]
    decisions = [record["decision"] for record in decide(records, batch=True, **policy)]
    assert [(d["cost"], d["optimal"]) for d in decisions] == [
        (2e9, policy != PL),
        (0, policy != PL),
    ]


@pytest.mark.parametrize("policy", [NL, PLAIN, PL])
def test_a_nearly_full_link_hides_nothing(policy):
    """Most links here cost 1e14 times what the deciding ones do."""
    links = [*[(0, 1, 1e7, 0, 1)] * 5, (0, 1, 5e6, 0, 1), (0, 1, 5.001e6, 0, 1)]
    filling = [request(f"r{number}", 1, 1e7 - 1) for number in range(5)]
    *_, cost = costs([*line(*links), *filling, request("r", 1, 1)], pricing="kleinrock", **policy)
    assert cost == pytest.approx(1 / 5.001e6, rel=1e-9)


def test_one_slow_link_does_not_blunt_the_delay_row(monkeypatch):
    """Scaled by its largest factor, the row would let every late route through, one by one."""
    hops = [(n, n + 1, 9, delay, 2 - delay) for n in range(8) for delay in (0, 1)]
    records = [*line(*hops, (0, 8, 9, 1e9, 1)), request("r", 8, 1, bound=2)]
    runs, run = [], solver_client.run
    monkeypatch.setattr(solver_client, "run", lambda *given: runs.append(1) or run(*given))
    assert (costs(records, **PLAIN), len(runs)) == ([14], 1)


@pytest.mark.parametrize("plain", [False, True])
def test_incumbent(plain, monkeypatch):
    """It is improved or proven; at a limit of time or size it comes back unproven."""
    network = Stream.of(line((0, 1, 1, 0, 1), (0, 1, 9, 0, 2), (0, 1, 9, 0, 5))).network
    asked, state = Request.of(request("r", 1, 1, 1), network), State.empty(network)
    solve = NodeLink(Policy(method="nl", plain=plain)).solve
    for links in ((2, 2), (0, 1)):
        known = tuple(Route((), ((link,),)) for link in links)
        best, proven, _ = solve(asked, state, Deadline(), known)
        assert (sorted(link for route in best for link in route.links()), proven) == ([0, 1], True)
        assert solve(asked, state, Deadline(0), known) == Result(known, False)
    monkeypatch.setattr(nl_model, "MOST_VARIABLES", 0)
    assert solve(asked, state, Deadline(), known) == Result(known, False)


def choice(*prices):
    milp = Milp()
    milp.require([(milp.binary(f"x{n}", price), 1) for n, price in enumerate(prices)], "=", 1)
    return milp


def test_costs_at_the_ends_of_doubles():
    assert solver.solve(choice(3e-320, 2e-320, 4e-320, 1e18), "cbc", Deadline()) == ({1}, True)


def test_no_proof_without_time_to_rescale(monkeypatch):
    """The first answer is too cheap for its scale to prove it, and the second never comes."""
    answers = iter([Solution(frozenset({0}), True)])

    def run(*_):
        return next(answers, None) or Deadline(0).left()

    monkeypatch.setattr(solver_client, "run", run)
    assert solver.solve(choice(2, 1, 1e12, 1e12, 1e12), "cbc", Deadline()) == ({0}, False)
    with pytest.raises(Undecided):
        solver.solve(choice(1, 2), "cbc", Deadline())


@pytest.mark.parametrize("status", ["ERROR", "OTHER", "NO_SOLUTION_FOUND"])
def test_a_solver_that_gives_up_is_an_error(monkeypatch, status):
    """With a minute left, that is not a time limit."""
    threads = []

    def optimize(model, **_):
        threads.append(model.threads)
        return mip.OptimizationStatus[status]

    monkeypatch.setattr(mip.Model, "optimize", optimize)
    with pytest.raises(Fault, match=status) as caught:
        solver_process.solve(choice(1, 2), "cbc", 60)
    assert (caught.value.code, threads) == (Exit.SOLVER, [0])


def test_a_solution_that_breaks_a_row_is_an_error(monkeypatch):
    monkeypatch.setattr(solver_client, "run", lambda *_: Solution(frozenset({0, 1}), True))
    with pytest.raises(Fault, match="broke its own") as caught:
        solver.solve(choice(1, 2), "cbc", Deadline())
    assert caught.value.code == Exit.SOLVER


def test_lp_file_names(tmp_path):
    """Each id gets a file of its own, even where case is ignored, and plain ids keep theirs."""
    names = ["R1", "r1", "a/b", "..", "Ω" * 300, "Ω" * 301, "x" * 252, "x" * 253, "é", "É"]
    folder = LpFolder(tmp_path)
    for name in names * 2:
        folder.write(choice(1), name)
    files = [file.name for file in tmp_path.iterdir()]
    assert len({file.casefold() for file in files}) == len(files) == len(names)
    assert {"R1.lp", "a%2Fb.lp", "x" * 252 + ".lp"} < set(files)
