"""Choose the reader for a file, by what it holds rather than by its name."""

import os
import re
from pathlib import Path

from tscli.artifacts.source import name_of
from tscli.artifacts.text import read_text
from tscli.faults import Exit, Fault
from tscli.tables.table import tell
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
    "gml": r"(?i)^[ \t]*graph\s*\[",
}
# Rocketfuel names hold commas, but never end in one as the cells of `a, b, 10` do.
_TRIPLE = re.compile(r"(\S*[^\s,;] +){2}[\d.]+")


def read(path: Path, settings: Import) -> Graph:
    """The graph in a file, on standard input for `-`, or in the built-in network of that name."""
    chosen: str = settings.format or ""
    name = name_of(path)
    if not chosen and str(path) != "-" and not os.path.lexists(path):
        if catalogue.find(path.as_posix()):
            chosen = "topohub"
            tell(name, "no such file, so reading the built-in network")
        elif not path.suffix and (hint := catalogue.suggest(path.as_posix())).endswith("?"):
            raise Fault("no such file or built-in network", hint, Exit.FILE, name)
    text = "" if chosen == "topohub" else read_text(path, settings.encoding)
    if not chosen:
        chosen = detect(text, name)
        tell(name, f"reading as {chosen}")
    if settings.nodes and chosen != "csv":
        raise Fault("--nodes goes with a CSV table of links", "leave it out", Exit.USAGE, name)
    if chosen == "topohub":
        return catalogue.read(path.as_posix())
    if chosen != "csv":
        return _READERS[chosen](text, name)
    nodes = None
    if settings.nodes:
        nodes = read_text(Path(settings.nodes), settings.encoding), name_of(Path(settings.nodes))
    return tables.read((text, name), nodes, settings.decimal)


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
