import gzip
import json
import subprocess
import sys
import zlib
from types import SimpleNamespace

import numpy as np
import pytest

from tests.artifacts.samples import fault_in, network, read_bytes, records_of, request
from tests.support import CASES, SHARED, dumps, loads, needs_shared
from tscli.artifacts import reader, writer
from tscli.faults import Exit, Fault

RECORDS = [*network(), request(), request(id="s", arrival=1)]
HEADER = {"type": "header", "format": 1, "stages": [{"stage": "topo build"}]}
END = {"type": "end"}
WHOLE = dumps([HEADER, *RECORDS, END])

SAVED = {
    "clean": WHOLE,
    "typed": "\n\n".join(json.dumps(r, sort_keys=True) for r in RECORDS).encode(),
    "windows": WHOLE.decode().replace("\n", "\r\n").encode("utf-16"),
    "gzip": gzip.compress(WHOLE),
    "jq": "\n".join(json.dumps(r, indent=2) for r in loads(WHOLE)).encode(),
    "jq -s": json.dumps(loads(WHOLE), indent=2).encode(),
    "cat of marked files": b"".join(b"\xef\xbb\xbf" + dumps([r]) for r in RECORDS),
    "cat without last newline": dumps(RECORDS[:4]).rstrip() + b"\xef\xbb\xbf" + dumps(RECORDS[4:]),
    "cat of typed requests": dumps([HEADER, *network(), END, *RECORDS[-2:]]),
    "cat of whole streams": dumps([HEADER, *RECORDS[:-1], END, HEADER, RECORDS[-1], END]),
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms(tmp_path, form):
    """However a stream was saved, typed or joined, it gives the same records."""
    assert read_bytes(tmp_path, SAVED[form]) == RECORDS


def test_cases():
    """The generated cases are read as they stand."""
    for path in CASES.glob("*.jsonl"):
        assert records_of(reader.read([path])) == loads(path.read_bytes())


@needs_shared
def test_large_case():
    """So is a network of the paper's size."""
    stream = reader.read([SHARED / "cases" / "isp.jsonl"])
    assert (len(stream.network_records), len(list(stream.events()))) == (4297, 30)


def test_several_files(tmp_path):
    """Files are read in order, and the stream knows each record's place and each stage."""
    (tmp_path / "a").write_bytes(dumps([HEADER, *network(), END]))
    (tmp_path / "b").write_bytes(b"\n" + dumps(RECORDS[-2:]))
    stream = reader.read([tmp_path / "a", tmp_path / "b"])
    assert [stream.place for _ in stream.events()] == [f"{tmp_path}/b:2", f"{tmp_path}/b:3"]
    assert stream.stages == HEADER["stages"]


def test_meta(tmp_path):
    """A user's data is written back to the byte, whatever the width of its integers."""
    line = b'{"type":"operator","id":"a","meta":{"n":[-18446744073709551617,1.5],"type":null}}\n'
    (record,) = read_bytes(tmp_path, line)
    assert writer.line(record) == line
    assert writer.line(*checked_records([record])) == line


def checked_records(records):
    return records_of(reader.checked(records))


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("indent", [None, 2])
def test_never_reads_ahead(monkeypatch, packed, indent):
    """On a pipe, each request is handed over before any more input is asked for."""
    arrived, packer = [], zlib.compressobj(wbits=31)

    def send(record):
        data = json.dumps(record, indent=indent).encode() + b"\n"
        arrived.append(packer.compress(data) + packer.flush(zlib.Z_SYNC_FLUSH) if packed else data)

    pipe = SimpleNamespace(read1=lambda _: arrived.pop(0))
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=pipe, isatty=lambda: False))
    for record in [*network(), request()]:
        send(record)
    events = reader.read().events()
    assert next(events) == request()
    send(request(id="s"))
    assert next(events) == request(id="s")


@pytest.mark.parametrize(
    ("data", "line", "kept"),
    [
        (dumps([HEADER, *RECORDS]), 1, RECORDS),
        (dumps([HEADER, *RECORDS])[:-9], 10, RECORDS[:-1]),
        (dumps(RECORDS)[:-9], 9, RECORDS[:-1]),
        (dumps([HEADER, *network(), HEADER, *RECORDS[-2:], END]), 1, RECORDS),
        (dumps(network()).partition(b"\xa7")[0], 4, RECORDS[:3]),
    ],
    ids=["no end", "mid-line", "typed", "joined", "mid-character"],
)
def test_truncated(tmp_path, caplog, data, line, kept):
    """A cut stream fails; with --allow-partial its whole records are kept, with one notice."""
    fault = fault_in(tmp_path, data)
    assert (fault.code, fault.place) == (Exit.TRUNCATED, f"{tmp_path}/in.jsonl:{line}")
    assert read_bytes(tmp_path, data, allow_partial=True) == kept
    assert len(caplog.records) == 1


def test_end_in_another_file(tmp_path):
    """Each file must close its own header, and a cut network fails before it is used."""
    (tmp_path / "a").write_bytes(dumps([HEADER, *reversed(network()[3:])]))
    (tmp_path / "b").write_bytes(dumps([END]))
    with pytest.raises(Fault, match="a:1: this header has no end"):
        reader.read([tmp_path / "a", tmp_path / "b"])


@pytest.mark.parametrize("data", [b"", b"\n \n", b"[]"])
def test_empty(tmp_path, data):
    """No records at all is a fault, even with --allow-partial."""
    fault = fault_in(tmp_path, data, allow_partial=True)
    assert fault.code == Exit.EMPTY and "may have failed" in fault.remedy


def test_good_lines_before_a_bad_byte(tmp_path):
    """The requests before a fault are all handed over."""
    (tmp_path / "a").write_bytes(dumps(RECORDS) + b'{"id":"\xe9"}\n')
    events = reader.read([tmp_path / "a"]).events()
    assert [next(events), next(events)] == RECORDS[-2:]
    with pytest.raises(Fault, match="a:10: byte 0xe9"):
        next(events)


def test_checked_copies():
    """Python's and NumPy's usual values are taken, and the caller's records are left alone."""
    given = [*network(), request(distrust=("a",), arrival=np.int64(2), holding=np.float64(1))]
    read = checked_records(given)
    assert writer.line(read[-1]) == dumps([request(distrust=["a"], arrival=2, holding=1.0)])
    read[-1]["services"][0]["candidates"] = []
    assert "candidates" not in given[-1]["services"][0]


@pytest.mark.parametrize(
    ("record", "words"),
    [
        (request(holding=float("inf")), "inf is not a finite number"),
        (request(meta=float("nan")), "nan is not a finite number"),
        (request(meta={1: 2}), "the key 1 is not text"),
        (request(distrust={"a"}), "a set has no JSON form"),
        ("request", "a str is not a record"),
    ],
)
def test_checked_refuses(record, words):
    """What JSON cannot hold is refused, not changed."""
    with pytest.raises(Fault, match=f"record 8: {words}"):
        reader.checked([*network(), record])


def test_light():
    """Reading and verifying load neither NumPy nor the model that the methods use."""
    code = "import sys, tscli.artifacts.reader, tscli.analysis.verify; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numpy" not in loaded
    methods = ("tscli.model.", "tscli.paths", "tscli.embed", "tscli.simulation")
    assert [name for name in loaded if name.startswith(methods)] == ["tscli.model.types"]
