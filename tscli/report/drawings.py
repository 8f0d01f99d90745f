"""Draw a stream's network: as it is, with one request's route, or with its load."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.transforms import Bbox

from tscli.artifacts.stream import Stream
from tscli.faults import Exit, Fault, nearest
from tscli.model.request import Request, Route
from tscli.model.types import Floats, Record
from tscli.report import canvas, labels
from tscli.report.network_map import INK, NetworkMap
from tscli.report.summary import Summary

_HEAT = LinearSegmentedColormap.from_list("load", ["#fde9a8", "#f6a13c", "#d7301f", "#4a0a2a"])


def draw_network(stream: Stream) -> Figure:
    """The operators and their networks."""
    _requests(stream)
    network = stream.network
    with canvas.style():
        picture = NetworkMap(stream)
        picture.name_nodes()
        sizes = {"operators": network.operators, "nodes": network.nodes, "links": network.links}
        return picture.finish(", ".join(f"{name}: {len(of):,}" for name, of in sizes.items()))


def draw_request(stream: Stream, name: str) -> Figure:
    """A request's ends, with its route and hosts if accepted, else the hosts that it could use."""
    found = _requests(stream, name)
    if found[name] is None:
        del found[name]
        raise Fault(f"there is no request {name!r}", nearest(name, found), Exit.REFERENCE)
    record, network = found[name], stream.network
    request, decision = Request.of(record, network), record.get("decision", {})
    outside = -1
    for service in request.services:
        outside &= ~request.admissible(service, network)
    with canvas.style():
        picture = NetworkMap(stream, muted=True, outside=outside % (1 << len(network.operators)))
        roles: dict[int, list[str]] = defaultdict(list)
        crossed: Counter[frozenset[int]] = Counter()
        for number, service in enumerate(request.services):
            of = f"{service.id} " if len(request.services) > 1 else ""
            vnfs = [f"{of}{step}. {network.vnfs[f].id}" for step, f in enumerate(service.chain, 1)]
            roles[service.source].append(f"{of}source")
            if decision.get("status") == "accepted":
                route = Route.of(decision["services"][number], network)
                stops = [[host] for host in route.hosts]
                _mark_route(
                    picture,
                    route,
                    [f"to {v}" for v in (*vnfs, "target")],
                    crossed,
                    (number, service.id) if of else None,
                )
            else:
                stops = [request.permitted_hosts(vnf, network) for vnf in service.chain]
            for vnf, hosts in zip(vnfs, stops, strict=False):
                for host in hosts:
                    roles[host].append(vnf)
            roles[service.target].append(f"{of}target")
        _mark_roles(picture, roles)
        return picture.finish(*_caption(record))


def draw_load(stream: Stream, at: float | None = None) -> Figure:
    """The utilisation of links and function nodes at one time, or averaged over the trace."""
    network, summary = stream.network, Summary(stream.network)
    for record in stream.events():
        if record["type"] == "request":
            summary.add(record)
    traffic = labels.of_trace(stream.stages, set(), False)["traffic"]
    start, end = summary.period(labels.horizon(traffic)) if at is None else (at, at)
    used, (load,) = summary.occupancy.windows(start, end, 1)
    if not len(used):
        remedy = "pipe the stream through `simulate`, or `embed` without --independent"
        raise Fault("no request holds any resource", remedy, Exit.EMPTY)
    share = np.zeros(len(network.capacity))
    share[used] = load / np.maximum(network.capacity[used], 1e-300)
    with canvas.style():
        picture = NetworkMap(stream, muted=True)
        _mark_load(picture, share)
        picture.name_nodes()
        when = f"from time {start:g} to {end:g}" if end > start else f"at time {start:g}"
        return picture.finish(f"Utilisation {when}", "Nodes show their fullest resource")


def _requests(stream: Stream, name: str = "") -> dict[str, Any]:
    """The ids of the requests, and the record of one. Reading to the end finds a cut stream."""
    found: dict[str, Any] = {name: None}
    for record in stream.events():
        if record["type"] == "request":
            found[record["id"]] = record if record["id"] == name else None
    if not stream.network.nodes:
        raise Fault("there is no network to draw", "give a stream that has nodes", Exit.EMPTY)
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


