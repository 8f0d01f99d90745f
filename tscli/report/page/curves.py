"""Groups of runs as the page's curves: each figure's estimates, by panel and series."""

from tscli.model.estimates import Estimate
from tscli.model.types import Record
from tscli.report.chart import OFF_AXIS, Chart, axis_of
from tscli.report.groups import Group
from tscli.report.metrics import Key, is_share
from tscli.report.steady import warmup_words
from tscli.report.tables import (
    BLOCKING,
    DELIVERED,
    OVERBOOKING,
    PROTECTION,
    REVENUE,
    SERVICE,
    SPARE,
    TIMES,
)


def curves(groups: list[Group]) -> Record | None:
    """None if there is nothing to compare."""
    decided = [group for group in groups if group.figures.get(("blocking",))]
    if not decided:
        return None
    across = axis_of(decided)
    chart = Chart(decided, across, most=len(decided))
    placed = [
        (group, {"panel": panel, "series": series, "x": _place(group, across)})
        for panel, name in enumerate(chart.panels)
        for series, members in chart.members(name)
        for group in members
    ]
    figures = [_figure(key, name, placed) for key, name in _names(decided).items()]
    return {
        "across": "arrival rate" if across == "rate" else across,
        "panels": [chart.title(panel) for panel in chart.panels],
        "series": [name or "all runs" for name in chart.series],
        "figures": [figure for figure in figures if figure["points"]],
    }


def _figure(key: Key, name: str, placed: list[tuple[Group, Record]]) -> Record:
    """It is that of the steady state if every group has one, as in the plots."""
    states = [group.steady for group, _ in placed]
    is_steady = all(s.shares for s in states) and any(key in s.shares for s in states)
    points = []
    for group, where in placed:
        found = (group.steady.shares if is_steady else group.figures).get(key)
        if isinstance(found, Estimate):
            caution = group.steady.caution if is_steady else None
            ends = {"mean": found.mean, "low": found.low, "high": found.high}
            points.append(where | ends | {"caution": caution, "runs": len(group.runs)})
    basis = f"After {warmup_words(states)}." if is_steady else "Means over the runs."
    return {"name": name, "isShare": is_share(key), "basis": basis, "points": points}


def _place(group: Group, across: str) -> float | None:
    return group.options[across] if across and group.options[across] not in OFF_AXIS else None


def _names(groups: list[Group]) -> dict[Key, str]:
    names = dict(BLOCKING)
    for key in sorted({key for group in groups for key in group.figures}):
        if key[0] == "slice_types" and key[2:] == ("blocking",):
            names[key] = f"blocking of type {key[1]}"
        elif key[0] == "utilisation" and key[2:] == ("busy",):
            names[key] = f"{key[1]} utilisation, weighted by load"
        elif key[0] == "spare":
            names[key] = f"spare {key[1]} {SPARE[key[2]]}"
    names |= {("overbooking", name): words for name, words in OVERBOOKING.items()}
    names["backed",] = PROTECTION["backed",]
    if any(group.figures.get(("hit",)) for group in groups):
        names |= DELIVERED
    return names | SERVICE | REVENUE | TIMES
