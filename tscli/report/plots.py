"""The figures of a report: a panel per congestion type, and a line or bar per group in it."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from tscli.faults import Exit, Fault
from tscli.model.estimates import Estimate
from tscli.model.types import Floats
from tscli.report import canvas
from tscli.report.findings import Report
from tscli.report.groups import Group
from tscli.report.labels import UNUSED, describe, spell
from tscli.report.metrics import Key

MOST_SERIES = 16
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


class _Chart:
    """Groups dealt into panels and series. The option `across` is left for the x axis."""

    def __init__(self, groups: list[Group], across: str = "", note: str = "") -> None:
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
        if len(self.series) > MOST_SERIES:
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

    def title(self, panel: object, *more: str) -> str:
        name = "" if panel is None else _CONGESTION.get(spell(panel), spell(panel))
        return canvas.label(", ".join(filter(None, (name, self.note, *more))))

    def _series_of(self, group: Group) -> str:
        # The names of methods, prices and files speak for themselves.
        bare = ("method", "pricing", "file")
        values = {name: group.options[name] for name in self._names}
        parts = (spell(v) if n in bare else describe({n: v}) for n, v in values.items())
        return ", ".join(filter(None, parts))


def plot(report: Report, kind: str = "blocking") -> Figure:
    """`kind` is blocking, capacity, slices, utilisation or times."""
    with canvas.style():
        return _KINDS[kind](report.groups)


def _blocking(groups: list[Group], key: Key, name: str) -> Figure:
    groups = _having(groups, lambda group: group.figures.get(key), name, "decide some requests")
    across = _axis(groups)
    chart = _Chart(groups, across)
    if not across:
        return _bars(chart, {key: "all requests"}, "", name)
    figure, panels = _frame(len(chart.panels))
    for panel, axes in zip(chart.panels, panels, strict=True):
        for number, members in chart.members(panel):
            points = [group.figures[key] for group in members]
            means = [point.mean for point in points]
            look = chart.line(number)
            if members[0].options[across] == UNUSED:
                # A method that ignores the option on the x axis is the level to compare with.
                axes.axhline(means[0], **look)
                (low,), (high,) = _ends(points[:1])
                axes.axhspan(low, high, color=look["color"], alpha=0.12, linewidth=0)
                continue
            x = [group.options[across] for group in members]
            look.update(marker=_MARKERS[number % len(_MARKERS)], markersize=5, fillstyle="none")
            axes.errorbar(x, means, _margins(points), capsize=2, elinewidth=0.7, **look)
        axes.set_title(chart.title(panel))
        whole = all(float(g.options[across] or 0).is_integer() for g in groups)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=whole))
    return _finish(figure, panels, "arrival rate λ" if across == "rate" else across, name)


def _axis(groups: list[Group]) -> str:
    """The rate if it varies, else the first number that does."""
    for name in sorted(groups[0].options, key=lambda name: name != "rate"):
        values = {group.options[name] for group in groups} - {UNUSED}
        if len(values) > 1 and all(type(value) in (int, float) for value in values):
            return name
    return ""


def _slices(groups: list[Group]) -> Figure:
    def types(group: Group) -> dict[Key, str]:
        found = (key for key, value in group.figures.items() if isinstance(value, Estimate))
        return {key: key[1] for key in found if key[0] == "slice_types" and key[2] == "blocking"}

    remedy = "decide requests that have a slice_type"
    chart = _at_highest_rate(_having(groups, types, "blocking by slice type", remedy))
    keys = dict(sorted(item for group in chart.groups for item in types(group).items()))
    return _bars(chart, keys, "slice type", "blocking probability")


def _bars(chart: _Chart, keys: dict[Key, str], across: str, name: str) -> Figure:
    figure, panels = _frame(len(chart.panels))
    width = 0.8 / len(chart.series)
    for panel, axes in zip(chart.panels, panels, strict=True):
        for number, (group, *_) in chart.members(panel):
            bars = {x: e for x, key in enumerate(keys) if (e := group.figures.get(key))}
            line = chart.line(number)
            axes.bar(
                np.array(list(bars)) - 0.4 + width * (number + 0.5),
                [bar.mean for bar in bars.values()],
                width,
                yerr=_margins([*bars.values()]),
                error_kw={"elinewidth": 0.7, "capsize": 2, "capthick": 0.7},
                color=line["color"],
                edgecolor="white",
                hatch=_HATCHES[_DASHES.index(line["linestyle"])],
                label=line["label"],
            )
        names = [canvas.label(text, 20) for text in keys.values()]
        axes.set_xticks(range(len(keys)), names, rotation=90 * (len("".join(names)) > 36))
        axes.set_title(chart.title(panel))
    return _finish(figure, panels, across, name)


def _utilisation(groups: list[Group]) -> Figure:
    def timed(group: Group) -> bool:
        return any(times[-1] > times[0] for run in group.runs for times, _ in run.curves.values())

    remedy = "simulate requests that arrive at different times"
    chart = _at_highest_rate(_having(groups, timed, "utilisation over time", remedy))
    types = list(dict.fromkeys(t for g in chart.groups for run in g.runs for t in run.curves))
    figure, panels = _frame(len(chart.panels) * len(types), min(len(types), 4), height=1.9)
    cells = [(panel, kind) for panel in chart.panels for kind in types]
    for (panel, kind), axes in zip(cells, panels, strict=True):
        for number, (group, *_) in chart.members(panel):
            if curve := _mean_curve(group, kind):
                times, points = curve
                look = chart.line(number)
                axes.plot(times, [point.mean for point in points], **look)
                band = {"color": look["color"], "alpha": 0.15, "linewidth": 0}
                axes.fill_between(times, *_ends(points), **band)
        axes.set_title(chart.title(panel, kind))
    return _finish(figure, panels, "time", "busy utilisation")


def _mean_curve(group: Group, kind: str) -> tuple[Any, list[Estimate]] | None:
    """The mean over instances, for as long as the shortest run lasts."""
    runs = [run for run in group.runs if kind in run.curves]
    if not runs:
        return None
    times = min((run.curves[kind][0] for run in runs), key=lambda times: times[-1])
    instances: dict[object, list[Any]] = {}
    for run in runs:
        instances.setdefault(run.instance, []).append(np.interp(times, *run.curves[kind]))
    table = np.array([np.mean(curves, axis=0) for curves in instances.values()])
    return times, [Estimate.of(column).within(0.0, 1.0) for column in table.T.tolist()]


def _times(groups: list[Group]) -> Figure:
    remedy = "simulate with --timings, or set timings = true in the study"
    timed = _having(groups, lambda g: ("seconds", "mean") in g.figures, "decision times", remedy)
    chart = _at_highest_rate(timed)
    figure, panels = _frame(len(chart.panels))
    shares = np.linspace(0, 1, 401)
    for panel, axes in zip(chart.panels, panels, strict=True):
        for number, (group, *_) in chart.members(panel):
            seconds = np.concatenate([run.seconds for run in group.runs])
            milliseconds = 1000 * np.maximum(np.quantile(seconds, shares), 1e-6)
            axes.plot(milliseconds, shares, **chart.line(number))
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.set_title(chart.title(panel))
    low, high = np.log10(panels[0].get_xlim())
    panels[0].set_xlim(10.0 ** math.floor(low), 10.0 ** math.ceil(high))
    return _finish(figure, panels, "decision time (ms)", "share decided within it")


def _margins(points: list[Estimate]) -> Floats:
    """Error bars, as a row below and a row above the means. A single value has none."""
    margins = [point.margins if point.n > 1 else (np.nan, np.nan) for point in points]
    return np.array(margins).reshape(-1, 2).T


def _ends(points: list[Estimate]) -> tuple[Floats, Floats]:
    means = np.array([point.mean for point in points])
    below, above = np.nan_to_num(_margins(points))
    return means - below, means + above


def _having(groups: list[Group], test: Callable[[Group], Any], what: str, how: str) -> list[Group]:
    if found := [group for group in groups if test(group)]:
        return found
    raise Unplottable(f"there is no {what} to plot", how, Exit.EMPTY)


def _at_highest_rate(groups: list[Group]) -> _Chart:
    rates = {group.options.get("rate") for group in groups}
    numbers = [rate for rate in rates if isinstance(rate, int | float)]
    if len(numbers) < 2:
        return _Chart(groups)
    top = max(numbers)
    return _Chart([g for g in groups if g.options["rate"] == top], note=f"λ = {spell(top)}")


def _frame(count: int, columns: int = 2, height: float = 2.4) -> tuple[Figure, list[Axes]]:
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


def _finish(figure: Figure, panels: Sequence[Axes], across: str, up: str) -> Figure:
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


_KINDS: dict[str, Callable[[list[Group]], Figure]] = {
    "blocking": lambda groups: _blocking(groups, ("blocking",), "blocking probability"),
    "capacity": lambda groups: _blocking(groups, ("capacity_blocking",), "capacity blocking"),
    "slices": _slices,
    "utilisation": _utilisation,
    "times": _times,
}
