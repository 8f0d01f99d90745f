"""A network and its trust relations in the layout that the kernels read."""

from functools import lru_cache
from itertools import accumulate

import numpy as np

from tscli.model.network import Network, Vnf
from tscli.model.trust import Trust
from tscli.model.types import Ints
from tscli.paths.kernels import Adjacency


class Graph:
    """Adjacency lists, and each *site* (a VNF on a node) with what it needs."""

    def __init__(self, network: Network) -> None:
        nodes = len(network.nodes)
        self.outgoing = _adjacency(network.link_source, network.link_target, nodes)
        self.incoming = _adjacency(network.link_target, network.link_source, nodes)
        sites = [(node, _needs(vnf, node)) for vnf in network.vnfs for node in vnf.hosts]
        needs = [need for _, site_needs in sites for need in site_needs]
        self.sites = tuple(
            np.array(column, dtype=np.int32)
            for column in (
                [0, *accumulate(len(vnf.hosts) for vnf in network.vnfs)],
                [node for node, _ in sites],
                [0, *accumulate(len(site_needs) for _, site_needs in sites)],
                [need[0] for need in needs],
            )
        )
        self.needs = np.array([need[1:] for need in needs], dtype=np.float64).reshape(-1, 2)

        held = np.arange(len(network.links), len(network.capacity))
        self.node_resource = np.full((nodes, len(network.resource_types)), -1, dtype=np.int32)
        """By node and resource type, the resource or -1."""
        self.node_resource[network.resource_node[held], network.resource_type[held]] = held


def _needs(vnf: Vnf, node: int) -> list[tuple[int, float, float]]:
    """Each resource that a site takes, with its demand per unit of traffic and its fixed demand."""
    demand, fixed = dict(vnf.hosts[node]), dict(vnf.fixed.get(node, ()))
    return [(r, demand.get(r, 0.0), fixed.get(r, 0.0)) for r in demand | fixed]


graph_of = lru_cache(maxsize=4)(Graph)


def _adjacency(ends: Ints, other_ends: Ints, nodes: int) -> Adjacency:
    order = np.argsort(ends, kind="stable")
    start = np.searchsorted(ends[order], np.arange(nodes + 1))
    # Unsigned indices spare the kernels Python's test for negative ones.
    return start.astype(np.uint32), order.astype(np.uint32), other_ends[order].astype(np.uint32)


@lru_cache(maxsize=4096)
def words(group: int, operators: int) -> Ints:
    """A set of operators as 64-bit words."""
    return np.frombuffer(group.to_bytes((operators + 63) // 64 * 8, "little"), "<u8").copy()


@lru_cache(maxsize=16)
def trust_words(trust: Trust) -> Ints:
    return np.stack([words(group, len(trust.trusted)) for group in trust.trusted])
