"""Where to draw things: on a map, or in a disc for each operator.

A map suits operators that peer where they meet. Random links between operators would fill a map,
or any force-directed picture of the whole, so there each operator is laid out alone.
"""

import math
from typing import NamedTuple

import numpy as np

from tscli.artifacts.stream import Stream
from tscli.model.types import Floats, Ints, Record

MOST_ON_A_RING = 20
MOST_BY_FORCE = 400
MAP_RADIUS = 5.5
LOCAL = 0.1
"""On a map, half of the links between operators are shorter than this share of its radius."""


class Layout(NamedTuple):
    """Positions in units of a disc's radius."""

    centres: Floats
    nodes: Floats


def lay_out(stream: Stream) -> Layout:
    network = stream.network
    records = [record for record in stream.network_records if record["type"] == "node"]
    owner, ends = network.node_operator, np.stack([network.link_source, network.link_target], 1)
    inner = ends[owner[ends[:, 0]] == owner[ends[:, 1]]]
    centres, places = _centres(len(network.operators)), np.zeros((len(records), 2))
    for operator, centre in enumerate(centres):
        members = np.flatnonzero(owner == operator)
        if len(members):
            links = np.searchsorted(members, inner[owner[inner[:, 0]] == operator])
            places[members] = centre + _within([records[node] for node in members], links)
    return Layout(centres, places)


def on_map(stream: Stream) -> Layout | None:
    """The nodes by their longitudes and latitudes, if that shows how several operators meet."""
    network = stream.network
    records = [record for record in stream.network_records if record["type"] == "node"]
    owner, ends = network.node_operator, np.stack([network.link_source, network.link_target], 1)
    crossing = ends[owner[ends[:, 0]] != owner[ends[:, 1]]]
    if not len(crossing) or sum("longitude" in node for node in records) < 0.8 * len(records):
        return None
    places = _beside_neighbours(_given(records), ends)
    places -= (places.min(axis=0) + places.max(axis=0)) / 2
    lengths = np.hypot(*(places[crossing[:, 0]] - places[crossing[:, 1]]).T)
    if np.median(lengths) >= LOCAL * (radius := np.abs(places).max()):
        return None
    places *= MAP_RADIUS / radius
    groups = (places[owner == operator] for operator in range(len(network.operators)))
    return Layout(np.array([np.median(g if len(g) else places, axis=0) for g in groups]), places)


def on_globe(stream: Stream) -> "Floats | None":
    """Longitudes and latitudes, if most nodes have them. The others go beside their neighbours."""
    network = stream.network
    globe = _degrees([record for record in stream.network_records if record["type"] == "node"])
    if 2 * np.isnan(globe[:, 0]).sum() > len(globe):
        return None
    return _beside_neighbours(globe, np.stack([network.link_source, network.link_target], 1))


def ring(count: int) -> Floats:
    """Points on the unit circle, clockwise from the top."""
    angles = 2 * np.pi * np.arange(count) / max(count, 1)
    return np.stack([np.sin(angles), np.cos(angles)], axis=1)


def _centres(count: int) -> Floats:
    if count <= 2:
        return np.array([[-1.2, 0], [1.2, 0]])[:count] * (count - 1)
    if count <= MOST_ON_A_RING:
        return ring(count) * 1.1 / math.sin(math.pi / count)
    rows, columns = np.divmod(np.arange(count), math.ceil(math.sqrt(count)))
    return np.stack([2.3 * columns, -2.7 * rows], axis=1)


def _within(nodes: list[Record], links: Ints) -> Floats:
    places = _given(nodes)
    known = ~np.isnan(places[:, 0])
    if 2 * known.sum() < len(nodes) or not np.ptp(places[known], axis=0).any():
        places = _by_force(len(nodes), links)
    else:
        places = _beside_neighbours(places, links)
    return _apart(_fitted(places))


def _given(nodes: list[Record]) -> Floats:
    """The positions on a map or on a plane, whichever more nodes have; NaN for the rest."""
    globe, plane = _degrees(nodes), _pairs(nodes, "x", "y")
    if np.isnan(globe).sum() >= np.isnan(plane).sum():
        return plane / max(np.abs(np.nan_to_num(plane)).max(), 1e-300)
    return globe * [math.cos(math.radians(globe[~np.isnan(globe[:, 0]), 1].mean())), 1]


def _degrees(nodes: list[Record]) -> Floats:
    globe = _pairs(nodes, "longitude", "latitude")
    known = globe[~np.isnan(globe[:, 0]), 0]
    if len(known) and np.ptp(known % 360) < np.ptp(known) - 1:
        globe[:, 0] %= 360  # The network straddles the date line.
    return globe


def _pairs(nodes: list[Record], x: str, y: str) -> Floats:
    return np.array([[node.get(x, np.nan), node.get(y, np.nan)] for node in nodes], dtype=float)


def _beside_neighbours(places: Floats, links: Ints) -> Floats:
    """Put each node that has no position amid those of its neighbours that have one."""
    here, there = np.concatenate([links, links[:, ::-1]]).T
    while (open_ := np.isnan(places[here, 0]) & ~np.isnan(places[there, 0])).any():
        sums = np.zeros_like(places)
        np.add.at(sums, here[open_], places[there[open_]])
        counts = np.bincount(here[open_], minlength=len(places))
        places[counts > 0] = sums[counts > 0] / counts[counts > 0, None]
    return np.where(np.isnan(places), np.nanmean(places, axis=0), places)


def _by_force(count: int, links: Ints) -> Floats:
    if count <= 4 or not len(links):
        return ring(count)[:, ::-1]
    import networkx as nx

    graph = nx.empty_graph(count)
    graph.add_edges_from(links.tolist())
    if count > MOST_BY_FORCE:
        # Forces would take minutes. A spiral in breadth-first order at least keeps rings of hops.
        order = [
            n for part in nx.connected_components(graph) for n in nx.bfs_tree(graph, min(part))
        ]
        return _spiral(count)[np.argsort(order)]
    if nx.is_connected(graph):
        found = nx.kamada_kawai_layout(graph)
    else:
        found = nx.spring_layout(graph, seed=0)
    return np.array([found[node] for node in range(count)])


def _spiral(count: int) -> Floats:
    """Distinct points that fill the unit disc evenly."""
    steps = np.arange(count)
    angles = steps * math.pi * (3 - math.sqrt(5))
    return np.stack([np.cos(angles), np.sin(angles)], 1) * np.sqrt((steps + 0.5) / count)[:, None]


def _fitted(places: Floats) -> Floats:
    places = places - (places.min(axis=0) + places.max(axis=0)) / 2
    return places * (0.88 if len(places) > 4 else 0.6) / (np.hypot(*places.T).max() or 1)


def _apart(places: Floats) -> Floats:
    """Nudge crowded nodes apart, such as those of one city, and keep them inside the disc."""
    from scipy.spatial import KDTree

    count = len(places)
    if not 1 < count <= 5 * MOST_BY_FORCE:
        return places
    room = min(0.4, 0.95 / math.sqrt(count))
    places = places + _spiral(count) * room / 50
    for _ in range(40):
        a, b = KDTree(places).query_pairs(room, output_type="ndarray").T
        offset = places[a] - places[b]
        distance = np.maximum(np.hypot(*offset.T), 1e-9)[:, None]
        push = np.zeros_like(places)
        np.add.at(push, a, offset / distance * (room - distance) / 3)
        np.add.at(push, b, -offset / distance * (room - distance) / 3)
        places = places + np.clip(push, -room, room)
        places /= np.maximum(np.hypot(*places.T) / 0.9, 1)[:, None]
    return places
