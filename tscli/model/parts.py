"""The parts that can fail, of which a slice and its backup may share none."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import zip_longest
from typing import Any, Literal, NamedTuple

from tscli.model.down import Down
from tscli.model.events import Outage
from tscli.model.network import Network
from tscli.model.request import Embedding, Request, function_hosts

LEVELS = ("link", "node", "operator")
"""The levels of protection. Each guards against all that those before it do."""


class Part(NamedTuple):
    """A link with its reverse is numbered by the first of the two."""

    kind: Literal["link", "risk", "node", "operator"]
    number: int


def cables(network: Network) -> list[list[int]]:
    """Each link with its reverse, if it has one."""
    ends = zip(network.link_source.tolist(), network.link_target.tolist(), strict=True)
    directed = zip(ends, network.link_undirected.tolist(), strict=True)
    return paired([None if both else pair for pair, both in directed], network.link_delay.tolist())


def paired(ends: Sequence[tuple[Any, Any] | None], delays: Sequence[float]) -> list[list[int]]:
    """The number of each link with that of its reverse. Parallel links pair up in order of delay.

    An undirected link has no reverse, and None for its `ends`.
    """
    between: dict[tuple[Any, Any], list[int]] = defaultdict(list)
    for link, pair in enumerate(ends):
        if pair:
            between[pair].append(link)
    for links in between.values():
        links.sort(key=delays.__getitem__)
    directed = [
        sorted({link for link in pair if link is not None})
        for (a, b), links in between.items()
        if a <= b or (b, a) not in between
        for pair in zip_longest(links, between.get((b, a), ()))
    ]
    return sorted(directed + [[link] for link, pair in enumerate(ends) if not pair])


class Parts:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._cable = {link: cable for cable in cables(network) for link in cable}
        self._of_link = {link: [Part("link", cable[0])] for link, cable in self._cable.items()}
        self._risks_at: dict[int, list[Part]] = defaultdict(list)
        for number, risk in enumerate(network.risks):
            for link in risk.links:
                self._of_link[link].append(Part("risk", number))
            for node in risk.nodes:
                self._risks_at[node].append(Part("risk", number))
        self._down: dict[Part, Down] = {}
        self._along: dict[str | None, dict[int, frozenset[Part]]] = defaultdict(dict)
        """By level and link, its parts and those of its ends."""

    def of_link(self, link: int) -> list[Part]:
        return self._of_link[link]

    def of_node(self, node: int, level: str | None) -> list[Part]:
        """The parts that hold a node, and that count at a level of protection."""
        parts = [*self._risks_at.get(node, ())]
        if level != "link":
            parts.append(Part("node", node))
        if level == "operator":
            parts.append(Part("operator", self._network.node_operator.item(node)))
        return parts

    def exempt(self, request: Request) -> set[Part]:
        """The parts that take down a fixed end, against which no backup helps."""
        ends = {end for s in request.services for end in (s.source, s.target) if end >= 0}
        return {part for end in ends for part in self.of_node(end, request.protect)}

    def touched(self, request: Request, embedding: Embedding) -> frozenset[Part]:
        """The parts that a valid embedding touches, and that count for its request."""
        return self.under(embedding, request.protect) - self.exempt(request)

    def under(self, embedding: Embedding, level: str | None) -> frozenset[Part]:
        """The parts of an embedding's links, of their ends and of its functions' nodes."""
        along = self._along[level]
        links = [link for route in embedding for segment in route.segments for link in segment]
        for link in set(links).difference(along):
            ends = self._network.link_source.item(link), self._network.link_target.item(link)
            at_ends = (part for node in ends for part in self.of_node(node, level))
            along[link] = frozenset((*self._of_link[link], *at_ends))
        at_hosts = [self.of_node(node, level) for node in function_hosts(embedding)]
        return frozenset().union(*map(along.__getitem__, links), *at_hosts)

    def outage(self, part: Part) -> Outage:
        """The failure of one part."""
        outage = Outage(self.describe(part), 0.0)
        if part.kind == "link":
            return outage._replace(links=tuple(self._cable[part.number]))
        if part.kind == "risk":
            risk = self._network.risks[part.number]
            return outage._replace(links=risk.links, nodes=risk.nodes)
        if part.kind == "node":
            return outage._replace(nodes=(part.number,))
        return outage._replace(operators=(part.number,))

    def down(self, parts: Iterable[Part]) -> Down:
        """What an embedding that touches none of these parts must do without."""
        return Down.joined(map(self.down_with, parts))

    def down_with(self, part: Part) -> Down:
        if part not in self._down:
            self._down[part] = Down.of(self.outage(part), self._network)
        return self._down[part]

    def describe(self, part: Part) -> str:
        network = self._network
        if part.kind == "link":
            return network.describe(part.number)
        if part.kind == "node":
            return f"node {network.node_name(part.number)}"
        is_risk = part.kind == "risk"
        name = network.risks[part.number].id if is_risk else network.operators[part.number]
        return f"{part.kind} {name}"


parts_of = lru_cache(maxsize=4)(Parts)
