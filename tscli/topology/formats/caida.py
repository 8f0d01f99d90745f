"""CAIDA's AS relationships: lines of `PROVIDER|CUSTOMER|-1` and `PEER|PEER|0`."""

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import combinations
from typing import Any

from tscli.artifacts.tables.names import counted, fold, listed, whole
from tscli.artifacts.tables.table import tell
from tscli.faults import Exit, Fault
from tscli.topology.formats.graph import Graph, unreadable

# The second series adds a fourth field, which says how the relationship was inferred.
_LINE = re.compile(r"(\d+) *\| *(\d+) *\| *(-1|[012]) *(?:\|[^|]*)?", re.ASCII)
# Older files also have 1 for a customer and its provider, and 2 for siblings, which have one owner.
_KINDS = {"peers": ("0", "2"), "customers": ("-1", "1", "2"), "all": ("-1", "0", "1", "2")}


def is_likely(text: str) -> bool:
    first = re.search(r"^[ \t]*([^#\s].*)", text, re.MULTILINE)
    return bool(first and _LINE.fullmatch(first[1].strip()))


def related(
    text: str, name: str, operators: Collection[Mapping[str, Any]], kind: str
) -> Iterator[tuple[str, str, str]]:
    """The pairs of `operators` that have a relationship of this kind, each with its place."""
    owners: dict[str, list[str]] = {}
    for operator in operators:
        for number in _numbers(operator):
            owners.setdefault(number, []).append(operator["id"])
    seen: set[str] = set()
    for entry, place in Graph(name).lines(text):
        if not (found := _LINE.fullmatch(entry)):
            raise unreadable(entry, "PROVIDER|CUSTOMER|-1 or PEER|PEER|0", place)
        ours, theirs = owners.get(found[1], ()), owners.get(found[2], ())
        seen.update(ours, theirs)
        if found[3] in _KINDS[kind]:
            yield from ((a, b, place) for a in ours for b in theirs)
    if not seen:
        remedy = "give operators their AS numbers as ids (3356 or AS3356), or as `asn` under meta"
        raise Fault("none of the stream's operators is in the file", remedy, Exit.REFERENCE, name)
    for parts in owners.values():
        yield from ((a, b, name) for a, b in combinations(parts, 2))
    if absent := [operator["id"] for operator in operators if operator["id"] not in seen]:
        tell(name, f"found no AS number of {counted(len(absent), 'operator')}: {listed(absent)}")


def _numbers(operator: Mapping[str, Any]) -> list[str]:
    """An operator's AS numbers: `asn` or `as` under its meta, else its id."""
    meta = operator.get("meta")
    own = meta.items() if isinstance(meta, dict) else ()
    given = next((value for key, value in own if fold(key) in ("asn", "as")), operator["id"])
    names = (whole(str(name)) for name in (given if isinstance(given, list) else [given]))
    return [
        found[1] for name in names if (found := re.fullmatch(r"(?i)(?:asn?[ _-]?)?(\d+)", name))
    ]
