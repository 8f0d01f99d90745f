"""What the rows of a log say of state, and the outages between its downs and its ups."""

from collections import defaultdict
from decimal import Decimal
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from tscli.artifacts.tables.names import counted, fold, is_blank, listed, words_of
from tscli.artifacts.tables.quantities import int_if_whole
from tscli.artifacts.tables.table import Row, Table
from tscli.faults import Exit, Fault
from tscli.model.types import Record

PARTS = ("links", "nodes", "operators")

DOWN, UP, SKIP = "down", "up", "skip"
OPEN, CLOSED, IMPAIRED = "open", "closed", "impaired"
"""Those of a ticket, and that of an element which still works."""

_STATES = {
    word: state
    for state, words in {
        DOWN: "down dn offline off unreachable unavailable critical crit failed fail failure fault "
        "faulty outage majoroutage fulloutage lost loss los cut dead disabled shutdown "
        "lowerlayerdown notpresent notconnect outofservice oos disconnected notok nok planned "
        "scheduled maintenance undermaintenance ausfall ausgefallen gestört störung",
        UP: "up online on reachable available ok okay normal operational inservice connected "
        "enabled alive healthy good working verfügbar",
        OPEN: "open opened new active ongoing problem firing alerting triggered raised raise set "
        "alarm start started begin acknowledged assigned investigating identified monitoring "
        "inprogress onhold pending unresolved reopened offen",
        CLOSED: "resolved closed cleared clear restored restore recovered recover recovery "
        "repair repaired fixed done end "
        "ended completed complete finished postmortem behoben geschlossen erledigt",
        IMPAIRED: "degraded degradedperformance partial partialoutage warning warn impaired slow",
        SKIP: "cancelled canceled withdrawn rejected duplicate falsealarm falsepositive postponed "
        "void test testing unknown info informational flapping storniert abgesagt",
    }.items()
    for word in words.split()
}
_TELLING = {"down", "up", "unreachable", "offline", "online", "restored", "recovered", "cleared"}
_TELLING |= {"failed", "resolved", "closed", "cancelled", "canceled", "degraded", "duplicate"}
_TELLING |= {"start", "started", "begin", "end", "ended", "repaired", "fixed"}
_HINTING = {"failure", "fault", "outage", "cut", "loss", "lost", "disconnected", "unavailable"}
_HINTING |= {"recovery", "repair", "restore", "connected", "reachable", "available", "ok"}
"""These count only where no word is telling: a `fault` may be `cleared`."""
_TITLES = {"status", "state", "zustand", "operstatus", "ifoperstatus", "operstate", "condition"}
_OF_EVENTS = {"event", "type", "trap", "action", "alarm", "alert", "transition", "change", "value"}
_OF_EVENTS |= {"message", "msg", "ereignis", "severity", "kind", "active", "flag"}
_OF_PROSE = {"description", "text", "details", "summary", "output", "log", "note", "comment"}
_NOT_NOW = {"old", "previous", "prev", "prior", "from", "before", "admin", "id"}
_TRUTHS = {"1": True, "true": True, "yes": True, "y": True}
_TRUTHS |= {"0": False, "false": False, "no": False, "n": False}
_OF_SNMP = {"1": UP, "2": DOWN, "3": SKIP, "4": SKIP, "5": DOWN, "6": DOWN, "7": DOWN}


class Entry(NamedTuple):
    row: Row
    outage: Record
    """The outage that the row is, if it is one."""
    state: str
    has_id: bool


@cache
def _state_of(cell: str) -> str:
    """The state in the likes of `Down`, `down(2)`, `linkUp` or `changed state to down`."""
    words = [word for word in words_of(cell[:300]) if not word.isdecimal()]
    if state := _STATES.get("".join(words)):
        return state
    if {"not", "no"} & {*words}:
        return ""
    telling = [word for word in words if word in _TELLING]
    telling = telling or [word for word in words if word in _HINTING]
    after = [word for before, word in pairwise(words) if before == "to" and word in _TELLING]
    states = {_STATES[word] for word in after[-1:] or telling}
    if CLOSED in states and {"end", "ended", "cleared"} & {*words}:  # As in `link down end`.
        return CLOSED
    if SKIP in states or states == {UP, CLOSED}:
        return SKIP if SKIP in states else UP
    return states.pop() if len(states) == 1 else ""


