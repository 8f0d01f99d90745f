"""The engine as its callers step it, and what it refuses to replay."""

import math
from itertools import count

import pytest

import tscli
from tests.model.small import NETWORK as SMALL
from tests.model.small import RECORDS, service
from tests.simulation.links import ask, move, outage, parallel, routes, run
from tests.simulation.promises import scenario
from tests.simulation.test_backups import SHARING, giving_up, last, never, safe
from tscli.artifacts.stream import Stream
from tscli.embed.method import Decision
from tscli.embed.policy import Policy
from tscli.faults import Exit, Fault
from tscli.model.events import Departure, Drop, Move, Outage, Repair, TrustChange
from tscli.model.network import Network
from tscli.model.request import Request, Route
from tscli.simulation import admission
from tscli.simulation import engine as engines
from tscli.simulation.engine import Engine
from tscli.simulation.replay import Replay

TWO = parallel(l1=2, l2=2)
NETWORK = Network(TWO)
L1, L2 = ((Route((), ((link,),)),) for link in range(2))


def request(name="a", *arguments, **fields):
    return Request.of(ask(name, *arguments, **fields), NETWORK)


def test_ends_come_in_order_of_time_and_then_of_their_start():
    engine, down = Engine(NETWORK), Outage("x", 0, 2, (1,))
    assert (engine.time, engine.next_end, engine.repaired) == (0, math.inf, None)
    late, first = (engine.commit(request(n, holding=h), L1) for n, h in (("late", 3), ("b", 2)))
    engine.disrupt(down)
    second = engine.commit(request("a", holding=2), L1)
    assert engine.advance(1.5) == [] and (engine.time, engine.next_end) == (1.5, 2)
    ends = [Departure(2, first), Repair(2, down), Departure(2, second), Departure(3, late)]
    assert engine.advance(9) == ends and engine.repaired == down
    assert engine.state.residual.tolist() == [2, 2]


def test_an_end_that_doubles_make_late_is_told_at_the_time_that_was_reached():
    engine, down = Engine(NETWORK), Outage("x", 0, 1.5 + 2 * math.ulp(1.5))
    engine.disrupt(down)
    assert engine.advance(1.5) == [Repair(1.5, down)]


def test_an_id_is_free_again_once_its_slice_has_ended_early():
    engine = Engine(NETWORK)
    engine.commit(request(holding=1), L1)
    with pytest.raises(Fault, match="'a' is live already"):
        engine.commit(request(), L2)
    engine.release("a")
    again = engine.commit(request(holding=5), L2)
    assert engine.copy().next_end == 5
    assert engine.advance(4) == [] and engine.advance(5) == [Departure(5, again)]


def test_a_slice_that_stays_never_departs_and_one_that_awaits_its_move_still_will():
    engine = Engine(NETWORK)
    engine.commit(request("stays"), L2)
    engine.commit(request(holding=3), L1)
    engine.disrupt(Outage("x", 0, links=(0,)))
    assert engine.next_end == 3
    engine.drop("a", "delay")
    assert engine.next_end == math.inf and engine.advance(math.inf) == []


def test_a_copy_goes_its_own_way_and_can_be_returned_to():
    def seen(engine):
        trust = engine.conditions.current(request(trust="pact")).trust
        held = [*engine.live], [*engine.hit], engine.next_end, engine.state.residual.tolist()
        return (
            *held,
            engine.conditions.down,
            [*engine.conditions.outages],
            {**engine.conditions.pairs},
            trust,
        )

    engine = Engine(NETWORK)
    engine.commit(request(holding=3), L1)
    engine.disrupt(TrustChange("c", 0, "pact", remove=frozenset({(0, 1)})))
    engine.disrupt(Outage("x", 0, 5, (1,)))
    before, twin = seen(engine), engine.copy()
    assert seen(twin) == before and twin.decider is engine.decider
    engine.disrupt(TrustChange("d", 0, "pact", add=frozenset({(0, 1)})))
    engine.disrupt(Outage("y", 0, 1, (0,)))
    assert seen(twin) == before != seen(engine)
    engine.return_to(twin)
    assert seen(engine) == before


