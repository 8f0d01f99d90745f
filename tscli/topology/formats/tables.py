"""A CSV table of links, with or without a table of nodes."""

from collections import Counter
from collections.abc import Iterator, Mapping
from unicodedata import normalize

from tscli.artifacts.tables.names import Known, counted, fold, spellings, whole
from tscli.artifacts.tables.quantities import heading
from tscli.artifacts.tables.table import Table, find_header, located
from tscli.faults import Exit, Fault
from tscli.topology.attributes import LINK_FIELDS, NODE_FIELDS, is_numeric
from tscli.topology.formats.graph import Attributes, Graph

_ENDS = spellings(source="src from node_a node_1", target="destination dst to node_b node_2")
_LINK_COLUMNS = LINK_FIELDS | _ENDS | spellings(directed="")
_NODE_COLUMNS = NODE_FIELDS | spellings(id="node node_id")
_DIRECTED = dict.fromkeys(["1", "yes", "true", "directed"], True) | dict.fromkeys(
    ["0", "no", "false", "undirected", ""], False
)


def has_links(text: str) -> bool:
    """Whether `text` begins like a table of links."""
    _, header = find_header(text, lambda cell: heading(cell, _LINK_COLUMNS))
    return any(fold(title) in _ENDS for title in header.cells)


def read(links: tuple[str, str], nodes: tuple[str, str] | None, decimal: str | None) -> Graph:
    """Read the tables, each given as its text and its name."""
    graph = Graph(links[1])
    if nodes:
        table = Table.parse(*nodes, lambda cell: heading(cell, _NODE_COLUMNS))
        for own, attributes, place in _rows(table, graph, "node", decimal):
            graph.add_node(own["id"], attributes, place)
        if not graph.nodes:
            raise Fault("the table has no rows", "add the nodes", Exit.EMPTY, table.name)
    declared = Known("node", graph.nodes)
    table = Table.parse(*links, lambda cell: heading(cell, _LINK_COLUMNS))
    stated = False
    for own, attributes, place in _rows(table, graph, "link", decimal):
        stated = "directed" in own
        with located(place):
            directed = _DIRECTED.get(own.get("directed", "").casefold())
            if directed is None:
                raise Fault(f"directed is {own['directed']!r}", "write yes or no")
        source, target = (declared.get(own[end]) or own[end] for end in ("source", "target"))
        graph.add_edge(source, target, directed, attributes, place)
    if not nodes:
        graph.declare_ends()
        _refuse_look_alikes(graph)
    if not stated:
        _settle_direction(graph)
    return graph


def _rows(
    table: Table, graph: Graph, kind: str, decimal: str | None
) -> Iterator[tuple[dict[str, str], Attributes, str]]:
    """Each row's cells that shape the graph, its other filled cells by title, and its place."""
    fields: Mapping[str, str] = _LINK_COLUMNS if kind == "link" else _NODE_COLUMNS
    titles = table.header.cells
    if kind == "node" and not any(fields.get(fold(title)) == "id" for title in titles):
        fields = {**fields, "name": "id"}
    columns = table.columns(fields, lambda title: True)
    shaping = ("source", "target", "directed") if kind == "link" else ("id",)
    table.require(columns, *shaping[:2])
    numeric = [number for number, title in enumerate(titles) if is_numeric(title, kind)]
    graph.marks[kind] = table.decimal_mark(numeric, decimal)
    own = {number: column.field for number, column in columns.items() if column.field in shaping}
    for row in table.rows:
        others = {titles[n]: cell for n, cell in enumerate(row.cells) if cell and n not in own}
        yield {field: row.cells[n] for n, field in own.items()}, others, table.place(row)


def _refuse_look_alikes(graph: Graph) -> None:
    """With no list of nodes to check against, a second spelling would become a second node."""
    seen: dict[str, str] = {}
    for id, node in graph.nodes.items():
        if (other := seen.setdefault(normalize("NFKC", whole(id)).casefold(), id)) != id:
            remedy = "spell them alike, or declare both with --nodes"
            cause = f"{id!r} and {other!r} look like one node"
            raise Fault(cause, remedy, Exit.REFERENCE, node.place)


def _settle_direction(graph: Graph) -> None:
    """A table that lists every link both ways has a row for each direction."""
    ways = Counter((edge.source, edge.target) for edge in graph.edges if edge.source != edge.target)
    if ways and all(ways[b, a] == rows for (a, b), rows in ways.items()):
        graph.edges = [edge._replace(directed=True) for edge in graph.edges]
        graph.tell("took each row as one direction, since all are listed both ways")
    elif both := sum((b, a) in ways for a, b in ways) // 2:
        graph.tell(
            f"took {counted(both, 'pair')} listed both ways as parallel links; "
            "give --direction one-way if each row is one direction"
        )
