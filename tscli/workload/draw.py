"""Drawing requests from a workload record."""

import math
from bisect import bisect
from collections.abc import Container, Iterable, Iterator
from itertools import accumulate, count, islice

from tscli.artifacts.stream import Stream
from tscli.faults import Exit, Fault, notice
from tscli.model.draws import Draws
from tscli.model.network import Network
from tscli.model.trust import Trust, bits, members
from tscli.model.types import Record
from tscli.options import flag, span
from tscli.workload.settings import RATE, SLICE_TYPES, Sample, Traffic, slice_type_records

SAMPLE = 20
"""Requests drawn by a stage that is given a workload and none."""

EXTRA_VNFS = 2
"""The services of one slice draw on this many more VNFs than one chain holds."""


class _Endpoints:
    """Draws uniformly among the pairs of a source and another target whose operators trust."""

    def __init__(self, workload: Record, network: Network, trust: Trust) -> None:
        self._network, self._trust = network, trust
        self._nodes: list[dict[int, list[str]]] = [{}, {}]
        for by_operator, side in zip(self._nodes, ("sources", "targets"), strict=True):
            for node in dict.fromkeys(workload[side]):
                by_operator.setdefault(self._operator(node), []).append(node)
        self._anywhere = self._pairs(-1)

    def __bool__(self) -> bool:
        return bool(self._anywhere[0])

    def draw(self, services: int, draws: Draws) -> list[tuple[str, str]]:
        """Endpoints for a slice, all within one coalition so that its services can share hosts."""
        ends = [self._one(*self._anywhere, draws)]
        if services > 1:
            first = [self._operator(node) for node in ends[0]]
            coalition = bits(first)
            for operator in draws.sample(list(members(self._trust.common(*first)))):
                if not coalition & ~self._trust.trusted[operator]:
                    coalition |= 1 << operator
            pairs = self._pairs(coalition)
            ends += [self._one(*pairs, draws) for _ in range(services - 1)]
        return ends

    def _operator(self, node: str) -> int:
        return self._network.node_operator.item(self._network.node_index[node])

    def _pairs(self, among: int) -> tuple[list[tuple[list[str], list[str]]], list[int]]:
        """The source and target lists that may pair up, and a running count of node pairs."""
        pairs = [
            (sources, targets)
            for a, sources in self._nodes[0].items()
            for b, targets in self._nodes[1].items()
            if among >> a & among >> b & 1 and self._trust.holds(a, b)
            if len(sources) > 1 or sources != targets
        ]
        return pairs, list(accumulate(len(sources) * len(targets) for sources, targets in pairs))

    @staticmethod
    def _one(
        pairs: list[tuple[list[str], list[str]]], running: list[int], draws: Draws
    ) -> tuple[str, str]:
        while True:
            sources, targets = pairs[bisect(running, draws.unit() * running[-1])]
            source, target = draws.choice(sources), draws.choice(targets)
            if source != target:
                return source, target


class _Slices:
    """Draws what a request holds, apart from its times."""

    def __init__(self, workload: Record, network: Network, traffic: Traffic) -> None:
        self._kinds: list[Record] = workload["slice_types"]
        self._running = list(accumulate(kind.get("weight", 1) for kind in self._kinds))
        self._vnfs = [vnf.id for vnf in network.vnfs if vnf.hosts]
        self._length = int(workload.get("chain_length", 3))
        low, high = span("services", traffic.services)
        self._sizes = range(int(low), int(high) + 1)
        self._placement = {} if traffic.placement == "shared" else {"placement": traffic.placement}
        self._endpoints = {}
        for kind in self._kinds:
            trust = network.trust[kind["trust"]] if "trust" in kind else network.full_trust
            self._endpoints[kind["id"]] = _Endpoints(workload, network, trust)
            if not self._endpoints[kind["id"]]:
                raise Fault(
                    f"slice type {kind['id']!r} has no two endpoints that trust each other",
                    "add endpoints to the workload, or pairs to its trust relation",
                )

    def kind(self, draws: Draws) -> Record:
        return self._kinds[bisect(self._running, draws.unit() * self._running[-1])]

    def draw(self, kind: Record, draws: Draws) -> Record:
        ends = self._endpoints[kind["id"]].draw(draws.choice(self._sizes), draws)
        chains = self._chains(kind, len(ends), draws)
        services = []
        for number, ((source, target), chain) in enumerate(zip(ends, chains, strict=True), 1):
            service: Record = {
                "id": f"g{number}",
                "source": source,
                "target": target,
                "chain": chain,
            }
            for key in ("bandwidth", "max_delay"):
                if key in kind:
                    service[key] = draws.uniform(*kind[key])
            services.append(service)
        trust = {"trust": kind["trust"]} if "trust" in kind else {}
        return {"slice_type": kind["id"], **trust, **self._placement, "services": services}

    def _chains(self, kind: Record, services: int, draws: Draws) -> list[list[str]]:
        """Chains that each share at least one VNF with the first."""
        if "chain" in kind:
            return [list(kind["chain"]) for _ in range(services)]
        pool = draws.sample(self._vnfs, self._length + (EXTRA_VNFS if services > 1 else 0))
        chains = [pool[: self._length]]
        while len(chains) < services:
            chain = draws.sample(pool, self._length)
            if not chain or set(chain) & set(chains[0]):
                chains.append(chain)
        return chains


