"""Paths for the legs of a graph whose points have their hosts, against all simple paths."""

import random
from collections import Counter
from functools import cache
from math import inf

import numpy as np
import pytest

from tests.paths.crowded import contended, crowded
from tests.paths.small import Looks, Small, close, walks
from tests.paths.stored import meshes
from tscli.model.deadline import Undecided
from tscli.paths.graphs.distances import Distances
from tscli.paths.graphs.placer import Placer
from tscli.paths.graphs.router import Router
from tscli.paths.graphs.shape import Shape

BANNED, KEPT = 1, 2


class Routing:
    """A router whose points are on the fixed ends and then on these `hosts`."""

    def __init__(self, request, state, hosts=(), clock=None):
        self.shape, self.state = Shape(request, state), state
        self.hosts, self.depth = [*self.shape.ends, *hosts], self.shape.points
        self.net = Distances(self.shape, state)
        self.router = Router(self.net, clock or Looks())
        np.asarray(self.router.layout)[: self.depth] = self.hosts[: self.depth]
        self.net.anchor(self.router.layout, self.depth)

    def add(self, below=inf):
        return self.router.add(0, self.depth, below)

    def cheapest(self, known=inf, below=inf, branches=10**6):
        return self.router.cheapest(self.depth, known, below, branches)

    def paths(self):
        return [self.router.links(leg) for leg in range(len(self.shape.legs))]

    def spelt(self):
        return [" ".join(self.state.network.links[link] for link in path) for path in self.paths()]

    def cost(self, paths):
        """That of paths for the first legs, or infinity if they break a rule."""
        shape, network = self.shape, self.state.network
        load, delay, touched = Counter(), Counter(), Counter()
        for (source, target, _, _, service, _, bandwidth), path in zip(
            shape.legs.tolist(), paths, strict=False
        ):
            nodes = network.walk(self.hosts[source], path)
            assert nodes[-1] == self.hosts[target]
            load.update(dict.fromkeys(path, bandwidth))
            delay[service] += sum(map(network.link_delay.item, path))
            touched[group := shape.services["group"][service]] |= network.operators_of(nodes)
            if delay[service] > shape.services["budget"][service] or not shape.trust.is_coalition(
                touched[group]
            ):
                return inf
        return inf if self.state.overloaded({**load}) else self.state.cost({**load})

    def optimum(self):
        network, best, each = self.state.network, inf, []
        room, price = self.state.room().item, self.state.price.item
        for a, b, *_, bandwidth in self.shape.legs.tolist():
            ways = walks(network, self.hosts[a], self.hosts[b])
            roomy = (way for way in ways if all(room(link) >= bandwidth for link in way))
            each.append(sorted((bandwidth * sum(map(price, way)), way) for way in roomy))

        def onward(paths, cost):
            nonlocal best
            if len(paths) == len(each):
                best = cost
                return
            rest = sum(ways[0][0] for ways in each[len(paths) + 1 :])
            for more, way in each[len(paths)]:
                if cost + more + rest < best and self.cost([*paths, way]) < inf:
                    onward([*paths, way], cost + more)

        if all(each):
            onward([], 0)
        return best


@cache
def routings():
    """Random hosts that trust each other, as those do that the placer tries."""
    cases = []
    for seed in range(110):
        rng = random.Random(seed)
        if seed % 5:
            request, state = contended(seed, 5, 4, 70 if seed % 3 else 5)
        else:
            (request, *_), state = crowded(4 * seed + 2)
        network, shape = state.network, Shape(request, state)
        hosts = [rng.randrange(len(network.nodes)) for _ in range(shape.points - shape.fixed)]
        is_trusted = request.trust.is_coalition(network.operators_of([*shape.ends, *hosts]))
        if is_trusted and len(shape.legs) < 6 and len(network.nodes) < 7:
            cases.append((request, state, hosts))
    return cases


