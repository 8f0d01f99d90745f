"""A table of links, in CSV or aligned by spaces, with or without a table of nodes."""

from collections.abc import Iterator
from dataclasses import replace
from unicodedata import normalize

from tscli.artifacts.tables.headings import Fields, Overrides, heading, units_in_prose
from tscli.artifacts.tables.names import Known, fold, spellings, whole
from tscli.artifacts.tables.table import SPACES, Row, Table, find_header, located
from tscli.faults import Exit, Fault
from tscli.topology.formats.attributes import GROUPS, LINK_FIELDS, NODE_FIELDS, Interpreter
from tscli.topology.formats.graph import Attributes, Graph

_NODE_COLUMNS = NODE_FIELDS | spellings(id="node node_id")
_ENDS = ("source", "target")
_Entry = tuple[list[str], Attributes, str]


def delimiter(text: str, overrides: Overrides) -> str | None:
    """What parts the cells, if `text` begins like a table of links."""
    fields = overrides.over(LINK_FIELDS)
    found, header = find_header(text, lambda cell: heading(cell, fields))
    ends = {fields.get(fold(title)) for title in header.cells} & set(_ENDS)
    return found if len(ends) >= (2 if found in SPACES else 1) and header.cells[1:] else None


def read(
    links: tuple[str, str], nodes: tuple[str, str] | None, decimal: str | None, overrides: Overrides
) -> Graph:
    """Read the tables, each given as its text and its name."""
    graph = Graph(links[1])

    def rows(table: Table, kind: str, fields: Fields, *own: str) -> Iterator[_Entry]:
        """Each row's cells for the fields `own`, its other filled cells by title, and its place."""
        naming = {name: field for name, field in fields.items() if field in own}
        columns, titles = table.columns(naming, lambda title: True), table.header.cells
        table.require(columns, *own)
        shaping = [n for field in own for n in columns if columns[n].field == field]
        is_numeric = Interpreter(graph, kind, overrides).is_numeric
        numeric = [n for n, title in enumerate(titles) if n not in shaping and is_numeric(title)]
        graph.marks[kind] = table.decimal_mark(numeric, decimal)
        graph.columns += titles
        for row in table.rows:
            others = {titles[n]: c for n, c in enumerate(row.cells) if c and n not in shaping}
            yield [row.cells[n] for n in shaping], others, table.place(row)

    fields = overrides.over(LINK_FIELDS)
    table = Table.parse(*links, lambda cell: heading(cell, fields)).without_index()
    ends = [n for n, title in enumerate(table.header.cells) if fields.get(fold(title)) in _ENDS]
    table = table.without_totals(lambda row: all(row.cells[n] for n in ends))
    graph.units = units_in_prose(table.notes, fields)
    for pair, attributes, place in rows(table, "link", fields, *_ENDS):
        graph.add_edge(pair[0], pair[1], False, attributes, place)
    if not nodes:
        graph.declare_ends()
        _refuse_look_alikes(graph)
        return graph
    linked = {end for edge in graph.edges for end in edge[:2]}
    table, fields = _node_table(nodes, overrides.over(_NODE_COLUMNS, GROUPS["node"]))
    table = table.without_totals(lambda row: next(filter(None, row.cells)) in linked)
    for [id], attributes, place in rows(table, "node", fields, "id"):
        graph.add_node(id, attributes, place)
    if not graph.nodes:
        raise Fault("the table has no rows", "add the nodes", Exit.EMPTY, table.name)
    _resolve_ends(graph, fields)
    return graph


def _node_table(source: tuple[str, str], fields: Fields) -> tuple[Table, Fields]:
    """The table, in which the id is the column of that name, else `name`, else pandas' index."""
    table = Table.parse(*source, lambda cell: heading(cell, fields))
    line, titles = table.header
    if any(fields.get(fold(title)) == "id" for title in titles):
        return table.without_index(), fields
    if titles[0] or "name" in map(fold, titles):
        return table.without_index(), {**fields, "name": "id"}
    return replace(table, header=Row(line, ["id", *titles[1:]])), fields


def _resolve_ends(graph: Graph, fields: Fields) -> None:
    """Links name nodes by id or, where some end is no id, by label too."""
    labels: dict[str, list[str]] = {}
    for id, node in graph.nodes.items():
        for name, value in node.attributes.items():
            if fields.get(fold(name)) == "label":
                labels.setdefault(value, []).append(id)
    known = Known("node", graph.nodes)
    if not all(known.get(end) for edge in graph.edges for end in edge[:2]):
        known = Known("node", graph.nodes, labels)
    for number, edge in enumerate(graph.edges):
        with located(edge.place):
            source, target = map(known.one, edge[:2])
        graph.edges[number] = edge._replace(source=source, target=target)


def _refuse_look_alikes(graph: Graph) -> None:
    """With no list of nodes to check against, a second spelling would become a second node."""
    seen: dict[str, str] = {}
    for id, node in graph.nodes.items():
        if (other := seen.setdefault(normalize("NFKC", whole(id)).casefold(), id)) != id:
            remedy = "spell them alike, or declare both with --nodes"
            cause = f"{id!r} and {other!r} look like one node"
            raise Fault(cause, remedy, Exit.REFERENCE, node.place)
