"""Choose the reader for a file, by what it holds rather than by its name."""

import os
import re
from pathlib import Path

from tscli.artifacts.source import name_of
from tscli.artifacts.tables.headings import Overrides
from tscli.artifacts.tables.table import SPACES, tell
from tscli.artifacts.text import read_text
from tscli.faults import Exit, Fault
from tscli.topology.formats import (
    brite,
    caida,
    catalogue,
    edge_list,
    gml,
    graphml,
    ietf,
    node_link,
    repetita,
    rocketfuel,
    sndlib,
    tables,
    totem,
    yang,
)
from tscli.topology.formats.attributes import overrides_of
from tscli.topology.formats.graph import Graph
from tscli.topology.import_options import Import

READERS = {
    "gml": gml.read,
    "graphml": graphml.read,
    "json": node_link.read,
    "topohub": node_link.read,
    "ietf": ietf.read,
    "sndlib-native": sndlib.read_native,
    "sndlib-xml": sndlib.read_xml,
    "totem": totem.read,
    "brite": brite.read,
    "repetita": repetita.read,
    "rocketfuel": rocketfuel.read,
    "edgelist": edge_list.read,
}
_SIGNS = {
    "graphml": r"(?s)\A<.*<(\w+:)?graphml\b|\A<(\w+:)?graphml\b",
    "sndlib-xml": r"(?s)\A<.*<(\w+:)?(networkStructure|demands)\b",
    "totem": r"(?s)\A(<.*)?<(\w+:)?TrafficMatrixFile\b",
    "json": r"\A\{",
    "sndlib-native": r"\A\?SNDlib|^[ \t]*(NODES|DEMANDS)[ \t]*\([ \t]*$",
    "brite": r"^Topology:\s*\(",
    "repetita": r"^(NODES|DEMANDS)[ \t]+\d+[ \t]*$",
    "gml": r"(?i)(^|\s)graph\s*\[",
}
_HEAD = 65536


def read(path: Path, settings: Import) -> Graph:
    """The graph in a file, on standard input for `-`, or in the built-in network of that name."""
    if settings.format == "topohub" or (not settings.format and is_built_in(path)):
        _refuse_nodes(settings, name_of(path))
        graph = catalogue.read(path.as_posix())
        graph.tell("reading the built-in network, which has no capacities")
        return graph
    return read_file(path, settings)


def is_built_in(path: Path) -> bool:
    """Whether `path` is no file and the name of a built-in network. A near miss is refused."""
    if str(path) == "-" or os.path.lexists(path):
        return False
    if catalogue.find(name := path.as_posix()):
        return True
    if not path.suffix and (hint := catalogue.suggest(name)).endswith("?"):
        raise Fault("no such file or built-in network", hint, Exit.FILE, name)
    return False


def read_file(path: Path, settings: Import) -> Graph:
    text, name = read_text(path, settings.encoding), name_of(path)
    overrides = overrides_of(settings)
    chosen = settings.format or marked_format(text, name) or _likely_format(text, name, overrides)
    if not settings.format:
        tell(name, f"reading as {chosen}")
    if settings.network_id and chosen != "ietf":
        raise Fault("--network-id goes with an RFC 8345 file", "leave it out", Exit.USAGE, name)
    if chosen == "csv" or (chosen == "edgelist" and tables.delimiter(text[:_HEAD], overrides)):
        table = Path(settings.nodes) if settings.nodes else None
        nodes = (read_text(table, settings.encoding), name_of(table)) if table else None
        graph = tables.read((text, name), nodes, settings.decimal, overrides)
    else:
        _refuse_nodes(settings, name)
        graph = ietf.read(text, name, settings) if chosen == "ietf" else READERS[chosen](text, name)
    graph.about["#"] = comments(text)
    return graph


def comments(text: str) -> str:
    """The comment lines near the start of a file, which may state units."""
    return "\n".join(re.findall(r"^[ \t]*#(.*)", text[:_HEAD], re.MULTILINE))


def marked_format(text: str, name: str) -> str | None:
    """The format whose sign `text` bears. Tables and lists bear none."""
    head = text[:_HEAD].lstrip()
    if re.match(r'\{\s*"type"\s*:\s*"(header|operator|node|vnf|link|request)"', head):
        cause = "this is already a tscli stream"
        raise Fault(cause, "give it to the next stage as it is", Exit.SYNTAX, name)
    if yang.is_yang(text):
        return "ietf"
    if re.match(r"(?s)<.*urn:ietf:params:xml:ns:yang:ietf-network", head):
        remedy = "ask the server for application/yang-data+json, or convert it with yanglint"
        raise Fault("this is YANG data in XML, and only JSON is read", remedy, Exit.SYNTAX, name)
    return next(
        (form for form, sign in _SIGNS.items() if re.search(sign, head, re.MULTILINE)), None
    )


def _likely_format(text: str, name: str, overrides: Overrides) -> str:
    head = text[: text.rfind("\n", 0, _HEAD)] if len(text) > _HEAD else text
    if delimiter := tables.delimiter(head, overrides):
        return "edgelist" if delimiter in SPACES else "csv"
    if caida.is_likely(text):
        cause = "these are AS relationships, not a network"
        raise Fault(cause, "`trust import` reads them", Exit.SYNTAX, name)
    lines = [line for line, _ in Graph(name).lines(head)]
    if lines and rocketfuel.is_likely(lines[0], name):
        return "rocketfuel"
    if edge_list.is_likely(lines) or re.search(r"\.(edgelist|edges|ncol)\b", Path(name).name):
        return "edgelist"
    remedy = "give --format; a CSV table of links needs the columns source and target, or --map"
    raise Fault("cannot tell the format", remedy, Exit.SYNTAX, name)


def _refuse_nodes(settings: Import, name: str) -> None:
    if settings.nodes:
        raise Fault("--nodes goes with a CSV table of links", "leave it out", Exit.USAGE, name)
