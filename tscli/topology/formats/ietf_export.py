"""Write a network as one RFC 8345 topology with RFC 8795's attributes, and take it back whole.

The file needs no module but the IETF's. What those have no leaf for, or only a coarser one, goes
as JSON into the free text of a node's or a link's `information-source-instance`, and the records
that are neither go into the first node's. A leaf that someone has since changed wins over that.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from decimal import Decimal
from itertools import count
from typing import Any

import orjson

from tscli import limits
from tscli.artifacts.tables.names import counted, listed
from tscli.artifacts.tables.quantities import quantity
from tscli.faults import Exit, Fault, notice
from tscli.model.types import Record
from tscli.topology import risks
from tscli.topology.formats.graph import RECORDS, Attributes, Graph
from tscli.topology.formats.ietf_attributes import Element
from tscli.topology.formats.node_link import loads
from tscli.topology.reshaping import cables_of

_LEAF, _MARK = "information-source-instance", "tscli "
_CARRIED, _WAY_BACK = "tscli fields", "way_back"
_TE = "ietf-te-topology:te"
_UINT32 = 2**32 - 1
_QUAD = re.compile(r"((25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(\.(?=\d)|\Z)){4}", re.ASCII)


def _scaled(value: float, by: int, rounded: Callable[[Decimal], int], most: float) -> float | None:
    whole = rounded(Decimal(str(value)) * by)
    return float(Decimal(whole) / by) if whole <= most else None


_COARSE: dict[str, tuple[str, Callable[[float], float | None]]] = {
    "capacity": ("max-link-bandwidth", lambda v: _scaled(v, 125_000, math.floor, limits.QUANTITY)),
    "delay": ("te-delay-metric", lambda value: _scaled(value, 1000, math.ceil, _UINT32)),
    "cost": ("te-default-metric", lambda value: _scaled(value, 1, math.ceil, _UINT32)),
    "longitude": ("longitude", lambda value: round(value, 8)),
    "latitude": ("latitude", lambda value: round(value, 8)),
}
"""For each field, its leaf, and what becomes of a value there. Links never look better for it."""


def document(nodes: list[Record], links: list[Record], others: list[Record]) -> Attributes:
    """The topology. Nodes and links list their risks, and hold `meta` as the importer reads it."""
    if not nodes:
        raise Fault("the stream has no nodes", "give a network, as from `topo import`", Exit.EMPTY)
    domains, groups = (_numbers(others, kind) for kind in ("operator", "risk"))
    ports: Counter[str] = Counter()
    points: dict[str, tuple[str, str]] = {}
    for link, *reverse in cables_of(links):
        ends = []
        for end in ("source", "target"):
            ports[link[end]] += 1
            ends.append(str(ports[link[end]]))
        points[link["id"]] = ends[0], ends[1]
        points |= {back["id"]: (ends[1], ends[0]) for back in reverse}
    rests: list[Attributes] = [{RECORDS: others}, *({} for _ in nodes[1:])]
    addresses = _addresses([node["id"] for node in nodes])
    entries = [
        _node(node, rest, addresses[node["id"]], domains, ports[node["id"]])
        for node, rest in zip(nodes, rests, strict=True)
    ]
    ways, ids = [], {link["id"] for link in links}
    for link in links:
        rests.append({})
        ways.append(_link(link, rests[-1], points[link["id"]], groups))
        if link.get("undirected"):
            ids.add(id := next(i for n in count(1) if (i := link["id"] + "-back" * n) not in ids))
            back = link | {"id": id, "source": link["target"], "target": link["source"]}
            ways.append(_link(back, {_WAY_BACK: True}, points[link["id"]][::-1], groups))
    _mention(rests, others, len(ways) - len(links))
    network = {
        "network-id": "tscli",
        "network-types": {"ietf-te-topology:te-topology": {}},
        "ietf-te-topology:te-topology-identifier": {
            "provider-id": 0,
            "client-id": 0,
            "topology-id": "tscli",
        },
        _TE: {},
        "node": entries,
    } | ({"ietf-network-topology:link": ways} if ways else {})
    return {"ietf-network:networks": {"network": [network]}}


def carried(element: Element, graph: Graph) -> Attributes:
    """What an export left with a node or a link, for `restore`. Records go to the graph."""
    text = element.te.value.get(_LEAF)
    if not (isinstance(text, str) and text.startswith(_MARK + "{")):
        return {}
    element.te.forget(_LEAF, "information-source")
    try:
        fields = loads(text.removeprefix(_MARK), graph.name)
    except Fault:
        cause = "what `topo export` left here is damaged"
        raise element.te.fault(cause, "remove it, or export again", _LEAF, Exit.SYNTAX) from None
    if RECORDS in fields:
        graph.about[RECORDS] = fields.pop(RECORDS)
    graph.about.setdefault(RECORDS, [])
    return {_CARRIED: fields}


def restore(graph: Graph) -> None:
    """Give an exported graph's nodes and links the fields that they had."""
    records = graph.about[RECORDS] if isinstance(graph.about[RECORDS], list) else []
    domains, groups = (
        {str(number): id for id, number in _numbers(records, kind).items()}
        for kind in ("operator", "risk")
    )
    graph.edges = [e for e in graph.edges if _WAY_BACK not in e.attributes.get(_CARRIED, ())]
    for attributes, place in (*graph.nodes.values(), *(edge[3:] for edge in graph.edges)):
        fields = attributes.pop(_CARRIED, {})
        if domain := attributes.pop("domain-id", ""):
            attributes["operator"] = domains.get(domain, domain)
        if numbers := attributes.pop("te-srlgs", None):
            attributes[risks.MARK] = [groups.get(number, number) for number in numbers]
        for field, (leaf, coarse) in _COARSE.items():
            if leaf in attributes:
                try:
                    stated = quantity(attributes.pop(leaf), field, signed=True)
                except Fault as fault:
                    raise fault.at(place) from None
                exact = fields.get(field)
                if type(exact) not in (int, float) or coarse(exact) != stated:
                    fields[field] = stated
                if field == "capacity":
                    fields.pop("capacity_assumed", None)
        attributes |= fields


