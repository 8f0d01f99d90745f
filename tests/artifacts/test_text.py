import gzip
import io
import sys
import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tscli import limits
from tscli.artifacts.text import read_lines, read_lines_or_faults, read_text
from tscli.faults import Exit, Fault

TEXT = "id;name\n1;Besançon\n2;Łódź 😀\n"
UNICODE = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.fixture
def file(tmp_path):
    def holding(data):
        (tmp_path / "f").write_bytes(data)
        return tmp_path / "f"

    return holding


def fault_of(path, encoding=None):
    with pytest.raises(Fault) as raised:
        read_text(path, encoding)
    return raised.value


@pytest.mark.parametrize("encoding", UNICODE)
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_unicode(file, encoding, mark, ending):
    """Every Unicode encoding and line ending gives the same text, marked or not, packed or not."""
    data = (mark + TEXT.replace("\n", ending)).encode(encoding)
    assert read_text(file(data)) == TEXT
    assert list(read_lines(file(gzip.compress(data)))) == TEXT.splitlines(keepends=True)


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(
    st.text("a{é😀\r\n", max_size=30),
    st.sampled_from(UNICODE),
    st.booleans(),
    st.integers(1, 7),
)
def test_any_pieces(text, encoding, packed, size):
    """Where a pipe happens to split the bytes makes no difference."""
    data = ("\ufeff" + text).encode(encoding)
    source = io.BytesIO(gzip.compress(data) if packed else data)
    pipe = SimpleNamespace(read1=lambda _: source.read(size))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdin", SimpleNamespace(buffer=pipe, isatty=lambda: False))
        assert list(read_lines(Path("-"))) == list(io.StringIO(text, newline=None))


def test_joined_files(file):
    """Files joined with `cat` read as one, whether they are packed or have marks."""
    assert read_text(file(gzip.compress(b"a\n") + gzip.compress(b"b\n"))) == "a\nb\n"
    assert read_text(file("a\n".encode("utf-8-sig") * 2)) == "a\na\n"


def test_code_page(file):
    """A code page is never guessed: it is given, or the fault names the line, byte and remedy."""
    path = file("id\r\n1\r\nBesançon\r\n".encode("cp1252"))
    assert read_text(path, "cp1252") == "id\n1\nBesançon\n"
    fault = fault_of(path)
    assert (fault.place, fault.code) == (f"{path}:3", Exit.SYNTAX)
    assert "byte 0xe7" in fault.cause and "--encoding" in fault.remedy


def test_mark_outranks_option(file):
    """One --encoding can serve several files, since a byte-order mark is believed first."""
    assert read_text(file(TEXT.encode("utf-16")), "cp1252") == TEXT


@pytest.mark.parametrize(("declared", "real"), [("ISO-8859-1", "latin-1"), ("UTF-16", "utf-8")])
def test_xml_declaration(file, declared, real):
    """The declared encoding is used, unless the declaration's own bytes belie it."""
    text = f'<?xml version="1.0" encoding="{declared}"?>\n<a>é</a>'
    assert read_text(file(text.encode(real))) == text


@pytest.mark.parametrize(
    ("data", "code", "cause"),
    [
        (b"", Exit.EMPTY, "the file is empty"),
        (b"\xef\xbb\xbf \r\n", Exit.EMPTY, "the file is empty"),
        (b"PK\x03\x04rest", Exit.SYNTAX, "spreadsheet"),
        (b"abc\n\0\0", Exit.SYNTAX, "zero byte"),
        (gzip.compress(b"abcdef")[:-6], Exit.TRUNCATED, "cut off"),
        (b"\x1f\x8b\x07 not really", Exit.SYNTAX, "damaged"),
        (b'<?xml version="1.0" encoding="runes"?>', Exit.SYNTAX, "unknown encoding 'runes'"),
    ],
    ids=["empty", "blank", "zip", "binary", "cut", "damaged", "declaration"],
)
def test_bad_content(file, data, code, cause):
    """Each kind of file that is not text has its own message."""
    fault = fault_of(file(data))
    assert fault.code == code and cause in fault.cause


def test_reading_goes_on_after_a_bad_line(file, monkeypatch):
    """Each line gives one item, however many flaws it has."""
    monkeypatch.setattr(limits, "LINE_BYTES", 100_000)
    data = b"abcd\n\xff\xfe x\xe9\nb\r\n\0y\0\n" + b"z" * 200_000 + b"\nc\n\xc3"
    items = list(read_lines_or_faults(file(data)))
    shown = [i if isinstance(i, str) else (i.place.rpartition(":")[2], i.code) for i in items]
    flaws = [("2", Exit.SYNTAX), ("4", Exit.SYNTAX), ("5", Exit.LIMIT), ("7", Exit.TRUNCATED)]
    assert shown == ["abcd\n", flaws[0], "b\n", *flaws[1:3], "c\n", flaws[3]]


def test_bad_paths(tmp_path):
    """A missing file, a folder and an unreadable file each have their own message."""
    (tmp_path / "loop").symlink_to("loop")
    faults = [fault_of(path) for path in (tmp_path / "none", tmp_path, tmp_path / "loop")]
    assert {fault.code for fault in faults} == {Exit.FILE}
    causes = [fault.cause.split(":")[0] for fault in faults]
    assert causes == ["no such file", "this is a folder", "cannot read"]


@pytest.mark.parametrize("name", ["runes", "rot13", "unicode_escape"])
def test_bad_encoding(file, name):
    """Only the names of text encodings are taken."""
    assert fault_of(file(b"a"), name).code == Exit.USAGE


def test_limits(file, monkeypatch):
    """A file that unpacks to too much, or an endless line, is refused before it fills memory."""
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2**20)
    path = file(gzip.compress(b"a" * 2**20) * 1000)
    tracemalloc.start()
    fault = fault_of(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert fault.code == Exit.LIMIT and peak < 3 * 2**20
    assert fault_of(file(b"a" * 2**21)).code == Exit.LIMIT
    monkeypatch.setattr(limits, "LINE_BYTES", 2**20)
    with pytest.raises(Fault, match=r"f:2: the line is longer than the limit of 1 MiB"):
        list(read_lines(file(b"a\n" + b"a" * 2**21)))


def test_terminal(monkeypatch, caplog):
    """Waiting for a person to type is announced."""
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BytesIO(b"a"), isatty=lambda: True))
    assert read_text(Path("-")) == "a"
    assert "waiting for input on the terminal" in caplog.text
