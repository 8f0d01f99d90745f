"""SNDlib's networks and demands, in the native format and in XML."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from tscli.artifacts.tables.names import counted, listed
from tscli.artifacts.tables.quantities import quantity
from tscli.artifacts.tables.table import located
from tscli.faults import Exit, Fault
from tscli.model.types import Record
from tscli.topology.formats import markup
from tscli.topology.formats.graph import Edge, Graph, looks_like_degrees, position, unreadable

_NODE = re.compile(r"(\S+)(?: \( (\S+) (\S+) \))?(?: \( \))*")
_LINK = re.compile(r"(\S+) \( (\S+) (\S+) \) (\S+) (\S+) (\S+) (\S+) \( ((?:\S+ \S+ )*)\)")
_DEMAND = re.compile(r"(\S+) \( (\S+) (\S+) \) (\S+) (\S+) (\S+)")
_OF_DEMAND = ("source", "target", "routingUnit", "demandValue", "maxPathLength")


class _Link(NamedTuple):
    id: str
    source: str
    target: str
    installed: list[str]
    routing_cost: str
    modules: list[str]
    fixed_costs: list[str]
    """The costs of setting the link up, and of what is or may be installed on it."""
    place: str


def read_native(text: str, name: str) -> Graph:
    graph, links = Graph(name), []
    meta: dict[str, str] = {}
    others: dict[str, list[str]] = defaultdict(list)
    for section, entry, place in _entries(text, graph):
        if section == "NODES":
            id, x, y = _fields(_NODE, entry, "ID ( LONGITUDE LATITUDE )", place)
            graph.add_node(id, position(x, y, place), place)
        elif section == "LINKS":
            form = "ID ( SOURCE TARGET ) CAPACITY COST ROUTING_COST SETUP_COST ( MODULES )"
            id, a, b, installed, price, cost, setup, rest = _fields(_LINK, entry, form, place)
            modules, fixed = rest.split()[::2], [price, setup, *rest.split()[1::2]]
            links.append(_Link(id, a, b, [installed], cost, modules, fixed, place))
        elif section == "DEMANDS":
            form = "ID ( SOURCE TARGET ) ROUTING_UNIT VALUE MAX_PATH_LENGTH"
            _add_demand(graph, _fields(_DEMAND, entry, form, place), place)
        elif section == "META":
            key, _, value = entry.partition("=")
            meta[key.strip().lower()] = value.strip()
        else:
            others[section] += entry.split()
    restricted = set(_with_paths(others.pop("ADMISSIBLE_PATHS", [])))
    for demand in graph.demands:
        if demand.attributes["id"] in restricted:
            demand.attributes["paths"] = True
    if others:
        graph.tell(f"skipped {counted(len(others), 'unknown section')}: {listed(others)}")
    graph.degrees = looks_like_degrees(graph)
    return _finish(graph, links, meta)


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
            [module.text_of("capacity") for module in link.all("preInstalledModule")],
            link.text_of("routingCost") or "0",
            [module.text_of("capacity") for module in link.below("addModule")],
            [cost.text for tag in ("setupCost", "cost") for cost in link.below(tag)],
            link.place,
        )
        for group in root.below("links")
        for link in group.all("link")
    ]
    for demand in root.below("demand"):
        values = map(demand.text_of, _OF_DEMAND)
        _add_demand(graph, (demand.attributes.get("id", ""), *values), demand.place)
        if any(demand.below("admissiblePath")):
            graph.demands[-1].attributes["paths"] = True
    meta = {entry.tag: entry.text for group in root.all("meta") for entry in group.children}
    return _finish(graph, links, meta)


def _with_paths(words: list[str]) -> Iterator[str]:
    """The demands for which the words of the section ADMISSIBLE_PATHS list a path."""
    depth, demand = 0, ""
    for word in words:
        if word in "()":
            depth += 1 if word == "(" else -1
        elif depth:
            yield demand
        else:
            demand = word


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
        elif words != [")"] or depth > 1:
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
    id, source, target, routing_unit, value, hops = fields
    attributes: Record = {"id": id, "bandwidth": value}
    if hops and hops.upper() != "UNLIMITED":
        attributes["hops"] = hops
    with located(place):
        if (size := quantity(routing_unit or 1, "routing unit")) != 1:
            attributes["routing_unit"] = size
    graph.demands.append(Edge(source, target, True, attributes, place))


def _finish(graph: Graph, links: list[_Link], meta: dict[str, str]) -> Graph:
    if unit := meta.get("unit"):
        graph.units = {"capacity": unit, "bandwidth": unit}
    graph.time, graph.interval = meta.get("time", ""), meta.get("granularity", "")
    planned = extensible = priced = free = 0
    for link in links:
        attributes: Record = {"id": link.id}
        with located(link.place):
            installed = sum(quantity(module, "capacity") for module in link.installed)
            modules = [quantity(module, "capacity") for module in link.modules]
            # 0 is what the format holds where a network has no routing costs.
            if cost := quantity(link.routing_cost, "cost"):
                attributes["cost"] = cost
        if installed or modules:
            attributes["capacity"] = installed or max(modules)
            planned += not installed
        extensible += bool(installed and modules)
        priced += any(re.search("[1-9]", fixed) for fixed in link.fixed_costs)
        free += not cost
        graph.add_edge(link.source, link.target, False, attributes, link.place)
    for count, remark in (
        (planned, "gave {} with nothing installed the largest module"),
        (extensible, "gave {} what is installed, and none of the modules that could be added"),
        (priced, "dropped the costs of setup and of modules of {}; only routing costs are used"),
        (free if free < len(links) else 0, "gave {} with a routing cost of 0 the default cost, 1"),
    ):
        if count:
            graph.remarks.append(remark.format(counted(count, "link")))
    return graph
