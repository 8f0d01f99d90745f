"""GML, as the Topology Zoo, yEd, Virne, Shadow and networkx write it.

networkx's reader refuses most Zoo files, for parallel edges in a graph that does not declare
itself a multigraph, and any text that is not ASCII. It also keeps no line numbers.
"""

import html
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from tscli.faults import Exit, Fault
from tscli.topology.formats.graph import Attributes, Graph, Tally

_TOKEN = re.compile(r'\s+|#[^\n]*|("[^"]*"|[\[\]"]|[^\s\[\]"]+)')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_INTEGER = re.compile(r"[+-]?\d{1,18}", re.ASCII)
_REAL = re.compile(
    r"[+-]?(\d{1,40}\.\d{0,40}|\.\d{1,40}|\d{1,40}(?=[eE]))([eE][+-]?\d{1,2})?", re.ASCII
)
# Only whole entities, since `html.unescape` also rewrites the "&reg" in "north&region".
_ENTITY = re.compile(r"&#?\w{1,10};")
_LIST_OF_ONE = "_networkx_list_start"
"""What networkx writes before the item of a list of one."""


class _Pair(NamedTuple):
    key: str
    value: Any
    line: int


def read(text: str, name: str) -> Graph:
    graph = Graph(name)
    document = _parse(text, graph)
    bodies = [pair for pair in document if pair.key.lower() == "graph"]
    if len(bodies) != 1 or not isinstance(bodies[0].value, list):
        cause = f"it holds {len(bodies)} graphs" if len(bodies) > 1 else "it has no `graph [ ... ]`"
        raise Fault(cause, "give a file with one graph", Exit.SYNTAX, name)
    pairs = bodies[0].value
    directed = any(key.lower() == "directed" and _true(value) for key, value, _ in pairs)
    graph.about = _attributes([pair for pair in pairs if pair.key.lower() not in ("node", "edge")])
    # yEd leaves out the key of an arrowhead that is not drawn; most programs never write one.
    by_yed = any(key == "Creator" and "yFiles" in str(value) for key, value, _ in document)
    for key, value, line in pairs:
        if (kind := key.lower()) not in ("node", "edge"):
            continue
        place = graph.place(line)
        if not isinstance(value, list):
            raise Fault(f"{key} is not a list", f"write {key} [ ... ]", Exit.SYNTAX, place)
        attributes = _attributes(value)
        attributes.pop("LabelGraphics", None)
        drawing = attributes.pop("graphics", None)
        if kind == "edge":
            ends = attributes.pop("source", None), attributes.pop("target", None)
            graph.add_edge(*ends, directed, attributes, place, _arrows(drawing, by_yed))
            continue
        if isinstance(drawing, dict):
            attributes = {axis: drawing[axis] for axis in "xy" if axis in drawing} | attributes
        graph.add_node(attributes.pop("id", None), attributes, place)
    return graph


def _arrows(drawing: object, by_yed: bool) -> tuple[bool, bool]:
    """Whether an edge is drawn with an arrowhead at its source, and at its target."""
    keys = {"arrow", "sourceArrow", "targetArrow"}
    if not isinstance(drawing, dict) or not (by_yed or drawing.keys() & keys):
        return False, True
    back, forth = (
        drawing.get(key, "none") != "none" or drawing.get("arrow") in ("both", end)
        for key, end in (("sourceArrow", "first"), ("targetArrow", "last"))
    )
    return back, forth


def _true(value: object) -> bool:
    return str(value).lower() in ("1", "true")


def _attributes(pairs: list[_Pair]) -> Attributes:
    """The pairs as a mapping. GML writes a list by repeating its key."""
    values: dict[str, list[Any]] = {}
    for key, value, _ in pairs:
        values.setdefault(key, []).append(_attributes(value) if isinstance(value, list) else value)
    return {
        key: items[0] if len(items) == 1 else items[items[0] == _LIST_OF_ONE :]
        for key, items in values.items()
    }


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line = 1
    for found in _TOKEN.finditer(text):
        if found[1]:
            yield found[1], line
        line += found[0].count("\n")


def _parse(text: str, graph: Graph) -> list[_Pair]:
    def fault(cause: str, line: int, code: Exit = Exit.SYNTAX) -> Fault:
        remedy = "GML is keys with values; check the quotes and brackets up to here"
        return Fault(cause, remedy, code, graph.place(line))

    stack = [_Pair("", [], 0)]
    tokens, tally = _tokens(text), Tally()
    for key, line in tokens:
        if key == "]" and len(stack) > 1:
            stack.pop()
            continue
        if not _KEY.fullmatch(key):
            raise fault(f"expected a key, not {key[:40]!r}", line)
        token, _ = next(tokens, ("]", line))
        if token in ("]", '"'):
            raise fault(f"{key[:40]} has no value", line)
        tally.add(key, len(stack), graph.place(line))
        pair = _Pair(key, [] if token == "[" else _scalar(token), line)
        stack[-1].value.append(pair)
        if token == "[":
            stack.append(pair)
    if len(stack) > 1:
        raise fault(f"`{stack[-1].key} [` is never closed", stack[-1].line, Exit.TRUNCATED)
    return list(stack[0].value)


def _scalar(token: str) -> str | float:
    if token.startswith('"'):
        return _ENTITY.sub(lambda found: html.unescape(found[0]), token[1:-1])
    if _INTEGER.fullmatch(token):
        return int(token)
    return float(token) if _REAL.fullmatch(token) else token
