"""Draw a trust relation: its graph, beside a chart of who is in which maximal coalition."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from tscli.artifacts.stream import Stream
from tscli.faults import Exit, Fault, nearest
from tscli.model.events import TrustChange
from tscli.model.trust import Trust, members
from tscli.report import canvas
from tscli.report.drawings.layout import ring
from tscli.simulation.conditions import Conditions

MOST_COALITIONS = 40


def draw_trust(stream: Stream, name: str, at: float | None = None) -> Figure:
    """The relation as the network defines it, or after the trust changes up to `at`."""
    network, conditions = stream.network, Conditions(stream.network)
    for record in stream.events():
        if record["type"] == "trust_change" and at is not None and record["time"] <= at:
            conditions.edit(TrustChange.of(record, network))
    if name not in network.trust or not network.operators:
        cause = f"there is no trust relation {name!r}"
        raise Fault(cause, nearest(name, network.trust), Exit.REFERENCE)
    count = len(network.operators)
    trust = Trust.of(count, conditions.pairs[name], name in network.transitive)
    coalitions = sorted(trust.coalitions((1 << count) - 1), key=lambda group: -group.bit_count())
    shown = coalitions[:MOST_COALITIONS]
    names = [canvas.label(operator, 24) for operator in network.operators]
    with canvas.style():
        height = min(max(4.6, 0.16 * count), 30)
        widths = [height, 1.6 + 0.2 * max(len(shown), 8)]
        figure = Figure((sum(widths), height), layout="constrained")
        graph, chart = figure.subplots(1, 2, width_ratios=widths)
        _graph(graph, trust, shown, names)
        _chart(chart, shown, names)
        kind = "transitive" if trust.is_transitive() else "not transitive"
        title = canvas.label(name) + ("" if at is None else f" at time {at:g}")
        graph.set_title(f"{title}: {kind}, trusted pairs: {len(trust.pairs())}")
        cut = f" (the largest {len(shown)})" if len(shown) < len(coalitions) else ""
        chart.set_title(f"Maximal coalitions: {len(coalitions):,}{cut}")
    return figure


def _colour(number: int) -> str:
    """The largest coalitions get a colour each; more could not be told apart."""
    return canvas.COLOURS[number] if number < 6 else "#9aa3ac"


def _graph(axes: Axes, trust: Trust, coalitions: list[int], names: list[str]) -> None:
    places = ring(len(names))
    pairs = np.array(trust.pairs(), dtype=int).reshape(-1, 2)
    width = 0.8 if len(pairs) < 150 else 0.25
    axes.add_collection(LineCollection(list(places[pairs]), colors="#9aa3ac", linewidths=width))
    for number, group in enumerate(coalitions[:6]):
        # Each outline is drawn a little further in, so that shared sides stay visible.
        corners = places[list(members(group))]
        corners += (corners.mean(axis=0) - corners) * 0.012 * number
        axes.fill(*corners.T, color=_colour(number), alpha=0.1, linewidth=0)
        axes.fill(*corners.T, fill=False, edgecolor=_colour(number), linewidth=1.6, zorder=2)
    axes.scatter(places[:, 0], places[:, 1], s=45, color="#3c4650", edgecolors="white", zorder=3)
    for (x, y), name in zip(places, names, strict=True):
        if len(names) > 24:
            angle = np.degrees(np.arctan2(y, x)) + 180 * (x < 0)
            side = "right" if x < 0 else "left"
            axes.text(
                1.04 * x,
                1.04 * y,
                name,
                ha=side,
                va="center",
                rotation=angle,
                rotation_mode="anchor",
            )
        else:
            side = "left" if x > 0.1 else "right" if x < -0.1 else "center"
            axes.text(1.09 * x, 1.09 * y, name, ha=side, va="center")
    axes.set(xlim=(-1.4, 1.4), ylim=(-1.25, 1.25), aspect="equal")
    axes.set_axis_off()


def _chart(axes: Axes, coalitions: list[int], names: list[str]) -> None:
    for number, group in enumerate(coalitions):
        rows = list(members(group))
        axes.plot([number + 1] * len(rows), rows, "o-", color=_colour(number), linewidth=1)
    axes.set_yticks(range(len(names)), names)
    axes.set_xticks(range(1, len(coalitions) + 1))
    axes.tick_params(length=0)
    axes.tick_params(axis="x", labelsize=7)
    axes.set(xlim=(0.4, len(coalitions) + 0.6), ylim=(len(names) - 0.5, -0.5))
    axes.grid(axis="y")
    axes.spines[:].set_visible(False)
