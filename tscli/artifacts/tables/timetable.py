"""The start and the length of each row of a table."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import timedelta

from tscli.artifacts.tables import times, zones
from tscli.artifacts.tables.calendars import Calendar
from tscli.artifacts.tables.durations import duration
from tscli.artifacts.tables.headings import Fields, Overrides, Units, states_unit, units_in
from tscli.artifacts.tables.names import is_blank, listed
from tscli.artifacts.tables.quantities import int_if_whole
from tscli.artifacts.tables.stamps import Stamp, stamp
from tscli.artifacts.tables.table import Row, Table, located
from tscli.artifacts.tables.time_columns import CLOCKS, NUMBERS, Column, TimeColumns, is_open
from tscli.artifacts.tables.time_titles import stated_order
from tscli.artifacts.tables.times import Clock
from tscli.faults import Fault
from tscli.model.types import Record

_DAY_NUMBER = re.compile(r"[34]\d{4}([.,]|$)")
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-4])\.?([0-5]\d)(?:\.?([0-5]\d))?")
_AMOUNT = re.compile(r"(PT?|[+.-])?\d[^/-]*")
_SPAN = re.compile(r"(?:^|\s)\d\d?:\d\d ?[-\u2013\u2212] ?(\d\d?:\d\d)(?: [A-Za-z]|$)")
_Time = Stamp | float | None


class Timetable:
    """Finds a table's columns of time and reads them. `guesses` then lists what it assumed."""

    def __init__(
        self,
        table: Table,
        clock: Clock,
        overrides: Overrides,
        fields: Fields,
        is_node: Callable[[str], object],
    ) -> None:
        self._table, self._clock, self._settings = table, clock, overrides.dating
        self._fields, self._given = fields, overrides.units
        with located(table.place(table.header)):
            spreadsheet = self._settings.dates == "spreadsheet"
            self.columns = TimeColumns(table, clock, fields, overrides, is_node, spreadsheet)
        found = self.columns
        self._sides = {clock.start: found.start, clock.length: found.length, clock.end: found.end}
        self._unit_columns = {n: t for n, t in enumerate(table.header.cells) if states_unit(t)}
        self._guesses: dict[str, str] = {}
        self._bare: dict[str, None] = {}
        self._timed: dict[str, None] = {}

    @property
    def guesses(self) -> list[str]:
        return [*self._guesses.values()]

    @property
    def fields(self) -> dict[int, str]:
        """The field that each column of time goes into."""
        of_zones = {column.number: self._clock.start for column in self.columns.zones}
        return of_zones | {c.number: field for field, side in self._sides.items() for c in side}

    @property
    def numbers(self) -> list[int]:
        """The columns whose numbers bear on the decimal mark."""
        return [c.number for side in self._sides.values() for c in side if not c.is_dated]

    def others(self) -> Table:
        """The table with its columns of time titled as meta, for finding the other columns."""
        taken = self.columns.used | {column.number for column in self.columns.passed_over}
        line, titles = self._table.header
        titles = [f"meta.#{n}" if n in taken else title for n, title in enumerate(titles)]
        return replace(self._table, header=Row(line, titles))

    def read(self, rows: list[Row], stated: Units, mark: str) -> list[Record]:
        """The clock's fields in each row. `stated` are the units outside the header."""
        self._mark = mark
        self._mention_columns()
        self._epochs = self._epoch_units(stated)
        written = []
        try:
            for row in rows:
                own = {title: row.cells[n] for n, title in self._unit_columns.items()}
                units = stated | units_in(own, self._fields) if own else stated
                written.append([self._time(field, row, units) for field in self._clock])
            self._calendar = self._calendar_of(written)
            with located(self._table.place(self._table.header)):
                is_dated = self._clock.start in self._epochs or self._has_dates
                self._clock.refuse_mixed([*self._bare], [*self._timed], is_dated)
            values = []
            for row, (start, length, end) in zip(rows, written, strict=True):
                values.append(self._values(row, start, length, end))
        except Fault as fault:
            raise fault.at(self._table.place(row)) from None
        if self._has_dates:
            self._guesses["1970"] = self._clock.since_1970([*self._bare], self._calendar.zones_used)
        elif is_dated and self._bare:
            self._guesses["1970"] = f"took {self._clock.length} as seconds"
        self._guesses |= self._calendar.guesses
        for name in ("time_zone", "dates", "year") if not self._has_dates else ():
            if getattr(self._settings, name):
                self._guesses[name] = (
                    f"it has no dates, so --{name.replace('_', '-')} has no effect"
                )
        return values

    def _mention_columns(self) -> None:
        passed_over = [repr(column.name) for column in self.columns.passed_over if column.cells]
        taken = [
            f"the {field} from {' and '.join(repr(column.name) for column in side)}"
            for field, side in [*self._sides.items(), ("zone", self.columns.zones)]
            if side and (passed_over or len(side) > 1 or not side[0].is_spelt)
        ]
        if taken:
            rest = f"; not from {listed(passed_over)}" if passed_over else ""
            self._guesses["columns"] = f"took {', '.join(taken)}{rest}"

    def _epoch_units(self, stated: Units) -> Units:
        """The unit of the starts and ends that are bare counts since 1970."""
        start, length, end = self._clock
        found: Units = {}
        for field in (start, end):
            side = self._sides[field]
            if len(side) != 1 or side[0].shape != NUMBERS:
                continue
            example, unit = side[0].cells[0], side[0].epoch_unit
            if own := self._unit(field, side[0], stated):
                found |= {field: own} if own == unit else {}
            elif unit:
                lengths = (c for c in self.columns.length if not self._unit(length, c, stated))
                if unit != "s" and any(column.shape == NUMBERS for column in lengths):
                    self._guesses["epoch"] = (
                        f"kept bare times as they are; if {example} is in {unit} since 1970, give "
                        f"--unit {start}={unit} and the unit of {length}"
                    )
                    return {}
                found[field] = unit
                if unit != "s":
                    self._guesses.setdefault("epoch", f"took {example} as {unit} since 1970")
            elif field == start and all(map(_DAY_NUMBER.match, side[0].cells)):
                hint = f"if {example} is a spreadsheet's date, give --dates spreadsheet"
                self._guesses["epoch"] = hint
        return found

    def _unit(self, field: str, column: Column, stated: Units) -> str:
        own = column.title.unit or ("" if self._sides[field][0].is_dated else column.title.note)
        # The unit of the start is that of the whole clock.
        return self._given.get(field) or own or stated.get(field, stated.get(self._clock.start, ""))

    def _time(self, field: str, row: Row, units: Units) -> _Time:
        """A row's time for `field`, as far as the row alone shows it."""
        if not (side := self._sides[field]):
            return None
        *days, cell = (self._filled(row.cells[column.number], field) for column in side)
        if not cell:
            if any(days) and not (row.cells[side[1].number] and field == self._clock.end):
                cause = f"{side[0].name} is filled in, and {side[1].name} is not"
                raise Fault(cause, "give the time of day too")
            return None
        if not (self.columns.end or self.columns.length) and (span := _SPAN.search(cell)):
            cause = f"in {cell[:60]!r}, {span[1]} could be the {self._clock.end} or a time zone"
            remedy = f"give it a column of its own, or write the zone as UTC-{span[1]}"
            raise Fault(cause, remedy)
        unit = self._unit(field, side[-1], units)
        found: _Time
        if days:
            found = self._joined(side, days[0], cell, unit, field)
        elif field == self._clock.length:
            found = times.seconds(cell, field, unit, self._mark)
        else:
            unit = unit or self._epochs.get(field, "")
            found = self._moment(side[0], cell, unit, field)
        if isinstance(found, Stamp):
            self._timed[field] = None
            return self._zoned(found, row, field == self._clock.start)
        (self._bare if not unit and times.is_bare(cell) else self._timed)[field] = None
        return found

    def _filled(self, cell: str, field: str) -> str:
        """The cell, or '' if it says that there is no such time."""
        if field == self._clock.start or not cell:
            return "" if is_blank(cell) else cell
        if not is_open(cell) and not (cell == "0" and field in self._epochs):
            return cell
        self._guesses.setdefault("open", f"took {cell[:60]!r} to mean that no {field} is known")
        return ""

    def _moment(self, column: Column, cell: str, unit: str, field: str) -> Stamp | float:
        """A start or an end in one cell."""
        if (found := column.stamp(cell)) and (found.day or unit != "min"):
            return found
        if column.is_dated and times.is_bare(cell) and not unit:
            cause = f"{column.name} {cell[:60]!r} is a bare number among dates"
            raise Fault(cause, "write it as a date, or give its --unit or --dates spreadsheet")
        if not times.is_bare(cell) and (column.is_dated or not _AMOUNT.fullmatch(cell)):
            empty = ", or leave it empty if there is none" * (field == self._clock.end)
            remedy = f"write it as 2026-03-31 14:05{empty}"
            raise Fault(f"{column.name} {cell[:60]!r} is not a date or a time", remedy)
        return duration(cell, field, unit or "h" * (":" in cell), self._mark)

    def _joined(self, side: list[Column], day: str, clock: str, unit: str, field: str) -> Stamp:
        """A date, and the time of day from the cell beside it."""
        if not (time := side[1].stamp(clock)) or time.clock is None:
            if found := not unit and len(clock) > 2 and _TIME_OF_DAY.fullmatch(clock):
                time = stamp(":".join(filter(None, found.groups())))
                self._guesses.setdefault("hhmm", f"took {clock} as hours and minutes")
            elif unit and (since := duration(clock, field, unit, self._mark)) <= 86400:
                time = Stamp(None, timedelta(seconds=since))
        if not time or time.clock is None:
            cause = f"{side[1].name} {clock[:60]!r} is not a time of day"
            raise Fault(cause, f"write it as 14:05, or --ignore {side[0].name!r}")
        if not day and field == self._clock.end:
            return time
        if not (date := side[0].stamp(day)) or not date.day:
            raise Fault(f"{side[0].name} {day[:60]!r} is not a date", "write it as 2026-03-31")
        if (date.clock and date.clock != time.clock) or time.day not in (None, date.day):
            cause = f"{side[0].name} {day!r} and {side[1].name} {clock!r} disagree"
            raise Fault(cause, "give --ignore for one of them")
        return Stamp(date.day, time.clock, time.zone or date.zone)

    def _zoned(self, found: Stamp, row: Row, is_start: bool) -> Stamp:
        """A stamp with its row's zone, unless it or its heading has one."""
        columns = self.columns.zones
        if found.zone or not columns or self._headed(is_start) in ("UTC", "GMT", "Z"):
            return found
        cell = row.cells[columns[0 if is_start else -1].number]
        return found._replace(zone="" if is_blank(cell) else "+" * cell[0].isdecimal() + cell)

    def _headed(self, is_start: bool) -> str:
        """The zone that the titles of the start, or of the end, state."""
        side = self.columns.start if is_start else self.columns.end
        if not side or not (side[0].is_dated or side[0].shape == CLOCKS):
            return ""
        return next(filter(None, (c.title.zone or c.title.note for c in side)), "")

    def _calendar_of(self, written: list[list[_Time]]) -> Calendar:
        def stamps() -> Iterator[Stamp]:
            return (time for row in written for time in row if isinstance(time, Stamp))

        self._has_dates = any(found.day for found in stamps())
        self._zones = self._headed(True), self._headed(False)
        titles = (column.title for column in [*self.columns.start, *self.columns.end])
        order = next(
            (title.order for title in titles if title.order), stated_order(self._table.notes)
        )
        noted = zones.in_prose(self._table.notes)
        return Calendar(stamps(), self._settings, order, self._zones, noted)

    def _values(self, row: Row, start: _Time, length: _Time, end: _Time) -> Record:
        clock = self._clock
        values: Record = (
            {} if start is None else {clock.start: self._seconds(start, self._zones[0])}
        )
        if length is not None and not (end is None and self._says_no_end(row)):
            values[clock.length] = length
        if end is None:
            return values
        if isinstance(end, Stamp) and not end.day and isinstance(start, Stamp):
            values[clock.end] = self._next(start, end, values, row)
        else:
            values[clock.end] = self._seconds(end, self._zones[1])
        if self._has_dates and values.get(clock.start, 0) < values[clock.end] / 1000:
            cause = f"the {clock.end} is a date, and the {clock.start} is not"
            raise Fault(cause, "give both as dates")
        if (self._has_dates or self._epochs) and self._is_rounded(values):
            rounded = f"where the {clock.length} is rounded, as in line {row.line}"
            self._guesses.setdefault("rounded", f"went by the {clock.end} {rounded}")
            del values[clock.length]
        clock.set_length(values)
        return values

    def _is_rounded(self, values: Record) -> bool:
        """Whether a length in seconds misses its end by less than a minute, or a hundredth."""
        if self._clock.length not in values or self._clock.start not in values:
            return False
        start, length, end = (values[field] for field in self._clock)
        allowed = 1 if self._clock.length in self._bare else max(60, length / 100)
        return 1e-6 < abs(end - start - length) < allowed

    def _says_no_end(self, row: Row) -> bool:
        """Beside an end such as `ongoing`, a length is only the time so far."""
        return any(not is_blank(row.cells[column.number]) for column in self.columns.end[-1:])

    def _seconds(self, time: Stamp | float, headed: str) -> float:
        if not isinstance(time, Stamp):
            return time
        if time.day:
            return self._calendar.seconds(time, headed)
        assert time.clock is not None
        if self._has_dates:
            cause = f"{time.clock} is a time of day among dates"
            raise Fault(cause, "give its date too")
        if zone := time.zone or headed:
            guess = f"with no dates, took times of day as written, in {zone}"
            if self._guesses.setdefault("no day", guess) != guess:
                raise Fault("the times of day are in several zones", "give their dates too")
        return int_if_whole(time.clock.total_seconds())

    def _next(self, start: Stamp, end: Stamp, values: Record, row: Row) -> float:
        """The first time after the start that shows the end's time of day, or as a length says."""
        begins, length = values[self._clock.start], values.get(self._clock.length, 0)
        end = Stamp(start.day, end.clock, end.zone or ("" if self._zones[1] else start.zone))

        def after(days: int) -> float:
            if end.day:
                return self._calendar.seconds(end, self._zones[1] or self._zones[0], days)
            return self._seconds(end, self._zones[1]) + days * 86400

        assert end.clock is not None
        days = int(end.clock < (start.clock or timedelta()))
        if self._zones[1] not in ("", self._zones[0]) or end.zone != start.zone:
            days = next((days for days in (-1, 0) if after(days) >= begins), 1)
        if 86400 <= length < 1e8:
            days += round((begins + length - after(days)) / 86400)
        if days > 0:
            past = f"an {self._clock.end} with no date as past midnight"
            self._guesses.setdefault(
                "midnight", f"took {past} where it must be, as in line {row.line}"
            )
        return after(days)
