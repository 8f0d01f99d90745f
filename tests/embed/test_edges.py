"""Cases made to sit on an edge: tolerances, units, limits and known solver faults."""

import mip
import pytest

from tests.support import CASES
from tests.tiny import decide, instance, limit_branches
from tscli import Fault, read
from tscli.artifacts.stream import Stream
from tscli.embed import nl_model, solver, subsets
from tscli.embed.milp import Milp
from tscli.embed.policy import Policy
from tscli.model import deadline
from tscli.model.deadline import Deadline
from tscli.paths.joint import relaxation, tree
from tscli.simulation.admission import Admitter
from tscli.simulation.run_options import Admission

METHODS = [{}, {"method": "nl"}, {"method": "nl", "plain": True}, {"method": "pl"}]


def line(*links, operators=1):
    """Nodes n0, n1, ... dealt to the operators, and links as (from, to, capacity, delay, cost)."""
    nodes = range(1 + max(max(link[:2]) for link in links))
    return [
        *({"type": "operator", "id": f"o{number}"} for number in range(operators)),
        *({"type": "node", "id": f"n{n}", "operator": f"o{n % operators}"} for n in nodes),
        *(
            {"type": "link", "id": f"l{number}", "source": f"n{a}", "target": f"n{b}"}
            | {"capacity": capacity, "delay": delay, "cost": cost}
            for number, (a, b, capacity, delay, cost) in enumerate(links)
        ),
    ]


def request(name, target, *bandwidths, bound=None, **fields):
    ends = {"source": "n0", "target": f"n{target}", "chain": []}
    ends |= {} if bound is None else {"max_delay": bound}
    services = [{"id": f"g{n}", **ends, "bandwidth": b} for n, b in enumerate(bandwidths)]
    return {"type": "request", "id": name, "services": services, **fields}


def costs(records, **policy):
    return [record["decision"].get("cost") for record in decide(records, **policy)]


@pytest.mark.parametrize("policy", [*METHODS, {"method": "nearest"}, {"method": "grc"}])
def test_there_and_back_over_one_undirected_link(policy):
    """Both ways load the one resource. With room for one, the way back takes the dear link."""
    for capacity, cost in ((2, 2), (1, 6)):
        records = [*line((0, 1, capacity, 0, 1), (1, 0, 9, 0, 5)), {"type": "vnf", "id": "f"}]
        records[2]["vnfs"], records[3]["undirected"] = ["f"], True
        asked = request("r", 0, 1)
        asked["services"][0]["chain"] = ["f"]
        assert costs([*records, asked], **policy) == [cost]


@pytest.mark.parametrize("policy", METHODS)
@pytest.mark.parametrize("excess, cost", [(5e-10, 2), (2e-8, 20)])
def test_delay_tolerance(policy, excess, cost):
    """A bound may be passed by 1e-9, and not by what a solver would let through."""
    network = line((0, 1, 9, 0.5, 1), (1, 2, 9, 0.5 + excess, 1), (0, 2, 9, 0.1, 20))
    assert costs([*network, request("r", 2, 1, bound=1)], **policy) == [cost]


@pytest.mark.parametrize("policy", METHODS)
@pytest.mark.parametrize("excess, cost", [(5e-10, 2), (2e-8, 11)])
def test_capacity_tolerance(policy, excess, cost):
    network = line((0, 1, 2 - excess, 0, 1), (0, 1, 9, 0, 10))
    assert costs([*network, request("r", 1, 1, 1)], **policy) == [cost]


@pytest.mark.parametrize("policy", METHODS)
def test_bits_per_second(policy):
    """Kleinrock prices of 1e-10 are told apart as well as prices of 1."""
    network = line((0, 1, 1e10, 0, 1), (0, 1, 1.1e10, 0, 1))
    found = costs([*network, request("r", 1, 6e9, 7e9)], pricing="kleinrock", **policy)
    assert found == [pytest.approx(6 / 10 + 7 / 11)]


@pytest.mark.parametrize("method", ["exact", "nl", "pl"])
def test_more_than_64_operators(method):
    """Distrust between operators in different words of the bit set still closes the cheap way."""
    hops = [(0, 70, 9, 0, 1), (70, 135, 9, 0, 1), (135, 1, 9, 0, 1), (70, 1, 9, 0, 5)]
    pairs = [["o0", "o1"], *([end, far] for end in ("o0", "o1") for far in ("o70", "o135"))]
    trust = [
        {"type": "trust", "id": "apart", "pairs": pairs},
        {"type": "trust", "id": "joined", "pairs": [*pairs, ["o70", "o135"]]},
    ]
    asked = [request(name, 1, 1, trust=name) for name in ("apart", "joined")]
    assert costs([*line(*hops, operators=136), *trust, *asked], method=method) == [6, 3]


def test_long_paths_that_keep_improving():
    """Far jumps reach each node early and dearly, which sends the sweep on to its heap."""
    steps = [(n, n + 1, 9, 0, 1) for n in range(200)]
    jumps = [(n, 200, 9, 0, 3 * (200 - n)) for n in range(199)]
    assert costs([*line(*jumps, *steps), request("r", 200, 1)]) == [200]


def test_free_links_give_the_short_route():
    """At linear prices an empty network is free, and the fewest links win the tie."""
    network = line((0, 1, 9, 0, 1), (1, 2, 9, 0, 1), (2, 3, 9, 0, 1), (1, 3, 9, 0, 1))
    (record,) = decide([*network, request("r", 3, 1)], pricing="linear")
    assert record["decision"]["services"][0]["segments"] == [["l0", "l3"]]


