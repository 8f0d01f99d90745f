# cython: boundscheck=False, wraparound=False, cdivision=True
"""A shape in one state of the network, and the distances from the hosts that its points try.

A leg's *anchor* is the host of its early point. Its *row* holds the least weight between the anchor
and each node, over links with room for the leg and operators that the anchor's trusts. So it bounds
every valid route from below. Rows are made when first needed, and then remembered.
"""

from math import inf
from typing import Any

import numpy as np

from tscli.faults import Fault
from tscli.model.state import State
from tscli.model.types import View
from tscli.paths.graph import graph_of
from tscli.paths.graphs.shape import Shape
from tscli.paths.workspace import Workspace

MOST_CELLS = 2**23
"""When the rows have this many entries, all are forgotten."""

NUDGE = 1e-11
"""Free links weigh so little that all legs together pay this share of the cheapest use a hop."""


class Distances:
    def __init__(self, shape: Shape, state: State) -> None:
        self.graph = graph_of(state.network)
        if len(state.price) != self.graph.resources or len(state.network.nodes) != self.graph.nodes:
            raise Fault("the network's arrays have been changed", "leave `state.network` as it is")
        self.points, self.fixed, self.has_distrust = shape.points, shape.fixed, shape.has_distrust
        self.legs: View[Any] = shape.legs
        self.services: View[Any] = shape.services
        self.first_leg: View[int] = shape.first_leg
        self.point_leg: View[int] = shape.point_leg
        self.amount: View[float] = shape.amount
        self.room: View[float] = state.room()
        self.price: View[float] = np.array(state.price, float)
        """By resource. A free link has the nudge, so that ties go to the shorter route."""
        self._nudge()
        self._shape, self._node_operator = shape, state.network.node_operator.tolist()
        self._first_group: View[int] = shape.first_group
        self._point_group: View[int] = shape.point_group
        self.trusted: View[int] = shape.trusted
        self._open: View[int] = shape.operators
        self.admissible: View[int] = shape.operators.copy()
        """By group, the operators that trust all that were touched since `admit`."""
        nodes = self.graph.nodes
        most = min(2 * shape.kinds * nodes, MOST_CELLS // nodes) + 2 * len(self.legs)
        self.rows: View[Any] = np.empty((most, nodes))
        self.made = 0
        self._known: View[int] = np.full((2, shape.kinds, nodes), -1, np.int32)
        self.row: View[int] = np.empty(len(self.legs), np.int32)
        self.delay_row: View[int] = np.empty(len(self.legs), np.int32)
        """By leg, its row of weights and, if it has a delay bound, its row of delays."""
        self._weight: View[float] = np.empty(self.graph.links)
        self._work = self.graph.spare.pop() if self.graph.spare else Workspace(self.graph)

    def __del__(self) -> None:
        if self._work is not None:
            self.graph.spare.append(self._work)

    def _nudge(self) -> None:
        traffic, narrowest, least = 0.0, inf, inf
        for leg in range(len(self.legs)):
            traffic += self.legs[leg].bandwidth
            narrowest = min(narrowest, self.legs[leg].bandwidth)
        smallest = inf
        for point in range(self.points):
            for kind in range(self.amount.shape[1]):
                if self.amount[point, kind] > 0:
                    smallest = min(smallest, self.amount[point, kind])
        for resource in range(self.graph.resources):
            if not self.price[resource] >= 0:
                raise Fault("prices must be numbers of at least 0")
            if self.price[resource] > 0:
                amount = narrowest if resource < self.graph.links else smallest
                least = min(least, amount * self.price[resource])
        least, self.slack = least if least < inf else 1.0, 0.0
        for link in range(self.graph.links if traffic else 0):
            if self.price[link] == 0:
                self.price[link], self.slack = NUDGE * least / traffic, 100 * NUDGE * least

    def anchor(self, hosts: View[int], depth: int) -> None:
        """Set the rows of each leg whose early point is placed at `depth`."""
        if self.made + 2 * len(self.legs) > len(self.rows):
            self._known[:, :, :] = -1
            self.made = 0
        for leg in range(len(self.legs)):
            if self.legs[leg].early < depth:
                node = hosts[self.legs[leg].early]
                self.row[leg] = self._row(leg, node, False)
                if self.services[self.legs[leg].service].budget < inf:
                    self.delay_row[leg] = self._row(leg, node, True)

    def _row(self, leg: int, anchor: int, of_delays: bool) -> int:
        kind = self.legs[leg].kind
        if self._known[of_delays, kind, anchor] < 0:
            row = self._known[of_delays, kind, anchor] = self.made
            self.made += 1
            for node in range(self.graph.nodes):
                self.rows[row, node] = inf
            self.rows[row, anchor] = 0.0
            operators = self._shape.admissible[self.services[self.legs[leg].service].group]
            if self.has_distrust:
                operators &= self._shape.trust.trusted[self._node_operator[anchor]]
            self.spread(self.rows[row], leg, self.legs[leg].early, operators, of_delays)
        return self._known[of_delays, kind, anchor]

    def spread(
        self, row: View[float], leg: int, point: int, operators: int, of_delays: bool
    ) -> None:
        """From a value for each host of one of a leg's points, make one for each of the other's."""
        bandwidth, closed = self.legs[leg].bandwidth, inf
        weights = self.graph.link_delay if of_delays else self.price
        for link in range(self.graph.links):
            weight = weights[link]
            self._weight[link] = weight if bandwidth <= self.room[link] else closed
        is_outward = self.legs[leg].source == point and not self.graph.is_undirected
        sweep = self._work.outward if is_outward else self._work.sweep
        sweep.confine(operators)
        sweep.spread(row, self._weight)

    def gaps(self, service: int, hosts: View[int], depth: int) -> float:
        """The least delay of a service's open legs, where they lead from one host to another."""
        delay, start = 0.0, -1
        for leg in range(self.services[service].first, self.services[service].stop):
            source, target = self.legs[leg].source, self.legs[leg].target
            if source < depth <= target:
                start = leg
            elif target < depth <= source and start >= 0:
                delay += self.rows[self.delay_row[start], hosts[target]]
        return delay

    def admit(self, hosts: View[int], depth: int) -> None:
        """Set `admissible` by the hosts of the placed points alone."""
        for group in range(self._open.shape[0]):
            for word in range(self._open.shape[1]):
                self.admissible[group, word] = self._open[group, word]
        for point in range(depth if self.has_distrust else 0):
            for index in range(self._first_group[point], self._first_group[point + 1]):
                self.touch(self._point_group[index], hosts[point])

    def touch(self, group: int, node: int) -> None:
        for word in range(self._open.shape[1]):
            self.admissible[group, word] &= self.trusted[self.graph.node_operator[node], word]

    def admits(self, group: int, node: int) -> bool:
        operator = self.graph.node_operator[node]
        return self.admissible[group, operator >> 6] >> (operator & 63) & 1 == 1

    def bar_distrusted(self, table: View[float], point: int) -> None:
        """Rule out the hosts of a point that one of its groups does not admit."""
        closed = inf
        for index in range(self._first_group[point], self._first_group[point + 1]):
            group = self._point_group[index]
            for node in range(self.graph.nodes):
                table[point, node] = table[point, node] if self.admits(group, node) else closed
