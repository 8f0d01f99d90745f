"""Link records from a graph's edges."""

from collections import Counter
from collections.abc import Iterable

from tscli import limits
from tscli.artifacts.tables.headings import Fields
from tscli.artifacts.tables.names import counted, fold
from tscli.artifacts.tables.table import located
from tscli.faults import Exit, Fault, nearest
from tscli.model.geography import FIBRE_SPEED, fibre_delay
from tscli.model.types import Record
from tscli.topology.formats.attributes import Interpreter
from tscli.topology.formats.graph import Edge, Graph, check_size
from tscli.topology.import_options import Import
from tscli.topology.reshaping import amounts, draw_on_links, undirected

PLACEHOLDER = 1000.0
"""The capacity of a link for which neither the file nor the user gives one."""

_KINDS = {"directed": True, "undirected": False, "mutual": False}
_ANSWERS = _KINDS | {"1": True, "yes": True, "true": True, "0": False, "no": False, "false": False}


def link_records(
    graph: Graph,
    interpret: Interpreter,
    nodes: dict[str, Record],
    settings: Import,
    sized_later: bool,
) -> list[Record]:
    """The links of the graph's edges. What had to be assumed is counted, and said at the end."""
    of_direction, assumed = _settle_directions(graph, interpret.fields), interpret.notes
    for remark in graph.remarks + ([] if settings.direction else of_direction):
        graph.tell(remark)
    links = []
    for edge in graph.edges:
        with located(edge.place):
            for end in (edge.source, edge.target):
                if end not in nodes:
                    raise Fault(f"unknown node {end!r}", nearest(end, nodes), Exit.REFERENCE)
            if edge.source == edge.target and not graph.is_export:
                assumed["dropped as a self-loop"] += 1
                continue
            fields = interpret(edge.attributes)
        if settings.link_capacity:
            fields = {name: fields[name] for name in fields if "capacity" not in name}
            fields["capacity"] = 0.0
        elif "capacity" not in fields and not sized_later:
            fields |= _capacity(settings.capacity, assumed)
        if "delay" not in fields:
            fields["delay"] = _delay(nodes[edge.source], nodes[edge.target], settings, assumed)
        links += _each_way(edge, fields, settings, assumed)
    for what, edges in sorted(assumed.items()):
        if not (settings.link_capacity and "capacity" in what):
            graph.tell(f"{edges:,} of {counted(len(graph.edges), 'edge')}: {what}")
    if settings.undirected:
        links = undirected(links, graph.tell)
    check_size(len(links), limits.LINKS, "links", graph.name)
    if text := settings.link_capacity:
        draw_on_links(links, "capacity", amounts("link_capacity", text, settings.seed))
        graph.tell(f"drew every link's capacity from {text}")
    arcs = {(link["source"], link["target"]) for link in links if not link.get("undirected")}
    lone = sum((b, a) not in arcs for a, b in arcs)
    if lone and not (settings.direction or settings.undirected or graph.is_export):
        graph.tell(f"left {counted(lone, 'link')} with no way back; see --direction")
    name_links(links)
    return links


def _capacity(given: float | None, assumed: Counter[str]) -> Record:
    if given is not None:
        assumed[f"no capacity, so {given:g} (--capacity)"] += 1
        return {"capacity": given}
    remedy = "give --capacity, or let `topo equip` size them"
    assumed[f"no capacity, so {PLACEHOLDER:g} for now; {remedy}"] += 1
    return {"capacity": PLACEHOLDER, "capacity_assumed": True}


def _delay(a: Record, b: Record, settings: Import, assumed: Counter[str]) -> float:
    if (delay := fibre_delay(a, b)) is not None:
        assumed[f"no delay, so the distance at {FIBRE_SPEED:g} km/ms"] += 1
        return delay
    assumed[f"no delay, so {settings.delay:g} ms (--delay, --length)"] += 1
    return settings.delay


def _each_way(edge: Edge, fields: Record, settings: Import, assumed: Counter[str]) -> list[Record]:
    back, direction = fields.pop("reverse_capacity", None), settings.direction
    if direction:
        fields.pop("undirected", None)
    link = {"type": "link", "id": "", "source": edge.source, "target": edge.target}
    link |= dict(sorted(fields.items()))
    if direction == "one-way" or (edge.directed and not direction) or "undirected" in link:
        if back is not None:
            way = "undirected" if link.get("undirected") else "one-way"
            assumed[f"{way}, so its reverse capacity is dropped"] += 1
        return [link]
    if not settings.undirected:
        assumed["undirected, so one link each way"] += 1
    reverse = link | {"source": edge.target, "target": edge.source}
    reverse["id"] = link["id"] and link["id"] + "-back"
    return [link, reverse if back is None else reverse | {"capacity": back}]


def _settle_directions(graph: Graph, fields: Fields) -> list[str]:
    """Give each edge its direction, and return what should be said of that."""
    if names := _naming_direction(graph, fields):
        graph.edges = [_as_stated(edge, names) for edge in graph.edges]
        return []
    said = []
    if graph.redrawn:
        said.append(
            f"took {counted(graph.redrawn, 'edge')} drawn with no arrow or two as undirected"
        )
    ways = Counter(e[:2] for e in graph.edges if not e.directed and e.source != e.target)
    if ways and all(ways[b, a] == times for (a, b), times in ways.items()):
        graph.edges = [edge._replace(directed=True) for edge in graph.edges]
        return ["took each edge as one direction, since all are listed both ways"]
    if both := sum((b, a) in ways for a, b in ways) // 2:
        said.append(
            f"took {counted(both, 'pair')} listed both ways as parallel links; "
            "give --direction one-way if each edge is one direction"
        )
    return said


def _naming_direction(graph: Graph, fields: Fields) -> set[str]:
    """The attributes in which edges give their direction: `directed`, or Gephi's `Type`."""
    names = {name for edge in graph.edges for name in edge.attributes}
    return {
        name
        for name in names
        if fields.get(fold(name)) == "directed"
        or (
            fold(name) == "type"
            and "type" not in fields
            and any(str(edge.attributes.get(name)).casefold() in _KINDS for edge in graph.edges)
        )
    }


def _as_stated(edge: Edge, names: set[str]) -> Edge:
    for name in sorted(names & edge.attributes.keys()):
        value = edge.attributes.pop(name)
        if (directed := _ANSWERS.get(str(value).casefold())) is None:
            remedy = f"write directed or undirected, or give --ignore '{name}'"
            raise Fault(f"{name} is {value!r:.60}", remedy, place=edge.place)
        edge = edge._replace(directed=directed)
    return edge


def name_links(links: list[Record]) -> None:
    """Keep the file's ids, name other links after their ends, and number the repeats."""
    taken: set[str] = set()
    uses: Counter[str] = Counter()
    for link in sorted(links, key=lambda link: not link["id"]):
        name = base = link["id"] or f"{link['source']}>{link['target']}"
        while name in taken:
            uses[base] += 1
            name = f"{base}#{uses[base] + 1}"
        taken.add(name)
        link["id"] = name


def components(nodes: Iterable[str], links: list[Record]) -> int:
    """How many parts there are, ignoring direction. SciPy takes longer to load than this."""
    parent = {id: id for id in nodes}

    def root(id: str) -> str:
        while parent[id] != id:
            parent[id] = parent[parent[id]]
            id = parent[id]
        return id

    for link in links:
        parent[root(link["source"])] = root(link["target"])
    return sum(id == above for id, above in parent.items())
