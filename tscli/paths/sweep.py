# cython: boundscheck=False, wraparound=False
"""The least weight from every vertex of the expanded graph to a target."""

from math import inf
from typing import Any

import numpy as np

from tscli.model.types import View
from tscli.paths.graph import Adjacency, Graph, words
from tscli.paths.heap import Heap

SCANS, ROUNDS = 4, 24
"""A sweep turns to a heap after these scans per node, or these rounds."""

MOST_SLOTS = 1_000_000
"""What all remembered regions may hold together."""

SPARE = 16


class Region:
    """Some nodes, numbered from 0, and the links between them by the node that they enter.

    Each node's slots are filled up to a multiple of four, with links from `SPARE` further nodes.
    """

    def __init__(self, graph: Graph, incoming: Adjacency, operators: int) -> None:
        self._fill(graph, incoming, words(operators, graph.operators))

    def _fill(self, graph: Graph, incoming: Adjacency, kept: View[int]) -> None:
        size = 0
        self.node: View[int] = np.empty(graph.nodes, np.int32)
        number = np.full(graph.nodes, -1, np.int32)
        for node in range(graph.nodes):
            if _holds(kept, graph.node_operator[node]):
                self.node[size], number[node], size = node, size, size + 1
        self.start: View[int] = np.zeros(size + 1, np.int32)
        self.tail: View[int] = np.empty(graph.slots + 3 * size, np.int32)
        self.link: View[int] = np.empty(graph.slots + 3 * size, np.int32)
        self.size, slots = size, 0
        for head in range(size):
            for slot in range(incoming.start[self.node[head]], incoming.start[self.node[head] + 1]):
                tail = number[incoming.node[slot]]
                self.tail[slots], self.link[slots] = tail, incoming.link[slot]
                slots += tail >= 0
            while slots % 4:
                self.tail[slots], self.link[slots], slots = size + slots % SPARE, 0, slots + 1
            self.start[head + 1] = slots


