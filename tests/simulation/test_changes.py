"""Outages, trust changes and moves on networks worked out by hand."""

import random
import subprocess

import pytest

import tscli
from tests.simulation.links import ask, move, outage, parallel, routes, run, story
from tests.support import ENV, dumps, loads, shell
from tscli.embed.policy import METHODS

TWO = parallel(l1=2, l2=2)
BREAK = {"type": "trust_change", "id": "c", "time": 1, "trust": "pact", "remove": [["b", "a"]]}


def cheapest(request, state):
    """A plug-in."""
    return tscli.optimum(request, state)


@pytest.mark.parametrize(
    "options",
    [
        *({"method": name} for name in (*METHODS, f"{__name__}:cheapest")),
        {"method": "nl", "plain": True},
        {"batch": True},
    ],
    ids=str,
)
def test_every_method(options):
    """What is down is shunned until its repair, even by traffic below the allowance."""
    events = [
        ask("a", 2, on="l1", holding=3),
        outage("l1", duration=1),
        ask("b", 2, arrival=1),
        ask("c", 1e-10, 1, arrival=1),
        ask("d", 2, arrival=2),
    ]
    told = ["a on l1", "a to l2", "b outage", "c outage", "d on l1"]
    assert run([*TWO, *events], **options) == told


def test_overlapping_outages():
    """A link is back only when the last outage that covers it ends."""
    down = [outage("l", duration=2), outage(name="y", time=2, duration=2, nodes=["t"])]
    asked = [ask(name, arrival=time) for name, time in (("a", 3), ("b", 4))]
    assert run([*parallel(l=1), *down, *asked]) == ["a endpoint_down", "b on l"]


def test_an_outage_of_no_time_and_a_departure_at_its_start():
    events = [
        ask("a"),
        ask("b", holding=2),
        outage("l1", duration=0),
        outage("l1", time=2, name="y"),
    ]
    assert run([*TWO, *events]) == ["a on l1", "b on l1", "a to l2"]


def test_trust_withdrawn_and_given_again():
    """Only slices under that relation are hit, and a dropped one does not come back."""
    mend = {"type": "trust_change", "id": "d", "time": 2, "trust": "pact", "add": [["a", "b"]]}
    events = [ask("a", trust="pact"), ask("b"), BREAK, ask("c", trust="pact", arrival=1), mend]
    assert run([*TWO, *events, ask("d", trust="pact", arrival=2)])[2:] == [
        "a dropped no_trusted_route",
        "c no_trusted_route",
        "d on l1",
    ]


def test_transitive_trust_is_closed_again():
    """Ending a pair of others can part two operators; ending one that is only implied cannot."""
    bloc = {"type": "trust", "id": "bloc", "pairs": [["a", "c"], ["c", "b"]], "transitive": True}
    network = [{"type": "operator", "id": "c"}, bloc, *TWO, ask("a", trust="bloc")]
    assert run([*network, BREAK | {"trust": "bloc"}]) == ["a on l1"]
    parted = BREAK | {"trust": "bloc", "remove": [["b", "c"]]}
    assert run([*network, parted]) == ["a on l1", "a dropped no_trusted_route"]


def test_the_narrowest_are_restored_first():
    events = [ask("wide", 2), ask("p"), ask("q"), outage("l1")]
    told = run([*parallel(l1=4, l2=2), *events])
    assert told[3:] == ["p to l2", "q to l2", "wide dropped link_capacity"]


def test_a_slice_that_was_crowded_out_goes_first():
    """The narrow one would take the only link that is quick enough for the other."""
    events = [ask("free"), ask("bound", 2, max_delay=2), outage("l1")]
    assert run([*parallel(l1=3, l2=2, l3=1), *events])[2:] == ["bound to l2", "free to l3"]


def test_a_dropped_slice_has_no_departure_and_a_moved_one_keeps_it():
    events = [ask("a", holding=5), ask("b", 1, 1, holding=4), outage("l1")]
    trace = tscli.simulate([*TWO, *events])
    assert [(r["request"], r["time"]) for r in trace if r["type"] == "departure"] == [("a", 5)]
    assert [r["hit"] for r in trace if r["type"] == "outage"] == [["a", "b"]]


def test_typed_answers_are_kept_until_redone():
    """Also on a pipe; and a slice that has none is answered before the next request."""
    events = [ask("a", on="l1"), ask("b", on="l1"), outage("l1"), move("a", "l3")]
    records = [*parallel(l1=2, l2=2, l3=2), *events, ask("c", arrival=1)]
    told = ["a on l1", "b on l1", "a to l3", "b to l2", "c on l2"]
    assert run(records) == story(loads(shell("tscli embed exact", dumps(records)).stdout)) == told
    assert run(records, redo=True)[2:] == ["a to l2", "b to l2", "c on l3"]


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([outage("l1"), move("a", "l1")], "touches what outage 'x' has taken down"),
        ([outage("l2"), ask("b", on="l2", arrival=1)], "touches what outage 'x' has taken down"),
        ([BREAK, ask("b", on="l2", arrival=1, trust="pact")], "do not trust each other"),
        ([outage("l2"), move("a", "l1")], "does not await a move for 'x'"),
        ([outage("l1"), move("a", "l2", time=2)], "does not await a move for 'x' at 2"),
        ([outage("l1"), move("a", "l2", time=99)], "does not await a move for 'x' at 99"),
        ([move("a", "l2", "b", 9)], "'a' cannot be moved: it is not live"),
        ([move("a", "l2", "b") | {"services": [routes("l2")[0] | {"id": "h"}]}], "each of its"),
        ([ask("b", 2, on="l2"), move("a", "l2", "c")], "it overloads link l2"),
        ([outage("l9")], "unknown link 'l9' in links"),
        ([outage(operators=["A"])], "unknown operator 'A' in operators; did you mean 'a'"),
        ([outage(), outage()], "outage 'x' is defined twice"),
        ([ask("b", arrival=2), outage()], "outage 'x' goes back in time"),
        ([outage(), ask("b")], "request 'b' goes back in time"),
        ([BREAK | {"add": [["a", "b"]]}], "both adds and removes"),
        ([move("z", "l1")], "unknown request 'z'"),
        ([{"type": "drop", "time": 1, "request": "a", "cause": "x", "reason": "r"}], "its cause"),
    ],
)
def test_bad_events(events, message):
    with pytest.raises(tscli.Fault, match=rf"^record \d+: .*{message}"):
        tscli.simulate([*TWO, ask("a", on="l1", holding=5), *events])


