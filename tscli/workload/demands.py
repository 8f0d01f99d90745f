"""Slice requests from a table of demands: a row is a service, and rows of one id are a slice."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from tscli import limits
from tscli.artifacts.source import name_of
from tscli.artifacts.tables.names import Known, fold, member, spellings, whole
from tscli.artifacts.tables.quantities import Heading, heading, quantity
from tscli.artifacts.tables.settings import Reading
from tscli.artifacts.tables.table import Row, Table, located, tell
from tscli.artifacts.text import read_text
from tscli.faults import Exit, Fault, nearest
from tscli.model.types import Record

_COLUMNS = spellings(
    id="request request_id slice slice_id",
    service="service_id",
    source="src from",
    target="destination dst to",
    chain="vnfs",
    bandwidth="bw",
    max_delay="max_latency",
    slice_type="",
    trust="",
    distrust="",
    placement="",
    arrival="",
    holding="",
)
_NUMBERS = ("bandwidth", "max_delay", "arrival", "holding")
_OF_SERVICE = ("source", "target", "chain", "bandwidth", "max_delay")
_OF_SLICE = ("slice_type", "trust", "distrust", "placement", "arrival", "holding")
_PLACEMENTS = {fold(name): name for name in ("shared", "per-service")}


class _Demand(NamedTuple):
    """One row's filled cells, as the values of record fields."""

    place: str
    values: Record
    hosts: Record
    meta: Record


class _Cells:
    """Reads a table's cells against the network that they refer to."""

    def __init__(self, table: Table, network: list[Record], decimal: str | None) -> None:
        self.table = table
        self.nodes, self.vnfs, self.operators, self.relations = (
            Known.among(kind, network) for kind in ("node", "vnf", "operator", "trust")
        )
        self.columns = table.columns(_COLUMNS, lambda t: member("meta", t) or member("hosts", t))
        table.require(self.columns, "source", "target", "bandwidth")
        numeric = [number for number, column in self.columns.items() if column.field in _NUMBERS]
        self.mark = table.decimal_mark(numeric, decimal)
        self.fields = {column.field for column in self.columns.values()}
        self.hosted: dict[int, str] = {}
        with located(table.place(table.header)):
            for number, title in enumerate(table.header.cells):
                if name := member("hosts", title):
                    if (vnf := self.vnfs.one(name)) in self.hosted.values():
                        raise Fault(f"two columns give the hosts of {vnf!r}", "remove one")
                    self.hosted[number] = vnf

    def demand(self, row: Row) -> _Demand:
        demand = _Demand(self.table.place(row), {}, {}, {})
        with located(demand.place):
            for number, cell in enumerate(row.cells):
                if not cell:
                    continue
                if column := self.columns.get(number):
                    demand.values[column.field] = self._value(column, cell)
                elif number in self.hosted:
                    demand.hosts[self.hosted[number]] = self.nodes.several(cell)
                else:
                    demand.meta[str(member("meta", self.table.header.cells[number]))] = cell
            for field in ("id", "source", "target", "bandwidth"):
                if field in self.fields and field not in demand.values:
                    raise Fault(f"the {field} is empty", "fill it in on every row")
        return demand

    def _value(self, column: Heading, cell: str) -> Any:
        field = column.field
        if field in _NUMBERS:
            number = quantity(cell, field, column.unit, self.mark)
            if field == "bandwidth" and not number:
                raise Fault("bandwidth is 0", "give more, or remove the row")
            return number
        match field:
            case "source" | "target":
                return self.nodes.one(cell)
            case "trust":
                return self.relations.one(cell)
            case "distrust":
                return self.operators.several(cell)
            case "chain":
                if len(chain := self.vnfs.several(cell)) > limits.CHAIN:
                    cause = f"the chain is longer than the limit of {limits.CHAIN}"
                    raise Fault(cause, "shorten it", Exit.LIMIT)
                return chain
            case "placement":
                if fold(cell) not in _PLACEMENTS:
                    raise Fault(f"unknown placement {cell!r}", nearest(cell, _PLACEMENTS.values()))
                return _PLACEMENTS[fold(cell)]
            case "id" | "service":
                return whole(cell)
        return cell


def read_demands(path: Path, network: list[Record], reading: Reading) -> list[tuple[str, Record]]:
    """The requests in a table, in order of arrival, each with its place as `file:line`."""
    text, name = read_text(path, reading.encoding), name_of(path)
    table = Table.parse(text, name, lambda cell: heading(cell, _COLUMNS))
    cells = _Cells(table, network, reading.decimal)
    if not table.rows:
        raise Fault("the table has no rows", "add a demand", Exit.EMPTY, name)
    slices: dict[str, list[_Demand]] = defaultdict(list)
    for number, row in enumerate(table.rows, 1):
        demand = cells.demand(row)
        slices[demand.values.get("id", f"r{number}")].append(demand)
    requests = [(rows[0].place, _request(id, rows)) for id, rows in slices.items()]
    if cells.relations.ids and "trust" not in cells.fields:
        tell(
            name, "there is no column 'trust', so for these requests all operators trust each other"
        )
    if cells.vnfs.ids and "chain" not in cells.fields:
        tell(name, "there is no column 'chain', so these requests use no VNF")
    ordered = sorted(requests, key=lambda entry: entry[1].get("arrival", 0))
    if ordered != requests:
        tell(name, "sorted the requests by arrival")
    return ordered


def appended(events: Iterable[Record], requests: list[tuple[str, Record]]) -> Iterator[Record]:
    """A stream's events and then `requests`, which must be new and no earlier."""
    ids, now = set(), 0.0
    for event in events:
        if event["type"] == "request":
            ids.add(event["id"])
            now = max(now, event.get("arrival", 0))
        yield event
    for place, request in requests:
        if request["id"] in ids:
            cause = f"the stream already has a request {request['id']!r}"
            raise Fault(cause, "give each an id of its own", Exit.REFERENCE, place)
        if request.get("arrival", 0) < now:
            cause = f"request {request['id']!r} arrives before the stream's last, at {now:g}"
            raise Fault(cause, "give it a later arrival", place=place)
        yield request


def _request(id: str, rows: list[_Demand]) -> Record:
    if len(rows) > limits.SERVICES:
        cause = f"slice {id!r} has more than the limit of {limits.SERVICES} services"
        raise Fault(cause, "split it", Exit.LIMIT, rows[limits.SERVICES].place)
    request: Record = {"type": "request", "id": id}
    hosts: Record = {}
    services: dict[str, Record] = {}
    one_meta = all(row.meta in ({}, rows[0].meta) for row in rows)
    for number, row in enumerate(rows, 1):
        with located(row.place):
            _merge(request, {f: row.values[f] for f in _OF_SLICE if f in row.values}, "", id)
            _merge(hosts, row.hosts, "hosts.", id)
            if (name := row.values.get("service", f"g{number}")) in services:
                cause = f"slice {id!r} has two services {name!r}"
                raise Fault(cause, "rename one", Exit.REFERENCE)
        values = {"chain": [], **row.values}
        services[name] = {"id": name} | {f: values[f] for f in _OF_SERVICE if f in values}
        if row.meta and not one_meta:
            services[name]["meta"] = row.meta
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
