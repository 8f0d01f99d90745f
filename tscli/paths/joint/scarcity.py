# cython: boundscheck=False, wraparound=False, cdivision=True
"""One branch's choices, and what capacity alone says of them before any route is known."""

from math import inf
from typing import Any

import numpy as np

from tscli.model.types import View
from tscli.paths.joint.problem import Choices, Problem


class Scarcity:
    """Holds one branch at a time, and where its choices could overfill a resource."""

    def __init__(self, problem: Problem) -> None:
        self.graph = problem.graph
        self.services: View[Any] = problem.services
        self.stages: View[Any] = problem.stages
        self.link_share: View[float] = np.empty(problem.link_cost.shape)
        """By service and link. The shares of uses that fit a resource together sum to at most 1."""
        shape = (*problem.host_cost.shape, problem.amount.shape[1])
        self.host_share: View[float] = np.empty(shape)
        """By placement, node and resource type."""
        self.reach: View[int] = np.empty((len(self.stages), self.graph.nodes), np.int32)
        """By stage and node, the last stage up to which all the VNFs from this one on fit there."""
        self.crowded: View[int] = np.empty((len(self.services), self.graph.nodes), np.int32)
        """By service and node, whether some VNFs that follow each other do not all fit there."""

    def enter(self, choices: Choices) -> bool:
        """Narrow `choices` to what has room, and turn to them; False if a VNF has no host."""
        self.link_cost, self.host_cost, self.admissible, self.amount, self.room = choices
        if not self._settle():
            return False
        self._share_links()
        self._share_hosts()
        self._find_runs()
        return True

    def _settle(self) -> bool:
        """Close the hosts that lack room, and take room for each placement with one host left."""
        placement, unchanged = 0, 0
        while unchanged < len(self.host_cost):
            hosts, host = 0, 0
            for node in range(self.graph.nodes):
                if self.host_cost[placement, node] < inf:
                    for kind in range(self.amount.shape[1]):
                        need = self.amount[placement, kind]
                        if need > 0 and need > self.room[self.graph.node_resource[node, kind]]:
                            self.host_cost[placement, node] = inf
                    if self.host_cost[placement, node] < inf:
                        hosts, host = hosts + 1, node
            if not hosts:
                return False
            for kind in range(self.amount.shape[1]):
                if hosts == 1 and self.amount[placement, kind] > 0:
                    self.room[self.graph.node_resource[host, kind]] -= self.amount[placement, kind]
                    self.amount[placement, kind], unchanged = 0.0, 0
            placement, unchanged = (placement + 1) % len(self.host_cost), unchanged + 1
        return True

    def _share_links(self) -> None:
        least, most, total = inf, 0.0, 0.0
        for number in range(len(self.services)):
            service = self.services[number]
            least, most = min(least, service.bandwidth), max(most, service.bandwidth)
            total += service.bandwidth * (service.last - service.first + 1)
        for number in range(len(self.services)):
            for link in range(self.graph.links):
                need, left = self.services[number].bandwidth, self.room[link]
                share = _share(need, left, least, most) if total > left else 0.0
                self.link_share[number, link] = share

    def _share_hosts(self) -> None:
        for node in range(self.graph.nodes):
            for kind in range(self.amount.shape[1]):
                least, most, total = inf, 0.0, 0.0
                for placement in range(len(self.amount)):
                    self.host_share[placement, node, kind], need = 0.0, self.amount[placement, kind]
                    if need > 0 and self.host_cost[placement, node] < inf:
                        least, most, total = min(least, need), max(most, need), total + need
                left = self.room[self.graph.node_resource[node, kind]] if total > 0 else inf
                for placement in range(len(self.amount) if total > left else 0):
                    if self.host_cost[placement, node] < inf:
                        need = self.amount[placement, kind]
                        self.host_share[placement, node, kind] = _share(need, left, least, most)

    def _find_runs(self) -> None:
        for number in range(len(self.services)):
            first, last = self.services[number].first, self.services[number].last
            for node in range(self.graph.nodes):
                self.crowded[number, node], end = False, first
                for stage in range(first, last):
                    end = max(end, stage)
                    while end < last and self.host_cost[self.stages[end].placement, node] < inf:
                        if not self._run_fits(stage, end, node):
                            self.crowded[number, node] = True
                            break
                        end += 1
                    self.reach[stage, node] = end - 1

    def _run_fits(self, first: int, last: int, node: int) -> bool:
        for kind in range(self.amount.shape[1]):
            load = 0.0
            for stage in range(first, last + 1):
                if not self.stages[stage].again:
                    load += self.amount[self.stages[stage].placement, kind]
            if load and load > self.room[self.graph.node_resource[node, kind]]:
                return False
        return True


def _share(amount: float, room: float, least: float, most: float) -> float:
    """A use's part of the greatest load that can hold it, if all uses are `least` to `most`."""
    others = ((room - amount) / least * (1 + 1e-12)) // 1
    return amount / max(amount, min(room, amount + others * most))
