"""Demands from a traffic matrix: a row for each source and a column for each target."""

import re
from collections import Counter
from dataclasses import replace

from tscli.artifacts.tables.headings import Units, heading, units_in_prose
from tscli.artifacts.tables.names import Known, counted
from tscli.artifacts.tables.quantities import quantity
from tscli.artifacts.tables.table import Row, Table, located, tell
from tscli.faults import Exit, Fault
from tscli.workload.demand_table import COLUMNS
from tscli.workload.demands import Demand, flow, node_named

_NOTHING = {"", "-", "\u2013", "x", "nan", "na", "n/a"}
_NUMBERS = re.compile(r"[\d.eE+\s,;-]+")


def parse_matrix(text: str, name: str, nodes: Known) -> Table:
    """The matrix with the nodes' names above and beside it, which the file may leave out."""
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line and not line.startswith("#")]
    if len(lines) == len(nodes.ids) and all(_NUMBERS.fullmatch(line) for _, line in lines):
        gap = (
            r"\s*;\s*" if ";" in text else r"\s+" if re.search(r"\d[ \t]+\d", text) else r"\s*,\s*"
        )
        rows = [Row(number, re.split(gap, line)) for number, line in lines]
        if all(len(row.cells) == len(rows) and row.cells[0] for row in rows):
            tell(name, "took the rows and columns as the nodes in the stream's order")
            header = Row(lines[0][0], [f"id:{id}" for id in nodes.ids])
            return _with_row_names(Table(name, ";" if ";" in text else ",", header, rows))
    table = Table.parse(text, name, nodes.matches)
    titles = table.header.cells
    if sum(bool(nodes.matches(title)) for title in titles) * 2 <= max(len(titles), 2):
        remedy = (
            "head a list with source, target and bandwidth (or give --map), "
            "or a matrix with the names of the stream's nodes"
        )
        raise Fault("found no header", remedy, Exit.SYNTAX, name)
    table = table.without_margins(nodes.matches)
    is_square = len(table.rows) == len(table.header.cells)
    if nodes.matches(titles[0]) and not is_square:
        cause = f"there are {len(titles)} nodes in the header and {counted(len(table.rows), 'row')}"
        remedy = "begin each row with its source, and the header with an empty cell"
        raise Fault(cause, remedy, Exit.SYNTAX, table.place(table.header))
    return _with_row_names(table) if nodes.matches(titles[0]) else table


def _with_row_names(table: Table) -> Table:
    line, names = table.header
    rows = [Row(row.line, [name, *row.cells]) for name, row in zip(names, table.rows, strict=True)]
    return replace(table, header=Row(line, ["", *names]), rows=rows)


def corner_units(table: Table) -> Units:
    """The unit that the first cell states, as `Gbit/s` or `from/to (Gbit/s)` does."""
    corner = table.header.cells[0]
    unit = re.split(r"[\s(\[]", corner.rstrip(")]"))[-1]
    known = heading(unit, COLUMNS)
    return {"bandwidth": known.unit} if known and known.unit else units_in_prose(corner, COLUMNS)


def matrix_demands(table: Table, nodes: Known, unit: str, decimal: str | None) -> list[Demand]:
    """The entries above 0, row by row."""
    with located(table.place(table.header)):
        targets = _once([node_named(title, nodes) for title in table.header.cells[1:]])
    mark = table.decimal_mark(range(1, len(targets) + 1), decimal)
    demands, sources = [], set()
    for row in table.rows:
        with located(place := table.place(row)):
            if (source := node_named(row.cells[0], nodes)) in sources:
                raise Fault(f"node {source!r} has two rows", "keep one", Exit.REFERENCE)
            sources.add(source)
            for target, cell in zip(targets, row.cells[1:], strict=True):
                if cell.casefold() not in _NOTHING and (
                    amount := quantity(cell, "bandwidth", unit, mark)
                ):
                    demands.append(flow(place, source, target, amount))
    return demands


def _once(ids: list[str]) -> list[str]:
    if twice := [id for id, times in Counter(ids).items() if times > 1]:
        raise Fault(f"node {twice[0]!r} has two columns", "keep one", Exit.REFERENCE)
    return ids
