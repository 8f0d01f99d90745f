"""Lists of demands that are a series of matrices: with a column of times, or a column for each."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cache
from itertools import pairwise

from tscli.artifacts.tables import times
from tscli.artifacts.tables.headings import Fields, heading
from tscli.artifacts.tables.names import Known, fold
from tscli.artifacts.tables.stamps import stamp
from tscli.artifacts.tables.table import Row, Table, located, tell
from tscli.artifacts.tables.units import factor
from tscli.faults import Exit, Fault
from tscli.workload.demand_options import RequestsImport
from tscli.workload.demands import Demand, node_named
from tscli.workload.matrices.matrix import Matrix
from tscli.workload.matrices.series import are_step_numbers, clocks, exact, usual_step
from tscli.workload.matrices.sheet import head
from tscli.workload.matrices.starts import packed_time

_STEPS = {"t", "step", "timestep", "slot", "timeslot", "period", "snapshot", "hour", "minute"}
_ENDS = ("source", "target")
_RECUR = "the same pairs recur, so took each time's rows as a matrix; see --series"
_ARROW = " ?(?:->|→) ?"


def with_time_column(table: Table, fields: Fields) -> Table:
    """Take a column such as `step` or `hour` as the time, if there is no other."""
    line, titles = table.header
    known = [heading(title, fields) for title in titles]
    steps = [n for n, title in enumerate(titles) if fold(title) in _STEPS and not known[n]]
    if len(steps) != 1 or any(column and column.field == "arrival" for column in known):
        return table
    title = titles[steps[0]]
    tell(table.name, f"took the column {title!r} as the time")
    time = f"time ({title})" if factor(title, "arrival") else "time"
    return replace(table, header=Row(line, [time if t == title else t for t in titles]))


def as_series(demands: list[Demand], table: Table, settings: RequestsImport) -> None:
    """If the demands of each time are a matrix, let them hold until the next time."""
    is_asked = _is_asked(settings)
    if any("holding" in demand.values for demand in demands):
        if is_asked:
            cause = "its demands have holding times of their own"
            raise Fault(cause, "leave out --interval and --series", Exit.USAGE, table.name)
        return
    at: dict[Decimal, list[Demand]] = defaultdict(list)
    for demand in demands:
        at[exact(demand.values.get("arrival", 0))].append(demand)
    starts = sorted(at)
    if not is_asked:
        step = usual_step(starts)
        is_even = all(later - start == step for start, later in pairwise(starts))
        groups = ([(d.values["source"], d.values["target"]) for d in at[t]] for t in starts)
        has_ids = "id" in demands[0].values
        if has_ids or not (_may_be_series(table, settings) and _recur(groups, is_even)):
            return
        tell(table.name, _RECUR)
    length = exact(settings.interval) if settings.interval else None
    moments = starts
    if length and are_step_numbers(starts):
        moments = [number * length for number in range(len(starts))]
    for start, clock in zip(
        starts, clocks(moments, [length] * len(starts), table.name), strict=True
    ):
        for demand in at[start]:
            demand.values.update(clock)


def _recur(groups: Iterable[list[tuple[str, str]]], is_even: bool) -> bool:
    """Whether rows measure the same pairs again and again, and are not orders for new slices.

    Each group holds the pairs of one time, and `is_even` says that the times are evenly spaced.
    """
    earlier: set[tuple[str, str]] = set()
    sizes, again = [], 0
    for group in groups:
        if len(pairs := set(group)) < len(group):
            return False
        again += len(earlier & pairs)
        sizes.append(len(earlier := pairs))
    return 2 * again >= sum(sizes[1:]) > 0 and (is_even or sum(sizes) >= 2 * len(sizes))


def row_matrices(
    table: Table, fields: Fields, nodes: Known, unit: str, settings: RequestsImport
) -> list[Matrix]:
    """The series in a list of times, ends and amounts alone, if it is plainly one.

    `as_series` takes any list, but needs four times the memory.
    """
    titles = table.header.cells
    known = {c.field: (n, c) for n, title in enumerate(titles) if (c := heading(title, fields))}
    if len(titles) != 4 or known.keys() != {"arrival", "bandwidth", *_ENDS}:
        return []
    time, a, b, value = (known[field][0] for field in ("arrival", *_ENDS, "bandwidth"))
    at: dict[str, list[Row]] = defaultdict(list)
    for row in table.rows:
        at[row.cells[time]].append(row)
    groups = ([(row.cells[a], row.cells[b]) for row in rows] for rows in at.values())
    is_filled = all(all(row.cells) for row in table.rows)
    if not (is_filled and _may_be_series(table, settings) and _recur(groups, is_even=False)):
        return []
    if not _is_asked(settings):
        tell(table.name, _RECUR)
    mark, node = (
        table.decimal_mark([value], settings.decimal),
        cache(lambda name: node_named(name, nodes)),
    )
    matrices = []
    for cell, rows in at.items():
        place = table.place(rows[0])
        matrices.append(matrix := Matrix(place, unit, cell, "", titles[time], table.notes))
        amounts = matrix.read((row.cells[value] for row in rows), mark)
        for row in rows:
            with located(table.place(row)):
                matrix.add(node(row.cells[a]), node(row.cells[b]), next(amounts))
    return matrices


def _is_asked(settings: RequestsImport) -> bool:
    return settings.series == "yes" or bool(settings.interval and settings.series != "no")


def _may_be_series(table: Table, settings: RequestsImport) -> bool:
    """Slices arrive, and measurements do not."""
    has_arrivals = any(fold(title).startswith("arrival") for title in table.header.cells)
    return _is_asked(settings) or not (settings.series == "no" or has_arrivals)


def has_pairs_as_rows(text: str, nodes: Known) -> bool:
    """Whether the last of the first lines begins with a pair such as `a->b`, and an amount."""
    line = head(text).rstrip().rpartition("\n")[2].replace('"', "")
    found = re.match(rf"([^,;\t]+?){_ARROW}[^,;\t>→]+[,;\t\s]+[\d.,;]", line)
    return bool(found and nodes.matches(found[1]))


def with_ends(text: str, name: str) -> Table:
    """Such a table, with a source and a target in place of each pair."""
    above = re.split(rf"(?m)^[^#\n]*{_ARROW}", head(text))[0].rstrip().rpartition("\n")[2]
    table = Table.parse(text, name, lambda cell: cell and cell in above)
    if re.search(_ARROW, table.header.cells[0]):
        remedy = "head each column with its time, or the one column with bandwidth"
        raise Fault("found no header", remedy, Exit.SYNTAX, name)
    rows = []
    for row in table.rows:
        if len(ends := re.split(_ARROW, row.cells[0])) != 2:
            cause = f"{row.cells[0][:60]!r} is not a pair of nodes"
            raise Fault(cause, "write SOURCE->TARGET", Exit.SYNTAX, table.place(row))
        rows.append(Row(row.line, [*ends, *row.cells[1:]]))
    line, (_, *others) = table.header
    return replace(table, header=Row(line, [*_ENDS, *others]), rows=rows)


def time_columns(table: Table, fields: Fields) -> tuple[list[int], list[int]] | None:
    """The columns of the ends and those of the times, if the table has these and no others."""
    titles = table.header.cells
    known = [column and column.field for column in (heading(title, fields) for title in titles)]
    if any(known.count(end) != 1 for end in _ENDS):
        return None
    others = [n for n, field in enumerate(known) if field not in _ENDS]
    if len(others) < 2 or not all(_time(titles[n]) for n in others):
        return None
    return [known.index(end) for end in _ENDS], others


def column_matrices(
    table: Table, columns: tuple[list[int], list[int]], nodes: Known, unit: str, mark: str
) -> Iterator[Matrix]:
    """A matrix for each column of a table that has a row for each pair."""
    tell(table.name, "reading as a matrix in each column, with a row for each pair")
    ends, others = columns
    table = table.without_totals(lambda row: all(nodes.matches(row.cells[n]) for n in ends))
    matrices = [
        Matrix(table.place(table.header), unit, _time(table.header.cells[n]), notes=table.notes)
        for n in others
    ]
    for row in table.rows:
        with located(table.place(row)):
            source, target = (node_named(row.cells[n], nodes) for n in ends)
            amounts = matrices[0].read((row.cells[n] for n in others), mark)
            for matrix, amount in zip(matrices, amounts, strict=True):
                matrix.add(source, target, amount)
    return iter(matrices)


def _time(title: str) -> str:
    """The time that heads a column: `10:05`, `300`, or the number in `t3`."""
    if stamp(title) or times.is_bare(title):
        return title
    found = re.fullmatch(r"(?i)(?:t|h|tm|time|step|slot|hour|period)[ _=]?(\d+)", title)
    return found[1] if found else packed_time(title)
