# cython: boundscheck=False, wraparound=False
"""The least weight from every vertex of the expanded graph to a target."""

from math import inf
from typing import Any

import numpy as np

from tscli.model.types import View
from tscli.paths.graph import Graph
from tscli.paths.heap import Heap

SCANS, ROUNDS = 4, 24
"""A sweep turns to a heap after these scans per node, or these rounds."""


class Sweep:
    """Works back from the last layer to the first. No weight may be negative."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._incoming, nodes = self._graph.incoming, self._graph.nodes
        # Each node's slots are filled up to a multiple of four, with links from spare nodes.
        degrees = np.diff(self._incoming.start)
        padding = -degrees % 4
        ends = np.repeat(np.asarray(self._incoming.start)[1:], padding)
        spare = nodes + np.arange(len(ends)) % 16
        self._start: View[int] = np.append(0, np.cumsum(degrees + padding)).astype(np.int32)
        self._tail: View[int] = np.insert(np.asarray(self._incoming.node), ends, spare)
        self._link: View[int] = np.insert(np.asarray(self._incoming.link), ends, 0)
        self._weight: View[float] = np.empty(len(self._link))
        self._distance: View[float] = np.full(nodes + 16, -inf)
        self._scanned: View[float] = np.empty(nodes)
        """By node, the distance at which its links were last scanned."""
        self._blank: View[float] = np.empty(nodes)
        self._due: View[int] = np.empty(nodes + 1, np.int32)
        self._heap = Heap(self._graph.links + nodes)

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
        last, nodes = host_weight.shape[0], self._graph.nodes
        whole = most_links >= self._graph.links
        # No distance improves on -inf, which keeps the inner loop free of a test for trust.
        for node in range(nodes):
            operator = self._graph.node_operator[node]
            self._blank[node] = inf if admissible[operator >> 6] >> (operator & 63) & 1 else -inf
            self._distance[node] = self._blank[node]
        self._distance[target] = min(0.0, self._blank[target])
        for layer in range(last, -1, -1):
            row, radius = min(layer, link_weight.shape[0] - 1), inf
            for node in range(nodes):
                self._scanned[node] = self._blank[node]
            if whole and (layer == last or link_weight.shape[0] > 1):
                for slot in range(len(self._link)):
                    self._weight[slot] = link_weight[row, self._link[slot]]
            if not (whole and self._flood()):
                radius = self._dijkstra(link_weight[row], most_links)
            for node in range(nodes):
                distance[layer, node] = abs(min(self._distance[node], radius))
            if layer:
                for node in range(nodes):
                    hosted = host_weight[layer - 1, node] + distance[layer, node]
                    self._distance[node] = min(hosted, self._blank[node])

    def _find_due(self, first: int, stop: int) -> int:
        """List the nodes in a range whose distance has fallen since their links were scanned."""
        due = 0
        for node in range(first, min(stop, self._graph.nodes)):
            self._due[due] = node
            due += self._distance[node] < self._scanned[node]
        return due

    def _flood(self) -> bool:
        """Scan the nodes that are due, round after round; says whether that ran to its end.

        This has few branches to mispredict, and on networks of small diameter takes under half of
        Dijkstra's time. Listing a few nodes at a time lets a round build on its own results.
        """
        scans = 0
        for _ in range(ROUNDS):
            before = scans
            for first in range(0, self._graph.nodes, 64):
                due = self._find_due(first, first + 64)
                scans += due
                for index in range(due):
                    self._scan(self._due[index])
            if scans == before or scans > SCANS * self._graph.nodes:
                return scans == before
        return False

    def _scan(self, head: int) -> None:
        beyond = self._distance[head]
        self._scanned[head] = beyond
        for slot in range(self._start[head], self._start[head + 1], 4):
            self._relax(slot, beyond)
            self._relax(slot + 1, beyond)
            self._relax(slot + 2, beyond)
            self._relax(slot + 3, beyond)

    def _relax(self, slot: int, beyond: float) -> None:
        tail = self._tail[slot]
        self._distance[tail] = min(self._distance[tail], beyond + self._weight[slot])

    def _dijkstra(self, weight: View[float], most_links: int) -> float:
        """Go on from the nodes that are due; returns the distance up to which all is exact."""
        self._heap.size = 0
        for index in range(self._find_due(0, self._graph.nodes)):
            self._heap.push(self._distance[self._due[index]], self._due[index])
        while self._heap.size:
            beyond = self._heap.least()
            head = self._heap.pop()
            if beyond == self._distance[head]:
                if most_links <= 0:
                    return beyond
                for slot in range(self._incoming.start[head], self._incoming.start[head + 1]):
                    most_links -= 1
                    tail = self._incoming.node[slot]
                    through = beyond + weight[self._incoming.link[slot]]
                    if through < self._distance[tail]:
                        self._distance[tail] = through
                        self._heap.push(through, tail)
        return inf
