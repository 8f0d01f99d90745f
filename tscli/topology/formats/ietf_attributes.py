"""What the modules that augment RFC 8345 say of a node or a link.

They are ietf-te-topology (RFC 8795) with its Ethernet, OTN and packet bandwidths,
ietf-l2-topology, ietf-l3-unicast-topology, ietf-sap-ntw, and Open ROADM's.
"""

import re
from collections.abc import Iterable
from decimal import Decimal

from tscli import limits
from tscli.artifacts.tables.headings import META, Overrides
from tscli.artifacts.tables.names import fold
from tscli.faults import Exit, nearest
from tscli.topology.formats.graph import Attributes
from tscli.topology.formats.yang import Tree

_BANDWIDTHS = ("unreserved-bandwidth", "max-resv-link-bandwidth", "max-link-bandwidth")
_METRICS = ("te-default-metric", "te-igp-metric", "metric1", "TE-metric")
MEANINGS = {
    "node": {"name": "label"},
    "link": {
        "link-id": "id",
        **dict.fromkeys((*_BANDWIDTHS, "available-bandwidth", "l2-rate"), "capacity"),
        **dict.fromkeys(("te-delay-metric", "l2-delay"), "delay"),
        **dict.fromkeys(_METRICS, "cost"),
        "SRLG-length": "length",
        "te-srlgs": "risks",
    },
}
"""The field that each attribute gives. Where a link has several for one field, the first wins."""

STATES = ("admin-status", "oper-status", "administrative-state", "operational-state")
_IS_UP = dict.fromkeys(("", "up", "unknown", "inservice", "degraded"), True) | dict.fromkeys(
    ("down", "testing", "maintenance", "preparingmaintenance", "outofservice"), False
)
_ODU_RATES = {"odu0": 1250, "odu1": 2500, "odu2": 10_000, "odu2e": 10_000, "odu3": 40_000}
_ODU_RATES |= {"odu4": 100_000}
"""Nominal rates, in Mbit/s."""
_HEX = re.compile(r"0x[\da-f]{1,16}(\.[\da-f]{0,16})?(p[+-]?\d{0,3})?", re.IGNORECASE)

Rate = tuple[Decimal, int]
"""A number as the file has it, and how many bit/s one of it is."""


class Element:
    """A node or a link, whose attributes may lie in any of its containers or in its templates."""

    def __init__(self, tree: Tree, kind: str, templates: dict[str, Tree]) -> None:
        self.tree, self.te = tree, tree.child("te")
        self.l2, l3 = (tree.child(f"{layer}-{kind}-attributes") for layer in ("l2", "l3"))
        used = []
        for name in self.te.texts(leaf := f"te-{kind}-template"):
            if name not in templates:
                cause = f"unknown template {name!r:.60}"
                raise self.te.fault(cause, nearest(name, templates), leaf, Exit.REFERENCE)
            used.append(templates[name])
        used.sort(key=lambda t: 2**16 if (rank := t.number("priority")) is None else rank)
        own, *self._inherited = (t.child(f"te-{kind}-attributes") for t in (self.te, *used))
        self._trees = [own, self.te, *self._inherited, l3, self.l2, tree]

    def holder(self, name: str) -> Tree:
        """The first container that has the member `name`. What it overrides counts as read."""
        holders = [tree for tree in self._trees if name in tree]
        for tree in holders[1:]:
            tree.forget(name)
        return holders[0] if holders else self.tree

    def is_down(self, ignored: Iterable[str]) -> bool:
        return is_down([self.holder(name) for name in STATES], ignored)

    def unread(self) -> Iterable[tuple[str, object]]:
        return [pair for tree in (self.tree, *self._inherited) for pair in tree.unread()]


def is_down(trees: list[Tree], ignored: Iterable[str]) -> bool:
    """Whether a state in any of `trees`, other than those `ignored`, bars new traffic."""
    down = False
    for name in (name for name in STATES if name not in ignored):
        for tree in (tree for tree in trees if name in tree):
            if (up := _IS_UP.get(fold(tree.identity(name)))) is None:
                remedy = f"write up or down, or give --ignore {name}"
                raise tree.fault(f"{name} is {tree.text(name)!r:.60}", remedy, name)
            down |= not up
    return down


def of_node(node: Element) -> Attributes:
    """A node's name, domain and position."""
    found: Attributes = {name: node.holder(name).text(name) for name in ("name", "domain-id")}
    name = "geo-location" if "geo-location" in node.tree else "geolocation"
    where = node.holder(name).child(name)
    for axis, most in (("longitude", 180), ("latitude", 90)):
        if (degrees := where.number(axis, -most, most)) is not None:
            found[axis] = float(degrees)
    return found


