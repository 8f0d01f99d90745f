"""Whose turn it is within `exact` and `beam`, for how long, and whose answer stands."""

from math import inf

import pytest

from tests.paths.small import Looks, Small
from tscli.embed import beam, exact
from tscli.embed.beam import Beam
from tscli.embed.exact import Exact
from tscli.embed.method import Decision, Pair, Result, cheaper
from tscli.embed.nl import NodeLink
from tscli.embed.packing import Packing
from tscli.embed.pairs import Pairing
from tscli.embed.policy import Policy
from tscli.model import deadline
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Route
from tscli.paths.branching import Brancher

SMALL = Small({"ab": 1, "ab2": 2, "ab3": 3, "ab4": 1}, {"a": (9, 0), "b": (9, 0)})
CROWD = SMALL.request("afb", "agb")
GRAPH = SMALL.request("aU", functions={"U": {}})
CHEAP, FAIR, DEAR, AS_CHEAP = ((Route((0,), ((), (link,))),) * 2 for link in range(4))


@pytest.fixture
def turns(monkeypatch):
    """Each part is given its answer, or takes all its time. Lists who got how many seconds."""

    class Turns(list):
        time = 0.0

        def take(self, who, clock):
            self.append((who, clock.left()))
            answer = self.answers[who].pop(0)
            if not isinstance(answer, Result):
                answer = Result(answer, False)
                self.time += clock.left()
            return answer

    def search(self, clock, greedy=False, below=inf):
        self.best, proven, _ = turns.take("search", clock)
        turns.below = below
        return self.best if proven else Looks(0).left()

    def nl(self, request, state, clock, best=None):
        turns.given = best
        return turns.take("nl", clock)

    turns = Turns()
    monkeypatch.setattr(deadline, "now", lambda: turns.time)
    monkeypatch.setattr(Brancher, "solve", search)
    monkeypatch.setattr(Packing, "solve", lambda self: turns.take("packing", self._deadline))
    monkeypatch.setattr(NodeLink, "solve", nl)
    return turns


@pytest.mark.parametrize("limit, first", [(12, 10), (40, 20), (100, 30)])
def test_the_searches_get_half_the_time_within_bounds_and_nl_goes_on_from_them(turns, limit, first):
    turns.answers = {"search": [DEAR], "nl": [Result(CHEAP, True)]}
    result = Exact(Policy()).solve(SMALL.request("afb", "afb"), SMALL.state, Deadline(limit))
    assert result == (CHEAP, True, True) and turns.given == DEAR
    assert turns == [("search", first), ("nl", limit - first)]


def test_with_no_time_left_the_searches_best_stands_without_a_handover(turns):
    turns.answers = {"search": [DEAR]}
    decision = Exact(Policy())(SMALL.request("afb", "afb"), SMALL.state, Deadline(8))
    assert decision == Decision("accepted", DEAR) and turns == [("search", 8)]


@pytest.mark.parametrize("limit, first", [(0.5, 0.25), (100.5, 0.5)])
def test_packing_gets_three_quarters_of_what_a_short_head_start_leaves(turns, limit, first):
    turns.answers = {"search": [DEAR], "packing": [Result(CHEAP, True)]}
    assert Exact(Policy()).solve(CROWD, SMALL.state, Deadline(limit)) == (CHEAP, True, True)
    assert turns == [("search", first), ("packing", 0.75 * (limit - first))]


@pytest.mark.parametrize(
    "first, packed, second, below, wanted",
    [
        (None, Result(None, True), None, inf, None),
        (DEAR, Result(None, True), Result(None, True), 6, DEAR),
        (DEAR, FAIR, Result(CHEAP, True), 4, CHEAP),
        (FAIR, DEAR, Result(None, True), 4, FAIR),
    ],
    ids=["none fits", "packing is belied", "the search improves", "the first stands"],
)
def test_the_search_goes_on_below_the_best_that_packing_leaves(
    turns, first, packed, second, below, wanted
):
    turns.answers = {"search": [first, second], "packing": [packed]}
    assert Exact(Policy()).solve(CROWD, SMALL.state, Deadline(100)) == (wanted, True, True)
    assert turns.below == below


def test_nl_gets_the_best_of_all_three_turns_before_it(turns):
    turns.answers = {"search": [DEAR, CHEAP], "packing": [FAIR], "nl": [CHEAP]}
    assert Exact(Policy()).solve(CROWD, SMALL.state, Deadline(100)) == (CHEAP, False, True)
    assert turns.given == CHEAP


