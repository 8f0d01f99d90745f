"""Numbers and units as people write them. Delays become ms and bit rates Mbit/s."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from tscli.artifacts.tables.names import fold
from tscli.faults import Fault

LARGEST = 1e18
"""The largest quantity that the record schemas allow."""

Units = Mapping[str, int]
"""Each unit, with the power of ten that converts it."""

TIME: Units = {
    "ms": 0, "msec": 0, "milliseconds": 0, "s": 3, "sec": 3, "seconds": 3,
    "us": -3, "μs": -3, "usec": -3, "microseconds": -3, "ns": -6,
}  # fmt: skip
RATE: Units = {
    prefix + unit: power
    for prefix, power in {"": -6, "k": -3, "m": 0, "g": 3, "t": 6}.items()
    for unit in ("bit/s", "bits/s", "bps", "b/s", "bit", *([""] if prefix else []))
}
ANGLE: Units = {"deg": 0, "degrees": 0, "°": 0}
NO_UNITS: Units = {}
UNITS = {
    "capacity": RATE, "reverse_capacity": RATE, "bandwidth": RATE,
    "delay": TIME, "max_delay": TIME, "longitude": ANGLE, "latitude": ANGLE,
}  # fmt: skip

_QUANTITY = re.compile(r"([+-]?)([\d.,][\d.,'’ ]*)(?:[eE]([+-]?\d{1,4}))?\s*(\D*)", re.ASCII)
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(
        rf"(?=.*\d)(\d*|[1-9]\d{{0,2}}([{group}'’ ])\d{{3}}(?:\2\d{{3}})*)(?:[{mark}](\d*))?"
    )
    for mark, group in (".,", ",.")
}
_SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2212": "-"})


class Heading(NamedTuple):
    """A column or attribute that tscli knows, with the unit that its name states."""

    field: str
    unit: str = ""


def heading(name: str, fields: Mapping[str, str]) -> Heading | None:
    """Recognise `delay`, `Delay (ms)` or `delay_ms` among the spellings in `fields`."""
    if field := fields.get(fold(name)):
        return Heading(field)
    for stem, unit, bracketed in _with_unit(name):
        field = fields.get(fold(stem))
        if field and (bracketed or unit.casefold() in UNITS.get(field, NO_UNITS)):
            return Heading(field, unit)
    return None


@lru_cache(maxsize=4096)
def _with_unit(name: str) -> list[tuple[str, str, bool]]:
    if len(name) > 100:
        return []
    if found := re.fullmatch(r"(.+?)[(\[](.+)[)\]]", name):
        return [(found[1], found[2].strip(), True)]
    return [
        (name[: gap.start()], name[gap.end() :], False) for gap in re.finditer(r"[\s_-]+", name)
    ]


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the unambiguous numbers among `cells` use; '' if both, None if neither."""
    marks = set()
    for cell in cells:
        if found := _parts(cell):
            digits = found[2].strip()
            fits = [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]
            if len(fits) == 1:
                marks.add(fits[0])
    return "" if len(marks) > 1 else next(iter(marks), None)


def has_thousands(cell: str, mark: str) -> bool:
    """Whether `cell` could be a decimal, and is not one because `mark` is the decimal mark."""
    found = _parts(cell)
    return bool(found and _TWO_WAYS.fullmatch(found[2].strip()) and mark not in found[2])


def quantity(
    value: object, name: str, unit: str = "", mark: str = ".", *, signed: bool = False
) -> float:
    """The number in `value` for the field `name`, converted from its own unit or else `unit`.

    `mark` is the decimal mark to assume where the digits allow either, or '' to refuse them.
    """
    found = _parts(str(value)) if type(value) in (int, float, str) else None
    if not found:
        raise _not_a_number(name, value)
    sign, digits, exponent, own = found.groups()
    digits = digits.strip()
    if _TWO_WAYS.fullmatch(digits) and not exponent and isinstance(value, str):
        if not mark:
            cause = f"{name} {value!r} could be {digits.replace(',', '.')} or {fold(digits)}"
            raise Fault(cause, "give --decimal point or --decimal comma")
        forms = [_FORMS[mark]]
    else:
        forms = [_FORMS[m] for m in (",." if "," in digits and "." not in digits else ".,")]
    parts = next(filter(None, (form.fullmatch(digits) for form in forms)), None)
    if not parts:
        raise _not_a_number(name, value)
    # Converting in the exponent keeps 0.3 s exactly 300 ms.
    power = int(exponent or 0) + _power(own or unit, name, value)
    number = float(f"{sign}0{fold(parts[1])}.{parts[3] or 0}e{power}")
    if number < 0 and not signed:
        raise Fault(f"{name} is negative: {value}", "give 0 or more")
    if abs(number) > LARGEST:
        raise Fault(f"{name} is too large: {value}", f"give at most {LARGEST:g}")
    return int(number) if number.is_integer() else number


def _parts(text: str) -> re.Match[str] | None:
    return _QUANTITY.fullmatch(text.translate(_SPACES).strip()) if len(text) < 100 else None


def _not_a_number(name: str, value: object) -> Fault:
    return Fault(f"{name} is not a number: {str(value)[:60]!r}", "give one such as 2.5")


def _power(unit: str, name: str, value: object) -> int:
    units = UNITS.get(name, NO_UNITS)
    if not unit:
        return 0
    # MB/s is eight times Mb/s, and folding the case would hide that.
    if unit.casefold() in units and not re.search(r"B(/s|ps)", unit):
        return units[unit.casefold()]
    remedy = "give a bare number"
    if units in (RATE, TIME):
        remedy += ", or use " + (
            "bit/s, kbit/s, Mbit/s or Gbit/s" if units is RATE else "s, ms or us"
        )
    raise Fault(f"{name} {str(value)!r} has the unknown unit {unit!r}", remedy)
