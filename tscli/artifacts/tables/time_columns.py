"""Which columns of a table give a row's start, its end and its length.

Titles and cells decide together: `from` may head nodes or times, and `Down time` a moment or a
length. A start or an end may take two columns, one of dates and one of times of day.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, timedelta
from itertools import islice
from typing import NamedTuple

from tscli.artifacts.tables import zones
from tscli.artifacts.tables.durations import duration
from tscli.artifacts.tables.headings import META, Fields, Overrides, heading
from tscli.artifacts.tables.names import fold, is_blank, member
from tscli.artifacts.tables.quantities import quantity
from tscli.artifacts.tables.stamps import Day, Stamp, stamp
from tscli.artifacts.tables.table import Table
from tscli.artifacts.tables.time_titles import (
    DOUBTFUL,
    END,
    GIVEN,
    LENGTH,
    OF_TICKET,
    PLAIN,
    START,
    ZONE,
    Title,
    read_title,
)
from tscli.artifacts.tables.times import Clock, is_bare
from tscli.faults import Fault

STAMPS, DAYS, CLOCKS, NUMBERS, AMOUNTS, TEXT, EMPTY = range(7)
"""What most cells of a column are. An amount is a number with a unit."""

_SAMPLE = 200
_COMPACT = re.compile(r"((?:19[789]|20\d)\d(?:0[1-9]|1[0-2])[0-3]\d)([0-2]\d[0-5]\d(?:[0-5]\d)?)?")
_OPEN = re.compile(
    r"(still|currently)?(ongoing|open|down|active|running|out)|un(resolved|known|til\w+)|tb[acd]"
    r"|not(yet\w*|resolved|restored|cleared|fixed|set|applicable)|inprogress|pending|current|present"
    r"|now|never|forever|permanent|indefinite(ly)?|inf(inite|inity)?|openended|noend|continuing|nat"
    r"|nil|(noch)?offen|laufend|andauernd|encours|0000000*|9999\d+(t\w+)?|31129999\d*|12319999\d*|"
)


class Column(NamedTuple):
    number: int
    name: str
    title: Title
    shape: int
    cells: list[str]
    """A sample of those that are filled."""
    stamp: Callable[[str], Stamp | None]
    is_spelt: bool
    """Whether the title is one of the field's own spellings, so that nothing was guessed."""

    @property
    def is_dated(self) -> bool:
        return self.shape in (STAMPS, DAYS)

    @property
    def epoch_unit(self) -> str:
        """The unit in which every number is a time since 1970, from 2001 to 2096."""
        if self.shape != NUMBERS:
            return ""
        found = (re.fullmatch(r"[1-3](\d+)([.,]\d+)?", cell) for cell in self.cells if cell != "0")
        digits = {len(each[1]) + 1 if each else 0 for each in found}
        return (
            {10: "s", 13: "ms", 16: "us", 19: "ns"}.get(min(digits), "") if len(digits) == 1 else ""
        )


def is_open(cell: str) -> bool:
    """Whether a cell says, in place of an end or a length, that there is none yet."""
    return is_blank(cell) or bool(
        _OPEN.fullmatch(fold(cell)) and (len(cell) > 7 or not is_bare(cell))
    )


