"""Times as people write them: numbers, durations and timestamps, in cells and in columns."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from typing import NamedTuple

from tscli.artifacts.tables.quantities import has_unit, quantity
from tscli.artifacts.tables.table import tell
from tscli.faults import Fault
from tscli.model.types import Record

_DURATION = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):(\d\d)(?::(\d\d(?:\.\d{1,9})?))?")
_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?:[T ]+(\d.*?)(?: ?UTC)?)?")
_DAY_NUMBER = re.compile(r"[34]\d{4}([.,]|$)")


class Clock(NamedTuple):
    """The fields of a table that give a start, and a length or an end."""

    start: str
    length: str
    end: str

    def check(self, columns: Iterable[tuple[str, str, list[str]]], file: str) -> None:
        """Bare times are in any one unit, so they do not mix with those that become seconds.

        Each column is its field, its stated unit and its filled cells.
        """
        bare, timed, stamped = [], [], False
        for field, unit, cells in columns:
            if cells and not unit and any(map(is_bare, cells)):
                bare.append(field)
            if cells and (unit or not all(map(is_bare, cells))):
                timed.append(field)
            stamped |= field == self.start and any(map(is_timestamp, cells))
            # A spreadsheet keeps a date as the days since 1900.
            if field == self.start and not unit and cells and all(map(_DAY_NUMBER.match, cells)):
                tell(file, f"if {cells[0]} is a spreadsheet's date, give --unit {field}=days")
        only_length = bare == [self.length]
        if stamped:
            also = f", and {self.length} as seconds" if only_length else ""
            tell(file, f"took timestamps as seconds since 1970{also}")
        if bare and timed and not (stamped and only_length):
            cause = f"{timed[0]} has a unit, and some {bare[0]} has none"
            raise Fault(cause, f"give it one, as with --unit {bare[0]}=s")

    def set_length(self, values: Record) -> None:
        """Work out the length in a row's `values` that give an end."""
        if self.end not in values:
            return
        end, start = (Decimal(str(values.get(field, 0))) for field in (self.end, self.start))
        if end < start:
            raise Fault(f"the {self.end} is before the {self.start}", "correct one of them")
        length = values.setdefault(self.length, float(end - start))
        if not math.isclose(length, end - start, rel_tol=1e-6, abs_tol=1e-6):
            cause = f"{self.start} plus {self.length} is not the {self.end}"
            raise Fault(cause, "correct one, or --ignore it")


def seconds(cell: str, name: str, unit: str = "", mark: str = ".") -> float:
    """The time in `cell`, for the field `name`.

    A bare number is taken as it is, a duration such as `5 min` or `0:05:00` in seconds, and a
    timestamp in seconds since 1970, in UTC unless it says otherwise.
    """
    is_span = name in ("holding", "duration", "mtbf", "mttr")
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