def test_a_pipe_gets_its_answers_at_once():
    """After a stored decision, an outage is answered without waiting for another line."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(["timeout", "120", "tscli", "simulate"], env=ENV, **pipes) as process:
        process.stdin.write(dumps([*TWO, ask("a", on="l1"), outage("l1")]))
        moves = (line for line in process.stdout if line.startswith(b'{"type":"move"'))
        assert story(loads(next(moves))) == ["a to l2"]
        process.communicate()
    assert process.returncode == 0


def test_delivered_time_follows_the_rates():
    """Stays of mean h on a link with mean time m between failures deliver m / (m + h) of it.

    Requests find it down for the share r / (m + r) of the time, where r is the time to repair.
    """
    rng, events, time = random.Random(0), [], 0.0
    mtbf, mttr, holding = 6, 2, 3
    for number in range(1000):
        time += rng.expovariate(1 / mtbf)
        events.append(outage("l", name=f"x{number}", time=time, duration=rng.expovariate(1 / mttr)))
        time += events[-1]["duration"]
    for number in range(1500):
        stay = {"arrival": rng.uniform(0, time - 100), "holding": rng.expovariate(1 / holding)}
        events.append(ask(f"r{number}", **stay))
    events.sort(key=lambda event: event.get("time", event.get("arrival")))
    figures = tscli.summary(tscli.simulate([*parallel(l=1000), *events]))
    assert figures["delivered"] == pytest.approx(mtbf / (mtbf + holding), abs=0.04)
    assert figures["blocking"] == pytest.approx(mttr / (mtbf + mttr), abs=0.04)


FULL = [*parallel(l1=2, l2=2), ask("a", on="l1"), ask("b", on="l1")]


@pytest.mark.parametrize("method", [*METHODS, f"{__name__}:cheapest"])
def test_moves_make_room(method):
    """Two moves stand just before the request; where one is allowed, nothing moves."""
    records = [*FULL, ask("c", 2, max_delay=1)]
    assert run(records, moves=2, method=method)[2:] == ["a to l2", "b to l2", "c on l1"]
    assert run(records, moves=1, method=method)[2:] == ["c link_capacity"]


def test_a_slice_may_forbid_it():
    """It is still restored after an outage."""
    pinned = [*TWO, ask("a", on="l1", movable=False), ask("b", on="l1")]
    assert run([*pinned, ask("c", 2, 1)], moves=3)[2:] == ["c link_capacity"]
    assert run([*pinned, ask("c", 1, 1), outage("l1")], moves=3)[2:5] == [
        "b to l2",
        "c on l1",
        "a to l2",
    ]


def test_a_moved_slice_makes_room_for_itself():
    events = [ask("a", 1, 2), ask("b"), ask("c", 1, 1)]
    records = [*parallel(l1=1, l2=1, l3=1), *events]
    assert run(records, moves=2)[2:] == ["b to l3", "a to l2", "c on l1"]
    assert run(records, moves=1)[2:] == ["c link_capacity"]


def test_nothing_moves_for_a_request_that_is_then_declined():
    records = [*FULL, ask("c", 2, 1, holding=10)]
    assert run(records, moves=2, rent_limit=19)[2:] == ["c link_capacity"]
    assert run(records, moves=2, rent_limit=20)[-1] == "c on l1"


def test_moves_need_committed_slices():
    with pytest.raises(tscli.Fault, match="--moves conflicts with --independent"):
        run(FULL, moves=1, independent=True)


def test_changes_alone_join_a_drawn_run():
    """The traffic is that of the run without them. They go before the requests of their time."""
    kinds = [{"id": "A", "bandwidth": [1, 1], "chain": []}]
    workload = {"type": "workload", "slice_types": kinds, "sources": ["s"], "targets": ["t"]}
    network = [*parallel(l1=99, l2=99), workload | {"rate": 5}]
    done = shell("tscli simulate --horizon 3", dumps([*network, outage("l1"), BREAK]))
    drawn = [r for r in tscli.simulate(network, horizon=3) if r["type"] == "request"]
    expected = [f"{r['id']} on {'l2' if r['arrival'] else 'l1'}" for r in drawn]
    assert [line for line in story(loads(done.stdout)) if " on " in line] == expected
    assert loads(done.stdout, "header")[0]["stages"][0]["options"]["horizon"] == 3
