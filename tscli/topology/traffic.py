"""Read demands from any source: SNDlib, Repetita, a built-in network, a CSV list or a matrix."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from tscli.artifacts.source import name_of
from tscli.artifacts.tables.headings import Overrides, heading, units_in_prose
from tscli.artifacts.tables.names import Known, counted, listed
from tscli.artifacts.tables.quantities import quantity
from tscli.artifacts.tables.table import Table, find_header, located, tell
from tscli.artifacts.text import read_text
from tscli.faults import Exit, Fault
from tscli.model.types import Record
from tscli.topology.formats import catalogue, detect
from tscli.topology.formats.graph import Graph
from tscli.workload.demand_matrix import corner_units, matrix_demands, parse_matrix
from tscli.workload.demand_settings import RequestsImport
from tscli.workload.demand_table import COLUMNS, GROUPS, DemandTable
from tscli.workload.demands import Demand, flow, new_vnfs, node_named, requests_of


class Flow(NamedTuple):
    """The traffic from one node to another, in Mbit/s."""

    source: str
    target: str
    amount: float


def read_traffic(
    path: Path, network: list[Record], settings: RequestsImport | None = None
) -> list[Flow]:
    """The traffic of each ordered pair of distinct nodes that has some."""
    settings = settings or RequestsImport()
    amounts: dict[tuple[str, str], float] = defaultdict(float)
    for _, values, *_ in _Source(path, network, settings).demands(None):
        ends = values["source"], values["target"]
        if values["bandwidth"] and ends[0] != ends[1]:
            for pair in (ends, ends[::-1]) if settings.both_ways else (ends,):
                amounts[pair] += values["bandwidth"] * settings.scale
    if not amounts:
        cause = "it holds no traffic between nodes"
        raise Fault(cause, "check that it is the right file", Exit.EMPTY, name_of(path))
    return [Flow(*ends, amount) for ends, amount in amounts.items()]


def read_requests(
    path: Path, network: list[Record], settings: RequestsImport
) -> list[tuple[str, Record]]:
    """The requests, each with its place. A network with no VNFs gains those that they name."""
    source = _Source(path, network, settings)
    chains = source.listed.cells("chain") if source.listed else []
    if vnfs := new_vnfs([*chains, settings.chain or ""], network):
        first = next(n for n, record in enumerate(network) if record["type"] == "node")
        network[first:first] = vnfs
        names = listed(vnf["id"] for vnf in vnfs)
        tell(source.name, f"defined {names}, which no node runs until `topo equip` adds hosts")
    requests = requests_of(source.demands(network), network, settings, source.name)
    if source.graph:
        _mention_limits(source.graph, settings)
    return requests


class _Source:
    """A source of demands, which is a graph, a list or a matrix."""

    def __init__(self, path: Path, network: list[Record], settings: RequestsImport) -> None:
        self.name, self.settings = name_of(path), settings
        self.overrides = Overrides(settings, COLUMNS, GROUPS)
        self.nodes = _nodes(network, settings)
        self.graph: Graph | None = None
        self.listed: DemandTable | None = None
        self.format: str | None = "built-in"
        if detect.is_built_in(path):
            self.graph = catalogue.read(path.as_posix())
            if self.graph.name in catalogue.INCOMPLETE:
                self.graph.tell("this has one demand for each pair; SNDlib's own file has more")
            return
        text = read_text(path, settings.encoding)
        self.format = detect.marked_format(text, self.name)
        if self.format:
            tell(self.name, f"reading as {self.format}")
            self.graph = detect.READERS[self.format](text, self.name)
            return
        fields = self.overrides.over(COLUMNS, GROUPS)
        _, header = find_header(text, lambda cell: heading(cell, fields))
        is_list = sum(bool(heading(title, fields)) for title in header.cells) >= 2
        if is_list:
            self.table = Table.parse(text, self.name, lambda cell: heading(cell, fields))
        else:
            self.table = parse_matrix(text, self.name, self.nodes)
        self.units = units_in_prose(f"{self.table.notes}\n{detect.comments(text)}", fields)
        if is_list:
            self.listed = DemandTable(self.table, self.nodes, self.overrides, self.units)

    def demands(self, network: list[Record] | None) -> list[Demand]:
        """The demands; without a network, only their ends and bandwidths."""
        if self.listed:
            return self.listed.demands(network, self.settings.decimal)
        self.overrides.check_used((), self.name)
        units = self.graph.units if self.graph else self.units | corner_units(self.table)
        if unit := (units | self.overrides.units).get("bandwidth", ""):
            tell(self.name, f"bandwidth read in {unit}")
        if self.graph:
            return self._of_graph(self.graph, unit)
        tell(self.name, "reading as a matrix, with a row for each source")
        return matrix_demands(self.table, self.nodes, unit, self.settings.decimal)

    def _of_graph(self, graph: Graph, unit: str) -> list[Demand]:
        if not graph.demands:
            remedy = "give a file of demands, or one of the built-in networks sndlib/NAME"
            raise Fault("it holds no demands", remedy, Exit.EMPTY, self.name)
        # Repetita numbers its nodes. SNDlib names them, and built-in networks keep that as labels.
        names = {end for demand in graph.demands for end in demand[:2]}
        labelled = self.format != "repetita" and names <= self.nodes.labels.keys()
        nodes = self.nodes._replace(by=self.nodes.by or ("label" if labelled else "id"))
        if self.format != "repetita" and not all(map(nodes.matches, names)):
            nodes = self.nodes
        demands = []
        for source, target, _, attributes, place in graph.demands:
            with located(place):
                amount = quantity(attributes["bandwidth"], "bandwidth", unit)
                ends = node_named(source, nodes), node_named(target, nodes)
            demands.append(flow(place, *ends, amount, attributes.get("id", "")))
        return demands


def _nodes(network: list[Record], settings: RequestsImport) -> Known:
    if settings.operator:
        with located("--operator"):
            operator = Known.among("operator", network).one(settings.operator)
        network = [record for record in network if record.get("operator") == operator]
    nodes = Known.among("node", network, settings.nodes_by)
    if not nodes.ids:
        raise Fault("the stream has no nodes", "give a network, as from `topo import`", Exit.EMPTY)
    return nodes


def _mention_limits(graph: Graph, settings: RequestsImport) -> None:
    """Say where the requests ask for less than the file may mean."""
    if hops := sum("hops" in demand.attributes for demand in graph.demands):
        graph.tell(f"dropped the limit on the number of hops of {counted(hops, 'demand')}")
    pairs = {(demand.source, demand.target) for demand in graph.demands}
    if not settings.both_ways and not any((b, a) in pairs for a, b in pairs if a != b):
        graph.tell("each pair of nodes has traffic one way only; --both-ways adds the way back")
