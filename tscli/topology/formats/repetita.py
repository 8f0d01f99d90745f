"""Repetita's .graph and .demands files. They name a node by its place in the list, from 0."""

import re

from tscli.topology.formats.graph import Edge, Graph, looks_like_degrees, position, unreadable

_SECTION = re.compile(r"(NODES|EDGES|DEMANDS)\s+(\d{1,9})")
_FORMS = {
    "NODES": "label x y",
    "EDGES": "label src dest weight bw delay",
    "DEMANDS": "label src dest bw",
}


def read(text: str, name: str) -> Graph:
    graph = Graph(name, units={"capacity": "kbit/s", "bandwidth": "kbit/s", "delay": "us"})
    section, declared = "", {}
    for entry, place in graph.lines(text):
        words, form = entry.split(), _FORMS.get(section, "").split()
        if found := _SECTION.fullmatch(entry):
            section = found[1]
            declared[section] = int(found[2])
        elif len(words) != len(form):
            raise unreadable(entry, _FORMS.get(section, "NODES and their number").upper(), place)
        elif words == form:
            continue
        elif section == "NODES":
            values = {"label": words[0], **position(words[1], words[2], place)}
            graph.add_node(len(graph.nodes), values, place)
        elif section == "EDGES":
            values = dict(zip(("weight", "bw", "delay"), words[3:], strict=True))
            graph.add_edge(words[1], words[2], True, {"id": words[0], **values}, place)
        else:
            values = {"id": words[0], "bandwidth": words[3]}
            graph.demands.append(Edge(words[1], words[2], True, values, place))
    graph.check_counts(declared if "NODES" not in declared else {"EDGES": None} | declared)
    _settle_positions(graph)
    # The DEFO data set keeps Rocketfuel's milliseconds in the same column.
    delays = [edge.attributes["delay"] for edge in graph.edges]
    if delays and all(len(delay) <= 2 for delay in delays):
        remark = "no delay reaches 100, and the format's unit is us; see --unit delay=ms"
        graph.remarks.append(remark)
    return graph


def _settle_positions(graph: Graph) -> None:
    """The format needs a position for every node, and holds 0 0 where there is none."""
    for attributes, _ in graph.nodes.values():
        if not attributes["x"] and not attributes["y"]:
            del attributes["x"], attributes["y"]
    graph.degrees = looks_like_degrees(graph)