@pytest.mark.parametrize("protected", [False, True])
def test_a_rehearsal_tells_what_the_change_would_bring_and_changes_nothing(protected):
    given = [
        r if protected else {k: v for k, v in r.items() if k != "protect"} for r in scenario(2, 20)
    ]
    stream = Stream.of(tscli.simulate(given))
    engine, kinds = Engine(stream.network), set()
    list(Replay(engine).run(stream))
    before = engine.state.residual.tolist()
    for node in range(7):
        change, twin = Outage("y", engine.time, nodes=(node,)), engine.copy()
        twin.disrupt(change)
        real = [
            (e.before, "accepted", e.after.embedding, None)
            if isinstance(e, Move)
            else (e.slice, "rejected", (), e.reason)
            for e in twin.restore()
            if isinstance(e, Move | Drop)
        ]
        turns = engine.rehearse(change, engine.live.values())
        assert [(held, d.status, d.embedding, d.reason) for held, d in turns] == real
        assert engine.state.residual.tolist() == before
        kinds.update(status for _, status, _, _ in real)
    assert len(kinds) == 2


@pytest.mark.parametrize(("options", "seconds"), [({}, 0.1234568), ({"batch": True}, 0.0617284)])
def test_each_decision_is_timed_and_a_batch_shares_its_time(monkeypatch, options, seconds):
    monkeypatch.setattr(engines, "now", count(5, 0.123456789).__next__)
    records = [*TWO, ask("a"), ask("b", 9)]
    trace = tscli.simulate(records, timings=True, **options)
    assert [r["decision"]["seconds"] for r in trace if "decision" in r] == [seconds] * 2
    assert "seconds" not in last(records, **options)


def test_a_batch_is_the_open_requests_of_one_time_and_is_named_for_its_first():
    events = [ask("a"), ask("b"), ask("c", on="l2"), ask("d"), ask("e", arrival=1)]
    trace = tscli.simulate([*TWO, *events], batch=True)
    assert [r["decision"].get("batch") for r in trace if "decision" in r] == [
        "a",
        "a",
        None,
        "d",
        "e",
    ]


def test_a_batch_gives_no_backup():
    with pytest.raises(Fault, match="'a' needs a backup, which --batch cannot give") as raised:
        run([*TWO, safe("a")], batch=True)
    assert raised.value.code == Exit.USAGE


def test_an_unknown_option_is_refused_with_the_nearest():
    with pytest.raises(Fault, match=r"unknown option 'move'.*'moves'"):
        run([*TWO, ask("a")], move=1)


def test_a_slice_on_which_the_method_gives_up_is_dropped_for_the_time_limit():
    engine = Engine(NETWORK, Policy(method="first-fit"))
    engine.decider.again = lambda *_: Decision("undecided")
    engine.commit(request(), L1)
    engine.disrupt(Outage("x", 0, links=(0,)))
    assert [event.reason for event in engine.restore()] == ["time_limit"]


@pytest.mark.parametrize(
    ("asked", "search", "reason"),
    [
        (request("r", 2, 1), giving_up, "link_capacity"),
        (request("r", 3, 1), never, "link_capacity"),
        (request("r", 1, 0.5), never, "delay"),
    ],
)
def test_no_room_is_made_if_the_search_gives_up_and_none_is_sought_in_vain(asked, search, reason):
    engine = Engine(NETWORK, Policy(moves=1))
    engine.commit(request(), L1)
    engine.decider.cheapest = search
    (arrival,) = engine.offer(asked)
    assert (arrival.decision.reason, arrival.cost) == (reason, 0)


def test_no_room_is_made_for_an_independent_request():
    engine = Engine(NETWORK, Policy(moves=1))
    engine.commit(request(), L1)
    assert [len(engine.offer(request("r", 2, 1), independent=i)) for i in (True, False)] == [1, 2]


