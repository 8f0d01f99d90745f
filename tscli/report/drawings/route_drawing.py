"""Draw one request on its network."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.transforms import Bbox

from tscli.artifacts.stream import Stream
from tscli.faults import Exit, Fault, nearest
from tscli.model.request import Request, Route
from tscli.model.types import Record
from tscli.report import canvas, labels
from tscli.report.drawings.layout import ring
from tscli.report.drawings.network_map import INK, NetworkMap

_ROUTE_LAYER = 6
_SIDES = np.concatenate([ring(8) * 1.3, ring(8) * 2.2])
_LEADER = {"arrowstyle": "-", "lw": 0.5, "color": INK, "shrinkA": 0}
_LABEL: dict[str, Any] = {
    "fontsize": 8,
    "ha": "center",
    "va": "center",
    "bbox": {"boxstyle": "round,pad=0.25", "fc": "white", "ec": INK, "lw": 0.5, "alpha": 0.9},
    "zorder": 8,
}


def draw_request(stream: Stream, name: str) -> Figure:
    """A request's ends, with its route and hosts if accepted, else the hosts that it could use."""
    record, network = _find(stream, name), stream.network
    request, decision = Request.of(record, network), record.get("decision", {})
    outside = (1 << len(network.operators)) - 1
    for service in request.services:
        outside &= ~request.admissible(service, network)
    several = len(request.services) > 1
    with canvas.style():
        picture = NetworkMap(stream, muted=True, outside=outside)
        roles: dict[int, list[str]] = defaultdict(list)
        crossed: Counter[frozenset[int]] = Counter()
        for number, service in enumerate(request.services):
            vnfs = [f"{step}. {network.vnfs[f].id}" for step, f in enumerate(service.chain, 1)]
            names = ["source", *vnfs, "target"]
            hosts = [request.permitted_hosts(vnf, network) for vnf in service.chain]
            if decision.get("status") == "accepted":
                route = Route.of(decision["services"][number], network)
                hosts = [[host] for host in route.hosts]
                # A lone service has a colour for each leg; several have one each.
                for leg, (segment, stop) in enumerate(zip(route.segments, names[1:], strict=False)):
                    colour = canvas.COLOURS[(number if several else leg) % len(canvas.COLOURS)]
                    _mark_links(picture, segment, colour, crossed)
                    if not leg if several else segment:
                        picture.key(service.id if several else f"to {stop}", color=colour, lw=2)
            stops = [[service.source], *hosts, [service.target]]
            for role, nodes in zip(names, stops, strict=False):
                for node in nodes:
                    roles[node].append(f"{service.id} {role}" if several else role)
        _mark_roles(picture, roles)
        return picture.finish(*_caption(record))


def _find(stream: Stream, name: str) -> Record:
    found, others = None, []
    for record in stream.events():
        if record["type"] == "request" and record["id"] == name:
            found = record
        elif record["type"] == "request":
            others.append(record["id"])
    if found is None:
        raise Fault(f"there is no request {name!r}", nearest(name, others), Exit.REFERENCE)
    return found


def _caption(record: Record) -> tuple[str, str]:
    decision = record.get("decision", {"status": "open"})
    title = f"Request {record['id']}: {decision['status']}"
    if decision["status"] == "accepted":
        title += f", cost {decision['cost']:.4g}"
    elif "reason" in decision:
        title += f" ({decision['reason']})"
    facts: Record = {
        name: record[name] for name in ("slice_type", "trust", "arrival") if name in record
    }
    if len(services := record["services"]) == 1:
        facts |= {
            name: services[0][name] for name in ("bandwidth", "max_delay") if name in services[0]
        }
    return title, labels.describe(facts)


def _mark_links(
    picture: NetworkMap, links: tuple[int, ...], colour: str, crossed: Counter[frozenset[int]]
) -> None:
    network = picture.network
    for link in links:
        ends = [network.link_source.item(link), network.link_target.item(link)]
        tail, head = picture.places[ends]
        # Each further crossing of one pair of nodes bows out further, so that none is hidden.
        bow = crossed[frozenset(ends)] * min(0.3, 0.15 / (np.hypot(*(head - tail)) + 1e-9))
        crossed[frozenset(ends)] += 1
        arrow = FancyArrowPatch(
            tail,
            head,
            arrowstyle="-|>",
            connectionstyle=f"arc3,rad={bow}",
            mutation_scale=10,
            shrinkA=1,
            shrinkB=3,
            color=colour,
            linewidth=1.7,
            zorder=_ROUTE_LAYER,
        )
        picture.axes.add_patch(arrow)


def _mark_roles(picture: NetworkMap, roles: dict[int, list[str]]) -> None:
    """Label the ends and hosts, each on the side where it hides least."""
    axes, to_pixels = picture.axes, picture.axes.transData.transform
    taken = [Bbox([spot - 6, spot + 6]) for spot in to_pixels(picture.places[list(roles)])]
    taken += [text.get_window_extent() for text in axes.texts]
    arrows = [patch.get_path() for patch in axes.patches if patch.zorder == _ROUTE_LAYER]
    points = [np.empty((0, 2)), *(arrow.interpolated(12).vertices for arrow in arrows)]
    route = to_pixels(np.concatenate(points))
    for node, names in roles.items():
        x, y = picture.places[node]
        marker = "s" if node in picture.hosts else "o"
        axes.scatter(x, y, s=42, marker=marker, color="black", edgecolors="white", zorder=7)
        lines = [*names[:5], *["…"] * (len(names) > 5), picture.network.nodes[node]]
        text = "\n".join(canvas.label(line, 28) for line in lines)
        label = axes.annotate(text, (x, y), (0, 0), textcoords="offset points", **_LABEL)
        box = label.get_window_extent().padded(4)
        shifts = _SIDES * (np.array(box.size) / 2 + 12)
        boxes = [box.translated(*shift) for shift in shifts]
        best = np.argmin([30 * b.count_overlaps(taken) + b.count_contains(route) for b in boxes])
        taken.append(boxes[best])
        label.xyann = tuple(shifts[best] * 72 / picture.figure.dpi)
        axes.annotate("", (x, y), label.xyann, textcoords="offset points", arrowprops=_LEADER)
    picture.name_nodes(but=frozenset(roles))
