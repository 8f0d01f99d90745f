"""Trust relations from a table of pairs, a matrix or CAIDA's AS relationships."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tscli.artifacts.source import name_of
from tscli.artifacts.stream import Stream
from tscli.artifacts.tables.names import (
    Known,
    counted,
    fold,
    listed,
    member,
    spellings,
    stem,
    whole,
)
from tscli.artifacts.tables.table import Table, find_header, located, tell
from tscli.artifacts.tables.table_options import TrustImport
from tscli.artifacts.text import read_text
from tscli.faults import Exit, Fault
from tscli.model.types import Record
from tscli.topology.formats import caida

_COLUMNS = spellings(
    operator="operator_a operator_1",
    partner="operator_b operator_2",
    truster="trustor from source",
    trustee="trusts to target",
    relation="",
    trusted="trust",
)
_YES = {"1", "x", "y", "yes", "true", "✓", "✔"}
_NO = {"0", "-", "n", "no", "false", ""}


class _Entry(NamedTuple):
    """One operator's word on another."""

    relation: str
    truster: str
    trustee: str
    trusted: bool
    place: str
    meta: Record = {}  # noqa: RUF012


def read_trust(
    path: Path, operators: Known, settings: TrustImport, encoding: str | None = None
) -> list[Record]:
    """The trust records in a table about `operators`."""
    text, name = read_text(path, encoding), name_of(path)
    default = settings.id or stem(path)
    relations: dict[str, list[_Entry]] = defaultdict(list)
    if caida.is_likely(text):
        tell(name, "reading as CAIDA's AS relationships")
        pairs = caida.related(text, name, operators.records, settings.relationships or "all")
        both_ways = ((*ends, place) for a, b, place in pairs for ends in ((a, b), (b, a)))
        relations[default] = [_Entry(default, a, b, True, place) for a, b, place in both_ways]
    elif settings.relationships:
        cause = "--relationships goes with CAIDA's AS relationships"
        raise Fault(cause, "leave it out", Exit.USAGE, name)
    else:
        for entry in _entries(text, name, operators, default):
            relations[entry.relation].append(entry)
    if not relations:
        raise Fault("the table has no rows", "add the operators that trust", Exit.EMPTY, name)
    if settings.id:
        with located(name):
            relations = {settings.id: relations[Known("relation", relations).one(settings.id)]}
    order = {operator: number for number, operator in enumerate(operators.ids)}
    return [_relation(id, said, order, settings, name) for id, said in relations.items()]


def add_trust(stream: Stream, relations: list[Record]) -> None:
    """Put `relations` into a stream's network, in place of any that have their ids."""
    ids = {relation["id"] for relation in relations}
    records = stream.network_records
    replaced = [r["id"] for r in records if r["type"] == "trust" and r["id"] in ids]
    if replaced and stream.has_events:
        cause = f"the stream has requests, and already a relation {replaced[0]!r}"
        raise Fault(cause, "import trust before requests, or give another --id", Exit.REFERENCE)
    if replaced:
        tell("trust import", f"replaced {listed(replaced)}")
    naming = {"trust": "id", "coalitions": "trust"}
    records[:] = [r for r in records if r.get(naming.get(r["type"], "")) not in ids] + relations


def _entries(text: str, name: str, operators: Known, default: str) -> Iterator[_Entry]:
    _, header = find_header(text, _is_column)
    if sum(map(_is_column, header.cells)) >= 2:
        return _pairs(Table.parse(text, name, _is_column).without_index(), operators, default)
    # Loosely, so that a header in capitals is found, and then refused for its spelling.
    folded = set(map(fold, operators.ids))
    table = Table.parse(text, name, lambda cell: operators.get(cell) or fold(cell) in folded)
    return _matrix(table.without_margins(operators.matches), operators, default)


def _is_column(title: str) -> bool:
    return fold(title) in _COLUMNS