def test_pl_makes_room_on_a_listed_candidate():
    """The request would lack less on l1."""
    asked = ask("r", 2)
    asked["services"][0]["candidates"] = [{"hosts": [], "segments": [["l2"]]}]
    events = [ask("a", 2, on="l2"), asked]
    assert run([*parallel(l1=2, l2=2), *events], method="pl", moves=1)[1:] == ["a to l1", "r on l2"]


def replayed(records, checked=True):
    stream = Stream.of(records)
    return list(Replay(Engine(stream.network), checked=checked).run(stream))


def test_a_replay_gives_each_decision_as_it_was_stored():
    plain, full = ask("a", on="l1"), safe("b", 1, "l1", "l2")
    full["decision"] |= {"cost": 7, "optimal": True, "handover": True, "seconds": 2, "batch": "b"}
    refusal = ask("c", decision={"status": "rejected", "reason": "delay", "fits_empty": False})
    first, second, third, fourth = replayed([*TWO, plain, full, refusal, ask("d")])
    assert first.decision[:7] == ("accepted", L1, False, None, None, False, ())
    assert second.decision[:7] == ("accepted", L1, True, None, None, True, L2)
    assert third.decision[:7] == ("rejected", (), False, "delay", False, False, ())
    assert [a[3:] for a in (first, third, fourth)] == [(0, False, None, None)] * 3
    assert second[3:] == (7, False, 2, "b") and fourth[1:3] == (None, None)


def test_an_independent_decision_is_not_checked_against_the_load():
    alone = ask("b", 2, on="l1")
    alone["decision"]["independent"] = True
    assert replayed([*TWO, ask("a", 2, on="l1"), alone])[-1].slice.load == {0: 2}


@pytest.mark.parametrize("after", [[], [ask("b", arrival=1), move("a", "l2")]])
def test_a_replay_stops_where_a_slice_that_was_hit_has_no_answer(after):
    with pytest.raises(Fault, match="'a' is hit by 'x', and has no move or drop"):
        replayed([*TWO, ask("a", on="l1"), outage("l1"), *after])


def test_an_unchecked_replay_takes_routes_as_they_are():
    records = [*TWO, ask("a", 9, on="l1", protect="link"), outage("l1"), move("a", "l1")]
    records.append(move("a", "l1") | {"type": "backup"})
    assert replayed(records, checked=False)[-1].after.backup.load == {0: 9}


def hosted(*hosts, **fields):
    route = {"id": "g", "hosts": [*hosts], "segments": [["sh"], ["ht"]]}
    return {"services": [route], **fields}


def stored(decision, **fields):
    decision = {"status": "accepted", "cost": 0, **decision}
    return ask("a", services=[service("f") | {"id": "g"}], decision=decision, **fields)


MOVE = {"type": "move", "time": 0, "request": "a", "cause": "b"}
GRAPH = {"functions": {"U": {"demand": {"cpu": 1}}}}


@pytest.mark.parametrize(
    ("events", "checked", "words"),
    [
        ([stored(hosted("s"))], False, "the decision on request 'a' does not match"),
        (
            [stored(hosted("s", independent=True))],
            True,
            "the decision on request 'a' does not match",
        ),
        ([stored(hosted("h", functions={"U": "s"}), **GRAPH)], False, "does not match"),
        (
            [stored(hosted("h")), MOVE | hosted("s")],
            False,
            "the move on request 'a' does not match",
        ),
        ([stored(hosted("h")), MOVE | hosted()], False, "the move on request 'a' does not match"),
        ([stored(hosted("h")), MOVE | hosted("s")], True, "the move of request 'a' cannot be kept"),
        ([stored(hosted("h", backup=hosted("s")), protect="link")], True, "the backup on request"),
        (
            [stored(hosted("h")), MOVE | hosted("h", functions={"U": "h"})],
            True,
            "each of its functions",
        ),
    ],
)
def test_even_an_unchecked_replay_needs_hosts_that_have_a_load(events, checked, words):
    with pytest.raises(Fault, match=words):
        replayed([*RECORDS, *events], checked)


