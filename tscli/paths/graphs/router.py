# cython: boundscheck=False, wraparound=False, cdivision=True
"""Paths for all closed legs together: by adding to those that there are, or the cheapest of all.

A *layout* holds the host of each point, and then the place of each leg's path, or -1. The cheapest
paths are found by routing each service alone and branching on what conflicts, as `paths.conflicts`
does for whole chains. Here the hosts are given, and a group's services need one coalition.
"""

from math import inf
from typing import Any

import numpy as np

from tscli.model.deadline import Deadline
from tscli.model.types import View
from tscli.paths.graphs.distances import Distances
from tscli.paths.graphs.legs import LegSearch

BANNED, KEPT = 1, 2
"""As in `legs`."""

DEEPEST = 400
"""The most conflicts that one branch resolves."""

CLOSE = 1 - 1e-12
"""A cost is lower than another only if it is below this share of it."""


class Router:
    def __init__(self, distances: Distances, deadline: Deadline) -> None:
        self._net, self._deadline = distances, deadline
        self.search = LegSearch(distances)
        self.spent = 0
        """The branches so far."""
        self._points, self._legs = self._net.points, len(self._net.legs)
        self.layout: View[int] = np.full(self._points + self._legs, -1, np.int32)
        self._saved: View[Any] = np.empty((DEEPEST + 1, len(self.layout)), np.int32)
        """The layout at each level of branching, and last the best."""
        self._sets: View[int] = np.empty((DEEPEST, self._net.trusted.shape[1]), np.uint64)
        self.load: View[float] = np.zeros(self._net.graph.links)
        self._kept: View[float] = np.zeros(self._net.graph.links)
        """By link, the room that this branch keeps for certain legs."""

    def enter(self, layouts: View[Any], row: int) -> None:
        """Go on from a saved layout."""
        for leg in range(self._legs):
            self._carry(leg, 0.0, 0.0)
        for index in range(len(self.layout)):
            self.layout[index] = layouts[row, index]
        for leg in range(self._legs):
            self._carry(leg, 1.0, self._net.legs[leg].bandwidth)

    def save(self, layouts: View[Any], row: int) -> None:
        for index in range(len(self.layout)):
            layouts[row, index] = self.layout[index]

    def _carry(self, leg: int, keep: float, more: float) -> None:
        if (start := self.layout[self._points + leg]) >= 0:
            for index in range(start + 1, start + 1 + self.search.paths[start]):
                link = self.search.paths[index]
                self.load[link] = keep * self.load[link] + more

    def _cost(self, first: int, stop: int) -> float:
        """That of the paths that the legs in this range have."""
        cost = 0.0
        for leg in range(first, stop):
            if (start := self.layout[self._points + leg]) >= 0:
                for index in range(start + 1, start + 1 + self.search.paths[start]):
                    cost += (
                        self._net.legs[leg].bandwidth * self._net.price[self.search.paths[index]]
                    )
        return cost

    def add(self, before: int, depth: int, below: float) -> float:
        """Route the legs that have closed since depth `before`, beside the others and widest first.

        Returns the cost of all closed legs, or infinity where that fails or passes `below`.
        """
        net, is_routed, self._depth, self._limit = self._net, True, depth, below
        for leg in range(self._legs):
            if net.legs[leg].late < before and self.layout[self._points + leg] < 0:
                is_routed = False
        net.admit(self.layout, depth)
        for leg in range(self._legs if net.has_distrust else 0):
            self._touch(leg)
        for point in range(before, depth):
            for index in range(net.first_leg[point], net.first_leg[point + 1]):
                leg = net.point_leg[index]
                if is_routed and net.legs[leg].late < depth and self.layout[self._points + leg] < 0:
                    service = net.services[net.legs[leg].service]
                    is_routed = self._reroute(net.legs[leg].service, self.load)
                    for member in range(service.first, service.stop if net.has_distrust else 0):
                        self._touch(member)
        # Earlier paths may cross an operator whom the new host's distrusts.
        if is_routed and self._overloaded() < 0 and not self._has_breach():
            return self._cost(0, self._legs)
        self._clear()
        return inf

    def _clear(self) -> None:
        for leg in range(self._legs):
            self._carry(leg, 0.0, 0.0)
            self.layout[self._points + leg] = -1

    def _touch(self, leg: int) -> None:
        net = self._net
        if (start := self.layout[self._points + leg]) >= 0:
            group = net.services[net.legs[leg].service].group
            for index in range(start + 1, start + 1 + self.search.paths[start]):
                net.touch(group, net.graph.link_source[self.search.paths[index]])
                net.touch(group, net.graph.link_target[self.search.paths[index]])

    def _reroute(self, service: int, taken: View[float]) -> bool:
        about = self._net.services[service]
        if about.first == about.stop or (
            about.first + 1 == about.stop and self._net.legs[about.first].late >= self._depth
        ):
            return True
        for leg in range(about.first, about.stop):
            self._carry(leg, 1.0, -self._net.legs[leg].bandwidth)
        below = self._limit - (self._cost(0, about.first) + self._cost(about.stop, self._legs))
        is_routed = self.search.route(service, self.layout, self._depth, taken, below)
        for leg in range(about.first, about.stop):
            self._carry(leg, 1.0, self._net.legs[leg].bandwidth)
        return is_routed

    def _overloaded(self) -> int:
        """The link whose load is farthest over its room, or -1."""
        worst, excess = -1, 0.0
        for leg in range(self._legs):
            if (start := self.layout[self._points + leg]) >= 0:
                for index in range(start + 1, start + 1 + self.search.paths[start]):
                    link = self.search.paths[index]
                    if self.load[link] - self._net.room[link] > excess:
                        worst, excess = link, self.load[link] - self._net.room[link]
        return worst

    def _has_breach(self) -> bool:
        for leg in range(self._legs if self._net.has_distrust else 0):
            if self._outsider(leg) >= 0:
                return True
        return False

    def _outsider(self, leg: int) -> int:
        """A node on a leg's path that its group does not admit, or -1."""
        net = self._net
        if (start := self.layout[self._points + leg]) >= 0:
            group = net.services[net.legs[leg].service].group
            for index in range(start + 1, start + 1 + self.search.paths[start]):
                link = self.search.paths[index]
                if not net.admits(group, net.graph.link_source[link]):
                    return net.graph.link_source[link]
                if not net.admits(group, net.graph.link_target[link]):
                    return net.graph.link_target[link]
        return -1

    def cheapest(self, depth: int, known: float, below: float, branches: int) -> float:
        """Change to the cheapest paths under `below`, if that beats the `known` cost of these.

        Returns the cost of the paths that it leaves. Sets `is_proven` unless `branches` ran out.
        """
        self._depth, self._best, self._left = depth, known, branches
        self._limit, self.search.gave_up = min(known * CLOSE, below), False
        self.save(self._saved, DEEPEST)
        self._clear()
        self._net.admit(self.layout, depth)
        is_routed = True
        for service in range(len(self._net.services)):
            is_routed = is_routed and self._reroute(service, self._kept)
        if is_routed:
            self._resolve(0)
        self.is_proven = not self.search.gave_up
        self.spent += branches - self._left
        self.enter(self._saved, DEEPEST)
        return self._best

    def _resolve(self, level: int) -> None:
        """Invariant: each service has its cheapest paths under this branch's restrictions."""
        if (cost := self._cost(0, self._legs)) >= self._limit:
            return
        if not self._left or level == DEEPEST:
            self.search.gave_up = True
            return
        self._left -= 1
        if not self._left % 64:
            self._deadline.left()
        self.save(self._saved, level)
        if self._split_trust(level):
            return
        if (link := self._overloaded()) >= 0:
            self._split_link(level, link)
        else:
            self._best, self._limit = cost, cost * CLOSE
            self.save(self._saved, DEEPEST)

    def _split_link(self, level: int, link: int) -> None:
        """Either room is kept on the link for its widest undecided leg, or that leg leaves it."""
        net, widest = self._net, -1
        for leg in range(self._legs):
            is_wider = widest < 0 or net.legs[leg].bandwidth > net.legs[widest].bandwidth
            if is_wider and not self.search.marks[leg, link] and self._crosses(leg, link):
                widest = leg
        if widest < 0:  # Sums in two orders disagree on whether the kept legs fit.
            self.search.gave_up = True
            return
        kept, is_routed = self._kept[link], True
        self.search.marks[widest, link] = KEPT
        self._kept[link] += net.legs[widest].bandwidth
        for leg in range(self._legs):
            is_crowded_out = self._kept[link] + net.legs[leg].bandwidth > net.room[link]
            if is_crowded_out and not self.search.marks[leg, link] and self._crosses(leg, link):
                is_routed = is_routed and self._reroute(net.legs[leg].service, self._kept)
        if is_routed:
            self._resolve(level + 1)
        self.enter(self._saved, level)
        self.search.marks[widest, link], self._kept[link] = BANNED, kept
        if self._reroute(net.legs[widest].service, self._kept):
            self._resolve(level + 1)
        self.search.marks[widest, link] = 0

    def _crosses(self, leg: int, link: int) -> bool:
        if (start := self.layout[self._points + leg]) >= 0:
            for index in range(start + 1, start + 1 + self.search.paths[start]):
                if self.search.paths[index] == link:
                    return True
        return False

    def _split_trust(self, level: int) -> bool:
        """If a group touches operators in conflict, leave one out, or all whom it distrusts."""
        net, node, group = self._net, -1, -1
        for leg in range(self._legs if net.has_distrust else 0):
            if node < 0 and net.services[net.legs[leg].service].group != group:
                group = net.services[net.legs[leg].service].group
                node = self._at_fault(level, group, leg)
        if node < 0:
            return False
        operator, bit = net.graph.node_operator[node], 1
        for is_left_out in range(2):
            if is_left_out:
                net.admissible[group, operator >> 6] &= ~(bit << (operator & 63))
            else:
                net.touch(group, node)
            is_routed = True
            for leg in range(self._legs):
                if is_routed and self._outsider(leg) >= 0:
                    is_routed = self._reroute(net.legs[leg].service, self._kept)
            if is_routed:
                self._resolve(level + 1)
            self.enter(self._saved, level)
            for word in range(self._sets.shape[1]):
                net.admissible[group, word] = self._sets[level, word]
        return True

    def _at_fault(self, level: int, group: int, first: int) -> int:
        """A node on a group's paths whose operator distrusts another there, or -1."""
        net, node = self._net, -1
        for word in range(self._sets.shape[1]):
            self._sets[level, word] = net.admissible[group, word]
        for leg in range(first, self._legs):
            if node < 0 and net.services[net.legs[leg].service].group == group:
                node = self._outsider(leg)
                self._touch(leg)
        for word in range(self._sets.shape[1]):
            net.admissible[group, word] = self._sets[level, word]
        return node

    def links(self, leg: int) -> tuple[int, ...]:
        """A leg's path, in the direction of its traffic."""
        start, about = self.layout[self._points + leg], self._net.legs[leg]
        links = [self.search.paths[start + 1 + hop] for hop in range(self.search.paths[start])]
        return tuple(links if about.source == about.early else links[::-1])
