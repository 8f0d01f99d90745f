"""What the name of a column or attribute says: its field, and the unit of its numbers."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple
from unicodedata import normalize

from tscli.artifacts.tables.names import fold, member
from tscli.artifacts.tables.prose import mentioned_units
from tscli.artifacts.tables.table_options import Dating, Naming
from tscli.artifacts.tables.units import DIMENSIONS, factor, is_unit, is_volume
from tscli.faults import Exit, Fault, nearest
from tscli.options import refuse

Fields = Mapping[str, str]
"""Each field, by its folded spellings."""
Units = dict[str, str]
"""The unit of each field that has one stated."""

META = "meta"
"""The field of whatever is kept and not used."""

# Words that leave a field what it is, and words that make it another quantity.
_NEUTRAL = {"link", "edge", "line", "one", "way", "propagation", "installed", "requested"}
_ALTERING = re.compile(
    r"us(ed|age)|load|utili[sz]\w+|residual|free|spare|reserved|jitter|varia\w+|std|rtt|round"
    r"|min(imum)?|reverse|back(ward)?|return|queu\w+|meta|inter"
)
_WORDS = re.compile(r"[A-Z]?[^\W\dA-Z_]+|[A-Z]+(?![a-z])|\d+")
_UNIT_NAME = re.compile(r"(.*?)[\s._-]*units?", re.IGNORECASE)
_SENTENCE = re.compile(
    r"\b(\w+)(?: +(?:is|are))?(?: +in +| *[:=(\[] *)(\w+(?:/s\w*| per sec\w*)?)", re.IGNORECASE
)


class Heading(NamedTuple):
    """A column or attribute that tscli knows, with the unit that its name states."""

    field: str
    unit: str = ""
    loose: bool = False
    """Whether the name has more words than a spelling, so that a plainer one goes before it."""


def heading(name: str, fields: Fields) -> Heading | None:
    """Recognise `delay`, `delay_ms` or `One-way delay in ms` among the spellings in `fields`."""
    parts = _stems_and_units(name)
    if field := fields.get(fold(name)):
        return Heading(field, next((unit for _, unit, _ in parts if factor(unit, field)), ""))
    for stem, unit, bracketed in parts:
        field = fields.get(fold(stem))
        if field and (bracketed or (is_unit(unit) if field == META else factor(unit, field))):
            return Heading(field, unit)
    for stem, unit in [*(part[:2] for part in parts), (name[:100], "")]:
        if field := _field_among_words(stem, unit, fields):
            return Heading(field, unit, loose=True)
    # A column headed `Gbit/s`.
    rates = (field for field in fields.values() if field in ("capacity", "bandwidth"))
    field = next(_suited(name, rates), None) if name[3:] or name.lower() in ("bps", "b/s") else None
    return Heading(field, name, loose=True) if field else None


@lru_cache(maxsize=4096)
def _stems_and_units(name: str) -> list[tuple[str, str, bool]]:
    """Each way to cut a name into a stem and a unit, and whether brackets show the cut."""
    if len(name) > 100:
        return []
    name = normalize("NFKC", name)
    if found := re.fullmatch(r"(.+?)[(\[]([^(\[]+)[)\]]", name):
        return [(found[1], found[2].strip(), True)]
    gaps = re.finditer(r"[\s_,/-]+|(?<=[a-z])(?=[A-Z%])", name)
    return [(name[: gap.start()], name[gap.end() :], False) for gap in gaps if name[gap.end() :]]


def _field_among_words(stem: str, unit: str, fields: Fields) -> str | None:
    """The quantity that a word of `stem` spells. With no unit, the others must be neutral."""
    if unit and not is_unit(unit):
        return None
    words = [word.casefold() for word in _WORDS.findall(stem)]
    if any(map(_ALTERING.fullmatch, words)) or (unit and len(unit) < 2 and unit != "s"):
        return None
    if not unit:
        words = ["".join(word for word in words if word not in _NEUTRAL)]
    spelt = (fields.get(word, "") for word in words)
    return next((field for field in spelt if field in DIMENSIONS and factor(unit, field)), None)


def _suited(unit: str, fields: Iterable[str]) -> Iterator[str]:
    return (field for field in fields if factor(unit, field))


@lru_cache(maxsize=4096)
def states_unit(name: str) -> re.Match[str] | None:
    """If this is the name of a unit, as `capacity_unit` and `Units` are, what it is the unit of."""
    return _UNIT_NAME.fullmatch(name) if len(name) <= 100 else None


def units_in(attributes: Mapping[str, Any], fields: Fields) -> Units:
    """The units in attributes such as `delay_unit`, `unit` and `units [ delay "us" ]`."""
    units: Units = {}
    for name, value in attributes.items():
        if not (found := states_unit(name)):
            continue
        if isinstance(value, dict):
            units |= units_in({f"{key} unit": unit for key, unit in value.items()}, fields)
        elif isinstance(value, str) and value:
            field = _measured(found[1], value, fields)
            units |= {field: value} if field else units_in_prose(value, fields)
    return units


def units_in_prose(text: str, fields: Fields) -> Units:
    """The units in a title or comment such as `Capacities in Gbit/s, delay: us`."""
    units: Units = {}
    for word, unit in _SENTENCE.findall(normalize("NFKC", text)):
        # As in "latency in US networks", and the first word of "Gbit per hour".
        if unit == "US" or re.search(rf"\b{re.escape(unit)}( ?/| per )", text):
            continue
        word = re.sub(r"ies$", "y", word.casefold())
        word = word if word in fields else word.removesuffix("s")
        word = "" if word in ("value", "unit", "matrix", "figure") else word
        if (field := _measured(word, unit, fields)) and factor(unit, field):
            units[field] = unit
    return units | mentioned_units(text, fields, units)


def _measured(name: str, unit: str, fields: Fields) -> str | None:
    """The field that a unit is stated for: the one named, else the first that it suits."""
    if not name:
        return next(_suited(unit, fields.values()), None) if unit[1:] else None
    known = heading(name, fields)
    return known.field if known and known.field in DIMENSIONS else None


class Overrides:
    """What `--map`, `--ignore` and `--unit` say, checked against a file's possible `fields`."""

    def __init__(self, settings: Naming, fields: Fields, groups: Collection[str] = ()) -> None:
        """A field may also be GROUP.NAME, for any of `groups`."""
        self.dating = settings if isinstance(settings, Dating) else Dating()
        self.meanings = dict.fromkeys(settings.ignore, META)
        for name, field in settings.pairs("map").items():
            if fold(field) not in fields and not any(member(group, field) for group in groups):
                remedy = nearest(field, set(fields.values()))
                raise refuse("map", f"names the unknown field {field!r}", remedy)
            self.meanings[name] = fields.get(fold(field), field)
        self.units: Units = {}
        measured = {field for field in fields.values() if field in DIMENSIONS}
        for name, unit in settings.pairs("unit").items():
            field = self.meanings.get(name) or fields.get(fold(name), "")
            if field not in measured:
                raise refuse("unit", f"names {name!r}, which has none", nearest(name, measured))
            if not factor(unit, field) and not (field == "bandwidth" and is_volume(unit)):
                remedy = f"use {DIMENSIONS[field].examples}"
                raise refuse("unit", f"gives {field} the unknown unit {unit!r}", remedy)
            self.units[field] = unit

    def over(self, fields: Fields, groups: Collection[str] = ()) -> Fields:
        """`fields` with the user's names. A field that one of these has loses its other names."""
        valid = {META, *fields.values()}
        own = {
            fold(name): field
            for name, field in self.meanings.items()
            if field in valid or any(member(group, field) for group in groups)
        }
        usual = {name: META if field in own.values() else field for name, field in fields.items()}
        return usual | own

    def check_used(self, names: Collection[str], file: str) -> None:
        """Refuse a name that is none of the file's `names`, since it is probably mistyped."""
        stems = (stem for name in names for stem, _, _ in _stems_and_units(name))
        present = set(map(fold, [*names, *stems]))
        for name in self.meanings:
            if fold(name) not in present:
                cause = f"there is no attribute or column {name!r}"
                raise Fault(cause, nearest(name, names), Exit.REFERENCE, file)
