"""The demands in a file or a folder: a list of them, or matrices."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from tscli.artifacts.source import name_of
from tscli.artifacts.tables.headings import Overrides, Units, heading, units_in_prose
from tscli.artifacts.tables.names import Known, counted, listed
from tscli.artifacts.tables.table import Table, located, said_once, tell
from tscli.artifacts.tables.units import is_volume
from tscli.artifacts.text import read_text
from tscli.faults import Exit, Fault
from tscli.model.types import Record
from tscli.topology.formats import catalogue, detect
from tscli.topology.formats.graph import Graph
from tscli.topology.matrix_folder import matrix_files
from tscli.workload.demand_options import RequestsImport
from tscli.workload.demand_table import COLUMNS, GROUPS, DemandTable
from tscli.workload.demands import ONE_WAY, Demand, define_vnfs, flow, no_demand, node_named, scaled
from tscli.workload.matrices import lists
from tscli.workload.matrices.layouts import read_matrices
from tscli.workload.matrices.matrix import NOTHING, Matrix, check_entries
from tscli.workload.matrices.series import Period, no_interval, periods_of
from tscli.workload.matrices.sheet import check_size, is_list
from tscli.workload.matrices.starts import packed_time

_DROPPED = {
    "hops": "dropped the limit on the number of hops of {}",
    "paths": "dropped the admissible paths of {}, so that any path may be taken",
    "routing_unit": "multiplied the value of {} by the routing unit",
}
_OF_MATRIX = {"id", "source", "target", "bandwidth"}


class Found(NamedTuple):
    """What a source holds, which is one or the other."""

    demands: list[Demand]
    periods: list[Period]


class DemandFiles:
    """Reads against a `network`. Without one, only ends and bandwidths are read."""

    def __init__(
        self, network: list[Record] | None, nodes: Known, settings: RequestsImport
    ) -> None:
        self.network, self.nodes, self.settings = network, nodes, settings
        self.overrides = Overrides(settings, COLUMNS, GROUPS)
        self.fields = self.overrides.over(COLUMNS, GROUPS)

    def read(self, path: Path, text: str | None) -> Found:
        """`text` is None for a folder or a built-in network."""
        name = name_of(path)
        if text is None and os.path.isdir(path):
            matrices = self._of_folder(path)
        else:
            found = self._of_file(path, text, as_matrix=bool(self.settings.interval))
            if demands := [each for each in found if isinstance(each, Demand)]:
                return Found(demands, [])
            matrices = [each for each in found if isinstance(each, Matrix)]
        if not matrices:
            raise no_demand(name)
        if missing := sum(matrix.missing for matrix in matrices):
            tell(name, f"took {counted(missing, 'missing value')} as no traffic")
        periods = periods_of(matrices, self.settings, self.overrides, name)
        self._mention_units((matrix.unit for matrix in matrices), name)
        return Found([], periods)

    def _of_folder(self, folder: Path) -> list[Matrix]:
        files, name = matrix_files(folder), str(folder)
        tell(name, f"reading {counted(len(files), 'file')} of matrices")
        matrices: list[Matrix] = []
        named, demands = [], 0
        with said_once(name):
            for path in files:
                text = read_text(path, self.settings.encoding)
                found = self._of_file(path, text, as_matrix=True, is_alone=False)
                own = [each for each in found if isinstance(each, Matrix)]
                demands += sum(len(matrix.amounts) for matrix in own)
                check_entries(demands, name)
                named += [packed_time(path.name)] * len(own)
                matrices += own
        stated = {matrix.time for matrix in matrices}
        if len(stated - {""}) < len(matrices) and len({*named} - {""}) == len(matrices):
            tell(name, "took the times from the files' names")
            for matrix, time in zip(matrices, named, strict=True):
                matrix.time = time
        elif stated == {""} and files[1:]:
            tell(name, f"took the files in the order {listed((path.name for path in files), 3)}")
        return matrices

    def _of_file(
        self, path: Path, text: str | None, as_matrix: bool, is_alone: bool = True
    ) -> list[Demand] | list[Matrix]:
        """A graph's demands keep their ids, unless they are wanted `as_matrix`."""
        name, nodes = name_of(path), self.nodes
        if text is None:
            graph = catalogue.read(path.as_posix())
            if graph.name in catalogue.INCOMPLETE:
                graph.tell("this has one demand for each pair; SNDlib's own file has more")
        elif format := detect.marked_format(text, name):
            tell(name, f"reading as {format}")
            # Repetita gives nodes by their numbers, which `topo import` keeps as ids.
            nodes = nodes._replace(by=nodes.by or "id") if format == "repetita" else nodes
            graph = detect.READERS[format](text, name)
            graph.units = units_in_prose(detect.comments(text), self.fields) | graph.units
        elif is_list(text, self.fields, nodes):
            table = Table.parse(text, name, lambda cell: heading(cell, self.fields))
            return self._of_list(table, text, is_alone)
        elif lists.has_pairs_as_rows(text, nodes):
            return self._of_list(lists.with_ends(text, name), text, is_alone)
        else:
            check_size(text, name)
            self.overrides.check_used((), name)
            with said_once(name):
                return list(read_matrices(text, name, nodes, self.settings, self._unit({})))
        # A folder of measurements may have a file with no demands, where none was made.
        if not graph.demands and (is_alone or graph.edges):
            remedy = "give a file of demands, or one of the built-in networks sndlib/NAME"
            raise Fault("it holds no demands", remedy, Exit.EMPTY, graph.name)
        return self._of_graph(graph, nodes, as_matrix)

    def _of_graph(self, graph: Graph, nodes: Known, as_matrix: bool) -> list[Demand] | list[Matrix]:
        self._refuse_layout(graph.name)
        self.overrides.check_used((), graph.name)
        # SNDlib's names may be numbers, and a built-in network keeps them as labels beside its ids.
        pairs = {(demand.source, demand.target) for demand in graph.demands}
        if not nodes.by and all(end in nodes.labels for pair in pairs for end in pair):
            nodes = nodes._replace(by="label")
        matrix, demands = (
            Matrix(graph.name, self._unit(graph.units), graph.time, graph.interval),
            [],
        )
        for source, target, _, attributes, place in graph.demands:
            with located(place):
                if (value := str(attributes["bandwidth"])).casefold() in NOTHING:
                    raise Fault(f"bandwidth is not a number: {value!r}", "give one such as 2.5")
                (amount,) = matrix.read([value], ".")
                amount = amount and scaled(amount, attributes.get("routing_unit", 1))
                ends = node_named(source, nodes), node_named(target, nodes)
            matrix.add(*ends, amount)
            demands.append(flow(place, *ends, amount, attributes.get("id", "")))
        for key, remark in _DROPPED.items():
            if count := sum(key in demand.attributes for demand in graph.demands):
                graph.tell(remark.format(counted(count, "demand")))
        if not demands:
            graph.tell("it holds no demands, so there is no load at its time")
        if as_matrix or is_volume(matrix.unit):
            return [matrix]
        self._mention_units([matrix.unit], graph.name)
        is_one_way = not any((b, a) in pairs for a, b in pairs if a != b)
        if self.network and not self.settings.both_ways and is_one_way:
            graph.tell(ONE_WAY)
        return demands

    def _of_list(self, table: Table, text: str, is_alone: bool) -> list[Demand] | list[Matrix]:
        settings, network, name = self.settings, self.network, table.name
        self._refuse_layout(name)
        units = units_in_prose(f"{table.notes}\n{detect.comments(text)}", self.fields)
        if columns := lists.time_columns(plain := table.without_index(), self.fields):
            mark = plain.decimal_mark(columns[1], settings.decimal)
            return list(lists.column_matrices(plain, columns, self.nodes, self._unit(units), mark))
        table = lists.with_time_column(table, self.fields)
        headed = (heading(title, self.fields) for title in table.header.cells)
        own = {column.field: column.unit for column in headed if column and column.unit}
        self.overrides.check_used([*table.header.cells, *plain.header.cells], name)
        plain, unit = table.without_index(), self._unit(units | own)
        if is_alone and (
            series := lists.row_matrices(plain, self.fields, self.nodes, unit, settings)
        ):
            return series
        table = self._with_rates(table, units)
        rows = DemandTable(table, self.nodes, self.overrides, units)
        if network:
            define_vnfs([*rows.cells("chain"), settings.chain or ""], network, name)
        demands = rows.demands(network, settings.decimal)
        for field in ("bandwidth", "max_delay"):
            is_bare = any(column.field == field and not column.unit for column in rows.columns)
            if is_bare and field in units and field not in self.overrides.units:
                tell(name, f"{field} read in {units[field]}")
        if not is_alone:
            return [_as_matrix(demands, name)]
        if network:
            lists.as_series(demands, table, settings)
        return demands

    def _with_rates(self, table: Table, units: Units) -> Table:
        """Head a column of volumes, such as `bytes`, with the rate that --interval makes it."""
        titles = table.header.cells[:]
        known = [heading(title, self.fields) for title in titles]
        has_rate = any(column and column.field == "bandwidth" for column in known)
        for number, (title, column) in enumerate(zip(titles, known, strict=True)):
            if column.field != "bandwidth" if column else has_rate:
                continue
            own = units_in_prose(title, self.fields).get("bandwidth", "")
            unit = (
                self._unit({}) or (column and column.unit) or own or (column and self._unit(units))
            )
            if unit and is_volume(unit):
                if not self.settings.interval:
                    raise no_interval(unit, table.place(table.header))
                self.overrides.units["bandwidth"] = rate = f"{unit}/{self.settings.interval:f}s"
                titles[number] = title if column else f"bandwidth ({rate})"
                self._mention_units([f"{unit} per {self.settings.interval:g} s"], table.name)
        return replace(table, header=table.header._replace(cells=titles))

    def _refuse_layout(self, name: str) -> None:
        if self.settings.rows or self.settings.node_order:
            cause = "--rows and --node-order go with a matrix, and this lists its demands"
            raise Fault(cause, "leave them out", Exit.USAGE, name)

    def _unit(self, stated: Units) -> str:
        return (stated | self.overrides.units).get("bandwidth", "")

    @staticmethod
    def _mention_units(units: Iterable[str], name: str) -> None:
        if any(distinct := set(units)):
            tell(name, f"bandwidth read in {listed(sorted(unit or 'Mbit/s' for unit in distinct))}")


def _as_matrix(demands: list[Demand], name: str) -> Matrix:
    matrix = Matrix(name)
    for place, values, hosts, _ in demands:
        if others := sorted({*values, *(["hosts"] if hosts else [])} - _OF_MATRIX):
            cause = f"a matrix in a folder cannot have a column {others[0]!r}"
            raise Fault(cause, "join the files into one list, or --ignore it", place=place)
        matrix.add(values["source"], values["target"], values["bandwidth"])
    return matrix
