"""What is down and who trusts whom, after the outages and trust changes so far."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tscli.model.events import Change, Outage, Pair, Slice, TrustChange
from tscli.model.network import Network
from tscli.model.request import Request, function_hosts
from tscli.model.rules import trust_breach
from tscli.model.state import State
from tscli.model.times import has_ended
from tscli.model.trust import Trust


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


class Conditions:
    """The outages in force, and the trust relations as they now stand."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self.outages: dict[Outage, Down] = {}
        self.down = Down()
        self.pairs: dict[str, frozenset[Pair]] = {**network.listed_pairs}
        """The pairs that each relation lists, before any closure."""
        self._edited: dict[str | None, Trust] = {}

    def copy(self) -> "Conditions":
        twin = Conditions(self._network)
        twin.outages, twin.down = {**self.outages}, self.down
        twin.pairs, twin._edited = {**self.pairs}, {**self._edited}
        return twin

    def apply(self, change: Change, slices: Iterable[Slice]) -> list[Slice]:
        """Begin an outage, unless it lasts no time, or edit a relation. Returns those it hits."""
        if isinstance(change, TrustChange):
            self.edit(change)
            bound = (held for held in slices if held.request.relation == change.relation)
            return [held for held in bound if change.remove and self.breaks_trust(held)]
        if has_ended(change.end, change.time):
            return []
        self.begin(change)
        return list(filter(self.outages[change].hits, slices))

    def begin(self, outage: Outage) -> None:
        self.outages[outage] = Down.of(outage, self._network)
        self.down = Down.joined(self.outages.values())

    def end(self, outage: Outage) -> None:
        del self.outages[outage]
        self.down = Down.joined(self.outages.values())

    def edit(self, change: TrustChange) -> None:
        network, name = self._network, change.relation
        self.pairs[name] = pairs = self.pairs[name] - change.remove | change.add
        if name in network.transitive:
            self._edited[name] = Trust.of(len(network.operators), pairs, transitive=True)
        else:
            trust = self._edited.get(name, network.trust[name])
            self._edited[name] = trust.edited(change.remove, change.add)

    def current(self, request: Request) -> Request:
        """The request with its trust relation as that now stands."""
        trust = self._edited.get(request.relation)
        return request if trust is None else request._replace(trust=trust)

    def restricted(self, request: Request) -> Request:
        """The current request, with its functions kept off the nodes that are down."""
        return self.down.avoided(self.current(request), self._network)

    def breaks_trust(self, held: Slice) -> bool:
        """Whether a slice that was valid touches operators that no longer trust each other."""
        return trust_breach(self.current(held.request), held.embedding, self._network) is not None