def _numbers(records: Iterable[Any], kind: str) -> dict[str, int]:
    """A number for each operator or risk: its id if all are numbers, and else its position."""
    ids = [str(r.get("id")) for r in records if isinstance(r, dict) and r.get("type") == kind]
    if all(re.fullmatch(r"0|[1-9][0-9]{0,9}", id) and int(id) <= _UINT32 for id in ids):
        return {id: int(id) for id in ids}
    return {id: number for number, id in enumerate(ids, 1)}


def _addresses(ids: list[str]) -> dict[str, str]:
    """The te-node-id that each node must have: its id if that is a dotted quad, else a new one."""
    taken = set(ids)
    quads = (".".join(map(str, number.to_bytes(4, "big"))) for number in count(1))
    free = (quad for quad in quads if quad not in taken)
    return {id: id if _QUAD.fullmatch(id) else next(free) for id in ids}


def _take(record: Record, field: str, rest: Attributes) -> Decimal | None:
    """A field's value as its leaf can hold it. The field stays in `rest` if that is not exact."""
    value = _COARSE[field][1](record[field]) if field in record else None
    if value is not None and value == record[field]:
        del rest[field]
    return None if value is None else Decimal(str(value))


def _with_rest(te: Attributes, rest: Attributes) -> Attributes:
    text = _MARK + orjson.dumps(rest).decode()
    return te | ({"information-source": "other", _LEAF: text} if rest else {})


def _node(
    node: Record, rest: Attributes, address: str, domains: dict[str, int], ports: int
) -> Attributes:
    rest |= {key: node[key] for key in node if key not in ("id", "operator", "label")}
    name = {"name": node["label"]} if "label" in node else {}
    te: Attributes = {"te-node-attributes": {"domain-id": domains[node["operator"]], **name}}
    if "latitude" in node:
        axes = ("latitude", "longitude")
        te["geolocation"] = {axis: f"{_take(node, axis, rest):f}" for axis in axes}
    entry = {"node-id": node["id"], "ietf-te-topology:te-node-id": address}
    if ports:
        points = [{"tp-id": str(n), "ietf-te-topology:te-tp-id": n} for n in range(1, ports + 1)]
        entry["ietf-network-topology:termination-point"] = points
    return entry | {_TE: _with_rest(te, rest)}


def _link(
    link: Record, rest: Attributes, points: tuple[str, str], groups: dict[str, int]
) -> Attributes:
    rest |= {key: link[key] for key in link if key not in ("id", "source", "target", risks.MARK)}
    te: Attributes = {}
    # A placeholder must not reach another program as a fact.
    if not link.get("capacity_assumed") and (rate := _take(link, "capacity", rest)) is not None:
        te["max-link-bandwidth"] = {"te-bandwidth": {"generic": str(round(rate * 125_000))}}
    for field, size in (("cost", 1), ("delay", 1000)):
        if (value := _take(link, field, rest)) is not None:
            te[_COARSE[field][0]] = round(value * size)
    if risks.MARK in link:
        te["te-srlgs"] = {"value": [groups[id] for id in link[risks.MARK]]}
    rest = {_WAY_BACK: True} if _WAY_BACK in rest else rest
    return {
        "link-id": link["id"],
        "source": {"source-node": link["source"], "source-tp": points[0]},
        "destination": {"dest-node": link["target"], "dest-tp": points[1]},
        _TE: _with_rest({"te-link-attributes": te}, rest),
    }


def _mention(rests: list[Attributes], others: list[Record], undirected: int) -> None:
    names = [f"{record['type']} records" for record in others]
    names += [
        name if name not in _COARSE else f"node {name}" if type(value) is dict else f"exact {name}"
        for rest in rests
        for name, value in rest.items()
        if name != RECORDS
    ]
    notice("the standard has no place for these, so they are in %s: %s", _LEAF, listed(names, 30))
    if undirected:
        links = counted(undirected, "undirected link")
        notice("wrote %s as one each way, and other programs will see the capacity twice", links)
