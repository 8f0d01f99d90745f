"""Many services on nearly full hosts: `Packing`, and how `exact` turns to it."""

import math
import random
import subprocess
import sys

import pytest

from tests import families
from tests.bench import radio
from tests.embed.test_edges import line, request
from tests.tiny import BruteForce, decide, instance
from tscli.artifacts.stream import Stream
from tscli.embed import exact, packing
from tscli.embed.method import Result, cost_of
from tscli.embed.nl import NodeLink
from tscli.embed.packing import Packing
from tscli.embed.policy import Policy
from tscli.model.deadline import Deadline
from tscli.model.request import Request
from tscli.model.rules import breach
from tscli.model.state import State


def case(records, record):
    network = Stream.of(records).network
    return Request.of(record, network), State.empty(network)


def packed(asked, state):
    """The proven cost, which is infinite if nothing fits."""
    embedding, proven, _ = Packing(asked, state, "cbc", Deadline()).solve()
    assert proven and not (embedding and breach(asked, embedding, state))
    return cost_of(asked, embedding, state)


def crowd(seed):
    """Five services that fill most of four hosts, under a random choice of further rules."""
    rng = random.Random(seed)
    graph = families.mesh(rng, 8)
    records = families.network(
        rng,
        graph,
        vnfs=3,
        hosts=rng.sample(list(graph), 4),
        operators=rng.choice([1, 1, 4]),
        density=0.9,
        demand=lambda: rng.choice([1, 1, 0.7]),
        cpu=lambda: rng.randint(4, 7),
        link=lambda: (rng.choice([2, 3, 9]), rng.randint(1, 9), rng.choice([0, 1, 2, 3.3])),
    )
    return records + families.requests(
        rng,
        graph,
        vnfs=3,
        services=(5, 5),
        bandwidth=lambda: rng.choice([1, 1, 2]),
        max_delay=lambda *_: rng.choice([25, 1000]),
        count=1,
        placement="per-service",
    )


@pytest.fixture
def narrow(monkeypatch):
    """Offers that start from one choice, so that proofs rest on the bound."""
    monkeypatch.setattr(packing, "ROUNDS", (1, 3, 9, 27, 81))
    monkeypatch.setattr(packing, "MOST_DETOURS", math.inf)


def test_against_enumeration(narrow):
    """With trust, delay bounds, named hosts, two resource types, fixed demands and mixed links."""
    fits = set()
    for seed in range(60):
        records = instance(seed, requests=4, services=3, fixed=seed % 2, undirected=seed % 3 == 2)
        for record in records[-4:]:
            record["placement"] = "per-service"
            optimum = BruteForce(records).optimum(record)
            fits.add(optimum is not None)
            expected = math.inf if optimum is None else optimum
            assert packed(*case(records, record)) == pytest.approx(expected), (seed, record["id"])
    assert fits == {True, False}


@pytest.mark.parametrize("seed", range(12))
def test_against_nl(narrow, seed):
    """Odd seeds have the Kleinrock prices of a network that is partly loaded."""
    asked, state = case(records := crowd(seed), records[-1])
    if seed % 2:
        rng, capacity = random.Random(seed), state.residual
        residual = capacity * [rng.choice([1, 1, 0.9, 0.7]) for _ in capacity]
        state = State(state.network, residual, capacity / residual**2)
    optimum = NodeLink(Policy()).solve(asked, state, Deadline()).embedding
    assert packed(asked, state) == pytest.approx(cost_of(asked, optimum, state), rel=1e-11)


def test_chunks_that_fill_a_host_exactly_pass_the_cuts():
    """Three tenths fit 0.3 of a core, though each is a third of it."""
    records = [*line((0, 1, 9, 0, 0)), {"type": "vnf", "id": "f", "demand": {"cpu": 0.1}}]
    records[1] |= {"vnfs": ["f"], "capacity": {"cpu": 0.3}}
    for count, cost in ((3, 0.3), (4, math.inf)):
        record = request("r", 1, *[1] * count, placement="per-service")
        for service in record["services"]:
            service["chain"] = ["f"]
        assert packed(*case(records, record)) == pytest.approx(cost)


def test_no_proof_while_a_choice_that_may_be_better_is_left_out(monkeypatch):
    monkeypatch.setattr(packing, "ROUNDS", (20,))
    records = families.generate("radio-mixed", 100)
    embedding, proven, _ = Packing(*case(records, records[-5]), "cbc", Deadline()).solve()
    assert embedding and not proven


def test_packing_gives_way_among_many_thin_links():
    records = crowd(111)
    assert Packing(*case(records, records[-1]), "cbc", Deadline()).solve() == Result(None, False)


def test_exact_turns_to_packing_when_its_head_start_is_over(monkeypatch):
    monkeypatch.setattr(exact, "HEAD_START", 0.0)
    monkeypatch.setattr(NodeLink, "solve", None)
    records = families.generate("radio-even", 100)[:-4]
    decision = decide(records)[0]["decision"]
    assert decision["optimal"] and decision["handover"]
    assert decision["cost"] == radio.optimum(records, records[-1])


@pytest.mark.parametrize("longest", [0.0, 30.0])
@pytest.mark.parametrize("answer", ["none", "dear", "optimal"])
def test_the_search_and_then_nl_go_on_from_an_unproven_packing(monkeypatch, longest, answer):
    asked, state = case(records := crowd(0), records[-1])
    solve = exact.Exact(Policy()).solve
    optimum = solve(asked, state, Deadline()).embedding
    dear = solve(asked, state._replace(price=1 / (1 + state.price)), Deadline()).embedding
    assert cost_of(asked, optimum, state) < cost_of(asked, dear, state)
    given = {"none": None, "dear": dear, "optimal": optimum}[answer]
    monkeypatch.setattr(Packing, "solve", lambda self: Result(given, False))
    monkeypatch.setattr(exact, "HEAD_START", 0.0)
    monkeypatch.setattr(exact, "LONGEST_TURN", longest)
    result = solve(asked, state, Deadline())
    assert result.proven and result.handover
    assert cost_of(asked, result.embedding, state) == pytest.approx(cost_of(asked, optimum, state))


def test_a_shared_vnf_keeps_a_slice_from_packing(monkeypatch):
    monkeypatch.setattr(exact, "HEAD_START", 0.0)
    records = families.generate("shared-5", 100)
    assert not any("handover" in record["decision"] for record in decide(records[:-17]))


def test_an_easy_crowd_loads_neither_scipy_nor_the_solver():
    script = """if True:
        import sys
        from tests import families, tiny
        from tscli.embed import exact

        exact.HEAD_START = 30.0
        assert tiny.decide(families.generate("per-service-5", 100)[:-17])[0]["decision"]["optimal"]
        assert not {"scipy", "tscli.embed.solver_client"} & set(sys.modules)
    """
    subprocess.run([sys.executable, "-c", script], check=True)
