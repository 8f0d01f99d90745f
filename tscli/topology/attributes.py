"""What the attributes of other programs' nodes and edges mean here."""

import difflib
import re
from functools import lru_cache
from typing import Any, NamedTuple

from tscli.artifacts.tables.names import fold, member, spellings, split
from tscli.artifacts.tables.quantities import UNITS, heading, quantity
from tscli.faults import Fault
from tscli.model.types import Record
from tscli.topology.formats.graph import Attributes
from tscli.topology.formats.node_link import loads

LINK_FIELDS = spellings(
    id="link link_id",
    capacity="LinkFwdCap link_capacity bandwidth bw LinkSpeedRaw speed",
    reverse_capacity="LinkBkwdCap",
    delay="LinkDelay latency",
    cost="",
)
NODE_FIELDS = spellings(
    label="name",
    operator="",
    longitude="lon long lng",
    latitude="lat",
    x="",
    y="",
    vnfs="",
    cpu="NodeCap capacity",
    gpu="",
    ram="",
    memory="mem",
    storage="",
    disk="",
)
"""Each field's spellings. Where an element has several, the earliest here wins."""

_FIELDS = {"link": LINK_FIELDS, "node": NODE_FIELDS}
_RESOURCES = ("cpu", "gpu", "ram", "memory", "storage", "disk")
_COORDINATES = ("longitude", "latitude", "x", "y")
_TEXTS = ("id", "label", "operator", "vnfs")
_LIMITING = {"link": ("capacity", "bandwidth", "delay", "latency"), "node": ("operator", "vnfs")}


class _Meaning(NamedTuple):
    """Where a value goes: `record[field]`, or `record[field][key]`."""

    field: str
    key: str = ""
    unit: str = ""
    rank: int = 0


@lru_cache(maxsize=4096)
def _meaning(name: str, kind: str) -> _Meaning:
    if key := member("meta", name):
        return _Meaning("meta", key)
    for group in ("capacity", "cost") if kind == "node" else ():
        if (key := member(group, name)) and not key.startswith(("(", "[")):
            return _Meaning(group, key)
    fields = _FIELDS[kind]
    if not (known := heading(name, fields)):
        return _Meaning("meta", name)
    rank = 1 + (list(fields).index(fold(name)) if fold(name) in fields else 0)
    if known.field in _RESOURCES:
        return _Meaning("capacity", known.field, rank=rank)
    # A column's unit needs no converting where tscli has none of its own, as for prices.
    unit = known.unit if known.field in UNITS else ""
    return _Meaning(known.field, "", "bit/s" if fold(name) == "linkspeedraw" else unit, rank)


def is_numeric(name: str, kind: str) -> bool:
    return _meaning(name, kind).field not in (*_TEXTS, "meta")


def interpret(attributes: Attributes, kind: str, mark: str) -> Record:
    """A node's or link's attributes as record fields. Whatever has no field goes under `meta`."""
    fields: Record = {}
    meta: Record = {}
    filled = {
        name: value for name, value in _flattened(attributes, kind) if value not in (None, "")
    }
    whole_meta = filled.pop("meta", None)
    for name in sorted(filled, key=lambda name: _meaning(name, kind).rank):
        field, key, unit, _ = _meaning(name, kind)
        value = filled[name]
        if field == "meta" or (key in fields.get(field, ()) if key else field in fields):
            meta[key if field == "meta" else name] = value
        elif key:
            fields.setdefault(field, {})[key] = quantity(value, f"{field}.{key}", "", mark)
        elif field == "vnfs":
            fields[field] = _names(value)
        elif field in _TEXTS:
            fields[field] = str(value)
        else:
            fields[field] = quantity(value, field, unit, mark, signed=field in _COORDINATES)
    for name in meta.keys() & filled.keys():
        if (meant := _mistyped(name, kind)) and _FIELDS[kind][meant] not in fields:
            remedy = f"did you mean {meant!r}? (one of your own is written 'meta_{name}')"
            raise Fault(f"unknown attribute {name!r}", remedy)
    if whole_meta is not None:
        own = _decoded(whole_meta)
        meta = (own | meta if isinstance(own, dict) else {"meta": own} | meta) if meta else own
    return fields | ({"meta": meta} if meta or whole_meta is not None else {})


def _flattened(attributes: Attributes, kind: str) -> list[tuple[str, Any]]:
    """Spread the values that hold several fields: a node's `pos`, `capacity` and `cost`."""
    pairs: list[tuple[str, Any]] = []
    for name, value in attributes.items():
        if kind == "node" and name in ("capacity", "cost") and isinstance(value, dict):
            pairs += [(f"{name}.{key}", amount) for key, amount in value.items()]
        elif kind == "node" and name == "pos" and isinstance(value, list) and len(value) == 2:
            pairs += zip("xy", value, strict=True)
        else:
            pairs.append((name, value))
    return pairs


@lru_cache(maxsize=4096)
def _mistyped(name: str, kind: str) -> str | None:
    """The field that `name` nearly spells, among those whose loss would loosen a constraint."""
    bare = re.sub(r"[(\[].*|[ _](ms|[kmg]bps)$", "", name[:40].lower())
    close = difflib.get_close_matches(fold(bare), _LIMITING[kind], n=1, cutoff=0.8)
    return close[0] if close and not bare.startswith(("min", "max")) else None


def _decoded(value: Any) -> Any:
    """A value that GraphML or CSV could hold only as JSON text."""
    try:
        return loads(value, "") if isinstance(value, str) else value
    except Fault:
        return value


def _names(value: Any) -> list[str]:
    items = _decoded(value)
    names = map(str, items) if isinstance(items, list) else split(str(value))
    return list(dict.fromkeys(filter(None, names)))
