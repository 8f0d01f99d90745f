"""Link records from a graph's edges."""

from collections import Counter
from collections.abc import Iterable

from tscli import limits
from tscli.artifacts.tables.names import counted
from tscli.artifacts.tables.table import located
from tscli.faults import Exit, Fault, nearest
from tscli.model.types import Record
from tscli.topology.formats import direction
from tscli.topology.formats.attributes import Interpreter
from tscli.topology.formats.graph import Edge, Graph, check_size
from tscli.topology.geography import FIBRE_SPEED, kilometres
from tscli.topology.import_options import Import

PLACEHOLDER = 1000.0
"""The capacity of a link for which neither the file nor the user gives one."""


class Links:
    """Makes the link records, and counts what it had to assume."""

    def __init__(
        self,
        graph: Graph,
        interpret: Interpreter,
        nodes: dict[str, Record],
        settings: Import,
        sized_later: bool,
    ) -> None:
        self.graph, self.nodes, self.settings = graph, nodes, settings
        self.interpret, self.sized_later = interpret, sized_later
        self.assumed = interpret.notes

    def records(self) -> list[Record]:
        graph = self.graph
        of_direction = direction.settle(graph, self.interpret.fields)
        for remark in graph.remarks + ([] if self.settings.direction else of_direction):
            graph.tell(remark)
        links = []
        for edge in graph.edges:
            with located(edge.place):
                links += self._of(edge)
        check_size(len(links), limits.LINKS, "links", graph.name)
        for what, edges in sorted(self.assumed.items()):
            graph.tell(f"{edges:,} of {counted(len(graph.edges), 'edge')}: {what}")
        arcs = {(link["source"], link["target"]) for link in links}
        lone = sum((b, a) not in arcs for a, b in arcs)
        if lone and not (self.settings.direction or graph.is_export):
            graph.tell(f"left {counted(lone, 'link')} with no way back; see --direction")
        name_links(links)
        return links

    def _of(self, edge: Edge) -> list[Record]:
        for end in (edge.source, edge.target):
            if end not in self.nodes:
                raise Fault(f"unknown node {end!r}", nearest(end, self.nodes), Exit.REFERENCE)
        if edge.source == edge.target and not self.graph.is_export:
            self.assumed["dropped as a self-loop"] += 1
            return []
        fields = self.interpret(edge.attributes)
        if "capacity" not in fields and not self.sized_later:
            fields |= self._capacity()
        if "delay" not in fields:
            fields["delay"] = self._delay(self.nodes[edge.source], self.nodes[edge.target])
        back = fields.pop("reverse_capacity", None)
        link = {"type": "link", "id": "", "source": edge.source, "target": edge.target}
        link |= dict(sorted(fields.items()))
        chosen = self.settings.direction
        if chosen == "one-way" or (edge.directed and not chosen):
            if back is not None:
                self.assumed["one-way, so its reverse capacity is dropped"] += 1
            return [link]
        self.assumed["undirected, so one link each way"] += 1
        reverse = link | {"source": edge.target, "target": edge.source}
        reverse["id"] = link["id"] and link["id"] + "-back"
        return [link, reverse if back is None else reverse | {"capacity": back}]

    def _capacity(self) -> Record:
        if (given := self.settings.capacity) is not None:
            self.assumed[f"no capacity, so {given:g} (--capacity)"] += 1
            return {"capacity": given}
        remedy = "give --capacity, or let `topo equip` size them"
        self.assumed[f"no capacity, so {PLACEHOLDER:g} for now; {remedy}"] += 1
        return {"capacity": PLACEHOLDER, "capacity_assumed": True}

    def _delay(self, *ends: Record) -> float:
        if all("longitude" in end for end in ends):
            self.assumed[f"no delay, so the distance at {FIBRE_SPEED:g} km/ms"] += 1
            length = kilometres(*((end["longitude"], end["latitude"]) for end in ends))
            return round(length / FIBRE_SPEED, 6)
        self.assumed[f"no delay, so {self.settings.delay:g} ms (--delay, --length)"] += 1
        return self.settings.delay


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