def _mark_route(
    picture: NetworkMap,
    route: Route,
    legs: list[str],
    crossed: Counter[frozenset[int]],
    service: tuple[int, str] | None,
) -> None:
    """Colour each leg of a lone service, or else the whole of each `service` (number and id)."""
    network = picture.network
    for leg, segment in enumerate(route.segments):
        colour = canvas.COLOURS[(service[0] if service else leg) % len(canvas.COLOURS)]
        if service and not leg:
            picture.key(f"service {service[1]}", color=colour, linewidth=2)
        elif segment and not service:
            picture.key(legs[min(leg, len(legs) - 1)], color=colour, linewidth=2)
        for link in segment:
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
                zorder=6,
            )
            picture.axes.add_patch(arrow)


def _mark_roles(picture: NetworkMap, roles: dict[int, list[str]]) -> None:
    """Label the ends and hosts, each on the side where it hides least."""
    axes = picture.axes
    spots = axes.transData.transform(picture.places[list(roles)])
    taken = [Bbox([spot - 6, spot + 6]) for spot in spots]
    taken += [text.get_window_extent() for text in axes.texts]
    busy = [
        arrow.get_path().interpolated(12).vertices for arrow in axes.patches if arrow.zorder == 6
    ]
    route = axes.transData.transform(np.concatenate([np.empty((0, 2)), *busy]))
    for node, names in roles.items():
        place = picture.places[node]
        marker = "s" if node in picture.hosts else "o"
        axes.scatter(
            place[0], place[1], s=42, marker=marker, color="black", edgecolors="white", zorder=7
        )
        lines = [*names[:5], *["…"] * (len(names) > 5), picture.network.nodes[node]]
        label = axes.annotate(
            "\n".join(canvas.label(line, 28) for line in lines),
            place,
            (0, 0),
            textcoords="offset points",
            fontsize=8,
            ha="center",
            va="center",
            bbox={"boxstyle": "round,pad=0.25", "fc": "white", "ec": INK, "lw": 0.5, "alpha": 0.9},
            zorder=8,
        )
        box = label.get_window_extent().padded(4)
        reach = np.array(box.size) / 2 + 12
        shifts = [
            reach * (x, y) * far
            for far in (1, 1.8)
            for x in (1, -1, 0)
            for y in (1, -1, 0)
            if x or y
        ]
        boxes = [box.translated(*shift) for shift in shifts]
        best = int(
            np.argmin([30 * b.count_overlaps(taken) + b.count_contains(route) for b in boxes])
        )
        taken.append(boxes[best])
        label.xyann = tuple(shifts[best] * 72 / picture.figure.dpi)
        leader = {"arrowstyle": "-", "lw": 0.5, "color": INK, "shrinkA": 0}
        axes.annotate(
            "", place, label.xyann, textcoords="offset points", arrowprops=leader, zorder=7
        )
    picture.name_nodes(but=frozenset(roles))


def _mark_load(picture: NetworkMap, share: Floats) -> None:
    network, scale = picture.network, Normalize(0, 1)
    split = len(network.links)
    links = np.flatnonzero(share[:split])
    links = links[np.argsort(share[links], kind="stable")]
    full = np.minimum(share[links], 1)
    owner = network.node_operator
    crossing = owner[network.link_source[links]] != owner[network.link_target[links]]
    colours = _HEAT(full)
    # Where hundreds of long links carry something, the lightly loaded must fade.
    if crossing.sum() > 80:
        colours[crossing, 3] = 0.08 + 0.92 * (full[crossing] / full[crossing].max()) ** 2
    for these, widths, layer in ((crossing, 0.4 + 1.6 * full, 2.4), (~crossing, 1 + 2 * full, 2.6)):
        lines = list(picture.lines(links[these]))
        marks = LineCollection(lines, colors=colours[these], linewidths=widths[these], zorder=layer)
        picture.axes.add_collection(marks)
    fullest = np.zeros(len(network.nodes))
    np.maximum.at(fullest, network.resource_node[split:], share[split:])
    hosts = picture.hosts
    look: dict[str, Any] = {"s": 60, "marker": "s", "edgecolors": INK, "linewidths": 0.7}
    nodes = picture.axes.scatter(
        picture.places[hosts, 0],
        picture.places[hosts, 1],
        c=fullest[hosts],
        cmap=_HEAT,
        norm=scale,
        zorder=5,
        **look,
    )
    bar = picture.axes.inset_axes((0.02, 0.03, 0.2, 0.014))
    picture.figure.colorbar(nodes, bar, orientation="horizontal")
    bar.set_title("utilisation")
