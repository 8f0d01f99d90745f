# cython: boundscheck=False, wraparound=False, cdivision=True
"""A network and its trust relations in the layout that the compiled searches read.

They search the *expanded graph*, which is never built. Its vertices are (layer, node): traffic in
layer i has passed i VNFs. A link joins two nodes of one layer, and running VNF i on a node leads
from layer i to layer i + 1. An arc is written as the link's number or as `~node`, and an infinite
weight means that it is absent.

The searches check no bounds. So the graph has its own copies of the network's numbers, and checks
them once.
"""

from functools import lru_cache
from itertools import accumulate
from math import inf
from typing import Any

import numpy as np

from tscli.faults import Exit, Fault
from tscli.model.network import Network, Vnf
from tscli.model.trust import Trust
from tscli.model.types import Floats, Ints, View

if __file__.endswith(".py"):
    remedy = "run `pip install --editable .` in the checkout, or start from another folder"
    raise Fault("this copy of tscli has not been compiled", remedy, Exit.FAILED)

NUDGE = 1e-11


class Adjacency:
    """For node v, the slots `start[v]:start[v + 1]` hold its links and their other ends."""

    def __init__(self, links: Ints, ends: Ints, other_ends: Ints, nodes: int) -> None:
        order = np.argsort(ends, kind="stable")
        self.start: View[int] = np.searchsorted(ends[order], np.arange(nodes + 1)).astype(np.int32)
        self.link: View[int] = links[order]
        self.node: View[int] = other_ends[order]


class Graph:
    """Adjacency lists, and each *site* (a VNF on a node) with the *needs* that it has there."""

    def __init__(self, network: Network) -> None:
        self.nodes, self.links = len(network.nodes), len(network.links)
        self.resources, self.operators = len(network.capacity), len(network.operators)
        self.link_source: View[int] = _numbers(network.link_source, self.links, self.nodes)
        self.link_target: View[int] = _numbers(network.link_target, self.links, self.nodes)
        self.slots = len(network.crossings.link)
        """An undirected link has a slot for each way."""
        self.is_undirected = bool(network.link_undirected.all())
        links = _numbers(network.crossings.link, self.slots, self.links)
        tails = _numbers(network.crossings.tail, self.slots, self.nodes)
        heads = _numbers(network.crossings.head, self.slots, self.nodes)
        self.outgoing = Adjacency(links, tails, heads, self.nodes)
        self.incoming = Adjacency(links, heads, tails, self.nodes)
        self.link_delay: View[float] = _amounts(network.link_delay, self.links)
        self.allowance: View[float] = _amounts(network.allowance, self.resources)
        self.node_operator: View[int] = _numbers(network.node_operator, self.nodes, self.operators)

        hosts = [node for vnf in network.vnfs for node in vnf.hosts]
        sites = [_needs(vnf, node) for vnf in network.vnfs for node in vnf.hosts]
        needs = np.array([need for site in sites for need in site]).reshape(-1, 3).T
        self.first_site: View[int] = _starts([vnf.hosts for vnf in network.vnfs])
        self.site_node: View[int] = _numbers(hosts, len(hosts), self.nodes)
        self.first_need: View[int] = _starts(sites)
        self.need_resource: View[int] = _numbers(needs[0], len(needs[0]), self.resources)
        self.need_demand: View[float] = _amounts(needs[1], len(needs[0]))
        self.need_fixed: View[float] = _amounts(needs[2], len(needs[0]))

        held = np.arange(self.links, self.resources)
        table = np.full((self.nodes, len(network.resource_types)), -1, np.int32)
        table[network.resource_node[held], network.resource_type[held]] = held
        self.node_resource: View[int] = table
        """By node and resource type, the resource or -1."""

        self.spare: list[Any] = []
        self.spare_weights: list[Any] = []
        """Working memory and weights that no search is using now."""

    def weigh_links(
        self, weights: View[float], price: View[float], residual: View[float], bandwidth: float
    ) -> bool:
        """Give each link that has room for `bandwidth` its price. True if all are above 0."""
        closed, unpriced = inf, 0.0
        for link in range(self.links):
            # With the price read first, this needs no branch and runs on vectors.
            weight, room = price[link], residual[link] + self.allowance[link]
            weights[0, link] = weight if bandwidth <= room else closed
            unpriced = unpriced if weight > 0 else 1.0
        return not unpriced

    def weigh_hosts(
        self, weights: View[float], price: View[float], residual: View[float], vnf: int, load: float
    ) -> bool:
        """Price a unit of traffic on each host with room for `load`. True if none is below 0.

        A fixed demand is spread over the load.
        """
        is_valid, closed = True, inf
        for node in range(self.nodes):
            weights[node] = closed
        for site in range(self.first_site[vnf], self.first_site[vnf + 1]):
            weight = 0.0
            for need in range(self.first_need[site], self.first_need[site + 1]):
                resource = self.need_resource[need]
                amount, fixed = self.need_demand[need], self.need_fixed[need]
                room = residual[resource] + self.allowance[resource]
                unit = (amount + fixed / load) * price[resource]
                weight += unit if amount * load + fixed <= room else inf
            weights[self.site_node[site]] = weight
            is_valid &= weight >= 0
        return is_valid

    def nudge(
        self, link_weight: View[float], host_weight: View[float], price: View[float]
    ) -> float:
        """Give free links a weight far below all others, so that ties go to the shorter route.

        Returns that weight, or -1 if a price is below 0 or not a number.
        """
        least = 1.0
        for resource in range(self.resources):
            if not price[resource] >= 0:
                return -1.0
            if 0 < price[resource] < least:
                least = price[resource]
        for layer in range(host_weight.shape[0]):
            for node in range(self.nodes):
                if 0 < host_weight[layer, node] < least:
                    least = host_weight[layer, node]
        for link in range(self.links):
            if link_weight[0, link] == 0:
                link_weight[0, link] = least * NUDGE
        return least * NUDGE


graph_of = lru_cache(maxsize=4)(Graph)


def _needs(vnf: Vnf, node: int) -> list[tuple[int, float, float]]:
    """Each resource that a site takes, with its demand per unit of traffic and its fixed demand."""
    demand, fixed = dict(vnf.hosts[node]), dict(vnf.fixed.get(node, ()))
    return [(r, demand.get(r, 0.0), fixed.get(r, 0.0)) for r in demand | fixed]


def _starts(groups: list[Any]) -> Ints:
    return np.array([0, *accumulate(map(len, groups))], np.int32)


def _numbers(values: Any, count: int, limit: int) -> Ints:
    return _amounts(values, count, limit).astype(np.int32)


def _amounts(values: Any, count: int, limit: float = inf) -> Floats:
    copy = np.array(values, np.float64)
    if copy.shape != (count,) or not ((copy >= 0) & (copy < limit)).all():
        raise Fault("the network's arrays have been changed", "leave `state.network` as it is")
    return copy


@lru_cache(maxsize=4096)
def words(group: int, operators: int) -> Ints:
    """A set of operators as 64-bit words."""
    return np.frombuffer(group.to_bytes((operators + 63) // 64 * 8, "little"), "<u8").copy()


@lru_cache(maxsize=16)
def trust_words(trust: Trust) -> Ints:
    return np.stack([words(group, len(trust.trusted)) for group in trust.trusted])
