"""Each part of the joint search's bound, against its definition."""

from collections import Counter
from functools import cache
from itertools import combinations, groupby, pairwise, product
from math import inf

import numpy as np
import pytest

from tests.paths.crowded import crowded
from tests.paths.small import Small, close, distances
from tscli.paths.joint.counting import outnumbered
from tscli.paths.joint.goal import Goal
from tscli.paths.joint.lagrange import Lagrange
from tscli.paths.joint.problem import Problem
from tscli.paths.joint.scarcity import Scarcity
from tscli.paths.joint.ways import Ways
from tscli.paths.slices import Slices


def root(requests, state):
    problem = Problem(Slices(requests, state))
    return problem, problem.choices(problem.host_cost, [s.admissible for s in problem.searches])


class Case:
    """A crowded request at prices without ties, with the parts of its bound."""

    def __init__(self, request, state):
        self.problem, self.choices = root([request], state)
        self.network, self.scarcity = state.network, Scarcity(self.problem)
        self.is_open = self.scarcity.enter(self.choices)
        self.ways = Ways(self.scarcity)
        self.lagrange = Lagrange(self.scarcity, self.ways, self.problem.agreements)
        self.resource = np.asarray(self.problem.graph.node_resource)

    def multipliers(self, seed=0):
        return np.random.default_rng(seed).uniform(0.01, 0.3, self.lagrange.size)

    def value(self, multipliers):
        credit = self.lagrange.weigh(multipliers)
        self.ways.find()
        return sum(self.ways.least) - credit

    def fits(self, stages, node):
        """Whether a run fits a node. A VNF that its service repeats counts the first time."""
        rows = self.problem.stages[stages]
        load = self.choices.amount[rows["placement"][rows["again"] == 0]].sum(axis=0)
        return not ((load > 0) & (load > self.choices.room[self.resource[node]])).any()

    def routes(self, number):
        """The weight and the stops of each choice of hosts whose runs fit."""
        first, last, source, target, *_ = self.problem.services[number].tolist()
        between = distances(self.network, self.ways.link_weight[number]).tolist()
        weight = np.asarray(self.ways.host_weight)[first:last].tolist()
        fits = cache(lambda stages, node: self.fits([*stages], node))
        for hosts in product(*([n for n, w in enumerate(row) if w < inf] for row in weight)):
            runs = groupby(range(first, last), lambda stage, hosts=hosts: hosts[stage - first])
            if all(fits(tuple(stages), node) for node, stages in runs):
                stops = (source, *hosts, target)
                links = sum(between[a][b] for a, b in pairwise(stops))
                yield links + sum(row[n] for row, n in zip(weight, hosts, strict=True)), stops


@cache
def cases():
    drawn = [crowded(seed, undirected=seed % 8 == 2) for seed in range(2, 130, 4)]
    return [Case(request, state) for requests, state in drawn for request in requests]


def open_cases():
    return [case for case in cases() if case.is_open and case.value(case.multipliers()) < inf]


def test_stages_say_how_they_share_their_placements():
    small = Small({"ab": 1}, {"b": (9, 1)})
    problem, _ = root([small.request(("afgfb", 2, 5), "bfb")], small.state)
    assert problem.stages.tolist() == [
        (0, 0, 3, 0, 1, 0, 0),
        (0, 1, 1, -1, 1, 1, 0),
        (0, 0, 3, 1, 0, 0, 1),
        (0, -1, 1, -1, 0, 0, 0),
        (1, 0, 3, 2, 0, 1, 0),
        (1, -1, 1, -1, 0, 0, 0),
    ]
    assert close(problem.services.tolist(), [(0, 3, 0, 1, 2, 5), (4, 5, 1, 1, 1, inf)])
    assert (problem.agreements, problem.timed) == (3, True)
    assert (problem.amount[:, 1].tolist(), problem.host_cost[:, 1].tolist()) == ([5, 2], [5, 2])
    assert not root([small.request("ab")], small.state)[0].timed


def test_a_branch_closes_slow_links_and_all_that_its_operators_do_not_hold():
    links = {"ab": 1, "bc": 2, "ca": 3, "ac": {"cost": 4, "delay": 6}}
    small = Small(links, {"a": (9, 1), "b": (9, 1)}, distrust=["bd"])
    problem, _ = root([small.request(("afc", 2, 5), "agc")], small.state)
    choices = problem.choices(problem.host_cost, [0b111, 0b101])
    assert choices.link_cost.tolist() == [[2, 4, 6, inf], [inf, inf, 3, 4]]
    assert choices.host_cost.tolist() == [[2, 2, inf], [1, inf, inf]]


