"""The admission loop and the trace."""

import math

import numpy as np
import pytest

import tscli
from tests.tiny import decide, instance
from tscli.artifacts.stream import Stream
from tscli.embed.policy import Policy
from tscli.simulation import admission
from tscli.simulation.admission import Admitter
from tscli.simulation.run_options import Admission

ONE_LINK = [
    {"type": "operator", "id": "o"},
    {"type": "vnf", "id": "f", "demand": {"cpu": 2}},
    {"type": "node", "id": "a", "operator": "o"},
    {"type": "node", "id": "b", "operator": "o", "vnfs": ["f"], "capacity": {"cpu": 20}},
    {"type": "link", "id": "l", "source": "a", "target": "b", "capacity": 5, "delay": 1, "cost": 3},
]


def ask(name, bandwidth, chain=(), **fields):
    service = {"id": "g", "source": "a", "target": "b", "chain": [*chain], "bandwidth": bandwidth}
    return {"type": "request", "id": name, "services": [service], **fields}


def of_type(records, kind):
    return [record for record in records if record["type"] == kind]


def outcomes(records):
    return [r["decision"].get("cost") for r in of_type(records, "request")]


def test_erlang_b():
    """Five circuits under four erlangs block as Erlang's formula says."""
    kinds = [{"id": "call", "bandwidth": [1, 1], "chain": []}]
    workload = {"type": "workload", "slice_types": kinds, "sources": ["a"], "targets": ["b"]}
    records = [*ONE_LINK, {**workload, "rate": 0.4}]
    costs = outcomes(tscli.simulate(records, count=20_000, arrivals="continuous"))
    terms = [4**n / math.factorial(n) for n in range(6)]
    assert costs.count(None) / len(costs) == pytest.approx(terms[-1] / sum(terms), abs=0.015)


@pytest.mark.parametrize("pricing", ["static", "kleinrock", "cpu=quadratic"])
def test_ledger_returns_to_zero(pricing):
    """After the last departure no load is left, not even a rounding error, nor a raised price."""
    for seed in range(20):
        records = instance(seed, requests=30)
        for request in of_type(records, "request"):
            request.setdefault("holding", 2.5)
            request["services"][0]["bandwidth"] *= 0.37
        stream = Stream.of(records)
        admitter = Admitter(stream, Policy(pricing=pricing), Admission())
        ledger, at_first = admitter.engine.ledger, admitter.engine.state.price.copy()
        assert any(outcomes(list(admitter.run(stream.events()))))
        admitter.engine.advance(1e9)
        assert not ledger.load.any()
        assert np.array_equal(ledger.state.residual, stream.network.capacity)
        assert np.array_equal(ledger.state.price, at_first)


def test_trace():
    """A departure frees before an arrival at the same time; samples follow each change."""
    asked = [ask("x", 4, arrival=0, holding=2), ask("y", 2, arrival=1.5), ask("z", 5, arrival=2)]
    trace = tscli.simulate([*ONE_LINK, *asked])[len(ONE_LINK) :]
    assert outcomes(trace) == [12, None, 15]
    assert [(r["type"][0], r.get("time", r.get("arrival"))) for r in trace] == [
        ("r", 0), ("u", 0), ("r", 1.5), ("d", 2), ("r", 2), ("u", 2),
    ]  # fmt: skip
    used = trace[1]["resources"]["bandwidth"]
    assert used == {"mean": 0.8, "busy": 0.8, "peak": 0.8, "operators": {"o": 0.8}}


@pytest.mark.parametrize(
    "pricing, cost",
    [
        ("static", 3 + 2),
        ("kleinrock", 1 / (5 * 0.6**2) + 2 / (20 * 0.8**2)),
        ("kleinrock-quoted", 0.4 / 0.6**2 + 2 * 0.2 / 0.8**2),
        ("linear", 2 * 0.4 / 5 + 2 * 2 * 0.2 / 20),
        ("quadratic,bandwidth=static", 3 + 2 * 3 * 0.2**2 / 20),
        ("bandwidth=linear", 2 * 0.4 / 5 + 2),
    ],
)
def test_prices(pricing, cost):
    """The second request pays the prices at utilisations of 0.4 (link) and 0.2 (cpu)."""
    records = [*ONE_LINK, ask("x", 2, "f"), ask("y", 1, "f")]
    assert outcomes(decide(records, pricing=pricing))[1] == pytest.approx(cost)


def test_kept_independent_and_redone():
    first = decide([*ONE_LINK, ask("x", 3)])
    records = [*ONE_LINK, *first, ask("y", 2), ask("z", 2), ask("w", 3)]
    assert outcomes(decide(records)) == [9, 6, None, None]
    alone = decide(records, Admission(independent=True))
    assert outcomes(alone) == [9, 6, 6, None]
    assert outcomes(decide([*ONE_LINK, *alone, ask("v", 2)]))[-1] == 6
    assert outcomes(decide([*ONE_LINK, *alone], Admission(redo=True))) == [9, 6, None, None]


def test_a_kept_decision_that_no_longer_fits():
    kept = decide([*ONE_LINK, ask("x", 3)])
    with pytest.raises(tscli.Fault, match=r"record 7: .* 'x' cannot be kept: it overloads link l"):
        tscli.simulate([*ONE_LINK, ask("y", 3), *kept])


def test_replay():
    """Simulating a trace gives the same trace, whatever the method."""
    trace = tscli.simulate(instance(1, requests=30), pricing="kleinrock")
    assert tscli.simulate(trace, method="nl") == trace


def test_pl_keeps_to_valid_candidates(caplog):
    """A listed candidate that breaks a rule is never used, and an empty list is not refilled."""
    late, none = ask("late", 1), ask("none", 1)
    late["services"][0] |= {"max_delay": 0.5, "candidates": [{"hosts": [], "segments": [["l"]]}]}
    none["services"][0]["candidates"] = []
    decided = decide([*ONE_LINK, late, none], method="pl")
    assert [record["decision"]["reason"] for record in decided] == ["delay", "no_candidate"]
    assert "ignoring a candidate" in caplog.text


def test_rent_limit():
    """At a cost of 3, a limit of 30 admits stays of up to 10, and none without an end."""
    asked = [ask("x", 1, holding=10), ask("y", 1, holding=10.5), ask("z", 1)]
    decided = decide([*ONE_LINK, *asked], rent_limit=30)
    assert [r["decision"].get("reason") for r in decided] == [None, "declined", "declined"]


def test_bursts_keep_the_order_and_what_came_before_a_fault(monkeypatch):
    def failing():
        yield from range(5000)
        raise tscli.Fault("stop")

    monkeypatch.setattr(admission, "BURST", 1e-5)
    got = []
    with pytest.raises(tscli.Fault):
        got.extend(admission.in_bursts(failing()))
    assert got == list(range(5000))
