"""Demands from a traffic matrix: a row for each source and a column for each target."""

import re
from collections import Counter
from dataclasses import replace

from tscli.artifacts.tables.headings import Units, heading, units_in_prose
from tscli.artifacts.tables.names import Known, counted, is_total, listed
from tscli.artifacts.tables.quantities import quantity
from tscli.artifacts.tables.table import Row, Table, find_header, located, tell
from tscli.faults import Exit, Fault
from tscli.workload.demand_table import COLUMNS
from tscli.workload.demands import Demand, flow, node_named

_NOTHING = {"", "-", "\u2013", "x", "nan", "na", "n/a"}
_NUMBERS = re.compile(r"[\d.eE+\s,;-]+")


def parse_matrix(text: str, name: str, nodes: Known) -> Table:
    """The matrix with the nodes' names above and beside it, which the file may leave out."""
    if bare := _of_numbers_alone(text, name, nodes):
        tell(name, "took the rows and columns as the nodes in the stream's order")
        return _with_row_names(bare)
    # Where nodes are numbered, a row of amounts may hold more of their names than the header.
    _, header = find_header(text, nodes.matches, enough=2)
    targets = [title for title in header.cells[1:] if title and not is_total(title)]
    if 2 * sum(bool(nodes.matches(title)) for title in targets) <= len(targets):
        remedy = (
            "head a list with source, target and bandwidth (or give --map), "
            "or a matrix with the names of the stream's nodes"
        )
        raise Fault("found no header", remedy, Exit.SYNTAX, name)
    titles = set(filter(None, header.cells))
    table = Table.parse(text, name, titles.__contains__).without_margins(nodes.matches)
    if not nodes.matches(table.header.cells[0]):
        return table
    if len(table.rows) != (size := len(table.header.cells)):
        cause = f"there are {size} nodes in the header and {counted(len(table.rows), 'row')}"
        remedy = "begin each row with its source, and the header with an empty cell"
        raise Fault(cause, remedy, Exit.SYNTAX, table.place(table.header))
    return _with_row_names(table)


def _of_numbers_alone(text: str, name: str, nodes: Known) -> Table | None:
    """The matrix, if it has a row and a column for each node and nothing else, as NumPy's has."""
    lines = {number: line.strip() for number, line in enumerate(text.split("\n"), 1)}
    lines = {number: line for number, line in lines.items() if line and line[0] != "#"}
    if len(lines) != len(nodes.ids) or not all(map(_NUMBERS.fullmatch, lines.values())):
        return None
    delimiter = next((d for d in ";\t," if d in lines[min(lines)]), None)
    rows = [Row(n, [cell.strip() for cell in line.split(delimiter)]) for n, line in lines.items()]
    if not all(len(row.cells) == len(rows) and row.cells[0] for row in rows):
        return None
    header = Row(min(lines), [f"id:{id}" for id in nodes.ids])
    return Table(name, ";" if delimiter == ";" else ",", header, rows)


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
        targets = [node_named(title, nodes) for title in table.header.cells[1:]]
        if twice := [id for id, times in Counter(targets).items() if times > 1]:
            raise Fault(f"node {twice[0]!r} has two columns", "keep one", Exit.REFERENCE)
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
    if partial := sorted(sources ^ set(targets)):
        tell(table.name, f"there is only a row, or only a column, for {listed(partial)}")
    return demands
