"""Split text into JSON objects: one a line, or spread over lines and listed as `jq` prints them."""

import json
import re
from collections.abc import Iterable, Iterator

from tscli import limits
from tscli.artifacts import values
from tscli.faults import Exit, Fault
from tscli.model.types import Record

Parsed = tuple[str, Record] | Fault
"""An object with its place as `file:line`, or what is wrong with the text there."""

_BETWEEN = re.compile(r"[\s,\ufeff\x1e]*+")
# Group 1 is the next bracket outside strings, the quote of a string that never ends, or nothing.
_TO_BRACKET = re.compile(r'(?:[^"\[\]{}]++|"(?:[^"\\]++|\\.)*+")*+(.?)')
_RECORD_START = re.compile(r'\{\s*"type"\s*:')


def parse(lines: Iterable[str], name: str, first: int = 1) -> Iterator[Parsed]:
    """Each object as soon as its last line is in. After a fault, parsing goes on at the next."""
    splitter, latest = _Splitter(name), first - 1
    for number, line in enumerate(lines, first):
        if splitter.is_idle and line.startswith("{"):
            try:
                record = values.whole_line(line)
                item: Parsed | None = None if record is None else (f"{name}:{number}", record)
            except Fault as fault:
                item = fault.at(f"{name}:{number}")
            if item is not None:
                latest = number
                yield item
                continue
        for item in splitter.feed(line, number):
            latest = number
            yield item
        if number - latest > limits.RECORD_LINES:
            cause = f"no record ends within the limit of {limits.RECORD_LINES:,} lines"
            raise Fault(cause, "write one record a line", Exit.LIMIT, f"{name}:{latest + 1}")
    yield from splitter.finish()


class _Splitter:
    """Finds where objects end by counting brackets, and leaves their grammar to the decoder."""

    def __init__(self, name: str) -> None:
        self.is_idle = True
        """Whether a new record is due, with no fault to recover from."""
        self._name = name
        self._list_line = 0
        """Where the top-level list opened, while it is open."""
        self._parts: list[str] = []
        """The lines so far of the open object, which began at `_line` and `_column`."""
        self._line = self._column = self._depth = self._size = 0
        self._last = ""
        self._has_meta = self._lost = False

    def feed(self, line: str, number: int) -> Iterator[Parsed]:
        if self._parts and self._is_interrupted_by(line):
            remedy = "add what is missing, or make the file again if it was cut off here"
            yield self._abandon(Fault("the record is never closed", remedy, Exit.SYNTAX))
        if self._lost:
            # The rest of a broken record is indented further than the start of the next one.
            self._lost = not line[: self._column + 1].lstrip().startswith("{")
        position = 0
        while position < len(line) and not self._lost:
            try:
                if not self._parts:
                    position = self._find_start(line, position, number)
                    if position == len(line):
                        break
                position = self._take(line, position, number)
            except Fault as fault:
                yield self._abandon(fault)
                break
            if not self._depth:
                yield self._decoded()
        self.is_idle = not (self._parts or self._lost)

    def finish(self) -> Iterator[Fault]:
        remedy = "complete it, make the file again, or drop it with --allow-partial"
        if self._parts:
            yield self._abandon(Fault("the last record is cut off", remedy, Exit.TRUNCATED))
        elif self._list_line and not self._lost:
            place = f"{self._name}:{self._list_line}"
            remedy = "add the `]`, make the file again, or give --allow-partial"
            yield Fault("the list of records is never closed", remedy, Exit.TRUNCATED, place)

    def _is_interrupted_by(self, line: str) -> bool:
        """Whether `line` starts a new record, so that waiting for the open one is in vain."""
        start = line.lstrip()
        if not start.startswith("{"):
            return False
        if self._last not in ("[", ",", ":"):
            return True
        # Within a record, only the user's own data can have a `type`.
        aligned = len(line) - len(start) <= self._column
        return aligned and bool(_RECORD_START.match(start)) and not self._has_meta

    def _find_start(self, line: str, position: int, number: int) -> int:
        while (position := _end(_BETWEEN, line, position)) < len(line):
            if line[position] == "{":
                self._line, self._column, self._size = number, position, 0
                self._has_meta = False
                break
            if line[position] != ("]" if self._list_line else "["):
                raise _stray(line[position:]).at(f"{self._name}:{number}")
            self._list_line = 0 if self._list_line else number
            position += 1
        return position

    def _take(self, line: str, start: int, number: int) -> int:
        """Add to the open object from `start`, up to its closing brace or the end of the line."""
        end = len(line)
        for found in _TO_BRACKET.finditer(line, start):
            if found[1] == '"':
                if line.endswith("\n"):
                    cause = f"the text that starts in column {found.end()} has no closing quote"
                    remedy = "look for a missing or stray quote up to there"
                    raise Fault(cause, remedy, Exit.SYNTAX, f"{self._name}:{number}")
                break
            if found[1]:
                self._depth += 1 if found[1] in "[{" else -1
            if self._depth > limits.NESTING:
                raise values.too_deep()
            if not self._depth:
                end = found.end()
                break
        part = line[start:end]
        self._parts.append(part)
        self._last = part.rstrip()[-1:] or self._last
        self._has_meta = self._has_meta or '"meta"' in part
        self._size += len(part)
        if self._size > limits.LINE_BYTES:
            cause = f"the record is longer than the limit of {limits.LINE_BYTES >> 20} MiB"
            raise Fault(cause, "look for a missing closing brace", Exit.LIMIT)
        return end

    def _decoded(self) -> Parsed:
        text, place = "".join(self._parts), f"{self._name}:{self._line}"
        self._parts = []
        try:
            return place, values.decode(text)
        except Fault as fault:
            return fault.at(place)
        except json.JSONDecodeError as error:
            column = error.colno + (self._column if error.lineno == 1 else 0)
            return _bad_syntax(error, column).at(f"{self._name}:{self._line + error.lineno - 1}")

    def _abandon(self, fault: Fault) -> Fault:
        self._parts, self._depth, self._lost = [], 0, True
        return fault.at(f"{self._name}:{self._line}")


def _end(pattern: re.Pattern[str], line: str, position: int) -> int:
    found = pattern.match(line, position)
    return found.end() if found else position


def _stray(text: str) -> Fault:
    remedy = "a stream holds JSON objects; for other formats see `tscli topo import --help`"
    if text.startswith(("#", "//", "/*")):
        remedy = "JSON has no comments, so put notes in a record's `meta`"
    elif text.startswith("```"):
        remedy = "remove the Markdown fence"
    elif text.startswith(("}", "]")):
        remedy = "remove it, or add the bracket that it should close"
    return Fault(f"expected a record, not {text[:30].rstrip()!r}", remedy, Exit.SYNTAX)


def _bad_syntax(error: json.JSONDecodeError, column: int) -> Fault:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos : error.pos + 20]
    remedy = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
    if rest.startswith(("'", "“", "”", "‘", "„")):
        remedy = 'put text in straight double quotes (")'
    elif before.endswith(",") and rest.startswith(("}", "]")):
        remedy = "remove the comma before it"
    elif re.search(r"\d,$", before[-2:]) and rest[:1].isdigit():
        remedy = "write numbers with a decimal point and without separators"
    elif rest.startswith(("True", "False")):
        remedy = "write true and false in lower case"
    seen = rest.partition("\n")[0]
    return Fault(f"not valid JSON in column {column}, at `{seen}`", remedy, Exit.SYNTAX)
