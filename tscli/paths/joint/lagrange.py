# cython: boundscheck=False, wraparound=False, cdivision=True
"""Prices for the rules that the services' lightest ways break.

There is one *multiplier* for each resource, then one for each service's delay, then one for each
node in each stage that shares a placement. The last kind sums to 0 over a placement's stages. At
any such prices, the lightest ways less the *credit* for all capacity and delay weigh no more than
a valid embedding costs.
"""

from math import inf

import numpy as np

from tscli.model.types import Floats, View
from tscli.paths.joint.scarcity import Scarcity
from tscli.paths.joint.ways import Ways

DELAY_UNITS = 8.0
"""Delay counts in these parts of its budget, so that a unit is worth about as much as a link."""

ROUNDING = 1e-14

INERTIA = 0.25
"""The share of its last heading that a step keeps, which damps the zigzag."""


class Lagrange:
    """Sets the weights of `ways` from `size` multipliers, and finds better multipliers."""

    def __init__(self, scarcity: Scarcity, ways: Ways, agreements: int) -> None:
        self._scarcity, self._ways = scarcity, ways
        self._graph, services = self._scarcity.graph, len(self._scarcity.services)
        self._delays, self._agreements = self._graph.resources, self._graph.resources + services
        """Where the multipliers of the second and third kinds begin."""
        self.size = self._agreements + agreements * self._graph.nodes
        self._excess: View[float] = np.empty(self.size)
        self._hosts: View[int] = np.zeros(len(self._scarcity.stages), np.int32)
        self.touched: View[int] = np.empty((services, self._graph.operators), np.int32)
        """By service, the operators on its lightest way, once it has been traced."""

    def delay_prices(self, multipliers: Floats) -> Floats:
        """By service, what a unit of delay adds to a weight."""
        budgets = [self._scarcity.services[number].budget for number in range(len(self.touched))]
        return multipliers[self._delays : self._agreements] * DELAY_UNITS / budgets

    def weigh(self, multipliers: View[float]) -> float:
        """Add the multipliers to the costs. Returns the credit, with a margin for rounding."""
        credit, largest = 0.0, 0.0
        for resource in range(self._graph.resources):
            credit += multipliers[resource]
        for number in range(len(self._scarcity.services)):
            for_delay = multipliers[self._delays + number] * DELAY_UNITS
            credit += for_delay
            per_delay = for_delay / self._scarcity.services[number].budget
            for link in range(self._graph.links):
                added = multipliers[link] * self._scarcity.link_share[number, link]
                added += per_delay * self._graph.link_delay[link]
                weight = self._scarcity.link_cost[number, link] + added
                self._ways.link_weight[number, link] = weight
        for here in range(len(self._scarcity.stages)):
            stage = self._scarcity.stages[here]
            for node in range(self._graph.nodes if stage.placement >= 0 else 0):
                weight = self._scarcity.host_cost[stage.placement, node]
                if weight < inf:
                    for kind in range(self._scarcity.amount.shape[1]):
                        share = self._scarcity.host_share[stage.placement, node, kind]
                        if share > 0:
                            weight += multipliers[self._graph.node_resource[node, kind]] * share
                    if stage.row >= 0:
                        first = self._agreements + stage.row * self._graph.nodes
                        agreement = multipliers[first + node]
                        weight = weight / stage.uses + agreement
                        largest = max(largest, abs(agreement))
                self._ways.host_weight[here, node] = weight
        return credit + ROUNDING * (credit + largest * len(self._scarcity.stages))

    def trace(self) -> None:
        """Follow the lightest ways for the subgradient: how far they break each rule."""
        for index in range(self.size):
            self._excess[index] = -1.0 if index < self._delays else 0.0
        self.touched[:, :] = 0
        for number in range(len(self.touched)):
            share = self._follow(number) / self._scarcity.services[number].budget
            self._excess[self._delays + number] = (share - 1) * DELAY_UNITS
        for stage in range(len(self._hosts)):
            if self._scarcity.stages[stage].placement >= 0:
                self._count_host(stage)

    def _follow(self, number: int) -> float:
        """Note a service's links, operators and hosts. Returns its delay."""
        service, ways = self._scarcity.services[number], self._ways.best
        stage, node, left, delay = service.first, service.source, self._graph.nodes, 0.0
        while True:
            rank = ways[stage, node, 0].origin == left
            origin = ways[stage, node, rank].origin
            for _ in range(self._graph.nodes):
                link = ways[stage, node, rank].via
                if link < 0:
                    break
                self._excess[link] += self._scarcity.link_share[number, link]
                node = self._graph.link_source[link] + self._graph.link_target[link] - node
                delay += self._graph.link_delay[link]
                self.touched[number, self._graph.node_operator[node]] = 1
                first, second = ways[stage, node, 0].origin, ways[stage, node, 1].origin
                rank = first != origin and (second == origin or first == left)
            if stage == service.last:
                return delay
            for member in range(stage, self._ways.run_end[stage, node] + 1):
                self._hosts[member] = node
            stage, left = self._ways.run_end[stage, node] + 1, node

    def _count_host(self, here: int) -> None:
        """Add what a stage puts on its host, and where others of its placement disagree."""
        stage, node, nodes = self._scarcity.stages[here], self._hosts[here], self._graph.nodes
        part = 1.0 / stage.uses
        for kind in range(self._scarcity.amount.shape[1]):
            share = self._scarcity.host_share[stage.placement, node, kind]
            if share > 0:
                self._excess[self._graph.node_resource[node, kind]] += share * part
        for there in range(len(self._hosts) if stage.row >= 0 else 0):
            other = self._scarcity.stages[there]
            if other.placement == stage.placement and self._hosts[there] != node:
                self._excess[self._agreements + stage.row * nodes + node] += part
                self._excess[self._agreements + other.row * nodes + node] -= part

    def step(self, multipliers: View[float], heading: View[float], rise: float) -> bool:
        """Move the multipliers so far that the bound would go up by `rise`, were it linear.

        Those of resources and delays stay at 0 or above. Returns False if there is nowhere to go.
        """
        norm = 0.0
        for index in range(self.size):
            slope = self._excess[index] + INERTIA * heading[index]
            if index < self._agreements and multipliers[index] == 0 and slope < 1e-9:
                slope = 0.0
            heading[index] = slope
            norm += slope * slope
        if norm < 1e-6:
            return False
        for index in range(self.size):
            moved = multipliers[index] + rise / norm * heading[index]
            multipliers[index] = max(moved, 0.0) if index < self._agreements else moved
        return True
