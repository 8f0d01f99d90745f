"""Reading for --keep-going: a bad line becomes an `error` record, and leaves no other trace."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from tscli.artifacts import jsonlines
from tscli.artifacts.checker import Checker
from tscli.artifacts.jsonlines import Parsed
from tscli.artifacts.stream import NETWORK_TYPES
from tscli.faults import Exit, Fault, one_line
from tscli.model.types import Record

_FIELD = r'^[^\[]*?"{}"\s*:\s*("(?:[^"\\]|\\.){{1,1000}}")'
"""A field with a text value, before any list: those of a request's services do not count."""


class BadLine(Fault):
    """A line that is not one JSON object."""

    legible: Record
    """Its type and id, as far as they can be made out."""


def parse(lines: Iterable[str | Fault], name: str) -> Iterator[Parsed]:
    """One object or one fault for each line that is not blank, without waiting for the next."""
    for number, line in enumerate(lines, 1):
        if isinstance(line, Fault):
            yield _bad(line, "")
        elif line.strip():
            items = list(jsonlines.parse([line], name, number))
            fault = next((item for item in items if isinstance(item, Fault)), None)
            if fault is None and len(items) == 1:
                yield items[0]
                continue
            if fault is None or fault.code is Exit.TRUNCATED:
                cause = "the record is not closed" if fault else "the line is not one record"
                fault = Fault(cause, "with --keep-going, write one record a line", Exit.SYNTAX)
            yield _bad(fault.at(f"{name}:{number}"), line)


def _bad(fault: Fault, line: str) -> BadLine:
    bad = BadLine(fault.cause, fault.remedy, fault.code, fault.place)
    bad.legible = {}
    for field in ("type", "id"):
        if found := re.match(_FIELD.format(field), line[:10_000]):
            with suppress(ValueError):
                bad.legible[field] = json.loads(found[1]).encode().decode()
    return bad


class Refusals:
    """The `Refuser` of a stream: checks it, and counts the lines that were answered by an error."""

    def __init__(self) -> None:
        self._checker = Checker()
        self._first: Fault | None = None
        self._count = 0
        self._has_begun = False
        """Whether an event has been taken, so that the network is surely whole."""

    def checked(self, items: Iterable[Parsed]) -> Iterator[tuple[str, Record]]:
        """Each record, or its error. A fault in the network or in a whole file is still raised."""
        for item in items:
            if isinstance(item, BadLine):
                yield item.place, self._answer(item, item.legible)
            elif isinstance(item, Fault):
                raise item
            elif not (faults := self._checker.check(*item)):
                kind = item[1]["type"]
                self._has_begun |= kind not in (*NETWORK_TYPES, "header", "end")
                yield item
            elif faults[0].place == item[0]:
                yield item[0], self.refuse(faults[0], item[1])
            else:
                raise faults[0]
        for fault in self._checker.finish():
            raise fault

    def refuse(self, fault: Fault, record: Record) -> Record:
        self._checker.forget_latest()
        return self._answer(fault, record)

    def raise_if_any(self) -> None:
        if first := self._first:
            lines = "1 line was" if self._count == 1 else f"{self._count:,} lines were"
            cause = f"{lines} answered by an error, starting at {first.place}: {first.cause}"
            raise Fault(cause, code=first.code)

    def _answer(self, fault: Fault, record: Record) -> Record:
        if not self._has_begun:
            # Deciding on a part of a network would be worse than stopping.
            if str(record.get("type")) in NETWORK_TYPES or not self._checker.has_network:
                raise fault
            for earlier in self._checker.end_network(fault.place):
                raise earlier
        self._first, self._count = self._first or fault, self._count + 1
        file, _, line = fault.place.rpartition(":")
        name = record.get("id")
        fields = {
            "line": int(line),
            "file": None if file == "<stdin>" else one_line(file),
            "id": name if isinstance(name, str) else None,
            "cause": one_line(fault.cause),
            "remedy": one_line(fault.remedy),
            "code": int(fault.code),
        }
        return {"type": "error", **{key: value for key, value in fields.items() if value}}
