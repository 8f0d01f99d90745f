"""What a failure takes away, and how a request is kept off it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tscli.model.events import Outage, Slice
from tscli.model.network import Network
from tscli.model.request import Request, function_hosts
from tscli.model.state import State


class Down(NamedTuple):
    """Nodes that are down, and resources: links that are down, and all that those nodes touch."""

    nodes: frozenset[int] = frozenset()
    resources: frozenset[int] = frozenset()

    @classmethod
    def of(cls, outage: Outage, network: Network) -> "Down":
        if not outage.nodes and not outage.operators:
            return cls(resources=frozenset(outage.links))
        is_down = np.isin(network.node_operator, outage.operators)
        is_down[list(outage.nodes)] = True
        touched = is_down[network.resource_node]
        touched[: len(network.links)] |= is_down[network.link_target]
        touched[list(outage.links)] = True
        return cls(*(frozenset(np.flatnonzero(flags).tolist()) for flags in (is_down, touched)))

    @classmethod
    def joined(cls, parts: Iterable["Down"]) -> "Down":
        return cls(*(frozenset().union(*sets) for sets in zip(*parts, strict=True)))

    def has_end_of(self, request: Request) -> bool:
        return any(s.source in self.nodes or s.target in self.nodes for s in request.services)

    def hits(self, held: Slice) -> bool:
        """Any other node that a slice touches, it reaches over a link."""
        return (
            not self.resources.isdisjoint(held.load)
            or self.has_end_of(held.request)
            or not self.nodes.isdisjoint(function_hosts(held.embedding))
        )

    def avoided(self, request: Request, network: Network) -> Request:
        """The request with its functions kept off these nodes, since some need no room there."""
        if not self.nodes or not request.functions:
            return request
        up = frozenset(range(len(network.nodes))) - self.nodes
        functions = (
            f._replace(hosts=up if f.hosts is None else up & f.hosts) for f in request.functions
        )
        return request._replace(functions=tuple(functions))

    def closed(self, state: State) -> State:
        """`state` with no room on the resources that are down, as the ledger shows them."""
        residual, resources = state.residual.copy(), list(self.resources)
        residual[resources] = -state.network.allowance[resources]
        return state._replace(residual=residual)
