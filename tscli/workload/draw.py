"""Drawing requests from a workload record."""

import math
from bisect import bisect
from collections.abc import Container, Iterable, Iterator
from itertools import accumulate, count, islice
from typing import NamedTuple

from tscli.artifacts.stream import Stream
from tscli.faults import Exit, Fault, notice
from tscli.model.draws import Draws
from tscli.model.network import Network
from tscli.model.trust import Trust, members
from tscli.model.types import Record
from tscli.options import flag, span
from tscli.workload.graphs import check_graph_type, graph_fields
from tscli.workload.traffic_options import RATE, SLICE_TYPES, Sample, Traffic, slice_type_records

SAMPLE = 20
"""Requests drawn by a stage that is given a workload and none."""

EXTRA_VNFS = 2
"""The services of one slice draw on this many more VNFs than one chain holds."""


class _Group(NamedTuple):
    """Pairs of endpoints that are equally likely, all between the same operators."""

    sources: list[str]
    targets: list[str]
    operators: int
    weight: float


class _Endpoints:
    """Draws among the pairs of a source and another target whose operators trust each other."""

    def __init__(self, groups: list[_Group], trust: Trust) -> None:
        self._trust = trust
        trusted = set(filter(trust.is_coalition, {group.operators for group in groups}))
        self._groups = [group for group in groups if group.operators in trusted]
        self._running = list(accumulate(group.weight for group in self._groups))

    def __bool__(self) -> bool:
        return bool(self._groups)

    def draw(self, services: int, draws: Draws) -> list[tuple[str, str]]:
        """Endpoints for a slice, all within one coalition so that its services can share hosts."""
        first, coalition = _one(self._groups, self._running, draws)
        if services == 1:
            return [first]
        owners = list(members(coalition))
        for operator in draws.sample(list(members(self._trust.common(owners[0], owners[-1])))):
            if not coalition & ~self._trust.trusted[operator]:
                coalition |= 1 << operator
        groups = [group for group in self._groups if not group.operators & ~coalition]
        running = list(accumulate(group.weight for group in groups))
        return [first, *(_one(groups, running, draws)[0] for _ in range(services - 1))]


def _one(groups: list[_Group], running: list[float], draws: Draws) -> tuple[tuple[str, str], int]:
    """A pair of endpoints, and the set of their operators."""
    unit = draws.unit
    while True:
        sources, targets, operators, _ = groups[bisect(running, unit() * running[-1])]
        source, target = sources[int(unit() * len(sources))], targets[int(unit() * len(targets))]
        if source != target:
            return (source, target), operators


def _groups(workload: Record, network: Network) -> list[_Group]:
    """The pairs of the workload's demand matrix, or else of its sources and targets."""

    def owner(node: str) -> int:
        return 1 << network.node_operator.item(network.node_index[node])

    if "weights" in workload:
        return [
            _Group([source], [target], owner(source) | owner(target), weight)
            for source, row in workload["weights"].items()
            for target, weight in row.items()
            if weight and source != target
        ]
    ends: list[dict[int, list[str]]] = [{}, {}]
    for by_owner, side in zip(ends, ("sources", "targets"), strict=True):
        for node in dict.fromkeys(workload.get(side, ())):
            by_owner.setdefault(owner(node), []).append(node)
    return [
        _Group(sources, targets, a | b, len(sources) * len(targets))
        for a, sources in ends[0].items()
        for b, targets in ends[1].items()
        if len(sources) > 1 or sources != targets
    ]


def _promises(kind: Record, traffic: Traffic) -> Record:
    """The `protect` and `activity` of a type's slices. They take no draw, so all else stays."""
    fields = {name: getattr(traffic, name) or kind.get(name) for name in ("protect", "activity")}
    return {name: value for name, value in fields.items() if value not in (None, "none", 1)}