def test_the_cheapest_paths_are_those_of_enumeration():
    seen = Counter()
    for case in routings():
        routing = Routing(*case)
        optimum, added, router = routing.optimum(), routing.add(), routing.router
        assert added == inf or routing.cost(routing.paths()) == pytest.approx(added)
        assert routing.cheapest(added) == pytest.approx(optimum) and router.is_proven
        load = np.zeros(len(router.load))
        if optimum < inf:
            assert routing.cost(routing.paths()) == pytest.approx(optimum)
            for path, bandwidth in zip(
                routing.paths(), routing.shape.legs["bandwidth"], strict=True
            ):
                load[[*path]] += bandwidth
            assert Routing(*case).cheapest(below=optimum + 0.01) == pytest.approx(optimum)
            assert Routing(*case).cheapest(below=optimum - 0.01) == inf
        assert close(router.load, load) and not np.any(router.search.marks)
        seen[optimum < inf, added > optimum + 1e-9] += 1
    assert min(seen[False, False], seen[True, False], seen[True, True]) > 1


def test_a_proof_takes_as_many_branches_as_it_says():
    branched = 0
    for case in routings():
        (whole := Routing(*case)).cheapest()
        for fewer in range(min(whole.router.spent, 2)):
            (routing := Routing(*case)).cheapest(branches=whole.router.spent - fewer)
            assert routing.router.is_proven == (not fewer)
        branched += whole.router.spent > 2
    assert branched > 5


def flows(count, **options):
    """As many flows as parallel links that carry one each, so all want the cheapest."""
    small = Small({f"ab{n}": n + 1 for n in range(count)}, capacity=1)
    return Routing(small.request(*["ab"] * count), small.state, **options)


def test_it_looks_at_the_clock_every_64_branches():
    (routing := flows(5, clock=(clock := Looks()))).cheapest(branches=64 * 100)
    assert clock.looks == routing.router.spent // 64 > 0
    with pytest.raises(Undecided):
        flows(5, clock=Looks(0)).cheapest()


def test_paths_that_nothing_beats_are_left_in_place():
    routing = flows(3)
    assert routing.add() == routing.cheapest(6) == 6 and routing.spelt() == ["ab0", "ab1", "ab2"]
    assert flows(3).add(below=5.9) == inf and flows(3).add(below=6) == 6


def test_the_widest_leg_is_added_first_and_a_failure_leaves_no_load():
    small = Small({"ab": {"cost": 1, "capacity": 3}, "ab2": {"cost": 5, "capacity": 3}})
    routing = Routing(small.request(("ab", 2), ("ab", 3)), small.state)
    assert (routing.add(), routing.spelt()) == (13, ["ab2", "ab"])
    routing = Routing(small.request(*[("ab", 2)] * 3), small.state)
    assert routing.add() == inf and not np.any(routing.router.load)


def test_a_leg_is_added_among_the_operators_that_earlier_legs_trust():
    links = {"ax": 1, "xb": 1, "by": 1, "yc": 1, "bc": 5, "ab": 9}
    small = Small(links, distrust=["xy"])
    for first in (0, 3):
        routing = Routing(
            small.request("aU", "UV", "Vc", functions={"U": {}, "V": {}}), small.state, [1, 2]
        )
        routing.router.add(0, first, inf)
        assert (routing.router.add(first, 4, inf), routing.spelt()) == (7, ["ax xb", "bc", ""])


def test_earlier_paths_fall_if_a_new_host_distrusts_them():
    small = Small({"ax": 1, "xb": 1, "by": 1, "ab": 9}, distrust=["xy"])
    routing = Routing(small.request("aU", "UV", functions={"U": {}, "V": {}}), small.state, [1, 3])
    assert routing.router.add(0, 2, inf) == 2 and routing.router.add(2, 3, inf) == inf
    assert (routing.cheapest(), routing.spelt()) == (10, ["ab", "by"])


