# cython: boundscheck=False, wraparound=False, cdivision=True
"""What each point costs at least on each node, apart from its legs to points that are placed.

That is its own cost there, and a share of its legs to unplaced points, as Gilmore and Lawler bound
the quadratic assignment problem: neighbours that must be apart can at best take the nearest nodes,
the widest leg first. Each end of such a leg counts half of it.

A point *hangs* if just one leg joins it to earlier points, fixed ends aside. Until that earlier
point is placed, it answers for the hanging one too, whole. So a tree is bounded as a chain is by a
sweep.
"""

from math import inf
from typing import Any

import numpy as np

from tscli.model.types import View
from tscli.paths.graph import Adjacency
from tscli.paths.graphs.distances import Distances
from tscli.paths.graphs.shape import Shape
from tscli.paths.heap import Heap


class Prospects:
    def __init__(self, shape: Shape, distances: Distances) -> None:
        self._net, self._admissible = distances, shape.admissible
        self._graph = self._net.graph
        points, nodes = self._net.points, self._graph.nodes
        self.apart: View[int] = shape.apart
        self.own: View[Any] = np.empty((points, nodes))
        """By point and node, the cost of its demand; infinite where it cannot be."""
        self.table: View[Any] = np.empty((points + len(self._net.legs), nodes))
        self.row: View[int] = np.full((points + 1, points), -1, np.int32)
        """By depth and point, its row of `table`, or -1 while another answers for it."""
        self._hook: View[int] = np.full(points, -1, np.int32)
        """By point, the leg by which it hangs, or -1."""
        self._message: View[Any] = np.empty((points + 1, nodes))
        """By hanging point and the host at its hook's other end, the least cost of both."""
        self._cheapest_own: View[float] = np.zeros(points)
        self._chosen: View[int] = np.empty(points, np.int32)
        self._sums: View[Any] = np.empty((3, nodes))
        self._price_hosts(shape.permitted)

    def _price_hosts(self, permitted: View[int]) -> None:
        net, idle = self._net, np.zeros(self._graph.links)
        for point in range(net.points):
            for node in range(self._graph.nodes):
                cost = 0.0 if permitted[point, node] else inf
                for kind in range(net.amount.shape[1]):
                    if (amount := net.amount[point, kind]) > 0:
                        resource = self._graph.node_resource[node, kind]
                        fits = resource >= 0 and amount <= net.room[resource]
                        cost += amount * net.price[resource] if fits else inf
                is_open = cost < inf and self.carries(point, node, 0, idle)
                self.own[point, node] = cost if is_open else inf
            net.bar_distrusted(self.own, point)

    def carries(self, point: int, node: int, depth: int, load: View[float]) -> bool:
        """Whether a node's links have room beside `load` for a point's legs to unplaced points."""
        if not self._carries(point, node, depth, load, True):
            return False
        return self._graph.is_undirected or self._carries(point, node, depth, load, False)

    def _carries(self, point: int, node: int, depth: int, load: View[float], leaving: bool) -> bool:
        """The widest legs, however many, need room on the links that hold the least of them."""
        net, count, traffic = self._net, 0, 0.0
        links = self._graph.outgoing if leaving else self._graph.incoming
        for index in range(net.first_leg[point], net.first_leg[point + 1]):
            leg = net.legs[net.point_leg[index]]
            is_counted = self._graph.is_undirected or (leg.source == point) == leaving
            if is_counted and leg.late >= depth and self.apart[leg.source, leg.target]:
                count, traffic = count + 1, traffic + leg.bandwidth
                room, lanes, slot = 0.0, 0, links.start[node]
                while room < traffic or lanes < count:
                    if slot == links.start[node + 1]:
                        return False
                    if (
                        left := net.room[links.link[slot]] - load[links.link[slot]]
                    ) >= leg.bandwidth:
                        room += left
                        while lanes < count and left >= leg.bandwidth:
                            lanes, left = lanes + 1, left - leg.bandwidth
                    slot += 1
        return True

    def tabulate(self, base: View[Any]) -> None:
        """Fill in the table. `base` is `own` with the legs to fixed ends."""
        net = self._net
        for point in range(net.fixed, net.points):
            hooks = 0
            for index in range(net.first_leg[point], net.first_leg[point + 1]):
                leg = net.point_leg[index]
                if net.fixed <= net.legs[leg].early < point:
                    self._hook[point], hooks = -1 if hooks else leg, hooks + 1
        self._find_nearest(base)
        rows = 0
        for point in range(net.points - 1, net.fixed - 1, -1):
            self._fill(rows, base, point, point)
            rows += 1
            for depth in range(point, net.fixed - 1, -1):
                if depth < point and self._are_joined(depth, point):
                    if self._hook[point] >= 0:
                        break
                    self._fill(rows, base, point, depth)
                    rows += 1
                self.row[depth, point] = rows - 1
            if self._hook[point] >= 0:
                self._send(point)

    def _are_joined(self, early: int, point: int) -> bool:
        net, joined = self._net, False
        for index in range(net.first_leg[point], net.first_leg[point + 1]):
            joined |= net.legs[net.point_leg[index]].early == early
        return joined

    def _find_nearest(self, base: View[Any]) -> None:
        """From each possible host, the distances to the nearest nodes, by links either way."""
        net, graph, most, self._narrowest = self._net, self._graph, 0, inf
        for point in range(net.fixed, net.points):
            count = 0
            for index in range(net.first_leg[point], net.first_leg[point + 1]):
                leg = net.legs[net.point_leg[index]]
                if self.apart[leg.source, leg.target]:
                    count, self._narrowest = count + 1, min(self._narrowest, leg.bandwidth)
            most = max(most, min(count, net.points))
        self._nearest: View[float] = np.full((most, graph.nodes), inf)
        self._reached: View[float] = np.empty(graph.nodes)
        self._seen: View[int] = np.full(graph.nodes, -1, np.int32)
        self._heap = Heap(2 * graph.slots + 1)
        for start in range(graph.nodes if most else 0):
            for point in range(net.fixed, net.points):
                if base[point, start] < inf:
                    self._look_round(start)
                    break

    def _look_round(self, start: int) -> None:
        self._heap.size, self._reached[start], self._seen[start] = 0, 0.0, start
        self._heap.push(0.0, start)
        found = -1
        while self._heap.size:
            distance = self._heap.least()
            node = self._heap.pop()
            if distance == self._reached[node]:
                if found >= 0:
                    self._nearest[found, start] = distance
                found += 1
                if found == self._nearest.shape[0]:
                    return
                self._relax(self._graph.outgoing, node, start)
                if not self._graph.is_undirected:
                    self._relax(self._graph.incoming, node, start)

    def _relax(self, links: Adjacency, node: int, start: int) -> None:
        for slot in range(links.start[node], links.start[node + 1]):
            link, there = links.link[slot], links.node[slot]
            distance = self._reached[node] + self._net.price[link]
            is_nearer = self._seen[there] != start or distance < self._reached[there]
            if is_nearer and self._narrowest <= self._net.room[link]:
                self._reached[there], self._seen[there] = distance, start
                self._heap.push(distance, there)

    def _fill(self, row: int, base: View[Any], point: int, depth: int) -> None:
        """One row. Hanging points count by their messages or by nearness, whichever says more."""
        net, nodes, ranked, hanging = self._net, self._graph.nodes, 0, 0.0
        for node in range(nodes):
            self._sums[0, node] = 0.0
            self._sums[1, node] = 0.0
        for are_hooks in range(2):
            for index in range(net.first_leg[point], net.first_leg[point + 1]):
                leg = net.legs[net.point_leg[index]]
                other = leg.source + leg.target - point
                is_hook = other > point and self._hook[other] >= 0
                if other < depth or is_hook != are_hooks:
                    continue
                if is_hook:
                    hanging += self._cheapest_own[other]
                    for node in range(nodes):
                        self._sums[1, node] += self._message[other, node]
                if self.apart[point, other]:
                    ranked = self._pair(other, leg.bandwidth * (1 if is_hook else 0.5), ranked)
            if not are_hooks:
                ranked = 0
                for node in range(nodes):
                    self._sums[1, node] = self._sums[0, node]
        for node in range(nodes):
            ahead = max(self._sums[0, node] + hanging, self._sums[1, node])
            self.table[row, node] = base[point, node] + ahead

    def _pair(self, other: int, traffic: float, ranked: int) -> int:
        """A neighbour that is apart from the `ranked` before it takes the next nearest node."""
        is_next = True
        for index in range(ranked):
            if other == self._chosen[index] or not self.apart[other, self._chosen[index]]:
                is_next = False
        rank = ranked if is_next else 0
        for node in range(self._graph.nodes):
            self._sums[0, node] += traffic * self._nearest[rank, node]
        self._chosen[ranked] = other
        return ranked + is_next

    def _send(self, point: int) -> None:
        net, graph, hook = self._net, self._graph, self._hook[point]
        leg, row, scratch = net.legs[hook], self.row[point, point], net.points
        self._cheapest_own[point] = inf
        for node in range(graph.nodes):
            self._cheapest_own[point] = min(self._cheapest_own[point], self.table[row, node])
            self._message[scratch, node] = self.table[row, node] / leg.bandwidth
        operators = self._admissible[net.services[leg.service].group]
        net.spread(self._message[scratch], hook, point, operators, False)
        links = graph.outgoing if leg.target == point else graph.incoming
        for node in range(graph.nodes):
            least = self._message[scratch, node]
            if self.apart[point, leg.early]:  # The leg crosses a link at least.
                least = inf
                for slot in range(links.start[node], links.start[node + 1]):
                    if leg.bandwidth <= net.room[links.link[slot]]:
                        onward = self._message[scratch, links.node[slot]]
                        least = min(least, net.price[links.link[slot]] + onward)
            self._message[point, node] = least * leg.bandwidth
