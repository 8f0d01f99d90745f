"""Read a stream from files, standard input or memory, checking each record as it comes."""

import select
import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

from tscli.artifacts import jsonlines, refusals, source, values
from tscli.artifacts.checker import Checker
from tscli.artifacts.jsonlines import Parsed
from tscli.artifacts.stream import Stream
from tscli.artifacts.text import read_lines, read_lines_or_faults, strictly
from tscli.faults import Exit, Fault, notice
from tscli.model.types import Record


def read(files: Sequence[Path] = (), *, allow_partial: bool = False) -> Stream:
    """Read `files` in order, else standard input, raising a Fault at the first bad record."""
    return Stream(strictly(scan(files, allow_partial=allow_partial)), partial(_is_ready, files))


def read_forgivingly(files: Sequence[Path] = (), *, allow_partial: bool = False) -> Stream:
    """As `read`, but each line is one record, and a bad event gives way to an `error` record."""
    refuser = refusals.Refusals()
    entries = refuser.checked(_files(files, allow_partial, by_line=True))
    return Stream(entries, partial(_is_ready, files), refuser)


def checked(records: Iterable[Record]) -> Stream:
    """A stream of copies of `records`, checked as a file's would be. Places are `record N`."""
    return Stream(strictly(_checked(_copied(records))))


def scan(files: Sequence[Path] = (), *, allow_partial: bool = False) -> Iterator[Parsed]:
    """Each valid record with its place, and each fault, going on for as long as that is of use."""
    return _checked(_files(files, allow_partial))


def _files(files: Sequence[Path], allow_partial: bool, by_line: bool = False) -> Iterator[Parsed]:
    for path in [Path(file) for file in files] or [Path("-")]:
        if by_line:
            items = refusals.parse(read_lines_or_faults(path), source.name_of(path))
        else:
            items = jsonlines.parse(read_lines(path), source.name_of(path))
        yield from _file(_objects(items, path), allow_partial)


def _is_ready(files: Sequence[Path], seconds: float) -> bool:
    """Files are always ready, and standard input is if it has more to give or has been closed."""
    if any(str(file) != "-" and not Path(file).is_file() for file in files):
        return False
    if files and "-" not in map(str, files):
        return True
    try:
        return bool(select.select([sys.stdin], [], [], seconds)[0])
    except (OSError, ValueError):
        return False


def _checked(items: Iterable[Parsed]) -> Iterator[Parsed]:
    checker = Checker()
    try:
        for item in items:
            if isinstance(item, Fault):
                yield item
                continue
            faults = checker.check(*item)
            yield from faults
            if not faults or all(fault.place != item[0] for fault in faults):
                yield item
    except Fault as fatal:
        yield fatal
    else:
        yield from checker.finish()


def _copied(records: Iterable[Record]) -> Iterator[Parsed]:
    for number, record in enumerate(records, 1):
        place = f"record {number}"
        try:
            copy = values.plain(record)
        except Fault as fault:
            raise fault.at(place) from None
        if not isinstance(copy, dict):
            raise Fault(f"a {type(record).__name__} is not a record", "give a dict", place=place)
        yield place, copy


def _file(objects: Iterable[Parsed], allow_partial: bool) -> Iterator[Parsed]:
    """One file's objects and faults. One cut may show in several ways, and is told once."""
    was_cut = False
    for item in _framed(objects):
        if not isinstance(item, Fault):
            was_cut = False
            yield item
        elif item.code is not Exit.TRUNCATED:
            yield item
        elif not was_cut:
            was_cut = True
            if allow_partial:
                notice("%s", Fault(item.cause, "going on with the whole records").at(item.place))
            else:
                yield item


def _objects(items: Iterable[Parsed], path: Path) -> Iterator[Parsed]:
    item = None
    try:
        for item in items:
            yield item
    except Fault as fault:
        if fault.code is not Exit.TRUNCATED:
            # The rest of the file is unknown, so all that refers to it would be reported in vain.
            raise
        yield fault
    else:
        if item is None:
            yield source.empty(path)


def _framed(items: Iterable[Parsed]) -> Iterator[Parsed]:
    """Add a fault for each header that no end closes."""
    opened = ""
    for item in items:
        if not isinstance(item, Fault) and (kind := item[1].get("type")) in ("header", "end"):
            if opened and kind == "header":
                yield _unended(opened)
            opened = item[0] if kind == "header" else ""
        yield item
    if opened:
        yield _unended(opened)


def _unended(place: str) -> Fault:
    cause = "this header has no end, so the stage that wrote it died or its output was cut off"
    return Fault(cause, "run that stage again, or give --allow-partial", Exit.TRUNCATED, place)
