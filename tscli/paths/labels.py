# cython: boundscheck=False, wraparound=False, cdivision=True
"""The lightest path of one service that keeps its delay bound and its trust relation.

A label is a path's weight, its delay, and the operators that trust all those it has touched.
Invariant: the bound is consistent, so A* settles the labels of one vertex in order of weight.
Dominance: a label is dropped if one settled at its vertex has no more delay and still admits all
its operators. That also drops every cycle.
"""

from math import inf
from typing import Any

import numpy as np

from tscli.model.deadline import Deadline, Undecided
from tscli.model.types import View
from tscli.paths.graph import Graph
from tscli.paths.heap import Heap

LABEL = np.dtype(
    [("weight", float), ("delay", float)]
    + [(name, np.int32) for name in ("vertex", "arc", "parent", "earlier")]
)
"""`earlier` is the label that was settled at the same vertex just before this one."""

NONE, GAVE_UP, PAUSED = -1, -2, -3

STINT = 100_000
"""The work after which a search looks at the clock, and so lets Python handle a signal."""

KEPT = 2**16
"""Room for more labels than this is given back after use."""


class Labels:
    """Room for the labels of one search after another."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._outgoing = self._graph.outgoing
        self._settled: View[int] = np.empty(0, np.int32)
        """By vertex, the label settled last, or -1."""
        self._reserve(1)

    def _reserve(self, labels: int) -> None:
        self._labels: View[Any] = np.empty(labels, LABEL)
        words = (self._graph.operators + 63) // 64
        self._operators: View[int] = np.empty((labels, words), np.uint64)
        self._heap = Heap(labels)

    def begin(self, first: int, admissible: View[int], layers: int, most: int) -> None:
        """Start from the vertex `first`. The search gives up past `most` labels."""
        self._most = max(most, 1)
        if not self._most <= len(self._labels) <= max(self._most, KEPT):
            self._reserve(self._most)
        if len(self._settled) < layers * self._graph.nodes:
            self._settled = np.empty(layers * self._graph.nodes, np.int32)
        for vertex in range(layers * self._graph.nodes):
            self._settled[vertex] = -1
        self._labels[0].weight = self._labels[0].delay = 0.0
        self._labels[0].vertex, self._labels[0].parent = first, -1
        for word in range(self._operators.shape[1]):
            self._operators[0, word] = admissible[word]
        self.made, self.work, self._heap.size = 1, 0, 0
        self._heap.push(0.0, 0)

    def lightest(
        self,
        link_weight: View[float],
        host_weight: View[float],
        bound: View[float],
        delay_bound: View[float],
        trusted: View[int],
        target: int,
        budget: float,
        deadline: Deadline,
    ) -> tuple[float, tuple[int, ...]] | None:
        """The weight and arcs of the lightest path, if any. `delay_bound` may have no rows."""
        self._target, self._budget = target, budget
        label = PAUSED if budget >= 0 else NONE
        while label == PAUSED:
            label = self._settle(link_weight, host_weight, bound, delay_bound, trusted)
            if label == PAUSED:
                deadline.left()
        if label == GAVE_UP:
            raise Undecided
        if label == NONE:
            return None
        weight, arcs = self._labels[label].weight, []
        while self._labels[label].parent >= 0:
            arcs.append(self._labels[label].arc)
            label = self._labels[label].parent
        arcs.reverse()
        return weight, tuple(arcs)

    def _settle(
        self,
        link_weight: View[float],
        host_weight: View[float],
        bound: View[float],
        delay_bound: View[float],
        trusted: View[int],
    ) -> int:
        """Extend labels for one stint. Returns the one that reached the target, or why none did."""
        last, nodes = host_weight.shape[0], self._graph.nodes
        pause = self.work + self.made + STINT
        while self._heap.size:
            if self.work + self.made > pause:
                return PAUSED
            label = self._heap.pop()
            here = self._labels[label].vertex
            beaten = self._is_dominated(label, here)
            if self.work > 100 * self._most:
                return GAVE_UP
            if beaten:
                continue
            self._labels[label].earlier, self._settled[here] = self._settled[here], label
            layer, node = here // nodes, here % nodes
            if layer == last and node == self._target:
                return label

            row, end = min(layer, link_weight.shape[0] - 1), self._outgoing.start[node + 1]
            # The slot after the node's links stands for running the next VNF on it.
            for slot in range(self._outgoing.start[node], end + (layer < last)):
                delay = self._labels[label].delay
                if slot < end:
                    arc = self._outgoing.link[slot]
                    next_layer, next_node = layer, self._outgoing.node[slot]
                    added = link_weight[row, arc]
                    delay += self._graph.link_delay[arc] if self._budget < inf else 0.0
                else:
                    arc, next_layer, next_node = ~node, layer + 1, node
                    added = host_weight[layer, node]
                rest, operator = bound[next_layer, next_node], self._graph.node_operator[next_node]
                admitted = self._operators[label, operator >> 6] >> (operator & 63) & 1
                if added + rest == inf or not admitted:
                    continue
                soonest = delay_bound[next_layer, next_node] if delay_bound.shape[0] else 0.0
                if delay + soonest > self._budget:
                    continue
                if (new := self.made) == self._most:
                    return GAVE_UP
                there, weight = next_layer * nodes + next_node, self._labels[label].weight + added
                self._labels[new].weight, self._labels[new].delay = weight, delay
                for word in range(self._operators.shape[1]):
                    trusting = self._operators[label, word] & trusted[operator, word]
                    self._operators[new, word] = trusting
                if not self._is_dominated(new, there):
                    self._labels[new].vertex, self._labels[new].arc = there, arc
                    self._labels[new].parent = label
                    # Among paths equal but for rounding, follow the one nearest the target.
                    self._heap.push(weight + rest * (1 + 1e-14), new)
                    self.made += 1
        return NONE

    def _is_dominated(self, label: int, vertex: int) -> bool:
        """Each comparison with a label that is settled at `vertex` counts as work."""
        rival = self._settled[vertex]
        while rival >= 0:
            self.work += 1
            if self._labels[rival].delay <= self._labels[label].delay:
                lacking = 0
                for word in range(self._operators.shape[1]):
                    lacking |= self._operators[label, word] & ~self._operators[rival, word]
                if not lacking:
                    return True
            rival = self._labels[rival].earlier
        return False