@pytest.mark.parametrize(
    "services, legs, is_crowd",
    [
        (["afb", "agb"], 8.032, True),
        (["afb", "agb"], 8.031, False),
        (["afb", "ab"], 99, True),
        (["afb"], 99, False),
        (["ab", "ab"], 99, False),
        (["afgb", "ahb"], 99, False),
        (["afb", "afb"], 99, False),
    ],
)
def test_packing_suits_more_services_than_vnfs_in_a_chain_on_few_hosts(
    monkeypatch, services, legs, is_crowd
):
    monkeypatch.setattr(exact, "MOST_LEGS", legs)
    assert exact._is_crowd(SMALL.request(*services), SMALL.state) == is_crowd


def test_a_rejection_after_a_handover_says_so(monkeypatch):
    for proven, status in ((True, "rejected"), (False, "undecided")):
        monkeypatch.setattr(Exact, "solve", lambda *_, proven=proven: Result(None, proven, True))
        decision = Exact(Policy())(SMALL.request("ba"), SMALL.state, Deadline())
        assert (decision.status, decision.handover) == (status, True)


def test_nl_takes_over_a_graph_or_a_pair_only_while_there_is_time(monkeypatch):
    monkeypatch.setattr(beam, "search", lambda *_: Result(DEAR, False))
    monkeypatch.setattr(Pairing, "cheapest", lambda *_: Pair(DEAR, DEAR, False))
    monkeypatch.setattr(NodeLink, "solve", lambda *given: Result(given[-1], True))
    monkeypatch.setattr(NodeLink, "pair", lambda *given: Looks(0).left())
    method = Exact(Policy())
    for looks, in_time in ((1, False), (2, True)):
        assert method.solve(GRAPH, SMALL.state, Looks(looks)) == (DEAR, in_time, in_time)
        assert method.pair(CROWD, SMALL.state, Looks(looks)) == (DEAR, DEAR, False, in_time)


def test_whether_a_chain_fits_is_asked_greedily_and_then_of_nl(monkeypatch):
    asked = []
    monkeypatch.setattr(
        Brancher, "solve", lambda *_, greedy: asked.append(greedy) or Looks(0).left()
    )
    monkeypatch.setattr(NodeLink, "fits", lambda *_: DEAR)
    assert Exact(Policy()).fits(CROWD, SMALL.state, Looks(2)) == DEAR and asked == [True]
    with pytest.raises(Undecided):
        Exact(Policy()).fits(CROWD, SMALL.state, Looks(1))


def test_of_two_equal_embeddings_the_newer_stands():
    assert cheaper(CROWD, CHEAP, AS_CHEAP, SMALL.state) == AS_CHEAP


@pytest.fixture
def placer(monkeypatch):
    """A placer that notes its orders, and finds an embedding with a beam as wide as `enough`."""

    class Placer:
        best, is_proven, enough = None, False, inf

        def __init__(self, *_):
            Placer.orders = []

        def beam(self, width):
            self.orders.append(width)
            self.best = self.best or (CHEAP if width >= self.enough else None)

        def prove(self, steps):
            self.orders.append(f"{steps} steps")

    monkeypatch.setattr(beam, "_placer", Placer)
    return Placer


@pytest.mark.parametrize(
    "width, enough, orders", [(None, 8, [8]), (None, 9, [8, 32]), (3, 99, [3, 12])]
)
def test_a_beam_that_finds_nothing_is_tried_four_times_as_wide(placer, width, enough, orders):
    placer.enough = enough
    decision = Beam(width)(GRAPH, SMALL.state, Looks())
    assert placer.orders == [*orders, "40 steps"] and not decision.optimal
    assert decision.reason == ("not_found" if enough == 99 else None)


def test_a_beam_without_time_has_not_failed_to_find(placer):
    with pytest.raises(Undecided):
        Beam()(GRAPH, SMALL.state, Looks(0))


def test_further_rounds_take_turns_of_beam_and_proof(placer):
    beam.search(GRAPH, SMALL.state, Looks(), [(50, 60), (70, 80)], 1)
    assert placer.orders[3:] == [50, "60 steps", 70, "80 steps"]


def test_whether_a_graph_fits_is_asked_of_ever_wider_beams_and_then_of_a_proof(placer):
    placer.enough = 1
    assert beam.fits(GRAPH, SMALL.state, Looks(), 5) == CHEAP and placer.orders == [1]
    placer.enough = 99
    with pytest.raises(Undecided):
        beam.fits(GRAPH, SMALL.state, Looks(), 5)
    assert placer.orders == [1, 8, 32, "5 steps"]


def test_chains_go_to_the_beam_only_if_their_own_routes_conflict(placer):
    assert beam.search(CROWD, SMALL.state, Looks()).proven
    assert not beam.search(SMALL.request(("ab", 60), ("ab", 60)), SMALL.state, Looks()).proven