def _pairs(table: Table, operators: Known, default: str) -> Iterator[_Entry]:
    columns = table.columns(_COLUMNS, lambda title: member("meta", title))
    fields = {column.field for column in columns.values()}
    mutual = not fields & {"truster", "trustee"}
    ends = ("operator", "partner") if mutual else ("truster", "trustee")
    if fields - {"relation", "trusted"} == {"operator", "trustee"}:
        ends = ("operator", "trustee")
    table.require(columns, *ends)
    if extra := sorted(fields - {*ends, "relation", "trusted"}):
        cause = f"the column {extra[0]!r} does not go with {' and '.join(ends)}"
        raise Fault(cause, "remove it", Exit.SYNTAX, table.place(table.header))
    for row in table.rows:
        cells = {column.field: row.cells[number] for number, column in columns.items()}
        titled = zip(table.header.cells, row.cells, strict=True)
        meta = {key: cell for title, cell in titled if cell and (key := member("meta", title))}
        with located(place := table.place(row)):
            if empty := [field for field in (*ends, "relation") if cells.get(field) == ""]:
                raise Fault(f"the {empty[0]} is empty", "fill it in on every row")
            a, b = (operators.one(cells[end]) for end in ends)
            trusted = _yes(cells.get("trusted", "yes"))
        relation = cells.get("relation", default)
        yield _Entry(relation, a, b, trusted, place, meta)
        if mutual:
            yield _Entry(relation, b, a, trusted, place)


def _matrix(table: Table, operators: Known, relation: str) -> Iterator[_Entry]:
    _, *titles = table.header.cells
    # A list of pairs that lacks its header would otherwise pass for a matrix of one column.
    if len(titles) < 2:
        remedy = (
            "head the columns operator,partner for mutual pairs or truster,trustee for one-way "
            "entries, or head a matrix with the operators' ids"
        )
        raise Fault("found no header", remedy, Exit.SYNTAX, table.place(table.header))
    with located(table.place(table.header)):
        trustees = [operators.one(title) for title in titles]
    for row in table.rows:
        with located(place := table.place(row)):
            truster = operators.one(row.cells[0])
            for trustee, cell in zip(trustees, row.cells[1:], strict=True):
                yield _Entry(relation, truster, trustee, _yes(cell), place)


def _yes(cell: str) -> bool:
    if (word := whole(cell).casefold()) not in _YES | _NO:
        raise Fault(f"{cell[:60]!r} is neither yes nor no", "write 1 or 0; trust has no degrees")
    return word in _YES


def _relation(
    id: str, entries: list[_Entry], order: dict[str, int], settings: TrustImport, name: str
) -> Record:
    said: dict[tuple[str, str], _Entry] = {}
    for entry in entries:
        earlier = said.setdefault((entry.truster, entry.trustee), entry)
        if earlier.trusted != entry.trusted:
            cause = f"whether {entry.truster} trusts {entry.trustee} differs from {earlier.place}"
            raise Fault(cause, "keep one of them", place=entry.place)
    trusting = {(a, b): entry for (a, b), entry in said.items() if entry.trusted and a != b}
    lone = [entry for (a, b), entry in trusting.items() if (b, a) not in trusting]
    if lone:
        _mention(lone, settings.one_sided, name)
    pairs = {
        tuple(sorted((a, b), key=order.__getitem__))
        for a, b in trusting
        if (b, a) in trusting or settings.one_sided == "mutual"
    }
    record: Record = {
        "type": "trust",
        "id": id,
        "pairs": sorted(map(list, pairs), key=lambda pair: [order[end] for end in pair]),
        "transitive": settings.transitive,
    }
    if meta := [{"pair": [e.truster, e.trustee], "meta": e.meta} for e in entries if e.meta]:
        record["meta"] = meta
    return record


def _mention(lone: list[_Entry], choice: str, name: str) -> None:
    if choice == "refuse":
        first = lone[0]
        others = f" (the first of {len(lone)} one-sided entries)" if len(lone) > 1 else ""
        raise Fault(
            f"{first.truster} trusts {first.trustee}, but not the other way round{others}",
            "trust is mutual: correct the table, or give --one-sided drop or --one-sided mutual",
            place=first.place,
        )
    done = "dropped" if choice == "drop" else "made mutual"
    which = listed(f"{entry.truster} trusts {entry.trustee}" for entry in lone)
    tell(name, f"{done} {counted(len(lone), 'one-sided pair')}: {which}")
