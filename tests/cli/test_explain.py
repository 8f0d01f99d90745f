import orjson
from typer.testing import CliRunner

from tests.analysis.explain.test_answer import NETWORK, TRUST, request
from tests.support import dumps, shell
from tscli.cli.app import build_app


def test_text_and_json(tmp_path):
    """The same answer comes as words or as one JSON object."""
    (tmp_path / "in").write_bytes(dumps([*NETWORK, request("r", 12)]))
    words = ["explain", str(tmp_path / "in"), "--request", "r"]
    as_text, as_json = (
        CliRunner().invoke(build_app("explain"), words + more).stdout
        for more in ([], ["--format", "json"])
    )
    assert "  - add 2 bandwidth on link direct (s > t)\n" in as_text
    wider = {"kind": "link_capacity", "link": "direct", "source": "s", "target": "t", "more": 2}
    assert orjson.loads(as_json)["changes"] == [TRUST, wider]


def test_reads_to_the_end():
    """A stream that is cut off after the request still fails, with one line and no answer."""
    records = [{"type": "header", "format": 1, "stages": []}, *NETWORK, request("r", 1)]
    done = shell("tscli explain --request r", dumps([*records, request("q", 1)]), code=9)
    assert done.stdout == b"" and done.stderr.count(b"\n") == 1
