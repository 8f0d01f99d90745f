"""Slice requests from demands: a demand is a service, and demands of one id are a slice."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from tscli import limits
from tscli.artifacts.stream import time_of
from tscli.artifacts.tables.names import Known, counted, listed, split
from tscli.artifacts.tables.promises import UNPROTECTED, UNSTATED
from tscli.artifacts.tables.quantities import int_if_whole
from tscli.artifacts.tables.table import located, tell
from tscli.faults import Exit, Fault
from tscli.model.types import Record
from tscli.workload.demand_options import RequestsImport

_OF_SERVICE = ("source", "target", "chain", "bandwidth", "max_delay")
_OF_SLICE = (
    "slice_type",
    "trust",
    "distrust",
    "placement",
    "protect",
    "activity",
    "arrival",
    "holding",
)
ONE_WAY = "each pair of nodes has traffic one way only; --both-ways adds the way back"


class Demand(NamedTuple):
    """What a file says of one service, as the values of record fields."""

    place: str
    values: Record
    hosts: Record = {}  # noqa: RUF012
    meta: Record = {}  # noqa: RUF012


def flow(place: str, source: str, target: str, bandwidth: float, id: str = "") -> Demand:
    """An entry of a traffic matrix. What a node sends to itself crosses no link, so it is 0."""
    values = {"source": source, "target": target, "bandwidth": 0 if source == target else bandwidth}
    return Demand(place, values | ({"id": id} if id else {}))


def node_named(name: str, nodes: Known) -> str:
    try:
        return nodes.one(name)
    except Fault as fault:
        if len(set(nodes.matches(name).values())) < 2:
            raise
        remedy = f"give --nodes-by id or --nodes-by label, or {fault.remedy}"
        raise Fault(fault.cause, remedy, fault.code) from None


def chain_of(text: str, vnfs: Known) -> list[str]:
    if len(chain := vnfs.several(text)) > limits.CHAIN:
        cause = f"the chain is longer than the limit of {limits.CHAIN}"
        raise Fault(cause, "shorten it", Exit.LIMIT)
    return chain


def define_vnfs(chains: Iterable[str], network: list[Record], file: str) -> None:
    """Add the VNFs in `chains` to a network, unless it has some that they could be slips for."""
    names = [name for chain in chains for piece in split(chain) for name in piece.split()]
    types = [record["type"] for record in network]
    if names and "vnf" not in types:
        first = types.index("node")
        network[first:first] = [{"type": "vnf", "id": name} for name in dict.fromkeys(names)]
        tell(file, f"defined {listed(names)}, which no node runs until `topo equip` adds hosts")


def requests_of(
    demands: list[Demand],
    network: list[Record],
    settings: RequestsImport,
    name: str,
    graphs: Mapping[str, tuple[str, Record]] = {},
) -> list[tuple[str, Record]]:
    """The requests in order of arrival, each with its place as `file:line`.

    If they are `graphs`, that holds by id the place of each, and its fields other than services.
    """
    of_service, of_slice = defaults(network, settings)
    slices: dict[str, list[Demand]] = defaultdict(list)
    if not graphs and not any(demand.values["bandwidth"] for demand in demands):
        raise no_demand(name)
    for number, demand in enumerate(_carrying(demands, name), 1):
        with located(demand.place):
            values = of_service | demand.values
            if settings.scale != 1:
                values["bandwidth"] = scaled(values["bandwidth"], settings.scale)
        services = slices[values.get("id", f"r{number}")]
        services.append(demand._replace(values=values))
        if settings.both_ways:
            services.append(demand._replace(values=way_back(values)))
    heads = graphs or {id: (rows[0].place, {}) for id, rows in slices.items()}
    requests = [(at, _request(id, own, slices[id], of_slice)) for id, (at, own) in heads.items()]
    _settle_protection([request for _, request in requests], settings.protect, name)
    given = {field for demand in demands for field in demand.values}
    given |= {field for _, own in graphs.values() for field in own}
    mention_defaults(given, network, settings, name, are_graphs=bool(graphs))
    _mention_too_large([request for _, request in requests], network, name)
    ordered = sorted(requests, key=lambda entry: entry[1].get("arrival", 0))
    if ordered != requests:
        tell(name, "sorted the requests by arrival")
    return ordered


def defaults(network: list[Record], settings: RequestsImport) -> tuple[Record, Record]:
    """The fields that the options give to each service, and to each slice."""
    vnfs, relations = (Known.among(kind, network) for kind in ("vnf", "trust"))
    of_service: Record = {"chain": []}
    if settings.chain:
        with located("--chain"):
            of_service["chain"] = chain_of(settings.chain, vnfs)
    if settings.max_delay is not None:
        of_service["max_delay"] = settings.max_delay
    with located("--trust"):
        of_slice = {"trust": relations.one(settings.trust)} if settings.trust else {}
    of_slice |= {field: v for field in ("protect", "activity") if (v := getattr(settings, field))}
    return of_service, of_slice


def mention_defaults(
    given: set[str],
    network: list[Record],
    settings: RequestsImport,
    name: str,
    are_graphs: bool = False,
) -> None:
    """Say what follows where neither the fields `given` in a file nor the options say more."""
    types = {record["type"] for record in network}
    column = "attribute" if are_graphs else "column"
    if "trust" in types and "trust" not in given and not settings.trust:
        tell(name, f"with no {column} 'trust' and no --trust, all operators trust each other")
    if "vnf" in types and "chain" not in given and not (settings.chain or are_graphs):
        tell(name, "with no column 'chain' and no --chain, these requests use no VNF")
    if "arrival" in given and "holding" not in given:
        tell(name, f"with no {column} 'holding', these requests never leave")


def no_demand(name: str) -> Fault:
    return Fault("it holds no demand above 0", "check that it is the right file", Exit.EMPTY, name)


def _settle_protection(requests: list[Record], given: str | None, name: str) -> None:
    level = given if given and given != UNPROTECTED else "link"
    unstated = [request for request in requests if request.get("protect") == UNSTATED]
    if unstated and level != given:
        count = counted(len(unstated), "request")
        tell(name, f"took link as the level of protection of {count}; see --protect")
    for request in unstated:
        request["protect"] = level
    for request in requests:
        if request.get("protect") == UNPROTECTED:
            del request["protect"]


def _carrying(demands: list[Demand], name: str) -> list[Demand]:
    kept = [demand for demand in demands if demand.values["bandwidth"]]
    if skipped := len(demands) - len(kept):
        tell(name, f"skipped {counted(skipped, 'demand')} with no traffic between nodes")
    return kept


def scaled(bandwidth: float, scale: float) -> float:
    """The product as decimals give it, and as a whole number if it is one."""
    if scale != 1:
        bandwidth = float(Decimal(str(bandwidth)) * Decimal(str(scale)))
    if not 0 < bandwidth <= limits.QUANTITY:
        raise Fault(f"--scale makes the bandwidth {bandwidth:g}", "give one nearer to 1")
    return int_if_whole(bandwidth)


def way_back(values: Record) -> Record:
    """The service that returns through the same VNFs."""
    back = {"source": values["target"], "target": values["source"], "chain": values["chain"][::-1]}
    return values | back | ({"service": f"{values['service']}-back"} if "service" in values else {})


class Room:
    """The widest link out of each node, and into it."""

    def __init__(self, network: list[Record]) -> None:
        self.widest: dict[tuple[str, str], float] = {}
        for link in (record for record in network if record["type"] == "link"):
            capacity = limits.QUANTITY if link.get("capacity_assumed") else link["capacity"]
            for end in ("source", "target"):
                for side in ("source", "target") if link.get("undirected") else (end,):
                    key = side, link[end]
                    self.widest[key] = max(self.widest.get(key, 0), capacity)

    def lacks(self, source: str, target: str, bandwidth: float) -> bool:
        ends = ("source", source), ("target", target)
        return source != target and any(0 < self.widest.get(end, 0) < bandwidth for end in ends)


def _mention_too_large(requests: list[Record], network: list[Record], name: str) -> None:
    room = Room(network)
    large = [
        request["id"]
        for request in requests
        if "functions" not in request
        and any(room.lacks(s["source"], s["target"], s["bandwidth"]) for s in request["services"])
    ]
    mention_too_large(large[:3], len(large), len(requests), name)


def mention_too_large(first: list[str], large: int, total: int, name: str) -> None:
    """Published demands may be split over paths, and a service may not."""
    if large:
        which = listed(first) + (f" and {large - len(first)} more" if large > len(first) else "")
        tell(
            name,
            f"{large:,} of {counted(total, 'request')} exceed every link at one of "
            f"their ends ({which}); see --scale, or `topo equip --link-capacity sized`",
        )


def appended(events: Iterable[Record], requests: Iterable[tuple[str, Record]]) -> Iterator[Record]:
    """A stream's events and then `requests`, which must be new and no earlier.

    The outages with which the stream ends go among the requests, in order of time.
    """
    ids, now, outages = set(), 0.0, deque[Record]()
    for event in events:
        if event["type"] == "outage":
            outages.append(event)
            continue
        if event["type"] == "request":
            ids.add(event["id"])
        for passed in (*outages, event):
            if passed["type"] in ("request", "outage", "trust_change"):
                now = max(now, time_of(passed))
            yield passed
        outages.clear()
    for place, request in requests:
        if request["id"] in ids:
            cause = f"the stream already has a request {request['id']!r}"
            raise Fault(cause, "give each an id of its own", Exit.REFERENCE, place)
        if request.get("arrival", 0) < now:
            cause = f"request {request['id']!r} arrives before the stream's last, at {now:g}"
            raise Fault(cause, "give it a later arrival", place=place)
        while outages and outages[0]["time"] <= time_of(request):
            yield outages.popleft()
        yield request
    yield from outages


def _request(id: str, own: Record, rows: list[Demand], defaults: Record) -> Record:
    if len(rows) > limits.SERVICES:
        cause = f"slice {id!r} has more than the limit of {limits.SERVICES} services"
        raise Fault(cause, "split it", Exit.LIMIT, rows[limits.SERVICES].place)
    request: Record = {"type": "request", "id": id, **own}
    hosts: Record = {}
    services: dict[str, Record] = {}
    one_meta = not own and all(row.meta in ({}, rows[0].meta) for row in rows)
    for number, row in enumerate(rows, 1):
        with located(row.place):
            _merge(request, {f: row.values[f] for f in _OF_SLICE if f in row.values}, "", id)
            _merge(hosts, row.hosts, "hosts.", id)
            if (name := row.values.get("service", f"g{number}")) in services:
                cause = f"slice {id!r} has two services {name!r}"
                raise Fault(cause, "rename one", Exit.REFERENCE)
        services[name] = {"id": name} | {f: row.values[f] for f in _OF_SERVICE if f in row.values}
        if row.meta and not one_meta:
            services[name]["meta"] = row.meta
    request |= {field: value for field, value in defaults.items() if field not in request}
    if hosts:
        request["hosts"] = hosts
    request["services"] = list(services.values())
    if one_meta and rows[0].meta:
        request["meta"] = rows[0].meta
    return request


def _merge(known: Record, values: Record, prefix: str, id: str) -> None:
    for field, value in values.items():
        if known.setdefault(field, value) != value:
            cause = f"{prefix}{field} differs from an earlier row of slice {id!r}"
            raise Fault(cause, "it holds for the whole slice: give it once, or the same each time")
