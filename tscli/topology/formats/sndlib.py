"""SNDlib's networks and demands, in the native format and in XML."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from tscli.artifacts.tables.names import counted
from tscli.artifacts.tables.quantities import quantity
from tscli.artifacts.tables.table import located
from tscli.faults import Exit, Fault
from tscli.model.types import Record
from tscli.topology.formats import markup
from tscli.topology.formats.graph import Edge, Graph, looks_like_degrees, position, unreadable

_NODE = re.compile(r"(\S+)(?: \( (\S+) (\S+) \))?")
_LINK = re.compile(r"(\S+) \( (\S+) (\S+) \) (\S+) \S+ (\S+) \S+ \( ((?:\S+ \S+ )*)\)")
_DEMAND = re.compile(r"(\S+) \( (\S+) (\S+) \) \S+ (\S+) (\S+)")


class _Link(NamedTuple):
    id: str
    source: str
    target: str
    installed: str
    routing_cost: str
    modules: list[str]
    place: str


def read_native(text: str, name: str) -> Graph:
    graph, links, unit = Graph(name), [], ""
    for section, entry, place in _entries(text, graph):
        if section == "NODES":
            id, x, y = _fields(_NODE, entry, "ID ( LONGITUDE LATITUDE )", place)
            graph.add_node(id, position(x, y, place), place)
        elif section == "LINKS":
            form = "ID ( SOURCE TARGET ) CAPACITY COST ROUTING_COST SETUP_COST ( MODULES )"
            id, source, target, installed, cost, modules = _fields(_LINK, entry, form, place)
            links.append(_Link(id, source, target, installed, cost, modules.split()[::2], place))
        elif section == "DEMANDS":
            form = "ID ( SOURCE TARGET ) ROUTING_UNIT VALUE MAX_PATH_LENGTH"
            _add_demand(graph, _fields(_DEMAND, entry, form, place), place)
        elif section == "META" and entry.partition("=")[0].strip().lower() == "unit":
            unit = entry.partition("=")[2].strip()
    graph.degrees = looks_like_degrees(graph)
    return _finish(graph, links, unit)


def read_xml(text: str, name: str) -> Graph:
    root, graph = markup.parse(text, name, "network"), Graph(name)
    for nodes in root.below("nodes"):
        for node in nodes.all("node"):
            point = position(node.text_of("x"), node.text_of("y"), node.place)
            graph.add_node(node.attributes.get("id"), point, node.place)
        kind = nodes.attributes.get("coordinatesType")
        graph.degrees = kind == "geographical" if kind else looks_like_degrees(graph)
    links = [
        _Link(
            link.attributes.get("id", ""),
            link.text_of("source"),
            link.text_of("target"),
            next((module.text_of("capacity") for module in link.all("preInstalledModule")), "0"),
            link.text_of("routingCost") or "0",
            [module.text_of("capacity") for module in link.below("addModule")],
            link.place,
        )
        for group in root.below("links")
        for link in group.all("link")
    ]
    for demand in root.below("demand"):
        values = map(demand.text_of, ("source", "target", "demandValue", "maxPathLength"))
        _add_demand(graph, (demand.attributes.get("id", ""), *values), demand.place)
    return _finish(graph, links, root.text_of("unit"))


def _entries(text: str, graph: Graph) -> Iterator[tuple[str, str, str]]:
    """Each line within a section, with single spaces around its words and brackets."""
    section, depth, opened = "", 0, 0
    for line, raw in enumerate(text.split("\n"), 1):
        words = re.findall(r"[()]|[^\s()]+", raw.partition("#")[0])
        if not words or (not depth and words[0].startswith("?")):
            continue
        if not depth:
            if words[1:] not in (["("], ["(", ")"]):
                cause = f"expected a section, not {raw.strip()[:40]!r}"
                raise Fault(cause, "open one with `NODES (`", Exit.SYNTAX, graph.place(line))
            section, opened = words[0].upper(), line
        elif words != [")"]:
            yield section, " ".join(words), graph.place(line)
        depth += words.count("(") - words.count(")")
    if depth:
        cause = f"the section {section} is never closed"
        raise Fault(cause, "check that the file is whole", Exit.TRUNCATED, graph.place(opened))


def _fields(pattern: re.Pattern[str], entry: str, form: str, place: str) -> tuple[str, ...]:
    if not (found := pattern.fullmatch(entry)):
        raise unreadable(entry, form, place)
    return found.groups("")


def _add_demand(graph: Graph, fields: tuple[str, ...], place: str) -> None:
    id, source, target, value, hops = fields
    attributes = {"id": id, "bandwidth": value} | ({"hops": hops} if hops.isdecimal() else {})
    graph.demands.append(Edge(source, target, True, attributes, place))


def _finish(graph: Graph, links: list[_Link], unit: str) -> Graph:
    if unit:
        graph.units = {"capacity": unit, "bandwidth": unit}
    planned = 0
    for link in links:
        attributes: Record = {"id": link.id}
        with located(link.place):
            installed = quantity(link.installed, "capacity")
            modules = [quantity(module, "capacity") for module in link.modules]
            # 0 is what the format holds where a network has no routing costs.
            if cost := quantity(link.routing_cost, "cost"):
                attributes["cost"] = cost
        if installed or modules:
            attributes["capacity"] = installed or max(modules)
            planned += not installed
        graph.add_edge(link.source, link.target, False, attributes, link.place)
    if planned:
        graph.remarks.append(
            f"gave {counted(planned, 'link')} with nothing installed the largest module"
        )
    return graph
