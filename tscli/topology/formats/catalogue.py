"""The networks that the topohub package ships, by name."""

import re
from functools import cache
from importlib.resources import files
from pathlib import Path

import orjson

from tscli.faults import Exit, Fault, nearest
from tscli.model.types import Record
from tscli.topology.formats import node_link
from tscli.topology.formats.graph import Edge, Graph

_NAME = re.compile(r"[\w-]{1,60}(/[\w-]{1,60}){1,2}")
_DEMAND_UNITS = {"sndlib/brain": "bit/s"}
"""topohub keeps SNDlib's numbers and not their unit, which is otherwise Mbit/s or unstated."""
INCOMPLETE = ("sndlib/ta1", "sndlib/ta2", "sndlib/zib54")
"""These have several demands between some two nodes, of which topohub keeps one."""


def _root() -> Path:
    return Path(str(files("topohub") / "data"))


@cache
def names() -> list[str]:
    """Every network, as `group/name`. topohub has no index of its own."""
    root = _root()
    return sorted(p.relative_to(root).with_suffix("").as_posix() for p in root.rglob("*.json"))


def find(name: str) -> str | None:
    """The full name of a network. The Topology Zoo's may go without their group."""
    keys = filter(_NAME.fullmatch, (name, f"topozoo/{name}"))
    return next((key for key in keys if (_root() / f"{key}.json").is_file()), None)


def suggest(name: str) -> str:
    """A remedy for a name that is not here."""
    return nearest(name, names() if "/" in name else [n.removeprefix("topozoo/") for n in names()])


def document(key: str) -> Record:
    """The node-link document of a network that `names` lists."""
    return orjson.loads((_root() / f"{key}.json").read_bytes())


def read(name: str) -> Graph:
    if not (key := find(name)):
        raise Fault(f"unknown network {name!r}", suggest(name), Exit.REFERENCE)
    graph = node_link.of(document(key), key)
    # Link loads under topohub's own routing are results, not part of the network.
    for edge in graph.edges:
        for load in ("ecmp_fwd", "ecmp_bwd"):
            edge.attributes.pop(load, None)
    # The demands take SNDlib's names for the nodes, to suit a network read from its own file too.
    named = {id: str(node.attributes.get("name", id)) for id, node in graph.nodes.items()}
    graph.demands = [
        Edge(named[source], named[target], True, {"bandwidth": amount}, key)
        for source, row in graph.about.get("demands", {}).items()
        for target, amount in row.items()
    ]
    if key in _DEMAND_UNITS:
        graph.units["bandwidth"] = _DEMAND_UNITS[key]
    return graph


def listing(word: str = "") -> str:
    """A table of the networks whose names hold `word`."""
    if not (found := [name for name in names() if word.casefold() in name.casefold()]):
        raise Fault(f"no built-in network has {word!r} in its name", suggest(word), Exit.REFERENCE)
    documents = ((name, document(name)) for name in found)
    rows = [(name, len(about["nodes"]), len(about["edges"])) for name, about in documents]
    width = max(map(len, found))
    return "".join(
        f"{a:{width}}  {b:>5}  {c:>5}\n" for a, b, c in [("name", "nodes", "links"), *rows]
    )
