import pytest

from tests.artifacts.samples import network, request, service
from tests.support import dumps, shell
from tscli.cli.commands import validate
from tscli.faults import Exit, Fault


def test_valid():
    """A valid stream is summed up in one line."""
    done = shell("tscli validate", dumps(network()))
    assert done.stdout == b"valid: 2 operator, 1 vnf, 2 node, 1 link, 1 trust\n"


def test_every_fault(tmp_path):
    """Each fault is listed once with its line, and the first one gives the exit code."""
    records = [
        *network(),
        {"type": "node", "id": "faulty", "operator": "a", "vnf": []},
        {"type": "node", "id": "stray", "operator": "c"},
        request(services=[service(source="faulty")]),
        request(id="s", arrival=-1, distrusts=[]),
    ]
    (tmp_path / "f").write_bytes(dumps(records) + b"oops\n" + dumps([request()]))
    done = shell("tscli validate f", cwd=tmp_path, code=Exit.VALUE)
    places = [line.split(": ")[0] for line in done.stdout.decode().splitlines()]
    assert places == ["f:8", "f:9", "f:11", "f:11", "f:12", "f:13"]
    assert done.stderr.startswith(b"tscli: found 6 faults, starting at f:8")


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (None, Exit.FILE),
        (b"", Exit.EMPTY),
        (b'{"type":"header","format":2}\n{"type":"novelty"}\n', Exit.VERSION),
        (b'{"type":"header","format":1}\n{"type":"no', Exit.TRUNCATED),
        (dumps([request(), request(id="s")]), Exit.REFERENCE),
    ],
)
def test_one_cause_one_fault(tmp_path, capsys, data, code):
    """What follows from a fault is not listed as further faults."""
    if data is not None:
        (tmp_path / "f").write_bytes(data)
    with pytest.raises(Fault, match="found 1 fault,") as raised:
        validate.command([tmp_path / "f"])
    assert raised.value.code == code
    assert capsys.readouterr().out.count("\n") == 1
