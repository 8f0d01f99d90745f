"""Slices and their searches, written as the arrays of the joint search.

The layers of all services are numbered one after another, and called *stages*. Every stage but a
service's last ends with a VNF, which belongs to a *placement*: the occurrences that share a host.
"""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from tscli.model.trust import bits
from tscli.model.types import Floats, Ints, total
from tscli.paths.graph import graph_of, trust_words, words
from tscli.paths.search import Search
from tscli.paths.slices import Slices

Table = np.ndarray[Any, Any]
"""An array of records."""

SERVICE = np.dtype(
    [(name, np.int64) for name in ("first", "last", "source", "target")]
    + [("bandwidth", float), ("budget", float)]
)
"""Its first and last stage, its ends, and the delay that its links may have."""

STAGE = np.dtype(
    [(name, np.int64) for name in ("service", "placement", "uses", "row")]
    + [(name, np.int64) for name in ("opens", "closes", "again")]
)
"""Of the placement: how many stages use it, whether this is the first or last of those, and whether
an earlier one is in the same service. A stage that shares it has a `row` of multipliers."""

_NO_PLACEMENT = (-1, 1, -1, False, False, False)


class Choices(NamedTuple):
    """What one branch leaves open. A cost is infinite where the choice is ruled out."""

    link_cost: Floats
    """By service and link."""
    host_cost: Floats
    """By placement and node."""
    admissible: Ints
    """By service, a set of operators."""
    amount: Floats
    """By placement and resource type, what it takes; 0 once it has been taken from `room`."""
    room: Floats
    """By resource."""


class Problem:
    def __init__(self, slices: Slices) -> None:
        """Costs are the present weights of the slices' searches."""
        state, searches = slices.state, slices.searches
        network, self.graph = state.network, graph_of(state.network)
        self.searches, self.network, self.placements = searches, network, slices.placements
        self._first = [0, *accumulate(len(search.service.chain) + 1 for search in searches)]
        self.services, self.stages = self._services(), self._stages()
        self.trusted = np.stack([trust_words(search.trust) for search in searches])
        """By service and operator, whom that trusts."""
        self.link_cost = np.stack([self._link_cost(search) for search in searches])
        self.host_cost = np.zeros((len(self.placements), self.graph.nodes))
        self.amount = np.zeros((len(self.placements), self.graph.node_resource.shape[1]))
        for placement, group in enumerate(self.placements):
            self._fill_placement(placement, group)
        self.room = state.room()
        self.timed = any(search.budget < math.inf for search in searches)
        self.agreements = sum(len(group) for group in self.placements if len(group) > 1)

    def _services(self) -> Table:
        rows = [
            (first, stop - 1, s.service.source, s.service.target, s.service.bandwidth, s.budget)
            for s, first, stop in zip(self.searches, self._first, self._first[1:], strict=False)
        ]
        return np.array(rows, SERVICE)

    def _stages(self) -> Table:
        rows = [
            (number, *_NO_PLACEMENT)
            for number, search in enumerate(self.searches)
            for _ in range(len(search.service.chain) + 1)
        ]
        agreements = 0
        for placement, group in enumerate(self.placements):
            for use, (number, layer) in enumerate(group):
                row, again = -1, use > 0 and group[use - 1][0] == number
                if len(group) > 1:
                    row, agreements = agreements, agreements + 1
                flags = (use == 0, use == len(group) - 1, again)
                rows[self._first[number] + layer] = (number, placement, len(group), row, *flags)
        return np.array(rows, STAGE)

    def _link_cost(self, search: Search) -> Floats:
        cost = np.asarray(search.unnudged().link_weight)[0] * search.service.bandwidth
        if search.budget < math.inf:
            cost[self.network.link_delay > search.budget] = math.inf
        return cost

    def _fill_placement(self, placement: int, group: list[tuple[int, int]]) -> None:
        network, users = self.network, [self.searches[number] for number, _ in group]
        for search, (_, layer) in zip(users, group, strict=True):
            weights = np.asarray(search.host_weight)
            self.host_cost[placement] += weights[layer] * search.service.bandwidth
        vnf = network.vnfs[users[0].service.chain[group[0][1]]]
        traffic = total(search.service.bandwidth for search in users)
        if vnf.hosts:
            for resource, amount in vnf.load(next(iter(vnf.hosts)), traffic).items():
                self.amount[placement, network.resource_type[resource]] = amount

    def choices(self, host_cost: Floats, admissible: Sequence[int]) -> Choices:
        """These hosts and all links, as far as each service's set of operators holds them."""
        network, operators = self.network, self.graph.operators
        sets = np.stack([words(group, operators) for group in admissible])
        link_cost, host_cost = self.link_cost, host_cost.copy()
        if any(group.bit_count() < operators for group in admissible):
            flags = np.unpackbits(sets.view(np.uint8), axis=1, bitorder="little").view(bool)
            open_nodes = flags[:, network.node_operator]
            open_links = open_nodes[:, network.link_source] & open_nodes[:, network.link_target]
            link_cost = np.ascontiguousarray(np.where(open_links, link_cost, math.inf))
            for placement, group in enumerate(self.placements):
                for number, _ in group:
                    host_cost[placement, ~open_nodes[number]] = math.inf
        return Choices(link_cost, host_cost, sets, self.amount.copy(), self.room.copy())

    def trusting(self, admissible: Sequence[int], placement: int, node: int) -> tuple[int, ...]:
        """Each service's operators, once a placement is on `node`."""
        operator, users = self.network.node_operator.item(node), self.placements[placement]
        bound = bits(number for number, _ in users)
        return tuple(
            group & self.searches[number].trust.trusted[operator] if bound >> number & 1 else group
            for number, group in enumerate(admissible)
        )