class TimeColumns:
    """The columns that are read for each side, the one with the date first."""

    def __init__(
        self,
        table: Table,
        clock: Clock,
        fields: Fields,
        overrides: Overrides,
        is_node: Callable[[str], object],
        spreadsheet: bool,
    ) -> None:
        self._table, self._fields, self._is_node = table, fields, is_node
        self._sides = dict(zip(clock, (START, LENGTH, END), strict=True))
        self._spreadsheet = spreadsheet
        self._given = {name: fields.get(name, META) for name in map(fold, overrides.meanings)}
        self._all = [*self._described()]
        self._all = [self._settled(column) for column in self._all]
        found = {side: self._of(side) for side in (START, END, LENGTH)}
        # Beside a sure length, the time at which a ticket was closed says nothing; and so on.
        for side, other in ((END, LENGTH), (LENGTH, END)):
            if found[other] and found[other][0].title.rank < OF_TICKET:
                found[side] = [column for column in found[side] if column.title.rank < OF_TICKET]
        if not found[START] and len(dated := self._untitled(STAMPS, DAYS)) == 1:
            found[START] = dated
        for column in self._untitled(TEXT):
            if {*map(fold, column.cells)} <= {"am", "pm"}:
                cause = f"the column {column.name!r} holds AM and PM apart from their times"
                raise Fault(cause, "write each time in one cell, as 2:00 PM")
        self.start = self._chosen(found[START], pair=True)
        self.end = self._chosen(found[END], pair=True)
        self.length = self._chosen(found[LENGTH], pair=False)
        self.zones = self._of(ZONE) if self.start and self.start[0].is_dated else []
        self.used = {c.number for c in [*self.start, *self.end, *self.length, *self.zones]}
        self.passed_over = [
            column
            for column in self._all
            if column.title.side not in ("", ZONE) and column.number not in self.used
        ]
        self.unread = [c for c in self._untitled(STAMPS, DAYS, CLOCKS) if c.number not in self.used]
        self.unread += [c for c in self._untitled(AMOUNTS) if _is_length(c.cells[0])]
        """The columns that hold times, under titles that do not say which."""

    def _described(self) -> Iterator[Column]:
        """Each column that the user, or a spelling, does not give another meaning."""
        for number, name in enumerate(self._table.header.cells):
            given, known = heading(name, self._given), heading(name, self._fields)
            is_given = bool(given and not given.loose)
            field = known.field if known and (is_given or known.field != META) else ""
            is_end = field in ("source", "target") and fold(name) in ("from", "to") and not is_given
            if (field and field not in self._sides and not is_end) or member(META, name):
                continue
            title = read_title(name)
            if known and field in self._sides:
                rank = GIVEN if is_given else title.rank if title.side else PLAIN
                unit = title.unit or ("" if title.zone or title.order or title.note else known.unit)
                title = title._replace(side=self._sides[field], rank=rank, unit=unit)
            filled = (cell for row in self._table.rows if (cell := row.cells[number]))
            cells = [*islice((cell for cell in filled if not is_open(cell)), _SAMPLE)]
            read = self._reader(title, cells)
            shape = _shape(cells, read)
            yield Column(number, name, title, shape, cells, read, field in self._sides)

    def _reader(self, title: Title, cells: list[str]) -> Callable[[str], Stamp | None]:
        if title.side not in (START, END):
            return stamp
        if self._spreadsheet:
            return _of_spreadsheet
        return _compact if not title.unit and all(map(_COMPACT.fullmatch, cells)) else stamp

    def _settled(self, column: Column) -> Column:
        """The column, with the side that its title and its cells agree on."""
        return column._replace(title=column.title._replace(side=self._side(column)))

    def _side(self, column: Column) -> str:
        side, rank, words, *_ = column.title
        shape = column.shape
        if rank == GIVEN:
            return side
        if side == ZONE:
            is_sure = rank < DOUBTFUL and bool(words - {"zone", "offset"} or column.title.zone)
            return side if is_sure or (column.cells and _is_zone(column.cells[0])) else ""
        if words in ({"downtime"}, {"down", "time"}, {"outage", "time"}):
            others = [c for c in self._all if c.number != column.number]
            has_clock = any(c.title.side == START and c.shape != DAYS for c in others)
            has_end = any(c.title.side in (END, LENGTH) for c in others)
            is_start = column.is_dated or (shape == CLOCKS and has_end and not has_clock)
            return START if is_start else LENGTH if shape != TEXT or column.is_spelt else ""
        if column.is_spelt:
            return side
        if words in ({"from"}, {"to"}) and not column.title.unit:
            return side if self._are_from_and_to_times() else ""
        if side == LENGTH:
            return side if shape in (CLOCKS, NUMBERS, AMOUNTS, EMPTY) else ""
        if column.is_dated:
            return side
        if rank == DOUBTFUL or shape == TEXT or (shape == EMPTY and side != END and rank != PLAIN):
            return ""
        if len(words) == 1 and shape == NUMBERS and {*column.cells} <= {"0", "1"}:
            return ""
        if words & {"up", "uptime"} and words & {"time", "uptime"} and shape != CLOCKS:
            return ""
        is_amount = shape == AMOUNTS or (column.title.unit and not column.epoch_unit)
        of_repair = words & {"repair", "recovery", "resolution", "restoration", "restore"}
        return LENGTH if is_amount and of_repair else side

    def _are_from_and_to_times(self) -> bool:
        pair = [column for column in self._all if fold(column.name) in ("from", "to")]
        if not pair or any(column.is_dated or column.shape == CLOCKS for column in pair):
            return True
        if any(column.shape == TEXT for column in pair) or not any(c.cells for c in pair):
            return False
        others = (name for name in self._table.header.cells if fold(name) not in ("from", "to"))
        fields = {known.field for name in others if (known := heading(name, self._fields))}
        if fields & {"source", "target"}:
            return True
        has_start = any(c.title.side == START and c not in pair for c in self._all)
        are_nodes = all(self._is_node(cell) for column in pair for cell in column.cells)
        return not has_start and bool(
            fields & {"nodes", "links", "operators"} or not (are_nodes or "bandwidth" in fields)
        )

    def _of(self, side: str) -> list[Column]:
        columns = (column for column in self._all if column.title.side == side)
        return sorted(columns, key=lambda column: column.title.rank)

    def _untitled(self, *shapes: int) -> list[Column]:
        return [c for c in self._all if not c.title.side and c.shape in shapes]

    def _chosen(self, columns: list[Column], pair: bool) -> list[Column]:
        if not columns:
            return []
        columns = sorted(columns, key=lambda column: column.shape == EMPTY and not column.is_spelt)
        chosen = self._with_partner(*columns) if pair else columns[:1]
        for other in (column for column in columns if column not in chosen):
            if other.title.is_of_day and other.cells and chosen[0].shape == CLOCKS:
                cause = f"the column {other.name!r} holds {other.cells[0][:60]!r}, which is no date"
                remedy = "write whole dates in it, or give --dates spreadsheet or --ignore"
                raise Fault(cause, remedy)
            rivals = [column for column in chosen if column.title.rank == other.title.rank]
            says_less = other.shape == EMPTY or (other.shape, chosen[0].shape) == (DAYS, STAMPS)
            if rivals and not says_less:
                cause = f"the columns {rivals[0].name!r} and {other.name!r} mean the same"
                raise Fault(cause, "give --ignore for one of them, or --map to say what it is")
        return chosen

    def _with_partner(self, best: Column, *others: Column) -> list[Column]:
        """The surest column, and any that has the date or the time of day that it lacks."""
        is_start = best.title.side != END
        if best.shape == DAYS:
            timed = [
                c for c in others if c.shape in (CLOCKS, NUMBERS, AMOUNTS) and not c.epoch_unit
            ]
            untitled = self._untitled(CLOCKS) if is_start else []
            if clocks := timed or (untitled if len(untitled) == 1 else []):
                return [best, min(clocks, key=lambda column: column.shape)]
            whole = (c for c in others if c.shape == STAMPS and c.title.rank < DOUBTFUL)
            return [next(whole, best)]
        if best.shape in (CLOCKS, NUMBERS, AMOUNTS) and not best.epoch_unit:
            untitled = self._untitled(DAYS) if is_start and best.shape == CLOCKS else []
            dated = sorted((c for c in others if c.is_dated), key=lambda c: c.shape != DAYS)
            if days := dated or (untitled if len(untitled) == 1 else []):
                return [days[0], best]
        return [best]


