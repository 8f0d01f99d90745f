"""Choices that only a network made for them brings out."""

import mip
import pytest

from tests.embed.test_edges import costs, line, request
from tests.embed.test_milp_methods import choice
from tests.tiny import decide
from tscli import candidates
from tscli.embed import nl_model, solver, solver_client, solver_process
from tscli.embed.milp import Milp, Solution
from tscli.embed.nl import NodeLink
from tscli.embed.policy import Policy
from tscli.model.deadline import Deadline, Undecided
from tscli.model.network import Network
from tscli.model.request import Request
from tscli.model.state import State
from tscli.paths.branching import Brancher


def with_hosts(records, *hosts):
    """A VNF f on these nodes, and in every service's chain."""
    for record in records:
        if record["id"] in hosts:
            record |= {"vnfs": ["f"], "capacity": {"cpu": 9}}
        for service in record.get("services", ()):
            service["chain"] = ["f"]
    return [{"type": "vnf", "id": "f", "demand": {"cpu": 1}}, *records]


@pytest.mark.parametrize("other, best", [({1, 3}, {1, 3}), ({4, 3}, {0, 2})])
def test_faint_costs(monkeypatch, other, best):
    """The solver overlooks a saving of 1 in 1e15. The second pass takes it, unless it pays more."""
    milp = Milp(list("abcde"), [1e15, 1e15, 2, 1, 1e15 + 2])
    answers = iter([Solution(frozenset({0, 2}), True), Solution(frozenset(other), True)])
    monkeypatch.setattr(solver, "_solve_to_scale", lambda *_: next(answers))
    assert solver.solve(milp, "cbc", Deadline()) == (best, True)


@pytest.mark.parametrize("plain", [False, True])
def test_the_cheapest_host_beside_links_priced_by_the_bit(plain):
    hosts = range(2, 8)
    links = [link for host in hosts for link in ((0, host, 9, 0, 1e15), (host, 1, 9, 0, 1e15))]
    for cheapest in hosts:
        records = with_hosts([*line(*links), request("r", 1, 1)], *(f"n{n}" for n in hosts))
        records[2 + cheapest]["cost"] = {"cpu": 0.5}
        (record,) = decide(records, method="nl", plain=plain)
        assert record["decision"]["services"][0]["hosts"] == [f"n{cheapest}"]


def test_a_joint_model_leaves_out_a_request_that_has_no_route():
    network = Network(line((0, 1, 9, 0, 1), (2, 0, 9, 0, 1)))
    asked = [Request.of(request("r", target, 1), network) for target in (1, 1, 2)]
    plan = NodeLink(Policy()).together(asked, State.empty(network), Deadline())
    assert [embedding is not None for embedding in plan.embeddings] == [True, True, False]


def test_spread_reaches_another_host():
    """The three lightest paths all use n1, over parallel links."""
    links = [*[(0, 1, 9, 0, 1)] * 5, (1, 3, 9, 0, 1), (0, 2, 9, 0, 1), (2, 3, 9, 0, 1.01)]
    *records, asked = with_hosts([*line(*links), request("r", 3, 1)], "n1", "n2")
    state = State.empty(network := Network(records))
    for strategy, hosts in (("shortest", {(1,)}), ("spread", {(1,), (2,)})):
        (routes,) = candidates(Request.of(asked, network), state, k=3, strategy=strategy)
        assert {route.hosts for route in routes} == hosts


@pytest.mark.parametrize("method", ["first-fit", "nearest", "least-loaded", "random"])
def test_a_baseline_passes_over_a_host_that_it_cannot_leave(method):
    links = [(0, 1, 9, 0, 1), (0, 2, 9, 0, 5), (2, 3, 9, 0, 1)]
    records = with_hosts([*line(*links), request("r", 3, 1)], "n1", "n2")
    assert costs(records, method=method) == [7]


def test_a_batch_that_must_leave_out_two():
    """Five flows overlap along a line. The only three that fit leave out two of the cheapest."""
    records = line(*((n, n + 1, 1, 0, cost) for n, cost in enumerate([9, 1, 1, 1, 1, 9])))
    for number, (source, target) in enumerate([(1, 3), (3, 5), (0, 2), (2, 4), (4, 6)]):
        records.append(request(f"r{number}", target, 1))
        records[-1]["services"][0]["source"] = f"n{source}"
    assert costs(records, batch=True) == [None, None, 10, 2, 10]


def test_a_rent_limit_below_one():
    records = [*line((0, 1, 9, 0, 0.1)), *(request(f"r{h}", 1, 1, holding=h) for h in (4, 6))]
    assert costs(records, rent_limit=0.5) == [0.1, None]


@pytest.mark.parametrize(
    "prices, median",
    [
        ((0.3, 0.1 * 7, 1.1), solver.COARSE),
        ((1.372, 2.119, 3.491), solver.COARSE),
        ((1, 1 + 1e-7, 2), solver.FINE),
        ((1, 2**0.5, 2), solver.FINE),
        ((1e-9, 1, 2), solver.FINE),
    ],
)
def test_costs_are_scaled_coarsely_only_if_they_have_a_step(monkeypatch, prices, median):
    given = []

    def run(milp, *_):
        given.append(milp.costs[1])
        return Solution(None, True)

    monkeypatch.setattr(solver_client, "run", run)
    solver.solve(choice(*prices), "cbc", Deadline())
    assert given == [pytest.approx(median)]


def test_a_solver_that_uses_up_its_time_is_no_error(monkeypatch):
    monkeypatch.setattr(solver_process, "monotonic", iter([0, 1, 59.9]).__next__)
    status = mip.OptimizationStatus.NO_SOLUTION_FOUND
    monkeypatch.setattr(mip.Model, "optimize", lambda *_, **__: status)
    assert solver_process.solve(choice(1, 2), "cbc", 60) == (None, False)


def test_a_solver_that_overruns_is_stopped():
    process = solver_client._Process()
    with pytest.raises(Undecided):
        process.ask(0, choice(1, 2), "cbc", 60)
    assert not process.usable


def test_exact_is_undecided_where_both_the_search_and_nl_give_up(monkeypatch):
    monkeypatch.setattr(Brancher, "solve", lambda *_, **__: Deadline(0).left())
    monkeypatch.setattr(nl_model, "MOST_VARIABLES", 0)
    (record,) = decide([*line((0, 1, 9, 0, 1)), request("r", 1, 1)])
    assert record["decision"]["status"] == "undecided"
