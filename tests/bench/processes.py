"""Whole commands beside an earlier release: start-up, long runs, a sweep and a large network."""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean, median

from tests import families
from tests.bench.common import number, table
from tests.support import ENV, ROOT, dumps, loads

RELEASE = "e5ceeb5"
"""The commit to compare with. It is taken from the repository's history."""

# A child starts with its parent's peak memory, so a small process must be the one to launch it.
LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def _run(source, folder, words, **environment):
    """The seconds and peak MB of one command, with tscli taken from `source`."""
    launch = [sys.executable, "-S", "-c", LAUNCHER, sys.executable, "-P", "-m", "tscli"]
    environment |= {"PYTHONPATH": str(source), "PYTHONDONTWRITEBYTECODE": ""}
    output = subprocess.check_output([*launch, *words.split()], env=ENV | environment, cwd=folder)
    seconds, memory = map(float, output.split())
    return seconds, memory / (1e6 if sys.platform == "darwin" else 1e3)


def _in_turns(sources, folder, words, repeat):
    """For each source, the seconds of every run and the peak MB. `{}` is new in each run."""
    runs = [
        [
            _run(source, folder, words.format(f"{side}-{turn}"))
            for side, source in enumerate(sources)
        ]
        for turn in range(repeat)
    ]
    return [([t for t, _ in side], max(m for _, m in side)) for side in zip(*runs, strict=True)]


def _row(name, old, new, memory="", unit=1):
    ratios = [before / after for before, after in zip(old, new, strict=True)]
    span = f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
    return [name, number(unit * median(old)), number(unit * median(new)), span, memory]


def measure():
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), []
        sources = [folder / "release", ROOT]
        unpack = f"git -C '{ROOT}' archive --prefix=release/ {RELEASE} | tar -x"
        subprocess.run(unpack, shell=True, cwd=folder, check=True)
        grid = (ROOT / "examples/paper/grid.toml").read_text()
        (folder / "quick.toml").write_text(grid.replace("instances = 50", "instances = 2"))
        (folder / "large.jsonl").write_bytes(dumps(families.generate("large-40000", 7)))
        (folder / "tight.jsonl").write_bytes(dumps(families.generate("tight-4", 7)))
        loaded = "simulate net.jsonl --pricing kleinrock --rate 6"
        for words in ("topo build --congestion both -o net.jsonl", loaded):
            _in_turns(sources, folder, words, 1)

        def compare(title, words, repeat):
            (old, _), (new, memory) = _in_turns(sources, folder, words, repeat)
            rows.append(_row(title, old, new, number(memory)))
            return old, new

        compare("`--help`, s", "--help", 11)
        compare("`topo build`, s", "topo build", 5)
        short = compare("`simulate`, start-up, s", f"{loaded} --horizon 1", 7)
        long = compare("`simulate`, 5,000 slots, s", f"{loaded} --horizon 5000 -o trace.jsonl", 5)
        requests = (folder / "trace.jsonl").read_bytes().count(b'"type":"request"')
        each = (
            [(t - median(s)) / requests for t in side] for side, s in zip(long, short, strict=True)
        )
        rows.append(_row("The same without start-up, ms a request", *each, unit=1e3))
        compare("The paper's quick grid, s", "sweep quick.toml -o quick-{}", 3)
        words = "embed exact --independent --timings large.jsonl -o large-{}.jsonl"
        compare("`large-40000`, 200 requests, s", words, 3)
        each = (
            [_decision(folder / f"large-{s}-{turn}.jsonl") for turn in range(3)] for s in (0, 1)
        )
        rows.append(_row("The same, ms a decision", *each, unit=1e3))
        table(f"Against {RELEASE}", ["", "Release", "Now", "Speed-up (range)", "Peak MB"], rows)

        cache = {"NUMBA_CACHE_DIR": str(folder / "cache")}
        for words in (f"{loaded} --horizon 1", "embed exact --independent tight.jsonl"):
            cold, warm = (_run(ROOT, folder, words, **cache)[0] for _ in range(2))
            print(f"\nCompiling for `{words}` takes {cold - warm:.1f} s more.")


def _decision(trace):
    return fmean(r["decision"]["seconds"] for r in loads(trace.read_bytes(), "request"))
