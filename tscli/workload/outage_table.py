"""Outages from a CSV table with a row for each."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from pathlib import Path

from tscli.artifacts.source import name_of
from tscli.artifacts.stream import time_of
from tscli.artifacts.tables import times
from tscli.artifacts.tables.headings import META, Heading, Overrides, heading, units_in_prose
from tscli.artifacts.tables.members import Members
from tscli.artifacts.tables.names import Known, fold, listed, member, spellings, stem, whole
from tscli.artifacts.tables.table import Row, Table, located, tell
from tscli.artifacts.tables.table_options import Naming
from tscli.artifacts.tables.times import Clock
from tscli.artifacts.text import read_text
from tscli.faults import Exit, Fault, notice
from tscli.model.types import Record
from tscli.workload.outages import merged

COLUMNS = spellings(
    id="outage outage_id incident incident_id ticket",
    time="start start_time begin started timestamp datetime date",
    duration="downtime",
    end="end_time ended until repaired restored",
    links="link link_id",
    nodes="node node_id router site",
    operators="operator",
    source="src from source_node from_node",
    target="destination dst to target_node to_node",
)
_CLOCK = Clock("time", "duration", "end")
_PARTS = ("links", "nodes", "operators")


def _is_own(title: str) -> bool:
    """A log of incidents has many other columns. One that looks like a slip for ours is refused."""
    return bool(member(META, title)) or not get_close_matches(fold(title), COLUMNS, cutoff=0.8)


class _Rows:
    """Reads a table's rows against the network that they refer to."""

    def __init__(self, path: Path, network: list[Record], settings: Naming) -> None:
        overrides = Overrides(settings, COLUMNS, (META,))
        fields, text = overrides.over(COLUMNS, (META,)), read_text(path, settings.encoding)
        table = Table.parse(text, name_of(path), lambda cell: heading(cell, fields)).without_index()
        overrides.check_used(table.header.cells, table.name)
        known = table.columns(fields, _is_own)
        titles = enumerate(table.header.cells)
        if unused := [title for n, title in titles if n not in known and not member(META, title)]:
            tell(table.name, f"kept these columns under meta, unused: {listed(unused)}")
        table.require(known, "time")
        self.table = table = table.without_totals(
            lambda row: any(row.cells[n] for n in known if known[n].field in (*_PARTS, "target"))
        )
        if not table.rows:
            raise Fault("the table has no rows", "add an outage", Exit.EMPTY, table.name)
        stated = units_in_prose(table.notes, fields)
        self._columns = [
            Heading(field, overrides.units.get(field) or unit or stated.get(field, ""))
            for number, title in enumerate(table.header.cells)
            for field, unit, _ in [known.get(number, Heading(title))]
        ]
        timed = {n: column for n, column in enumerate(self._columns) if column.field in _CLOCK}
        self._mark = table.decimal_mark(timed, settings.decimal)
        with located(table.place(table.header)):
            filled = {n: [row.cells[n] for row in table.rows if row.cells[n]] for n in timed}
            _CLOCK.check(((c.field, c.unit, filled[n]) for n, c in timed.items()), table.name)
        self._stem = stem(path)
        self._known = {part: Known.among(part[:-1], network) for part in ("nodes", "operators")}
        self._members = Members(network)
        self._undirected = {record["id"] for record in network if record.get("undirected")}

    def outage(self, row: Row) -> Record:
        values: Record = {}
        meta = {}
        cells = zip(self._columns, self.table.header.cells, row.cells, strict=True)
        for (field, unit, _), title, cell in cells:
            if not cell:
                continue
            if field in _CLOCK:
                values[field] = times.seconds(cell, field, unit, self._mark)
            elif field == "links":
                values[field] = self._members.links(cell)
            elif field in _PARTS:
                values[field] = self._known[field].several(cell)
            elif field in ("source", "target"):
                values[field] = self._known["nodes"].one(cell)
            elif field == "id":
                values[field] = whole(cell)
            else:
                meta[member(META, field) or title] = cell
        if "time" not in values:
            raise Fault("the time is empty", "fill it in on every row")
        _CLOCK.set_length(values)
        if "source" in values or "target" in values:
            links = self._members.between(values.get("source"), values.get("target"))
            values["links"] = [*dict.fromkeys([*values.get("links", ()), *links])]
        if not any(values.get(part) for part in _PARTS):
            remedy = "fill in links, nodes, operators, or a source and a target"
            raise Fault("the row names nothing that is down", remedy)
        values.setdefault("id", f"{self._stem}:{row.line}")
        kept = {f: values[f] for f in ("id", "time", "duration", *_PARTS) if f in values}
        return {"type": "outage", **kept, **({"meta": meta} if meta else {})}

    def one_way(self, outages: Iterable[Record]) -> Iterator[str]:
        """The directed links that are down without any other between the same two nodes."""
        directed = ({*links} - self._undirected for links in self._members.by_ends.values())
        beside = {link: links for links in directed for link in links}
        for outage in outages:
            down = set(links := outage.get("links", ()))
            twinned = (link for link in links if len(beside.get(link, ())) > 1)
            yield from (link for link in twinned if len(down & beside[link]) == 1)


def read_outages(path: Path, network: list[Record], settings: Naming) -> list[Record]:
    """The outages in a table, in order of time. Rows with one id and the same times are one."""
    rows = _Rows(path, network, settings)
    outages: dict[str, Record] = {}
    for row in rows.table.rows:
        with located(rows.table.place(row)):
            outage = rows.outage(row)
            first = outages.setdefault(outage["id"], outage)
            if any(first.get(field) != outage.get(field) for field in _CLOCK):
                cause = f"outage {outage['id']!r} has other times in an earlier row"
                raise Fault(cause, "give each its own id", Exit.REFERENCE)
            for part in (part for part in _PARTS if part in outage):
                first[part] = [*dict.fromkeys([*first.get(part, ()), *outage[part]])]
    name = rows.table.name
    if lasting := [id for id, outage in outages.items() if "duration" not in outage]:
        tell(name, f"with no duration or end, these last for ever: {listed(lasting, 3)}")
    if one_way := [*rows.one_way(outages.values())]:
        remedy = "a source and a target take down both"
        tell(name, f"these links fail in one direction only: {listed(one_way, 3)}; {remedy}")
    return sorted(outages.values(), key=time_of)


def with_imported(events: Iterable[Record], outages: list[Record]) -> Iterator[Record]:
    """The events, with a table's outages among them. Their ids must be new."""
    ids = {outage["id"] for outage in outages}

    def checked() -> Iterator[Record]:
        last = None
        for record in events:
            if record["type"] == "outage" and record["id"] in ids:
                cause = f"the stream already has an outage {record['id']!r}"
                raise Fault(cause, "give the table's outages ids of their own", Exit.REFERENCE)
            if record["type"] == "request":
                last = max(last or 0, time_of(record) + record.get("holding", float("inf")))
            yield record
        if last is not None and outages[0]["time"] > last:
            notice(f"every outage begins after the last slice has left, at {last:g}")

    return merged(checked(), outages)
