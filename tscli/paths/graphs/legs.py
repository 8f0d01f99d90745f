# cython: boundscheck=False, wraparound=False, cdivision=True
"""The lightest paths for the closed legs of one service, within its delay bound and trust.

Labels pass through the legs in turn, each from its late point to its anchor, where its row is an
exact guide. They are settled and dominated as in `paths.labels`, with a leg in place of a layer.
"""

from math import inf
from typing import Any

import numpy as np

from tscli.model.types import View
from tscli.paths.graphs.distances import Distances
from tscli.paths.heap import Heap

LABEL = np.dtype(
    [("weight", float), ("delay", float)]
    + [(name, np.int32) for name in ("stage", "node", "link", "parent", "earlier", "unused")]
)
"""A `stage` counts closed legs. `earlier` was settled at the same node just before this label."""

FEW_LABELS, MOST_LABELS = 2**10, 2**20

BANNED, KEPT = 1, 2
"""A leg may not cross a link, or has room kept for it there."""

NONE, FULL = -1, -2


class LegSearch:
    def __init__(self, distances: Distances) -> None:
        self._net = distances
        self._graph = self._net.graph
        legs = len(self._net.legs)
        self.marks: View[int] = np.zeros((legs, self._graph.links), np.uint8)
        """By leg and link, BANNED or KEPT."""
        self.paths: View[int] = np.empty(4096, np.int32)
        """Paths one after another, each its length and then its links from the anchor on."""
        self.used, self.gave_up = 0, False
        self.spent = 0
        """The labels so far."""
        self._leg: View[int] = np.empty(legs, np.int32)
        self._ahead: View[float] = np.empty(legs + 1)
        self._delay_ahead: View[float] = np.empty(legs + 1)
        """By stage, the least weight and the least delay of its leg and all later ones."""
        self._settled: View[int] = np.full(self._graph.nodes, -1, np.int32)
        self._reserve(FEW_LABELS)

    def _reserve(self, labels: int) -> None:
        self._labels: View[Any] = np.empty(labels, LABEL)
        self._operators: View[int] = np.empty((labels, self._net.trusted.shape[1]), np.uint64)
        self._heap = Heap(labels)

    def route(
        self, service: int, layout: View[int], depth: int, taken: View[float], below: float
    ) -> bool:
        """Write the paths of a service's closed legs into `layout`, if it has any beside `taken`.

        They must cost less than `below`. Sets `gave_up` where there are too many labels to tell.
        """
        net, self._stages = self._net, 0
        about = net.services[service]
        for leg in range(about.first, about.stop):
            if net.legs[leg].late < depth:
                self._leg[self._stages] = leg
                self._stages += 1
        if not self._stages:
            return True
        self._group, self._budget = about.group, about.budget
        if about.budget < inf:
            self._budget -= net.gaps(service, layout, depth)
        self._ahead[self._stages], self._delay_ahead[self._stages] = 0.0, 0.0
        for stage in range(self._stages - 1, -1, -1):
            leg = self._leg[stage]
            node = layout[net.legs[leg].late]
            self._ahead[stage] = self._ahead[stage + 1] + net.rows[net.row[leg], node]
            delay = net.rows[net.delay_row[leg], node] if about.budget < inf else 0.0
            self._delay_ahead[stage] = self._delay_ahead[stage + 1] + delay
        self._below = below / net.legs[about.first].bandwidth
        # Mostly a path that is as light as the rows say is open, and a dive along them finds it.
        self._is_diving = True
        label = self._search(layout, taken)
        self._is_diving = False
        if label < 0:
            label = self._search(layout, taken)
        while label == FULL and len(self._labels) * self._operators.shape[1] < MOST_LABELS:
            self._reserve(8 * len(self._labels))
            label = self._search(layout, taken)
        self.gave_up |= label == FULL
        if label >= 0:
            self._write(label, layout)
        return label >= 0

    def _search(self, layout: View[int], taken: View[float]) -> int:
        for word in range(self._operators.shape[1]):
            self._operators[0, word] = self._net.admissible[self._group, word]
        self._made, self._heap.size = 1, 0
        self._labels[0].weight, self._labels[0].delay = 0.0, 0.0
        self._enter(0, 0, layout)
        found = NONE
        while self._heap.size and found == NONE:
            label = self._heap.pop()
            stage, node = self._labels[label].stage, self._labels[label].node
            if self._is_dominated(label):
                continue
            self._labels[label].earlier, self._settled[node] = self._settled[node], label
            if node != layout[self._net.legs[self._leg[stage]].early]:
                found = self._extend(label, taken)
            elif stage + 1 == self._stages:
                found = label
            else:
                found = self._enter(label, stage + 1, layout)
        for label in range(self._made):
            self._settled[self._labels[label].node] = -1
        self.spent += self._made
        return found

    def _enter(self, label: int, stage: int, layout: View[int]) -> int:
        """Begin a stage, at the host of its leg's late point."""
        if (new := self._made) == len(self._labels):
            return FULL
        node = layout[self._net.legs[self._leg[stage]].late]
        self._labels[label].node = self._labels[label].node if stage else node
        self._labels[new] = self._labels[label]
        self._labels[new].stage, self._labels[new].node = stage, node
        self._labels[new].link, self._labels[new].parent = -1, label
        for word in range(self._operators.shape[1]):
            self._operators[new, word] = self._operators[label, word]
        self._made += 1
        self._heap.push(self._labels[new].weight + self._ahead[stage], new)
        return NONE

    def _extend(self, label: int, taken: View[float]) -> int:
        net, here = self._net, self._labels[label]
        number = self._leg[here.stage]
        leg, row, is_timed = net.legs[number], net.row[number], self._budget < inf
        links = self._graph.incoming if leg.source == leg.early else self._graph.outgoing
        away, beyond = net.rows[row, here.node], self._ahead[here.stage + 1]
        longest = away if self._is_diving else self._below - here.weight - beyond
        for slot in range(links.start[here.node], links.start[here.node + 1]):
            link, node = links.link[slot], links.node[slot]
            rest = net.rows[row, node]
            if rest + net.price[link] > longest or rest == inf:
                continue
            only = links.start[node]
            if rest and only + 1 == links.start[node + 1] and links.node[only] == here.node:
                continue  # A dead end.
            mark = self.marks[number, link]
            if mark != KEPT and (mark or taken[link] + leg.bandwidth > net.room[link]):
                continue
            operator, delay = self._graph.node_operator[node], 0.0
            if not self._operators[label, operator >> 6] >> (operator & 63) & 1:
                continue
            if is_timed:
                delay = here.delay + self._graph.link_delay[link]
                soonest = net.rows[net.delay_row[number], node] + self._delay_ahead[here.stage + 1]
                if delay + soonest > self._budget:
                    continue
            if (new := self._made) == len(self._labels):
                return FULL
            self._labels[new].weight, self._labels[new].delay = here.weight + net.price[link], delay
            self._labels[new].stage, self._labels[new].node = here.stage, node
            self._labels[new].link, self._labels[new].parent = link, label
            for word in range(self._operators.shape[1]):
                trusting = self._operators[label, word] & net.trusted[operator, word]
                self._operators[new, word] = trusting
            if not self._is_dominated(new):
                # Among paths equal but for rounding, follow the one nearest the anchor.
                self._heap.push(self._labels[new].weight + (rest + beyond) * (1 + 1e-14), new)
                self._made += 1
                if self._is_diving:
                    break
        return NONE

    def _is_dominated(self, label: int) -> bool:
        rival = self._settled[self._labels[label].node]
        while rival >= 0:
            is_level = self._labels[rival].stage == self._labels[label].stage
            if is_level and self._labels[rival].delay <= self._labels[label].delay:
                lacking = 0
                for word in range(self._operators.shape[1]):
                    lacking |= self._operators[label, word] & ~self._operators[rival, word]
                if not lacking:
                    return True
            rival = self._labels[rival].earlier
        return False

    def _write(self, label: int, layout: View[int]) -> None:
        if self.used + self._made > len(self.paths):
            self.paths = np.resize(self.paths, 2 * (self.used + self._made))
        for stage in range(self._stages - 1, -1, -1):
            start = self.used
            layout[self._net.points + self._leg[stage]] = start
            while self._labels[label].link >= 0:
                self.used += 1
                self.paths[self.used], label = self._labels[label].link, self._labels[label].parent
            self.paths[start], label = self.used - start, self._labels[label].parent
            self.used += 1