def test_a_host_confines_only_its_users_to_whom_it_trusts():
    small = Small({"ab": 1, "ac": 1}, {"b": (9, 1)}, distrust=["bc"])
    problem, _ = root([small.request("afa", "aga", "afa")], small.state)
    assert problem.trusting([7, 7, 6], 0, 1) == (3, 7, 2)


def test_hosts_close_until_each_that_is_left_has_room_beside_those_with_no_choice():
    for case in cases():
        problem = case.problem
        _, hosts, _, amount, room = problem.choices(
            problem.host_cost, [search.admissible for search in problem.searches]
        )
        for placement in [*range(len(hosts))] * len(hosts):
            needs = amount[placement]
            hosts[placement, ((needs > 0) & (needs > room[case.resource])).any(axis=1)] = inf
            if len(left := np.flatnonzero(hosts[placement] < inf)) == 1:
                room[case.resource[left[0], needs > 0]] -= needs[needs > 0]
                needs[:] = 0
        assert case.is_open == (hosts < inf).any(axis=1).all()
        if case.is_open:
            assert close(case.choices.host_cost, hosts) and close(case.choices.amount, amount)
            assert close(case.choices.room, room)


def test_a_host_that_is_forced_can_force_the_next():
    """h fills a, which leaves b to g, which leaves c to f, against the order of the chain."""
    small = Small({"ab": 1}, dict.fromkeys("abc", (1, 1)))
    hosts = {"f": ["b", "c"], "g": ["a", "b"], "h": ["a"]}
    problem, choices = root([small.request("afghb", hosts=hosts)], small.state)
    assert Scarcity(problem).enter(choices) and not choices.amount.any()
    assert (choices.host_cost < inf).tolist() == np.eye(3)[::-1].tolist()


