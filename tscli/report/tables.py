"""Lay a report out as titled tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tscli.artifacts.display import Table
from tscli.model.types import Record
from tscli.report.additions import addition_tables, check_table
from tscli.report.findings import Report
from tscli.report.flat_options import describe, spell
from tscli.report.groups import Group
from tscli.report.metrics import Figures, Key, Run, load_words, nested
from tscli.report.steady import NOTES, SteadyState, warmup_words
from tscli.simulation.bottlenecks import ResourceFigures

Rows = Sequence[tuple[Record, Figures]]
"""For each row, the options that name it and its figures."""

WORST = 10
"""How many links and hosts a report lists."""

BLOCKING: dict[Key, str] = {
    ("blocking",): "blocking",
    ("capacity_blocking",): "capacity blocking",
    ("blocked_bandwidth",): "blocked bandwidth",
}
BOUND: dict[Key, str] = {
    ("bound", "blocking"): "lower bound",
    ("bound", "distance"): "above the bound",
    ("bound", "lost"): "bound on blocked or dropped",
    ("bound", "lost_distance"): "above that bound",
}
SERVICE: dict[Key, str] = {("cost", "mean"): "mean cost", ("delay", "mean"): "mean delay (ms)"}
REVENUE: dict[Key, str] = {
    ("acceptance",): "acceptance",
    ("revenue",): "revenue",
    ("revenue_rate",): "revenue per unit time",
    ("consumed",): "resources consumed",
    ("revenue_ratio",): "revenue / consumed",
}
MOVES: dict[Key, str] = {("moves",): "moves", ("moves_per_request",): "moves per request"}
CARRIED: dict[Key, str] = {("carried",): "carried bandwidth-time"}
DELIVERED: dict[Key, str] = {("lost",): "blocked or dropped", ("delivered",): "time delivered"}
PROTECTION: dict[Key, str] = {
    ("protected",): "protected slices",
    ("delivered",): "availability",
    ("switched",): "switches to a backup",
    ("backed",): "time with a backup",
}
SPARE = {"of_capacity": "over capacity", "of_working": "over working load"}
OVERBOOKING = {"sold": "peak sold / capacity", "risk": "largest risk"}
TIMES: dict[Key, str] = {
    ("seconds", "mean"): "mean time (s)",
    ("seconds", "median"): "median time (s)",
    ("seconds", "p99"): "99th percentile (s)",
}


def tables(report: Report) -> list[Table]:
    found = _of_trace(report.trace) if report.trace else _of_study(report)
    return [table for table in found if table.rows]


def _of_trace(run: Run) -> Iterator[Table]:
    figures, inventory = run.figures, run.inventory or {}
    tree = nested(figures)
    decided = tree["blocking"] is not None
    whole = _whole([run.steady])
    if shares := run.steady.shares:
        rows: list[list[Any]] = [
            [BLOCKING.get(key) or f"blocking of type {key[1]}", share]
            for key, share in shares.items()
        ]
        yield Table(_steady_title([run.steady]), ["figure", "value"], rows)
        yield _cautions([run.steady])
    if tree["requests"] or "bound" in tree:
        counts = ["requests", "accepted", "rejected", "undecided"] if decided else ["requests"]
        counts += ["open"] * bool(tree["open"])
        extremes = {("cost", "total"): "total cost", ("delay", "max"): "highest delay (ms)"}
        names = _own_names(*counts) | BLOCKING | BOUND | SERVICE | extremes | TIMES
        if tree["handovers"] or "seconds" in tree:
            names["handovers",] = "hand-overs to a MILP"
        rows = [[name, figures[key]] for key, name in names.items() if figures.get(key) is not None]
        yield Table(f"Requests{whole}", ["figure", "value"], rows)
        shown = [*counts, *(key[0] for key in BLOCKING)]
        yield _by_name(f"Slice types{whole}", "slice type", tree.get("slice_types", {}), shown)
        yield _by_name("Rejections", "reason", tree.get("reasons", {}), ["requests", "blocking"])
    if run.resources:
        yield _worst(run.resources, _counted([figures]))
    if "plan" in inventory:
        yield check_table(inventory["plan"])
    if "additions" in inventory:
        yield from addition_tables(inventory["additions"])
    if decided:
        # Where no time passes, the figures that are weighted by time say nothing.
        untimed = _among(REVENUE, "acceptance", "revenue_ratio")
        yield _by_type("Revenue", tree, REVENUE | CARRIED if tree["carried"] else untimed)
        yield _by_type("Slices hit and moved", tree, _disruption([figures]))
        rows = [[*item] for item in tree.get("drop_reasons", {}).items()]
        yield Table("Drops", ["reason", "slices"], rows)
        if "protected" in tree:
            yield _by_type("Protection", tree, PROTECTION)
    if "utilisation" in tree:
        yield from _utilisation(tree["utilisation"], _counted([figures]), **tree["period"])
        yield _by_resource("Capacity held spare", tree.get("spare", {}), SPARE)
    if sold := tree.get("overbooking"):
        title = f"Overbooking at a risk of {sold['allowed']:g}, on the worst resource"
        yield _by_resource(title, sold.get("resources", {}), OVERBOOKING)
    for part in ("changes", "graphs", "candidates", "network", *["workload"] * (not decided)):
        rows = [[_words(name), value] for name, value in inventory.get(part, {}).items()]
        yield Table(part.capitalize(), ["figure", "value"], rows)
    if not decided:
        operators = {
            name: about | {f"{kind} capacity": v for kind, v in about["capacity"].items()}
            for name, about in inventory["operators"].items()
        }
        fields = [name for name in next(iter(operators.values()), ()) if name != "capacity"]
        yield _by_name("Operators", "operator", operators, fields)
        fields = ["pairs", "density", "transitive", "coalitions", "largest"]
        yield _by_name("Trust", "relation", inventory["trust"], fields)


def _steady_title(states: Sequence[SteadyState]) -> str:
    what = "no steady state," if all(state.caution for state in states) else "steady state"
    return f"Blocking: {what} after {warmup_words(states)}, with 95% intervals"


def _cautions(states: Sequence[SteadyState]) -> Table:
    notes = {
        state.status: [state.caution, NOTES[state.status]] for state in states if state.caution
    }
    return Table("Caution", ["finding", "meaning"], [*notes.values()])


def _whole(states: Sequence[SteadyState]) -> str:
    """What a title must add to tell the whole run's blocking from the steady state's."""
    return ", warm-up included" if any(s.warmup and not s.given for s in states) else ""


def _counted(among: Sequence[Figures]) -> str:
    keys = ("protected",), ("overbooking", "allowed")
    return load_words(*(any(key in figures for figures in among) for key in keys))


def _by_resource(title: str, types: Record, names: Mapping[str, str]) -> Table:
    rows = [[name, *map(about.get, names)] for name, about in types.items()]
    return Table(title, ["resource", *names.values()], rows)


def _worst(figures: ResourceFigures, counted: str) -> Table:
    network, title = figures.network, f"Worst links and hosts{counted}"
    if figures.examined < figures.short_of_room:
        title += f" (rejections estimated from {figures.examined} of {figures.short_of_room})"
    columns = figures.columns()
    rows = [
        [network.describe(r), network.operators[network.node_operator[network.resource_node[r]]]]
        + [column.item(r) for column in columns.values()]
        for r in figures.worst(WORST)
    ]
    heading = ["resource", "operator", *("mean utilisation" if c == "mean" else c for c in columns)]
    return Table(title, heading, rows)


def _steady_tables(groups: Sequence[Group], slices: Mapping[Key, str]) -> Iterator[Table]:
    states = [group.steady for group in groups if group.steady.shares]
    rows: Rows = [
        (
            g.options,
            {("runs",): len(g.runs), ("caution",): g.steady.caution}
            | {("warm-up",): None if g.steady.warmup is None else f"{g.steady.warmup:.12g}"}
            | g.steady.shares,
        )
        for g in groups
    ]
    names = _own_names("runs") | BLOCKING | _own_names("warm-up", "caution")
    yield _by_group(_steady_title(states), rows, names)
    yield _cautions(states)
    yield _by_group("Blocking by slice type, after the warm-up", rows, slices)


def _disruption(among: Sequence[Figures]) -> dict[Key, str]:
    """The figures of a changing network, as far as anything happened in it."""
    hit, moved = (any(figures.get((name,)) for figures in among) for name in ("hit", "moves"))
    return (_own_names("hit", "restored", "dropped") | DELIVERED if hit else {}) | (
        MOVES if moved else {}
    )


def _by_type(title: str, tree: Record, names: Mapping[Key, str]) -> Table:
    """A row for each figure, and a column for all slices and for each type of them."""
    types = tree.get("slice_types", {})
    rows = [
        [name, *(about.get(field) for about in (tree, *types.values()))]
        for (field,), name in names.items()
        if tree[field] is not None
    ]
    return Table(title, ["figure", "all slices", *types], rows)


def _utilisation(types: Record, counted: str, start: float, end: float) -> Iterator[Table]:
    first, last = (f"{time:.0f}" if time >= 1e6 else f"{time:g}" for time in (start, end))
    when = f"from time {first} to {last}" if end > start else f"at time {first}"
    yield _by_name(f"Utilisation {when}{counted}", "resource", types, ["mean", "busy"])
    operators = dict.fromkeys(name for about in types.values() for name in about["operators"])
    rows = [
        [name, *(about["operators"].get(name) for about in types.values())] for name in operators
    ]
    yield Table(f"Mean utilisation by operator{counted}", ["operator", *types], rows)


def _by_name(title: str, heading: str, items: Mapping[str, Record], fields: list[str]) -> Table:
    fields = [f for f in fields if any(item.get(f) is not None for item in items.values())]
    rows = [[name, *(item.get(f) for f in fields)] for name, item in items.items()]
    return Table(title, [heading, *map(_words, fields)], rows)


def _of_study(report: Report) -> Iterator[Table]:
    totals = report.totals()
    rows: Rows = [(group.options, group.figures) for group in report.groups]
    keys = list(dict.fromkeys(key for _, figures in rows for key in figures))
    types = sorted({key[1] for key in keys if key[0] == "slice_types"})
    slices: dict[Key, str] = {("slice_types", label, "blocking"): label for label in types}
    changes = _disruption([group.figures for group in report.groups])
    reasons = {k: k[1] for k in keys if k[0] == "reasons" and k[2] == "blocking"}
    loads = {k: f"{k[1]} {k[2]}" for k in keys if k[0] == "utilisation" and k[2] != "operators"}
    unusual = [name for name in ("failed", "undecided", "open") if totals[name]]

    if totals["failed"] or totals["missing"]:
        counts = [[name, totals[name]] for name in ("runs", "failed", "missing")]
        yield Table("Incomplete study", ["figure", "value"], counts)
    names = _own_names("runs", "requests", *unusual) | BLOCKING | BOUND
    whole = _whole([group.steady for group in report.groups])
    if any(group.steady.shares for group in report.groups):
        yield from _steady_tables(report.groups, slices)
    yield _by_group(f"Blocking by run{whole}: means with 95% intervals", rows, names)
    if not all(group.steady.shares for group in report.groups):
        yield _by_group(f"Blocking by slice type{whole}", rows, slices)
    yield _by_group(f"Blocking by reason{whole}", rows, reasons)
    plans = [(run.source, (run.inventory or {}).get("additions")) for run in report.runs]
    costs = [[file, added["count"], added["cost"]] for file, added in plans if added]
    yield Table("Added capacity", ["file", "additions", "cost"], costs)
    yield _by_group("Revenue", rows, REVENUE | CARRIED)
    yield _by_group("Slices hit and moved", rows, changes)
    if changes:
        yield _by_group("Slices hit and moved, by type", _typed(rows, types), changes | CARRIED)
    yield _by_group("Drops by reason", rows, {k: k[1] for k in keys if k[0] == "drop_reasons"})
    if ("protected",) in keys:
        yield _by_group("Protection", rows, PROTECTION)
        yield _by_group("Protection by slice type", _typed(rows, types), PROTECTION)
    yield _by_group("Cost and delay of accepted slices", rows, SERVICE)
    yield _by_group(f"Utilisation{_counted([g.figures for g in report.groups])}", rows, loads)
    spare = {k: f"{k[1]} {SPARE[k[2]]}" for k in keys if k[0] == "spare"}
    yield _by_group("Capacity held spare", rows, spare)
    names = {("overbooking", name): words for name, words in OVERBOOKING.items()}
    names |= {
        ("overbooking", "highest", n): f"{words}, any run" for n, words in OVERBOOKING.items()
    }
    yield _by_group("Overbooking, on the worst resource", rows, names)
    if ("seconds", "mean") in keys or any(figures.get(("handovers",)) for _, figures in rows):
        yield _by_group("Decision time", rows, TIMES | {("handovers",): "hand-overs to a MILP"})
    if totals["blocking"] is None:
        yield _by_group("Network", rows, {k: _words(k[1]) for k in keys if k[0] == "network"})

    pairs = [
        (
            d.options | {"minus": describe(d.against)},
            d.figures | (d.steady.figures() if d.steady else {}),
        )
        for d in report.differences
    ]
    names = {("steady_state", "blocking"): "blocking"}
    yield _by_group("Paired differences after the longer warm-up", pairs, names)
    yield _by_group(f"Paired differences{whole}", pairs, _own_names("pairs") | BLOCKING | SERVICE)
    yield _by_group(f"Paired differences in blocking by slice type{whole}", pairs, slices)
    gains = _among(REVENUE, "revenue", "revenue_ratio") | CARRIED
    yield _by_group("Paired differences in revenue and service", pairs, gains | changes)
    failures = [[describe(run["options"]), run["error"]] for run in report.failures]
    yield Table("Failed runs", ["run", "error"], failures)


def _typed(rows: Rows, types: list[str]) -> Rows:
    """A row for each group and slice type."""
    return [
        (
            options | {"slice type": label},
            {key[2:]: value for key, value in figures.items() if key[:2] == ("slice_types", label)},
        )
        for options, figures in rows
        for label in types
    ]


def _by_group(title: str, rows: Rows, names: Mapping[Key, str]) -> Table:
    keys = [key for key in names if any(figures.get(key) is not None for _, figures in rows)]
    if not keys:
        return Table(title, [], [])
    cells = [[*map(spell, row.values()), *map(figures.get, keys)] for row, figures in rows]
    return Table(title, [*rows[0][0], *(names[key] for key in keys)], cells, len(rows[0][0]))


def _among(names: Mapping[Key, str], *fields: str) -> dict[Key, str]:
    return {(field,): names[field,] for field in fields}


def _own_names(*names: str) -> dict[Key, str]:
    return {(name,): name for name in names}


def _words(name: str) -> str:
    special = {"vnfs": "VNFs", "inter_operator_links": "inter-operator links"}
    return special.get(name, name if " " in name else name.replace("_", " "))
