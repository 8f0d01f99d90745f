"""An operator's table in a scenario file: its network, its function nodes and its endpoints."""

from dataclasses import dataclass, replace

from tscli.artifacts.tables.names import Known
from tscli.faults import Exit, Fault
from tscli.model.draws import Draws
from tscli.model.types import Record
from tscli.topology.config.generators import generate
from tscli.topology.config.section import Section
from tscli.topology.formats import catalogue, detect
from tscli.topology.formats.graph import Graph
from tscli.topology.importer import nodes_and_links
from tscli.topology.scenario import Scenario
from tscli.topology.settings import Import
from tscli.topology.steps import Operator

_OF_FILES = ("format", "encoding", "decimal", "nodes")
_OF_GRAPHS = ("direction", "positions")
_ORIGINS = ("file", "network", "generator")
_OWN = ("domain", "capacity", "delay", "function_nodes", "sources", "targets", "meta")


@dataclass
class Member:
    """One operator's records. A link or function node that lacks a capacity is yet to be sized."""

    section: Section
    record: Record
    routers: list[Record]
    links: list[Record]
    added: list[Record]
    """Function nodes that are not routers."""

    @classmethod
    def of(cls, section: Section, scenario: Scenario) -> "Member":
        section.allow(*_ORIGINS, *_OF_FILES, *_OF_GRAPHS, *_OWN)
        origin = section.one_of(*_ORIGINS)
        if origin != "file":
            section.allow(origin, *_OF_GRAPHS, *_OWN)
        defaults = {"delay": scenario.intra_delay} | section.numbers("capacity", "delay")
        settings = section.settings(Import, _OF_FILES + _OF_GRAPHS, **defaults)
        graph = _graph(section, origin, settings, scenario.seed)
        with section.at(origin):
            sized_later = "capacity" not in section
            nodes, links = nodes_and_links(graph, settings, section.id, sized_later=sized_later)
            if any(node["operator"] != section.id for node in nodes):
                graph.tell(f"gave every node to {section.id}, whichever operator it names")
        for node in nodes:
            node |= {"id": f"{section.id}.{node['id']}", "operator": section.id}
        for link in links:
            link |= {key: f"{section.id}.{link[key]}" for key in ("id", "source", "target")}
        domain = {"domain": section.text("domain")} if "domain" in section else {}
        record = {"type": "operator", "id": section.id, **domain, **section.meta()}
        return cls(section, record, nodes, links, [])

    @property
    def operator(self) -> Operator:
        """This operator as the default builder's steps take it."""
        return Operator(self.section.id, self.record.get("domain", ""), self.routers, [])

    def nodes_at(self, section: Section, key: str) -> list[str]:
        """The nodes of this operator that a list names, by id or label."""
        names = section.names(key)
        if not names:
            raise section.fault(key, f"{key} is empty", "name a node, or leave the key out")
        with section.at(key):
            return list(dict.fromkeys(map(self._node, names)))

    def add_function_nodes(self, vnfs: Known, scenario: Scenario) -> None:
        for section in self.section.named("function_nodes"):
            self._add_function_node(section, vnfs, scenario)

    def _add_function_node(self, section: Section, vnfs: Known, scenario: Scenario) -> None:
        own = ("vnfs", "capacity", "cost", "meta")
        section.allow(*own, "attach", "link")
        if not (names := section.names("vnfs")):
            raise section.fault("vnfs", "vnfs is empty", "name a VNF, or remove the node")
        with section.at("vnfs"):
            fields: Record = {"vnfs": list(dict.fromkeys(map(vnfs.one, names)))}
        fields |= {key: section.amounts(key) for key in ("capacity", "cost") if key in section}
        fields |= section.meta()
        if "attach" not in section:
            section.allow(*own)
            try:
                id = self._node(section.id)
            except Fault as fault:
                remedy = f"{fault.remedy} (a new node needs `attach`)"
                raise section.fault("", fault.cause, remedy, fault.code) from None
            next(node for node in self.routers + self.added if node["id"] == id).update(fields)
            return
        id = f"{self.section.id}.{section.id}"
        if any(node["id"] == id for node in self.routers):
            remedy = "rename it, or leave out `attach` to let that router run the VNFs"
            raise section.fault("attach", f"{id!r} is a router already", remedy, Exit.REFERENCE)
        link = section.table("link")
        link.allow("capacity", "delay", "cost")
        about = {"delay": scenario.intra_delay} | link.numbers(*link.values)
        for router in self.nodes_at(section, "attach"):
            self.links += both_ways(id, router, about)
        self.added.append({"type": "node", "id": id, "operator": self.section.id, **fields})

    def _node(self, name: str) -> str:
        known = Known.among("node", self.routers + self.added)
        full = f"{self.section.id}.{name}"
        return known.get(full) or known.get(name) or known.one(full)


def link(source: str, target: str, about: Record) -> Record:
    """A link that is yet to be named."""
    return {"type": "link", "id": "", "source": source, "target": target, **about}


def both_ways(a: str, b: str, about: Record) -> list[Record]:
    return [link(a, b, about), link(b, a, about)]


def _graph(section: Section, origin: str, settings: Import, seed: int) -> Graph:
    if origin == "generator":
        return generate(section.table(origin), Draws(f"generator {section.id}", seed))
    name = section.text(origin)
    if settings.nodes:
        settings = replace(settings, nodes=str(section.file("nodes")))
    with section.at(origin):
        if origin == "network":
            return catalogue.read(name)
        return detect.read_file(section.file(origin), settings)
