"""The kinds of plot that a report offers."""

import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from tscli.faults import Exit
from tscli.model.estimates import Estimate
from tscli.model.types import Floats
from tscli.report import canvas
from tscli.report.chart import OFF_AXIS, Chart, Unplottable, axis_of, finish, frame, on_axis
from tscli.report.findings import Report
from tscli.report.flat_options import spell
from tscli.report.groups import Group
from tscli.report.metrics import Figures, Key
from tscli.report.steady import warmup_words


def plot(report: Report, kind: str = "blocking") -> Figure:
    """`kind` is blocking, capacity, delivered, slices, utilisation or times."""
    with canvas.style():
        return _KINDS[kind](report.groups)


def _share(groups: list[Group], key: Key, name: str) -> Figure:
    groups = _having(groups, lambda group: group.figures.get(key), name, "decide some requests")
    across = axis_of(groups)
    chart = Chart(groups, across)
    if not across:
        return _bars(chart, {key: "all requests"}, "", name)
    figure, panels = frame(len(chart.panels))
    shown = _shown(figure, groups, [key])
    for panel, axes in zip(chart.panels, panels, strict=True):
        for number, members in chart.members(panel):
            levels = [group for group in members if group.options[across] in OFF_AXIS]
            curve = [group for group in members if group not in levels]
            for group in levels:
                look = chart.line(number)
                if curve:
                    look.update(label=None, linewidth=0.6)
                axes.axhline(shown[group][key].mean, **look)
                (low,), (high,) = _ends([shown[group][key]])
                axes.axhspan(low, high, color=look["color"], alpha=0.12, linewidth=0)
                _flag(axes, group, key, max(on_axis(groups, across)), shown[group][key])
            if points := [shown[group][key] for group in curve]:
                x, means = [g.options[across] for g in curve], [point.mean for point in points]
                look = chart.marked_line(number)
                axes.errorbar(x, means, _margins(points), capsize=2, elinewidth=0.7, **look)
                for group, point in zip(curve, points, strict=True):
                    _flag(axes, group, key, group.options[across], point)
        axes.set_title(chart.title(panel))
        whole = all(float(value).is_integer() for value in on_axis(groups, across))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=whole))
    return finish(figure, panels, "arrival rate λ" if across == "rate" else across, name)


def _shown(figure: Figure, groups: list[Group], keys: Collection[Key]) -> dict[Group, Figures]:
    """The figures to draw: those of the steady state, under a caption, if every group has them."""
    states = [group.steady for group in groups]
    if not all(state.shares.keys() & keys for state in states):
        return {group: group.figures for group in groups}
    lines = [f"After {warmup_words(states)}; 95% intervals"]
    if cautions := dict.fromkeys(state.caution for state in states if state.caution):
        lines.append(f"* No steady state: {', or '.join(cautions)}")
    figure.supxlabel("\n".join(lines), fontsize=7)
    figure.set_figheight(figure.get_figheight() + 0.14 * len(lines))
    return {group: group.steady.shares for group in groups}


def _flag(axes: Axes, group: Group, key: Key, x: float, point: Estimate) -> None:
    """Star an estimate that was meant for a steady state, and found none."""
    if group.steady.caution and group.steady.shares.get(key) is point:
        axes.annotate("*", (x, point.mean), (2, 0), textcoords="offset points", fontsize=10)


def _slices(groups: list[Group]) -> Figure:
    def types(group: Group) -> dict[Key, str]:
        found = (key for key, value in group.figures.items() if isinstance(value, Estimate))
        return {key: key[1] for key in found if key[0] == "slice_types" and key[2] == "blocking"}

    remedy = "decide requests that have a slice_type"
    chart = _at_highest_rate(_having(groups, types, "blocking by slice type", remedy))
    keys = dict(sorted(item for group in chart.groups for item in types(group).items()))
    return _bars(chart, keys, "slice type", "blocking probability")


def _bars(chart: Chart, keys: dict[Key, str], across: str, name: str) -> Figure:
    figure, panels = frame(len(chart.panels))
    width, shown = 0.8 / len(chart.series), _shown(figure, chart.groups, keys)
    for panel, axes in zip(chart.panels, panels, strict=True):
        for number, (group, *_) in chart.members(panel):
            bars = {x: e for x, key in enumerate(keys) if (e := shown[group].get(key))}
            shift = width * (number + 0.5) - 0.4
            for x, bar in bars.items():
                _flag(axes, group, [*keys][x], x + shift, bar)
            axes.bar(
                np.array(list(bars)) + shift,
                [bar.mean for bar in bars.values()],
                width,
                yerr=_margins([*bars.values()]),
                error_kw={"elinewidth": 0.7, "capsize": 2, "capthick": 0.7},
                **chart.bar(number),
            )
        names = [canvas.label(text, 20) for text in keys.values()]
        axes.set_xticks(range(len(keys)), names, rotation=90 * (len("".join(names)) > 36))
        axes.set_title(chart.title(panel))
    return finish(figure, panels, across, name)


def _utilisation(groups: list[Group]) -> Figure:
    def timed(group: Group) -> bool:
        return any(times[-1] > times[0] for run in group.runs for times, _ in run.curves.values())

    remedy = "simulate requests that arrive at different times"
    chart = _at_highest_rate(_having(groups, timed, "utilisation over time", remedy))
    types = list(dict.fromkeys(t for g in chart.groups for run in g.runs for t in run.curves))
    figure, panels = frame(len(chart.panels) * len(types), min(len(types), 4), height=1.9)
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
    return finish(figure, panels, "time", "busy utilisation")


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
    figure, panels = frame(len(chart.panels))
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
    return finish(figure, panels, "decision time (ms)", "share decided within it")


def _margins(points: list[Estimate]) -> Floats:
    """Error bars, as a row below and a row above the means. Values with no spread have none."""
    margins = [(np.nan, np.nan) if p.low is None or p.is_flat else p.margins for p in points]
    return np.array(margins).reshape(-1, 2).T


def _ends(points: list[Estimate]) -> tuple[Floats, Floats]:
    means = np.array([point.mean for point in points])
    below, above = np.nan_to_num(_margins(points))
    return means - below, means + above


def _having(groups: list[Group], test: Callable[[Group], Any], what: str, how: str) -> list[Group]:
    if found := [group for group in groups if test(group)]:
        return found
    raise Unplottable(f"there is no {what} to plot", how, Exit.EMPTY)


def _at_highest_rate(groups: list[Group]) -> Chart:
    rates = {group.options.get("rate") for group in groups}
    numbers = [rate for rate in rates if isinstance(rate, int | float)]
    if len(numbers) < 2:
        return Chart(groups)
    top = max(numbers)
    return Chart([g for g in groups if g.options["rate"] == top], note=f"λ = {spell(top)}")


_KINDS: dict[str, Callable[[list[Group]], Figure]] = {
    "blocking": lambda groups: _share(groups, ("blocking",), "blocking probability"),
    "capacity": lambda groups: _share(groups, ("capacity_blocking",), "capacity blocking"),
    "delivered": lambda groups: _share(groups, ("delivered",), "share of promised time delivered"),
    "slices": _slices,
    "utilisation": _utilisation,
    "times": _times,
}
