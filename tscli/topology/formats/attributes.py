"""What the attributes of other programs' nodes and edges mean here."""

import difflib
import re
from collections import Counter
from functools import cache, lru_cache
from typing import Any, NamedTuple
from unicodedata import normalize

from tscli.artifacts.tables import rates
from tscli.artifacts.tables.headings import META, Fields, Overrides, heading, states_unit, units_in
from tscli.artifacts.tables.names import fold, is_blank, member, spellings, split, whole
from tscli.artifacts.tables.quantities import quantity
from tscli.artifacts.tables.units import DIMENSIONS, factor
from tscli.faults import Fault
from tscli.model.geography import FIBRE_SPEED
from tscli.model.types import Record
from tscli.topology.formats.graph import Attributes, Graph
from tscli.topology.formats.node_link import loads
from tscli.topology.formats.speeds import has_bit_rate, speed_in
from tscli.topology.import_options import Import
from tscli.topology.risks import join

_OF_FAILURES = rates.COLUMNS | spellings(
    risks="risk risk_id risk_group srlg srlgs srlg_id srlg_ids srg shared_risk_group "
    "shared_risk_link_group duct ducts duct_id conduit conduits conduit_id"
)
LINK_FIELDS = (
    spellings(
        id="link link_id",
        source="src from node_a node_1 source_node from_node",
        target="destination dest dst to node_b node_2 target_node to_node",
        directed="",
        undirected="",
        capacity="LinkFwdCap capacity_st link_capacity bandwidth bw LinkSpeedRaw speed LinkSpeed",
        reverse_capacity="LinkBkwdCap capacity_ts",
        capacity_assumed="",
        delay="LinkDelay latency",
        length="distance dist",
        cost="",
    )
    | _OF_FAILURES
)
NODE_FIELDS = (
    spellings(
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
    | _OF_FAILURES
)
"""Each field's spellings. Where an element has several, the earliest here wins."""

GROUPS = {"link": (META,), "node": (META, "capacity", "cost")}
"""The fields that hold others, which are written GROUP.NAME."""

RESOURCES = ("cpu", "gpu", "ram", "memory", "storage", "disk")
_COORDINATES = ("longitude", "latitude", "x", "y")
_TEXTS = ("id", "label", "operator", "vnfs", "risks")
_DESCRIPTIONS = ("linklabel", "linktype", "label")
_LIMITING = {"link": ("capacity", "bandwidth", "delay", "latency"), "node": ("operator", "vnfs")}
_FIELDS = {"link": LINK_FIELDS, "node": NODE_FIELDS}
_LOOSE, _LAST = 1000, 2000


def overrides_of(settings: Import) -> Overrides:
    overrides = Overrides(settings, NODE_FIELDS | LINK_FIELDS, GROUPS["node"])
    if settings.length:
        overrides.meanings[settings.length] = "length"
    return overrides


class _Meaning(NamedTuple):
    """Where a value goes: `record[field]`, or `record[field][key]`. The lowest rank gets it."""

    field: str
    key: str = ""
    unit: str = ""
    rank: int = 0


class Interpreter:
    """Turns the attributes of a graph's nodes, or of its edges, into the fields of records."""

    def __init__(self, graph: Graph, kind: str, overrides: Overrides) -> None:
        self.graph, self.kind, self.overrides = graph, kind, overrides
        self._defined = graph.meanings.get(kind, {})
        own = {fold(name): field for name, field in self._defined.items()}
        self.fields: Fields = overrides.over(own | _FIELDS[kind] | own, GROUPS[kind])
        self.meaning = cache(self._meaning)
        self.notes: Counter[str] = Counter()
        """How often each reading was made that a user should hear of."""
        self.used = set(graph.naming)
        self.rates = rates.Rates()
        self.risk_names: dict[str, None] = {}
        """The attributes that named risks."""

    def is_numeric(self, name: str) -> bool:
        return self.meaning(name).field not in (*_TEXTS, META)

    def __call__(self, attributes: Attributes) -> Record:
        """The fields. Whatever has none goes under `meta`."""
        fields: Record = {}
        meta: Record = {}
        filled = {n: v for n, v in _flattened(attributes, self.kind) if v not in (None, "")}
        whole_meta = filled.pop(META, None)
        units = self.graph.units | units_in(filled, self.fields)
        for name in sorted(filled, key=lambda name: self.meaning(name).rank):
            if not self._take(name, filled[name], fields, units):
                field, key, *_ = self.meaning(name)
                meta[key if field == META else name] = filled[name]
        if self.kind == "link" and "capacity" not in fields:
            fields |= self._described_speed(meta)
        for name in (name for name in filled if name in meta):
            self._refuse_slip(name, fields)
        if whole_meta is not None:
            own = _decoded(whole_meta)
            meta = (own | meta if isinstance(own, dict) else {META: own} | meta) if meta else own
        return fields | ({META: meta} if meta or whole_meta is not None else {})

    def _meaning(self, name: str) -> _Meaning:
        known = heading(name, self.fields)
        mapped = known and known.field in self.overrides.meanings.values()
        for group in GROUPS[self.kind] if mapped or name not in self._defined else ():
            key = member(group, known.field if known and mapped else name)
            if key and not key.startswith(("(", "[")) and (group == META or not states_unit(name)):
                return _Meaning(group, key)
        if not known or known.field in (META, "source", "target"):
            return _Meaning(META, name)
        order = list(self.fields)
        rank = order.index(fold(name if fold(name) in self.fields else known.field))
        if known.field == "length":
            rank = -1 if mapped else _LAST
        elif known.loose:
            rank = _LOOSE
        if known.field in RESOURCES:
            return _Meaning("capacity", known.field, rank=rank)
        # A column's unit needs no converting where tscli has none of its own, as for prices.
        unit = known.unit if known.field in DIMENSIONS else ""
        return _Meaning(known.field, "", "bit/s" if fold(name) == "linkspeedraw" else unit, rank)

    def _take(self, name: str, value: Any, fields: Record, units: dict[str, str]) -> bool:
        """Put a value into `fields`, unless it has no field or a better name has filled that."""
        field, key, own, rank = self.meaning(name)
        mark = self.graph.marks[self.kind]
        alike = field.removeprefix("reverse_")
        given = self.overrides.units
        unit = given.get(field) or given.get(alike) or own or units.get(field, units.get(alike, ""))
        if field == "risks":
            self.risk_names[name] = None
            join(fields, risks_in(value))
            return True
        if field == META or (key in fields.get(field, ()) if key else field in fields):
            return False
        if key:
            fields.setdefault(field, {})[key] = quantity(value, f"{field}.{key}", "", mark)
        elif field == "length":
            # A length with no unit may be in pixels, so it counts only if the user names it.
            is_stated = (unit and factor(unit, field)) or (self.graph.is_export and name == field)
            if rank == _LAST and not is_stated:
                return False
            return self._take_length(name, value, unit, fields)
        elif field in rates.RATES:
            if not is_blank(value):
                fields[field] = self.rates.read(value, field, unit, mark)
        elif field == "vnfs":
            fields[field] = names_in(value)
        elif field in _TEXTS:
            fields[field] = str(value)
        elif field in ("capacity_assumed", "undirected"):
            fields[field] = str(value).lower() in ("true", "1", "yes")
        else:
            fields[field] = _number(value, field, unit, mark)
            if rank == _LOOSE or (name in self._defined and field not in _COORDINATES):
                self.notes[f"{field} from {name!r}"] += 1
            elif unit and not own and not given.get(alike) and field == alike:
                self.notes[f"{field} read in {unit}"] += 1
            elif field == "capacity" and not unit and fields[field] >= 1e8:
                self.notes["100 Tbit/s or more; give --unit capacity=bit/s if that is meant"] += 1
        return True

    def _take_length(self, name: str, value: Any, unit: str, fields: Record) -> bool:
        try:
            length = quantity(value, "length", unit, self.graph.marks[self.kind])
        except Fault:
            if "delay" in fields:  # Nothing needs it yet, so it may stay under meta.
                return False
            raise
        fields["length"] = length
        if "delay" not in fields:
            fields["delay"] = round(length / FIBRE_SPEED, 6)
            self.notes[f"delay from {name!r} at {FIBRE_SPEED:g} km/ms"] += 1
        return True

    def _described_speed(self, meta: Record) -> Record:
        """The capacity that only a label gives, as in many of the Topology Zoo's files."""
        names = {fold(name): name for name in meta if fold(name) not in self.fields}
        for name in filter(None, map(names.get, _DESCRIPTIONS)):
            text = str(meta[name])
            if (fold(name) != "label" or has_bit_rate(text)) and (speed := speed_in(text)):
                self.notes[f"capacity from {name!r}, the least of any range"] += 1
                self.used.add(name)
                return {"capacity": speed}
        return {}

    def _refuse_slip(self, name: str, fields: Record) -> None:
        meant = _mistyped(name, self.kind)
        if not meant or (field := _FIELDS[self.kind][meant]) in fields:
            return
        if not heading(name, self.fields) and not states_unit(name):
            remedy = f"did you mean {meant!r}? Give --map '{name}={field}' or --ignore '{name}'"
            raise Fault(f"unknown attribute {name!r}", remedy)


def _number(value: Any, field: str, unit: str, mark: str) -> float:
    # A column of speeds may name them: 10GE, STM-16.
    named = field == "capacity" and re.fullmatch(r"(OC|STM)[- ]?\d+c?|\d* ?G(b|ig)?E", str(value))
    speed = named and speed_in(named[0])
    return speed or quantity(value, field, unit, mark, signed=field in _COORDINATES)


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


def risks_in(value: Any) -> list[str]:
    """The risks that a value names. They are often numbers, which spaces may part."""
    if isinstance(items := _decoded(value), list):
        return [
            item if type(item) is str else whole(str(item)) for item in items if item or item == 0
        ]
    if re.fullmatch(r"\d+\.0+", text := str(value)):
        return [whole(text)]
    names = text.split() if re.fullmatch(r"[\d ]+", text) else split(text, arrows=False)
    return [" ".join(normalize("NFC", name).split()) for name in names if not is_blank(name)]


def names_in(value: Any) -> list[str]:
    items = _decoded(value)
    names = map(str, items) if isinstance(items, list) else split(str(value))
    return list(dict.fromkeys(filter(None, names)))
