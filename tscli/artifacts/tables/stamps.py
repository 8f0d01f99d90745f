"""One cell's timestamp, cut into its day, its time of day and its zone.

dateutil reads the days that name their month. It is not given the rest, since it would swap a day
and a month cell by cell, take UTC+1 as an hour behind, and fill gaps from the machine's clock.
Each distinct day is read once, which keeps a long log quick.
"""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from typing import Any, NamedTuple
from unicodedata import normalize

NO_YEAR = 4
"""The year of a date that gives none. It is a leap year."""

_CLOCK = re.compile(
    r"(?<![\d+])(\d\d?)(?:[:h]([0-5]\d)(?::([0-5]\d)(?:[.,](\d+))?)?(?!\d)|(?= ?[ap]\.?m\b))"
    r"(?: ?([ap])\.?m\b\.?| ?(?:uhr|hrs|h)\b)?",
    re.IGNORECASE,
)
_POINTS = re.compile(r"(?<=\d )(\d\d?)\.(\d\d)(?:\.(\d\d))?(?= [A-Za-z]|$)")
_NUMERIC = re.compile(
    r"(?:[^\W\d]{2,10}\.?,? )?(\d{1,4})(?:([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?|/(\d\d?)|\.(\d\d?)\.)"
)
_OFFSET = re.compile(r"(?:UTC|GMT)?[+\u2212-]\d[\d:]*(?= \d{4}$)")
# German, French, Spanish and Italian, where they differ from English.
_MONTHS = (
    "januar jänner janv janvier ene enero gen gennaio,februar févr fév février febrero febbraio,"
    "mär mrz märz mars marzo,avr avril abr abril aprile,mai mayo mag maggio,"
    "juni juin junio giu giugno,juli juil juillet julio lug luglio,août ago agosto,"
    "septembre septiembre set settembre,okt oktober octobre octubre ott ottobre,"
    "novembre noviembre,dez dezember déc décembre dic diciembre dicembre"
)


class Day(NamedTuple):
    text: str
    readings: tuple[tuple[str, date], ...]
    """What it is in each order of day, month and year that fits; under '' if no order matters."""
    short_year: bool = False


class Stamp(NamedTuple):
    day: Day | None
    clock: timedelta | None
    """The time since midnight."""
    zone: str = ""


@lru_cache(maxsize=4096)
def stamp(cell: str) -> Stamp | None:
    """The parts of a date, a time of day, or both. None if `cell` is something else."""
    if len(cell) > 100 or cell.isdecimal():
        return None
    text = cell if cell.isascii() else normalize("NFKC", cell)
    text = text[1:-1] if text.startswith("[") and text.endswith("]") else text
    if found := _cut(text) or _cut(_POINTS.sub(lambda f: ":".join(filter(None, f.groups())), text)):
        return found
    if re.match(r"\d{4}-\d\d-\d\d[T ]|\d{8}[T _-]\d|\d{4}-W", text):
        with suppress(ValueError):  # The rarer forms of ISO 8601.
            return _cut(datetime.fromisoformat(text).isoformat())
    return None


def _cut(text: str) -> Stamp | None:
    if not (found := _CLOCK.search(text)):
        return Stamp(day, None) if (day := _day(text)) else None
    hours, minutes, seconds, fraction, half = found.groups("0")
    hour = int(hours)
    if half != "0" and hour <= 12:
        hour = hour % 12 + 12 * (half in "pP")
    elif half in "aA":
        return None
    since = hour * 3600 + int(minutes) * 60 + int(seconds)
    around = _around(text[: found.start()], text[found.end() :])
    if since > 86400 or not around:
        return None
    return Stamp(around[0], timedelta(0, since, int(fraction[:6].ljust(6, "0"))), around[1])


@lru_cache(maxsize=4096)
def _around(before: str, after: str) -> tuple[Day | None, str] | None:
    """The day and the zone in the text on both sides of a time of day."""
    before = re.sub(r"(?<=\d)[Tt]$| (at|um|à|@) $", "", before).strip(" ,:_*@-")
    after = after.strip(" ,:")
    first, _, rest = after.partition(" ")
    most, _, last = after.rpartition(" ")
    cuts = [(after, ""), (rest, first), (most, last), ("", after)]
    if re.match(r"[+\u2212-]\d", after):
        cuts = [(rest, first)] if _OFFSET.match(after) or not before else []
        cuts.append(("", after))
    for more, zone in cuts:
        is_zone = not zone or re.match(r"[(\[]?[^\W\d]|[+\u2212-]\d", zone)
        if is_zone and (day := _day(f"{before} {more}".strip())):
            return day, zone
    is_zone = re.fullmatch(r"|Z|[A-Z]{2,5}|(UTC|GMT)?[+-][\d:]+|\w+/[\w/]+", after)
    return (None, after) if is_zone and not before else None


@lru_cache(maxsize=4096)
def _day(text: str) -> Day | None:
    if found := _NUMERIC.fullmatch(text):
        return _numeric(text, found)
    # A month's name, and the day with perhaps the year.
    if not (re.search(r"[^\W\d]{3}", text) and 1 <= len(re.findall(r"\d+", text)) <= 2):
        return None
    try:
        # What differs between two defaults is not in the text.
        one, other = (
            _parser().parse(text, datetime(year, month, month), ignoretz=True)
            for year, month in ((NO_YEAR, 1), (NO_YEAR + 4, 3))
        )
    except (ValueError, ArithmeticError):
        return None
    if (one.month, one.day) != (other.month, other.day) or one.hour or one.minute or one.second:
        return None
    is_short = one.year != NO_YEAR and str(one.year) not in text
    return Day(text, (("", one.date()),), is_short)


def _numeric(text: str, found: re.Match[str]) -> Day | None:
    first, second, third = found[1], found[3] or found[5] or found[6], found[4]
    if len(first) == 4 and third:
        orders = {"": (first, second, third)}
    elif len(first) > 2 or (third and len(third) not in (2, 4)):
        return None
    else:
        orders = {"day-first": (third, second, first), "month-first": (third, first, second)}
        if third and len(first) == len(third):
            orders["year-first"] = (first, second, third)
    readings = []
    for order, (year, month, day) in orders.items():
        with suppress(ValueError):
            whole = _with_century(int(year)) if year else NO_YEAR
            readings.append((order, date(whole, int(month), int(day))))
    is_short = bool(third) and len(first) < 4 and len(third) == 2
    return Day(text, tuple(readings), is_short) if readings or third else None


def _with_century(year: int) -> int:
    return year if year > 99 else year + (1900 if year >= 70 else 2000)


@cache
def _parser() -> Any:
    from dateutil.parser import parser, parserinfo

    class Words(parserinfo):
        MONTHS: Any = [  # noqa: RUF012
            (*english, *others.split())
            for english, others in zip(parserinfo.MONTHS, _MONTHS.split(","), strict=True)
        ]
        JUMP = [*parserinfo.JUMP, "de"]  # noqa: RUF012

        def convertyear(self, year: int, century_specified: bool = False) -> int:
            return _with_century(year)

    return parser(Words())
