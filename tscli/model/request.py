"""Slice requests and their embeddings, in the numbering of a network."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from tscli.model.network import Network
from tscli.model.trust import Trust, bits
from tscli.model.types import Record, View, allowance


class Route(NamedTuple):
    """One service's path in the expanded graph (the paper's π).

    `hosts[i]` runs `chain[i]`; `segments` holds the links before, between and after the hosts.
    """

    hosts: tuple[int, ...]
    segments: tuple[tuple[int, ...], ...]

    @classmethod
    def of(cls, record: Record, network: Network) -> "Route":
        """Read a candidate, or one service of a decision."""
        links = network.link_index
        return cls(
            tuple(network.node_index[host] for host in record["hosts"]),
            tuple(tuple(links[link] for link in segment) for segment in record["segments"]),
        )

    def record(self, network: Network) -> Record:
        nodes, links = network.nodes, network.links
        return {
            "hosts": [nodes[host] for host in self.hosts],
            "segments": [[links[link] for link in segment] for segment in self.segments],
        }

    def links(self) -> Iterator[int]:
        """The links crossed, in order and with repeats."""
        return (link for segment in self.segments for link in segment)


Embedding = tuple[Route, ...]
"""One route for each service of a request."""


class Service(NamedTuple):
    """A chain of VNFs between two nodes (the paper's g)."""

    id: str
    source: int
    target: int
    chain: tuple[int, ...]
    bandwidth: float
    max_delay: float = math.inf
    candidates: tuple[Route, ...] | None = None

    @classmethod
    def of(cls, record: Record, network: Network) -> "Service":
        candidates = record.get("candidates")
        return cls(
            record["id"],
            network.node_index[record["source"]],
            network.node_index[record["target"]],
            tuple([network.vnf_index[vnf] for vnf in record.get("chain", ())]),
            float(record["bandwidth"]),
            float(record.get("max_delay", math.inf)),
            None if candidates is None else tuple(Route.of(c, network) for c in candidates),
        )

    def processing_delay(self, network: Network) -> float:
        delay = 0.0
        for vnf in self.chain:
            delay += network.vnfs[vnf].delay
        return delay

    def link_budget(self, network: Network) -> float:
        """The most that the delays of a route's links may add up to."""
        return self.max_delay - self.processing_delay(network) + allowance(self.max_delay)

    def delay(self, route: Route, network: Network) -> float:
        """The end-to-end delay over `route`."""
        return self.processing_delay(network) + _sum_over(route, network.link_delay)


def _sum_over(route: Route, by_link: View[float]) -> float:
    summed = 0.0
    for segment in route.segments:
        for link in segment:
            summed += by_link[link]
    return summed


class Request(NamedTuple):
    """A slice (the paper's S): services that are accepted together or not at all."""

    id: str
    services: tuple[Service, ...]
    trust: Trust
    distrust: int
    hosts: dict[int, frozenset[int]]
    shared: bool
    arrival: float
    holding: float
    slice_type: str | None
    relation: str | None = None
    """The id of `trust`, if the request names a relation."""
    movable: bool = True

    @classmethod
    def of(cls, record: Record, network: Network) -> "Request":
        """Read a request record that has passed validation."""
        return cls(
            record["id"],
            tuple([Service.of(service, network) for service in record["services"]]),
            network.trust[record["trust"]] if "trust" in record else network.full_trust,
            bits([network.operator_index[name] for name in record.get("distrust", ())]),
            {
                network.vnf_index[vnf]: frozenset(network.node_index[node] for node in nodes)
                for vnf, nodes in record.get("hosts", {}).items()
            },
            record.get("placement", "shared") == "shared",
            float(record.get("arrival", 0)),
            float(record.get("holding", math.inf)),
            record.get("slice_type"),
            record.get("trust"),
            record.get("movable", True),
        )

    @property
    def departure(self) -> float:
        return self.arrival + self.holding

    def with_services(self, **changes: Any) -> "Request":
        """The same request with these fields changed in every service."""
        return self._replace(services=tuple(s._replace(**changes) for s in self.services))

    def permitted_hosts(self, vnf: int, network: Network) -> list[int]:
        """The nodes that may run `vnf` for this slice (the paper's D(f))."""
        named = self.hosts.get(vnf)
        return [node for node in network.vnfs[vnf].hosts if named is None or node in named]

    def admissible(self, service: Service, network: Network) -> int:
        """The set of operators that `service` might touch; empty if its own ends rule it out."""
        operator = network.node_operator.item
        source, target = operator(service.source), operator(service.target)
        if self.distrust >> source & 1 or self.distrust >> target & 1:
            return 0
        return self.trust.common(source, target) & ~self.distrust

    def placements(self) -> list[list[tuple[int, int]]]:
        """The VNF occurrences, as (service, position), grouped where they must share a host."""
        groups: dict[object, list[tuple[int, int]]] = {}
        for number, service in enumerate(self.services):
            for position, vnf in enumerate(service.chain):
                key = vnf if self.shared else (number, position)
                groups.setdefault(key, []).append((number, position))
        return list(groups.values())
