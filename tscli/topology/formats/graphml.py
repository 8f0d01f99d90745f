"""GraphML, as the Topology Zoo, yEd, coord-sim and networkx write it.

networkx's reader expands entities, leaves key defaults unapplied, merges parallel edges that share
an id, refuses a mix of directed and undirected edges, and ignores the arrows of a yEd drawing.
"""

from contextlib import suppress
from typing import Any

from tscli.artifacts.tables.names import counted
from tscli.faults import Exit, Fault, nearest
from tscli.topology.formats import markup
from tscli.topology.formats.graph import RECORDS, Attributes, Graph
from tscli.topology.formats.markup import Element

_SPACE = "{http://www.w3.org/XML/1998/namespace}space"


def read(text: str, name: str) -> Graph:
    root = markup.parse(text, name, "graphml")
    if len(bodies := root.all("graph")) != 1:
        cause = f"it holds {len(bodies)} graphs"
        raise Fault(cause, "give a file with one graph", Exit.SYNTAX, root.place)
    keys = {key.attributes.get("id", ""): key for key in root.all("key")}
    graph = Graph(name, records=_data(bodies[0], keys).get(RECORDS))
    arrowless = 0
    # yEd nests the members of a group in a graph of their own.
    for body in root.below("graph"):
        for node in body.all("node"):
            graph.add_node(node.attributes.get("id"), _drawn(node) | _data(node, keys), node.place)
        for edge in body.all("edge"):
            arrowless += _add_edge(graph, edge, _data(edge, keys), body)
    if arrowless:
        graph.tell(f"took {counted(arrowless, 'edge')} drawn with no arrow or two as undirected")
    if dropped := len(list(root.below("hyperedge"))):
        graph.tell(f"dropped {counted(dropped, 'hyperedge')}")
    return graph


def _add_edge(graph: Graph, edge: Element, attributes: Attributes, body: Element) -> bool:
    """Add an edge, and tell whether its drawing overruled its declared direction."""
    own = edge.attributes
    ends = [own.get("source"), own.get("target")]
    default = body.attributes.get("edgedefault") == "directed"
    declared = directed = own["directed"] in ("true", "1") if "directed" in own else default
    # yEd declares every graph directed; what its author meant shows in the arrowheads.
    if arrows := next(edge.below("Arrows"), None):
        back, forth = (arrows.attributes.get(end, "none") != "none" for end in ("source", "target"))
        directed = declared and back != forth
        if directed and back:
            ends.reverse()
    if label := edge.text_of("EdgeLabel"):
        attributes.setdefault("label", label)
    if "id" in own:
        attributes.setdefault("id", own["id"])
    graph.add_edge(ends[0], ends[1], directed, attributes, edge.place)
    return directed != declared


def _drawn(node: Element) -> Attributes:
    """The label and position in a yEd drawing."""
    found: Attributes = {}
    for data in node.all("data"):
        if label := data.text_of("NodeLabel"):
            found["label"] = label
        if box := next(data.below("Geometry"), None):
            found |= {axis: box.attributes[axis] for axis in "xy" if axis in box.attributes}
    return found


def _data(element: Element, keys: dict[str, Element]) -> Attributes:
    texts = {
        id: default.text
        for id, key in keys.items()
        if key.attributes.get("for", "all") in (element.tag, "all")
        for default in key.all("default")
    }
    given = set()
    for data in element.all("data"):
        if (id := data.attributes.get("key", "")) not in keys:
            raise Fault(f"unknown key {id!r}", nearest(id, keys), Exit.REFERENCE, data.place)
        if id in given:
            raise Fault(f"the key {id!r} is given twice", "keep one", Exit.SYNTAX, data.place)
        given.add(id)
        spaced = data.text and data.attributes.get(_SPACE) == "preserve"
        texts[id] = "".join(data.pieces) if spaced else data.text
    return {
        about.get("attr.name", id): _typed(text, about.get("attr.type"))
        for id, text in texts.items()
        if text and "yfiles.type" not in (about := keys[id].attributes)
    }


def _typed(text: str, kind: str | None) -> Any:
    """The value as its key's type, else as text: a field that matters is checked when used."""
    with suppress(ValueError):
        if kind in ("int", "long") and len(text) <= 18:
            return int(text)
        if kind in ("float", "double"):
            return float(text)
    return text.lower() in ("true", "1") if kind == "boolean" else text
