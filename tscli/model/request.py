"""Slice requests and their embeddings, in the numbering of a network."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from tscli.model.network import Needs, Network
from tscli.model.trust import Trust, bits, members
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
"""One route for each service of a request. That of a graph is a `Placed`."""


class Placed(tuple[Route, ...]):
    """The routes of a graph's services, and in `functions` the node of each of its functions."""

    functions: tuple[int, ...]

    def __new__(cls, routes: Iterable[Route], functions: Iterable[int] = ()) -> "Placed":
        placed = tuple.__new__(cls, routes)
        placed.functions = tuple(functions)
        return placed

    def __bool__(self) -> bool:
        return len(self) + len(self.functions) > 0

    def __eq__(self, other: Any) -> bool:
        return tuple.__eq__(self, other) is True and self.functions == function_hosts(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return tuple.__hash__(self)

    def __repr__(self) -> str:
        return f"Placed({tuple.__repr__(self)}, {self.functions})"


def embedding_of(routes: Iterable[Route], functions: Sequence[int]) -> Embedding:
    return Placed(routes, functions) if functions else tuple(routes)


def function_hosts(embedding: Iterable[Route]) -> tuple[int, ...]:
    """The node of each function; none for chains."""
    return embedding.functions if isinstance(embedding, Placed) else ()


class Function(NamedTuple):
    """A vertex of a graph slice. It runs on one node, and takes its demand there once."""

    id: str
    demand: tuple[tuple[str, float], ...] = ()
    """Pairs of a resource type and an amount above 0."""
    hosts: frozenset[int] | None = None
    """The only nodes that may run it, if it names any."""

    @classmethod
    def of(cls, name: str, record: Record, network: Network) -> "Function":
        demand = sorted(record.get("demand", {}).items())
        hosts = record.get("hosts")
        return cls(
            name,
            tuple([(kind, float(amount)) for kind, amount in demand if amount > 0]),
            None if hosts is None else frozenset([network.node_index[node] for node in hosts]),
        )

    def may_run_on(self, node: int, network: Network) -> bool:
        """Whether the node is among its hosts, and lists each resource type that it needs."""
        is_named = 0 <= node < len(network.nodes) if self.hosts is None else node in self.hosts
        return is_named and all((node, kind) in network.node_resources for kind, _ in self.demand)

    def permitted_hosts(self, network: Network) -> list[int]:
        nodes = range(len(network.nodes)) if self.hosts is None else sorted(self.hosts)
        return [node for node in nodes if self.may_run_on(node, network)]

    def needs(self, host: int, network: Network) -> Needs:
        """What it takes on a node that may run it."""
        return tuple([(network.node_resources[host, kind], amount) for kind, amount in self.demand])


class Group(NamedTuple):
    """Services that are joined through functions, and those functions. They need one coalition."""

    services: tuple[int, ...]
    functions: tuple[int, ...]


class Service(NamedTuple):
    """A chain of VNFs between two ends (the paper's g). An end is a node, or `~function`."""

    id: str
    source: int
    target: int
    chain: tuple[int, ...]
    bandwidth: float
    max_delay: float = math.inf
    candidates: tuple[Route, ...] | None = None

    @classmethod
    def of(cls, record: Record, network: Network, functions: dict[str, int]) -> "Service":
        candidates, source, target = record.get("candidates"), record["source"], record["target"]
        return cls(
            record["id"],
            network.node_index[source] if type(source) is str else ~functions[source["function"]],
            network.node_index[target] if type(target) is str else ~functions[target["function"]],
            tuple([network.vnf_index[vnf] for vnf in record.get("chain", ())]),
            float(record["bandwidth"]),
            float(record.get("max_delay", math.inf)),
            None if candidates is None else tuple(Route.of(c, network) for c in candidates),
        )

    def pinned(self, hosts: Sequence[int]) -> "Service":
        """The same service between nodes, given the node of each function."""
        source, target = [end if end >= 0 else hosts[~end] for end in (self.source, self.target)]
        return self._replace(source=source, target=target)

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
    """A slice (the paper's S): services and functions, accepted together or not at all."""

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
    functions: tuple[Function, ...] = ()
    apart: tuple[tuple[int, ...], ...] = ()
    """Groups of functions that must run on different nodes."""
    protect: str | None = None
    """The level at which it needs a backup: link, node or operator."""
    activity: float = 1.0
    """The share of its bandwidth that it uses on average."""

    @classmethod
    def of(cls, record: Record, network: Network) -> "Request":
        """Read a request record that has passed validation."""
        functions = record.get("functions", {})
        numbers = {name: number for number, name in enumerate(functions)}
        return cls(
            record["id"],
            tuple([Service.of(service, network, numbers) for service in record["services"]]),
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
            tuple([Function.of(name, about, network) for name, about in functions.items()]),
            tuple([tuple([numbers[name] for name in group]) for group in record.get("apart", ())]),
            record.get("protect"),
            float(record.get("activity", 1)),
        )

    @property
    def departure(self) -> float:
        return self.arrival + self.holding

    def with_services(self, **changes: Any) -> "Request":
        """The same request with these fields changed in every service."""
        return self._replace(services=tuple(s._replace(**changes) for s in self.services))

    def pinned(self, embedding: Embedding) -> tuple[Service, ...]:
        """The services between the nodes on which `embedding` has put their ends."""
        if not self.functions:
            return self.services
        return tuple([service.pinned(function_hosts(embedding)) for service in self.services])

    def groups(self) -> list[Group]:
        """Each service and each function is in one group. Chains are in groups of their own."""
        first = list(range(len(self.functions)))
        for service in self.services:
            if service.source < 0 and service.target < 0:
                kept, merged = sorted((first[~service.source], first[~service.target]))
                if kept != merged:
                    first = [kept if number == merged else number for number in first]
        groups: dict[int, tuple[list[int], list[int]]] = {}
        for number, service in enumerate(self.services):
            end = min(service.source, service.target)
            groups.setdefault(first[~end] if end < 0 else ~number, ([], []))[0].append(number)
        for number, key in enumerate(first):
            groups.setdefault(key, ([], []))[1].append(number)
        return [Group(tuple(services), tuple(functions)) for services, functions in groups.values()]

    def touched(self, group: Group, embedding: Embedding, network: Network) -> list[int]:
        """The nodes that a group touches on valid routes, with repeats."""
        hosts = function_hosts(embedding)
        nodes = [hosts[function] for function in group.functions]
        for number in group.services:
            source = self.services[number].source
            nodes += network.walk(
                source if source >= 0 else hosts[~source], embedding[number].links()
            )
        return nodes

    def admissible_to(self, group: Group, network: Network) -> int:
        """The set of operators that a group might touch; empty if its fixed ends rule it out."""
        services = [self.services[number] for number in group.services]
        ends = network.operators_of(
            [end for s in services for end in (s.source, s.target) if end >= 0]
        )
        admissible = bits(range(len(network.operators))) & ~self.distrust
        for operator in members(ends):
            admissible &= self.trust.trusted[operator]
        return 0 if ends & ~admissible else admissible

    def permitted_hosts(self, vnf: int, network: Network) -> list[int]:
        """The nodes that may run `vnf` for this slice (the paper's D(f))."""
        named = self.hosts.get(vnf)
        return [node for node in network.vnfs[vnf].hosts if named is None or node in named]

    def admissible(self, service: Service, network: Network) -> int:
        """As `admissible_to`, for one service between nodes."""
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
