"""Mark what is down on the picture of a network."""

from collections.abc import Collection
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from tscli.model.events import Outage
from tscli.report.drawings.network_map import NetworkMap

_DOWN = "#7b2fbe"
"""A colour that neither routes nor load use."""


def mark_outages(picture: NetworkMap, outages: Collection[Outage]) -> None:
    """Cross out each link and node that is down, an operator's nodes included."""
    network, axes = picture.network, picture.axes
    cross: dict[str, Any] = {"marker": "X", "color": _DOWN, "edgecolors": "white", "zorder": 7.5}
    if links := sorted({link for outage in outages for link in outage.links}):
        lines = picture.lines(np.array(links))
        axes.add_collection(LineCollection(list(lines), colors=_DOWN, linewidths=1.4, zorder=5.5))
        axes.scatter(*lines.mean(axis=1).T, s=55, linewidths=0.5, **cross)
        picture.key(f"links down: {len(links)}", color=_DOWN, marker="X", markeredgewidth=0)
    is_down = np.isin(network.node_operator, [o for outage in outages for o in outage.operators])
    is_down[[node for outage in outages for node in outage.nodes]] = True
    if count := int(is_down.sum()):
        axes.scatter(
            *picture.places[is_down].T, s=130 if count < 10 else 40, linewidths=0.5, **cross
        )
        picture.key(f"nodes down: {count}", color=_DOWN, marker="X", markersize=8, linestyle="")
