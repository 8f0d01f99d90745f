"""The time at which each matrix starts, from a column, a title or a file's name."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from tscli.artifacts.tables import times
from tscli.artifacts.tables.headings import Overrides, units_in_prose
from tscli.artifacts.tables.stamps import stamp
from tscli.artifacts.tables.table import Row, Table, tell
from tscli.artifacts.tables.timetable import Timetable
from tscli.artifacts.tables.units import factor
from tscli.faults import Exit, Fault
from tscli.workload.demand_table import CLOCK, COLUMNS
from tscli.workload.matrices.matrix import Matrix

_PACKED = re.compile(
    r"(?<!\d)((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)"
    r"(?:[-_T ]?(\d\d)(?:[-_.:h]?(\d\d)(?:[-_.:]?(\d\d))?)?)?(?!\d)"
)
_NAMED = re.compile(r"(?i)\b(?:t|time|timestamp|date)\b\s*[:=]?\s*(\d.*)")


@dataclass(frozen=True)
class _Times(Table):
    """A column of times, whose rows may be from many files."""

    places: tuple[str, ...] = ()

    def place(self, row: Row) -> str:
        return self.places[row.line]


def starts_of(matrices: list[Matrix], overrides: Overrides, name: str) -> tuple[list[float], bool]:
    """Each matrix's time, if all have one, and whether these are seconds."""
    title, notes = matrices[0].time_title, matrices[0].notes
    cells = [matrix.time for matrix in matrices]
    stated = units_in_prose(notes, COLUMNS)
    unit = (stated | overrides.units).get("arrival")
    if not unit and all(_PACKED.fullmatch(cell) and not stamp(cell) for cell in cells):
        cells = [packed_time(cell) or cell for cell in cells]
    if not all(map(_is_time, cells)):
        if any(map(_is_time, cells)) and (title or cells[-1]):
            odd = next(m for m, cell in zip(matrices, cells, strict=True) if not _is_time(cell))
            cause = f"{odd.time[:60]!r} is not a time" if odd.time else "this matrix has no time"
            raise Fault(cause, "give each matrix one, or none", Exit.SYNTAX, odd.place)
        if any(cells):
            tell(name, f"took {next(filter(None, cells))[:60]!r} as a name, not as a time")
        return [], False
    rows = [Row(number, [cell]) for number, cell in enumerate(cells)]
    places = tuple(matrix.place for matrix in matrices)
    for each in (f"time ({title})" if title[1:] and factor(title, "arrival") else title, "time"):
        table = _Times(name, ",", Row(0, [each]), rows, notes, places)
        if (
            timetable := Timetable(table, CLOCK, overrides, COLUMNS, lambda _: False)
        ).columns.start:
            break
    mark = "," if any(times.is_bare(cell) and "," in cell for cell in cells) else "."
    starts = [values["arrival"] for values in timetable.read(rows, stated, mark)]
    for guess in timetable.guesses:
        tell(name, guess)
    (column,) = timetable.columns.start
    has_unit = unit or column.title.unit or column.epoch_unit
    return starts, bool(has_unit) or not times.is_bare(cells[0])


def time_in(text: str) -> str:
    """The time that a title gives, as `t = 300` and `Traffic at 2024-03-01 10:00` do."""
    text = text.strip("#%/ ")[:200]
    named = _NAMED.search(text)
    for rest in (text[word.start() :] for word in re.finditer(r"(?<!\S)\S", text)):
        if stamp(rest) or (named and rest == named[1] and _is_time(rest)):
            return rest
    return named[1] if named and _is_time(named[1]) else packed_time(text)


def packed_time(text: str) -> str:
    """The timestamp in a name such as `tm-20040301-0005.xml`, as people write one."""
    for found in _PACKED.finditer(text):
        year, _, *rest = found.groups("0")
        with suppress(ValueError):
            return str(datetime.fromisoformat("{}-{}-{} {:0>2}:{:0>2}:{:0>2}".format(year, *rest)))
    return ""


def _is_time(cell: str) -> bool:
    try:
        return bool(stamp(cell)) or times.seconds(cell, "arrival") >= 0
    except Fault:
        return False