def addresses_of(node: Element) -> list[str]:
    names = ("te-node-id", "router-id", "management-address", "signaling-address", "ip")
    found = [address for name in names for address in node.holder(name).texts(name)]
    for point in node.tree.entries("termination-point"):
        found += point.child("l3-termination-point-attributes").texts("ip-address")
    return found


def saps_of(node: Tree) -> list[str]:
    """The ids of a node's service attachment points (RFC 9408), and of their far ends."""
    saps = [sap for service in node.entries("service") for sap in service.entries("sap")]
    return [id for sap in saps for name in ("sap-id", "peer-sap-id") for id in sap.texts(name)]


def of_link(link: Element, overrides: Overrides) -> Attributes:
    """A link's attributes. Each number bears its unit, unless `--unit` gives it another."""
    found: Attributes = {"link-id": link.tree.text("link-id")}

    def put(name: str, number: Decimal | None, unit: str, size: int = 1) -> None:
        if number is not None:
            is_bare = not unit or MEANINGS["link"][name] in overrides.units
            found[name] = f"{number:f}" if is_bare else f"{number * size:f} {unit}"

    for name in _BANDWIDTHS:
        holder = link.holder(name)
        # A new slice pre-empts nothing, so it has what is unreserved at the lowest priority.
        entries = holder.entries(name, "te-bandwidth")
        rates = [_rate(entry) for entry in entries]
        if known := [rate for rate in rates if rate]:
            number, size = min(known, key=lambda rate: rate[0] * rate[1])
            put(name, number, "bit/s", size)
        elif entries:
            found[f"{name} that is no rate"] = holder.raw(name)
    put(name := "available-bandwidth", link.tree.number(name), "Mbit/s")
    put("l2-rate", link.l2.number("rate"), "kbit/s")
    put(name := "te-delay-metric", link.holder(name).number(name), "us")
    put("l2-delay", link.l2.number("delay"), "us")
    for name in _METRICS:
        put(name, link.holder(name).number(name), "")
    fibres = link.tree.child("OMS-attributes", "span").entries("link-concatenation")
    if lengths := [length for fibre in fibres if (length := fibre.number("SRLG-length"))]:
        put("SRLG-length", sum(lengths, Decimal()), "m")
    groups = link.holder("te-srlgs").entries("te-srlgs", "value")
    if risks := [value for group in groups for value in group.texts("value")]:
        found["te-srlgs"] = risks
    return found


def with_unread(attributes: Attributes, element: Element, meanings: dict[str, str]) -> Attributes:
    """Add what was not understood, as attributes that `meanings` keeps under meta."""
    for name, value in element.unread():
        pairs = [(name, value)]
        # Spread a container of plain values, so that --map can reach them.
        if isinstance(value, dict) and not any(isinstance(v, dict | list) for v in value.values()):
            pairs = [(f"{name}.{key}", member) for key, member in value.items()]
        for label, member in pairs:
            if label == META or label in attributes or meanings.get(label, META) != META:
                label = f"other {label}"
            meanings[label] = META
            attributes[label] = member
    return attributes


def _rate(entry: Tree) -> Rate | None:
    """The bandwidth in a container or in an entry by priority, if it is one that has a rate."""
    entry.forget("priority")
    if "te-bandwidth" in entry and not entry.holds_object("te-bandwidth"):
        return _generic(entry, "te-bandwidth")
    tree = entry.child("te-bandwidth") if "te-bandwidth" in entry else entry
    if (kilobits := tree.number("eth-bandwidth")) is not None:
        return kilobits, 1000
    if (bits := tree.number("packet-bandwidth")) is not None:
        return bits, 1
    # The entries are other ways to fill the same link, so they do not add up.
    odus = [*tree.entries("odulist"), *tree.child("otn-bandwidth").entries("odulist")]
    fills = [
        count * _ODU_RATES[kind]
        for odu in odus
        if (kind := odu.identity("odu-type")) in _ODU_RATES
        and (count := odu.number("number")) is not None
    ]
    return (max(fills), 10**6) if fills else _generic(tree, "generic")


def _generic(tree: Tree, name: str) -> Rate | None:
    """Bytes a second in decimal, hex or hex float. A list counts containers or slots instead."""
    if not (text := tree.text(name).strip()) or "," in text:
        return None
    if not _HEX.fullmatch(text):
        return tree.number(name) or Decimal(), 8
    try:
        number = float.fromhex(text.rstrip("pP+-"))
    except OverflowError:
        number = float("inf")
    if number > limits.QUANTITY:
        raise tree.fault(f"{name} is {text}", f"give at most {limits.QUANTITY:g}", name)
    return Decimal(repr(number)), 8