class States:
    """Finds the column of states, if there is one, and reads its cells."""

    def __init__(
        self,
        table: Table,
        free: list[int],
        mapped: int | None,
        given: dict[str, str],
        has_ends: bool,
    ) -> None:
        """It is the `mapped` column, or one of the `free` ones. The user may have `given` words."""
        self._table, self._has_ends = table, has_ends
        self._given = {fold(word): state for word, state in given.items()}
        self.guesses: list[str] = []
        ranked = sorted((rank, n) for n in free if (rank := self._rank(n)))
        self.column = mapped if mapped is not None else ranked[0][1] if ranked else None
        if self.column is None and given:
            raise Fault("--state needs a column of states", "name it with --map NAME=state")
        self.title = "" if self.column is None else table.header.cells[self.column]
        self._is_prose = mapped is None and bool(ranked) and ranked[0][0] > 3
        self._meanings: dict[str, str] = {}

    def _rank(self, number: int) -> int:
        """How surely a column is that of states, from 1 down; 0 if it is not."""
        title = self._table.header.cells[number]
        words = {*words_of(title), fold(title)}
        cells = {row.cells[number] for row in self._table.rows} - {""}
        if words & _NOT_NOW or not cells:
            return 0
        is_titled = words & _TITLES and "type" not in words
        if not (is_titled or words & (_OF_EVENTS | _OF_PROSE)) and len(cells) > 12:
            return 0
        states = {self._meaning(cell, title) for cell in cells}
        is_paired = states & {DOWN, OPEN} and states & {UP, CLOSED}
        if is_paired and states & {DOWN, UP} and "" not in states:
            is_exact = all(len(words_of(cell)) < 3 for cell in cells)
            if is_titled or is_exact or words & _OF_EVENTS:
                return 1 if is_titled else 2
        if is_titled:
            return 3 if states != {""} or not self._has_ends or cells <= {"0", "1"} else 0
        if _polarity(title) and all(fold(cell) in _TRUTHS for cell in cells):
            return 2
        if self._has_ends:
            return 0
        if words & _OF_EVENTS and {*map(fold, cells)} in ({"0", "1"}, {"true", "false"}):
            return 3
        is_event = words & _OF_EVENTS and (is_paired or UP in states)
        return 4 if is_event or (words & _OF_PROSE and is_paired) else 0

    def _meaning(self, cell: str, title: str) -> str:
        word = fold(cell.removesuffix(".0"))
        if word in self._given:
            return self._given[word]
        if "oper" in title.casefold() and word in _OF_SNMP and "status" in title.casefold():
            return _OF_SNMP[word]
        if word not in _TRUTHS:
            return _state_of(cell)
        told = [(_TRUTHS[w], state) for w, state in self._given.items() if w in _TRUTHS]
        truth, state = told[0] if told else (True, _polarity(title))
        return state if _TRUTHS[word] == truth else {UP: DOWN, DOWN: UP, SKIP: DOWN}.get(state, "")

    def of(self, row: Row) -> str:
        if self.column is None:
            return DOWN
        if (cell := row.cells[self.column]) not in self._meanings:
            state = self._meaning(cell, self.title)
            if fold(cell) == "active" and self._is_active_unclear(self.column):
                state = ""
            if not state and self._is_prose:
                state = SKIP
            elif not state and (not self._has_ends or fold(cell) in _TRUTHS):
                if is_blank(cell):
                    raise Fault(f"the {self.title} is empty", "fill it in on every row")
                cause = f"it is not clear whether {self.title} {cell[:60]!r} is down or up"
                remedy = (
                    f"give --state '{cell[:60]}=down', =up or =skip; or --ignore {self.title!r}"
                )
                raise Fault(cause, remedy)
            self._meanings[cell] = state or DOWN
        return self._meanings[cell]

    def _is_active_unclear(self, column: int) -> bool:
        """An alarm is active until it is cleared, and a link until it is down."""
        cells = {row.cells[column] for row in self._table.rows}
        is_of_alarms = self._has_ends or CLOSED in map(_state_of, cells)
        return not is_of_alarms and "active" not in self._given

    def outages(self, entries: list[Entry]) -> list[Entry]:
        """The entries that are outages, each ending where its own row or a later one says."""
        if self.column is None:
            return entries
        pairing = _Pairing(self._table, entries)
        kinds = {DOWN: "outages", OPEN: "outages", UP: "up", IMPAIRED: "up", SKIP: "no event"}
        kinds[CLOSED] = "up" if pairing.has_paired else "outages"
        cells: dict[str, list[str]] = defaultdict(list)
        for cell, state in self._meanings.items():
            cells[kinds[state]].append(repr(cell))
        read = "; ".join(f"{listed(words, 4)} as {kind}" for kind, words in cells.items())
        self.guesses.append(f"by the column {self.title!r}, took {read} (see --state)")
        for what, lines in pairing.skipped.items():
            where = f"line{'s' * (len(lines) > 1)} {listed(map(str, sorted(lines)), 3)}"
            self.guesses.append(f"skipped {counted(len(lines), 'row')} {what}: {where}")
        if not pairing.found:
            cause = f"no row is an outage, by the column {self.title!r}"
            raise Fault(cause, "see --state, or --ignore it", Exit.EMPTY, self._table.name)
        return pairing.found


