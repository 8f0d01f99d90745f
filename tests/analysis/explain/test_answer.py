import sys

import pytest

import tscli
from tests.tiny import decide
from tscli.analysis.explain.answer import explain
from tscli.analysis.explain.explain_options import Effort
from tscli.analysis.explain.text import text
from tscli.artifacts import reader
from tscli.faults import Exit, Fault
from tscli.simulation.run_options import Admission


def link(name, source, target, capacity, delay, cost=1):
    ends = {"source": source, "target": target}
    return {"type": "link", "id": name, **ends, "capacity": capacity, "delay": delay, "cost": cost}


# From s to t there is a dear link, and a cheap way through c, whom only a trusts.
NETWORK = [
    *({"type": "operator", "id": name} for name in "abc"),
    {"type": "vnf", "id": "fw", "delay": 0.5, "demand": {"cpu": 2}},
    {"type": "vnf", "id": "nat", "demand": {"cpu": 1}},
    {"type": "node", "id": "s", "operator": "a", "vnfs": ["fw"], "capacity": {"cpu": 100}},
    {"type": "node", "id": "m", "operator": "c"},
    {"type": "node", "id": "t", "operator": "b"},
    link("direct", "s", "t", 10, 4, cost=5),
    link("in", "s", "m", 20, 1),
    link("out", "m", "t", 20, 1),
    {"type": "trust", "id": "pact", "pairs": [["a", "b"], ["a", "c"]]},
]
TRUST = {"kind": "trust", "operators": ["b", "c"]}


def request(name, bandwidth, service=(), **fields):
    ends = {"id": "g", "source": "s", "target": "t", "chain": ["fw"], "bandwidth": bandwidth}
    services = [ends | dict(service)]
    return {"type": "request", "id": name, "trust": "pact", "services": services, **fields}


def accepted(cost, *links, **fields):
    route = {"id": "g", "hosts": ["s"], "segments": [[], list(links)]}
    return {"status": "accepted", "cost": cost, "services": [route], **fields}


def ask(requests, name, network=NETWORK, **effort):
    return explain(reader.checked(network + requests), name, Effort(**effort))


def test_accepted():
    """An accepted request gets its steps, and the difference that trust makes to its optimum."""
    assert text(ask(decide([*NETWORK, request("r", 2)]), "r")) == (
        "Request r arrived at 0 and was accepted by exact.\n\n"
        "Service g: a > b\n"
        "operator    step                  cost    delay (ms)\n"
        "----------  ------------------  ------  ------------\n"
        "a           run fw on s          4.000        0.5000\n"
        "a           link direct: s > t   10.00         4.000\n"
        "            total                14.00         4.500\n\n"
        "It costs 14 at static prices, which is the optimum.\n"
        "Trust costs it 6: with every operator trusted the optimum is 8.\n"
    )


def test_state_at_arrival():
    """Only the slices that are there at the arrival count: not the departed, nor later ones."""
    early = [request("gone", 6, holding=2), request("stays", 3.5), request("r", 8, arrival=1)]
    trace = decide([*NETWORK, *early, request("late", 8, arrival=2), request("z", 1, arrival=2)])
    assert [change.get("more") for change in ask(trace, "r")["changes"]] == [None, 7.5]
    assert text(ask(trace, "late")).endswith(
        "  - add trust between b and c\n  - add 1.5 bandwidth on link direct (s > t)\n"
    )


def test_combination():
    """Where no single change is enough, each minimal set of kinds comes with an example."""
    trace = decide([*NETWORK, request("r", 12, {"max_delay": 3}, distrust=["c"])])
    assert text(ask(trace, "r")).endswith(
        "No single change admits it. Each of these combinations does:\n"
        "  delay and link capacity, for example\n"
        "    + raise the delay bound of service g to 4.5 ms\n"
        "    + add 2 bandwidth on link direct (s > t)\n"
        "  trust and distrust, for example\n"
        "    + add trust between b and c\n"
        "    + drop c from its distrust\n"
    )


