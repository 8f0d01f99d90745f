"""Read demands from any source: SNDlib, Repetita, a built-in network, a table or a graph."""

import os
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from tscli.artifacts.source import name_of
from tscli.artifacts.tables.names import Known, counted
from tscli.artifacts.tables.table import located, tell
from tscli.artifacts.text import read_text
from tscli.faults import Exit, Fault
from tscli.model.types import Record
from tscli.options import flag
from tscli.topology import virtual
from tscli.topology.demand_files import DemandFiles, Found
from tscli.topology.formats import detect
from tscli.topology.orders.reader import read_orders
from tscli.workload.demand_options import RequestsImport
from tscli.workload.demands import define_vnfs, requests_of
from tscli.workload.matrices.requests import matrix_requests

_ONLY_FOR = {
    "matrices": ("interval", "series", "rows", "node_order"),
    "virtual networks": ("apart",),
    "IETF slice orders": ("sdp", "bandwidth"),
}


class Flow(NamedTuple):
    """The traffic from one node to another, in Mbit/s."""

    source: str
    target: str
    amount: float


def read_traffic(
    path: Path, network: list[Record], settings: RequestsImport | None = None
) -> list[Flow]:
    """The traffic of each ordered pair of distinct nodes that has some; of a series, its mean."""
    settings = settings or RequestsImport()
    amounts: dict[tuple[str, str], float] = defaultdict(float)
    text = None if os.path.isdir(path) else _text(path, settings)
    found = DemandFiles(None, _nodes(network, settings), settings).read(path, text)
    for *ends, amount in _flows(found, name_of(path)):
        if amount and ends[0] != ends[1]:
            for source, target in (ends, ends[::-1]) if settings.both_ways else (ends,):
                amounts[source, target] += amount * settings.scale
    if not amounts:
        cause = "it holds no traffic between nodes"
        raise Fault(cause, "check that it is the right file", Exit.EMPTY, name_of(path))
    return [Flow(*ends, amount) for ends, amount in amounts.items()]


def _flows(found: Found, name: str) -> Iterable[tuple[str, str, float]]:
    for _, values, *_ in found.demands:
        yield values["source"], values["target"], values["bandwidth"]
    if found.periods[1:]:
        tell(name, "took the mean of the series over time")
    time = sum(clock.get("holding", 1) for _, clock in found.periods)
    for matrix, clock in found.periods:
        share = clock.get("holding", 1) / time
        yield from ((source, target, amount * share) for source, target, amount in matrix)


def read_requests(
    path: Path, network: list[Record], settings: RequestsImport
) -> Iterable[tuple[str, Record]]:
    """The requests, each with its place. A network with no VNFs gains those that they name."""
    name, is_folder = name_of(path), os.path.isdir(path)
    text = None if is_folder else _text(path, settings)
    format = detect.marked_format(text, name) if text else None
    if text and format == "ietf":
        _refuse_options(settings, name, "matrices", "virtual networks")
        return read_orders(text, name, network, _nodes(network, settings), settings)
    _refuse_options(settings, name, "IETF slice orders")
    is_graph = format in virtual.FORMATS
    if files := virtual.files_in(path) if is_folder else [path] if is_graph else []:
        _refuse_options(settings, name, "matrices")
        graphs = virtual.VirtualNetworks(network, _nodes(network, settings), settings)
        tell(name, f"reading {counted(len(files), 'virtual network')}")
        for file in files:
            graphs.read(file, text)
        return graphs.requests(name)
    _refuse_options(settings, name, "virtual networks")
    demands, periods = DemandFiles(network, _nodes(network, settings), settings).read(path, text)
    define_vnfs([settings.chain or ""], network, name)
    if periods:
        return matrix_requests(periods, network, settings, name)
    return requests_of(demands, network, settings, name)


def _refuse_options(settings: RequestsImport, name: str, *kinds: str) -> None:
    """Refuse the options that are only for these `kinds` of input."""
    for kind in kinds:
        for option in _ONLY_FOR[kind]:
            if getattr(settings, option):
                raise Fault(f"{flag(option)} goes with {kind}", "leave it out", Exit.USAGE, name)


def _text(path: Path, settings: RequestsImport) -> str | None:
    """The text of a file; None for a built-in network."""
    return None if detect.is_built_in(path) else read_text(path, settings.encoding)


def _nodes(network: list[Record], settings: RequestsImport) -> Known:
    if settings.operator:
        with located("--operator"):
            operator = Known.among("operator", network).one(settings.operator)
        network = [record for record in network if record.get("operator") == operator]
    nodes = Known.among("node", network, settings.nodes_by)
    if not nodes.ids:
        raise Fault("the stream has no nodes", "give a network, as from `topo import`", Exit.EMPTY)
    return nodes
