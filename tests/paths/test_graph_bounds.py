"""The bound on a partial placement of a graph, against its definition in plain arrays."""

import random
from collections import Counter, defaultdict, namedtuple
from functools import cache
from itertools import pairwise, product
from math import inf

import numpy as np
import pytest

from tests.paths.crowded import contended, crowded
from tests.paths.small import Small, allow_nothing, close, distances, nodes_of
from tests.tiny import instance
from tscli.faults import Fault
from tscli.model.network import Network
from tscli.model.request import Request
from tscli.model.state import State
from tscli.paths.graphs import distances as remembered
from tscli.paths.graphs.distances import Distances
from tscli.paths.graphs.outlook import Outlook
from tscli.paths.graphs.shape import LEG, Shape

Leg = namedtuple("Leg", LEG.names)


def bounded(request, state):
    """A shape, its distances and its outlook, and hosts that begin with the fixed ends."""
    shape = Shape(request, state)
    hosts = np.array([*shape.ends, *[0] * (shape.points - shape.fixed)], np.int32)
    return shape, (net := Distances(shape, state)), Outlook(shape, net, hosts), hosts


class Definition:
    """What the docstrings of `distances`, `prospects` and `outlook` say."""

    def __init__(self, shape, state):
        self.shape, self.network, self.price = shape, state.network, state.price
        self.room, self.nodes = state.room(), range(len(state.network.nodes))
        self.legs = [Leg(*leg) for leg in shape.legs.tolist()]
        for name in ("table", "between", "own", "message"):
            setattr(self, name, cache(getattr(self, name)))

    def legs_at(self, point):
        """From the widest down."""
        at = (leg for leg in self.legs if point in (leg.source, leg.target))
        return sorted(at, key=lambda leg: -leg.bandwidth)

    def between(self, bandwidth, operators, of_delays=False):
        links = len(self.network.links)
        weight = self.network.link_delay if of_delays else self.price[:links]
        weight = np.where(bandwidth <= self.room[:links], weight, inf)
        return distances(self.network, weight, nodes_of(self.network, operators))

    def operators(self, group, *nodes):
        operators = self.shape.admissible[group]
        for node in nodes:
            operators &= self.shape.trust.trusted[self.network.node_operator[node]]
        return operators

    def row(self, leg, anchor, leaving, of_delays=False):
        operators = self.operators(self.shape.services["group"][leg.service], anchor)
        table = self.between(leg.bandwidth, operators, of_delays)
        return table[anchor] if leaving else table[:, anchor]

    def trusted(self, point, hosts):
        """By node, whether it is trusted by the placed points of all this point's groups."""
        groups = np.split(self.shape.point_group, self.shape.first_group[1:-1])
        trusted = np.ones(len(self.nodes), bool)
        for group in groups[point]:
            placed = (host for other, host in enumerate(hosts) if group in groups[other])
            trusted &= nodes_of(self.network, self.operators(group, *placed))
        return trusted

    def price_of(self, amounts, node):
        """That of some amounts by resource type, or infinity if the node lacks room."""
        held = self.network.node_resources
        kinds = zip(self.network.resource_types, amounts.tolist(), strict=True)
        load = [(held.get((node, kind)), amount) for kind, amount in kinds if amount]
        if any(resource is None or amount > self.room[resource] for resource, amount in load):
            return inf
        return sum(amount * self.price[resource] for resource, amount in load)

    def carries(self, point, node, depth, load):
        links, tails, heads = self.network.crossings
        legs = [
            g
            for g in self.legs_at(point)
            if g.late >= depth and self.shape.apart[g.source, g.target]
        ]
        both = self.network.link_undirected.all()
        for ends, end in ((tails, "source"), (heads, "target")):
            left = (self.room[: len(load)] - load)[links[ends == node]]
            widths = [leg.bandwidth for leg in legs if both or getattr(leg, end) == point]
            for count, width in enumerate(widths, 1):
                wide = left[left >= width]
                if wide.sum() < sum(widths[:count]) or (wide // width).sum() < count:
                    return False
        return True

    def own(self, point):
        idle = np.zeros(len(self.network.links))
        is_open = self.shape.permitted[point] & self.trusted(point, ())
        return np.array(
            [
                self.price_of(self.shape.amount[point], node)
                if is_open[node] and self.carries(point, node, 0, idle)
                else inf
                for node in self.nodes
            ]
        )

    def in_time(self, point, hosts):
        """By node, whether each service can go by it and all its placed points within its bound."""
        in_time = np.ones(len(self.nodes), bool)
        for first, stop, _, budget in self.shape.services.tolist():
            if budget == inf or first == stop:
                continue
            leg, stops = (
                self.legs[first],
                [self.legs[first].source, *(g.target for g in self.legs[first:stop])],
            )
            for position in (at for at, stop in enumerate(stops) if stop == point):
                kept = [at for at, stop in enumerate(stops) if stop < len(hosts) or at == position]
                delay = 0
                for i, j in pairwise(kept):
                    a, b = stops[i], stops[j]
                    if i == position or (j == i + 1 and j != position and b < a):
                        row, other = self.row(leg, hosts[b], False, True), a
                    else:
                        row, other = self.row(leg, hosts[a], True, True), b
                    delay = delay + (row if other == point else row[hosts[other]])
                in_time &= delay <= budget
        return in_time

    def to_placed(self, point, hosts):
        legs = (leg for leg in self.legs_at(point) if leg.early < len(hosts))
        return sum(g.bandwidth * self.row(g, hosts[g.early], g.source == g.early) for g in legs)

    def hook(self, point):
        legs = [leg for leg in self.legs_at(point) if self.shape.fixed <= leg.early < point]
        return legs[0] if len(legs) == 1 else None

    def nearness(self, point, neighbours):
        """Neighbours that are apart take the nearest nodes in turn, by links either way."""
        shape, links = self.shape, len(self.network.links)
        apart = [g.bandwidth for g in self.legs if shape.apart[g.source, g.target]]
        weight = np.where(min(apart, default=0) <= self.room[:links], self.price[:links], inf)
        nearest = np.sort(distances(self.network, weight, either_way=True), axis=1)
        nearest = np.pad(nearest, ((0, 0), (0, shape.points)), constant_values=inf)
        summed, ranked = np.zeros(len(self.nodes)), []
        for other, traffic in neighbours:
            if shape.apart[point, other]:
                is_next = all(o != other and shape.apart[o, other] for o in ranked)
                ranked += [other] * is_next
                summed += traffic * nearest[:, len(ranked) if is_next else 1]
        return summed

    def message(self, point):
        """By the host of the point on which this one hangs, the least cost of it and its hook."""
        leg, (links, tails, heads) = self.hook(point), self.network.crossings
        table = self.between(
            leg.bandwidth, self.operators(self.shape.services["group"][leg.service])
        )
        if leg.source == point:
            table, tails, heads = table.T, heads, tails
        least = (leg.bandwidth * table + self.table(point, point)).min(axis=1)
        if not self.shape.apart[point, leg.early]:
            return least
        first = np.where(leg.bandwidth <= self.room[links], leg.bandwidth * self.price[links], inf)
        np.minimum.at(crossed := np.full(len(least), inf), tails, first + least[heads])
        return crossed

    def table(self, point, depth):
        """A point's cost on each node, but for its legs to the points placed after the ends."""
        ends, halves, hooks = self.shape.ends, [], []
        for leg in self.legs_at(point):
            other = leg.source + leg.target - point
            if other > point and self.hook(other) is not None:
                hooks.append((other, leg.bandwidth))
            elif other >= depth:
                halves.append((other, leg.bandwidth / 2))
        by_nearness = self.nearness(point, hooks) + sum(self.table(o, o).min() for o, _ in hooks)
        by_messages = sum(self.message(other) for other, _ in hooks)
        ahead = self.nearness(point, halves) + np.maximum(by_nearness, by_messages)
        cost = self.own(point) + self.to_placed(point, ends) + ahead
        return np.where(self.in_time(point, ends), cost, inf)

    def costs(self, hosts):
        """The row of each unplaced point for which no other answers."""
        shape, depth, rows = self.shape, len(hosts), {}
        for point in range(depth, shape.points):
            if (hook := self.hook(point)) is None or hook.early < depth:
                row = self.table(point, depth).copy()
                for leg in self.legs_at(point):
                    if shape.fixed <= leg.early < depth:
                        row += leg.bandwidth * self.row(
                            leg, hosts[leg.early], leg.source == leg.early
                        )
                for node in set(hosts):
                    there = [other for other, host in enumerate(hosts) if host == node]
                    load = shape.amount[[point, *there]].sum(axis=0) * (shape.amount[point] > 0)
                    if shape.apart[point, there].any() or self.price_of(load, node) == inf:
                        row[node] = inf
                rows[point] = np.where(
                    self.trusted(point, hosts) & self.in_time(point, hosts), row, inf
                )
        return rows

    def bound(self, rows):
        """Of those of one crowd that choose one node, all but one take their second best."""
        if (bound := sum(row.min() for row in rows.values())) == inf:
            return inf
        regrets = defaultdict(list)
        for point, row in rows.items():
            if self.shape.crowd[point] >= 0:
                regrets[self.shape.crowd[point], row.argmin()].append(np.sort(row)[1] - row.min())
        return bound + sum(sum(sorted(some)[:-1]) for some in regrets.values())


def drawn(kind):
    if kind == "contended":
        return [contended(seed, 7, 6, 70 if seed % 5 == 0 else 5) for seed in range(45)]
    if kind == "chains":
        return [(r, state) for seed in range(8) for rs, state in [crowded(seed)] for r in rs]
    cases = []
    for seed in range(10):
        records = instance(seed, chords=9, graphs=True, undirected=seed % 2, fixed=seed % 3 == 0)
        state = State.empty(network := Network(records))
        cases += [(Request.of(record, network), state) for record in records[-8:]]
    return cases


@pytest.mark.parametrize("kind", ["contended", "chains", "mixed"])
def test_the_bound_is_as_tight_as_its_definition(monkeypatch, kind):
    if kind == "contended":
        allow_nothing(monkeypatch)
    rng, seen = random.Random(0), Counter()
    for request, state in drawn(kind):
        state = state._replace(price=np.array([rng.uniform(0.2, 2) for _ in state.price]))
        shape, net, outlook, hosts = bounded(request, state)
        if shape.is_hopeless:
            continue
        definition = Definition(shape, state)
        assert close(outlook.prospects.own, [definition.own(p) for p in range(shape.points)])
        for depth in range(shape.fixed, shape.points):
            net.anchor(hosts, depth)
            bound, rows = outlook.bound(hosts, depth), definition.costs(hosts[:depth].tolist())
            assert bound == pytest.approx(definition.bound(rows))
            seen[bound < inf] += 1
            if bound == inf:
                break
            assert all(close(outlook.costs[point], row) for point, row in rows.items())
            hosts[depth] = rng.choice(np.flatnonzero(rows.pop(depth) < inf))
            assert outlook.beyond == pytest.approx(definition.bound(rows))
    assert seen[True] > 40 and seen[False]


def test_the_bound_of_a_tree_is_its_optimum_where_nothing_binds():
    for seed in range(10):
        rng = random.Random(seed)
        links = {a + b: rng.randint(1, 9) for a, b in product("abcd", repeat=2) if a != b}
        small = Small(links, {name: (99, rng.randint(1, 9)) for name in "abcd"})
        edges = [
            rng.sample([name, rng.choice("UVWX"[:n])], 2) for n, name in enumerate("UVWX") if n
        ]
        services = [("".join(ends), rng.randint(1, 3)) for ends in [*edges, "aU", "Ub"]]
        request = small.request(*services, functions={f: {"demand": {"cpu": 2}} for f in "UVWX"})
        between, cpu = distances(small.network, [*links.values()]), small.state.price[len(links) :]
        optimum = min(
            2 * cpu[[*hosts]].sum()
            + sum(s.bandwidth * between[s.pinned(hosts)[1:3]] for s in request.services)
            for hosts in product(range(4), repeat=4)
        )
        shape, _, outlook, hosts = bounded(request, small.state)
        assert outlook.bound(hosts, shape.fixed) == optimum


def test_a_host_needs_links_for_its_legs_beside_their_load(monkeypatch):
    allow_nothing(monkeypatch)
    rng, verdicts = np.random.default_rng(0), set()
    for seed in range(12):
        request, state = contended(seed, 6, 6)
        shape, _, outlook, _ = bounded(request, state)
        definition = Definition(shape, state)
        for point, node in product(range(shape.points), range(6)):
            load = rng.integers(0, 3, len(state.network.links)).astype(float)
            verdicts.add(wanted := definition.carries(point, node, depth := rng.integers(5), load))
            assert outlook.prospects.carries(point, node, depth, load) == wanted
    assert verdicts == {True, False}


def test_a_point_may_take_all_the_room_of_its_host_and_its_link():
    small = Small({"ab": 1}, {"a": (2, 1), "b": (2, 1)}, capacity=2)
    room = small.state.room()[0]
    for amount, wanted in ((room, 3 * room), (np.nextafter(room, 3), inf)):
        for bandwidth, cpu in ((amount, room), (room, amount)):
            functions = {name: {"demand": {"cpu": cpu}} for name in "UV"}
            _, _, outlook, hosts = bounded(
                small.request(("UV", bandwidth), functions=functions), small.state
            )
            assert outlook.bound(hosts, 0) == pytest.approx(wanted)


@pytest.mark.parametrize("link, cpu, least", [(5, 7, 10), (50, 7, 21), (0, 0, 1), (0.25, 0, 0.5)])
def test_free_links_cost_all_legs_together_a_trifle_of_the_cheapest_use(link, cpu, least):
    """The narrowest leg takes 2 of a link, and the smallest function 3 of a node."""
    small = Small({"ab": 0, "ba": link}, {"b": (9, cpu)})
    functions = {"U": {"demand": {"cpu": 4}}, "V": {"demand": {"cpu": 3}}}
    net = bounded(small.request(("aU", 6), ("UV", 2), functions=functions), small.state)[1]
    assert (net.price[0] * 8e11, net.slack * 1e9) == pytest.approx((least, least))
    assert net.price[2] == cpu


def test_without_free_links_or_without_legs_nothing_is_nudged():
    for cost, services in ((1, ["aU"]), (0, [])):
        small = Small({"ab": cost})
        net = bounded(small.request(*services, functions={"U": {}}), small.state)[1]
        assert (net.price[0], net.slack) == (cost, 0)


@pytest.mark.parametrize("price", [-1e-9, np.nan])
def test_a_price_that_would_never_settle_is_refused(price):
    request, state = contended(0)
    with pytest.raises(Fault, match="prices must be"):
        bounded(request, state._replace(price=np.append(state.price[1:], price)))


@pytest.mark.parametrize("cells, made", [(2**23, [2, 4, 4, 6, 8]), (8, [2, 4, 2, 4, 2])])
def test_rows_are_remembered_until_they_fill_their_table(monkeypatch, cells, made):
    """Each anchor has a row of weights and a row of delays."""
    monkeypatch.setattr(remembered, "MOST_CELLS", cells)
    small = Small({"ab": 1, "bc": 2, "cd": 3, "da": 4})
    shape = Shape(small.request(("UV", 1, 9), functions={"U": {}, "V": {}}), small.state)
    net, wanted = Distances(shape, small.state), distances(small.network, [1, 2, 3, 4])
    for anchor, rows in zip((0, 1, 0, 2, 3), made, strict=True):
        net.anchor(np.array([anchor, 0], np.int32), 1)
        assert net.made == rows and close(net.rows[net.row[0]], wanted[anchor])
        assert close(net.rows[net.delay_row[0]], np.roll(range(4), anchor))
