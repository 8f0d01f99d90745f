"""Shared-risk groups from a CSV table, with a row for each group or for each member."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from pathlib import Path

from tscli.artifacts.source import name_of
from tscli.artifacts.stream import Stream
from tscli.artifacts.tables import rates
from tscli.artifacts.tables.headings import META, Heading, Overrides, heading, units_in_prose
from tscli.artifacts.tables.members import Members
from tscli.artifacts.tables.names import fold, is_blank, listed, member, spellings, split
from tscli.artifacts.tables.table import Row, Table, located, tell
from tscli.artifacts.tables.table_options import Naming
from tscli.artifacts.text import read_text
from tscli.faults import Exit, Fault, notice
from tscli.model.types import Record
from tscli.topology.formats.attributes import LINK_FIELDS, risks_in
from tscli.topology.reshaping import cables_of
from tscli.topology.risks import look_alikes

COLUMNS = (
    {name: field for name, field in LINK_FIELDS.items() if field in ("source", "target", "risks")}
    | spellings(
        risks="group group_id risk_name srlg_name",
        links="link link_id link_ids member_links edge edges circuit circuits",
        nodes="node node_id node_ids member_nodes router routers",
        members="member member_id",
        id="",
        name="",
    )
    | rates.COLUMNS
)
_MEMBERS = ("links", "nodes", "members", "source", "target")


def _is_own(title: str) -> bool:
    """An inventory has many other columns. One that looks like a slip for ours is refused."""
    return bool(member(META, title)) or not get_close_matches(fold(title), COLUMNS, cutoff=0.8)


class Groups:
    """Gathers risks, in which a link always stands with its reverse."""

    def __init__(self, network: list[Record]) -> None:
        self.members = Members(network)
        links = [record for record in network if record["type"] == "link"]
        cables = ([link["id"] for link in cable] for cable in cables_of(links))
        self._cable = {link: cable for cable in cables for link in cable}
        self._risks: dict[str, Record] = {}

    def add(self, id: str, fields: Record) -> None:
        """Add members to a risk, and any of its rates and its `meta`."""
        risk = self._risks.setdefault(id, {"type": "risk", "id": id, "links": [], "nodes": []})
        risk["links"] += (each for link in fields.get("links", ()) for each in self._cable[link])
        risk["nodes"] += fields.get("nodes", ())
        for field in rates.RATES:
            if field in fields and risk.setdefault(field, fields[field]) != fields[field]:
                cause = f"risk {id!r} has another {field} in an earlier row"
                raise Fault(cause, "it is that of the whole group: give it once, or --ignore it")
        if META in fields:
            risk.setdefault(META, fields[META])

    def are_parallel(self, links: list[str]) -> bool:
        return len({self._cable[link][0] for link in links}) > 1

    def records(self) -> list[Record]:
        return [
            {
                field: [*dict.fromkeys(value)] if field in ("links", "nodes") else value
                for field, value in risk.items()
                if value != []
            }
            for risk in self._risks.values()
        ]


class _Rows:
    """Reads a table's rows against the network that they refer to."""

    def __init__(self, path: Path, members: Members, settings: Naming) -> None:
        overrides = Overrides(settings, COLUMNS, (META,))
        fields, text = overrides.over(COLUMNS, (META,)), read_text(path, settings.encoding)
        table = Table.parse(text, name_of(path), lambda cell: heading(cell, fields)).without_index()
        overrides.check_used(table.header.cells, table.name)
        with located(table.place(table.header)):
            known = _settled(table.columns(fields, _is_own))
        titles = enumerate(table.header.cells)
        if unused := [title for n, title in titles if n not in known and not member(META, title)]:
            tell(table.name, f"kept these columns under meta, unused: {listed(unused)}")
        self.table = table = table.without_totals(
            lambda row: any(row.cells[n] and not row.cells[n].isdecimal() for n in _numbers(known))
        )
        stated = units_in_prose(table.notes, fields)
        self._columns = [
            Heading(field, overrides.units.get(field) or unit or stated.get(field, ""))
            for number in range(len(table.header.cells))
            for field, unit, _ in [known.get(number, Heading(META))]
        ]
        timed = [n for n in known if known[n].field in rates.RATES]
        self._mark = table.decimal_mark(timed, settings.decimal)
        self._members, self.rates = members, rates.Rates()

    def fields(self, row: Row) -> Record:
        values: Record = {"links": [], "nodes": [], "risks": []}
        members, cells = self._members, zip(self.table.header.cells, row.cells, strict=True)
        for (field, unit, _), (title, cell) in zip(self._columns, cells, strict=True):
            if not cell or (field in rates.RATES and is_blank(cell)):
                continue
            if field in rates.RATES:
                values[field] = self.rates.read(cell, field, unit, self._mark)
            elif field == "risks":
                values[field] = risks_in(cell)
            elif field in ("source", "target"):
                values[field] = members.nodes.one(cell)
            elif field == "nodes":
                values[field] += members.nodes.several(cell)
            elif field == "links":
                values[field] += members.links(cell)
            elif field == "members":
                for kind, ids in map(self._either, split(cell, arrows=False)):
                    values[kind] += ids
            else:
                values.setdefault(META, {})[member(META, title) or title] = cell
        return values

    def _either(self, name: str) -> tuple[str, list[str]]:
        if not self._members.nodes.matches(name):
            return "links", self._members.links(name)
        try:
            self._members.links(name)
        except Fault:
            return "nodes", [self._members.nodes.one(name)]
        remedy = "give links and nodes a column each"
        raise Fault(f"{name!r} is both a link and a node", remedy, Exit.REFERENCE)


