"""The linear program of `Packing`, and the routes that it offers."""

from collections import Counter
from itertools import groupby, pairwise, product
from math import floor, inf

import numpy as np
import pytest
from scipy.optimize import linprog

from tests.paths.crowded import crowded
from tests.paths.small import Looks, Small, distances, nodes_of, spy
from tscli.embed import packing
from tscli.embed.method import Result
from tscli.embed.packing import Packing
from tscli.embed.pl_model import PathLinkModel
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Route
from tscli.model.state import Shares
from tscli.paths.search import searches_for


def choices(request, state, number):
    """By choice of hosts whose legs are each in time: its least cost, and the load of each run."""
    search, shares = searches_for(request, state)[number], Shares(request, state.network)
    service, nodes = search.service, nodes_of(state.network, search.admissible)
    weight = service.bandwidth * np.asarray(search.unnudged().link_weight)[0]
    cost = distances(state.network, weight, nodes)
    delay = distances(state.network, np.where(weight < inf, state.network.link_delay, inf), nodes)
    for hosts in product(*map(search.hosts, range(len(service.chain)))):
        legs, runs = [*pairwise((service.source, *hosts, service.target))], []
        for _, run in groupby(enumerate(hosts), lambda use: use[1]):
            runs.append({})
            for position, host in run:
                shares.of_host(number, position, host, runs[-1])
        slowest = max(
            delay[service.source, a] + delay[a, b] + delay[b, service.target] for a, b in legs
        )
        least = sum(cost[leg] for leg in legs) + sum(map(state.cost, runs))
        if least < inf and slowest <= search.budget and not any(map(state.overloaded, runs)):
            yield hosts, least, runs


def test_the_floor_is_the_linear_program_over_all_choices_of_hosts():
    """Its rows are the capacities, and the cuts on chunks above a half, a third, and so on."""
    floors = Counter()
    for seed in range(2, 70, 4):
        requests, state = crowded(seed)
        services = [s._replace(chain=s.chain[:2]) for r in requests for s in r.services]
        request = requests[0]._replace(services=tuple(services[:6]), shared=False)
        each = [[*choices(request, state, n)] for n in range(len(request.services))]
        columns = [(number, *choice) for number, some in enumerate(each) for choice in some]
        use, room = np.zeros((len(state.price), 5, len(columns))), state.room()
        for column, (*_, runs) in enumerate(columns):
            for resource, amount in (taken for run in runs for taken in run.items()):
                part = amount / room[resource]
                use[resource, :, column] += [
                    part,
                    *(floor(part * (k + 1)) / k for k in (1, 2, 3, 4)),
                ]
        one_each = [[column[0] == number for column in columns] for number in range(len(each))]
        wanted = inf
        if all(each):
            use = use.reshape(-1, len(columns))
            lp = linprog([c[2] for c in columns], use, np.ones(len(use)), one_each, [1] * len(each))
            wanted = lp.fun if lp.success else inf
        solver = Packing(request, state, "cbc", Deadline())
        assert solver._floor() == pytest.approx(wanted, rel=1e-6), seed
        floors[wanted < inf] += 1
        for number, some in enumerate(each if wanted < inf else ()):
            regrets, costs, hosts = zip(*solver._choices(number), strict=True)
            assert regrets[0] == 0 and [*regrets] == sorted(regrets)
            listed = {choice: pytest.approx(cost) for choice, cost, _ in some}
            assert len(hosts) == len(listed) and dict(zip(hosts, costs, strict=True)) == listed
    assert floors[True] > 3 and floors[False]


HOSTS = Small(
    {"ab": 1, "ab2": 2, "ab3": 4, "bc": 0, "cd": 0}, {"b": (9, 1), "c": (9, 2), "d": (9, 4)}
)


def priced(small, *services):
    solver = Packing(
        small.request(*services, placement="per-service"), small.state, "cbc", Deadline()
    )
    solver._floor()
    return solver


@pytest.mark.parametrize(
    "most, excess, hosts, left_out",
    [(1, inf, 1, 1), (9, 3, 2, 3), (9, 3.1, 3, inf), (0, inf, 0, 0)],
)
def test_an_offer_ends_at_its_count_or_at_the_regret_that_cannot_help(
    most, excess, hosts, left_out
):
    offer, regret = priced(HOSTS, "afd")._offer(0, most, excess)
    assert ([route.hosts for route in offer], regret) == ([(1,), (2,), (3,)][:hosts], left_out)


def test_of_routes_that_load_the_hosts_alike_only_the_cheapest_is_sought(monkeypatch):
    small = Small({"ab": 1, "bc": 1, "cb": 1}, {"b": (1, 1), "c": (1, 1)})
    sought = spy(monkeypatch, Packing, "_routes")
    offer, _ = priced(small, "afgc")._offer(0, 9, inf)
    assert [*map(small.spell, offer)] == ["ab B bc C"] and len(sought) == 1


@pytest.mark.parametrize(
    "excess, ways", [(inf, ["ab", "ab2", "ab3"]), (4, ["ab", "ab2"]), (2, ["ab"])]
)
def test_each_watched_link_has_a_way_round_it_within_the_excess(monkeypatch, excess, ways):
    """The regret of the second host is 1, and each way round adds to that."""
    solver = priced(HOSTS, "afd")
    solver._ignored -= {0, 1}
    monkeypatch.setattr(packing, "MOST_DETOURS", 3)
    offer, _ = solver._offer(0, 2, excess)
    assert [HOSTS.spell(route).split()[0] for route in offer if route.hosts == (2,)] == ways
    monkeypatch.setattr(packing, "MOST_DETOURS", len(ways) - 1)
    with pytest.raises(Undecided):
        solver._offer(0, 2, excess)


def test_the_model_has_the_cuts_of_the_hosts_and_ignores_the_links(monkeypatch):
    """Each of the two takes four ninths of its host."""
    models = []
    monkeypatch.setattr(
        PathLinkModel, "solve", lambda self, *_: models.append(self) or Result(None, True)
    )
    assert priced(HOSTS, ("afd", 4), ("afd", 4))._choose(1, inf) == ((None, True, False), 4)
    rows = [(row.factors, row.limit) for row in models[0].milp.rows if row.sense == "<"]
    assert rows == [([4, 4], 9), ([1, 1], 2), ([1, 1], 3), ([2, 2], 4)] and models[0].milp.whole


@pytest.mark.parametrize(
    "answers, wanted, excesses",
    [
        ([(None, True, 0), (2, True, 0.9), (None, True, 1)], (2, True), [inf, inf, 1]),
        ([(2, True, 0), (3, False, 0)], (2, False), [inf, 1]),
        ([(None, True, inf)], (None, True), [inf]),
    ],
)
def test_offers_widen_until_nothing_left_out_could_be_cheaper(
    monkeypatch, answers, wanted, excesses
):
    """The floor is 2, and the second host costs 1 more."""
    asked, answers = [], iter(answers)

    def on(host):
        return host and (Route((host,), ((0,), ())),)

    def choose(self, most, excess):
        asked.append(excess)
        host, proven, left_out = next(answers)
        return Result(on(host), proven), left_out

    monkeypatch.setattr(Packing, "_choose", choose)
    result = Packing(HOSTS.request("afd"), HOSTS.state, "cbc", Deadline()).solve()
    assert result[:2] == (on(wanted[0]), wanted[1]) and asked == pytest.approx(excesses)


def test_packing_without_time_proves_nothing():
    solver = Packing(HOSTS.request("afd", "agd"), HOSTS.state, "cbc", clock := Looks(2))
    assert solver.solve() == Result(None, False) and clock.looks == 3
