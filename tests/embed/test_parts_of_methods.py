"""The steps that the baselines, PL and the search for pairs are made of, and their options."""

from math import inf

import networkx as nx
import numpy as np
import pytest

from tests.paths.small import Looks, Small, spy
from tscli.embed import grc
from tscli.embed.baselines import Baseline
from tscli.embed.detours import NONE, Detours, Limits
from tscli.embed.exact import Exact
from tscli.embed.matching import Matching
from tscli.embed.method import Result
from tscli.embed.pairs import Pairing
from tscli.embed.pl import PathLink
from tscli.embed.pl_model import PathLinkModel
from tscli.embed.policy import Policy
from tscli.faults import Fault
from tscli.model.deadline import Undecided
from tscli.model.parts import Part
from tscli.model.request import Route
from tscli.paths.candidates import Generator


@pytest.mark.parametrize(
    "name, good, bad",
    [
        *(("k", 1, 0), ("moves", 0, -1), ("moves", 1000, 1001), ("width", 1, 0)),
        *(("width", 4096, 4097), ("method_seed", 0, -1), ("method_seed", 2**63 - 1, 2**63)),
        *(("overbook", 1e-9, 0), ("overbook", 0.999, 1), ("rent_limit", 1e-9, 0)),
        *(("time_limit", 1e-9, 0), ("time_limit", 1e6, 1e6 + 1)),
    ],
)
def test_an_option_is_taken_up_to_its_limit_and_refused_past_it(name, good, bad):
    assert getattr(Policy(**{name: good}), name) == good
    with pytest.raises(Fault, match=name.replace("_", ".")):
        Policy(**{name: bad})


@pytest.mark.parametrize(
    "other", [{"moves": 1}, {"rent_limit": 1}, {"method": "beam"}, {"method": "a:b"}], ids=str
)
def test_a_batch_refuses_what_decides_one_at_a_time(other):
    Policy(**other)
    with pytest.raises(Fault, match="batch"):
        Policy(batch=True, **other)


@pytest.mark.parametrize("demands", [(1, 5, 2, 3), (0, 0, 0, 0)])
def test_grc_places_functions_in_the_order_of_their_pagerank(demands):
    edges, small = [("UV", 9), ("VW", 1), ("XW", 2), ("UX", 0.5)], Small({"ab": 1})
    functions = {f: {"demand": {"cpu": cpu}} for f, cpu in zip("UVWX", demands, strict=True)}
    graph = nx.Graph([(*ends, {"weight": width}) for ends, width in edges])
    ranks = nx.pagerank(
        graph, personalization=dict(zip("UVWX", demands, strict=True)) if any(demands) else None
    )
    order = grc.function_order(small.request(*edges, ("aW", 50), ("Wa", 50), functions=functions))
    assert ["UVWX"[function] for function in order] == sorted(ranks, key=ranks.get, reverse=True)


def test_grc_counts_only_the_resources_that_a_slice_needs_and_nothing_below_0():
    small = Small({"ab": 1}, {"a": (1, 1), "b": (3, 1)})
    state = small.state._replace(residual=np.array([-5.0, 1, 3]))
    needy = [small.request("afb"), small.request(functions={"U": {"demand": {"cpu": 1}}})]
    for request in needy:
        assert grc.node_ranks(request, state) == pytest.approx([0.15 / 4, 0.45 / 4])
    assert grc.node_ranks(small.request("ab"), state) == pytest.approx([0.075, 0.075])


