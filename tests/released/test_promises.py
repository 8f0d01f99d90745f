"""The promises in README.md, for each folder that a release left."""

import csv
import hashlib
import shlex
import subprocess
import sys
from pathlib import Path

import orjson
import pytest
from typer.main import get_command

from tests.support import loads
from tscli import read
from tscli.cli.app import build_app

HERE = Path(__file__).parent
RELEASES = sorted(file.parent for file in HERE.glob("*/flags.tsv"))
STREAMS = sorted(file for release in RELEASES for file in release.glob("*.jsonl*"))
REPORTS = sorted(file for release in RELEASES for file in release.glob("reports/*.json"))


def each(name, paths):
    return pytest.mark.parametrize(name, paths, ids=lambda path: str(path.relative_to(HERE)))


def rows(file):
    with file.open() as table:
        return list(csv.DictReader(table, delimiter="\t"))


@pytest.fixture
def tscli(capsysbinary):
    """Run a command in this process, and return its standard output."""

    def run(*words):
        words = [str(word) for word in words]
        assert not build_app(words[0])(words, prog_name="tscli", standalone_mode=False)
        return capsysbinary.readouterr().out

    return run


def requests(records):
    return [record for record in records if record["type"] == "request"]


def assert_holds(new, old, where="report"):
    """Every value in `old` is in `new`, which may have more fields."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{where} has lost {key!r}"
            if key in ("low", "high") and value is not None and new[key] == min(max(value, 0), 1):
                continue  # The interval of a share has since been cut to what a share can be.
            assert_holds(new[key], value, f"{where}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for number, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{where}[{number}]")
    else:
        assert new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old), where


@each("stream", STREAMS)
def test_streams_validate_and_verify(tscli, stream):
    assert tscli("validate", stream).startswith(b"valid")
    assert tscli("verify", stream).startswith(b"no breach")


@each("stream", [stream for stream in STREAMS if stream.name != "network.jsonl"])
@pytest.mark.parametrize("command", ["simulate", "embed exact"])
def test_streams_replay(tscli, stream, command):
    """Every stored decision is kept."""
    stored = requests(read(stream))
    assert stored and requests(loads(tscli(*command.split(), stream))) == stored


@each("release", RELEASES)
def test_sweep_validates(tscli, release):
    assert tscli("validate", *sorted(release.glob("sweep/runs/*.jsonl"))).startswith(b"valid")


@each("report", REPORTS)
def test_reports_keep_their_values(tscli, report):
    (source,) = report.parent.parent.glob(f"{report.stem}*")
    new = orjson.loads(tscli("report", source, "--format", "json"))
    assert_holds(new, orjson.loads(report.read_bytes()))


@each("release", RELEASES)
def test_scenario_builds(tscli, release):
    built = loads(tscli("topo", "build", "--config", release / "scenario" / "scenario.toml"))
    assert built[1:-1] == read(release / "network.jsonl")


@each("release", RELEASES)
def test_study_runs(tscli, release, tmp_path):
    tscli("sweep", release / "study.toml", "-o", tmp_path, "--workers", 1)
    new = orjson.loads(tscli("report", tmp_path, "--format", "json"))
    old = orjson.loads((release / "reports" / "sweep.json").read_bytes())
    assert_holds(new, {key: old[key] for key in ("requests", "accepted", "runs", "failed")})


@each("release", RELEASES)
def test_flags_remain(release):
    program = get_command(build_app())
    for row in rows(release / "flags.tsv"):
        command = program
        for word in row["command"].split():
            command = command.commands[word]
        taken = {name for p in command.params for name in (*p.opts, *p.secondary_opts)}
        assert set(row["flags"].split()) <= {*taken, "-h", "--help"}, row["command"]


@each("release", RELEASES)
def test_program_passes(release):
    """The program makes its own assertions. Each is named `program`, so each gets a process."""
    done = subprocess.run([sys.executable, "-B", "program.py"], cwd=release, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.parametrize("row", rows(HERE / "digests.tsv"), ids=lambda row: row["pipeline"])
def test_same_bytes(tscli, row, tmp_path):
    """All but the header, which lists the options that there are, is what the release wrote."""
    given = []
    for command in row["pipeline"].split("|"):
        written = tscli(*shlex.split(command), *given)
        given = [tmp_path / "stream.jsonl"]
        given[0].write_bytes(written)
    assert hashlib.sha256(written.partition(b"\n")[2]).hexdigest() == row["sha256"]
