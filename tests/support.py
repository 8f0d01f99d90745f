"""What the tests share: running the installed program, and finding reference data."""

import os
import re
import subprocess
import sys
from pathlib import Path

import orjson
import pytest

from tests import warm

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
SHARED = ROOT.parent / "shared"
ENV = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the public reference files in ../shared are not here"
)


_NEEDS_A_REAL_START = re.compile(
    r"\b(ulimit|umask|kill|timeout)\b|&-|[<>]\(|\b(PYTHON|LC_|LANG)|HOME="
)


def shell(command, stdin=b"", cwd=None, code=0, cold=False):
    """Run a bash pipeline with `tscli` on the path, and check its exit code.

    Stages start warm, unless `cold` is set or the command bears on how a process starts or stops.
    """
    path = ENV["PATH"]
    if not (cold or _NEEDS_A_REAL_START.search(command)):
        path = f"{warm.folder()}{os.pathsep}{path}"
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        input=stdin,
        capture_output=True,
        cwd=cwd,
        env=ENV | {"PATH": path},
        timeout=300,
    )
    assert done.returncode == code, done.stderr.decode()
    assert b"Traceback" not in done.stderr
    return done


def dumps(records):
    return b"".join(orjson.dumps(record) + b"\n" for record in records)


def loads(data, kind=None):
    """The records in a stream's bytes, or only those of one type."""
    records = [orjson.loads(line) for line in data.splitlines()]
    return [record for record in records if kind in (None, record["type"])]
