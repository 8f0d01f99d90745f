"""Draw the capacity that a plan added."""

from collections import defaultdict

import numpy as np
from matplotlib.figure import Figure

from tscli.artifacts.stream import Stream
from tscli.report import canvas
from tscli.report.additions import Addition, summary
from tscli.report.drawings.network_map import NetworkMap

MOST_LABELLED = 10
"""How many places get a label. A report lists them all."""

_OTHERS = "#6a737d"


def draw_additions(stream: Stream, added: list[Addition]) -> Figure:
    """Each addition in its operator's colour, and the larger the more it costs."""
    network, totals = stream.network, summary(added)
    colours = dict(zip(totals["operators"], canvas.COLOURS, strict=False))
    # The two directions of a link share a line, and the resources of a node a square.
    places: dict[frozenset[int], list[Addition]] = defaultdict(list)
    for addition in added:
        if addition.kind == "link":
            link = network.link_index[addition.id]
            nodes = [network.link_source.item(link), network.link_target.item(link)]
        else:
            nodes = [network.node_index[addition.id]]
        places[frozenset(nodes)].append(addition)
    costs = {place: sum(addition.cost for addition in here) for place, here in places.items()}
    order, most = sorted(costs, key=lambda place: -costs[place]), max(costs.values()) or 1
    with canvas.style():
        picture = NetworkMap(stream, muted=True)
        for place in order:
            colour, size = colours.get(places[place][0].operator, _OTHERS), costs[place] / most
            points = picture.places[sorted(place)]
            if len(place) == 2:
                picture.draw(points[None], colour, 1 + 4 * np.sqrt(size), 4.5)
            else:
                x, y = points.T
                picture.axes.scatter(
                    x, y, 45 + 200 * size, colour, marker="s", ec="white", zorder=5
                )
        _key(picture, totals["operators"], colours)
        labelled = order[:MOST_LABELLED]
        picture.name_nodes(but=frozenset(min(place) for place in labelled if len(place) == 1))
        lines = [np.linspace(picture.places[min(p)], picture.places[max(p)], 24) for p in order]
        spots = [picture.places[sorted(place)].mean(axis=0) for place in labelled]
        picture.call_out(
            [(spot, _lines(places[place])) for spot, place in zip(spots, labelled, strict=True)],
            picture.places[[node for place in order for node in place]],
            np.concatenate(lines),
        )
        title = f"Additions of capacity: {len(added):,}, at a cost of {_number(totals['cost'])}"
        detail = "Larger marks cost more"
        if len(order) > len(labelled):
            detail += f". The {len(labelled)} costliest places are labelled"
        return picture.finish(title, detail)


def _key(
    picture: NetworkMap, operators: dict[str, dict[str, float]], colours: dict[str, str]
) -> None:
    for name, colour in colours.items():
        picture.key(f"{name}: cost {_number(operators[name]['cost'])}", color=colour, linewidth=4)
    if rest := [about["cost"] for name, about in operators.items() if name not in colours]:
        picture.key(f"other operators: cost {_number(sum(rest))}", color=_OTHERS, linewidth=4)


def _lines(added: list[Addition]) -> list[str]:
    lines = []
    for addition in added[:3]:
        lines += [addition.name] * (addition.name not in lines)
        lines.append(
            f"+{_number(addition.amount)} {addition.resource}, cost {_number(addition.cost)}"
        )
    return lines + ["…"] * (len(added) > 3)


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= value < 1e9 else f"{value:.4g}"
