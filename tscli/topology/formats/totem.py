"""The traffic matrices of the TOTEM toolbox, in which GÉANT's of 2005 were published."""

from tscli.faults import Exit, Fault
from tscli.topology.formats import markup
from tscli.topology.formats.graph import Edge, Graph, identifier


def read(text: str, name: str) -> Graph:
    root, graph = markup.parse(text, name, "TrafficMatrixFile"), Graph(name)
    for other in root.all("InterTM"):
        cause = "this is traffic between address prefixes"
        raise Fault(cause, "give an IntraTM, which is between nodes", Exit.SYNTAX, other.place)
    for source in root.below("src"):
        for target in source.all("dst"):
            a, b = (
                identifier(end.attributes.get("id"), "id", end.place) for end in (source, target)
            )
            graph.demands.append(Edge(a, b, True, {"bandwidth": target.text}, target.place))
    for unit in root.below("unit"):
        graph.units["bandwidth"] = unit.attributes.get("value", "")
    minutes = root.text_of("duration")
    graph.time, graph.interval = root.text_of("date"), minutes and f"{minutes} min"
    return graph
