"""Choosing nodes: all, a number of them, those with an attribute, or those named."""

import re
from collections import Counter
from typing import Any

from tscli.artifacts.tables.names import Known, counted, fold
from tscli.faults import Exit, Fault, nearest
from tscli.model.draws import Draws
from tscli.model.types import Record
from tscli.options import flag, refuse

_NO = ("", "0", "false", "no", "none")


def select(
    setting: str, text: str, nodes: list[Record], links: list[Record], draws: Draws
) -> list[Record]:
    """Those of `nodes` that `text`, the value of `setting`, stands for, in their own order."""
    if text == "all":
        return nodes
    if number := re.fullmatch(r"(random:)?([0-9]{1,9})", text):
        if not 1 <= (count := int(number[2])) <= len(nodes):
            remedy = f"give 1 to {len(nodes)}, as the network has {counted(len(nodes), 'node')}"
            raise refuse(setting, f"cannot be {text}", remedy)
        ids = draws.sample([node["id"] for node in nodes])
        if not number[1]:
            ids.sort(key=degrees(links).__getitem__, reverse=True)
        chosen = set(ids[:count])
    else:
        chosen = _described(setting, text, nodes)
    return [node for node in nodes if node["id"] in chosen]


def degrees(links: list[Record]) -> Counter[str]:
    """How many links start or end at each node. An undirected link does both."""
    ways = [*links, *(link for link in links if link.get("undirected"))]
    return Counter(link[end] for link in ways for end in ("source", "target"))


def _described(setting: str, text: str, nodes: list[Record]) -> set[str]:
    name, equals, wanted = (part.strip() for part in text.partition("="))
    attributes = {node["id"]: _attributes(node) for node in nodes}
    values = {
        id: _spelt(value)
        for id, own in attributes.items()
        for key, value in own.items()
        if fold(key) == fold(name)
    }
    if values:
        if equals:
            chosen = {id for id, value in values.items() if value == wanted.casefold()}
        else:
            chosen = {id for id, value in values.items() if value not in _NO}
        if not chosen:
            cause = f"{flag(setting)} {text} matches no node"
            raise Fault(cause, nearest(wanted, set(values.values())), Exit.REFERENCE)
        return chosen
    known = Known.among("node", nodes)
    is_list = ("," in text and not equals) or known.matches(text)
    if is_list and (named := set(known.several(text))):
        return named
    names = {key for own in attributes.values() for key in own}
    cause = f"{flag(setting)} {text[:80]!r} is not `all`, a number, an attribute or a node"
    remedy = nearest(name, names if equals else {"all", *names, *known.ids, *known.labels})
    raise Fault(cause, remedy, Exit.REFERENCE)


def _attributes(node: Record) -> Record:
    """A node's operator, label and capacities, and what its file said besides."""
    meta = node["meta"] if isinstance(node.get("meta"), dict) else {}
    own = {key: node[key] for key in ("operator", "label") if key in node}
    return meta | own | node.get("capacity", {})


def _spelt(value: Any) -> str:
    return str(value).strip().casefold().removesuffix(".0")
