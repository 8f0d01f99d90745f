"""Lines of `FROM TO` or `FROM TO WEIGHT`, as networkx and igraph write them."""

import ast
import re

from tscli.topology.formats.graph import Attributes, Graph, unreadable

# A name may hold commas, but does not end in one as the cells of `a, b, 10` do.
_EDGE = re.compile(r"(\S*[^\s,;])\s+(\S*[^\s,;])(\s+[\d.]+(?:[eE][+-]?\d+)?|\s+\{.*\})?")


def read(text: str, name: str) -> Graph:
    graph = Graph(name)
    for entry, place in graph.lines(text):
        if not (found := _EDGE.fullmatch(entry)):
            raise unreadable(entry, "FROM TO WEIGHT, or name the columns in a header", place)
        attributes = _attributes((found[3] or "").strip(), place)
        graph.add_edge(found[1], found[2], False, attributes, place)
    graph.declare_ends()
    return graph


def is_likely(lines: list[str]) -> bool:
    """Whether lines are edges, and not words or numbers that happen to come in twos or threes."""
    edges = [found for line in lines if (found := _EDGE.fullmatch(line))]
    if len(edges) < len(lines) or len({bool(edge[3]) for edge in edges}) != 1:
        return False
    sources, targets = ({edge[end] for edge in edges} for end in (1, 2))
    loops = sum(edge[1] == edge[2] for edge in edges)
    decimals = any(re.fullmatch(r"-?\d*\.\d+", name) for name in sources | targets)
    return bool(sources & targets) and loops * 10 <= len(edges) and not decimals


def _attributes(text: str, place: str) -> Attributes:
    if not text.startswith("{"):
        return {"weight": text} if text else {}
    try:
        pairs = ast.literal_eval(text[:10_000]).items()
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
        raise unreadable(text, "attributes as {'capacity': 10}", place) from None
    return {str(key): v if isinstance(v, int | float) else str(v) for key, v in pairs}
