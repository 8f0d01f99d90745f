"""Time zones as people name them. The machine's own zone is never used."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from typing import NamedTuple

from tscli.artifacts.tables.names import fold
from tscli.faults import Fault

# The IANA database has no table of abbreviations, since many stand for several zones.
_ABBREVIATIONS: dict[str, dict[str, float]] = {
    "Europe/London": {"BST": 1},
    "Europe/Lisbon": {"WET": 0, "WEST": 1},
    "Europe/Berlin": {"CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2},
    "Europe/Athens": {"EET": 2, "EEST": 3},
    "America/New_York": {"EST": -5, "EDT": -4},
    "America/Chicago": {"CDT": -5},
    "America/Denver": {"MST": -7, "MDT": -6},
    "America/Los_Angeles": {"PST": -8, "PDT": -7},
    "America/Anchorage": {"AKST": -9, "AKDT": -8},
    "Australia/Sydney": {"AEST": 10, "AEDT": 11},
    "Australia/Adelaide": {"ACST": 9.5, "ACDT": 10.5},
    "Pacific/Auckland": {"NZST": 12, "NZDT": 13},
    "": {"MSK": 3, "JST": 9, "KST": 9, "HKT": 8, "SGT": 8, "AWST": 8, "PKT": 5, "WIB": 7}
    | {"SAST": 2, "EAT": 3, "CAT": 2, "WAT": 1, "BRT": -3, "HST": -10},
}
_SHORT = {
    name: (hours, region)
    for region, names in _ABBREVIATIONS.items()
    for name, hours in names.items()
}
_REGIONS = {
    **dict.fromkeys(("et", "eastern", "useastern"), "America/New_York"),
    **dict.fromkeys(("ct", "central", "uscentral"), "America/Chicago"),
    **dict.fromkeys(("mt", "mountain", "usmountain"), "America/Denver"),
    **dict.fromkeys(("pt", "pacific", "uspacific"), "America/Los_Angeles"),
    **dict.fromkeys(("centraleuropean", "cetcest", "mezmesz"), "Europe/Berlin"),
    **dict.fromkeys(("uk", "gmtbst"), "Europe/London"),
}
_UNIVERSAL = {"utc", "gmt", "z", "ut", "zulu", "coordinateduniversal", "greenwichmean"}
_AMBIGUOUS = {"CST", "IST", "AST", "ADT", "GST", "SST", "AMT", "ECT", "NST"}
_LOCAL = {"local", "ortszeit", "lokal", "lt"}
_WORDS_TOO = {"WEST", "WET", "EAT", "CAT", "EST"}

_OFFSET = re.compile(
    r"(?:UTC|GMT)? ?([+-]) ?(\d\d?)(?::?([0-5]\d)|\.(0|5|75))?(?: ?[(\[].*[)\]]| [A-Z]{3,5})?", re.I
)
_SPELT_OUT = re.compile(
    r"(?<![a-z])(?:UTC|GMT) ?[+\u2212-] ?\d[\d:.]*(?<![:.])|\b(?:Africa|America|Antarctica|Asia"
    r"|Atlantic|Australia|Europe|Indian|Pacific|US|Canada|Etc)/[\w/+-]+|CET/CEST|GMT/BST",
    re.IGNORECASE,
)
_DECLARED = re.compile(
    r"(?i:\b(?:time[ _-]?zone|tz|zeitzone)(?: is | *[:=] *| +))([^,;()]+)"
    r"|(?i:\btime(?:stamp)?s?\b[^,;.]{0,20}?\b(?:in|are) )([A-Z]{1,4}T\b|(?:[A-Z]\w+ )+[Tt]ime)"
    r"|(?i:\btimes? (?:are |in |are in )?(eastern|pacific|central|mountain)\b)"
    r"|\b[Tt]imes? (?:are |in |are in )?([ECMP]T)\b|\(([ECMP]T|(?:[A-Z]\w+ ){1,3}[Tt]ime)\)"
    r"|(?i:\b(local(?= time)|(?<=times are )local|ortszeit))"
)
_OF_EXPORT = re.compile(r"\b(generated|exported|printed|created)\b.*?\d:\d\d[^,;(.]*", re.I)


class Zone(NamedTuple):
    clock: tzinfo
    region: tzinfo | None = None
    """For an abbreviation such as CET, the place whose clocks show it for a part of the year."""


@lru_cache(maxsize=1024)
def find(name: str) -> Zone | None:
    """The zone that an offset, an IANA name, a city or an unambiguous abbreviation stands for."""
    name = name.replace("\u2212", "-").strip()
    if found := _OFFSET.fullmatch(name):
        offset = timedelta(hours=float(f"{found[2]}.{found[4] or 0}"), minutes=int(found[3] or 0))
        is_real = offset <= timedelta(hours=14)
        return Zone(timezone(-offset if found[1] == "-" else offset)) if is_real else None
    name = re.sub(r"(?i)( time)?( \(US & Canada\))?$", "", name).strip("()[]")
    if fold(name) in _UNIVERSAL:
        return Zone(UTC)
    if name.upper() in _SHORT:
        hours, region = _SHORT[name.upper()]
        return Zone(timezone(timedelta(hours=hours)), _of_database(region) if region else None)
    key = _REGIONS.get(fold(name)) or _keys().get(name.casefold().replace(" ", "_"))
    return Zone(_of_database(key)) if key else None


def unknown(name: str) -> Fault:
    """The fault for a name that `find` does not know."""
    if name.upper() in _AMBIGUOUS:
        cause = f"the time zone {name!r} has several meanings"
    elif fold(name).removesuffix("time") in _LOCAL:
        cause = f"{name!r} does not say which time zone it is"
    else:
        cause = f"unknown time zone {name[:60]!r}"
    return Fault(cause, "give --time-zone, with a name such as America/Chicago or UTC+05:30")


def is_abbreviation(word: str) -> bool:
    """Whether a word stands for some zone, though it may not be clear which."""
    word = word.casefold()
    is_short = word in ("et", "ct", "mt", "pt", "eastern", "pacific")
    return is_short or word in _UNIVERSAL | _LOCAL or word.upper() in {*_SHORT, *_AMBIGUOUS}


def spelt_out(text: str) -> str:
    """The first IANA name, or offset from UTC, within `text`."""
    return found[0] if (found := _SPELT_OUT.search(text)) else ""


def in_prose(text: str) -> list[str]:
    """The zones that titles or comments state, other than that of the time of the export."""
    names = []
    for line in text.splitlines():
        line = _OF_EXPORT.sub("", line[:500])
        is_about_time = re.search(r"(?i)time|zone|zeit|\btz\b", line)
        words = [
            word
            for word in re.findall(r"\b[A-Z]{3,4}\b", line)
            if is_abbreviation(word)
            and (is_about_time or word not in _WORDS_TOO or f"({word})" in line)
        ]
        if (name := spelt_out(line)) and (is_about_time or find(name)):
            names.append(name)
        elif words:
            names += words
        elif found := _DECLARED.search(line):
            names.append(found[found.lastindex or 0].strip(" ."))
    return list(dict.fromkeys(names))


def _of_database(key: str) -> tzinfo:
    from zoneinfo import ZoneInfo

    return ZoneInfo(key)


@cache
def _keys() -> dict[str, str]:
    """The names of the IANA database in lower case, whole and as the city alone."""
    from zoneinfo import available_timezones

    keys = sorted(key for key in available_timezones() if "/" in key)
    cities = (key for key in keys if not key.startswith(("Etc", "US", "Canada", "Brazil")))
    by_city = {key.rpartition("/")[2].casefold(): key for key in cities}
    return by_city | {key.casefold(): key for key in keys}