def _polarity(title: str) -> str:
    """The state that `true` stands for under a title such as `is_up` or `Failed`."""
    words = {*words_of(title)}
    if words & {"cancelled", "canceled", "withdrawn", "duplicate"}:
        return SKIP
    if words & {"up", "online", "reachable", "available", "alive", "ok", "operational"}:
        return UP
    return DOWN if words & {"down", "offline", "unreachable", "unavailable", "failed"} else ""


class _Pairing:
    """Goes through a log in order of time, and keeps for each element the row that took it down."""

    def __init__(self, table: Table, entries: list[Entry]) -> None:
        self._table = table
        self.found: list[Entry] = []
        self.skipped: dict[str, set[int]] = defaultdict(set)
        self.has_paired = False
        self._down: dict[tuple[str, str], dict[str, Entry]] = defaultdict(dict)
        """By element, and by ticket if the rows are those of tickets."""
        self._unmatched: list[Row] = []
        self._ended: dict[tuple[int, float | None], Entry] = {}
        self._has_spells = any(e.state in (DOWN, OPEN) and "duration" in e.outage for e in entries)
        # Rows of one time must keep their order, also in a log that has the newest first.
        times = [entry.outage["time"] for entry in entries if entry.outage]
        is_reversed = times and times[0] > times[-1] and all(a >= b for a, b in pairwise(times))
        ordered = reversed(entries) if is_reversed else entries
        for entry in sorted(ordered, key=lambda entry: entry.outage.get("time", 0)):
            self._step(entry)
        if self._unmatched and not self.has_paired:
            cause = "the row is over, but nothing says when it began or how long it lasted"
            remedy = "give its end, or an earlier row with its id; or see --state and --ignore"
            raise Fault(cause, remedy, place=table.place(self._unmatched[0]))
        for element, tickets in self._down.items():
            for entry in tickets.values():
                self._add(entry, element, None)
        self.found.sort(key=lambda entry: entry.row.line)

    def _step(self, entry: Entry) -> None:
        row, outage, state, has_id = entry
        elements = [(part, id) for part in PARTS for id in outage.get(part, ())]
        if state == SKIP:
            self.skipped["with no outage"].add(row.line)
        elif state in (DOWN, OPEN) and "duration" in outage:
            self.found.append(entry)
        elif state in (DOWN, OPEN):
            ticket = outage["id"] if state == OPEN and has_id else ""
            if entry not in [self._down[e].setdefault(ticket, entry) for e in elements]:
                self.skipped["for what is down already"].add(row.line)
        elif ending := [(e, t) for e in elements for t in self._down[e] if self._ends(entry, e, t)]:
            self.has_paired = True
            for element, ticket in ending:
                self._add(self._down[element].pop(ticket), element, outage["time"])
        elif state == CLOSED and "duration" in outage:
            self.found.append(entry)
        elif state == UP and "duration" in outage and not self._has_spells:
            cause = "the row is up, and has a length that may be that of an outage"
            remedy = "if so, --ignore the column of states"
            raise Fault(cause, remedy, place=self._table.place(row))
        else:
            self._unmatched += [row] * (state == CLOSED)
            self.skipped["for what works and was not down"].add(row.line)

    def _ends(self, entry: Entry, element: tuple[str, str], ticket: str) -> bool:
        if entry.state != CLOSED:
            return True
        if "duration" in entry.outage:
            began = entry.outage["time"] - entry.outage["duration"]
            return abs(began - self._down[element][ticket].outage["time"]) < 1e-6
        return ticket in ("", entry.outage["id"])  # One ticket's end says nothing of another.

    def _add(self, down: Entry, element: tuple[str, str], end: float | None) -> None:
        """The elements of a row that come up together are one outage."""
        if (key := (down.row.line, end)) not in self._ended:
            outage = {"type": "outage", "id": down.outage["id"], "time": down.outage["time"]}
            if end is not None:
                length = float(Decimal(str(end)) - Decimal(str(outage["time"])))
                outage["duration"] = int_if_whole(length)
            outage |= {part: [] for part in PARTS if part in down.outage}
            outage |= {"meta": down.outage["meta"]} if "meta" in down.outage else {}
            self._ended[key] = down._replace(outage=outage)
            self.found.append(self._ended[key])
        self._ended[key].outage[element[0]].append(element[1])
