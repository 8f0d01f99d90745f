"""The networks that the topohub package ships, by name."""

from functools import cache
from importlib.resources import files
from pathlib import Path

import orjson

from tscli.faults import Exit, Fault, nearest
from tscli.model.types import Record
from tscli.topology.formats import node_link
from tscli.topology.formats.graph import Graph


@cache
def _files() -> dict[str, Path]:
    # topohub has no index of its own.
    root = Path(str(files("topohub") / "data"))
    paths = root.rglob("*.json")
    return dict(sorted((path.relative_to(root).with_suffix("").as_posix(), path) for path in paths))


def names() -> list[str]:
    """Every network, as `group/name`."""
    return list(_files())


def find(name: str) -> str | None:
    """The full name of a network. The Topology Zoo's may go without their group."""
    return next((key for key in (name, f"topozoo/{name}") if key in _files()), None)


def suggest(name: str) -> str:
    """A remedy for a name that is not here."""
    return nearest(name, names() if "/" in name else [n.removeprefix("topozoo/") for n in names()])


def document(key: str) -> Record:
    """The node-link document of a network that `names` lists."""
    return orjson.loads(_files()[key].read_bytes())


def read(name: str) -> Graph:
    if not (key := find(name)):
        raise Fault(f"unknown network {name!r}", suggest(name), Exit.REFERENCE)
    graph = node_link.of(document(key), key)
    # Link loads under topohub's own routing are results, not part of the network.
    for edge in graph.edges:
        for load in ("ecmp_fwd", "ecmp_bwd"):
            edge.attributes.pop(load, None)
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