def test_a_function_is_offered_what_the_earlier_ones_leave_it():
    hosts = {"a": (3, 1), "b": (9, 1), "c": (9, 1), "d": (9, 1)}
    small = Small({"ab": 2, "ba": 3, "ac": 1, "cb": 0.5}, hosts, distrust=["bc"])
    functions = {name: {"demand": {"cpu": 2}} for name in "UVW"}
    request = small.request(("UV", 2), ("VU", 5), "VW", functions=functions, apart=["VW"])
    matching = Matching(request, small.state, small.state, Looks(3))
    assert matching.put_if_routable(0, 0, matching.offers(0)[0])
    assert (matching.hosts, [*matching.offers(1)]) == ([0, ~1, ~2], [1, 2, 3])
    assert matching.distance(1, 1) == 2 * 2 + 5 * 3 and matching.distance(1, 3) == inf
    assert not matching.put_if_routable(1, 3, {})
    assert matching.put_if_routable(1, 1, matching.offers(1)[1])
    assert [*matching.offers(2)] == [3]
    with pytest.raises(Undecided):
        matching.put_if_routable(2, 3, {})


def routed(small, *services, state=None, **policy):
    decision = Baseline(Policy(**policy))(small.request(*services), state or small.state, Looks())
    return [*map(small.spell, decision.embedding)] or decision.reason


@pytest.mark.parametrize(
    "method, blind, wanted",
    [
        ("first-fit", False, ["ab", "ab2"]),
        ("first-fit", True, "no_candidate"),
        ("nearest", True, ["ab", "ab2"]),
    ],
)
def test_only_a_blind_first_fit_overlooks_the_links_that_earlier_services_filled(
    method, blind, wanted
):
    small = Small({"ab": 1, "ab2": 2}, capacity=1)
    assert routed(small, "ab", "ab", method=method, load_blind=blind, k=1) == wanted


def test_nearest_measures_from_the_vnf_before():
    links = {"ab": 1, "ac": 2, "ad": 3, "bd": 1, "bc": 5, "cz": 1, "dz": 1}
    small = Small(links, dict.fromkeys("bcd", (1, 1)))
    assert routed(small, "afgz", method="nearest") == ["ab B bd D dz"]


@pytest.mark.parametrize(
    "left, host", [((1, 6), "B"), ((5, 0.1 * 3 * 10 + 2), "A"), ((5, 5.00001), "B")]
)
def test_least_loaded_breaks_a_tie_of_rounding_by_the_order_of_the_hosts(left, host):
    small = Small({"ab": 1}, {"a": (10, 1), "b": (10, 1)})
    state = small.state._replace(residual=np.array([9, *left], float))
    assert host in routed(small, "afb", state=state, method="least-loaded")[0]


def test_pl_needs_no_model_where_the_cheapest_candidates_fit_together(monkeypatch):
    small, solves = Small({"ab": 1, "ab2": 2}, capacity=2), spy(monkeypatch, PathLinkModel, "solve")
    decision = PathLink(Policy(), small.network)(small.request("ab", "ab"), small.state, Looks())
    assert [*map(small.spell, decision.embedding)] == ["ab", "ab"] and not solves


def test_pl_generates_only_what_is_not_listed_and_names_an_invalid_candidate(monkeypatch, caplog):
    small, generated = Small({"ab": 1, "ab2": 2, "ba": 0}), spy(monkeypatch, Generator, "__call__")
    method, request = PathLink(Policy(), small.network), small.request("ab", "ab")
    listed = request.with_services(candidates=(Route((), ((2,),)), Route((), ((1,),))))
    half = request._replace(services=(listed.services[0], request.services[1]))
    for asked, wanted, calls in ((listed, ["ab2", "ab2"], 0), (half, ["ab2", "ab"], 1)):
        assert [*map(small.spell, method(asked, small.state, Looks()).embedding)] == wanted
        assert len(generated) == calls and "ignoring a candidate" in caplog.text
    none = method(request.with_services(candidates=()), small.state, Looks())
    assert (none.reason, none.fits_empty) == ("no_candidate", True)


@pytest.mark.parametrize("blind, status", [(False, "accepted"), (True, "rejected")])
def test_a_blind_pl_finds_its_candidates_on_the_empty_network(blind, status):
    small = Small({"ab": 1, "ab2": 2}, capacity=1)
    method = PathLink(Policy(k=1, load_blind=blind), small.network)
    assert method(small.request("ab"), small.state.after({0: 1}), Looks()).status == status


