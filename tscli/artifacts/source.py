"""The bytes of a file or of standard input, unpacked if need be, as soon as they arrive."""

import bz2
import re
import sys
import zlib
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from tscli import limits
from tscli.faults import Exit, Fault, notice

_BLOCK = 2**16
_GZIP = b"\x1f\x8b"
_BZIP2 = re.compile(rb"BZh[1-9]")
_OTHER_PACKING = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\xd0\xcf\x11\xe0": "an Excel or Word document",
    b"\xfd7zX": "packed with xz",
    b"\x28\xb5\x2f\xfd": "packed with zstd",
}


def name_of(path: Path) -> str:
    """What messages call a file."""
    return "<stdin>" if str(path) == "-" else str(path)


def empty(path: Path) -> Fault:
    """The fault for a file that holds nothing of substance."""
    if str(path) == "-" or not path.is_file():
        remedy = "a stage upstream may have failed; otherwise name a file or pipe one in"
        return Fault("the input is empty", remedy, Exit.EMPTY, name_of(path))
    remedy = "the stage or program that wrote it may have failed"
    return Fault("the file is empty", remedy, Exit.EMPTY, name_of(path))


def blocks(path: Path) -> Iterator[bytes]:
    """The content in pieces of bounded size. No piece waits for input that is yet to come."""
    stored = _stored(path)
    head = at_least(4, stored)
    if packing := _OTHER_PACKING.get(head[:4]):
        remedy = (
            "unpack it, or save it as plain text such as CSV; only gzip and bzip2 are read directly"
        )
        raise Fault(f"this is {packing}, not text", remedy, Exit.SYNTAX, name_of(path))
    whole = chain([head], stored)
    packing = "gzip" if head.startswith(_GZIP) else "bzip2" if _BZIP2.match(head) else None
    yield from _unpacked(whole, packing, name_of(path)) if packing else whole


def at_least(size: int, pieces: Iterator[bytes], head: bytes = b"") -> bytes:
    """Lengthen `head` from `pieces` until it has `size` bytes or they run out."""
    while len(head) < size and (piece := next(pieces, None)) is not None:
        head += piece
    return head


def _stored(path: Path) -> Iterator[bytes]:
    try:
        if str(path) != "-":
            with path.open("rb", buffering=0) as file:
                yield from iter(lambda: file.read(_BLOCK), b"")
        elif sys.stdin is not None:
            if sys.stdin.isatty():
                notice("waiting for input on the terminal; name a file, or end it with Ctrl-D")
            read = sys.stdin.buffer.read1  # type: ignore[union-attr]
            yield from iter(lambda: read(_BLOCK), b"")
    except OSError as error:
        raise _unreadable(error).at(name_of(path)) from None
    except ValueError:
        raise Fault("this cannot be a file's name", "check it", Exit.FILE, str(path)) from None


def _unreadable(error: OSError) -> Fault:
    if isinstance(error, FileNotFoundError):
        return Fault("no such file", "check its name and the working folder", Exit.FILE)
    if isinstance(error, IsADirectoryError):
        return Fault("this is a folder", "name a file in it", Exit.FILE)
    return Fault(f"cannot read: {error.strerror}", "check the file and its permissions", Exit.FILE)


def _unpacked(pieces: Iterator[bytes], packing: str, name: str) -> Iterator[bytes]:
    # gzip.open reads ahead, which would stall a pipe.
    def start() -> Any:
        return zlib.decompressobj(wbits=31) if packing == "gzip" else bz2.BZ2Decompressor()

    member, total, again = start(), 0, "pack or copy the file again"
    for packed in pieces:
        while True:
            if member.eof:
                # `cat a.gz b.gz` is one gzip file, and zeros may pad it.
                if not (packed := packed.lstrip(b"\0")):
                    break
                member = start()
            try:
                piece = member.decompress(packed, _BLOCK)
            except (zlib.error, OSError):
                raise Fault(f"the {packing} data is damaged", again, Exit.SYNTAX, name) from None
            total += len(piece)
            if total > limits.UNPACKED_BYTES:
                cause = f"it unpacks to more than the limit of {limits.UNPACKED_BYTES >> 20} MiB"
                raise Fault(cause, "if it is a long stream, pipe it through zcat", Exit.LIMIT, name)
            yield piece
            # bzip2 keeps for itself the input that it has yet to unpack.
            packed = member.unused_data if member.eof else getattr(member, "unconsumed_tail", b"")
            if not packed and not piece:
                break
    if not member.eof:
        raise Fault(f"the {packing} data is cut off", again, Exit.TRUNCATED, name)
