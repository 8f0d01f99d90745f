"""Choose the reader for a file, by what it holds rather than by its name."""

import os
import re
from pathlib import Path

from tscli.artifacts.source import name_of
from tscli.artifacts.tables.table import tell
from tscli.artifacts.text import read_text
from tscli.faults import Exit, Fault
from tscli.topology.formats import (
    brite,
    catalogue,
    gml,
    graphml,
    node_link,
    rocketfuel,
    sndlib,
    tables,
)
from tscli.topology.formats.graph import Graph
from tscli.topology.settings import Import

_READERS = {
    "gml": gml.read,
    "graphml": graphml.read,
    "json": node_link.read,
    "topohub": node_link.read,
    "sndlib-native": sndlib.read_native,
    "sndlib-xml": sndlib.read_xml,
    "brite": brite.read,
    "rocketfuel": rocketfuel.read,
}
_SIGNS = {
    "graphml": r"(?s)\A<.*<(\w+:)?graphml\b|\A<(\w+:)?graphml\b",
    "sndlib-xml": r"(?s)\A<.*<(\w+:)?networkStructure\b",
    "json": r"\A\{",
    "sndlib-native": r"\A\?SNDlib|^[ \t]*NODES[ \t]*\([ \t]*$",
    "brite": r"\ATopology:\s*\(",
    "gml": r"(?i)(^|\s)graph\s*\[",
}
# Rocketfuel names hold commas, but never end in one as the cells of `a, b, 10` do.
_TRIPLE = re.compile(r"(\S*[^\s,;] +){2}[\d.]+")


def read(path: Path, settings: Import) -> Graph:
    """The graph in a file, on standard input for `-`, or in the built-in network of that name."""
    name = name_of(path)
    is_missing = not settings.format and str(path) != "-" and not os.path.lexists(path)
    if settings.format == "topohub" or (is_missing and catalogue.find(path.as_posix())):
        _refuse_nodes(settings, name)
        graph = catalogue.read(path.as_posix())
        graph.tell("reading the built-in network")
        return graph
    if is_missing and not path.suffix and (hint := catalogue.suggest(name)).endswith("?"):
        raise Fault("no such file or built-in network", hint, Exit.FILE, name)
    return read_file(path, settings)


def read_file(path: Path, settings: Import) -> Graph:
    text, name = read_text(path, settings.encoding), name_of(path)
    chosen = settings.format or detect(text, name)
    if not settings.format:
        tell(name, f"reading as {chosen}")
    if chosen == "csv":
        table = Path(settings.nodes) if settings.nodes else None
        nodes = (read_text(table, settings.encoding), name_of(table)) if table else None
        return tables.read((text, name), nodes, settings.decimal)
    _refuse_nodes(settings, name)
    return _READERS[chosen](text, name)


def _refuse_nodes(settings: Import, name: str) -> None:
    if settings.nodes:
        raise Fault("--nodes goes with a CSV table of links", "leave it out", Exit.USAGE, name)


def detect(text: str, name: str) -> str:
    """The format that `text` begins like."""
    head = text[:65536].lstrip()
    if re.match(r'\{\s*"type"\s*:\s*"(header|operator|node|vnf|link)"', head):
        cause = "this is already a tscli stream"
        raise Fault(cause, "give it to the next stage as it is", Exit.SYNTAX, name)
    for format, sign in _SIGNS.items():
        if re.search(sign, head, re.MULTILINE):
            return format
    if tables.has_links(head):
        return "csv"
    lines = (line.strip() for line in head.split("\n"))
    first = next((line for line in lines if line and not line.startswith("#")), "")
    if _TRIPLE.fullmatch(first) or rocketfuel.ROUTER.fullmatch(first):
        return "rocketfuel"
    remedy = "give --format; a CSV table of links needs the columns source and target"
    raise Fault("cannot tell the format", remedy, Exit.SYNTAX, name)