@pytest.mark.parametrize("policy", METHODS)
def test_time_limit(policy):
    """With no time there is neither an answer nor a claim that none exists."""
    records = [*line((0, 1, 9, 0, 1)), request("r", 1, 1)]
    assert decide(records, time_limit=1e-9, **policy)[0]["decision"]["status"] == "undecided"


def test_batch_beats_one_at_a_time(monkeypatch):
    """Two small slices displace one large; past the limit on solves that is no longer proven."""
    records = [*line((0, 1, 4, 0, 1)), request("a", 1, 3), request("b", 1, 2), request("c", 1, 2)]
    assert costs(records) == [3, None, None]
    for solves, optimal in ((100, True), (3, False)):
        monkeypatch.setattr(subsets, "MOST_SOLVES", solves)
        large, *small = (record["decision"] for record in decide(records, batch=True))
        assert (large["reason"], large["fits_empty"]) == ("link_capacity", True)
        assert [(d["cost"], d["optimal"]) for d in small] == [(2, optimal)] * 2


@pytest.mark.parametrize("method", ["exact", "nl", "pl"])
def test_batch_with_a_request_that_holds_for_no_time(method):
    """It must fit beside those before it, and leaves all room to those after it."""
    network, brief = line((0, 1, 4, 0, 1)), {"holding": 0}
    first, second = request("a", 1, 3, **brief), request("b", 1, 3)
    assert costs([*network, first, second], batch=True, method=method) == [3, 3]
    assert costs([*network, second, first], batch=True, method=method) == [3, None]


def test_cbc_preprocessing():
    """CBC's preprocessing calls this infeasible choice of candidates optimal."""
    records = [
        r for r in read(CASES / "small-08.jsonl") if r["type"] != "request" or r["id"] == "r5"
    ]
    (record,) = decide(records, method="pl", strategy="shortest")
    assert record["decision"]["reason"] == "no_candidate"


def test_missing_solver():
    milp = Milp()
    milp.require([(milp.binary("x", 1), 1)], "=", 1)
    try:
        assert solver.solve(milp, "gurobi", Deadline()).chosen == {0}
    except Fault as fault:
        assert "gurobi is not available" in str(fault)


@pytest.mark.parametrize("policy", METHODS[1:])
def test_lp_files(tmp_path, policy):
    """Each file, solved on its own, has the decision's cost or no solution."""
    stream = Stream.of(instance(3))
    settings = Policy(pricing="kleinrock", **policy), Admission()
    decided = list(Admitter(stream, *settings, tmp_path / "models").run(stream.events()))
    assert {record["decision"]["status"] for record in decided} == {"accepted", "rejected"}
    for record in decided:
        model = mip.Model(solver_name=mip.HIGHS)
        model.verbose = 0
        model.read(str(tmp_path / "models" / f"{record['id']}.lp"))
        model.optimize()
        assert model.objective_value == pytest.approx(record["decision"].get("cost"))


def test_start_up_is_off_the_clock(monkeypatch):
    """A limit does not run out while code loads."""
    ticks = iter([0, 1, 101, 102])
    monkeypatch.setattr(deadline, "perf_counter", lambda: next(ticks))
    monkeypatch.setattr(deadline._paused, "seconds", 0.0)
    limit = Deadline(10)
    with deadline.off_the_clock():
        pass
    assert limit.left() == 8


def test_an_unproven_answer_beats_none(monkeypatch):
    """If neither the branching nor NL finishes, `exact` gives the first embedding that it finds."""
    limit_branches(monkeypatch, 2)
    monkeypatch.setattr(relaxation.Relaxation, "ascend", lambda self, steps: None)
    monkeypatch.setattr(tree, "AT_ROOT", (tree.Effort(0, 0),))
    monkeypatch.setattr(tree, "AT_LEAF", ())
    monkeypatch.setattr(nl_model, "MOST_VARIABLES", 0)
    (record,) = decide([*line((0, 1, 1, 0, 1), (0, 1, 9, 0, 10)), request("r", 1, 1, 1)])
    assert [record["decision"][key] for key in ("cost", "optimal", "handover")] == [11, False, True]


LARGER = {"nodes": 9, "chords": 18, "services": 4, "chain": 3}


@pytest.mark.parametrize(
    "seed, size, pricing, name",
    [
        (242, {}, "kleinrock-quoted", "cbc"),
        (2772, {}, "kleinrock-quoted", "cbc"),
        (1291, LARGER, "kleinrock", "cbc"),
        (2006, LARGER, "kleinrock", "cbc"),
        (6757, LARGER, "kleinrock-quoted", "cbc"),
        (1085, LARGER, "static", "highs"),
    ],
)
@pytest.mark.parametrize("plain", [False, True])
def test_tight_rows(seed, size, pricing, name, plain):
    """Solvers lose these optima if a limit that is met exactly reaches them off by 1e-9."""
    records = instance(seed, **size)
    network, trace = records[:-8], decide(records, pricing=pricing)
    for number, request in enumerate(records[-8:]):
        state = [*network, *trace[:number], request]
        found = decide(state, method="nl", solver=name, plain=plain, pricing=pricing)[-1][
            "decision"
        ]
        for field in ("cost", "fits_empty"):
            assert found.get(field) == pytest.approx(trace[number]["decision"].get(field))
