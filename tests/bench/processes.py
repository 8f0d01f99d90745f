"""Whole commands: start-up, compilation, long runs and memory."""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from tests.bench.common import number, table
from tests.support import ENV

# A child starts with its parent's peak memory, so a small process must be the one to launch it.
LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def _run(*command, repeat=5, **environment):
    """The median seconds, and peak MB."""
    launch = [sys.executable, "-S", "-c", LAUNCHER, *map(str, command)]
    runs = [subprocess.check_output(launch, env=ENV | environment).split() for _ in range(repeat)]
    unit = 1e6 if sys.platform == "darwin" else 1e3
    return median(float(run[0]) for run in runs), max(int(run[1]) for run in runs) / unit


def measure():
    with tempfile.TemporaryDirectory() as folder:
        net, trace = Path(folder) / "net.jsonl", Path(folder) / "trace.jsonl"
        figures = {
            'python -c "import typer"': _run(sys.executable, "-c", "import typer", repeat=21),
            "tscli --help": _run("tscli", "--help", repeat=21),
            "topo build": _run("tscli", "topo", "build", "-o", net),
        }
        counts = {}
        for horizon in (1, 200, 2000):
            name = f"simulate --horizon {horizon}"
            figures[name] = _run("tscli", *name.split(), net, "-o", trace)
            counts[name] = trace.read_bytes().count(b'"type":"request"')
        cold = _run("tscli", "simulate", "--horizon", 1, net, repeat=1, NUMBA_CACHE_DIR=folder)
        figures["simulate --horizon 1, first run (compiles)"] = cold
    start = figures["simulate --horizon 1"][0]
    rows = [
        [name, f"{seconds:.2f}", number(memory)]
        + (
            [f"{n:,}", number(1e3 * (seconds - start) / n)]
            if (n := counts.get(name, 0)) > 99
            else []
        )
        for name, (seconds, memory) in figures.items()
    ]
    headers = ["Command", "Seconds", "Peak MB", "Requests", "ms a request, start-up aside"]
    table("Whole commands", headers, [row + [""] * (5 - len(row)) for row in rows])
