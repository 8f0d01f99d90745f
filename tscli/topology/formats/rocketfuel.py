"""Rocketfuel's router maps (.cch) and its backbone latencies and weights (.intra)."""

import re
from pathlib import PurePath

from tscli.artifacts.tables.names import counted
from tscli.topology.formats.graph import Graph, unreadable

_ROUTER = re.compile(r"(\d+)\s+@(\S*+)([^>]*)->([^=]*+)(?:=(\S*))?.*")
_OUTSIDE = re.compile(r"-\d+\s+=.*")
_PLACED = re.compile(r"[^\s,]+,\+\D+\d*")
"""A router in a list, such as `San+Jose,+CA4062`."""


def read(text: str, name: str) -> Graph:
    graph = Graph(name)
    lines = list(graph.lines(text))
    if lines and _is_map(lines[0][0]):
        _read_map(lines, graph)
    else:
        _read_links(lines, graph)
    return graph


def is_likely(line: str, name: str) -> bool:
    """Whether this is the first line of a map, or of a list that a file's name or its own shows."""
    words = line.split()
    named = re.search(r"\.intra|latenc|weights", PurePath(name).name.lower())
    return _is_map(line) or (
        len(words) == 3
        and words[2].replace(".", "", 1).isdecimal()
        and (bool(named) or all(_PLACED.fullmatch(word) for word in words[:2]))
    )


def _is_map(line: str) -> bool:
    return bool(_ROUTER.fullmatch(line) or _OUTSIDE.fullmatch(line))


def _read_links(lines: list[tuple[str, str]], graph: Graph) -> None:
    # The two kinds of file look alike; only the name tells a routing weight from a delay.
    title = PurePath(graph.name).name.lower()
    field = "weight" if "weight" in title else "delay"
    if field == "delay" and "latenc" not in title:
        graph.tell("took the third column as delay in ms, since 'weights' is not in the name")
    for entry, place in lines:
        if len(words := entry.split()) != 3:
            raise unreadable(entry, "FROM TO VALUE", place)
        graph.add_edge(words[0], words[1], True, {field: words[2]}, place)
    graph.declare_ends()


def _read_map(lines: list[tuple[str, str]], graph: Graph) -> None:
    pairs: dict[frozenset[str], tuple[str, str, str]] = {}
    outside = 0
    for entry, place in lines:
        if _OUTSIDE.fullmatch(entry):
            outside += 1
            continue
        if not (found := _ROUTER.fullmatch(entry)):
            raise unreadable(entry, "ID @PLACE (COUNT) -> <NEIGHBOUR> ... =NAME", place)
        id, location, flags, neighbours, label = found.groups("")
        about = {"location": location.replace("+", " "), "backbone": "bb" in flags.split()}
        graph.add_node(id, {"label": label.rstrip("!").replace("(null)", ""), **about}, place)
        for neighbour in re.findall(r"<(\d+)>", neighbours):
            pairs.setdefault(frozenset((id, neighbour)), (id, neighbour, place))
    for source, target, place in pairs.values():
        graph.add_edge(source, target, False, {}, place)
    # The trimmed maps still mention the neighbours that they leave out.
    listed = len(graph.nodes)
    graph.declare_ends()
    if added := len(graph.nodes) - listed:
        graph.tell(f"added {counted(added, 'router')} named only as a neighbour")
    if outside:
        graph.tell(f"dropped {counted(outside, 'router')} outside the ISP")