def test_the_services_of_a_move_may_come_in_any_order():
    both = [{"id": "g", **service()}, {"id": "h", **service(bandwidth=2)}]
    ways = [
        {"id": n, "hosts": [], "segments": [w]}
        for n, w in (("g", ["sh", "ht"]), ("h", ["si", "it"]))
    ]
    decided = ask("a", services=both, decision={"status": "accepted", "cost": 0, "services": ways})
    moved = replayed([*RECORDS, decided, MOVE | {"services": ways[::-1]}])[-1]
    assert moved.after.load == moved.before.load and moved.after.load[SMALL.link_index["it"]] == 2


RENEWAL = {"type": "backup", "time": 1, "request": "a", "cause": "x"}
OVERBOOKED = {"type": "terms", "overbook": 0.01}
IDLE = [ask(f"r{number}", 0.2, on="l1", activity=0.01) for number in range(20)]


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ([ask("a", 2, on="l1"), move("a", "l1", "b")], None),
        ([ask("a", 2, on="l1"), outage(), move("a", "l1", "b")], None),
        ([ask("a", 3, on="l1", arrival=1)], "it overloads link l1"),
        ([outage(), ask("a", 3, on="l1", arrival=1)], "it overloads link l1"),
        ([safe("a", 2, "l1", "l2"), move("a", "l2", "b")], None),
        ([safe("a", 2, "l1", "l2"), outage(), RENEWAL | {"services": routes("l2")}], None),
        ([ask("b", on="l2"), safe("a", 2, "l1", "l2")], "kept: it overloads link l2 \\(s > t\\)"),
        ([safe("a", 1, "l1", "l2", max_delay=1)], "kept: in its backup, service g: its delay 2"),
        ([safe("a", 1, "l2", "l1", max_delay=1)], "kept: service g: its delay 2"),
        ([outage("l2", time=0), safe("a", 1, "l1", "l2")], "kept: in its backup, it touches"),
        ([safe("a", 1, "l1", "l1")], "it shares link l1 \\(s > t\\) with its backup"),
        ([OVERBOOKED, *IDLE], None),
        ([OVERBOOKED, *IDLE, ask("a", 2, on="l1")], "it overloads link l1"),
        ([SHARING, safe("a", 2, "l1", "l2"), ask("b", on="l2")], "it overloads link l2"),
    ],
)
def test_stored_routes_must_fit_with_only_the_slices_own_load_freed(events, words):
    if words is None:
        assert len(replayed([*TWO, *events])) == sum(e["type"] != "terms" for e in events)
    else:
        with pytest.raises(Fault, match=words):
            replayed([*TWO, *events])


def test_only_a_stored_decision_that_the_new_terms_would_change_needs_redo():
    refused = {"status": "rejected", "reason": "delay"}
    kept = [
        ask("a", on="l1"),
        ask("b", on="l1", activity=1),
        ask("c", activity=0.5, decision=refused),
    ]
    assert run([*TWO, *kept], overbook=0.1)[:2] == ["a on l1", "b on l1"]
    assert run([*TWO, ask("a", on="l1", activity=0.5)], share_backups=True) == ["a on l1"]
    assert run([*TWO, safe("a", 1, "l1", "l2")], overbook=0.1) == ["a on l1"]


def test_redo_drops_the_terms_of_the_stream_with_its_decisions():
    trace = tscli.simulate([*TWO, OVERBOOKED, *IDLE], redo=True)
    assert OVERBOOKED not in trace and run(trace)[9:11] == ["r9 on l1", "r10 on l2"]


def test_a_burst_is_made_ahead_of_its_use_until_its_time_is_up(monkeypatch):
    made = []
    monkeypatch.setattr(admission, "perf_counter", lambda: len(made) * admission.BURST / 2.5)
    items = admission.in_bursts(made.append(number) or number for number in range(8))
    assert [(item, len(made)) for item in items] == [
        *zip(range(8), [3, 3, 3, 6, 6, 6, 8, 8], strict=True)
    ]
