"""Properties of the engine under backups and overbooking, on random runs."""

import math
from collections import Counter
from functools import cache

import pytest

import tscli
from tests.simulation.promises import scenario
from tests.support import dumps
from tscli.analysis.verify import Verification
from tscli.artifacts.reader import checked
from tscli.artifacts.stream import NETWORK_TYPES, Stream
from tscli.model.events import Drop, Move, Outage
from tscli.model.parts import LEVELS, cables
from tscli.simulation.admission import DERIVED
from tscli.simulation.engine import Engine
from tscli.simulation.replay import ANSWERS, Replay

TERMS = {"dedicated": {}, "shared": {"share_backups": True}, "overbooked": {"overbook": 0.05}}
POLICIES = {
    "exact": {"pricing": "kleinrock"},
    "moves": {"moves": 2, "pricing": "balanced"},
    "pl": {"method": "pl", "pricing": "quadratic", "rent_limit": 3},
    "beam": {"method": "beam", "pricing": "kleinrock", "moves": 1},
    "first-fit": {"method": "first-fit"},
}
RUNS = [(terms, policy) for terms in TERMS for policy in POLICIES]
every_run = pytest.mark.parametrize("terms, policy", RUNS)


@cache
def run(terms, policy, seed=None):
    """The input, the options and the trace."""
    seed = RUNS.index((terms, policy)) if seed is None else seed
    given, options = scenario(seed, graphs=policy == "beam"), TERMS[terms] | POLICIES[policy]
    return given, options, tscli.simulate(given, **options)


def breaches(trace):
    return [str(breach) for breach in Verification(checked(trace)).breaches()]


def single_failures(network):
    """Each part's outage, with the lowest level that guards against it."""
    x = Outage("part", 0.0)
    yield from ((x._replace(links=tuple(cable)), "link") for cable in cables(network))
    yield from ((x._replace(links=(link,)), "link") for link in range(len(network.links)))
    yield from ((x._replace(links=r.links, nodes=r.nodes), "link") for r in network.risks)
    yield from ((x._replace(nodes=(node,)), "node") for node in range(len(network.nodes)))
    yield from ((x._replace(operators=(o,)), "operator") for o in range(len(network.operators)))


def saved_by_backups(trace, every):
    """Fail each part in turn at many moments, and count the slices that had to be saved."""
    stream = Stream.of(trace)
    engine = Engine(stream.network)
    replay, saved = Replay(engine), 0
    for number, record in enumerate(r for r in stream.events() if r["type"] not in DERIVED):
        replay.step(record)
        for outage, level in single_failures(engine.network):
            if engine.hit or number % every:
                break
            twin = engine.copy()
            owed = {
                held.request.id: held.backup.embedding
                for held in twin.disrupt(outage._replace(time=engine.time)).hit
                if held.backup
                and LEVELS.index(held.request.protect) >= LEVELS.index(level)
                and not twin.conditions.down.has_end_of(held.request)
            }
            events = twin.restore() if owed else []
            moved = {e.after.request.id: e.after.embedding for e in events if isinstance(e, Move)}
            assert not any(isinstance(e, Drop) and e.slice.request.id in owed for e in events)
            assert owed.items() <= moved.items()
            assert twin.state.room().min() >= 0
            saved += len(owed)
    return saved


@every_run
def test_no_single_failure_drops_a_slice_that_has_a_backup(terms, policy):
    assert saved_by_backups(run(terms, policy)[2], every=9) > 20


@every_run
def test_every_trace_verifies(terms, policy):
    assert breaches(run(terms, policy)[2]) == []


def test_the_runs_hold_every_kind_of_event():
    seen = Counter()
    for terms, policy in RUNS:
        for record in run(terms, policy)[2]:
            seen[record["type"], "services" in record, record.get("cause", " ")[0]] += 1
            seen[record.get("decision", {}).get("reason")] += 1
            seen["exposed"] += "exposed" in record
    kinds = [("backup", False, "x"), ("backup", True, "x"), ("move", True, "r")]
    assert all(seen[k] for k in (*kinds, ("drop", False, "x"), "exposed", "no_backup", "declined"))


