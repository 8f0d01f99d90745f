"""Drawing the functions and services of a slice that is a graph."""

from itertools import combinations

from tscli import limits
from tscli.artifacts.slice_types import EDGE_PROBABILITY
from tscli.faults import Exit, Fault, nearest
from tscli.model.draws import Draws
from tscli.model.network import Network
from tscli.model.types import Record

ATTEMPTS = 100
"""Unconnected random graphs that are thrown away before one has its parts joined."""

Edges = list[tuple[int, int]]


def check_graph_type(kind: Record, network: Network) -> None:
    """Refuse a slice type that names what the network lacks."""
    if "trust" in kind and kind["trust"] not in network.trust:
        remedy = "draw some with `topo equip --split`, or add one with `trust import`"
        remedy = nearest(kind["trust"], network.trust) if network.trust else remedy
        raise Fault(f"unknown trust relation {kind['trust']!r}", remedy, Exit.REFERENCE)
    held = {resource for _, resource in network.node_resources}
    for resource, (_, most) in kind.get("demand", {}).items():
        if most and resource not in held:
            cause = (
                f"the functions of slice type {kind['id']!r} take {resource!r}, which no node has"
            )
            remedy = "give nodes some with --node-capacity, in `topo import` or `topo equip`"
            raise Fault(cause, nearest(resource, held) if held else remedy, Exit.REFERENCE)


def graph_fields(kind: Record, draws: Draws) -> Record:
    """The fields of a new request. Each edge is a service from its earlier function."""
    names = [f"v{number + 1}" for number in range(draws.whole(*kind["functions"]))]
    amount = draws.whole if kind.get("whole") else draws.uniform
    demand = kind.get("demand", {})
    fields: Record = {
        "functions": {
            name: {"demand": {resource: amount(*ends) for resource, ends in demand.items()}}
            for name in names
        }
    }
    if kind.get("apart", True) and names[1:]:
        fields["apart"] = [names]
    fields["services"] = services = []
    for number, (source, target) in enumerate(_edges(kind, len(names), draws), 1):
        service = {
            "id": f"g{number}",
            "source": {"function": names[source]},
            "target": {"function": names[target]},
            "chain": list(kind.get("chain", ())),
            "bandwidth": amount(*kind["bandwidth"]),
        }
        if "max_delay" in kind:
            service["max_delay"] = draws.uniform(*kind["max_delay"])
        services.append(service)
    return fields


def _edges(kind: Record, size: int, draws: Draws) -> Edges:
    if kind["graph"] == "star":
        return [(0, leaf) for leaf in range(1, size)]
    if kind["graph"] == "tree":
        return [(draws.whole(0, child - 1), child) for child in range(1, size)]
    return _random(size, kind.get("edge_probability", EDGE_PROBABILITY), draws)


def _random(size: int, probability: float, draws: Draws) -> Edges:
    """An Erdős-Rényi graph, drawn again until it is connected and within the limit."""
    pairs, unit, attempts = list(combinations(range(size), 2)), draws.unit, 0
    while True:
        edges = [pair for pair in pairs if unit() < probability]
        joined, *others = _parts(size, edges)
        if others and (attempts := attempts + 1) <= ATTEMPTS:
            continue
        for part in others:
            a, b = sorted((draws.choice(joined), draws.choice(part)))
            edges.append((a, b))
            joined += part
        if len(edges) <= limits.SERVICES:
            return sorted(edges)


def _parts(size: int, edges: Edges) -> list[list[int]]:
    part_of = [[vertex] for vertex in range(size)]
    for a, b in edges:
        if (kept := part_of[a]) is not (merged := part_of[b]):
            kept += merged
            for vertex in merged:
                part_of[vertex] = kept
    return [part for vertex, part in enumerate(part_of) if part[0] == vertex]
