"""Write streams and other results, to standard output or atomically to a file."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from time import monotonic
from typing import Any, BinaryIO

import orjson

from tscli.artifacts.drafts import replacing
from tscli.artifacts.stream import FORMAT, Stream
from tscli.faults import Exit, Fault
from tscli.model.types import Record
from tscli.version import __version__

PAUSE = 0.02


@contextmanager
def output(path: Path | None) -> Iterator[BinaryIO]:
    """Standard output, or a file that takes the name `path` only once it is whole."""
    try:
        if path is None or str(path) == "-":
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif path.exists() and not path.is_file():
            # A device or a named pipe must be written to, not replaced.
            with path.open("wb") as file:
                yield file
        else:
            with replacing(path.resolve()) as file:
                yield file
    except OSError as error:
        if path is None or str(path) == "-":
            # Python flushes standard output once more as it exits, and would complain again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise SystemExit(Exit.CLOSED_PIPE) from None
        raise Fault(
            f"cannot write: {error.strerror}",
            "check the folder, its permissions and the free space",
            Exit.FILE,
            str(path or "standard output"),
        ) from error


def line(record: Record) -> bytes:
    return orjson.dumps(record, option=orjson.OPT_APPEND_NEWLINE)


def stage(name: str, options: Mapping[str, Any]) -> Record:
    """A stage's entry in the header. A `seed` among the options gets a field of its own."""
    entry: Record = {"stage": name, "version": __version__, "options": dict(options)}
    if "seed" in options:
        entry["seed"] = entry["options"].pop("seed")
    return entry


def write(file: BinaryIO, stream: Stream, entry: Record, events: Iterable[Record]) -> None:
    """Write `stream`'s network and then `events`, each flushed before more input is read.

    Where there is none to read, as in a drawn run, they go out every `PAUSE` seconds.
    """
    known = len(stream.stages)
    file.write(line({"type": "header", "format": FORMAT, "stages": [*stream.stages, entry]}))
    file.writelines(map(line, stream.network_records))
    file.flush()
    pause, flushed = 0.0 if stream.has_events else PAUSE, 0.0
    for event in events:
        file.write(line(event))
        if (time := monotonic()) >= flushed + pause:
            file.flush()
            flushed = time
    # The header of a file joined on after the first request comes too late for ours.
    late = {"stages": stream.stages[known:]} if len(stream.stages) > known else {}
    file.write(line({"type": "end", **late}))
