"""What all plots share: a panel per congestion type, a look per series, and the legend."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tscli import limits
from tscli.faults import Exit, Fault
from tscli.report import canvas
from tscli.report.flat_options import NEVER, UNUSED, describe, spell
from tscli.report.groups import Group

OFF_AXIS = {UNUSED, NEVER}
"""A group that ignores the option on the x axis, or has no outages, is a level to compare with."""

_MARKERS = "os^Dv<>P"
_DASHES = ("-", "--", "-.", ":")
_HATCHES = ("", "////", "....", "xxxx")
_CONGESTION = {
    "none": "No congestion",
    "bandwidth": "Bandwidth-limited",
    "node": "Node-limited",
    "both": "Both limited",
}


class Unplottable(Fault):
    """The runs do not hold what a kind of plot shows."""


class Chart:
    """Groups sorted into panels and series. The option `across` is left for the x axis."""

    def __init__(
        self, groups: list[Group], across: str = "", note: str = "", most: int = limits.SERIES
    ) -> None:
        self.groups = groups
        self.note = note
        self.panels = list(dict.fromkeys(group.options.get("congestion") for group in groups))
        self._names = [
            name
            for name in groups[0].options
            if name not in ("congestion", across)
            and len({group.options[name] for group in groups} - {UNUSED}) > 1
        ]
        self.series = list(dict.fromkeys(map(self._series_of, groups)))
        if len(self.series) > most:
            cause = f"{len(self.series)} series are too many for one plot"
            raise Unplottable(cause, "choose some with --where, or merge with --by", Exit.USAGE)

    def members(self, panel: object) -> list[tuple[int, list[Group]]]:
        """The number of each series that a panel has, with its groups."""
        here = [group for group in self.groups if group.options.get("congestion") == panel]
        found = [[g for g in here if self._series_of(g) == name] for name in self.series]
        return [(number, groups) for number, groups in enumerate(found) if groups]

    def line(self, number: int) -> dict[str, Any]:
        """Series differ in dashes as well as in colour, for print."""
        return {
            "color": canvas.COLOURS[number % len(canvas.COLOURS)],
            "linestyle": _DASHES[(number + number // len(canvas.COLOURS)) % len(_DASHES)],
            "linewidth": 1.2,
            "label": canvas.label(self.series[number], 90),
        }

    def marked_line(self, number: int) -> dict[str, Any]:
        marker = _MARKERS[number % len(_MARKERS)]
        return self.line(number) | {"marker": marker, "markersize": 5, "fillstyle": "none"}

    def bar(self, number: int) -> dict[str, Any]:
        line = self.line(number)
        hatch = _HATCHES[_DASHES.index(line["linestyle"])]
        return {
            "color": line["color"],
            "edgecolor": "white",
            "hatch": hatch,
            "label": line["label"],
        }

    def title(self, panel: object, *more: str) -> str:
        name = "" if panel is None else _CONGESTION.get(spell(panel), spell(panel))
        return canvas.label(", ".join(filter(None, (name, self.note, *more))))

    def _series_of(self, group: Group) -> str:
        # The names of methods, prices and files speak for themselves.
        bare = ("method", "pricing", "file")
        values = {name: group.options[name] for name in self._names}
        parts = (spell(v) if n in bare else describe({n: v}) for n, v in values.items())
        return ", ".join(filter(None, parts))


def axis_of(groups: list[Group]) -> str:
    """The rate if it varies, else the first number that does."""
    for name in sorted(groups[0].options, key=lambda name: name != "rate"):
        values = on_axis(groups, name)
        if len(values) > 1 and all(type(value) in (int, float) for value in values):
            return name
    return ""


def on_axis(groups: list[Group], name: str) -> set[Any]:
    return {group.options[name] for group in groups} - OFF_AXIS


def frame(count: int, columns: int = 2, height: float = 2.4) -> tuple[Figure, list[Axes]]:
    """As wide as one column of a journal's page, or as two."""
    columns = 3 if count == 3 else min(count, max(columns, 2))
    rows = math.ceil(count / columns)
    figure = Figure((3.5 if count == 1 else 7.1, height * rows + 0.6), layout="constrained")
    first = figure.add_subplot(rows, columns, 1)
    rest = [
        figure.add_subplot(rows, columns, n + 1, sharex=first, sharey=first)
        for n in range(1, count)
    ]
    return figure, [first, *rest]


def finish(figure: Figure, panels: Sequence[Axes], across: str, up: str) -> Figure:
    entries: dict[str, Any] = {}
    columns = panels[0].get_gridspec().ncols  # type: ignore[union-attr]
    for number, axes in enumerate(panels):
        axes.grid(axis="y")
        if number % columns == 0:
            axes.set_ylabel(up)
        if number + columns >= len(panels):
            axes.set_xlabel(canvas.label(across))
        handles, names = axes.get_legend_handles_labels()
        entries |= dict(zip(names, handles, strict=True))
    panels[0].set_ylim(0, max(panels[0].get_ylim()[1], 0.01))
    if len(entries) > 1:
        fit = int(figure.get_figwidth() / (0.7 + 0.068 * max(map(len, entries))))
        rows = math.ceil(len(entries) / max(fit, 1))
        figure.set_figheight(figure.get_figheight() + 0.19 * rows)
        figure.legend(
            entries.values(),
            entries,
            loc="outside upper center",
            ncols=math.ceil(len(entries) / rows),
            handlelength=3,
        )
    return figure
