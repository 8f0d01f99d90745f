"""An operator's table in a scenario file: its network, its function nodes and its endpoints."""

from dataclasses import replace

from tscli.artifacts.tables.names import Known
from tscli.artifacts.tables.rates import RATES
from tscli.artifacts.toml import Section
from tscli.faults import Exit, Fault
from tscli.model.draws import Draws
from tscli.model.types import Record
from tscli.topology import risks
from tscli.topology.config.generators import generate
from tscli.topology.config.risks import rates_of
from tscli.topology.formats import catalogue, detect
from tscli.topology.formats.graph import Graph
from tscli.topology.import_options import Import
from tscli.topology.importer import carried_risks, nodes_and_links
from tscli.topology.selection import select
from tscli.topology.sketch import Sketch

_OF_FILES = ("format", "encoding", "decimal", "nodes", "network_id")
_OF_GRAPHS = ("direction", "undirected", "positions", "length", "map", "ignore", "unit")
_ORIGINS = ("file", "network", "generator")
_OWN = ("domain", "capacity", "delay", "function_nodes", "hosts", "sources", "targets", "meta")


def add_network(sketch: Sketch, section: Section) -> None:
    section.allow(*_ORIGINS, *_OF_FILES, *_OF_GRAPHS, *_OWN)
    origin = section.one_of(*_ORIGINS)
    if origin != "file":
        section.allow(origin, *_OF_GRAPHS, *_OWN)
    defaults = {"delay": sketch.scenario.intra_delay} | section.numbers("capacity", "delay")
    settings = section.settings(Import, _OF_FILES + _OF_GRAPHS, **defaults)
    graph = _graph(section, origin, settings, sketch.scenario.seed)
    if sketch.scenario.preset:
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
    # Each operator numbers its own groups.
    for thing in (*nodes, *links):
        risks.join(thing, [f"{section.id}.{name}" for name in thing.pop(risks.MARK, ())])
    sketch.risks += [risk | {"id": f"{section.id}.{risk['id']}"} for risk in carried_risks(graph)]
    domain = {"domain": section.text("domain")} if "domain" in section else {}
    sketch.operators.append({"type": "operator", "id": section.id, **domain, **section.meta()})
    sketch.nodes += nodes
    sketch.links += links


def chosen(sketch: Sketch, member: Section, key: str) -> list[Record]:
    """The operator's nodes that `key` lists, or its routers that it describes as --hosts does."""
    if type(value := member.values[key]) not in (str, int):
        return _listed(sketch, member.id, member, key)
    draws = Draws(f"{key} {member.id}", sketch.scenario.seed)
    with member.at(key):
        return select(key, str(value), sketch.routers()[member.id], sketch.links, draws)


def add_function_node(sketch: Sketch, operator: str, section: Section) -> None:
    own = ("vnfs", "capacity", "cost", *RATES, "meta")
    section.allow(*own, "attach", "link")
    if not (names := section.names("vnfs")):
        raise section.fault("vnfs", "vnfs is empty", "name a VNF, or remove the node")
    with section.at("vnfs"):
        vnfs = map(Known.among("vnf", sketch.vnfs).one, names)
        fields: Record = {"vnfs": list(dict.fromkeys(vnfs))}
    fields |= {key: section.amounts(key) for key in ("capacity", "cost") if key in section}
    fields |= rates_of(section) | section.meta()
    if "attach" not in section:
        section.allow(*own)
        try:
            [router] = _named(sketch, operator, [section.id])
        except Fault as fault:
            remedy = f"{fault.remedy} (a new node needs `attach`)"
            raise section.fault("", fault.cause, remedy, fault.code) from None
        router.update(fields)
        return
    id = f"{operator}.{section.id}"
    if any(node["id"] == id for node in sketch.nodes):
        remedy = "rename it, or leave out `attach` to let that router run the VNFs"
        raise section.fault("attach", f"{id!r} is a router already", remedy, Exit.REFERENCE)
    link = section.table("link")
    link.allow("capacity", "delay", "cost")
    node = {"type": "node", "id": id, "operator": operator, **fields}
    sketch.attach(node, _listed(sketch, operator, section, "attach"), link.numbers(*link.values))


def _listed(sketch: Sketch, operator: str, section: Section, key: str) -> list[Record]:
    if not (names := section.names(key)):
        raise section.fault(key, f"{key} is empty", "name a node, or leave the key out")
    with section.at(key):
        return _named(sketch, operator, names)


def _named(sketch: Sketch, operator: str, names: list[str]) -> list[Record]:
    """The operator's nodes of these ids or labels, each once."""
    nodes = {node["id"]: node for node in sketch.nodes if node["operator"] == operator}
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
