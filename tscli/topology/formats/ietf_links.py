"""Find the two ends of each RFC 8345 link, within a network or between peer domains."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple
from unicodedata import normalize

from tscli.artifacts.tables.names import counted, listed
from tscli.faults import Exit
from tscli.topology.formats.graph import Graph
from tscli.topology.formats.ietf_attributes import Element, is_down
from tscli.topology.formats.ietf_layers import Network
from tscli.topology.formats.yang import Tree


class End(NamedTuple):
    """A node, by its id in the graph, and its termination point if one is named."""

    node: str
    point: str = ""


class Wiring:
    """The nodes and termination points of the networks that are read."""

    def __init__(self, graph: Graph, ignored: Collection[str]) -> None:
        self._graph, self._ignored = graph, ignored
        self._named: dict[str, dict[str, str]] = defaultdict(dict)
        """For a node-id or a te-node-id, the node that has it in each network."""
        self._spellings: dict[str, str] = {}
        self._plugs: dict[str, list[End]] = defaultdict(list)
        self._plug_at: dict[End, str] = {}
        self._down: dict[End, None] = {}
        self._borrowed: dict[str, None] = {}
        """The nodes that a link names in a network that does not list them."""

    def add(self, id: str, network: Network, node: Element) -> list[str]:
        """Note the node that is `id` in the graph, and return its termination points."""
        self._named[name := node.tree.text("node-id")][network.id] = id
        self._spellings[_loose(name)] = name
        if address := node.tree.text("te-node-id"):
            self._named[address].setdefault(network.id, id)
        if node.is_down(self._ignored):
            self._down[End(id)] = None
        points = []
        for point in node.tree.entries("termination-point"):
            points.append((end := End(id, point.required("tp-id"))).point)
            te = point.child("te")
            point.forget("te-tp-id", "supporting-termination-point")
            te.forget("name")
            if is_down([point, te], self._ignored):
                self._down[end] = None
            if plug := te.text("inter-domain-plug-id"):
                self._plugs[plug].append(end)
                self._plug_at[end] = plug
        return points

    def joined(
        self, links: list[tuple[Network, Element]]
    ) -> Iterator[tuple[End, End, Element | None]]:
        """The links that are up and have both ends. One that only plug ids imply has no element."""
        found = [(*self._ends(network, link), link) for network, link in links]
        sent = {(a, b) for a, b, link in found if _has_source(link)}
        left: dict[str, list[str]] = defaultdict(list)
        for source, target, link in found:
            id = link.tree.text("link-id") or link.tree.path
            if not (source and target):
                left["with an end outside what was read"].append(id)
            elif not _has_source(link) and (source, target) in sent:
                left["that the sending domain lists too"].append(id)
            elif link.is_down(self._ignored) or self._is_down(source, target):
                left["out of service (--ignore admin-status or oper-status keeps them)"].append(id)
            else:
                yield source, target, link
        if names := listed(self._borrowed):
            self._graph.tell(f"took these ends of links to be nodes of another network: {names}")
        if nodes := [end.node for end in self._down if not end.point]:
            self._graph.tell(f"left these nodes with no links, as they are down: {listed(nodes)}")
        for why, ids in left.items():
            self._graph.tell(f"left out {counted(len(ids), 'link')} {why}: {listed(ids, 3)}")
        linked = {end for source, target, _ in found for end in (source, target)}
        pairs = [ends for ends in self._plugs.values() if len(ends) == 2]
        bare = [ends for ends in pairs if linked.isdisjoint(ends) and not self._is_down(*ends)]
        for a, b in bare:
            yield from ((a, b, None), (b, a, None))
        if pairs:
            said = f"matched {counted(len(pairs), 'inter-domain plug id')}"
            self._graph.tell(said + f"; {len(bare)} had no link, and got one each way" * bool(bare))
        if crowded := [plug for plug, ends in self._plugs.items() if len(ends) > 2]:
            self._graph.tell(f"more than two points have the plug id {listed(crowded)}: not joined")

    def _is_down(self, *ends: End) -> bool:
        return any(end in self._down or End(end.node) in self._down for end in ends)

    def _ends(self, network: Network, link: Element) -> tuple[End | None, End | None]:
        far = link.holder("external-domain").child("external-domain")
        other, remote = far.text("network-ref"), far.text("remote-te-node-id")
        peers = [other] if other else [id for id in self._named.get(remote, ()) if id != network.id]
        point = far.text("remote-te-link-tp-id")
        beyond = self._end(remote, point, peers[0], anywhere=False) if len(peers) == 1 else None
        source = self._stated(link.tree.child("source"), "source", network)
        target = self._stated(link.tree.child("destination"), "dest", network)
        if beyond and source:
            return source, target if target and target.node == beyond.node else beyond
        return source or beyond or self._plugged(target), target or self._plugged(source)

    def _stated(self, tree: Tree, side: str, network: Network) -> End | None:
        """The end that a link names. It may lie outside the file, but a near miss is a slip."""
        name = tree.text(leaf := f"{side}-node")
        if name and name not in self._named and (meant := self._spellings.get(_loose(name))):
            cause, remedy = f"unknown node {name!r:.60}", f"did you mean {meant!r}?"
            raise tree.fault(cause, remedy, leaf, Exit.REFERENCE)
        return self._end(name, tree.text(f"{side}-tp"), network.id)

    def _end(self, name: str, point: str, network: str, *, anywhere: bool = True) -> End | None:
        """The node of this name in `network`, or else the only one `anywhere`."""
        nodes = self._named.get(name, {})
        if network in nodes:
            return End(nodes[network], point)
        if not anywhere or len(nodes) != 1:
            return None
        [id] = nodes.values()
        self._borrowed[name] = None
        return End(id, point)

    def _plugged(self, end: End | None) -> End | None:
        ends = self._plugs[self._plug_at[end]] if end and end in self._plug_at else []
        return ends[ends[0] == end] if len(ends) == 2 else None


def _loose(name: str) -> str:
    return normalize("NFKC", name).casefold().strip(" .")


def _has_source(link: Element) -> bool:
    return bool(link.tree.child("source").text("source-node"))