class _Slices:
    """Draws what a request holds, apart from its times."""

    def __init__(self, workload: Record, network: Network, traffic: Traffic) -> None:
        graphs = traffic.graph_type()
        self._kinds: list[Record] = [graphs] if graphs else workload["slice_types"]
        self._running = list(accumulate(kind.get("weight", 1) for kind in self._kinds))
        self._vnfs = [vnf.id for vnf in network.vnfs if vnf.hosts]
        self._length = int(workload.get("chain_length", 3))
        low, high = span("services", traffic.services)
        self._sizes = range(int(low), int(high) + 1)
        self._names = [f"g{number + 1}" for number in range(int(high))]
        self._placement = traffic.placement
        self._promises = {kind["id"]: _promises(kind, traffic) for kind in self._kinds}
        self._endpoints, groups = {}, _groups(workload, network)
        for kind in self._kinds:
            if "graph" in kind:
                check_graph_type(kind, network)
                continue
            trust = network.trust[kind["trust"]] if "trust" in kind else network.full_trust
            self._endpoints[kind["id"]] = _Endpoints(groups, trust)
            if not self._endpoints[kind["id"]]:
                raise Fault(
                    f"slice type {kind['id']!r} has no two endpoints that trust each other",
                    "add endpoints to the workload, or pairs to its trust relation",
                )

    def kind(self, draws: Draws) -> Record:
        return self._kinds[bisect(self._running, draws.unit() * self._running[-1])]

    def fill(self, request: Record, kind: Record, draws: Draws) -> Record:
        """`request`, with the fields of a new slice of this kind."""
        request["slice_type"] = name = kind["id"]
        if "trust" in kind:
            request["trust"] = kind["trust"]
        if self._placement != "shared":
            request["placement"] = self._placement
        if promises := self._promises[name]:
            request |= promises
        if "graph" in kind:
            return request | graph_fields(kind, draws)
        ends = self._endpoints[name].draw(draws.choice(self._sizes), draws)
        amount = draws.whole if kind.get("whole") else draws.uniform
        request["services"] = services = []
        for number, chain in enumerate(self._chains(kind, len(ends), draws)):
            source, target = ends[number]
            service = {
                "id": self._names[number],
                "source": source,
                "target": target,
                "chain": chain,
                "bandwidth": amount(*kind["bandwidth"]),
            }
            if "max_delay" in kind:
                service["max_delay"] = draws.uniform(*kind["max_delay"])
            services.append(service)
        return request

    def _chains(self, kind: Record, services: int, draws: Draws) -> list[list[str]]:
        """Chains that each share at least one VNF with the first."""
        if "chain" in kind:
            return [list(kind["chain"]) for _ in range(services)]
        if services == 1:
            return [draws.sample(self._vnfs, self._length)]
        pool = draws.sample(self._vnfs, self._length + EXTRA_VNFS)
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
    """Requests that arrive from `start` on, with ids that are not `taken`."""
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
    wait = draws.poisson if traffic.arrivals == "poisson-gaps" else draws.exponential
    start = start if traffic.arrivals == "continuous" else math.ceil(start)
    horizon = traffic.horizon or math.inf
    names = (name for number in count(1) if (name := f"r{number}") not in taken)
    clock, slot, kind = 0.0, -1, {}
    while (clock := clock + wait(gap)) < horizon:
        if not slotted or int(clock) != slot:
            slot, kind = int(clock), slices.kind(draws)
        request = {
            "type": "request",
            "id": next(names),
            "arrival": start + (slot if slotted else clock),
            "holding": float(f"{draws.exponential(holding):.6g}"),
        }
        yield slices.fill(request, kind, draws)


def workload_of(stream: Stream, traffic: Traffic | None = None) -> Record:
    """The stream's workload. Traffic that describes its own graphs can do without."""
    if stream.workload is None and traffic and traffic.graph:
        return {"rate": RATE}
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
        return draw(workload_of(stream, traffic), stream.network, traffic)
    if unused := traffic.as_dict().items() - Traffic().as_dict().items():
        flags = ", ".join(sorted(flag(name) for name, _ in unused))
        notice(f"the stream has its own requests, so this has no effect: {flags}")
    return stream.events()


def with_more(stream: Stream, traffic: Traffic) -> Iterator[Record]:
    """The stream's events and then new requests, which start where those end."""
    is_described = stream.workload or traffic.graph
    workload = workload_of(stream, traffic) if is_described else _assumed_workload(stream.network)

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
