"""Which of the networks in an RFC 8345 file to read: all peer domains, but only one layer."""

from collections.abc import Collection, Iterator
from typing import Any

from tscli.artifacts.tables.names import counted, listed
from tscli.faults import Exit, Fault, nearest
from tscli.topology.formats.graph import Graph
from tscli.topology.formats.yang import Tree, keyed, local


class Network:
    """One entry of the list of networks."""

    def __init__(self, id: str, tree: Tree) -> None:
        self.id, self.tree = id, tree
        self.nodes = keyed(tree.entries("node"), "node-id")
        self.links = tree.entries("link")
        self.types = set(_names(tree.raw("network-types") or tree.raw("topology-types")))
        # The identifier's container is missing in drafts of RFC 8795.
        owner = tree if "provider-id" in tree else tree.child("te-topology-identifier")
        self.provider = "" if (provider := owner.text("provider-id")) == "0" else provider
        owner.forget("client-id", "topology-id")
        tree.child("te").forget("name")
        self.supports = {
            id: [(s.text("network-ref"), s.text("node-ref")) for s in n.entries("supporting-node")]
            for id, n in self.nodes.items()
        }
        """The network and the id of the nodes on which each node rests."""
        self.ground = {pair for pairs in self.supports.values() for pair in pairs}
        self.below = {entry.text("network-ref") for entry in tree.entries("supporting-network")}
        self.below |= {network for network, _ in self.ground}

    def merit(self) -> tuple[bool, int, int]:
        """The layer to plan on is the one that states bandwidths, and then the most detailed."""
        names = (name for link in self.links for name in _names(link.value))
        rated = any(name.endswith("-bandwidth") or name == "rate" for name in names)
        return rated, len(self.links), len(self.nodes)


def chosen(networks: dict[str, Network], wanted: Collection[str], graph: Graph) -> list[Network]:
    """The networks `wanted`, or else the best ones of which no two are layers of each other."""
    for id in wanted:
        if id not in networks:
            cause = f"there is no network {id!r}"
            raise Fault(cause, nearest(id, networks), Exit.REFERENCE, graph.name)
    if wanted or len(networks) == 1:
        return [network for id, network in networks.items() if id in wanted or not wanted]
    under = {id: _under(network, networks) for id, network in networks.items()}

    def are_layers(a: Network, b: Network) -> bool:
        if a.id in under[b.id] or b.id in under[a.id] or a.ground & b.ground:
            return True
        # Controllers list a device in each of its layers, and often do not link the entries.
        is_one_owner = a.provider == b.provider
        return is_one_owner and a.types != b.types and not a.nodes.keys().isdisjoint(b.nodes)

    taken: list[Network] = []
    for network in sorted(networks.values(), key=Network.merit, reverse=True):
        if not any(are_layers(network, other) for other in taken):
            taken.append(network)
    taken = [network for network in networks.values() if network in taken]
    said = f"read {listed(repr(network.id) for network in taken)}"
    said += " as peer domains" * (len(taken) > 1)
    if others := [repr(id) for id, network in networks.items() if network not in taken]:
        said += f", and left out {counted(len(others), 'other layer')}: {listed(others, 12)}"
    graph.tell(f"{said}; choose with --network-id")
    return taken


def _under(network: Network, networks: dict[str, Network]) -> set[str]:
    """The ids of the networks that support this one, directly or not."""
    found, waiting = set(), list(network.below)
    while waiting:
        if (id := waiting.pop()) not in found:
            found.add(id)
            waiting += networks[id].below if id in networks else ()
    return found


def _names(value: Any) -> Iterator[str]:
    """The names of the members of nested containers."""
    if isinstance(value, dict):
        for key, member in value.items():
            if not key.startswith("//"):
                yield local(key)
                yield from _names(member)
