"""Changes to a network's own nodes and links: undirected links, drawn amounts, more operators."""

from collections import deque
from collections.abc import Callable

from tscli.artifacts.tables.names import counted
from tscli.faults import Fault
from tscli.model.draws import Draws
from tscli.model.parts import paired
from tscli.model.types import Record
from tscli.options import is_whole, span
from tscli.topology import risks

_MERGED = {"capacity": min, "delay": max, "cost": max, "length": max, "mtbf": min, "mttr": max}


def amounts(name: str, text: str, seed: int) -> Callable[[], float]:
    """Draws from the range that the setting `name` gives; whole numbers if it is written so."""
    (low, high), draws = span(name, text), Draws(name, seed)
    draw = draws.whole if is_whole(text) else draws.uniform
    return lambda: float(draw(low, high))


def cables_of(links: list[Record]) -> list[list[Record]]:
    ends = [None if link.get("undirected") else (link["source"], link["target"]) for link in links]
    delays = [link.get("delay", 0) for link in links]
    return [[links[number] for number in cable] for cable in paired(ends, delays)]


def draw_on_links(links: list[Record], field: str, draw: Callable[[], float]) -> None:
    """Give every link a new value of `field`, the same as its reverse."""
    for cable in cables_of(links):
        value = draw()
        for link in cable:
            link[field] = value


def undirected(links: list[Record], tell: Callable[[str], None]) -> list[Record]:
    """The links, with one undirected link in place of each link and its reverse."""
    merged, unlike = [], 0
    for link, *reverse in cables_of(links):
        for back in reverse:
            unlike += any(link.get(field) != back.get(field) for field in _MERGED)
            both = _MERGED.keys() & link.keys() & back.keys()
            worse = {field: _MERGED[field](link[field], back[field]) for field in both}
            lacking = {
                field: back[field] for field in _MERGED if field in back.keys() - link.keys()
            }
            link = link | lacking | worse | {"undirected": True}
            risks.join(link, back.get(risks.MARK, ()))
        merged.append(link)
    if unlike:
        took = "took the lower capacity, and the higher delay and cost"
        took += ", and the worse rates" * any("mtbf" in link or "mttr" in link for link in links)
        tell(f"the two directions of {counted(unlike, 'link')} differ, so {took}")
    if lone := sum(not link.get("undirected") for link in merged):
        tell(f"{counted(lone, 'link')} with no reverse stayed one-way")
    return merged


def split(
    operator: Record, count: int, nodes: list[Record], links: list[Record], seed: int
) -> list[Record]:
    """Deal the nodes to `count` new operators, and return those.

    Each starts from a node far from the others' first nodes. They then take turns to claim the
    nearest free node beside their own, so each region is connected if the network is.
    """
    if count > len(nodes):
        cause = f"--split {count} is more than the network's {counted(len(nodes), 'node')}"
        raise Fault(cause, "give fewer operators")
    ids = Draws("split", seed).sample([node["id"] for node in nodes])
    beside: dict[str, list[str]] = {id: [] for id in ids}
    for link in links:
        beside[link["source"]].append(link["target"])
        beside[link["target"]].append(link["source"])
    owner = {id: number for number, id in enumerate(_far_apart(count, beside))}
    frontiers = {number: deque(beside[id]) for id, number in owner.items()}
    while frontiers:
        for number, frontier in list(frontiers.items()):
            while frontier and frontier[0] in owner:
                frontier.popleft()
            if frontier:
                owner[frontier[0]] = number
                frontier += beside[frontier[0]]
            else:
                del frontiers[number]
    operators = [operator | {"id": f"{operator['id']}-{number + 1}"} for number in range(count)]
    for node in nodes:
        node["operator"] = operators[owner.get(node["id"], 0)]["id"]
    return operators


def _far_apart(count: int, beside: dict[str, list[str]]) -> list[str]:
    """Nodes that are each the most hops from those before them."""
    hops, chosen = dict.fromkeys(beside, len(beside)), []
    for _ in range(count):
        chosen.append(max(hops, key=hops.__getitem__))
        hops[chosen[-1]] = 0
        queue = deque(chosen[-1:])
        while queue:
            here = queue.popleft()
            for there in beside[here]:
                if hops[here] + 1 < hops[there]:
                    hops[there] = hops[here] + 1
                    queue.append(there)
    return chosen
