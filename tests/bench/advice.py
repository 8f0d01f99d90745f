"""`trust advise` at its defaults, on two workers."""

import os
import subprocess
import tempfile
from pathlib import Path

import orjson

from tests.bench.common import number, table
from tests.support import ENV


def measure(substrates=("--congestion both", "--preset europe --congestion both")):
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        net = Path(folder) / "net.jsonl"
        for options in substrates:
            subprocess.run(
                ["tscli", "topo", "build", *options.split(), "-o", net], env=ENV, check=True
            )
            command = ["tscli", "trust", "advise", "-j", "2", "--format", "json", net]
            before = os.times()
            advice = orjson.loads(subprocess.check_output(command, env=ENV))
            _, _, user, system, wall = (b - a for a, b in zip(before, os.times(), strict=True))
            rows.append([options, advice["runs"], number(user + system), number(wall)])
    table("Trust advice", ["topo build", "Runs", "Processor s", "Elapsed s"], rows)
