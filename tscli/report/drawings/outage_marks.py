"""Mark what is down on the picture of a network."""

from collections.abc import Collection

import numpy as np
from matplotlib.collections import LineCollection

from tscli.model.events import Outage
from tscli.model.types import Floats
from tscli.report.drawings.network_map import NetworkMap

_DOWN = "#7b2fbe"
"""A colour that neither routes nor load use."""


def mark_outages(picture: NetworkMap, outages: Collection[Outage]) -> None:
    """Cross out each link and node that is down, an operator's nodes included."""
    if links := sorted({link for outage in outages for link in outage.links}):
        lines = picture.lines(np.array(links))
        marks = LineCollection(list(lines), colors=_DOWN, linewidths=1.4, zorder=5.5)
        picture.axes.add_collection(marks)
        _cross_out(picture, lines.mean(axis=1), 55)
        picture.key(f"links down: {len(links)}", color=_DOWN, marker="X", markeredgewidth=0)
    operators = [operator for outage in outages for operator in outage.operators]
    is_down = np.isin(picture.network.node_operator, operators)
    is_down[[node for outage in outages for node in outage.nodes]] = True
    if count := int(is_down.sum()):
        _cross_out(picture, picture.places[is_down], 130 if count < 10 else 40)
        picture.key(f"nodes down: {count}", color=_DOWN, marker="X", markersize=8, linestyle="")


def _cross_out(picture: NetworkMap, places: Floats, size: float) -> None:
    x, y = places.T
    picture.axes.scatter(x, y, size, _DOWN, marker="X", edgecolors="white", lw=0.5, zorder=7.5)
