"""The picture of a network that routes and load are marked on."""

from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from tscli.artifacts.stream import Stream
from tscli.faults import Exit, Fault
from tscli.model.events import Outage
from tscli.model.types import Floats, Ints
from tscli.report import canvas
from tscli.report.drawings.layout import MOST_ON_A_RING, lay_out, on_map, ring

MOST_CROSSING = 80
"""Past this many links between operators, those of each pair are drawn as one band."""

MOST_NAMED = 80
"""Past this many operators, a map does not name them."""

INK, FAINT, RULED_OUT = "#3c4650", "#aab2ba", "#ecdcdc"
_DOWN = "#7b2fbe"
"""A colour that neither routes nor load use."""

_SIDES = np.concatenate([ring(8) * 1.3, ring(8) * 2.2])
_LEADER = {"arrowstyle": "-", "lw": 0.5, "color": INK, "shrinkA": 0}
_LABEL: dict[str, Any] = {
    "fontsize": 8,
    "ha": "center",
    "va": "center",
    "bbox": {"boxstyle": "round,pad=0.25", "fc": "white", "ec": INK, "lw": 0.5, "alpha": 0.9},
    "zorder": 8,
}


class NetworkMap:
    """Operators on a map, or as discs that hold their own nodes and links.

    A `muted` map is all grey, so that what is marked on it stands out. `outside` is the set of
    operators to draw as ruled out.
    """

    def __init__(self, stream: Stream, *, muted: bool = False, outside: int = 0) -> None:
        self.network = network = stream.network
        if not network.nodes:
            raise Fault("there is no network to draw", "give a stream that has nodes", Exit.EMPTY)
        mapped = on_map(stream)
        self.centres, self.places = mapped or lay_out(stream)
        self.hosts = network.function_nodes()
        self._sender = network.node_operator[network.link_source]
        self._receiver = network.node_operator[network.link_target]
        self.is_crossing = self._sender != self._receiver
        self.legend: list[Any] = []
        edge = 0.4 if mapped else 1.5 if len(self.centres) > 2 else 1.15
        shown = self.places if mapped else self.centres
        low, high = shown.min(axis=0) - edge, shown.max(axis=0) + edge
        low[1] -= edge * bool(mapped)  # Room for a colour bar.
        width = min(max(7.5, 0.95 * (high - low)[0]), 24)
        self.figure = Figure((width, width * (high - low)[1] / (high - low)[0]))
        self.axes = self.figure.add_axes((0, 0, 1, 1), aspect="equal")
        self.axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        self.axes.set_axis_off()
        self._ink = FAINT if muted else INK
        domains = [r.get("domain") for r in stream.network_records if r["type"] == "operator"]
        if mapped:
            self._map(muted, outside)
        else:
            self._discs(domains, muted, outside)
            self._links()
            self._nodes(self._ink)

    def lines(self, links: Ints) -> Floats:
        """The two ends of each link."""
        ends = (self.network.link_source[links], self.network.link_target[links])
        return np.stack([self.places[end] for end in ends], axis=1)

    def key(self, name: str, **look: Any) -> None:
        """Add an entry to the legend."""
        self.legend.append(Line2D([], [], label=canvas.label(name, 80), **look))

    def draw(self, lines: Floats, colour: Any, width: Any, layer: float) -> None:
        marks = LineCollection(list(lines), colors=colour, linewidths=width, zorder=layer)
        self.axes.add_collection(marks)

    def mark_outages(self, outages: Collection[Outage]) -> None:
        """Cross out each link and node that is down, an operator's nodes included."""
        look: dict[str, Any] = {"marker": "X", "edgecolors": "white", "lw": 0.5, "zorder": 7.5}
        if links := sorted({link for outage in outages for link in outage.links}):
            self.draw(lines := self.lines(np.array(links)), _DOWN, 1.4, 5.5)
            x, y = lines.mean(axis=1).T
            self.axes.scatter(x, y, 55, _DOWN, **look)
            self.key(f"links down: {len(links)}", color=_DOWN, marker="X", markeredgewidth=0)
        operators = [operator for outage in outages for operator in outage.operators]
        is_down = np.isin(self.network.node_operator, operators)
        is_down[[node for outage in outages for node in outage.nodes]] = True
        if count := int(is_down.sum()):
            x, y = self.places[is_down].T
            self.axes.scatter(x, y, 130 if count < 10 else 40, _DOWN, **look)
            self.key(f"nodes down: {count}", color=_DOWN, marker="X", markersize=8, linestyle="")

    def call_out(
        self, labels: list[tuple[Floats, list[str]]], marks: Floats, route: Floats
    ) -> None:
        """Put lines of text by each spot, where they hide least of text, `marks` and `route`."""
        axes, to_pixels = self.axes, self.axes.transData.transform
        taken = [Bbox([spot - 6, spot + 6]) for spot in to_pixels(marks)]
        taken += [text.get_window_extent() for text in axes.texts]
        points = to_pixels(route)
        placed: list[Bbox] = []
        for (x, y), lines in labels:
            text = "\n".join(canvas.label(line, 44) for line in lines)
            label = axes.annotate(text, (x, y), (0, 0), textcoords="offset points", **_LABEL)
            box = label.get_window_extent().padded(4)
            shifts = _SIDES * (np.array(box.size) / 2 + 12)
            boxes = [box.translated(*shift) for shift in shifts]
            hidden = [
                300 * b.count_overlaps(placed)
                + 30 * b.count_overlaps(taken)
                + b.count_contains(points)
                for b in boxes
            ]
            placed.append(boxes[best := np.argmin(hidden)])
            label.xyann = tuple(shifts[best] * 72 / self.figure.dpi)
            axes.annotate("", (x, y), label.xyann, textcoords="offset points", arrowprops=_LEADER)

    def finish(self, title: str, detail: str = "") -> Figure:
        lines = [canvas.label(text, 130) for text in (title, detail) if text]
        self.axes.set_title("\n".join(lines), fontsize=11)
        self.axes.legend(handles=self.legend, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3)
        return self.figure

    def _map(self, muted: bool, outside: int) -> None:
        """Each operator in a colour that its nearest neighbours lack; the widest one in ink."""
        network, owner = self.network, self.network.node_operator
        spread = np.hypot(*(self.places - self.centres[owner]).T)
        widest = int(np.argmax(np.bincount(owner, spread) / np.maximum(np.bincount(owner), 1)))
        tints = _tints(self.centres)
        tints[widest] = INK
        for number, (centre, name) in enumerate(zip(self.centres, network.operators, strict=True)):
            text, colour = canvas.label(name, 24), INK if muted else tints[number]
            if outside >> number & 1:
                colour = tints[number] = RULED_OUT
            elif muted:
                tints[number] = FAINT
            if number == widest:
                self.key(text, color=tints[number], linewidth=1.1)
            elif len(self.centres) <= MOST_NAMED:
                self._name(text, centre, FAINT if colour == RULED_OUT else colour)
        if outside:
            self.key("ruled out by trust", color=RULED_OUT)
        inner, crossing = np.flatnonzero(~self.is_crossing), np.flatnonzero(self.is_crossing)
        widths = np.where(self._sender[inner] == widest, 1.1, 0.5)
        self.draw(self.lines(inner), [tints[number] for number in self._sender[inner]], widths, 2)
        self.draw(lines := self.lines(crossing), FAINT, 0.6, 1.5)
        look: dict[str, Any] = {"facecolors": "none", "edgecolors": self._ink, "linewidths": 0.7}
        x, y = lines.mean(axis=1).T
        self.axes.scatter(x, y, s=110, zorder=2.2, **look)
        self.key("peering", color=self._ink, marker="o", markersize=9, mfc="none", linestyle="")
        self._nodes([tints[number] for number in owner])

    def _name(self, text: str, centre: Floats, colour: str) -> None:
        """Write a name near `centre`, where it hides no other name and the fewest nodes."""
        look: dict[str, Any] = {"fontsize": 8, "ha": "center", "va": "center", "weight": "bold"}
        halo = [withStroke(linewidth=2.5, foreground="white")]
        others = [other.get_window_extent() for other in self.axes.texts]
        x, y = centre
        name = self.axes.text(x, y, text, color=colour, path_effects=halo, zorder=5.5, **look)
        to_pixels, box = self.axes.transData.transform, name.get_window_extent().padded(2)
        nodes, hosts = to_pixels(self.places), to_pixels(self.places[self.hosts])
        spots = centre + np.concatenate([ring(8) * [1.5, 1] * far for far in (0.15, 0.28)])
        boxes = [box.translated(*shift) for shift in to_pixels(spots) - to_pixels(centre)]
        hidden = [
            100 * b.count_overlaps(others)
            + 20 * b.padded(5).count_contains(hosts)
            + b.count_contains(nodes)
            for b in boxes
        ]
        name.set_position(spots[np.argmin(hidden)])

    def _discs(self, domains: list[str | None], muted: bool, outside: int) -> None:
        tints = {
            domain: canvas.COLOURS[number % len(canvas.COLOURS)]
            for number, domain in enumerate(dict.fromkeys(domains))
        }
        for number, (centre, domain) in enumerate(zip(self.centres, domains, strict=True)):
            tint = "#6a737d" if muted else tints[domain]
            out = outside >> number & 1
            self.axes.add_patch(Circle(centre, 1, color="white", zorder=1))
            look: dict[str, Any] = {"facecolor": to_rgba(tint, 0 if out else 0.1)}
            look.update(edgecolor=tint, linestyle=":" if out else "-", linewidth=0.8)
            self.axes.add_patch(Circle(centre, 1, zorder=1, **look))
            # On a ring, names go on the side that faces away from the other discs.
            ringed = 2 < len(domains) <= MOST_ON_A_RING
            away = centre / np.hypot(*centre) if ringed else np.array([0, 1])
            name = canvas.label(self.network.operators[number], 24)
            x, y = centre + 1.05 * away
            self.axes.text(
                x,
                y,
                name + (f"\n{canvas.label(domain, 24)}" if domain and ringed else ""),
                ha="left" if away[0] > 0.3 else "right" if away[0] < -0.3 else "center",
                va="bottom" if away[1] > 0.3 else "top" if away[1] < -0.3 else "center",
                color=FAINT if out else INK,
                fontsize=10,
            )
        if outside:
            ruled_out = "ruled out by trust"
            self.legend.append(Patch(fill=False, edgecolor=INK, linestyle=":", label=ruled_out))

    def _links(self) -> None:
        crossing = np.flatnonzero(self.is_crossing)
        self.draw(self.lines(np.flatnonzero(~self.is_crossing)), self._ink, 0.5, 2)
        if len(crossing) > MOST_CROSSING:
            pairs = np.sort([self._sender[crossing], self._receiver[crossing]], axis=0).T.tolist()
            counts = Counter(map(tuple, pairs))
            widest = max(counts.values())
            widths = [0.3 + 36 / max(len(self.centres), 8) * n / widest for n in counts.values()]
            self.draw(self.centres[np.array(list(counts))], "#e3e6ea", widths, 0)
            self.key(f"links between two operators (up to {widest})", color="#e3e6ea", linewidth=3)
        elif len(crossing):
            self.draw(self.lines(crossing), FAINT, 0.6, 1.5)
            self.key("link between operators", color=FAINT, linewidth=0.6)

    def _nodes(self, colour: Any) -> None:
        count = len(self.places)
        size = 30 if count <= 60 else 7 if count <= 2000 else 1
        x, y = self.places.T
        self.axes.scatter(x, y, s=size, color=colour, linewidths=0, zorder=3)
        self.key("router", color=self._ink, marker="o", markersize=3, linestyle="")
        if self.hosts:
            look: dict[str, Any] = {"marker": "s", "facecolors": "white", "edgecolors": INK}
            self.axes.scatter(x[self.hosts], y[self.hosts], s=25 + size, zorder=4, **look)
            self.key("function node", color=INK, marker="s", mfc="white", linestyle="")

    def name_nodes(self, but: frozenset[int] = frozenset()) -> None:
        """Write names beside the nodes, if they are few enough to read."""
        network = self.network
        if len(network.nodes) > 60:
            return
        for node in sorted(set(range(len(network.nodes))) - but):
            # The picture already bears the operator's name.
            prefix = network.operators[network.node_operator[node]] + "."
            self.axes.annotate(
                canvas.label(network.node_name(node).removeprefix(prefix), 28),
                self.places[node],
                (5, 5),
                textcoords="offset points",
                fontsize=7,
                bbox={"boxstyle": "round,pad=0.1", "fc": "white", "lw": 0, "alpha": 0.75},
                zorder=6.5,
            )


def _tints(centres: Floats) -> list[str]:
    """For each place in turn, the colour whose nearest use is furthest away."""
    colours = [colour for colour in canvas.COLOURS if colour != "#333333"]
    gaps, tints = np.full((len(colours), len(centres)), np.inf), []
    for number, centre in enumerate(centres):
        tints.append(colours[best := np.argmax(gaps[:, number])])
        gaps[best] = np.minimum(gaps[best], np.hypot(*(centres - centre).T))
    return tints
