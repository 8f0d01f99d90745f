"""The output of the BRITE generator."""

import re

from tscli.topology.formats.graph import Attributes, Graph, unreadable

_SECTION = re.compile(r"(Nodes|Edges):\s*\(\s*(\d{1,9})\s*\):?", re.IGNORECASE)
_FORMS = {
    "nodes": "ID X Y IN_DEGREE OUT_DEGREE AS",
    "edges": "ID FROM TO LENGTH DELAY BANDWIDTH",
}


def read(text: str, name: str) -> Graph:
    graph, section, declared = Graph(name), "", {}
    for entry, place in graph.lines(text):
        words = entry.split()
        if found := _SECTION.fullmatch(entry):
            section = found[1].lower()
            declared[section] = int(found[2])
        elif not section:
            continue
        elif len(words) < len(_FORMS[section].split()):
            raise unreadable(entry, _FORMS[section], place)
        elif section == "nodes":
            position = {"x": words[1], "y": words[2]}
            graph.add_node(words[0], position | _stated({"as": words[5]}), place)
        else:
            attributes = _stated({"delay": words[4], "bandwidth": words[5]})
            graph.add_edge(words[1], words[2], words[-1] == "D", attributes, place)
    if any("delay" not in edge.attributes for edge in graph.edges):
        graph.remarks.append("did not use the edges' lengths, which have no stated unit")
    graph.check_counts(dict.fromkeys(_FORMS) | declared)
    return graph


def _stated(attributes: Attributes) -> Attributes:
    """BRITE writes -1 for what does not apply, such as the delay between two ASes."""
    return {key: text for key, text in attributes.items() if not re.fullmatch(r"-1(\.0*)?", text)}
