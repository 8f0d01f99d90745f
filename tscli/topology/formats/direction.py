"""Which way edges run, by rules that hold for every format."""

from collections import Counter

from tscli.artifacts.tables.headings import Fields
from tscli.artifacts.tables.names import counted, fold
from tscli.faults import Fault
from tscli.topology.formats.graph import Edge, Graph

_KINDS = {"directed": True, "undirected": False, "mutual": False}
_ANSWERS = _KINDS | {"1": True, "yes": True, "true": True, "0": False, "no": False, "false": False}


def settle(graph: Graph, fields: Fields) -> list[str]:
    """Give each edge its direction, and return what should be said of that."""
    if names := _naming_direction(graph, fields):
        graph.edges = [_as_stated(edge, names) for edge in graph.edges]
        return []
    said = []
    if graph.redrawn:
        said.append(
            f"took {counted(graph.redrawn, 'edge')} drawn with no arrow or two as undirected"
        )
    ways = Counter(e[:2] for e in graph.edges if not e.directed and e.source != e.target)
    if ways and all(ways[b, a] == times for (a, b), times in ways.items()):
        graph.edges = [edge._replace(directed=True) for edge in graph.edges]
        return ["took each edge as one direction, since all are listed both ways"]
    if both := sum((b, a) in ways for a, b in ways) // 2:
        said.append(
            f"took {counted(both, 'pair')} listed both ways as parallel links; "
            "give --direction one-way if each edge is one direction"
        )
    return said


def _naming_direction(graph: Graph, fields: Fields) -> set[str]:
    """The attributes in which edges give their direction: `directed`, or Gephi's `Type`."""
    names = {name for edge in graph.edges for name in edge.attributes}
    return {
        name
        for name in names
        if fields.get(fold(name)) == "directed"
        or (
            fold(name) == "type"
            and "type" not in fields
            and any(str(edge.attributes.get(name)).casefold() in _KINDS for edge in graph.edges)
        )
    }


def _as_stated(edge: Edge, names: set[str]) -> Edge:
    for name in sorted(names & edge.attributes.keys()):
        value = edge.attributes.pop(name)
        if (directed := _ANSWERS.get(str(value).casefold())) is None:
            remedy = f"write directed or undirected, or give --ignore '{name}'"
            raise Fault(f"{name} is {value!r:.60}", remedy, place=edge.place)
        edge = edge._replace(directed=directed)
    return edge
