"""The columns of a table that give a start, and a length or an end."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from tscli.artifacts.tables import times
from tscli.artifacts.tables.table import tell
from tscli.faults import Fault
from tscli.model.types import Record

_DAY_NUMBER = re.compile(r"[34]\d{4}([.,]|$)")


class Clock(NamedTuple):
    """The names of the three fields."""

    start: str
    length: str
    end: str

    def check(self, columns: Iterable[tuple[str, str, list[str]]], file: str) -> None:
        """Bare times are in any one unit, so they do not mix with those that become seconds.

        Each column is its field, its stated unit and its filled cells.
        """
        bare, timed, stamped = [], [], False
        for field, unit, cells in columns:
            if cells and not unit and any(map(times.is_bare, cells)):
                bare.append(field)
            if cells and (unit or not all(map(times.is_bare, cells))):
                timed.append(field)
            stamped |= field == self.start and any(map(times.is_timestamp, cells))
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
