"""Global resource capacity: Gong, Wen, Zhu and Lee, INFOCOM 2014.

A vertex ranks high if it has many resources, and wide edges to vertices that rank high.
"""

from itertools import islice

import numpy as np

from tscli.model.network import Network
from tscli.model.request import Request
from tscli.model.state import State
from tscli.model.types import Floats, Ints, total

DAMPING, SETTLED = 0.85, 1e-5

PATHS = 10
"""The shortest paths of the empty network that a service tries, as in Virne's `grc_rank`."""


def node_ranks(request: Request, state: State) -> Floats:
    """By what is left on the links, and on the nodes of the resource types that the slice needs."""
    network, left = state.network, np.maximum(state.residual, 0)
    needed = np.isin(network.resource_type, _needed_types(request, network))
    resources = np.bincount(network.resource_node[needed], left[needed], len(network.nodes))
    widths = left[: len(network.links)]
    return _ranks(resources.astype(float), network.link_source, network.link_target, widths)


def _needed_types(request: Request, network: Network) -> list[int]:
    names = {kind for function in request.functions for kind, _ in function.demand}
    kinds = [number for number, kind in enumerate(network.resource_types) if kind in names]
    for vnf in (network.vnfs[vnf] for service in request.services for vnf in service.chain):
        for host in islice(vnf.hosts, 1):
            kinds += [network.resource_type.item(resource) for resource in vnf.load(host, 1.0)]
    return kinds


def function_order(request: Request) -> list[int]:
    """The functions from the highest rank down, by their demands and the services between them."""
    demands = [total(amount for _, amount in function.demand) for function in request.functions]
    edges = [s for s in request.services if s.source < 0 and s.target < 0]
    ranks = _ranks(
        np.array(demands),
        np.array([~service.source for service in edges], dtype=int),
        np.array([~service.target for service in edges], dtype=int),
        np.array([service.bandwidth for service in edges]),
    )
    return sorted(range(len(ranks)), key=lambda number: -ranks[number])


def _ranks(resources: Floats, sources: Ints, targets: Ints, widths: Floats) -> Floats:
    """Each vertex hands its rank on over its edges, either way and in proportion to their widths.

    The ranks are rounded, so that equal vertices tie.
    """
    size = len(resources)
    own = resources / resources.sum() if resources.any() else np.ones(size) / size
    tails, heads = np.concatenate([sources, targets]), np.concatenate([targets, sources])
    widths = np.tile(widths, 2)
    shares = widths / np.where(widths > 0, np.bincount(tails, widths, size)[tails], 1)
    ranks, change = own, np.inf
    while change >= SETTLED:
        handed = np.bincount(heads, ranks[tails] * shares, size)
        ranks, before = (1 - DAMPING) * own + DAMPING * handed, ranks
        change = float(np.linalg.norm(ranks - before))
    return ranks.round(12)