def draw(
    workload: Record,
    network: Network,
    traffic: Traffic,
    *,
    start: float = 0.0,
    taken: Container[str] = (),
    purpose: str = "traffic",
) -> Iterator[Record]:
    """Poisson arrivals from `start` on, with ids that are not `taken`."""
    slices = _Slices(workload, network, traffic)
    return islice(_arrivals(slices, workload, traffic, start, taken, purpose), traffic.count)


def _arrivals(
    slices: _Slices,
    workload: Record,
    traffic: Traffic,
    start: float,
    taken: Container[str],
    purpose: str,
) -> Iterator[Record]:
    draws = Draws(purpose, traffic.seed)
    gap, holding = (
        1 / (traffic.rate or workload["rate"]),
        traffic.holding or workload.get("holding", 10),
    )
    slotted = traffic.arrivals == "slotted"
    start = math.ceil(start) if slotted else start
    horizon = traffic.horizon or math.inf
    names = (name for number in count(1) if (name := f"r{number}") not in taken)
    clock, slot, kind = 0.0, -1, {}
    while (clock := clock + draws.exponential(gap)) < horizon:
        if not slotted or int(clock) != slot:
            slot, kind = int(clock), slices.kind(draws)
        yield {
            "type": "request",
            "id": next(names),
            "arrival": start + (slot if slotted else clock),
            "holding": float(f"{draws.exponential(holding):.6g}"),
            **slices.draw(kind, draws),
        }


def workload_of(stream: Stream) -> Record:
    if stream.workload is None:
        raise Fault(
            "the stream has no requests, and no workload to draw them from",
            "add some with `tscli requests gen` or `tscli requests import`",
            Exit.EMPTY,
        )
    return stream.workload


def events_or_sample(stream: Stream, sample: Sample) -> Iterator[Record]:
    """The stream's events, or a small sample of its workload if it has none."""
    if stream.has_events:
        return stream.events()
    seed = sample.seed
    drawn = draw(workload_of(stream), stream.network, Traffic(seed=seed, count=SAMPLE))
    notice(f"no requests given: drew {SAMPLE} with seed {seed}; `requests gen` draws others")
    return drawn


def events_or_run(stream: Stream, traffic: Traffic) -> Iterator[Record]:
    """The stream's events, or a whole run drawn from its workload if it has none."""
    if not stream.has_events:
        return draw(workload_of(stream), stream.network, traffic)
    if unused := traffic.as_dict().items() - Traffic().as_dict().items():
        flags = ", ".join(sorted(flag(name) for name, _ in unused))
        notice(f"the stream has its own requests, so this has no effect: {flags}")
    return stream.events()


def with_more(stream: Stream, traffic: Traffic) -> Iterator[Record]:
    """The stream's events and then new requests, which start where those end."""
    workload = stream.workload or _assumed_workload(stream.network)

    def extended(events: Iterable[Record]) -> Iterator[Record]:
        start, taken = 0, set()
        for record in events:
            if record["type"] == "request":
                start = record.get("arrival", 0)
                taken.add(record["id"])
            yield record
        yield from draw(workload, stream.network, traffic, start=start, taken=taken)

    return extended(stream.events())


def _assumed_workload(network: Network) -> Record:
    kinds = [
        {key: value for key, value in kind.items() if key != "trust" or value in network.trust}
        for kind in slice_type_records(SLICE_TYPES)
    ]
    notice("no workload given: drawing the paper's slice types A, B and C between any two nodes")
    nodes = network.nodes
    return {"slice_types": kinds, "sources": nodes, "targets": nodes, "rate": RATE}
