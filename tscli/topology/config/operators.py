"""An operator's table in a scenario file: its network, its function nodes and its endpoints."""

from dataclasses import replace

from tscli.artifacts.tables.names import Known
from tscli.artifacts.toml import Section
from tscli.faults import Exit, Fault
from tscli.model.draws import Draws
from tscli.model.types import Record
from tscli.topology.config.generators import generate
from tscli.topology.draft import Draft
from tscli.topology.formats import catalogue, detect
from tscli.topology.formats.graph import Graph
from tscli.topology.importer import nodes_and_links
from tscli.topology.selection import select
from tscli.topology.settings import Import

_OF_FILES = ("format", "encoding", "decimal", "nodes")
_OF_GRAPHS = ("direction", "positions", "length", "map", "ignore", "unit")
_ORIGINS = ("file", "network", "generator")
_OWN = ("domain", "capacity", "delay", "function_nodes", "hosts", "sources", "targets", "meta")


def add_network(draft: Draft, section: Section) -> None:
    section.allow(*_ORIGINS, *_OF_FILES, *_OF_GRAPHS, *_OWN)
    origin = section.one_of(*_ORIGINS)
    if origin != "file":
        section.allow(origin, *_OF_GRAPHS, *_OWN)
    defaults = {"delay": draft.scenario.intra_delay} | section.numbers("capacity", "delay")
    settings = section.settings(Import, _OF_FILES + _OF_GRAPHS, **defaults)
    graph = _graph(section, origin, settings, draft.scenario.seed)
    if draft.scenario.preset:
        graph.name = ""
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
    draft.operators.append({"type": "operator", "id": section.id, **domain, **section.meta()})
    draft.nodes += nodes
    draft.links += links


def chosen(draft: Draft, member: Section, key: str) -> list[Record]:
    """The operator's nodes that `key` lists, or its routers that it describes as --hosts does."""
    if type(member.values[key]) not in (str, int):
        return _listed(draft, member.id, member, key)
    draws = Draws(f"{key} {member.id}", draft.scenario.seed)
    with member.at(key):
        return select(key, str(member.values[key]), draft.routers()[member.id], draft.links, draws)


def add_function_nodes(draft: Draft, member: Section) -> None:
    for section in member.named("function_nodes"):
        _add_function_node(draft, member.id, section)


def _add_function_node(draft: Draft, operator: str, section: Section) -> None:
    own = ("vnfs", "capacity", "cost", "meta")
    section.allow(*own, "attach", "link")
    if not (names := section.names("vnfs")):
        raise section.fault("vnfs", "vnfs is empty", "name a VNF, or remove the node")
    with section.at("vnfs"):
        fields: Record = {
            "vnfs": list(dict.fromkeys(map(Known.among("vnf", draft.vnfs).one, names)))
        }
    fields |= {key: section.amounts(key) for key in ("capacity", "cost") if key in section}
    fields |= section.meta()
    if "attach" not in section:
        section.allow(*own)
        try:
            [router] = _named(draft, operator, [section.id])
        except Fault as fault:
            remedy = f"{fault.remedy} (a new node needs `attach`)"
            raise section.fault("", fault.cause, remedy, fault.code) from None
        router.update(fields)
        return
    id = f"{operator}.{section.id}"
    if any(node["id"] == id for node in draft.nodes):
        remedy = "rename it, or leave out `attach` to let that router run the VNFs"
        raise section.fault("attach", f"{id!r} is a router already", remedy, Exit.REFERENCE)
    link = section.table("link")
    link.allow("capacity", "delay", "cost")
    node = {"type": "node", "id": id, "operator": operator, **fields}
    draft.attach(node, _listed(draft, operator, section, "attach"), link.numbers(*link.values))


def _listed(draft: Draft, operator: str, section: Section, key: str) -> list[Record]:
    if not (names := section.names(key)):
        raise section.fault(key, f"{key} is empty", "name a node, or leave the key out")
    with section.at(key):
        return _named(draft, operator, names)


def _named(draft: Draft, operator: str, names: list[str]) -> list[Record]:
    """The operator's nodes of these ids or labels, each once."""
    nodes = {node["id"]: node for node in draft.nodes if node["operator"] == operator}
    known = Known.among("node", nodes.values())
    return [nodes[id] for id in dict.fromkeys(map(known.one, names))]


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
