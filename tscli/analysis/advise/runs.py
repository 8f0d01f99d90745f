"""One simulation of fixed traffic under one variant of trust, as a worker does it."""

import zlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import orjson

from tscli.analysis.advise.variants import Variant
from tscli.artifacts.stream import Stream
from tscli.embed.settings import Policy
from tscli.model.types import Record
from tscli.simulation.admission import Admitter
from tscli.simulation.engine import Arrival
from tscli.simulation.settings import Admission


class Run(NamedTuple):
    """The records are packed, because hundreds of runs carry them to the workers."""

    variant: Variant | None
    sample: int
    network: bytes
    requests: bytes
    policy: Policy


class Outcome(NamedTuple):
    blocking: float
    estranged: float
    """The share of requests with a service whose own ends do not trust each other."""
    revenue: list[float]
    """By operator: the load that accepted slices put on its resources, at static prices."""
    undecided: int


def pack(records: Iterable[Record]) -> bytes:
    return zlib.compress(orjson.dumps(list(records)))


def _unpack(packed: bytes) -> list[Record]:
    return orjson.loads(zlib.decompress(packed))


def perform(run: Run) -> Outcome:
    records, requests = _unpack(run.network), _unpack(run.requests)
    if run.variant is not None:
        records = run.variant.applied_to(records)
    stream = Stream.of(records)
    network = stream.network
    operator = network.node_operator.item
    sold = np.zeros(len(network.capacity))
    accepted = estranged = undecided = 0
    for event in Admitter(stream, run.policy, Admission()).events(requests):
        if not isinstance(event, Arrival) or event.decision is None:
            continue
        request = event.request
        if event.slice:
            accepted += 1
            for resource, amount in event.slice.load.items():
                sold[resource] += amount
        else:
            undecided += event.decision.status == "undecided"
            ends = ((operator(s.source), operator(s.target)) for s in request.services)
            estranged += not all(request.trust.holds(*pair) for pair in ends)
    owner = network.node_operator[network.resource_node]
    revenue = np.bincount(owner, sold * network.cost, len(network.operators)).astype(float)
    total = len(requests)
    return Outcome((total - accepted) / total, estranged / total, revenue.tolist(), undecided)
