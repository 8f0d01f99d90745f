"""The substrate network (the paper's G), as numbered things and arrays."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tscli.model.trust import Trust, bits
from tscli.model.types import BANDWIDTH, Flags, Floats, Ints, Record, allowance

Needs = tuple[tuple[int, float], ...]
"""Pairs of a resource and an amount of it."""


class Vnf(NamedTuple):
    """A network function: its delay (γ), and what it needs on each node that can run it."""

    id: str
    delay: float
    hosts: dict[int, Needs]
    """What one unit of traffic takes."""
    fixed: dict[int, Needs]
    """What one placement takes, whatever its traffic. Empty if the VNF has no fixed demand."""

    def load(self, host: int, traffic: float) -> dict[int, float]:
        """What one placement on `host` takes to process `traffic`, by resource."""
        load = {resource: traffic * amount for resource, amount in self.hosts[host]}
        for resource, amount in self.fixed.get(host, ()):
            load[resource] = load.get(resource, 0.0) + amount
        return load


class Risk(NamedTuple):
    """Links and nodes that fail together."""

    id: str
    links: tuple[int, ...]
    nodes: tuple[int, ...]


class Terms(NamedTuple):
    """What a stream's decisions may count on, beyond room for every peak."""

    overbook: float | None = None
    """The most that the chance may be of a resource's traffic exceeding its capacity."""
    share_backups: bool = False

    def record(self) -> Record:
        return {"type": "terms"} | {name: value for name, value in self._asdict().items() if value}


class Crossings(NamedTuple):
    """The ways to cross links: each from its source, and then each undirected one backwards."""

    link: Ints
    tail: Ints
    head: Ints


def _numbered(ids: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(ids)}


