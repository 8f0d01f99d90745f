"""RFC 8345 topologies in JSON. Links are one-way, as the standard has them."""

from collections import Counter, defaultdict

from tscli.artifacts.tables.headings import META
from tscli.artifacts.tables.names import counted, listed
from tscli.faults import Exit, Fault
from tscli.topology.formats import ietf_attributes, ietf_export, yang
from tscli.topology.formats.attributes import overrides_of
from tscli.topology.formats.graph import Attributes, Graph
from tscli.topology.formats.ietf_attributes import MEANINGS, STATES, Element, with_unread
from tscli.topology.formats.ietf_layers import Network, chosen
from tscli.topology.formats.ietf_links import Wiring
from tscli.topology.formats.yang import Tree
from tscli.topology.import_options import Import

ADDRESSES, POINTS = "addresses", "termination-points"
"""The keys of a node's `meta` by which a slice order may name it."""
_OWNERS = ("provider-id", "domain-id", "network-id")
_NAMING = {
    "node": (ADDRESSES, POINTS, *_OWNERS),
    "link": ("source-tp", "dest-tp", "name", "supporting-link"),
}


def read(text: str, name: str, settings: Import | None = None) -> Graph:
    settings = settings or Import()
    tops = yang.containers(text, name)
    graph = Graph(name, columns=list(STATES))
    graph.naming = {label for labels in _NAMING.values() for label in labels}
    graph.meanings = {kind: MEANINGS[kind] | dict.fromkeys(_NAMING[kind], META) for kind in _NAMING}
    every = _networks(tops, name)
    networks = chosen(every, settings.network_id, graph)
    wiring = Wiring(graph, settings.ignore)
    links = _templates(tops, "link")
    _add_nodes(graph, networks, every, wiring, _templates(tops, "node"))
    if not (settings.operator_from or graph.is_export):
        _name_operators(graph)
    elements = [(each, Element(tree, "link", links)) for each in networks for tree in each.links]
    _add_links(graph, wiring, elements, settings)
    if graph.is_export:
        ietf_export.restore(graph)
    else:
        graph.units["length"] = "m"
    for network in networks:
        network.tree.forget("node", "link")
    if names := listed((key for each in networks for key, _ in each.tree.unread()), 20):
        graph.tell(f"left out these attributes of networks: {names}")
    return graph


def _networks(tops: list[Tree], name: str) -> dict[str, Network]:
    entries = [entry for top in tops for key in yang.NETWORKS for entry in top.entries(key)]
    entries += [top for top in tops if "network-id" in top]
    if not entries and any(key in top for top in tops for key in yang.SLICES):
        cause = "this is an order for slices, not a network"
        raise Fault(cause, "`requests import` reads it", Exit.SYNTAX, name)
    if not entries:
        remedy = "give an object with 'ietf-network:networks', and in that a list 'network'"
        raise Fault("it holds no RFC 8345 network", remedy, Exit.EMPTY, name)
    keyed = yang.keyed(entries, "network-id", "topology-id")
    return {id: Network(id, tree) for id, tree in keyed.items()}


def _templates(tops: list[Tree], kind: str) -> dict[str, Tree]:
    holders = [top.child("te", "templates") for top in tops]
    return yang.keyed([t for each in holders for t in each.entries(f"{kind}-template")], "name")


def _add_nodes(
    graph: Graph,
    networks: list[Network],
    every: dict[str, Network],
    wiring: Wiring,
    templates: dict[str, Tree],
) -> None:
    uses = Counter(id for network in networks for id in network.nodes)
    if shared := [id for id, count in uses.items() if count > 1]:
        graph.tell(f"ids in several networks became NETWORK.ID, each a node: {listed(shared)}")
    saps = _saps(every)
    dropped: dict[str, None] = {}
    for network in networks:
        for own, tree in network.nodes.items():
            id = own if uses[own] == 1 else f"{network.id}.{own}"
            node = Element(tree, "node", templates)
            points = wiring.add(id, network, node) + saps[network.id, own]
            attributes = ietf_attributes.of_node(node) | ietf_export.carried(node, graph)
            addresses = [each for each in ietf_attributes.addresses_of(node) if each != id]
            if not graph.is_export:
                attributes |= {"provider-id": network.provider, "network-id": network.id}
                for key, names in ((ADDRESSES, addresses), (POINTS, points)):
                    attributes[key] = list(dict.fromkeys(names)) or None
            for part in (*tree.entries("termination-point"), *tree.entries("service")):
                dropped |= dict.fromkeys(key for key, _ in part.unread())
            tree.forget("termination-point", "service")
            with_unread(attributes, node, graph.meanings["node"])
            graph.add_node(id, attributes, tree.place())
    if dropped:
        graph.tell(f"left out these attributes of termination points: {listed(dropped, 20)}")


def _saps(networks: dict[str, Network]) -> dict[tuple[str, str], list[str]]:
    """The attachment points of each node, with those of the nodes that it supports."""
    saps: dict[tuple[str, str], list[str]] = defaultdict(list)
    for network in networks.values():
        for id, node in network.nodes.items():
            for key in ((network.id, id), *network.supports[id]):
                saps[key] += ietf_attributes.saps_of(node)
    return saps


def _name_operators(graph: Graph) -> None:
    """Take as the operator the widest of provider, domain and network that tells nodes apart."""
    nodes = [node.attributes for node in graph.nodes.values()]
    for name in _OWNERS:
        owners = {node[name] for node in nodes}
        if len(owners - {""}) > 1:
            for node in nodes:
                node["operator"] = node[name] or node["provider-id"] or node["network-id"]
            graph.meanings["node"]["operator"] = "operator"
            count = counted(len({node["operator"] for node in nodes}), "operator")
            graph.tell(f"took each node's {name} as its operator: {count}; see --operator-from")
            return
        if name == "domain-id" and all(node["provider-id"] for node in nodes):
            return  # One provider's networks are one operator's.


def _add_links(
    graph: Graph, wiring: Wiring, links: list[tuple[Network, Element]], settings: Import
) -> None:
    overrides = overrides_of(settings)
    for source, target, link in wiring.joined(links):
        attributes: Attributes = {}
        if link:
            attributes = ietf_attributes.of_link(link, overrides) | ietf_export.carried(link, graph)
            if link.holder("access-type").identity("access-type") == "multi-access":
                attributes["multi-access"] = True
            with_unread(attributes, link, graph.meanings["link"])
        if not graph.is_export:
            attributes |= {"source-tp": source.point, "dest-tp": target.point}
        place = link.tree.place() if link else graph.name
        graph.add_edge(source.node, target.node, True, attributes, place)
