"""What happens to a network and its slices, in the numbering of that network."""

import math
from typing import NamedTuple

from tscli.model.network import Network
from tscli.model.request import Embedding, Request
from tscli.model.state import Load, load_of
from tscli.model.types import Record, total

Pair = tuple[int, int]
"""Two operators, the lower number first."""


class Slice(NamedTuple):
    """An admitted request, where it runs, and what it takes there."""

    request: Request
    embedding: Embedding
    load: Load
    backup: "Slice | None" = None
    """The second embedding that a protected slice has in reserve."""

    @classmethod
    def of(
        cls, request: Request, embedding: Embedding, network: Network, backup: Embedding = ()
    ) -> "Slice":
        second = cls(request, backup, load_of(request, backup, network)) if backup else None
        return cls(request, embedding, load_of(request, embedding, network), second)

    @property
    def bandwidth(self) -> float:
        return total([service.bandwidth for service in self.request.services])

    def resources(self) -> list[int]:
        """Those that it or its backup takes."""
        return [*(self.load | self.backup.load if self.backup else self.load)]

    def asked_and_taken(self, network: Network) -> tuple[float, float]:
        """The resources that it asks for and takes, per unit of time, as Virne counts them.

        Both are bandwidth plus node resources. It asks for its bandwidth once on each segment, and
        takes it on each link crossed. Node resources are averaged over their types, so that a
        network with CPU and RAM does not weigh its nodes twice.
        """
        links, on_segments, on_links, on_nodes = len(network.links), 0.0, 0.0, 0.0
        for service in self.request.services:
            on_segments += service.bandwidth * (len(service.chain) + 1)
        for resource, amount in self.load.items():
            if resource < links:
                on_links += amount
            else:
                on_nodes += amount
        on_nodes /= max(len(network.resource_types) - 1, 1)
        return on_segments + on_nodes, on_links + on_nodes


class Outage(NamedTuple):
    """Links, nodes and operators that nothing may touch from `time` until `end`."""

    id: str
    time: float
    end: float = math.inf
    links: tuple[int, ...] = ()
    nodes: tuple[int, ...] = ()
    operators: tuple[int, ...] = ()

    @classmethod
    def of(cls, record: Record, network: Network) -> "Outage":
        """Read an outage record that has passed validation."""
        time = float(record["time"])
        return cls(
            record["id"],
            time,
            time + record.get("duration", math.inf),
            tuple(network.link_index[link] for link in record.get("links", ())),
            tuple(network.node_index[node] for node in record.get("nodes", ())),
            tuple(network.operator_index[name] for name in record.get("operators", ())),
        )


class TrustChange(NamedTuple):
    """An edit to the listed pairs of one trust relation."""

    id: str
    time: float
    relation: str
    add: frozenset[Pair] = frozenset()
    remove: frozenset[Pair] = frozenset()

    @classmethod
    def of(cls, record: Record, network: Network) -> "TrustChange":
        """Read a trust_change record that has passed validation."""
        index = network.operator_index

        def pairs(field: str) -> frozenset[Pair]:
            numbered = ((index[a], index[b]) for a, b in record.get(field, ()))
            return frozenset((min(pair), max(pair)) for pair in numbered)

        time = float(record["time"])
        return cls(record["id"], time, record["trust"], pairs("add"), pairs("remove"))


Change = Outage | TrustChange


class Disruption(NamedTuple):
    """A change has taken effect. The slices it hit hold no load, and await a move or a drop."""

    change: Change
    hit: tuple[Slice, ...]
    exposed: tuple[Slice, ...] = ()
    """The slices that have lost only their backup, as they were before."""

    @property
    def time(self) -> float:
        return self.change.time

    def losses(self) -> "list[Backup]":
        """What befell the `exposed`, as changes of backup."""
        return [Backup(self.time, s, s._replace(backup=None), self.change.id) for s in self.exposed]


class Repair(NamedTuple):
    """An outage has ended."""

    time: float
    outage: Outage


class Departure(NamedTuple):
    """A slice has reached the end of its holding time."""

    time: float
    slice: Slice


class Move(NamedTuple):
    """A slice has taken other routes: restored after being hit, or else to make room."""

    time: float
    before: Slice
    after: Slice
    cause: str
    """The id of the change that hit it, or of the request that it makes room for."""
    restored: bool

    @property
    def switched(self) -> bool:
        """Whether it was hit, and took its backup."""
        backup = self.before.backup
        return self.restored and backup is not None and backup.embedding == self.after.embedding


class Backup(NamedTuple):
    """A live slice has got a backup, or has given its backup up."""

    time: float
    before: Slice
    after: Slice
    cause: str
    """The id of the change after which it did, or of the outage whose end let it."""


class Drop(NamedTuple):
    """A slice that was hit has ended early."""

    time: float
    slice: Slice
    cause: str
    reason: str