SQUARE = Small({"ab": 1, "bd": 1, "ac": 2, "cd": 2, "ad": 9}, {"b": (3, 1), "c": (3, 1)})


def test_one_search_gives_a_chains_detour_and_it_is_remembered():
    detours = Detours(SQUARE.request("afd", protect="operator"), SQUARE.state, None)
    for limits, cost in (
        (Limits(), 3),
        (Limits().avoiding(Part("operator", 1)), 5),
        (Limits().avoiding(Part("node", 1)).avoiding(Part("link", 3)), inf),
        (Limits(room=frozenset({(5, 1.0)})), 3),
        (Limits(room=frozenset({(5, 1 - 1e-12)})), 5),
    ):
        found = detours.at_once(limits, Looks())
        assert found.cost == cost and detours.at_once(limits, Looks(0)) is found
    assert detours.at_once(Limits().avoiding(Part("link", 0)), Looks(0)) is None


def test_beside_a_detour_are_its_parts_and_what_it_leaves_of_its_hosts():
    detours = Detours(SQUARE.request("afd", protect="link"), SQUARE.state, None)
    limits = detours.beside(detours.at_once(Limits(), Looks()))
    assert limits == ({Part("link", 0), Part("link", 1)}, {(5, SQUARE.state.room()[5] - 1)})


def test_a_whole_solve_must_be_proven_and_its_handover_is_noted():
    answers = iter([Result(None, True, True), Result(None, True), Result(None, False)])
    pairing = Pairing(
        SQUARE.request("ad", "ad", protect="link"), SQUARE.state, lambda *_: next(answers)
    )
    assert pairing.cheapest(Looks(), 9) == ((), (), True, True)
    detours = Detours(SQUARE.request("ad", "ad"), SQUARE.state, lambda *_: next(answers))
    assert detours.solved(Limits(), Looks()) is NONE and not detours.handover
    with pytest.raises(Undecided):
        detours.solved(Limits(), Looks())


def test_a_guessed_pair_stands_where_the_first_whole_solve_takes_all_the_time():
    guesses = []

    def guess(*given):
        guesses.append(given)
        return Exact(Policy()).fits(*given)

    request = SQUARE.request("ad", "ad", protect="node")
    pairing = Pairing(request, SQUARE.state, lambda *_: Result(None, False), guess)
    working, backup, proven, _ = pairing.cheapest(Looks(), 9)
    assert (SQUARE.spell(working[0]), SQUARE.spell(backup[0]), proven) == ("ab bd", "ac cd", False)
    assert pairing.exists(Looks(), 9) and len(guesses) == 2


def test_whether_there_is_a_pair_takes_one_split_and_none_tells_nothing():
    request = SQUARE.request("ad", protect="node")
    answers = [Pairing(request, SQUARE.state, None).first(Looks(), n) for n in (0, 1)]
    assert [(bool(pair.backup), pair.proven) for pair in answers] == [(False, False), (True, True)]


@pytest.mark.parametrize(
    "chain, placement, wanted",
    [
        ("fg", "shared", "ab B bc C cd"),
        ("ff", "per-service", "ab B bc C cd"),
        ("fgh", "shared", "ab B bc C C cd"),
        ("fgf", "shared", "ab bc C C C cd"),
    ],
)
def test_first_fit_moves_a_vnf_on_only_when_its_host_is_full(chain, placement, wanted):
    """The cheapest host, b, has room for one VNF. A shared VNF is never split."""
    small = Small({"ab": 1, "bc": 1, "cd": 1}, {"b": (1, 1), "c": (9, 2)})
    request = small.request(f"a{chain}d", placement=placement)
    decision = Baseline(Policy(method="first-fit", k=1))(request, small.state, Looks())
    assert [*map(small.spell, decision.embedding)] == [wanted]
