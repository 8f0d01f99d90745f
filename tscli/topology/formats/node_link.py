"""Node-link JSON, as networkx, topohub and D3 write it.

networkx's reader merges the parallel edges of a graph that is not marked as a multigraph, and
makes a new node of every mistyped end.
"""

import math
from typing import Any

import orjson

from tscli import limits
from tscli.artifacts.tables.table import located
from tscli.artifacts.values import decode
from tscli.faults import Exit, Fault
from tscli.model.geography import kilometres
from tscli.topology.formats.graph import Graph, check_size, looks_like_degrees


def read(text: str, name: str) -> Graph:
    return of(loads(text, name), name)


def loads(text: str, name: str) -> Any:
    """The JSON value in `text`, which is no deeper than a record may be."""
    try:
        value = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        remedy = "give one JSON document, with no comments, trailing commas or NaN"
        place = f"{name}:{error.lineno}"
        raise Fault(f"not valid JSON: {error.msg}", remedy, Exit.SYNTAX, place) from None
    level, depth = [value], 0
    while level := [item for item in level if isinstance(item, dict | list)]:
        check_size(depth := depth + 1, limits.NESTING, "levels of nesting", name)
        level = [item for v in level for item in (v.values() if isinstance(v, dict) else v)]
    # orjson keeps the last of two equal keys in silence; the stricter decoder refuses them.
    with located(name):
        return decode(text)


def of(document: Any, name: str) -> Graph:
    """The graph in a parsed document."""
    keys = [key for key in ("edges", "links") if isinstance(document, dict) and key in document]
    if len(keys) != 1 or "nodes" not in document:
        remedy = "give an object with 'nodes' and either 'edges' or 'links'"
        raise Fault("this is not a node-link graph", remedy, Exit.SYNTAX, name)
    directed = document.get("directed", False)
    if directed not in (True, False):
        raise Fault(f"'directed' is {directed!r:.60}", "give true or false", place=name)
    about = document.get("graph")
    beside = {key: value for key, value in document.items() if key not in ("nodes", *keys)}
    graph = Graph(name, about=beside | (about if isinstance(about, dict) else {}))
    for number, (node, place) in enumerate(_objects(document, "nodes", name)):
        if _is_point(node.get("pos")) and not node.keys() & {"x", "y"}:
            node["x"], node["y"] = node.pop("pos")
        graph.add_node(_id(node.pop("id", node.get("name", number))), node, place)
    edges = _objects(document, keys[0], name)
    ends = [_id(edge.pop(end, None)) for edge, _ in edges for end in ("source", "target")]
    if ends and _are_indices(ends, graph):
        graph.tell("took each edge's ends as positions in the list of nodes")
        ids = list(graph.nodes)
        ends = [ids[end] for end in ends]
    for (edge, place), source, target in zip(edges, ends[::2], ends[1::2], strict=True):
        graph.add_edge(source, target, bool(directed), edge, place)
    graph.degrees = _lengths_are_great_circles(graph) and looks_like_degrees(graph)
    return graph


def _objects(document: dict[str, Any], key: str, name: str) -> list[tuple[dict[str, Any], str]]:
    items = document[key]
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise Fault(f"{key!r} is not a list of objects", "make it one", Exit.SYNTAX, name)
    return [(item, f"{name}: {key}[{number}]") for number, item in enumerate(items)]


def _id(value: Any) -> Any:
    """networkx writes the tuple ids of a grid as lists."""
    return "-".join(map(str, value)) if isinstance(value, list) else value


def _is_point(value: Any) -> bool:
    return isinstance(value, list) and [type(axis) in (int, float) for axis in value] == [True] * 2


def _are_indices(ends: list[Any], graph: Graph) -> bool:
    return all(
        type(end) is int and 0 <= end < len(graph.nodes) and str(end) not in graph.nodes
        for end in ends
    )


def _lengths_are_great_circles(graph: Graph) -> bool:
    """`pos` has no unit, but topohub's `dist`, in km, shows whether it was taken as degrees."""
    points = {id: [n.attributes.get(axis) for axis in "xy"] for id, n in graph.nodes.items()}
    if not graph.edges or not all(map(_is_point, points.values())):
        return False
    return all(
        isinstance(length := edge.attributes.get("dist"), int | float)
        and edge.source in points
        and edge.target in points
        # topohub rounds positions to a hundredth of a degree, which is about a kilometre.
        and math.isclose(
            length, kilometres(points[edge.source], points[edge.target]), rel_tol=0.02, abs_tol=2
        )
        for edge in graph.edges
    )
