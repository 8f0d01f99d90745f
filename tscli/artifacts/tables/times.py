"""Times as people write them: numbers, durations and timestamps."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal

from tscli.artifacts.tables.quantities import has_unit, quantity
from tscli.faults import Fault

_DURATION = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):(\d\d)(?::(\d\d(?:\.\d{1,9})?))?")
_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?:[T ]+(\d.*?)(?: ?UTC)?)?")


def seconds(cell: str, name: str, unit: str = "", mark: str = ".") -> float:
    """The time in `cell`, for the field `name`.

    A bare number is taken as it is, a duration such as `5 min` or `0:05:00` in seconds, and a
    timestamp in seconds since 1970, in UTC unless it says otherwise.
    """
    is_span = name in ("holding", "duration")
    if (found := _DATE.fullmatch(cell)) and not is_span:
        number = _timestamp(found, name)
    elif found := _DURATION.fullmatch(cell):
        if is_span and found[4] is None:
            raise Fault(f"{name} {cell!r} could be hours or minutes", "write it as H:MM:SS")
        days, hours, minutes, rest = map(Decimal, found.groups("0"))
        number = float(((days * 24 + hours) * 60 + minutes) * 60 + rest)
    else:
        return quantity(cell, name, unit, mark)
    return int(number) if number.is_integer() else number


def is_timestamp(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def is_bare(cell: str) -> bool:
    """Whether `cell` says nothing of its unit."""
    return not (is_timestamp(cell) or _DURATION.fullmatch(cell) or has_unit(cell))


def _timestamp(found: re.Match[str], name: str) -> float:
    year, mark, month, day, clock = found.groups("00:00")
    # With points the day comes first everywhere; with slashes it depends on the country.
    if mark == ".":
        year, day = (year, day) if len(year) == 4 else (day, year)
    with suppress(ValueError):
        clock = clock if clock[1:2] != ":" else "0" + clock
        moment = datetime.fromisoformat(f"{year}-{month:0>2}-{day:0>2}T{clock}")
        if (since := moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()) >= 0:
            return since
    cause = f"{name} {found[0][:60]!r} is not a date from 1970 on, with the year first"
    raise Fault(cause, "write it as 2024-03-31 14:05:00")