def test_transitive():
    """One pair is enough where its closure brings the rest, and the answer names the bloc."""
    network = [*NETWORK[:-1], {**NETWORK[-1], "pairs": [["a", "c"]], "transitive": True}]
    answer = ask([request("r", 15)], "r", network)
    assert answer["changes"] == [{**TRUST, "operators": ["a", "b"], "bloc": ["a", "b", "c"]}]
    assert "add trust between a and b, which makes one bloc of a, b, c\n" in text(answer)


@pytest.mark.parametrize(
    ("service", "obstacle"),
    [
        ({"chain": ["nat"]}, "Service g needs nat, which no node runs."),
        ({"source": "t", "chain": [], "target": "s"}, "no links that lead from t to s."),
    ],
)
def test_hopeless(service, obstacle):
    """If nothing can admit a request, the answer names what is in the way."""
    told = text(ask([request("r", 1, service)], "r"))
    assert "No change of delay bounds" in told and told.endswith(f"{obstacle}\n")


@pytest.mark.parametrize(
    ("fields", "opening"),
    [
        ({}, "has no decision."),
        ({"decision": {"status": "undecided"}}, "was left undecided."),
        (
            {"decision": {"status": "rejected", "method": "pl", "reason": "no_candidate"}},
            "was rejected by pl (no_candidate).",
        ),
    ],
)
def test_fits_after_all(fields, opening):
    """A request that fits but was not accepted gets the optimum's route, and no changes."""
    answer = ask([request("open", 9), request("r", 2, **fields)], "r")
    assert (answer["fits"], answer["optimum"], answer["changes"]) == (True, 14, [])
    assert f"{opening}\nIt fits as it is: the optimum would accept it" in text(answer)
    assert answer["notes"] == ["Earlier requests with no decision are not load: 1."]


def test_above_the_optimum():
    """The route shown is the decision's own, beside the optimum that it missed."""
    record = request("r", 2, decision=accepted(14, "direct"))
    del record["trust"]
    assert "It costs 14 at static prices; the optimum is 8.\nTrust costs it nothing" in text(
        ask([record], "r")
    )


def test_independent():
    """An independent decision is explained, but is not load for the next."""
    trace = decide([*NETWORK, request("q", 9), request("r", 9)], Admission(independent=True))
    answer = ask(trace, "r")
    assert answer["cost"] == answer["optimum"] == 63
    assert "independently" in answer["notes"][0]


def test_batch():
    """A batch is priced before its first request, and its later slices compete for room."""
    batch = {"batch": "big", "pricing": "linear"}
    trace = [
        request("old", 1, decision=accepted(7, "direct")),
        request("big", 8, decision={"status": "rejected", "reason": "link_capacity", **batch}),
        request("p", 3, decision=accepted(0.0624, "direct", **batch)),
        request("q", 3, decision=accepted(0.0624, "direct", **batch)),
        request("next", 1, decision=accepted(7, "direct")),
    ]
    assert ask(trace, "q")["cost"] == pytest.approx(3 * 2 * 0.1 / 10 + 6 * 2 * 0.02 / 100)
    assert ask(trace, "big")["changes"][1]["more"] == 5


def test_plug_in_only_on_request(tmp_path, monkeypatch):
    """Prices that the data names are not imported, unless --pricing names them too."""
    module = tmp_path / "doubled_prices.py"
    module.write_text("def rule(utilisation, capacity, cost):\n    return 2 * cost\n")
    monkeypatch.syspath_prepend(tmp_path)
    trace = [request("r", 2, decision=accepted(28, "direct", pricing="doubled_prices:rule"))]
    answer = ask(trace, "r")
    assert (answer["pricing"], answer["cost"]) == ("static", 14)
    assert "'doubled_prices:rule' are not built in" in answer["notes"][0]
    assert "doubled_prices" not in sys.modules
    assert ask(trace, "r", pricing="doubled_prices:rule")["cost"] == 28


def test_time_limit():
    """With no time to solve, it says so and claims nothing, but still gives a known route."""
    trace = decide([*NETWORK, request("q", 9), request("r", 9)])
    blocked, admitted = (ask(trace, name, time_limit=1e-12) for name in "rq")
    assert (blocked["complete"], blocked["fits"], blocked["changes"]) == (False, None, [])
    assert (admitted["cost"], admitted["optimum"]) == (63, None)
    assert all("--time-limit" in text(answer) for answer in (blocked, admitted))


