"""GraphML, as the Topology Zoo, yEd, coord-sim and networkx write it.

networkx's reader expands entities, leaves key defaults unapplied, merges parallel edges that share
an id, refuses a mix of directed and undirected edges, and ignores the arrows of a yEd drawing.
"""

from contextlib import suppress
from typing import Any

from tscli.artifacts.tables.names import counted
from tscli.artifacts.tables.units import is_unit
from tscli.faults import Exit, Fault, nearest
from tscli.topology.formats import markup
from tscli.topology.formats.graph import Attributes, Graph
from tscli.topology.formats.markup import Element

_SPACE = "{http://www.w3.org/XML/1998/namespace}space"


def read(text: str, name: str) -> Graph:
    root = markup.parse(text, name, "graphml")
    if len(bodies := root.all("graph")) != 1:
        cause = f"it holds {len(bodies)} graphs"
        raise Fault(cause, "give a file with one graph", Exit.SYNTAX, root.place)
    keys = {key.attributes.get("id", ""): key for key in root.all("key")}
    notes = "\n".join(desc.text for desc in root.all("desc") + bodies[0].all("desc"))
    graph = Graph(name, about=_described_units(keys) | {"desc": notes} | _data(bodies[0], keys))
    # yEd nests the members of a group in a graph of their own.
    for body in root.below("graph"):
        for node in body.all("node"):
            graph.add_node(node.attributes.get("id"), _drawn(node) | _data(node, keys), node.place)
        for edge in body.all("edge"):
            _add_edge(graph, edge, _data(edge, keys), body)
    if dropped := len(list(root.below("hyperedge"))):
        graph.tell(f"dropped {counted(dropped, 'hyperedge')}")
    return graph


def _add_edge(graph: Graph, edge: Element, attributes: Attributes, body: Element) -> None:
    own = edge.attributes
    default = body.attributes.get("edgedefault") == "directed"
    directed = own["directed"] in ("true", "1") if "directed" in own else default
    heads = next((arrows.attributes for arrows in edge.below("Arrows")), {"target": "standard"})
    back, forth = (heads.get(end, "none") != "none" for end in ("source", "target"))
    if label := edge.text_of("EdgeLabel"):
        attributes.setdefault("label", label)
    if "id" in own:
        attributes.setdefault("id", own["id"])
    ends = own.get("source"), own.get("target")
    graph.add_edge(*ends, directed, attributes, edge.place, (back, forth))


def _described_units(keys: dict[str, Element]) -> Attributes:
    """The units with which the descriptions of keys end, as in `Link capacity in Gbit/s`."""
    return {
        f"{key.attributes.get('attr.name', id)} unit": unit
        for id, key in keys.items()
        if key.attributes.get("for") != "node"
        and is_unit(unit := key.text_of("desc").rpartition(" ")[2].strip("()[]."))
    }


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
