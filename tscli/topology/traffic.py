"""Read demands from any source: SNDlib, Repetita, a built-in network, a table or a graph."""

import os
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from tscli.artifacts.source import name_of
from tscli.artifacts.tables.headings import Overrides, Units, heading, units_in_prose
from tscli.artifacts.tables.names import Known, counted
from tscli.artifacts.tables.quantities import quantity
from tscli.artifacts.tables.table import Table, find_header, located, tell
from tscli.artifacts.text import read_text
from tscli.faults import Exit, Fault
from tscli.model.types import Record
from tscli.topology import virtual
from tscli.topology.formats import catalogue, detect
from tscli.topology.formats.graph import Graph
from tscli.workload.demand_matrix import corner_units, matrix_demands, parse_matrix
from tscli.workload.demand_options import RequestsImport
from tscli.workload.demand_table import COLUMNS, GROUPS, DemandTable
from tscli.workload.demands import Demand, define_vnfs, flow, node_named, requests_of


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
    for _, values, *_ in _demands(path, _text(path, settings), network, settings, False):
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
    name, is_folder = name_of(path), os.path.isdir(path)
    text = None if is_folder else _text(path, settings)
    if is_folder or (text and detect.marked_format(text, name) in virtual.FORMATS):
        graphs = virtual.VirtualNetworks(network, _nodes(network, settings), settings)
        files = virtual.files_in(path) if is_folder else [path]
        tell(name, f"reading {counted(len(files), 'virtual network')}")
        for file in files:
            graphs.read(file, text)
        return graphs.requests(name)
    if settings.apart:
        raise Fault("--apart goes with virtual networks", "leave it out", Exit.USAGE, name)
    demands = _demands(path, text, network, settings, as_requests=True)
    define_vnfs([settings.chain or ""], network, name)
    return requests_of(demands, network, settings, name)


def _text(path: Path, settings: RequestsImport) -> str | None:
    """The text of a file; None for a built-in network."""
    return None if detect.is_built_in(path) else read_text(path, settings.encoding)


def _demands(
    path: Path, text: str | None, network: list[Record], settings: RequestsImport, as_requests: bool
) -> list[Demand]:
    """The demands. Unless they are wanted `as_requests`, only ends and bandwidths are read."""
    name, nodes = name_of(path), _nodes(network, settings)
    overrides = Overrides(settings, COLUMNS, GROUPS)
    mention = as_requests and not settings.both_ways
    if text is None:
        graph = catalogue.read(path.as_posix())
        if graph.name in catalogue.INCOMPLETE:
            graph.tell("this has one demand for each pair; SNDlib's own file has more")
        return _of_graph(graph, nodes, overrides, mention)
    if format := detect.marked_format(text, name):
        tell(name, f"reading as {format}")
        # Repetita gives nodes by their numbers, which `topo import` keeps as ids.
        nodes = nodes._replace(by=nodes.by or "id") if format == "repetita" else nodes
        return _of_graph(detect.READERS[format](text, name), nodes, overrides, mention)
    fields = overrides.over(COLUMNS, GROUPS)
    _, header = find_header(text, lambda cell: heading(cell, fields))
    is_list = sum(bool(heading(title, fields)) for title in header.cells) >= 2
    if is_list:
        table = Table.parse(text, name, lambda cell: heading(cell, fields))
    else:
        table = parse_matrix(text, name, nodes)
        tell(name, "reading as a matrix, with a row for each source")
    units = units_in_prose(f"{table.notes}\n{detect.comments(text)}", fields)
    if not is_list:
        unit = _unit(units | corner_units(table), overrides, name)
        return matrix_demands(table, nodes, unit, settings.decimal)
    rows = DemandTable(table, nodes, overrides, units)
    if as_requests:
        define_vnfs([*rows.cells("chain"), settings.chain or ""], network, name)
    return rows.demands(network if as_requests else None, settings.decimal)


def _of_graph(graph: Graph, nodes: Known, overrides: Overrides, mention: bool) -> list[Demand]:
    """A graph's demands. If `mention`, say so when none of them has a way back."""
    if not graph.demands:
        remedy = "give a file of demands, or one of the built-in networks sndlib/NAME"
        raise Fault("it holds no demands", remedy, Exit.EMPTY, graph.name)
    # SNDlib's names may be numbers, and a built-in network keeps them as labels beside its ids.
    pairs = {(demand.source, demand.target) for demand in graph.demands}
    if not nodes.by and all(end in nodes.labels for pair in pairs for end in pair):
        nodes = nodes._replace(by="label")
    unit, demands = _unit(graph.units, overrides, graph.name), []
    for source, target, _, attributes, place in graph.demands:
        with located(place):
            amount = quantity(attributes["bandwidth"], "bandwidth", unit)
            ends = node_named(source, nodes), node_named(target, nodes)
        demands.append(flow(place, *ends, amount, attributes.get("id", "")))
    if hops := sum("hops" in demand.attributes for demand in graph.demands):
        graph.tell(f"dropped the limit on the number of hops of {counted(hops, 'demand')}")
    if mention and not any((b, a) in pairs for a, b in pairs if a != b):
        graph.tell("each pair of nodes has traffic one way only; --both-ways adds the way back")
    return demands


def _unit(stated: Units, overrides: Overrides, name: str) -> str:
    """The unit of a source that has no columns to map."""
    overrides.check_used((), name)
    if unit := (stated | overrides.units).get("bandwidth", ""):
        tell(name, f"bandwidth read in {unit}")
    return unit


def _nodes(network: list[Record], settings: RequestsImport) -> Known:
    if settings.operator:
        with located("--operator"):
            operator = Known.among("operator", network).one(settings.operator)
        network = [record for record in network if record.get("operator") == operator]
    nodes = Known.among("node", network, settings.nodes_by)
    if not nodes.ids:
        raise Fault("the stream has no nodes", "give a network, as from `topo import`", Exit.EMPTY)
    return nodes
