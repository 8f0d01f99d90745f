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
    stated = [_stated(edge, fields) for edge in graph.edges]
    graph.edges = [
        edge if directed is None else edge._replace(directed=directed)
        for edge, directed in zip(graph.edges, stated, strict=True)
    ]
    if any(directed is not None for directed in stated):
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


def _stated(edge: Edge, fields: Fields) -> bool | None:
    """Take out of an edge's attributes its own word: `directed`, or Gephi's `Type`."""
    for name, value in edge.attributes.items():
        field, word = fields.get(fold(name)), str(value).casefold()
        if field == "directed" and word not in _ANSWERS:
            raise Fault(f"{name} is {value!r:.60}", "write yes or no", place=edge.place)
        if field == "directed" or (not field and fold(name) == "type" and word in _KINDS):
            del edge.attributes[name]
            return _ANSWERS[word]
    return None
