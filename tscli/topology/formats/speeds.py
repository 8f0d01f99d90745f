"""The speed in a link's description, such as `OC-192c`, `45 Mbps DS-3` or `2x10Gb/s`."""

import re
from decimal import Decimal
from functools import lru_cache

from tscli.artifacts.tables.quantities import int_if_whole
from tscli.artifacts.tables.units import factor

_CARRIERS = {
    "T1": "1.544", "DS1": "1.544", "E1": "2.048", "E3": "34.368", "T3": "44.736", "DS3": "44.736",
    "FE": "100", "GE": "1000", "GbE": "1000", "GigE": "1000",
}  # fmt: skip
_STEPS = {"OC": "51.84", "STM": "155.52"}
"""Line rates in Mbit/s: of each named carrier, and of one step of SONET and of SDH."""

_NUMBER = r"\d{1,9}(?:[.,]\d{1,3})?"
_RATE = re.compile(
    rf"(?<![\d.,])({_NUMBER})(?: ?[-/] ?{_NUMBER})? ?"
    r"(?:([kmgt])(?:b(?:its?)?(?:/s|ps|s)?|b?e|ige)?|bits?/s|bps)(?![a-wyz])",
    re.IGNORECASE,
)
_CARRIER = re.compile(
    r"(?<![A-Za-wyz])(?:(OC|STM)[- ]?(\d{1,4})"
    r"|(T-?[13]|DS-?[13]|E-?[13]|FE|G(?:b|ig)?E)(?![\dA-Za-wyz]))"
)
_TIMES = re.compile(
    r"(?<![\w.-])(?<!OC )(?<!STM )(\d{1,3}) ?[x*\u00d7]|(?<=[\dEes])\s?[x*\u00d7] ?(\d{1,3})$"
)
_BIT_RATE = re.compile(r"\d ?[kmgt]?(b(its?)?/s|bps|bit)", re.IGNORECASE)


@lru_cache(maxsize=4096)
def speed_in(text: str) -> float | None:
    """The speed in Mbit/s. Terms joined by `+` add up; a range or a choice gives its least."""
    total = sum(map(_term, text[:200].split("+")))
    return int_if_whole(total) or None


def has_bit_rate(text: str) -> bool:
    """Whether `text` leaves no doubt that it gives a speed, as `E1` in a plain label does."""
    return bool(_BIT_RATE.search(text))


def _term(text: str) -> Decimal:
    rates = [
        Decimal(re.sub(r",(?=\d{3})", "", number).replace(",", "."))
        * (factor(prefix or "bit", "capacity") or 0)
        for number, prefix in _RATE.findall(text)
    ] or [
        Decimal(_STEPS[family]) * int(steps)
        if family
        else Decimal(_CARRIERS[name.replace("-", "")])
        for family, steps, name in _CARRIER.findall(text)
    ]
    # In `2 x E3 (68Mbps)` the brackets hold the product already.
    times = None if "(" in text else _TIMES.search(text.strip())
    return min(rates, default=Decimal(0)) * int(times[1] or times[2] if times else 1)