def share(need, needs, room):
    """A use's part of the most that a resource can hold with it, or 0 if all uses fit at once."""
    if sum(needs) <= room:
        return 0
    return need / max(need, min(room, need + (room - need) // min(needs) * max(needs)))


def test_the_shares_of_uses_that_fit_together_sum_to_at_most_one():
    for case in open_cases()[:60]:
        services, (_, hosts, _, amount, room) = case.problem.services, case.choices
        uses = np.repeat(services["bandwidth"], services["last"] - services["first"] + 1).tolist()
        rooms = room[: len(case.network.links)].tolist()
        wanted = [[share(need, uses, left) for left in rooms] for need in services["bandwidth"]]
        assert close(case.scarcity.link_share, wanted)
        for (node, kind), resource in np.ndenumerate(case.resource):
            needs = np.where(hosts[:, node] < inf, amount[:, kind], 0).tolist()
            shares = np.asarray(case.scarcity.host_share)[:, node, kind].tolist()
            wanted = [n and share(n, [*filter(None, needs)], room[resource]) for n in needs]
            assert shares == pytest.approx(wanted)
            for two in combinations(zip(needs, shares, strict=True), 2):
                load, summed = map(sum, zip(*two, strict=True))
                assert load > room[resource] or summed <= 1


@pytest.mark.parametrize("unit", [1, 2**-8, 2**8])
def test_a_use_that_leaves_room_for_just_one_more_has_half_of_its_host(unit):
    small = Small({"ab": 1, "ba": 1}, dict.fromkeys("ab", (2.5 * unit, 1)))
    problem, choices = root([small.request(("afghb", unit))], small.state)
    assert (scarcity := Scarcity(problem)).enter(choices)
    assert np.unique(np.asarray(scarcity.host_share)[:, :, -1]).tolist() == [0.5]


def test_a_run_reaches_as_far_as_its_vnfs_may_run_on_a_node_and_fit_it():
    for case in open_cases()[:60]:
        placement, hosts = case.problem.stages["placement"], case.choices.host_cost
        for number, (first, last, *_) in enumerate(case.problem.services.tolist()):
            for node in range(len(case.network.nodes)):
                is_crowded = False
                for stage in range(first, last):
                    end = stage
                    while end < last and hosts[placement[end], node] < inf:
                        if not case.fits([*range(stage, end + 1)], node):
                            is_crowded = True
                            break
                        end += 1
                    assert case.scarcity.reach[stage, node] == end - 1
                assert case.scarcity.crowded[number, node] == is_crowded


def test_ways_are_the_lightest_whose_runs_fit():
    """Forwards and backwards, through each host, and with the operators that they enter."""
    for case in open_cases():
        lengths = case.problem.services["last"] - case.problem.services["first"]
        if lengths.max() > 4:
            continue
        case.value(case.multipliers())
        case.lagrange.trace()
        wanted = np.full((len(case.problem.stages), len(case.network.nodes)), inf)
        for number, first in enumerate(case.problem.services["first"].tolist()):
            routes = sorted(case.routes(number), reverse=True)
            for weight, stops in routes:
                for stage, host in enumerate(stops[1:-1], first):
                    wanted[stage, host] = weight
            assert case.ways.least[number] == pytest.approx(weight)
            between, entered = distances(case.network, case.ways.link_weight[number]), set()
            for a, b in pairwise(stops):
                entered |= {*np.flatnonzero(between[a] + between[:, b] < between[a, b] + 1e-9)} - {
                    a
                }
            touched = case.network.node_operator[[*entered]].tolist()
            assert {*np.flatnonzero(case.lagrange.touched[number])} == {*touched}
        assert close(case.ways.through(), wanted)


def test_multipliers_add_to_the_costs_by_share_delay_and_agreement():
    for case in open_cases()[:60]:
        problem, network, multipliers = case.problem, case.network, case.multipliers(1)
        resources, nodes = len(network.capacity), len(network.nodes)
        prices, delays, agreements = np.split(
            multipliers, [resources, resources + len(problem.services)]
        )
        credit, owed = case.lagrange.weigh(multipliers), prices.sum() + 8 * delays.sum()
        assert owed < credit < owed * (1 + 1e-12)
        per_delay = 8 * delays / problem.services["budget"]
        assert close(case.lagrange.delay_prices(multipliers), per_delay)
        links = case.choices.link_cost + prices[: len(network.links)] * case.scarcity.link_share
        assert close(case.ways.link_weight, links + np.outer(per_delay, network.link_delay))
        hosts = case.choices.host_cost + (prices[case.resource] * case.scarcity.host_share).sum(
            axis=2
        )
        for stage, (_, placement, uses, row, *_) in enumerate(problem.stages.tolist()):
            if placement >= 0:
                added = agreements.reshape(-1, nodes)[row] if uses > 1 else 0
                assert close(case.ways.host_weight[stage], hosts[placement] / uses + added)


def test_the_heading_is_the_slope_of_the_bound():
    """But for agreements, whose heading sums to 0 over the stages of each placement."""
    for case in open_cases()[:70]:
        multipliers, stages = case.multipliers(2), case.problem.stages
        value, steps = case.value(multipliers), 1e-6 * np.eye(len(multipliers))
        slope = np.array([case.value(multipliers + step) - value for step in steps]) / 1e-6
        fixed = len(case.network.capacity) + len(case.problem.services)
        rows = slope[fixed:].reshape(-1, len(case.network.nodes))
        for placement in set(stages["placement"][stages["row"] >= 0]):
            these = stages["row"][stages["placement"] == placement]
            rows[these] -= rows[these].mean(axis=0)
        case.value(multipliers)
        case.lagrange.trace()
        heading, moved = np.zeros(len(slope)), multipliers.copy()
        assert case.lagrange.step(moved, heading, 9.0) and close(heading, slope, 1e-5)
        wanted = multipliers + 9 * heading / (heading @ heading)
        assert close(moved, [*np.maximum(wanted[:fixed], 0), *wanted[fixed:]])

        # A step keeps a quarter of its last heading, and no price at 0 is pushed below it.
        again, wanted = np.full(len(slope), 2.0), heading + 0.5
        case.lagrange.step(np.zeros(len(slope)), again, 1.0)
        assert close(again, [*np.maximum(wanted[:fixed], 0), *wanted[fixed:]])


def test_there_is_no_step_where_no_rule_is_broken():
    small = Small({"ab": 1})
    case = Case(small.request("ab"), small.state)
    assert case.value(zeros := np.zeros(case.lagrange.size)) == 1
    case.lagrange.trace()
    assert not case.lagrange.step(zeros, zeros.copy(), 1.0) and not zeros.any()


@pytest.mark.parametrize(
    "needs, rooms, is_outnumbered",
    [
        ((1, 1), (1, 1), False),
        ((0.1, 0.2), (0.3,), False),
        ((2, 2, 2), (3, 3), True),
        ((1, 2, 2, 2), (3, 3, 1), True),
        ((2, 3, 3), (7, 1), True),
        ((2, 3, 3), (6, 2), False),
        ((1, 3, 3), (4, 2), True),
    ],
    ids=str,
)
def test_counting_finds_too_many_or_too_large_uses(needs, rooms, is_outnumbered):
    """Among the hosts of VNFs, and the links out of a source or into a target."""
    hosts = Small({"aa": 1}, {name: (room, 1) for name, room in zip("bcd", rooms, strict=False)})
    asked = hosts.request(*(("afa", need) for need in needs), placement="per-service")
    assert outnumbered(*root([asked], hosts.state)[::-1]) == is_outnumbered
    for narrow, wide in (("ab", "bc"), ("bc", "ab")):
        links = Small({f"{narrow}{n}": {"capacity": r} for n, r in enumerate(rooms)} | {wide: 1})
        asked = links.request(*(("ac", need) for need in needs), ("aa", 9), ("cc", 9))
        assert outnumbered(*root([asked], links.state)[::-1]) == is_outnumbered


@pytest.mark.parametrize(
    "hosts, is_outnumbered",
    [(("ab", "bc", "ac"), True), (("a", "a", "bcd"), True), (("ab", "ab", "cd"), False)],
    ids=["all together", "one set", "neither"],
)
def test_counting_tries_each_set_of_hosts(hosts, is_outnumbered):
    small = Small({"aa": 1}, {"a": (1, 1), "b": (1, 1), "c": (0.5, 1), "d": (9, 1)})
    asked = small.request("afgha", hosts=dict(zip("fgh", map(list, hosts), strict=True)))
    assert outnumbered(*root([asked], small.state)[::-1]) == is_outnumbered


def test_counting_never_refuses_what_fits():
    verdicts = Counter()
    for needs in product((1, 2, 3), repeat=3):
        for rooms in ((3, 3), (2, 5), (4, 4)):
            small = Small({f"ab{n}": {"capacity": room} for n, room in enumerate(rooms)})
            asked = small.request(*(("ab", need) for need in needs))
            loads = (np.bincount(way, needs, 2) for way in product((0, 1), repeat=3))
            fits = any((load <= rooms).all() for load in loads)
            verdicts[fits, outnumbered(*root([asked], small.state)[::-1])] += 1
    assert {*verdicts} == {(True, False), (False, True)}


def goal_for(*costs, any_will_do=False, **options):
    small = Small({f"ab{n}": cost for n, cost in enumerate(costs)})
    return Goal(
        root([small.request("ab", "ab")], small.state)[0], any_will_do=any_will_do, **options
    )


@pytest.mark.parametrize(
    "costs, grain",
    [
        ((2, 4, 0), 2),
        ((6, 10, 15), 1),
        ((0.3, 0.7), 0.1),
        ((1, 1.001), 0.001),
        ((1, 1 + 1 / 8000), 1 / 8000),
        ((1, 1 + 1 / 16000), 0),
        ((1, 2**0.5), 0),
        ((1, 99_999), 1),
        ((1, 100_000), 0),
        ((0,), 1),
    ],
    ids=str,
)
def test_the_grain_is_just_under_the_step_of_all_costs(costs, grain):
    assert goal_for(*costs).grain == pytest.approx(grain * (1 - 1e-6), rel=1e-9, abs=0)


def test_a_goal_starts_above_any_cost_and_then_asks_for_a_whole_grain_less():
    goal = goal_for(2, 4)
    assert (goal.unit, goal.cost) == (2, 2 * 12 + 2) and 0 < goal.cost - goal.cutoff < 1e-10
    goal.improve(8, [[1], [1]])
    assert (goal.cost, goal.paths) == (8, [[1], [1]]) and 6 < goal.cutoff < 6.00001
    assert goal_for(2, 4, below=5).cost == 5
    (goal := goal_for(1, 2**0.5)).improve(1000, [])
    assert goal.cutoff == 1000 - 1e-9
    (goal := goal_for(2, 4, any_will_do=True)).improve(8, [])
    assert goal.cutoff == -inf
