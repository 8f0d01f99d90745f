"""Synthetic operator networks, from networkx's generators. Each is made connected."""

import math
from itertools import product
from typing import Any

from tscli import limits
from tscli.artifacts.toml import Section
from tscli.faults import nearest
from tscli.model.draws import Draws
from tscli.topology.formats.graph import Graph

_PARAMETERS = {
    "waxman": ("nodes", "alpha", "beta"),
    "barabasi-albert": ("nodes", "degree"),
    "erdos-renyi": ("nodes", "probability"),
    "ring": ("nodes",),
    "grid": ("rows", "columns"),
}


def generate(section: Section, draws: Draws) -> Graph:
    """The graph that an operator's `generator` table describes, with nodes 0, 1 and so on."""
    import networkx as nx

    section.allow("model", *{key for keys in _PARAMETERS.values() for key in keys})
    if (model := section.text("model")) not in _PARAMETERS:
        raise section.fault("model", f"unknown model {model!r}", nearest(model, _PARAMETERS))
    section.allow("model", *_PARAMETERS[model])
    made = nx.convert_node_labels_to_integers(_make(model, section, int(draws.unit() * 2**32)))
    points = dict(made.nodes(data="pos", default=(0, 0)))
    joined, *others = sorted(map(sorted, nx.connected_components(made)))
    for part in others:
        pairs = product(draws.sample(joined), part)
        made.add_edge(*min(pairs, key=lambda pair: math.dist(points[pair[0]], points[pair[1]])))
        joined += part
    graph = Graph("")
    for node, point in made.nodes(data="pos"):
        graph.add_node(node, {"pos": [round(axis, 6) for axis in point]} if point else {}, "")
    for source, target in made.edges:
        graph.add_edge(source, target, False, {}, "")
    return graph


def _make(model: str, section: Section, seed: int) -> Any:
    import networkx as nx

    if model == "grid":
        rows = section.count("rows", 1, limits.GENERATED_NODES)
        return nx.grid_2d_graph(rows, section.count("columns", 1, limits.GENERATED_NODES // rows))
    nodes = section.count("nodes", 2, limits.GENERATED_NODES)
    match model:
        case "waxman":
            alpha = section.number("alpha", positive=True) if "alpha" in section else 0.4
            beta = _probability(section, "beta") if "beta" in section else 0.4
            return nx.waxman_graph(nodes, beta=beta, alpha=alpha, seed=seed)
        case "barabasi-albert":
            degree = section.count("degree", 1, nodes - 1, min(2, nodes - 1))
            return nx.barabasi_albert_graph(nodes, degree, seed=seed)
        case "erdos-renyi":
            return nx.gnp_random_graph(nodes, _probability(section, "probability"), seed=seed)
    return nx.cycle_graph(nodes)


def _probability(section: Section, key: str) -> float:
    if (value := section.number(key)) > 1:
        raise section.fault(key, f"{key} cannot be {value}", "give 0 to 1")
    return value
