"""When the admission loop acts on a stream that is partly decided, and what it asks its method."""

import pytest

import tscli
from tests.simulation.links import ask, move, outage, parallel, routes, run, story
from tests.simulation.test_backups import answers, giving_up, never, safe
from tscli.artifacts.stream import Stream
from tscli.embed import beam
from tscli.embed.exact import Exact
from tscli.embed.method import Decision
from tscli.embed.policy import Policy
from tscli.model.deadline import Deadline, Undecided
from tscli.model.down import Down
from tscli.model.network import Network
from tscli.model.request import Request
from tscli.model.state import State
from tscli.simulation.admission import Admitter
from tscli.simulation.decider import Decider
from tscli.simulation.run_options import Admission

THREE = parallel(l1=9, l2=9, l3=9)
EXPOSED = [*THREE, safe("a", 1, "l1", "l2"), ask("b", on="l1"), outage("l2", hit=[], exposed=["a"])]
STORED, OPEN = ask("stored", on="l1", arrival=1), ask("open", arrival=2)


@pytest.mark.parametrize(
    ("later", "told"),
    [
        ([], []),
        ([OPEN], ["backup a l3"]),
        ([outage(name="y", time=2)], ["backup a l3"]),
        ([outage(name="y", time=2, hit=[])], []),
        ([STORED, OPEN], []),
        ([move("b", "l3", "stored"), OPEN], ["move b l3"]),
    ],
)
def test_a_logged_search_for_backups_is_resumed_unless_the_log_shows_that_it_ended(later, told):
    assert answers([*EXPOSED, *later]) == told


def test_a_search_is_resumed_after_the_logged_moves_of_its_change():
    log = [safe("a", 1, "l1", "l2"), outage("l1", hit=["a"]), move("a", "l2")]
    assert answers([*THREE, *log, OPEN]) == ["move a l2", "backup a l3"]


def test_a_search_that_found_nothing_is_not_repeated_when_a_slice_departs():
    full = ask("full", 9, on="l3", holding=1.5)
    log = [*THREE, safe("a", 1, "l1", "l2"), full, outage("l2")]
    assert answers([*log, OPEN, ask("next", arrival=3)]) == []


def test_a_repair_brings_no_new_backup_into_a_part_of_the_stream_that_is_decided():
    log = [*parallel(l1=9, l2=9), safe("a", 1, "l1", "l2"), outage("l2", duration=0.5)]
    assert answers([*log, OPEN]) == ["backup a l2"]
    assert answers([*log, STORED | {"arrival": 2}, OPEN]) == []


def test_a_backup_that_is_logged_among_the_moves_does_not_count_as_the_search():
    live = [safe("a", 1, "l1", "l2"), safe("wide", 2, "l2", "l1")]
    renewal = {
        "type": "backup",
        "time": 1,
        "request": "wide",
        "cause": "x",
        "services": routes("l3"),
    }
    told = answers([*THREE, *live, outage("l1", hit=["a"]), renewal, OPEN])
    assert told == ["backup wide l3", "move a l2", "backup a l3"]


def test_changes_without_a_workload_draw_no_requests():
    assert tscli.simulate([*THREE, outage("l1")])[len(THREE)] == outage("l1", hit=[])


def test_a_copy_of_the_loop_goes_its_own_way():
    stream = Stream.of([*parallel(l1=1, l2=1), ask("a", holding=1)])
    admitter = Admitter(stream, Policy(), Admission())
    assert [event.request.id for event in admitter.events(stream.events())] == ["a"]
    twin = admitter.copy()
    assert story(twin.run([ask("b", on="l1", arrival=1), ask("c", arrival=1)])) == [
        "b on l1",
        "c on l2",
    ]
    assert story(admitter.run([ask("d")])) == ["d on l2"]


def test_the_loop_states_its_terms_in_the_stream():
    stream = Stream.of([*THREE, {"type": "terms", "overbook": 0.2}])
    list(Admitter(stream, Policy(overbook=0.1), Admission()).run([]))
    assert stream.network_records == [*THREE, {"type": "terms", "overbook": 0.1}]


def test_a_slice_that_a_batch_admits_fills_the_way_round_an_outage_for_the_others():
    events = [outage("l1", time=0), ask("a", 1, 2), ask("b", 2, 2), ask("c", 1, 2)]
    told = run([*parallel(l1=0, l2=2), *events], batch=True)
    assert told == ["a on l2", "b link_capacity", "c on l2"]


NETWORK = Network(THREE)
CHAIN, EMPTY = Request.of(ask("a"), NETWORK), State.empty(NETWORK)
GRAPH = Request.of(ask("a", functions={"u": {}}), NETWORK)


@pytest.mark.parametrize("method", ["exact", "first-fit"])
@pytest.mark.parametrize("search", [Decider.cheapest, Decider.routes])
def test_no_search_begins_once_the_time_is_up(search, method):
    decider = Decider(Policy(method=method), NETWORK)
    assert search(decider, CHAIN, EMPTY, Deadline())
    with pytest.raises(Undecided):
        search(decider, CHAIN, EMPTY, Deadline(0))


@pytest.mark.parametrize(
    ("policy", "asked", "unused"),
    [
        ({}, CHAIN, (beam, "search")),
        ({}, GRAPH, (Exact, "solve")),
        ({"method": "beam"}, CHAIN, (Exact, "solve")),
        ({"method": "pl"}, CHAIN, (Decider, "routes")),
        ({"method": "first-fit", "load_blind": True}, CHAIN, (Decider, "routes")),
    ],
)
def test_a_place_is_sought_by_the_cheapest_search_that_suits(monkeypatch, policy, asked, unused):
    decider = Decider(Policy(**policy), NETWORK)
    monkeypatch.setattr(*unused, never)
    assert decider.cheapest(asked, EMPTY, Deadline())[0].segments == ((0,),)


def test_a_slice_is_restored_by_its_own_method_and_not_by_the_exact_one():
    """The quickest route is here the dearest."""
    network = [r | {"cost": 9} if r["id"] == "l2" else r for r in THREE]
    events = [ask("a", on="l1"), outage("l1")]
    assert run([*network, *events])[1:] == ["a to l3"]
    assert run([*network, *events], method="nearest", weight="delay")[1:] == ["a to l2"]


def test_a_method_that_gives_up_during_an_outage_is_given_no_reason(monkeypatch):
    for search in ("__call__", "glance"):
        monkeypatch.setattr(Exact, search, giving_up)
    decider, down = Decider(Policy(), NETWORK), Down(resources=frozenset([0]))
    assert (
        decider.first(CHAIN, EMPTY, down)
        == decider.again(CHAIN, EMPTY, down)
        == Decision("undecided")
    )
