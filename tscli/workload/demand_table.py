"""Demands from a CSV table with a row for each."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from tscli.artifacts.tables import promises
from tscli.artifacts.tables.headings import (
    META,
    Heading,
    Overrides,
    Units,
    states_unit,
    units_in,
)
from tscli.artifacts.tables.names import Known, counted, fold, member, spellings, whole
from tscli.artifacts.tables.quantities import quantity
from tscli.artifacts.tables.table import Row, Table, located, tell
from tscli.artifacts.tables.times import Clock, is_timestamp
from tscli.artifacts.tables.timetable import Timetable
from tscli.faults import Exit, Fault, nearest
from tscli.model.types import Record
from tscli.workload.demands import Demand, chain_of, node_named

COLUMNS = spellings(
    id="request request_id slice slice_id demand_id flow_id",
    service="service_id",
    source="src from origin ingress source_node src_node from_node",
    target="destination dest dst to egress sink target_node dest_node dst_node to_node",
    chain="vnfs sfc",
    bandwidth="bw demand demand_value traffic volume rate data_rate throughput amount value",
    max_delay="max_latency maximum_delay maximum_latency delay_bound delay_budget delay latency",
    slice_type="",
    trust="",
    distrust="",
    placement="",
    protect="protection protected protection_level protection_type backup redundancy resilience "
    "diversity disjointness",
    activity="activity_factor duty_cycle utilisation utilization mean_utilisation mean_utilization "
    "avg_utilisation avg_utilization average_utilisation average_utilization",
    arrival="arrival_time start_time time timestamp datetime date",
    holding="holding_time duration lifetime",
    departure="departure_time end_time",
)
_FIELDS = set(COLUMNS.values())
GROUPS = (META, "hosts")
_REQUIRED = ("source", "target", "bandwidth")
CLOCK = Clock("arrival", "holding", "departure")
_PLACEMENTS = {fold(name): name for name in ("shared", "per-service")}


class DemandTable:
    """Reads a table's cells against the network that they refer to."""

    def __init__(self, table: Table, nodes: Known, overrides: Overrides, units: Units) -> None:
        """`units` are those that the file states outside the header."""
        self.fields = overrides.over(COLUMNS, GROUPS)
        self.nodes, self.given, self.stated = nodes, overrides.units, units
        table = _with_named_index(table.without_index())
        overrides.check_used(table.header.cells, table.name)
        self._times = Timetable(table, CLOCK, overrides, self.fields, nodes.matches)
        try:
            known = self._times.others().columns(self.fields, _is_other)
        except Fault as fault:
            remedy = f"{fault.remedy}; see also --map and --ignore"
            raise Fault(fault.cause, remedy, fault.code, fault.place) from None
        table.require(known, *_REQUIRED)
        known |= {number: Heading(field) for number, field in self._times.fields.items()}
        self.columns = [known.get(n, Heading(title)) for n, title in enumerate(table.header.cells)]
        ends = [n for n, column in known.items() if column.field in ("source", "target")]
        self.table = table.without_totals(lambda r: all(nodes.matches(r.cells[n]) for n in ends))
        if not self.table.rows:
            raise Fault("the table has no rows", "add a demand", Exit.EMPTY, table.name)

    def cells(self, *fields: str) -> list[str]:
        """The filled cells of the columns for `fields`."""
        numbers = self._numbers(fields)
        return [row.cells[n] for n in numbers for row in self.table.rows if row.cells[n]]

    def demands(self, network: list[Record] | None, decimal: str | None) -> list[Demand]:
        """Each row's demand; without a network, only its ends and its bandwidth."""
        wanted = ("bandwidth", "max_delay", "activity") if network else ("bandwidth",)
        numbers = self._numbers(wanted) + (self._times.numbers if network else [])
        self.mark = self.table.decimal_mark(numbers, decimal)
        self.known = {k: Known.among(k, network or ()) for k in ("vnf", "operator", "trust")}
        if not network:
            return [self._demand(row, {}, False) for row in self.table.rows]
        self._check_header()
        timed = zip(
            self.table.rows, self._times.read(self.table.rows, self.stated, self.mark), strict=True
        )
        demands = [self._demand(row, times, True) for row, times in timed]
        for guess in self._times.guesses:
            tell(self.table.name, guess)
        untimed = [d.place for d in demands if not d.values.keys() & {"arrival", "id"}]
        if untimed and self._times.columns.start:
            tell(untimed[0], f"took 0 as the arrival of {counted(len(untimed), 'row')} with none")
        return demands

    def _numbers(self, fields: Collection[str]) -> list[int]:
        return [number for number, column in enumerate(self.columns) if column.field in fields]

    def _unit(self, column: Heading, of_row: Units) -> str:
        stated = self.stated | of_row
        return self.given.get(column.field) or column.unit or stated.get(column.field, "")

    def _check_header(self) -> None:
        with located(self.table.place(self.table.header)):
            hosted = (member("hosts", column.field) for column in self.columns)
            vnfs = [self.known["vnf"].one(name) for name in hosted if name]
            if twice := [vnf for vnf in vnfs if vnfs.count(vnf) > 1]:
                raise Fault(f"two columns give the hosts of {twice[0]!r}", "remove one")

    def _titled(self, row: Row) -> dict[str, str]:
        return dict(zip(self.table.header.cells, row.cells, strict=True))

    def _demand(self, row: Row, times: Record, whole_row: bool) -> Demand:
        demand = Demand(self.table.place(row), times, {}, {})
        titled = self._titled(row)
        units = units_in(titled, self.fields)
        with located(demand.place):
            for column, (title, cell) in zip(self.columns, titled.items(), strict=True):
                if not cell and column.field in ("id", *_REQUIRED):
                    raise Fault(f"the {column.field} is empty", "fill it in on every row")
                if (
                    not cell
                    or column.field in CLOCK
                    or not (whole_row or column.field in _REQUIRED)
                ):
                    continue
                if vnf := member("hosts", column.field):
                    demand.hosts[self.known["vnf"].one(vnf)] = self.nodes.several(cell)
                elif column.field in _FIELDS:
                    demand.values[column.field] = self._value(column, cell, units)
                else:
                    demand.meta[member(META, column.field) or title] = cell
        return demand

    def _value(self, column: Heading, cell: str, units: Units) -> Any:
        match field := column.field:
            case "bandwidth" | "max_delay":
                return quantity(cell, field, self._unit(column, units), self.mark)
            case "protect":
                return promises.protection(cell)
            case "activity":
                return promises.activity(cell, self._unit(column, units), self.mark or ".")
            case "source" | "target":
                return node_named(cell, self.nodes)
            case "trust":
                return self.known["trust"].one(cell)
            case "distrust":
                return self.known["operator"].several(cell)
            case "chain":
                return chain_of(cell, self.known["vnf"])
            case "placement":
                if fold(cell) not in _PLACEMENTS:
                    raise Fault(f"unknown placement {cell!r}", nearest(cell, _PLACEMENTS.values()))
                return _PLACEMENTS[fold(cell)]
            case "id" | "service":
                return whole(cell)
        return cell


def _is_other(title: str) -> bool:
    return any(member(group, title) for group in GROUPS) or bool(states_unit(title))


def _with_named_index(table: Table) -> Table:
    """An index of pandas' that is not row numbers holds timestamps or ids."""
    line, (first, *titles) = table.header
    if first or not table.rows:
        return table
    title = "arrival" if is_timestamp(table.rows[0].cells[0]) else "id"
    return replace(table, header=Row(line, [title, *titles]))
