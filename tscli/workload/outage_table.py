"""Outages from a CSV table, with a row for each or a row for each change of state."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from pathlib import Path

from tscli.artifacts.source import name_of
from tscli.artifacts.stream import time_of
from tscli.artifacts.tables.headings import (
    META,
    Fields,
    Overrides,
    heading,
    states_unit,
    units_in_prose,
)
from tscli.artifacts.tables.names import Known, fold, listed, member, spellings, stem, whole
from tscli.artifacts.tables.table import Row, Table, located, tell
from tscli.artifacts.tables.time_titles import DOUBTFUL, read_title
from tscli.artifacts.tables.times import Clock
from tscli.artifacts.tables.timetable import Timetable
from tscli.artifacts.text import read_text
from tscli.faults import Exit, Fault
from tscli.model.types import Record
from tscli.workload import outage_elements
from tscli.workload.clocks import mentioning_no_overlap
from tscli.workload.outage_elements import Elements
from tscli.workload.outage_options import OutagesImport
from tscli.workload.outage_states import OPEN, PARTS, SKIP, Entry, States
from tscli.workload.outages import merged

COLUMNS = outage_elements.COLUMNS | spellings(
    id="outage outage_id incident incident_id ticket",
    time="start start_time begin started timestamp datetime date",
    duration="downtime",
    end="end_time ended until repaired restored",
    state="",
)
_CLOCK = Clock("time", "duration", "end")


class _Log:
    """Reads a table's rows against the network that they refer to."""

    def __init__(self, path: Path, network: list[Record], settings: OutagesImport) -> None:
        overrides = Overrides(settings, COLUMNS, (META,))
        fields, text = overrides.over(COLUMNS, (META,)), read_text(path, settings.encoding)
        table = Table.parse(text, name_of(path), lambda cell: _is_title(cell, fields))
        table = table.without_index()
        overrides.check_used(table.header.cells, table.name)
        nodes = Known.among("node", network)
        self._times = Timetable(table, _CLOCK, overrides, fields, nodes.matches)
        self._titles, self._stem = table.header.cells, stem(path)
        known, own = self._named_columns(overrides, fields)
        self._id, state = known.pop("id", None), known.pop("state", None)
        taken = {self._id, state, *own, *self._times.columns.used}
        free = [number for number in range(len(self._titles)) if number not in taken]
        self.elements = Elements(self._titles, table.rows, known, free, network)
        named = self.elements.columns.values()
        free = [number for number in free if number not in named]
        self.table = table = table.without_totals(
            lambda row: any(row.cells[n] if n else nodes.matches(row.cells[0]) for n in named)
        )
        with located(table.place(table.header)):
            self._refuse_slips([self._titles[number] for number in free])
            if not self._times.columns.start:
                remedy = "name the column in which outages begin, or give --map NAME=time"
                raise Fault("there is no column 'time'", remedy, Exit.SYNTAX)
            self._has_ends = bool(self._times.columns.end or self._times.columns.length)
            self.states = States(table, free, state, settings.pairs("state"), self._has_ends)
        if not table.rows:
            raise Fault("the table has no rows", "add an outage", Exit.EMPTY, table.name)
        unused = (self._titles[number] for number in free if number != self.states.column)
        self._unused = [title for title in unused if not states_unit(title)]
        self._meta = {n: self._titles[n] for n in [*free, state] if n is not None} | own
        mark = table.decimal_mark(self._times.numbers, settings.decimal)
        self._values = self._times.read(table.rows, units_in_prose(table.notes, fields), mark)

    def _named_columns(
        self, overrides: Overrides, fields: Fields
    ) -> tuple[dict[str, int], dict[int, str]]:
        """The column of each field but the times, and the name of each that the user set aside."""
        found = self._times.others().columns(fields, lambda title: True)
        known = {c.field: number for number, c in found.items() if c.field in COLUMNS.values()}
        if "state" not in overrides.meanings.values():
            known.pop("state", None)  # It is only one of the columns that may hold states.
        aside = {
            fold(name): f for name, f in overrides.meanings.items() if f not in COLUMNS.values()
        }
        own = {}
        for number, title in enumerate(self._titles):
            if (given := heading(title, aside)) or member(META, title):
                own[number] = member(META, given.field if given else title) or title
        return known, own

    def _refuse_slips(self, titles: list[str]) -> None:
        """A log has many other columns. One that looks like a slip for one it lacks is refused."""
        columns = self._times.columns
        has = {*self.elements.columns, "id", "state"}
        has |= {"time"} if columns.start else set()
        has |= {"duration", "end"} if columns.end or columns.length else set()
        lacking = [name for name, field in COLUMNS.items() if field not in has]
        for title in (title for title in titles if fold(title) not in (*COLUMNS, "note", "notes")):
            if close := get_close_matches(fold(title), lacking, 1, cutoff=0.8):
                remedy = f"did you mean {COLUMNS[close[0]]!r}? If not, give --ignore {title!r}"
                raise Fault(f"unknown column {title[:60]!r}", remedy)

    def entries(self) -> Iterator[Entry]:
        for row, values in zip(self.table.rows, self._values, strict=True):
            try:
                yield self._entry(row, values)
            except Fault as fault:
                raise fault.at(self.table.place(row)) from None

    def _entry(self, row: Row, values: Record) -> Entry:
        if (state := self.states.of(row)) == SKIP:
            return Entry(row, {}, state, False)
        if "time" not in values:
            raise Fault("the time is empty", "fill it in on every row")
        id = "" if self._id is None else whole(row.cells[self._id])
        outage = {"type": "outage", "id": id or f"{self._stem}:{row.line}", "time": values["time"]}
        # A monitor gives the time so far of a problem that has no end yet.
        is_so_far = state == OPEN and self._times.columns.end and "end" not in values
        if "duration" in values and not is_so_far:
            outage["duration"] = values["duration"]
        down, beside = self.elements.of(row)
        titles = self._meta | {number: self._titles[number] for number in beside}
        meta = {
            title: cell for number, title in sorted(titles.items()) if (cell := row.cells[number])
        }
        return Entry(row, outage | down | ({"meta": meta} if meta else {}), state, bool(id))

    def guesses(self) -> Iterator[str]:
        if self._unused:
            yield f"kept these columns under meta, unused: {listed(self._unused, 40)}"
        if not self._has_ends and self.states.column is None:
            for column in self._times.columns.unread[:1]:
                field = "end" if column.is_dated else "duration"
                yield f"if {column.name!r} is the {field}, give --map '{column.name}={field}'"
            things = [
                tuple(row.cells[n] for n in self.elements.columns.values())
                for row in self.table.rows
            ]
            if self._unused and len(set(things)) < len(things):
                remedy = "if a column says which rows are repairs, give --map NAME=state"
                yield f"some things go down twice and never come up; {remedy}"
        yield from (*self._times.guesses, *self.elements.guesses, *self.states.guesses)


