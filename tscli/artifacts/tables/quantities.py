"""Numbers as people write them, with or without a unit."""

import re
from collections.abc import Iterable
from decimal import Decimal

from tscli import limits
from tscli.artifacts.tables.names import fold
from tscli.artifacts.tables.units import DIMENSIONS, factor
from tscli.faults import Fault

_QUANTITY = re.compile(r"([+-]?)([\d.,][\d.,'’ ]*)(?:[eE]([+-]?\d{1,4}))?\s*(\D*)", re.ASCII)
_PLAIN = re.compile(r"\d{1,15}(\.(\d{1,2}|\d{4,20}))?", re.ASCII)
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(
        rf"(?=.*\d)(\d*|[1-9]\d{{0,2}}([{group}'’ ])\d{{3}}(?:\2\d{{3}})*)(?:[{mark}](\d*))?"
    )
    for mark, group in (".,", ",.")
}
_SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2212": "-"})


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the unambiguous numbers among `cells` use; '' if both, None if neither."""
    marks = set()
    for cell in set(cells):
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
    if not unit and type(value) in (int, float, str) and _PLAIN.fullmatch(text := str(value)):
        return int_if_whole(float(text))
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
    if (scale := factor(own or unit, name)) is None:
        examples = f", or use {DIMENSIONS[name].examples}" if name in DIMENSIONS else ""
        cause = f"{name} {str(value)!r} has the unknown unit {own or unit!r}"
        raise Fault(cause, f"give a bare number{examples}")
    # Decimal arithmetic keeps 0.3 s exactly 300 ms.
    number = float(Decimal(f"{sign}0{fold(parts[1])}.{parts[3] or 0}e{exponent or 0}") * scale)
    if number < 0 and not signed:
        raise Fault(f"{name} is negative: {value}", "give 0 or more")
    if abs(number) > limits.QUANTITY:
        raise Fault(f"{name} is too large: {value}", f"give at most {limits.QUANTITY:g}")
    return int_if_whole(number)


def int_if_whole(number: float | Decimal) -> float:
    """A finite number as a record holds it: 3 and not 3.0."""
    return int(number) if number == int(number) else float(number)


def _parts(text: str) -> re.Match[str] | None:
    return _QUANTITY.fullmatch(text.translate(_SPACES).strip()) if len(text) < 100 else None


def _not_a_number(name: str, value: object) -> Fault:
    return Fault(f"{name} is not a number: {str(value)[:60]!r}", "give one such as 2.5")
