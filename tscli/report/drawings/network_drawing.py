"""Draw a stream's network: as it is, or with its load."""

from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from tscli.artifacts.stream import Stream
from tscli.faults import Exit, Fault
from tscli.model.events import Disruption, Outage
from tscli.model.times import has_ended
from tscli.model.types import Floats
from tscli.report import canvas
from tscli.report.additions import additions
from tscli.report.drawings.network_map import INK, NetworkMap
from tscli.report.drawings.plan_drawing import draw_additions
from tscli.report.flat_options import of_trace
from tscli.report.metrics import load_words
from tscli.simulation.summary import Summary, horizon_of

_HEAT = LinearSegmentedColormap.from_list("load", ["#fde9a8", "#f6a13c", "#d7301f", "#4a0a2a"])


def draw_network(stream: Stream) -> Figure:
    """The operators and their networks, with any capacity that a plan added."""
    for _ in stream.events():
        pass  # Reading to the end finds a cut stream.
    if added := additions(stream):
        return draw_additions(stream, added)
    network = stream.network
    with canvas.style():
        picture = NetworkMap(stream)
        picture.name_nodes()
        sizes = {"operators": network.operators, "nodes": network.nodes, "links": network.links}
        return picture.finish(", ".join(f"{name}: {len(of):,}" for name, of in sizes.items()))


def draw_load(stream: Stream, at: float | None = None) -> Figure:
    """The utilisation of links and function nodes over the trace, or at a time with its outages."""
    network, summary = stream.network, Summary(stream.network)
    down = []
    for event in summary.replay.run(stream):
        summary.count(event)
        outage = event.change if isinstance(event, Disruption) else None
        if at is not None and isinstance(outage, Outage) and _is_in_force(outage, at):
            down.append(outage)
    summary.close()
    traffic = of_trace(stream.stages, set(), False)["traffic"]
    start, end = summary.period(horizon_of(traffic)) if at is None else (at, at)
    used, (load,) = summary.occupancy.windows(start, end, 1)
    if not len(used) and not down:
        remedy = "pipe the stream through `simulate`, or `embed` without --independent"
        raise Fault("no request holds any resource", remedy, Exit.EMPTY)
    share = np.zeros(len(network.capacity))
    share[used] = load / np.maximum(network.capacity[used], 1e-300)
    with canvas.style():
        picture = NetworkMap(stream, muted=True)
        _mark_load(picture, share)
        picture.mark_outages(down)
        picture.name_nodes()
        when = f"from time {start:g} to {end:g}" if end > start else f"at time {start:g}"
        counted = load_words(summary.protects, bool(network.terms.overbook))
        return picture.finish(f"Utilisation {when}{counted}", "Nodes show their fullest resource")


def _is_in_force(outage: Outage, time: float) -> bool:
    return outage.time <= time and not has_ended(outage.end, time)


def _mark_load(picture: NetworkMap, share: Floats) -> None:
    network = picture.network
    split = len(network.links)
    links = np.flatnonzero(share[:split])
    links = links[np.argsort(share[links], kind="stable")]
    full = np.minimum(share[links], 1)
    crossing = picture.is_crossing[links]
    colours = _HEAT(full)
    # Where hundreds of long links carry something, the lightly loaded must fade.
    if crossing.sum() > 80:
        colours[crossing, 3] = 0.08 + 0.92 * (full[crossing] / full[crossing].max()) ** 2
    for these, widths, layer in ((crossing, 0.4 + 1.6 * full, 2.4), (~crossing, 1 + 2 * full, 2.6)):
        picture.draw(picture.lines(links[these]), colours[these], widths[these], layer)
    fullest = np.zeros(len(network.nodes))
    np.maximum.at(fullest, network.resource_node[split:], share[split:])
    x, y = picture.places[picture.hosts].T
    look: dict[str, Any] = {"s": 60, "marker": "s", "edgecolors": INK, "linewidths": 0.7}
    heat = fullest[picture.hosts]
    nodes = picture.axes.scatter(x, y, c=heat, cmap=_HEAT, vmin=0, vmax=1, zorder=5, **look)
    bar = picture.axes.inset_axes((0.02, 0.03, 0.2, 0.014))
    picture.figure.colorbar(nodes, bar, orientation="horizontal")
    bar.set_title("utilisation")
