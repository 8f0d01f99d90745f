"""What every reader yields: a graph whose attributes still have the file's own names."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tscli import limits
from tscli.artifacts.tables.headings import Units
from tscli.artifacts.tables.quantities import quantity
from tscli.artifacts.tables.table import located, tell
from tscli.faults import Exit, Fault

Attributes = dict[str, Any]

RECORDS = "tscli_records"
"""The graph attribute in which an export keeps the records that are neither nodes nor links."""


class Node(NamedTuple):
    attributes: Attributes
    place: str


class Edge(NamedTuple):
    source: str
    target: str
    directed: bool
    attributes: Attributes
    place: str


@dataclass
class Graph:
    """The nodes and edges of the file `name`, in its order, parallel edges and loops included."""

    name: str
    nodes: dict[str, Node] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    demands: list[Edge] = field(default_factory=list)
    """Traffic between nodes, each with its `bandwidth` and perhaps an `id`."""
    time: str = ""
    interval: str = ""
    """When the demands were measured, and for how long, in the file's words."""
    about: Attributes = field(default_factory=dict)
    """The attributes of the graph itself."""
    units: Units = field(default_factory=dict)
    """The units that the format or the file states for all of its numbers."""
    columns: list[str] = field(default_factory=list)
    """The titles in a table, which no attribute shows if they shape the graph or are empty."""
    meanings: dict[str, dict[str, str]] = field(default_factory=dict)
    """For nodes and for links, the fields of the attributes that the format defines, best first."""
    naming: set[str] = field(default_factory=set)
    """The attributes that only name things, so that it is no news that they stay under meta."""
    remarks: list[str] = field(default_factory=list)
    """What to say of the links, which is no news to one who only takes the demands."""
    redrawn: int = 0
    """How many edges are declared directed, and undirected by their arrowheads."""
    degrees: bool = False
    """Whether x and y are longitude and latitude."""
    marks: dict[str, str] = field(default_factory=lambda: {"node": ".", "link": "."})
    """The decimal mark of the numbers that nodes and links hold as text; '' if in doubt."""

    @property
    def is_export(self) -> bool:
        """Whether `topo export` wrote the file, so that it holds no surprises."""
        return RECORDS in self.about

    def lines(self, text: str) -> Iterator[tuple[str, str]]:
        """Each line that is neither blank nor a comment, with its place."""
        for line, raw in enumerate(text.split("\n"), 1):
            if (entry := raw.strip()) and not entry.startswith("#"):
                yield entry, self.place(line)

    def place(self, line: int) -> str:
        return f"{self.name}:{line}"

    def tell(self, message: str) -> None:
        """Say what was assumed or dropped. A generated graph has no name, and no surprises."""
        if self.name:
            tell(self.name, message)

    def add_node(self, id: object, attributes: Attributes, place: str) -> None:
        name = identifier(id, "id", place)
        if name in self.nodes:
            cause = f"node {name!r} is also declared at {self.nodes[name].place}"
            raise Fault(cause, "give each node an id of its own", Exit.REFERENCE, place)
        check_size(len(self.nodes) + 1, limits.NODES, "nodes", place)
        self.nodes[name] = Node(attributes, place)

    def add_edge(
        self,
        source: object,
        target: object,
        directed: bool,
        attributes: Attributes,
        place: str,
        arrows: tuple[bool, bool] = (False, True),
    ) -> None:
        """Add an edge. `arrows` says whether it is drawn with a head at its source and its target.

        yEd declares every graph directed; what its author meant shows in the arrowheads.
        """
        source, target = identifier(source, "source", place), identifier(target, "target", place)
        check_size(len(self.edges) + 1, limits.LINKS, "links", place)
        if directed and arrows[0] == arrows[1]:
            directed = False
            self.redrawn += 1
        elif directed and arrows[0]:
            source, target = target, source
        self.edges.append(Edge(source, target, directed, attributes, place))

    def check_counts(self, declared: Mapping[str, int | None]) -> None:
        """Refuse a file that lists other numbers of nodes, edges or demands than it declares."""
        for section, size in declared.items():
            if size != (found := len(getattr(self, things := section.lower()))):
                cause = f"it declares {'no' if size is None else size} {things} and lists {found}"
                raise Fault(cause, "check that the file is whole", Exit.TRUNCATED, self.name)

    def declare_ends(self) -> None:
        """Make a node of each name in an edge, for formats that list only edges."""
        for edge in self.edges:
            for end in (edge.source, edge.target):
                if end not in self.nodes:
                    self.add_node(end, {}, edge.place)


class Tally:
    """Counts a file's items as they are parsed, so that one past the limits is not parsed whole."""

    def __init__(self) -> None:
        self._seen: Counter[str] = Counter()
        self._most = {"node": limits.NODES, "edge": limits.LINKS, "value": limits.FILE_VALUES}

    def add(self, key: str, depth: int, place: str) -> None:
        kind = key if key in self._most else "value"
        self._seen[kind] += 1
        check_size(self._seen[kind], self._most[kind], f"{kind}s", place)
        check_size(depth, limits.NESTING, "levels of nesting", place)


def identifier(value: object, role: str, place: str) -> str:
    """A node's id as text. Numbers are ids too, and 7.0 is 7."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) not in (str, int, float) or value == "":
        cause = f"the {role} is " + ("missing" if value in (None, "") else f"{value!r:.60}")
        raise Fault(cause, "give one name or number", Exit.SYNTAX, place)
    return str(value)


def unreadable(entry: str, form: str, place: str) -> Fault:
    """The fault for a line that does not have this form."""
    return Fault(f"cannot read {entry[:60]!r}", f"write {form}", Exit.SYNTAX, place)


def check_size(size: int, limit: int, things: str, place: str) -> None:
    if size > limit:
        cause = f"there are more than the limit of {limit:,} {things}"
        raise Fault(cause, "check that it is the right file", Exit.LIMIT, place)


def position(x: str, y: str, place: str) -> Attributes:
    with located(place):
        if x or y:
            return {"x": quantity(x, "x", signed=True), "y": quantity(y, "y", signed=True)}
    return {}


def looks_like_degrees(graph: Graph) -> bool:
    """Whether unlabelled positions are on the globe. Pixels and grid points are whole numbers."""
    points = [
        (n.attributes["x"], n.attributes["y"]) for n in graph.nodes.values() if "x" in n.attributes
    ]
    return all(on_globe(x, y) for x, y in points) and any(x % 1 or y % 1 for x, y in points)


def on_globe(longitude: float, latitude: float) -> bool:
    return abs(longitude) <= 180 and abs(latitude) <= 90