def test_large_amounts():
    """Amounts are still the least where rounding is coarser than the tolerance."""
    network = [*NETWORK[:8], link("direct", "s", "t", 1e10 / 3, 4), NETWORK[-1]]
    (change,) = ask([request("r", 1e11 / 7, {"chain": []})], "r", network)["changes"]
    assert change["more"] == pytest.approx(1e11 / 7 - 1e10 / 3, rel=1e-12)


@pytest.mark.parametrize(
    ("requests", "message", "code"),
    [
        ([], "the stream has no requests", Exit.EMPTY),
        ([request("r10", 1)], "no request 'r1'; did you mean 'r10'", Exit.REFERENCE),
        (
            [request("r1", 11, decision=accepted(77, "direct", independent=True))],
            "record 13: .* overloads link direct .*; `tscli verify`",
            Exit.VALUE,
        ),
    ],
)
def test_faults(requests, message, code):
    """An unknown id and a decision that breaks the rules are told, with a remedy."""
    with pytest.raises(Fault, match=message) as caught:
        ask(requests, "r1")
    assert caught.value.code == code


def test_an_exact_fit_in_bytes():
    """1.1 × 1e8 fits 110e6, and what is lacking beyond that is given without rounding noise."""
    big = [{**r, "demand": {"cpu": 1e8}} if r["id"] == "fw" else r for r in NETWORK]
    big[5] = {**big[5], "capacity": {"cpu": 110e6}}
    assert ask([request("r", 1.1)], "r", big)["fits"]
    assert ask([request("r", 2.3)], "r", big)["changes"][0]["more"] == 120e6


def test_fixed_demand():
    """It counts once for a shared placement, in the steps and in what is lacking."""
    fixed = [{**r, "fixed_demand": {"cpu": 90}} if r["id"] == "fw" else r for r in NETWORK]
    answer = ask([request("r", 1, {"chain": ["fw", "fw"]})], "r", fixed)
    assert [step["cost"] for step in answer["services"][0]["steps"]] == [92, 2, 5]
    assert answer["cost"] == 99
    assert ask([request("r", 6)], "r", fixed)["changes"][0]["more"] == 2


def test_moved_and_dropped():
    """A drop is explained in the state at the slice's turn, with what would have saved it."""
    slice_ = request("r", 8)
    del slice_["trust"]
    events = [
        slice_,
        {"type": "outage", "id": "x1", "time": 1, "duration": 1, "nodes": ["m"]},
        request("q", 15, {"target": "m"}, arrival=2),
        {"type": "outage", "id": "x2", "time": 3, "links": ["direct", "out"]},
        request("late", 1, arrival=4),
    ]
    trace = tscli.simulate(NETWORK + events)[len(NETWORK) :]
    assert text(ask(trace, "r")).endswith(
        "At 1 it was moved after x1 hit it.\n\n"
        "At 3 outage x2 took down its link direct, and it was dropped (outage).\n"
        "It had no valid embedding at its turn.\n"
        "Any one of these changes admits it, and no smaller amount does:\n"
        "  - end outage x2\n"
    )
    assert ask(trace, "late")["changes"] == [{"kind": "outage", "outage": "x2"}]


def test_dropped_for_trust():
    change = {"type": "trust_change", "id": "c", "time": 2, "trust": "pact"}
    change["remove"] = [["b", "a"], ["a", "c"]]
    trace = tscli.simulate([*NETWORK, request("r", 1), change])[len(NETWORK) :]
    drop = ask(trace, "r")["drop"]
    assert drop["removed"] == [["a", "b"]]
    assert drop["changes"] == [{"kind": "trust", "operators": ["a", "b"]}]


def test_moves_that_make_room():
    """The request is explained in the state after them, and the slice that moved says why."""
    early = request("early", 9, decision=accepted(63, "direct"))
    del early["trust"]
    trace = tscli.simulate([*NETWORK, early, request("r", 9)], moves=1)[len(NETWORK) :]
    assert ask(trace, "r")["notes"] == ["These slices were moved to make room for it: early."]
    assert "At 0 it was moved to make room for r.\n" in text(ask(trace, "early"))
