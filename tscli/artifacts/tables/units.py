"""Units as people write them, and what each is in tscli's own: Mbit/s, ms, km and seconds."""

import re
from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple


class Dimension(NamedTuple):
    factors: Mapping[str, str]
    """What one of each unit is, by the unit's symbol as `_symbol` gives it."""
    examples: str


_PREFIXES = {"": "1e-6", "k": "1e-3", "m": "1", "g": "1e3", "t": "1e6"}
RATE = Dimension(
    {prefix + unit: size for prefix, size in _PREFIXES.items() for unit in ("bs", "b", "")},
    "bit/s, kbit/s, Mbit/s or Gbit/s",
)
DELAY = Dimension({"s": "1e3", "ms": "1", "us": "1e-3", "ns": "1e-6"}, "s, ms or us")
LENGTH = Dimension({"km": "1", "m": "1e-3", "mi": "1.609344"}, "km, m or miles")
CLOCK = Dimension(
    {"yr": "31557600", "wk": "604800", "d": "86400", "h": "3600", "min": "60"}
    | {"s": "1", "ms": "1e-3", "us": "1e-6", "ns": "1e-9"},
    "ms, s, min, h, days, weeks or years",
)
ANGLE = Dimension({"deg": "1", "degrees": "1", "°": "1"}, "degrees")
SHARE = Dimension({"%": "0.01"}, "%")
DIMENSIONS = {
    "capacity": RATE, "reverse_capacity": RATE, "bandwidth": RATE,
    "delay": DELAY, "max_delay": DELAY, "length": LENGTH, "longitude": ANGLE, "latitude": ANGLE,
    "arrival": CLOCK, "holding": CLOCK, "departure": CLOCK,
    "time": CLOCK, "duration": CLOCK, "end": CLOCK, "mtbf": CLOCK, "mttr": CLOCK,
    "activity": SHARE,
}  # fmt: skip
"""The fields that have a unit."""

_SYMBOLS = {
    r"per ?cent(age)?|pct": "%",
    r"^in\s": "", "kilo": "k", "mega|milli": "m", "giga": "g", "tera": "t", "micro|μ": "u",
    "nano": "n", "sec(ond)?s?": "s", "bits?": "b", "met(er|re)s?": "m", "miles?": "mi",
    "min(ute)?s?": "min", "h(ou)?rs?": "h", "days?": "d",
    "w(ee)?ks?": "wk", "y(ea)?rs?": "yr", r"per|(?<=b)p|[\s/_-]": "",
}  # fmt: skip


@lru_cache(maxsize=4096)
def factor(unit: str, field: str) -> Decimal | None:
    """What converts `field` from `unit`, or None if that is no unit of it."""
    if not unit:
        return Decimal(1)
    # MB/s is eight times Mb/s, and folding the case would hide that.
    if field not in DIMENSIONS or re.search(r"B(/s|ps|$)|^b$", unit):
        return None
    size = (symbol := _symbol(unit)) and DIMENSIONS[field].factors.get(symbol)
    return Decimal(size) if size else None


def is_unit(text: str) -> bool:
    return bool(text) and any(factor(text, field) for field in DIMENSIONS)


def _symbol(unit: str) -> str:
    """`gbs` for Gbit/s, Gbps, gigabits per second and GBITPERSEC alike."""
    unit = unit.casefold()
    for words, symbol in _SYMBOLS.items():
        unit = re.sub(words, symbol, unit)
    return unit
