# cython: boundscheck=False, wraparound=False
"""The least weight from every vertex of the expanded graph to a target."""

from math import inf
from typing import Any

import numpy as np

from tscli.model.types import View
from tscli.paths.graph import Graph
from tscli.paths.heap import Heap

SCANS = 4
"""Scans per node after which a sweep turns to a heap."""


class Sweep:
    """Works back from the last layer to the first. No weight may be negative."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._incoming, nodes, links = self._graph.incoming, self._graph.nodes, self._graph.links
        self._heap = Heap(links + nodes)
        self._queue: View[int] = np.empty((SCANS + 1) * nodes + 1, np.int32)
        self._idle: View[int] = np.empty(nodes, np.int32)
        self._blank: View[float] = np.empty(nodes)
        self._in_order: View[float] = np.empty(links)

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
        last, nodes, links = host_weight.shape[0], self._graph.nodes, self._graph.links
        # No distance improves on -inf, which keeps the inner loop free of a test for trust.
        for node in range(nodes):
            operator = self._graph.node_operator[node]
            self._blank[node] = inf if admissible[operator >> 6] >> (operator & 63) & 1 else -inf
            distance[last, node] = min(0.0 if node == target else inf, self._blank[node])
        for layer in range(last, -1, -1):
            row = min(layer, link_weight.shape[0] - 1)
            radius, whole = inf, most_links >= links
            for node in range(nodes):
                self._idle[node] = abs(distance[layer, node]) == inf
            if whole and (layer == last or link_weight.shape[0] > 1):
                for slot in range(links):
                    self._in_order[slot] = link_weight[row, self._incoming.link[slot]]
            if not (whole and self._flood(distance[layer])):
                radius = self._dijkstra(distance[layer], link_weight[row], most_links)
            for node in range(nodes):
                distance[layer, node] = abs(min(distance[layer, node], radius))
            for node in range(nodes if layer else 0):
                hosted = host_weight[layer - 1, node] + distance[layer, node]
                distance[layer - 1, node] = min(hosted, self._blank[node])

    def _flood(self, distance: View[float]) -> bool:
        """Lower `distance` along links, first in, first out; says whether that ran to its end.

        Invariant: a node is not idle if its distance fell since its links were last scanned. This
        needs no unpredictable branch, and on networks of small diameter takes half of Dijkstra's
        time. It stops where it scans too often.
        """
        front = back = 0
        for node in range(self._graph.nodes):
            self._queue[back] = node
            back += 1 - self._idle[node]
        while front < back and front < SCANS * self._graph.nodes:
            head = self._queue[front]
            front, self._idle[head], beyond = front + 1, 1, distance[head]
            for slot in range(self._incoming.start[head], self._incoming.start[head + 1]):
                tail = self._incoming.node[slot]
                through, known = beyond + self._in_order[slot], distance[tail]
                joins = (through < known) & self._idle[tail]
                distance[tail], self._queue[back] = min(known, through), tail
                self._idle[tail] -= joins
                back += joins
        return front == back

    def _dijkstra(self, distance: View[float], weight: View[float], most_links: int) -> float:
        """Go on from the nodes that are not idle; returns the distance up to which all is exact."""
        self._heap.size = 0
        for node in range(self._graph.nodes):
            if not self._idle[node]:
                self._heap.push(distance[node], node)
        while self._heap.size:
            beyond = self._heap.least()
            head = self._heap.pop()
            if beyond == distance[head]:
                if most_links <= 0:
                    return beyond
                for slot in range(self._incoming.start[head], self._incoming.start[head + 1]):
                    most_links -= 1
                    tail = self._incoming.node[slot]
                    through = beyond + weight[self._incoming.link[slot]]
                    if through < distance[tail]:
                        distance[tail] = through
                        self._heap.push(through, tail)
        return inf
