"""Times as people write them: numbers, durations and timestamps, in cells and in columns."""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from tscli.artifacts.tables.calendars import Calendar
from tscli.artifacts.tables.durations import duration
from tscli.artifacts.tables.quantities import int_if_whole
from tscli.artifacts.tables.stamps import stamp
from tscli.artifacts.tables.table import tell
from tscli.artifacts.tables.table_options import Dating
from tscli.faults import Fault
from tscli.model.types import Record

_BARE = re.compile(r"[+\u2212-]?[\d.,][\d.,'’\s]*([eE][+-]?\d+)?")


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
        self.refuse_mixed(bare, timed, stamped)
        if stamped:
            tell(file, self.since_1970(bare))

    def refuse_mixed(self, bare: Sequence[str], timed: Sequence[str], stamped: bool) -> None:
        """Beside timestamps, only the length may be bare."""
        if bare and timed and not (stamped and [*bare] == [self.length]):
            field = next((field for field in bare if field != self.length), bare[0])
            cause = f"{timed[0]} has a unit, and some {field} has none"
            raise Fault(cause, f"give it one, as with --unit {field}=s")

    def since_1970(self, bare: Sequence[str], zones: str = "") -> str:
        also = f", and {self.length} as seconds" if bare else ""
        return f"took timestamps{zones and f' ({zones})'} as seconds since 1970{also}"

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
            apart = f"they are {float(end - start):g} apart, not {length:g}"
            raise Fault(f"{cause}: {apart}", "correct one, or its --unit, or --ignore it")


def seconds(
    cell: str, name: str, unit: str = "", mark: str = ".", settings: Dating | None = None
) -> float:
    """The time in a lone `cell`, for the field `name`. A file's timestamps share a `Calendar`.

    A bare number is taken as it is, a duration such as `5 min` or `0:05:00` in seconds, and a
    timestamp in seconds since 1970, in UTC unless it or `settings` say otherwise.
    """
    if name in ("holding", "duration", "mtbf", "mttr"):
        if is_timestamp(cell):
            raise Fault(f"{name} {cell!r} is a date", "give a length of time, such as 90min")
        return duration(cell, name, unit, mark)
    if not (found := None if is_bare(cell) else stamp(cell)):
        return duration(cell, name, "h" if ":" in cell else unit, mark)
    if found.day:
        return Calendar([found], settings or Dating()).seconds(found)
    if found.zone or found.clock is None:
        raise Fault(f"{name} {cell!r} has a time zone and no date", "give its date too")
    return int_if_whole(found.clock.total_seconds())


def is_timestamp(cell: str) -> bool:
    return bool((found := stamp(cell)) and found.day)


def is_bare(cell: str) -> bool:
    """Whether `cell` is a number that says nothing of its unit."""
    return bool(_BARE.fullmatch(cell)) and (cell.count(".") < 2 or not is_timestamp(cell))
