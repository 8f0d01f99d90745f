# cython: boundscheck=False, wraparound=False, cdivision=True
"""A lower bound on the cost of all that a partial placement leaves open.

Each unplaced point is put on its best node by itself, counting its prospects there and its legs to
placed points. Where points that must be apart choose one node, all but one take their second best.
"""

from math import inf
from typing import Any

import numpy as np

from tscli.model.types import View
from tscli.paths.graphs.distances import Distances
from tscli.paths.graphs.prospects import Prospects
from tscli.paths.graphs.shape import Shape


class Outlook:
    def __init__(self, shape: Shape, distances: Distances, hosts: View[int]) -> None:
        """`hosts` begins with the nodes of the fixed ends."""
        self._net = distances
        self._nodes, points = self._net.graph.nodes, self._net.points
        self._net.admit(hosts, 0)
        self.prospects = Prospects(shape, distances)
        self._crowd: View[int] = shape.crowd
        self.costs: View[Any] = np.array(self.prospects.own)
        """By unplaced point and node, its part of the bound if it were there."""
        self._best: View[int] = np.empty(points, np.int32)
        self._regret: View[float] = np.empty(points)
        self._net.anchor(hosts, self._net.fixed)
        for point in range(self._net.fixed, points):
            self._add_legs(point, 0, self._net.fixed)
        self._bar_late(hosts, self._net.fixed)
        self.prospects.tabulate(self.costs)

    def bound(self, hosts: View[int], depth: int) -> float:
        """The bound at `depth`. It also sets `costs`, and `beyond` to the part of later points."""
        net, self.beyond = self._net, 0.0
        net.admit(hosts, depth)
        for point in range(depth, net.points):
            if (row := self.prospects.row[depth, point]) >= 0:
                for node in range(self._nodes):
                    self.costs[point, node] = self.prospects.table[row, node]
                self._add_legs(point, net.fixed, depth)
                for other in range(net.fixed, depth):
                    if self.prospects.apart[point, other] or not self._fits(
                        hosts, depth, point, hosts[other]
                    ):
                        self.costs[point, hosts[other]] = inf
                if net.has_distrust:
                    net.bar_distrusted(self.costs, point)
        self._bar_late(hosts, depth)
        bound = 0.0
        for point in range(net.points - 1, depth - 1, -1):
            self.beyond, self._best[point] = bound, -1
            if self.prospects.row[depth, point] >= 0:
                bound += self._least(point)
            if bound == inf:
                break
        return bound

    def _add_legs(self, point: int, first: int, stop: int) -> None:
        """Add a point's legs to those from `first` up to `stop`."""
        net = self._net
        for index in range(net.first_leg[point], net.first_leg[point + 1]):
            leg = net.point_leg[index]
            if first <= net.legs[leg].early < stop:
                row, bandwidth = net.row[leg], net.legs[leg].bandwidth
                for node in range(self._nodes):
                    self.costs[point, node] += bandwidth * net.rows[row, node]

    def _fits(self, hosts: View[int], depth: int, point: int, node: int) -> bool:
        """Whether a point has room on a node beside those that are placed there."""
        net = self._net
        for kind in range(net.amount.shape[1]):
            load, resource = net.amount[point, kind], net.graph.node_resource[node, kind]
            if load > 0 and resource >= 0:
                for other in range(net.fixed, depth):
                    load += net.amount[other, kind] if hosts[other] == node else 0.0
                if load > net.room[resource]:
                    return False
        return True

    def _bar_late(self, hosts: View[int], depth: int) -> None:
        """Rule out each host by way of which some service would pass its delay bound."""
        net = self._net
        for number in range(len(net.services)):
            service = net.services[number]
            if service.budget == inf:
                continue
            spare, start = service.budget - net.gaps(number, hosts, depth), -1
            for leg in range(service.first, service.stop):
                if net.legs[leg].late < depth:
                    spare -= net.rows[net.delay_row[leg], hosts[net.legs[leg].late]]
            for leg in range(service.first, service.stop):
                source, target = net.legs[leg].source, net.legs[leg].target
                start = leg if source < depth else start
                if target < depth <= source:
                    gap = net.rows[net.delay_row[start], hosts[target]] if start >= 0 else 0.0
                    for member in range(start + 1 if start >= 0 else service.first, leg + 1):
                        self._bar(net.legs[member].source, start, leg, spare + gap)
                elif leg + 1 == service.stop and target >= depth and start >= 0:
                    for member in range(start, leg + 1):
                        self._bar(net.legs[member].target, start, -1, spare)

    def _bar(self, point: int, before: int, after: int, spare: float) -> None:
        """`before` and `after` are the legs that lead from and to the nearest hosts, or -1."""
        net, closed, share = self._net, inf, 1.0 if before >= 0 and after >= 0 else 0.5
        first = net.delay_row[before if before >= 0 else after]
        second = net.delay_row[after if after >= 0 else before]
        for node in range(self._nodes):
            cost, delay = self.costs[point, node], net.rows[first, node] + net.rows[second, node]
            self.costs[point, node] = cost if share * delay <= spare else closed

    def _least(self, point: int) -> float:
        """A point's least cost, and what it or a later point loses if both choose one node."""
        least, second, best = inf, inf, 0
        for node in range(self._nodes):
            cost = self.costs[point, node]
            second, least = min(second, max(cost, least)), min(cost, least)
        if least == inf or self._crowd[point] < 0:
            return least
        while self.costs[point, best] > least:
            best += 1
        self._best[point], self._regret[point] = best, second - least
        for other in range(point + 1, self._net.points):
            if self._best[other] == best and self._crowd[other] == self._crowd[point]:
                lost = min(self._regret[other], self._regret[point])
                self._regret[point] = max(self._regret[other], self._regret[point])
                return least + lost
        return least
