"""Units of rate and of delay that a title or a comment mentions, in any wording."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from unicodedata import normalize

from tscli.artifacts.tables.names import listed
from tscli.artifacts.tables.units import DATA, DELAY, DIMENSIONS, PER_TIME, RATE, factor, is_volume
from tscli.faults import notice

_MENTION = re.compile(
    rf"(?<![^\W_])(?P<unit>(?P<size>\d[\d.]* ?)?(?:{DATA}(?:{PER_TIME})?"
    r"|(?P<events>(?:packets|pkts?|flows)(?:/s\w*| per sec\w*)?|[kM]?pps|[Ee]rlangs?)"
    r"|(?P<delay>(?i:(?:milli|micro|nano|[mμun])?sec(?:ond)?s?)|[mμun]?s)))(?![^\W_])"
)
_INTRODUCED = re.compile(r"(\b(in|is|are|and|as)|[(\[:=,;_])\s*$", re.IGNORECASE)
_SCALED = re.compile(
    r"(\b(in|x|(units?|multiples?) of)|\u00d7|\bunits?\s*[:=])[\s(]*$", re.IGNORECASE
)
_MANY = re.compile(r"(?:[x\u00d7] ?(10+)|(thousand)s?(?: of)?|millions?(?: of)?) $")
_OF_ALL = re.compile(r"\b(units?|values?|matrix|matrices|figures|entries|all)\b|^\W*(in\s*)?$")
_OF_NODES = re.compile(r"\b(cpu|ram|memory|storage|disk|node capacit\w+|file|mtu)\b")


def mentioned_units(
    text: str, fields: Mapping[str, str], known: Mapping[str, str]
) -> dict[str, str]:
    """The unit of each field of rate or delay, other than the `known`, for which `text` has one.

    A volume such as `GB` and a count such as `packets/s` are returned too, so that numbers in
    them are not taken for Mbit/s.
    """
    found: dict[str, dict[object, str]] = defaultdict(dict)
    for line in normalize("NFKC", text).split("\n"):
        for field, unit in _mentions(line[:500], fields):
            if field not in known:
                found[field].setdefault(factor(unit, field) or unit, unit)
    units = {}
    for field, sizes in found.items():
        usable = [unit for unit in sizes.values() if factor(unit, field)] or [*sizes.values()]
        if len(usable) == 1:
            units[field] = usable[0]
        else:
            notice(
                "the file's notes give %s in %s, so none is used; see --unit", field, listed(usable)
            )
    return units


def _mentions(line: str, fields: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Each unit in a line, with the field that was named last before it or else that it suits."""
    start, lists_units = 0, False
    for found in _MENTION.finditer(line):
        before, unit = line[start : found.start()].casefold(), found["unit"]
        # `10 Gbit/s` is an amount, but for `in units of 10 Gbit/s`, and `per Gbit/s` is a price.
        is_amount = found["size"] and (found["delay"] or not _SCALED.search(before))
        if is_amount or re.search(r"(\bper|/)\s*$", before):
            start = found.end()
            continue
        named = _last_named(before, fields)
        if found["delay"]:
            is_meant = DIMENSIONS[named] is DELAY if named else lists_units or "unit" in before
            if not (is_meant and _INTRODUCED.search(before)):
                continue
            dimension = DELAY
        elif factor(unit, "capacity") and re.search(r"(?i)[kmgt]bit|/|ps|per", unit):
            dimension = RATE
        elif found["events"] or re.fullmatch("[kMGT]b", unit) or (is_volume(unit) and unit[1:]):
            is_meant = DIMENSIONS[named] is RATE if named else bool(_OF_ALL.search(before))
            is_set_off = (
                _INTRODUCED.search(before) or _SCALED.search(before) or not before.strip(" #")
            )
            if not (is_meant and is_set_off) or _OF_NODES.search(before):
                continue
            dimension = RATE
        else:
            continue
        start, lists_units = found.end(), True
        if dimension is RATE and (many := _MANY.search(before)):
            unit = f"{many[1] or (10**3 if many[2] else 10**6)} {unit}"
        suited = [
            field for field in (named, *fields.values()) if DIMENSIONS.get(field) is dimension
        ]
        if suited and not (dimension is RATE and not named and _is_of_another(before)):
            yield suited[0], unit


def _is_of_another(before: str) -> bool:
    """Whether a rate is that of something else, as a price is, or capacities among demands."""
    return bool(re.search(r"\b(capacit\w+|demands?|traffic|costs?|prices?)\b", before))


def _last_named(words: str, fields: Mapping[str, str]) -> str:
    for word in reversed(re.findall(r"[^\W\d_]+", words)):
        for form in (word, word.removesuffix("s"), re.sub("ies$", "y", word)):
            if fields.get(form) in DIMENSIONS:
                return fields[form]
    return ""