def _numbers(columns: dict[int, Heading]) -> list[int]:
    return [number for number, column in columns.items() if column.field in _MEMBERS]


def _settled(columns: dict[int, Heading]) -> dict[int, Heading]:
    """`id`, or else `name`, is the risk's, unless another column is."""
    numbers = {column.field: number for number, column in columns.items()}
    naming = next((numbers[field] for field in ("risks", "id", "name") if field in numbers), None)
    if naming is None:
        raise Fault("no column names the risks", "head one risk, srlg or id", Exit.SYNTAX)
    columns = columns | {naming: Heading("risks")}
    if "id" in numbers and numbers["id"] != naming and _numbers(columns) == []:
        columns[numbers["id"]] = Heading("links")
    if not _numbers(columns):
        remedy = "head one links or nodes, or two source and target"
        raise Fault("no column names the members", remedy, Exit.SYNTAX)
    return {n: column for n, column in columns.items() if column.field not in ("id", "name")}


def read_risks(path: Path, network: list[Record], settings: Naming) -> list[Record]:
    """The risks in a table. Rows that name the same one add to it."""
    groups = Groups(network)
    rows = _Rows(path, groups.members, settings)
    name, unnamed, parallel = rows.table.name, [], []
    places: dict[str, str] = {}
    for row in rows.table.rows:
        with located(place := rows.table.place(row)):
            fields = rows.fields(row)
            if not fields["risks"]:
                unnamed.append(str(row.line))
                continue
            if "source" in fields or "target" in fields:
                links = groups.members.between(fields.get("source"), fields.get("target"))
                # Where a row gives both, the id says which of parallel links is meant.
                if not set(fields["links"]) & set(links):
                    fields["links"] += links
                    parallel += [str(row.line)] * groups.are_parallel(links)
            for id in fields["risks"]:
                groups.add(id, fields)
                places.setdefault(id, place)
    if not (risks := groups.records()):
        raise Fault("the table names no risk", "add a row", Exit.EMPTY, name)
    for risk in risks:
        if "links" not in risk and "nodes" not in risk:
            remedy = "fill in links, nodes, or a source and a target"
            raise Fault(f"risk {risk['id']!r} has no member", remedy, place=places[risk["id"]])
    if remark := look_alikes(places):
        tell(name, remark)
    if unnamed:
        tell(name, f"skipped the rows that name no risk, on line {listed(unnamed)}")
    if parallel:
        tell(name, f"took all the parallel links between the ends on line {listed(parallel)}")
    if rows.rates.are_seconds:
        tell(name, rates.IN_SECONDS)
    return risks


def with_risks(stream: Stream, risks: list[Record]) -> Iterable[Record]:
    """Add the risks to the stream's network, in place of any of their ids. Returns its events."""
    new, records = {risk["id"] for risk in risks}, stream.network_records
    if replaced := [r["id"] for r in records if r["type"] == "risk" and r["id"] in new]:
        notice("replaced the risks %s", listed(replaced))
    kept = [record for record in records if record["type"] != "risk" or record["id"] not in new]
    stream.network_records = kept + risks
    return _unprotected(stream)


def _unprotected(stream: Stream) -> Iterator[Record]:
    is_told = False
    for event in stream.events():
        if not is_told and "backup" in event.get("decision", ()):
            is_told = True
            notice("the stream's backups were chosen without these risks; use `simulate --redo`")
        yield event
