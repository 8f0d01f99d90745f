"""Risk records, kept right while links are named, doubled and merged.

Meanwhile each node and link lists its risks in a field of its own, which `gathered` takes away.
"""

from collections.abc import Iterable

from tscli.model.types import Record

MARK = "risks"
MEMBERS = {"link": "links", "node": "nodes"}


def mark(risks: Iterable[Record], things: Iterable[Record]) -> None:
    """Have the nodes and links among `things` list those of `risks` that hold them."""
    by_id = {(MEMBERS[thing["type"]], thing["id"]): thing for thing in things}
    for risk in risks:
        for field in MEMBERS.values():
            for id in risk.get(field, ()):
                join(by_id[field, id], [risk["id"]])


def join(thing: Record, names: Iterable[str]) -> None:
    """The list is a new one, since a link and its reverse may share theirs."""
    if joined := [*dict.fromkeys([*thing.get(MARK, ()), *names])]:
        thing[MARK] = joined


def look_alikes(names: Iterable[str]) -> str | None:
    """What to say if two names may be spellings of one, which would split its group."""
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(name.casefold().replace(" ", ""), name)) != name:
            return f"took {other!r} and {name!r} as two risks; spell them alike if they are one"
    return None


def gathered(known: Iterable[Record], things: Iterable[Record]) -> list[Record]:
    """The risks that `things` list. Those `known` keep their other fields, and their order."""
    risks = {risk["id"]: dict(risk) for risk in known}
    found: dict[tuple[str, str], dict[str, None]] = {}
    for thing in things:
        for name in thing.pop(MARK, ()):
            risks.setdefault(name, {"type": "risk", "id": name})
            found.setdefault((name, MEMBERS[thing["type"]]), {})[thing["id"]] = None
    for name, risk in risks.items():
        for field in MEMBERS.values():
            if (ids := found.get((name, field), {})) or field in risk:
                kept = [id for id in risk.get(field, ()) if id in ids]
                risk[field] = [*dict.fromkeys([*kept, *ids])]
    return list(risks.values())
