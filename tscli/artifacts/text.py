"""The one place where outside bytes become text.

What a file says of itself is believed: a byte-order mark, the zero bytes of UTF-16 and UTF-32, an
XML declaration. Anything else must be UTF-8 unless the caller names a code page, since one code
page cannot be told from another. Every kind of line ending becomes a line feed.
"""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import TypeVar

from tscli import limits
from tscli.artifacts.source import at_least, blocks, empty, name_of
from tscli.faults import Exit, Fault

T = TypeVar("T")
BOM = "\ufeff"

# UTF-32 comes first, because its little-endian mark begins like that of UTF-16.
_SIGNATURES = {
    "UTF-32-LE": rb"\xff\xfe\0\0|[^\0]\0\0\0",
    "UTF-32-BE": rb"\0\0\xfe\xff|\0\0\0[^\0]",
    "UTF-16-LE": rb"\xff\xfe|[^\0]\0[^\0]\0",
    "UTF-16-BE": rb"\xfe\xff|\0[^\0]\0[^\0]",
    "UTF-8": rb"\xef\xbb\xbf",
}
_DECLARATION = rb"<\?xml[^>]*?\sencoding\s*=\s*[\"']([\w.:-]+)"


def read_text(path: Path, encoding: str | None = None) -> str:
    """The whole text of a file, or of standard input for `-`."""
    pieces, size = [], 0
    for piece in strictly(_pieces(path, encoding, from_c=True)):
        size += len(piece)
        if size > limits.UNPACKED_BYTES:
            cause = f"it is larger than the limit of {limits.UNPACKED_BYTES >> 20} MiB"
            raise Fault(cause, "check that it is the right file", Exit.LIMIT, name_of(path))
        pieces.append(piece)
    # Joining files with `cat` leaves their marks at the starts of lines.
    text = "".join(pieces).lstrip(BOM).replace("\n" + BOM, "\n")
    if not text or text.isspace():
        raise empty(path)
    return text


def strictly(items: Iterable[T | Fault]) -> Iterator[T]:
    """The items up to the first fault, which is raised."""
    for item in items:
        if isinstance(item, Fault):
            raise item
        yield item


def read_lines(path: Path) -> Iterator[str]:
    """Each line as soon as it is whole. Only the last can lack its line feed."""
    return strictly(read_lines_or_faults(path, wait=False))


def read_lines_or_faults(path: Path, wait: bool = True) -> Iterator[str | Fault]:
    """As `read_lines`, but in place of a line that cannot be read comes its fault.

    Unless we `wait` for a bad line's end, its fault comes at once and is the last.
    """
    begun: list[str] = []
    size, number, fault = 0, 1, None
    for piece in _pieces(path, None):
        if isinstance(piece, Fault):
            fault, piece = fault or piece, ""
        *whole, rest = piece.split("\n")
        size += len(whole[0] if whole else rest)
        if size > limits.LINE_BYTES and not fault:
            cause = f"the line is longer than the limit of {limits.LINE_BYTES >> 20} MiB"
            fault = Fault(cause, "write one record a line", Exit.LIMIT, f"{name_of(path)}:{number}")
        if fault and not wait:
            break
        if whole:
            yield fault or "".join([*begun, whole[0]]).lstrip(BOM) + "\n"
            yield from [line.lstrip(BOM) + "\n" for line in whole[1:]]
            begun, size, number, fault = [], len(rest), number + len(whole), None
        if not fault:
            begun.append(rest)
    if last := fault or "".join(begun).lstrip(BOM):
        yield last


def _pieces(path: Path, encoding: str | None, from_c: bool = False) -> Iterator[str | Fault]:
    """The text in pieces, with a fault in place of each bad byte.

    If `from_c`, a line may end in the zero byte that ends a string in C, as BRITE's do.
    """
    number, after_return = 1, False
    try:
        for piece in filter(None, _decoded(blocks(path), encoding)):
            if isinstance(piece, Fault):
                after_return = False
                yield piece.at(f"{name_of(path)}:{number}")
                continue
            # A carriage return ends its line at once; a line feed may follow in the next piece.
            text = piece.removeprefix("\n") if after_return else piece
            after_return = piece.endswith("\r")
            text = text.replace("\r\n", "\n").replace("\r", "\n")
            if from_c and "\0" in text:
                text = re.sub(r"(?<=[^\0\n])\0(?= *$)", "", text, flags=re.MULTILINE)
            for zeros, part in enumerate(re.split("\0+", text) if "\0" in text else [text]):
                if zeros:
                    remedy = "it is binary, or mixes encodings; save it as UTF-8 text"
                    place = f"{name_of(path)}:{number}"
                    yield Fault("the file holds a zero byte", remedy, Exit.SYNTAX, place)
                yield part
                number += part.count("\n")
    except Fault as fault:
        raise fault.at(f"{name_of(path)}:{number}") from None


def _decoded(source: Iterator[bytes], given: str | None) -> Iterator[str | Fault]:
    if given is not None and not _is_encoding(given):
        remedy = "give one such as utf-8, cp1252, latin-1 or shift_jis"
        raise Fault(f"unknown encoding {given!r}", remedy, Exit.USAGE, "--encoding")
    head = at_least(4, source)
    if head.startswith(b"<?xm"):
        head = at_least(200, source, head)
    encoding = _marked(head) or given or _declared(head) or "UTF-8"
    decoder = codecs.getincrementaldecoder(encoding)()
    for block in chain([head], source, [None]):
        rest = block or b""
        while True:
            try:
                yield decoder.decode(rest, final=block is None)
                break
            except UnicodeDecodeError as error:
                yield error.object[: error.start].decode(encoding, "replace")
                yield _bad_byte(error.object[error.start], encoding, at_end=block is None)
                rest = error.object[error.end :]
                decoder.reset()
            except UnicodeError:
                raise Fault(f"this is not {encoding}", "save it as UTF-8", Exit.SYNTAX) from None


def _bad_byte(byte: int, encoding: str, at_end: bool) -> Fault:
    cause = f"byte 0x{byte:02x} is not valid {encoding}"
    remedy = "save the file as UTF-8, or name its code page on import: --encoding cp1252"
    if at_end:
        return Fault(cause, f"if the file is not just cut off, {remedy}", Exit.TRUNCATED)
    return Fault(cause, remedy, Exit.SYNTAX)


def _marked(head: bytes) -> str | None:
    return next((name for name, start in _SIGNATURES.items() if re.match(start, head)), None)


def _declared(head: bytes) -> str | None:
    if not (found := re.match(_DECLARATION, head)):
        return None
    encoding = found[1].decode()
    if not _is_encoding(encoding):
        cause = f"the XML declaration names the unknown encoding {encoding!r}"
        raise Fault(cause, "correct it, or give --encoding", Exit.SYNTAX)
    # Editors convert a file and leave its declaration: one legible as ASCII is not in UTF-16.
    return None if b"\0" in "<".encode(encoding) else encoding


def _is_encoding(name: str) -> bool:
    try:
        "<".encode(name)
    except (LookupError, ValueError):
        return False
    return not codecs.lookup(name).name.endswith(("escape", "idna", "punycode"))