class Network:
    """Operators, nodes, links and VNFs, each numbered from 0 in the order of their records.

    A *resource* is anything with a capacity and a price. Link i is resource i; after the links
    comes one resource per function node and resource type.
    """

    def __init__(self, records: Iterable[Record]) -> None:
        """Build from records that have passed validation."""
        of_type: dict[str, list[Record]] = defaultdict(list)
        for record in records:
            of_type[record["type"]].append(record)
        nodes, links = of_type["node"], of_type["link"]

        self.operators: list[str] = [operator["id"] for operator in of_type["operator"]]
        self.nodes: list[str] = [node["id"] for node in nodes]
        self.links: list[str] = [link["id"] for link in links]
        self.labels: list[str] = [node.get("label", "").strip() or node["id"] for node in nodes]
        """Each node's label, else its id. They may repeat: show `node_name` to people."""
        self.operator_index = _numbered(self.operators)
        self.node_index = _numbered(self.nodes)
        self.link_index = _numbered(self.links)
        self.vnf_index = _numbered(vnf["id"] for vnf in of_type["vnf"])

        self.node_operator: Ints = _ints(self.operator_index[node["operator"]] for node in nodes)
        self.link_source: Ints = _ints(self.node_index[link["source"]] for link in links)
        self.link_target: Ints = _ints(self.node_index[link["target"]] for link in links)
        self.link_delay: Floats = _floats(link.get("delay", 0) for link in links)
        self.link_undirected: Flags = np.array(
            [link.get("undirected", False) for link in links], dtype=bool
        )

        self.node_resources: dict[tuple[int, str], int] = {}
        """By node and resource type, the resource."""
        self.vnfs = self._place_vnfs(of_type["vnf"], nodes)
        self.has_fixed_demand = any(vnf.fixed for vnf in self.vnfs)
        held = [(nodes[node], kind) for node, kind in self.node_resources]
        self.capacity: Floats = _floats(
            [link["capacity"] for link in links]
            + [node.get("capacity", {}).get(kind, 0) for node, kind in held]
        )
        self.allowance: Floats = allowance(self.capacity)
        """How far the load on each resource may pass its residual capacity."""
        self.cost: Floats = _floats(
            [link.get("cost", 1) for link in links]
            + [node.get("cost", {}).get(kind, 1) for node, kind in held]
        )
        kinds = _numbered(dict.fromkeys([BANDWIDTH, *(kind for _, kind in held)]))
        self.resource_types: list[str] = list(kinds)
        self.resource_type: Ints = _ints([0] * len(links) + [kinds[kind] for _, kind in held])
        # A link belongs to its source.
        self.resource_node: Ints = np.concatenate(
            [self.link_source, _ints(node for node, _ in self.node_resources)]
        )

        for array in vars(self).values():
            if isinstance(array, np.ndarray):
                array.flags.writeable = False  # Outside methods are handed the network itself.

        self.risks = [
            Risk(
                risk["id"],
                tuple(dict.fromkeys(self.link_index[link] for link in risk.get("links", ()))),
                tuple(dict.fromkeys(self.node_index[node] for node in risk.get("nodes", ()))),
            )
            for risk in of_type["risk"]
        ]
        terms = next(iter(of_type["terms"]), {})
        self.terms = Terms(terms.get("overbook"), terms.get("share_backups", False))

        self.full_trust = Trust.full(len(self.operators))
        self.listed_pairs = {record["id"]: self._pairs(record) for record in of_type["trust"]}
        """Each relation's pairs before any closure, the lower number first."""
        self.transitive = frozenset(r["id"] for r in of_type["trust"] if r.get("transitive"))
        self.trust = {
            name: Trust.of(len(self.operators), pairs, name in self.transitive)
            for name, pairs in self.listed_pairs.items()
        }

    @cached_property
    def crossings(self) -> Crossings:
        source, target = self.link_source, self.link_target
        back = np.flatnonzero(self.link_undirected & (source != target))
        return Crossings(
            np.concatenate([np.arange(len(self.links)), back]).astype(np.int32),
            np.concatenate([source, target[back]]),
            np.concatenate([target, source[back]]),
        )

    def function_nodes(self) -> list[int]:
        """The nodes that list a VNF or a resource type."""
        hosts = {host for vnf in self.vnfs for host in vnf.hosts}
        return sorted(hosts.union(node for node, _ in self.node_resources))

    def across(self, link: int, node: int) -> int | None:
        """Where `link` leads from `node`; None if it cannot be crossed from there."""
        if self.link_source.item(link) == node:
            return self.link_target.item(link)
        if self.link_undirected.item(link) and self.link_target.item(link) == node:
            return self.link_source.item(link)
        return None

    def walk(self, start: int, links: Iterable[int]) -> list[int]:
        """The nodes of a valid route over `links`, from `start` on."""
        nodes = [start]
        for link in links:
            target = self.link_target.item(link)
            nodes.append(self.link_source.item(link) if target == nodes[-1] else target)
        return nodes

    def operators_of(self, nodes: Iterable[int]) -> int:
        """The set of operators that own these nodes."""
        return bits(map(self.node_operator.item, nodes))

    def node_name(self, node: int, *, with_id: bool = False) -> str:
        """A node for people: `Quay`, or `Quay (n1)` if that label could stand for another too.

        Ask for it `with_id` where the reader may have to type the id or find it in a file.
        """
        id, label = self.nodes[node], self.labels[node]
        if label == id or not (with_id or self._name_uses[label] > 1):
            return label
        spells_label = id == f"{self.operators[self.node_operator[node]]}.{label}"
        return id if spells_label else f"{label} ({id})"

    def link_name(self, link: int, *, with_id: bool = False) -> str:
        """A link for people: `Quay > Mill`, or `Quay - Mill` if it is undirected.

        It is `l1 (Quay > Mill)` if asked for `with_id`, or if another link runs beside it.
        """
        ends = self.link_source.item(link), self.link_target.item(link)
        way = " - " if self.link_undirected[link] else " > "
        uses = self._ends_uses
        if with_id or uses[ends] > 1 or (self.link_undirected[link] and uses[ends[::-1]] > 1):
            return f"{self.links[link]} ({way.join(self.labels[end] for end in ends)})"
        return way.join(map(self.node_name, ends))

    def describe(self, resource: int, *, with_id: bool = False) -> str:
        """A resource in words: `link Quay > Mill`, or `cpu on node Quay`."""
        if resource < len(self.links):
            return f"link {self.link_name(resource, with_id=with_id)}"
        kind = self.resource_types[self.resource_type[resource]]
        node = self.resource_node.item(resource)
        return f"{kind} on node {self.node_name(node, with_id=with_id)}"

    @cached_property
    def _name_uses(self) -> Counter[str]:
        """How many nodes have each text as their id or label."""
        return Counter(n for pair in zip(self.nodes, self.labels, strict=True) for n in set(pair))

    @cached_property
    def _ends_uses(self) -> Counter[tuple[int, int]]:
        """How many links lead from one node to another."""
        return Counter(zip(self.crossings.tail.tolist(), self.crossings.head.tolist(), strict=True))

    def _node_resource(self, node: int, kind: str) -> int:
        following = len(self.links) + len(self.node_resources)
        return self.node_resources.setdefault((node, kind), following)

    def _place_vnfs(self, catalogue: list[Record], nodes: list[Record]) -> list[Vnf]:
        vnfs = [Vnf(vnf["id"], float(vnf.get("delay", 0)), {}, {}) for vnf in catalogue]
        for number, node in enumerate(nodes):
            for kind in sorted(node.get("capacity", ())):
                self._node_resource(number, kind)
            for name in node.get("vnfs", ()):
                vnf = self.vnf_index[name]
                vnfs[vnf].hosts[number] = self._needs(number, catalogue[vnf].get("demand", {}))
                if fixed := self._needs(number, catalogue[vnf].get("fixed_demand", {})):
                    vnfs[vnf].fixed[number] = fixed
        return vnfs

    def _needs(self, node: int, demand: dict[str, float]) -> Needs:
        return tuple(
            (self._node_resource(node, kind), float(amount))
            for kind, amount in sorted(demand.items())
            if amount > 0
        )

    def _pairs(self, relation: Record) -> frozenset[tuple[int, int]]:
        index = self.operator_index
        pairs = ((index[a], index[b]) for a, b in relation["pairs"])
        return frozenset((a, b) if a < b else (b, a) for a, b in pairs)


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int32)


def _floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, dtype=np.float64)