@every_run
def test_replays_give_the_same_bytes(terms, policy):
    """With no options, with the same ones, and with --redo."""
    _, options, trace = run(terms, policy)
    for again in ({}, options, options | {"redo": True}):
        assert dumps(tscli.simulate(trace, **again)) == dumps(trace)


def continued(given, options, trace, cuts):
    """Each cut is continued without the options that its terms record stands for."""
    options = {k: v for k, v in options.items() if k not in ("overbook", "share_backups")}
    for cut in cuts:
        done = {record.get("id") for record in trace[:cut]}
        rest = [r for r in given if r["type"] not in NETWORK_TYPES and r["id"] not in done]
        if rest:
            yield dumps(tscli.simulate(trace[:cut] + rest, **options))


def cuts(trace):
    """Where a log may end: anywhere but among the moves and drops of one cause."""
    first = sum(record["type"] in NETWORK_TYPES for record in trace)
    for cut in range(first + 1, len(trace)):
        before, after = trace[cut - 1], trace[cut]
        is_answer = after["type"] in ANSWERS and not (
            after["type"] == "backup" and "services" in after
        )
        if not is_answer and not (before["type"] == "move" and before["cause"][0] == "r"):
            yield cut


@every_run
def test_a_prefix_is_continued_to_the_same_bytes(terms, policy):
    """Also from the midst of a search for backups."""
    given, options, trace = run(terms, policy)
    all_cuts = list(cuts(trace))
    amid = [cut for cut in all_cuts if "backup" in (trace[cut - 1]["type"], trace[cut]["type"])]
    chosen = [all_cuts[len(all_cuts) // 2], *amid[len(amid) // 2 :][:2]]
    assert set(continued(given, options, trace, chosen)) == {dumps(trace)}


@every_run
def test_the_ledger_ends_empty(terms, policy):
    stream = Stream.of(run(terms, policy)[2])
    engine = Engine(stream.network)
    resources = range(len(engine.network.capacity))
    empty = engine.ledger.entries(resources)
    list(Replay(engine).run(stream))
    engine.advance(math.inf)
    assert engine.ledger.entries(resources) == empty
    assert (engine.state.residual == engine.network.capacity).all()


@pytest.mark.parametrize("terms", TERMS)
def test_checks_and_vain_searches_leave_no_trace(terms):
    """Else a replay and the first run would differ in the last bit, and then break ties apart."""
    _, _, trace = run(terms, "exact")
    streams = Stream.of(trace), Stream.of(trace)
    checking, trusting = (Engine(stream.network) for stream in streams)
    resources = range(len(checking.network.capacity))
    for record in streams[0].events():
        Replay(checking).step(record)
        Replay(trusting, checked=False).step(record)
        assert checking.ledger.entries(resources) == trusting.ledger.entries(resources)


@pytest.mark.parametrize("terms", TERMS)
def test_independent_requests_commit_nothing(terms):
    given, options, trace = run(terms, "exact")
    cut = next(n for n, record in enumerate(trace) if record.get("id") == "r20")
    asked = next(record for record in given if record["id"] == "r20")
    again = [asked | {"id": f"again{number}"} for number in range(3)]
    answered = tscli.simulate(trace[:cut] + again, **options, independent=True)
    decisions = [r["decision"] for r in answered if r.get("id", "").startswith("again")]
    assert decisions == [trace[cut]["decision"] | {"independent": True}] * 3
    assert breaches(answered) == []


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("unit", [2.0**-13, 2.0**50])
def test_units_change_no_answer(terms, unit):
    def statuses(unit):
        trace = tscli.simulate(scenario(1, 25, unit=unit), **TERMS[terms], method="first-fit")
        assert breaches(trace) == []
        return [(r["type"], r.get("decision", {}).get("status")) for r in trace]

    assert statuses(unit) == statuses(1)


def test_without_overbooking_activity_changes_nothing():
    def steady(records):
        return [{k: v for k, v in record.items() if k != "activity"} for record in records]

    given, options, trace = run("shared", "moves")
    assert tscli.simulate(steady(given), **options) == steady(trace)
