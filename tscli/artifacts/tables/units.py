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
    "bit/s, kbit/s, Mbit/s, Gbit/s, MB/s or a volume per time such as GB/h",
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

_NUMBER = r"\d{1,12}(?:\.\d{1,12})?"
DATA = (
    r"(?i:(?P<prefix>(?P<binary>kibi|mebi|gibi|tebi|[kmgtp]i)|kilo|mega|giga|tera|[kmgtp])[ -]?)?"
    r"(?:(?i:bytes?|octets?)|(?P<bits>(?i:bits?)|b)|B|(?<=[kKMGTi])o(?=/(?:s|sec|min|h)\b))"
)
"""The pattern of a unit of data. Only its case tells a byte's B from a bit's b."""
PER_TIME = (
    rf"(?i:(?:p|(?<=b))s(?:ec)?|(?: ?/ ?|[ _-]?per[ _-]?|_)(?P<count>{_NUMBER})?[ _-]?"
    r"(?P<time>s(?:ec(?:ond)?s?)?|ms|min(?:ute)?s?|h(?:(?:ou)?rs?)?|d(?:ays?)?|w(?:ee)?ks?))"
)
_RATE = re.compile(rf"(?i:in )?(?:(?P<size>{_NUMBER}) )?{DATA}{PER_TIME}")


@lru_cache(maxsize=4096)
def factor(unit: str, field: str) -> Decimal | None:
    """What converts `field` from `unit`, or None if that is no unit of it."""
    if not unit:
        return Decimal(1)
    if DIMENSIONS.get(field) is RATE and (rate := _rate(unit)):
        return rate
    # MB is eight times Mb, and folding the case would hide that.
    if field not in DIMENSIONS or re.search(r"B$|^b$", unit):
        return None
    size = (symbol := _symbol(unit)) and DIMENSIONS[field].factors.get(symbol)
    return Decimal(size) if size else None


def is_unit(text: str) -> bool:
    return bool(text) and any(factor(text, field) for field in DIMENSIONS)


def is_volume(unit: str) -> bool:
    """Whether a unit is an amount of data with no time, such as GB or octets. Gbit is a rate."""
    return not factor(unit, "bandwidth") and bool(_rate(f"{unit}/s"))


def _rate(unit: str) -> Decimal | None:
    """The Mbit/s in an amount of data per time, such as MiB/s or `100 bytes / 5 min`."""
    # In capitals, MBPS is how a program writes Mbps.
    if not (found := _RATE.fullmatch(unit.strip().replace("BPS", "bps"))):
        return None
    is_binary, letter = bool(found["binary"]), (found["prefix"] or " ")[0].casefold()
    bits = Decimal(1024 if is_binary else 1000) ** " kmgtp".index(letter)
    bits *= Decimal(found["size"] or 1) * (1 if found["bits"] else 8)
    time = CLOCK.factors.get(_symbol(found["time"] or "s"), 0)
    seconds = Decimal(time) * Decimal(found["count"] or 1)
    return bits / seconds / 10**6 if seconds else None


def _symbol(unit: str) -> str:
    """`gbs` for Gbit/s, Gbps, gigabits per second and GBITPERSEC alike."""
    unit = unit.casefold()
    for words, symbol in _SYMBOLS.items():
        unit = re.sub(words, symbol, unit)
    return unit