@pytest.mark.parametrize(
    "direct, wanted", [((9, 5), ["ax xb", "bc"]), ((5, 9), ["ab", "by yc"])], ids=["x", "y"]
)
def test_either_of_two_operators_in_conflict_may_be_the_one_that_stays(direct, wanted):
    links = {"ax": 1, "xb": 1, "by": 1, "yc": 1, "ab": direct[0], "bc": direct[1]}
    small = Small(links, distrust=["xy"])
    routing = Routing(small.request("aU", "Uc", functions={"U": {}}), small.state, [1])
    assert (routing.cheapest(), routing.spelt()) == (7, wanted)


def test_closed_legs_leave_time_for_the_open_ones():
    """Of f and g, only f is placed. From there to the target takes 2 of the 4 allowed."""
    links = {"ab": {"cost": 1, "delay": 3}, "ab2": {"cost": 5, "delay": 2}, "bc": {"delay": 2}}
    small = Small(links, {"b": (9, 1), "c": (9, 1)})
    for bound, cost in ((5, 1), (4, 5), (3, inf)):
        routing = Routing(small.request(("afgc", 1, bound)), small.state, [1, 1])
        assert routing.net.gaps(0, routing.router.layout, 3) == 2
        assert routing.router.add(0, 3, inf) == cost


@pytest.mark.parametrize(
    "mark, taken, wanted",
    [(0, 0, "ab"), (0, 98, "ab"), (0, 99, "ab2"), (BANNED, 0, "ab2"), (KEPT, 99, "ab")],
)
def test_a_leg_keeps_off_banned_and_full_links_unless_room_is_kept_for_it(mark, taken, wanted):
    small = Small({"ab": 1, "ab2": 2})
    routing = Routing(small.request("ab"), small.state)
    np.asarray(routing.router.search.marks)[0, 0] = mark
    assert routing.router.search.route(0, routing.router.layout, 2, np.array([taken, 0.0]), inf)
    assert routing.spelt() == [wanted]


def test_an_open_lightest_path_takes_one_label_a_link():
    """Two more begin the search."""
    small = Small({a + b + n: 1 for a, b in ("ab", "bc", "cd") for n in "123"})
    routing = Routing(small.request("ad"), small.state)
    assert (routing.add(), routing.router.search.spent, routing.router.search.used) == (3, 5, 4)


def test_a_detour_enters_no_dead_end():
    spent = []
    for leaves in ("", "wxyz"):
        small = Small({"ab": 1, "ab2": 9} | {f"b{leaf}": 1 for leaf in leaves}, undirected=True)
        routing = Routing(small.request("ab"), small.state)
        taken = np.array([99.0, *[0] * (1 + len(leaves))])
        assert routing.router.search.route(0, routing.router.layout, 2, taken, inf)
        spent.append(routing.router.search.spent)
    assert spent[0] == spent[1]


def test_room_grows_for_many_labels_and_many_paths():
    """Only the dearest of 1,200 parallel links is in time after the slow link before it."""
    links = {f"bc{n}": {"cost": 1 + n, "delay": 1200 - n} for n in range(1200)}
    small = Small(links | {"ab": {"delay": 1199}, "ab2": {"cost": 9999, "delay": 0}})
    routing = Routing(small.request(("ac", 1, 1200)), small.state)
    assert (routing.add(), routing.spelt()) == (1201, ["ab bc1199"])
    assert routing.router.search.spent > 1024 and not routing.router.search.gave_up
    routing = flows(3)
    for _ in range(300):
        assert routing.cheapest() == routing.cost(routing.paths()) == 6
    assert routing.router.search.used > 4096


def test_a_placer_keeps_to_its_steps_and_looks_at_the_clock_every_eighth():
    request, state = next(meshes(1))
    (whole := Placer(request, state, clock := Looks())).prove(10**6)
    needed = whole.steps + whole.router.spent
    assert whole.is_proven and needed > 40 and clock.looks >= whole.steps // 8
    (short := Placer(request, state, clock := Looks())).prove(10)
    assert not short.is_proven and 10 <= short.steps + short.router.spent < 30
    assert clock.looks == short.steps // 8
    steps = whole.steps
    whole.beam(8), whole.prove(10)
    assert whole.steps == steps and whole.is_proven