def _is_title(cell: str, fields: Fields) -> bool:
    """Whether a cell may be a title of a log, by which its header is found."""
    if heading(cell, fields) or fold(cell) in outage_elements.FURTHER:
        return True
    return not any(map(str.isdecimal, cell)) and read_title(cell).rank < DOUBTFUL


def read_outages(path: Path, network: list[Record], settings: OutagesImport) -> list[Record]:
    """The outages in a table, in order of time. Rows with one id and the same times are one."""
    log = _Log(path, network, settings)
    outages: dict[str, Record] = {}
    lines: dict[str, int] = {}
    for row, outage, *_ in log.states.outages([*log.entries()]):
        while lines.get(outage["id"]) == row.line:  # Its elements came up at different times.
            outage["id"] += "+"
        lines[outage["id"]] = row.line
        first = outages.setdefault(outage["id"], outage)
        if any(first.get(field) != outage.get(field) for field in _CLOCK):
            cause = f"outage {outage['id']!r} has other times in an earlier row"
            remedy = "give each its own id, or --ignore the column of ids"
            raise Fault(cause, remedy, Exit.REFERENCE, log.table.place(row))
        for part in (part for part in PARTS if part in outage):
            if ids := [*dict.fromkeys([*first.get(part, ()), *outage[part]])]:
                first[part] = ids
            else:
                del first[part]
    name = log.table.name
    for guess in log.guesses():
        tell(name, guess)
    if lasting := [id for id, outage in outages.items() if "duration" not in outage]:
        tell(name, f"with no duration or end, these last for ever: {listed(lasting, 3)}")
    if one_way := [*log.elements.one_way(outages.values())]:
        remedy = "a source and a target take down both"
        tell(name, f"these links fail in one direction only: {listed(one_way, 3)}; {remedy}")
    return sorted(outages.values(), key=time_of)


def with_imported(events: Iterable[Record], outages: list[Record]) -> Iterator[Record]:
    """The events, with a table's outages among them. Their ids must be new."""
    ids = {outage["id"] for outage in outages}

    def checked() -> Iterator[Record]:
        for record in events:
            if record["type"] == "outage" and record["id"] in ids:
                cause = f"the stream already has an outage {record['id']!r}"
                raise Fault(cause, "give the table's outages ids of their own", Exit.REFERENCE)
            yield record

    return merged(mentioning_no_overlap(checked(), outages), outages)