class Sweep:
    """Works back from the last layer to the first. No weight may be negative."""

    def __init__(self, graph: Graph, *, outward: bool = False) -> None:
        """An `outward` sweep takes every link the other way, and so finds distances from a node."""
        self._graph, self._heap = graph, Heap(graph.slots + graph.nodes)
        self._incoming = self._graph.outgoing if outward else self._graph.incoming
        self._regions: dict[int, Region] = {}
        self._weight: View[float] = np.empty(graph.slots + 3 * graph.nodes)
        self._distance: View[float] = np.empty(graph.nodes + SPARE)
        self._scanned: View[float] = np.empty(graph.nodes)
        """By node, the distance at which its links were last scanned."""
        self._blank: View[float] = np.empty(graph.nodes)
        self._due: View[int] = np.empty(65, np.int32)

    def confine(self, operators: int) -> None:
        """Leave all other operators' nodes and links out of the next sweeps, which saves time."""
        if operators not in self._regions:
            if len(self._regions) * (self._graph.slots + 3 * self._graph.nodes) > MOST_SLOTS:
                self._regions.clear()
            self._regions[operators] = Region(self._graph, self._incoming, operators)
        self._region = self._regions[operators]

    def fill(
        self,
        distance: View[Any],
        admissible: View[int],
        link_weight: View[Any],
        host_weight: View[float],
        target: int,
        most_links: int,
    ) -> None:
        """Fill in `distance` by layer and node, within the `admissible` operators.

        `link_weight` has one row for each layer, or one for all. Each layer scans about
        `most_links`. If those are not all, the vertices farther out get the distance reached,
        which is still a consistent lower bound.
        """
        last, size = host_weight.shape[0], self._region.size
        whole = most_links >= self._graph.slots
        # No distance improves on -inf, which keeps the inner loop free of a test for trust.
        for index in range(size):
            node = self._region.node[index]
            self._blank[index] = (
                inf if _holds(admissible, self._graph.node_operator[node]) else -inf
            )
            self._distance[index] = min(0.0 if node == target else inf, self._blank[index])
        for index in range(size, size + SPARE):
            self._distance[index] = -inf
        for layer in range(last, -1, -1):
            row, radius, far = min(layer, link_weight.shape[0] - 1), inf, inf
            for index in range(size):
                self._scanned[index] = self._blank[index]
            if whole and (layer == last or link_weight.shape[0] > 1):
                for slot in range(self._region.start[size]):
                    self._weight[slot] = link_weight[row, self._region.link[slot]]
            if not (whole and self._flood()):
                radius = self._dijkstra(link_weight[row], most_links)
            for node in range(self._graph.nodes if size < self._graph.nodes else 0):
                distance[layer, node] = far
            for index in range(size):
                node, reached = self._region.node[index], abs(min(self._distance[index], radius))
                distance[layer, node] = reached
                hosted = host_weight[layer - 1, node] + reached if layer else far
                self._distance[index] = min(hosted, self._blank[index])

    def spread(self, distance: View[float], link_weight: View[float]) -> None:
        """Lower each node's `distance` to that of another plus the way there, within the region."""
        size = self._region.size
        for index in range(size):
            self._distance[index], self._scanned[index] = distance[self._region.node[index]], inf
        for index in range(size, size + SPARE):
            self._distance[index] = -inf
        for slot in range(self._region.start[size]):
            self._weight[slot] = link_weight[self._region.link[slot]]
        if not self._flood():
            self._dijkstra(link_weight, self._graph.slots + 1)
        for node in range(self._graph.nodes if size < self._graph.nodes else 0):
            distance[node] = inf
        for index in range(size):
            distance[self._region.node[index]] = self._distance[index]

    def _flood(self) -> bool:
        """Scan the nodes that are due, round after round; says whether that ran to its end.

        A node is due if its distance has fallen since its links were scanned. Those of a batch are
        listed without a branch to mispredict, and the next batch builds on their results. On
        networks of small diameter this takes under half of Dijkstra's time.
        """
        scans = 0
        for _ in range(ROUNDS):
            before = scans
            for first in range(0, self._region.size, 64):
                due = 0
                for node in range(first, min(first + 64, self._region.size)):
                    self._due[due] = node
                    due += self._distance[node] < self._scanned[node]
                for index in range(due):
                    self._scan(self._due[index])
                scans += due
            if scans == before or scans > SCANS * self._region.size:
                return scans == before
        return False

    def _scan(self, head: int) -> None:
        beyond = self._distance[head]
        self._scanned[head] = beyond
        for slot in range(self._region.start[head], self._region.start[head + 1], 4):
            self._relax(slot, beyond)
            self._relax(slot + 1, beyond)
            self._relax(slot + 2, beyond)
            self._relax(slot + 3, beyond)

    def _relax(self, slot: int, beyond: float) -> None:
        tail = self._region.tail[slot]
        self._distance[tail] = min(self._distance[tail], beyond + self._weight[slot])

    def _dijkstra(self, weight: View[float], most_links: int) -> float:
        """Go on from the nodes that are due; returns the distance up to which all is exact."""
        self._heap.size = 0
        for node in range(self._region.size):
            if self._distance[node] < self._scanned[node]:
                self._heap.push(self._distance[node], node)
        while self._heap.size:
            beyond = self._heap.least()
            head = self._heap.pop()
            if beyond == self._distance[head]:
                if most_links <= 0:
                    return beyond
                for slot in range(self._region.start[head], self._region.start[head + 1]):
                    tail = self._region.tail[slot]
                    if tail >= self._region.size:
                        break
                    through, most_links = beyond + weight[self._region.link[slot]], most_links - 1
                    if through < self._distance[tail]:
                        self._distance[tail] = through
                        self._heap.push(through, tail)
        return inf


def _holds(operators: View[int], operator: int) -> bool:
    return operators[operator >> 6] >> (operator & 63) & 1 == 1
