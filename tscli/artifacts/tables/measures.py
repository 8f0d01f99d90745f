"""What an option may be given in place of a plain number: `90min`, `120/h`, `10Gbit/s` or a date.

The tables' parsers read these. They are loaded only when a value is not plain.
"""

import re
from collections.abc import Callable

from tscli.faults import Fault, notice
from tscli.options import Measure, is_number


def _length(text: str) -> float:
    from tscli.artifacts.tables import times

    if times.is_timestamp(text):
        raise Fault("it is a date, not a length of time")
    return times.seconds(text, "duration", mark="")


def _moment(text: str) -> float:
    from tscli.artifacts.tables import stamps, times

    time = times.seconds(text, "time", mark="")
    if (found := stamps.stamp(text)) and found.day and not found.zone:
        notice(f"{text} has no time zone, so took UTC")
    return time


def _frequency(text: str) -> float:
    """`120/h`, `2 per minute`, `1/5min` or `3 Hz`, as so many a second."""
    from tscli.artifacts.tables.quantities import quantity

    found = re.fullmatch(r"(.*\d) ?(?:req\w* ?)?(?:/|per ) ?(.+)", re.sub(r"Hz$", "/s", text))
    period = _length(found[2] if found[2][0].isdecimal() else f"1 {found[2]}") if found else 0
    if not found or not period or is_number(found[2]):
        raise Fault("")
    return quantity(found[1], "count", mark="") / period


def _amount(field: str) -> Callable[[str], float]:
    def read(text: str) -> float:
        from tscli.artifacts.tables.quantities import quantity

        return quantity(text, field, mark="")

    return read


def _plain(read: Callable[[str], float]) -> Callable[[str], str]:
    def plain(text: str) -> str:
        if is_number(text):
            return text
        if re.fullmatch(r"[\d\s,'’]*", text):
            raise Fault("")
        from decimal import Decimal

        return format(Decimal(str(read(text))), "f")

    return plain


def _range(one: Callable[[str], str], *words: str) -> Callable[[str], str]:
    """Both ends of LOW:HIGH. A unit after the second alone is that of both."""

    def plain(text: str) -> str:
        ends = text.split(":")
        if text in words or len(ends) > 2 or all(map(is_number, ends)):
            return text
        if is_number(ends[0]):
            ends[0] += re.sub(r"^[\d\s.]*(e[+-]?\d+)?", "", ends[-1])
        elif is_number(ends[-1]):
            raise Fault("only its first end has a unit")
        return ":".join(one(end.strip()) for end in ends)

    return plain


def _capacities(text: str) -> str:
    """A word, such as `sized`, is for the setting itself to judge."""
    return text if text.isalpha() else _bandwidths(text)


def _slice_types(text: str) -> str:
    def plain(found: re.Match[str]) -> str:
        return f"{found[1]}={_bandwidths(found[2])}/{_range(_delay, 'none')(found[3])}"

    return re.sub(r"((?:^|,)[^=,]+)=((?:[^/,]|(?<=[^\W\d])/s(?:ec)?\b)+)/([^/,]+)", plain, text)


def _sizes(text: str) -> str:
    """Of the resource types in `TYPE=SIZE,...`, only bandwidth has units."""
    parts = (part.rpartition("=") for part in text.split(","))
    return ",".join(
        name + sign + (_bandwidth(size) if name.strip() == "bandwidth" else size)
        for name, sign, size in parts
    )


_bandwidth, _delay = _plain(_amount("bandwidth")), _plain(_amount("delay"))
_bandwidths = _range(_bandwidth)

SECONDS = Measure(_plain(_length), "TIME", "90s or 5min")
"""Time on the wall, as of a time limit."""
LENGTH = Measure(_plain(_length), "TIME", "90min or 2h", on_clock=True)
MOMENT = Measure(_plain(_moment), "TIME", "2h or 2026-03-03T14:00Z", on_clock=True)
FREQUENCY = Measure(_plain(_frequency), "RATE", "120/h", on_clock=True)
DELAY = Measure(_delay, "DELAY", "500us")
DELAYS = Measure(_range(_delay), "LOW:HIGH", "500us:2ms")
BANDWIDTH = Measure(_bandwidth, "RATE", "10Gbit/s")
BANDWIDTHS = Measure(_bandwidths, "LOW:HIGH", "1:10Gbit/s")
CAPACITIES = Measure(_capacities, "AMOUNT", "1:10Gbit/s")
SLICE_TYPES = Measure(_slice_types, "A,B,...", "A=1:3Gbit/s/500us/1")
SIZES = Measure(_sizes, "SIZE", "bandwidth=10Gbit/s")
