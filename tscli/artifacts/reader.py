"""Read a stream from files or standard input."""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import orjson

from tscli.artifacts.stream import Stream
from tscli.model.types import Record


def read(files: Sequence[Path] = (), *, allow_partial: bool = False) -> Stream:
    """Read `files` in order, else standard input, raising a Fault at the first bad record."""
    return Stream(_entries(files))


def _entries(files: Sequence[Path]) -> Iterator[tuple[str, Record]]:
    for file in files or [Path("-")]:
        with sys.stdin.buffer if str(file) == "-" else file.open("rb") as lines:
            for number, line in enumerate(lines, 1):
                yield f"{file}:{number}", orjson.loads(line)
