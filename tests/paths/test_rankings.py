"""The work that rankings of paths put off, remember and stop, and the flow of two units."""

from itertools import islice, product
from math import inf

import numpy as np
import pytest

from tests.paths.crowded import crowded
from tests.paths.small import Looks, Small, spy, walks
from tscli.model.deadline import Undecided
from tscli.model.request import Route
from tscli.paths import segments, spread
from tscli.paths.branching import Brancher
from tscli.paths.candidate_options import Candidates
from tscli.paths.candidates import Generator, add_candidates, weighted
from tscli.paths.flow import Flow
from tscli.paths.search import searches_for
from tscli.paths.segments import Segments
from tscli.paths.shortest import merged, shortest

THREE = Small({"ab": 1, "ab2": 2, "ab3": 3}, {"b": (9, 1)})


def one(small, *service):
    return searches_for(small.request(service), small.state)[0]


def test_a_ranking_starts_only_when_its_cheapest_path_is_next():
    search, started = one(THREE, "ab"), []

    def ranking(part):
        return part, lambda: started.append(part) or shortest(part, False, Looks())

    parts = [search.without([(0, 0), (0, 1)]), search.without([(0, 2)])]
    paths = merged(map(ranking, parts), clock := Looks())
    assert [path.weight for path in islice(paths, 2)] == [1, 2] and started == parts[1:]
    assert [path.weight for path in paths] == [3] and clock.looks == 2


@pytest.mark.parametrize("ranked", [shortest, Segments().ranked])
def test_a_ranking_stops_at_its_deadline_even_where_it_knows_the_way(ranked):
    assert next(ranked(one(THREE, "afb"), True, Looks())).weight == 2
    paths = ranked(one(THREE, "afb"), True, clock := Looks())
    next(paths)
    clock.most = 0
    with pytest.raises(Undecided):
        next(paths)


@pytest.mark.parametrize("most, price, sought", [(2, 1, 0), (1, 1, 2), (2, 2, 2)])
def test_segments_are_remembered_while_they_are_few_and_the_links_the_same(
    monkeypatch, most, price, sought
):
    monkeypatch.setattr(segments, "MOST_REMEMBERED", most)
    ranked = Segments().ranked
    assert [path.weight for path in ranked(one(THREE, "afb"), True, Looks())] == [2, 3]
    calls, state = (
        spy(monkeypatch, segments, "shortest"),
        THREE.state._replace(price=price * THREE.state.price),
    )
    (search,) = searches_for(THREE.request("afb"), state)
    assert [path.weight for path in ranked(search, True, Looks())] == [2 * price, 3 * price]
    assert len(calls) == sought


@pytest.mark.parametrize("cost, step", [(4, 5), (0, 1)])
def test_spread_gives_up_after_three_rounds_without_news(monkeypatch, cost, step):
    """Each round adds half the mean weight to a link, and twice that weight to a host."""
    small, solves = (
        Small({"ab": cost}, {"a": (9, 1.5 * cost), "b": (0, 0)}),
        spy(monkeypatch, Brancher, "solve"),
    )
    request = small.request("afa", "ab") if cost else small.request("afa", "aa")
    assert len([*spread.spread(request, small.state, Looks())]) == 1
    assert [dict(call[2:])["greedy"] for call in solves] == [False, True, True, True]
    hosted, plain = solves[0][0].searches
    assert hosted.host_weight[0, 0] == 1.5 * cost + 4 * 2 * step
    assert not cost or plain.link_weight[0, 0] == cost + 4 * 0.5 * step


def test_a_limit_leaves_the_candidates_so_far_and_is_said(caplog):
    generate = Generator(THREE.network, Candidates(strategy="shortest"))
    for looks, count, finished in ((2, 2, False), (99, 3, True)):
        (routes,), done = generate(THREE.request("ab"), THREE.state.residual, Looks(looks))
        assert (len(routes), done) == (count, finished)
    service = {"id": "s", "source": "a", "target": "b", "bandwidth": 1}
    for seconds, is_said in ((9, False), (1e-9, True)):
        asked = [{"type": "request", "id": "r", "services": [service]}]
        assert len([*add_candidates(THREE.network, asked, Candidates(time_limit=seconds))]) == 1
        assert ("cut the search" in caplog.text) == is_said


@pytest.mark.parametrize(
    "weight, wanted", [("price", [7, 7]), ("cost", [3, 2]), ("hops", [1, 0]), ("delay", [5, 0])]
)
def test_what_makes_a_path_short(weight, wanted):
    state = Small({"ab": 3}, {"b": (9, 2)}, delay=5).state._replace(price=np.full(2, 7.0))
    assert weighted(state, weight).price.tolist() == wanted


def test_a_flow_is_the_cheapest_two_routes_that_share_nothing_within_a_layer():
    verdicts = set()
    for seed in range(2, 200, 4):
        (request, *_), state = crowded(seed, 1, undirected=seed % 8 == 2)
        network, service = state.network, request.services[0]
        service = service._replace(chain=service.chain[:1], bandwidth=2)
        if len(network.nodes) > 6:
            continue
        (search,) = searches_for(request._replace(services=(service,)), state)
        shared = range(len(network.nodes)) if seed % 3 else {service.source, service.target}
        routes = []
        for hosts in product(*map(search.hosts, range(len(service.chain)))):
            stops = (service.source, *hosts, service.target)
            for legs in product(*map(walks, [network] * 2, stops, stops[1:])):
                nodes = [network.walk(stop, leg) for stop, leg in zip(stops, legs, strict=False)]
                if not network.operators_of([n for way in nodes for n in way]) & ~search.admissible:
                    used = {(at, link) for at, leg in enumerate(legs) for link in leg}
                    used |= {
                        (at, ~n) for at, way in enumerate(nodes) for n in way if n not in shared
                    }
                    routes.append((search.cost(Route(hosts, legs)), used))
        routes = sorted((route for route in routes if route[0] < inf), key=lambda route: route[0])
        pairs = (
            next((a + b for b, theirs in routes if not ours & theirs), inf) for a, ours in routes
        )
        wanted, found = min(pairs, default=inf), Flow(search, shared).cheapest(Looks())
        assert (found[0] if found else inf) == pytest.approx(wanted), seed
        assert not found or sum(map(search.cost, found[1:])) == pytest.approx(wanted)
        verdicts.add(bool(found))
    assert verdicts == {True, False}


def test_a_flow_settles_nothing_beyond_its_target_and_stops_at_its_deadline():
    """Each of its two searches settles the way into and out of a and b."""
    search = one(Small({"ab": 1, "ab2": 2, "ac": 9, "cb": 1}), "ab")
    assert Flow(search, range(3)).cheapest(clock := Looks())[0] == 3 and clock.looks == 8
    with pytest.raises(Undecided):
        Flow(search, range(3)).cheapest(Looks(7))