def _shape(cells: list[str], read: Callable[[str], Stamp | None]) -> int:
    def of(cell: str) -> int:
        with suppress(Fault):
            if found := read(cell):
                return CLOCKS if not found.day else STAMPS if found.clock else DAYS
        return NUMBERS if is_bare(cell) else AMOUNTS if re.match(r"(PT?)?\d", cell) else TEXT

    shapes = Counter(map(of, cells))
    if shapes[STAMPS]:
        shapes[STAMPS] += shapes.pop(DAYS, 0)
    return min(shapes, key=lambda shape: (-shapes[shape], shape)) if cells else EMPTY


def _is_length(cell: str) -> bool:
    try:
        return duration(cell, "duration") >= 0
    except Fault:
        return False


def _is_zone(cell: str) -> bool:
    return bool(zones.in_prose(cell) or (cell[0] in "+-" and zones.find(cell)))


def _compact(cell: str) -> Stamp | None:
    """The likes of 20260303 and 202603031400."""
    if not (found := _COMPACT.fullmatch(cell)):
        return stamp(cell)
    return stamp(f"{cell[:4]}-{cell[4:6]}-{cell[6:8]}" + (f"T{found[2]}" if found[2] else ""))


def _of_spreadsheet(cell: str) -> Stamp | None:
    """Days since the end of 1899, or a part of a day, to the nearest second."""
    if not is_bare(cell):
        return stamp(cell)
    days = quantity(cell.replace(",", "."), "date")
    if days < 1:
        return Stamp(None, timedelta(seconds=round(days * 86400)))
    if days > 2e6:
        raise Fault(f"{cell!r} is not a spreadsheet's date", "leave out --dates spreadsheet")
    whole, seconds = divmod(round(days * 86400), 86400)
    day = date(1899, 12, 30) + timedelta(whole)
    return Stamp(Day(str(day), (("", day),)), timedelta(seconds=seconds))
