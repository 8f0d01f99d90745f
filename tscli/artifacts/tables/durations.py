"""Lengths of time as people write them: `45m`, `1 hour 5 minutes`, `1:05:00` or `PT1H5M`."""

import re
from datetime import timedelta
from decimal import Decimal

from tscli import limits
from tscli.artifacts.tables.quantities import int_if_whole, quantity
from tscli.artifacts.tables.units import factor
from tscli.faults import Fault

_COLONS = re.compile(
    r"(?:(.*[^\W\d]),? ?\+?|(\d{1,9})[ .:](?=\d+:\d+:))?"
    r"(\d{1,9}):(\d\d)(?::(\d\d(?:[.,]\d{1,9})?))?"
)
_TERM = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d]+)(?:\(s\))?\.?(?:[ ,:+]|and |und )*")
_HOURS_MINUTES = re.compile(r"\d+ ?h ?[0-5]\d")
_MONTHS = re.compile(r"(?i:mo|mons?|mths?|months?|monate?)")
_UNITS = {"m": "min", "mn": "min", "w": "wk", "y": "yr"} | {
    word: unit
    for unit, words in {
        "d": "tag tage",
        "h": "std stunde stunden",
        "min": "minuten",
        "s": "sek sekunde sekunden",
    }.items()
    for word in words.split()
}


def unit_of(word: str) -> str:
    """A unit of time as `factor` knows it, or ''. Here `m` can only be minutes."""
    unit = _UNITS.get(word.casefold(), word)
    return unit if factor(unit, "time") else ""


def duration(cell: str, name: str, unit: str = "", mark: str = ".") -> float:
    """The seconds in `cell`. A bare number is in `unit`, or without one is taken as it is.

    The unit also says whether `1:30` begins with hours or with minutes.
    """
    unit = unit_of(unit) or unit
    total = None if cell.isdecimal() or len(cell) > 100 else _total(cell, name, unit, mark)
    if total is None:
        try:
            return quantity(cell, name, unit, mark)
        except Fault as fault:
            if "is not a number" not in fault.cause:
                raise
            raise Fault(fault.cause, "give one such as 2.5, 90min, 1h 5m or 1:05:00") from None
    if total > limits.QUANTITY:
        raise Fault(f"{name} is too large: {cell}", f"give at most {limits.QUANTITY:g}")
    return int_if_whole(total)


def _total(cell: str, name: str, unit: str, mark: str) -> Decimal | None:
    if re.match(r"PT?\d", cell):
        return _iso(cell, name)
    if not (found := _COLONS.fullmatch(cell)):
        return _sum(cell + "min" * bool(_HOURS_MINUTES.fullmatch(cell)), name, mark)
    words, days, first, second, third = found.groups("")
    if int(second) > 59 or (before := _sum(words, name, mark) if words else Decimal()) is None:
        return None
    leading = Decimal(3600) if third or words else unit and factor(unit, "time")
    if not isinstance(leading, Decimal) or leading not in (60, 3600):
        remedy = f"write it as H:MM:SS, or give --unit {name}=h or --unit {name}=min"
        raise Fault(f"{name} {cell!r} could be hours or minutes", remedy)
    clock = (
        int(first) * leading + int(second) * leading / 60 + Decimal(third.replace(",", ".") or 0)
    )
    return before + int(days or 0) * 86400 + clock


def _sum(text: str, name: str, mark: str) -> Decimal | None:
    """The sum of terms whose units fall, as in `1d 2h`."""
    terms = _TERM.findall(text)
    if not terms or _TERM.sub("", text):
        return None
    total, last = Decimal(), Decimal("inf")
    for number, word in terms:
        # Zabbix writes a month as M, beside the m of minutes.
        if _MONTHS.fullmatch(word) or (word == "M" and (len(terms) == 1 or not text.isupper())):
            raise _months(text, name)
        if not (unit := unit_of(word)) or not (size := factor(unit, "time")) or size >= last:
            return None
        total, last = total + Decimal(str(quantity(number, name, "", mark))) * size, size
    return total


def _iso(cell: str, name: str) -> Decimal | None:
    import isodate

    try:
        length = isodate.parse_duration(cell)
    except (ValueError, ArithmeticError):
        return None
    if not isinstance(length, timedelta):
        raise _months(cell, name)
    return Decimal(str(length.total_seconds()))


def _months(text: str, name: str) -> Fault:
    cause = f"{name} {text!r} counts months or calendar years, whose length varies"
    return Fault(cause, "give it in days, or write min for minutes")
