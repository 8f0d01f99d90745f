"""Write a network for other programs. All but DOT keep the whole of it, and import back."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import orjson

from tscli.artifacts.stream import Stream
from tscli.artifacts.tables.names import counted
from tscli.faults import Fault, notice
from tscli.model.types import Record
from tscli.topology import risks
from tscli.topology.formats import ietf_export
from tscli.topology.formats.graph import RECORDS, Attributes

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ENDS = ("id", "source", "target")


def format_for(path: Path | None) -> str:
    """The format that a file's name asks for."""
    suffix = path.suffix.lower() if path else ""
    return {".json": "json", ".dot": "dot", ".gv": "dot"}.get(suffix, "graphml")


def export(stream: Stream, format: str) -> str:
    """A stream's network as `graphml`, `json`, `ietf` or `dot`."""
    # Reading to the end is what shows that no stage upstream died.
    if requests := sum(event["type"] == "request" for event in stream.events()):
        notice("left out %s", counted(requests, "request"))
    records = stream.network_records
    nodes, links = ([dict(r) for r in records if r["type"] == kind] for kind in ("node", "link"))
    others = [r for r in records if r["type"] not in ("node", "link", "terms")]
    if any(record["type"] == "terms" for record in records):
        notice("left out the terms under which requests were decided")
    risks.mark((record for record in others if record["type"] == "risk"), [*nodes, *links])
    if format == "dot":
        return _dot(nodes, links)
    return {"graphml": _graphml, "json": _node_link, "ietf": _ietf}[format](nodes, links, others)


def _is_directed(links: list[Record]) -> bool:
    """Other programs refuse a mixed graph, so there only an attribute marks an undirected link."""
    return not (links and all(link.get("undirected") for link in links))


def _json_text(value: Any) -> str:
    return orjson.dumps(value).decode()


def _flat(record: Record) -> Attributes:
    """A record's fields as scalars, which is all that GraphML and DOT can hold."""
    flat: Attributes = {}
    for name, value in record.items():
        if name in ("meta", "vnfs", risks.MARK):
            flat[name] = _json_text(value)
        elif isinstance(value, dict):
            flat |= {f"{name}.{kind}": amount for kind, amount in value.items()}
        elif name != "type":
            flat[name] = value
    return flat


def _item(record: Record) -> Attributes:
    fields = {name: value for name, value in record.items() if name != "type"}
    # The importer reads text in `meta` as JSON, as it must for GraphML.
    if "meta" in fields and not isinstance(fields["meta"], dict | list):
        fields["meta"] = _json_text(fields["meta"])
    return fields


def _ietf(nodes: list[Record], links: list[Record], others: list[Record]) -> str:
    for record in (*nodes, *links):
        _check_characters(record["id"] + record.get("label", ""), "YANG")
    document = ietf_export.document(list(map(_item, nodes)), list(map(_item, links)), others)
    return orjson.dumps(document, option=orjson.OPT_INDENT_2).decode() + "\n"


def _check_characters(text: str, language: str) -> None:
    if found := _NOT_XML.search(text):
        cause = f"a name holds the character {found[0]!r}, which {language} cannot"
        raise Fault(cause, "remove it, or give --format json")


def _node_link(nodes: list[Record], links: list[Record], others: list[Record]) -> str:
    document = {
        "directed": _is_directed(links),
        "multigraph": True,
        "graph": {RECORDS: others},
        "nodes": list(map(_item, nodes)),
        "edges": list(map(_item, links)),
    }
    return orjson.dumps(document, option=orjson.OPT_INDENT_2).decode() + "\n"


def _graphml(nodes: list[Record], links: list[Record], others: list[Record]) -> str:
    # Written directly, because a networkx graph would regroup the links by their source, and
    # their order settles ties between routes.
    keys: dict[tuple[str, str, str], str] = {}

    def data(owner: str, name: str, value: Any) -> str:
        kind = {str: "string", bool: "boolean"}.get(type(value), "double")
        key = keys.setdefault((owner, name, kind), f"d{len(keys)}")
        text = escape(value if kind == "string" else str(value).lower(), {"\r": "&#13;"})
        keep = ' xml:space="preserve"' if str(value) != str(value).strip() else ""
        return f'<data key="{key}"{keep}>{text}</data>'

    body = [data("graph", RECORDS, _json_text(others))]
    for tag, records in (("node", nodes), ("edge", links)):
        for flat in map(_flat, records):
            own = " ".join(f"{name}={quoteattr(flat.pop(name))}" for name in _ENDS if name in flat)
            body.append(
                f"<{tag} {own}>{''.join(data(tag, *item) for item in flat.items())}</{tag}>"
            )
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(
            f'  <key id="{key}" for="{owner}" attr.name={quoteattr(name)} attr.type="{kind}"/>'
            for (owner, name, kind), key in keys.items()
        ),
        f'  <graph edgedefault="{"directed" if _is_directed(links) else "undirected"}">',
        *(f"    {line}" for line in body),
        "  </graph>",
        "</graphml>\n",
    ]
    _check_characters(text := "\n".join(lines), "XML")
    return text


def _dot(nodes: list[Record], links: list[Record]) -> str:
    def quoted(value: Any) -> str:
        return '"' + re.sub(r'(["\\])', r"\\\1", str(value)).replace("\n", "\\n") + '"'

    def about(flat: Attributes) -> str:
        flat.pop("meta", None)
        return ", ".join(f"{quoted(name)}={quoted(value)}" for name, value in flat.items())

    members = defaultdict(list)
    for flat in map(_flat, nodes):
        shape = {"shape": "box"} if flat.get("vnfs", "[]") != "[]" else {}
        members[flat["operator"]].append(f"    {quoted(flat.pop('id'))} [{about(flat | shape)}];")
    lines = ["digraph network {"]
    for number, (operator, statements) in enumerate(members.items()):
        lines += [f"  subgraph cluster_{number} {{", f"    label={quoted(operator)};"]
        lines += [*statements, "  }"]
    for flat in map(_flat, links):
        source, target = quoted(flat.pop("source")), quoted(flat.pop("target"))
        arrows = {"dir": "none"} if flat.get("undirected") else {}
        lines.append(f"  {source} -> {target} [{about(flat | arrows)}];")
    return "\n".join([*lines, "}\n"])
