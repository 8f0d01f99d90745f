"""Whole commands: how soon they start, and their speed beside the last release."""

import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path
from statistics import fmean, median

from tests import families
from tests.bench import variants
from tests.bench.common import number, table
from tests.support import CASES, ENV, ROOT, dumps, loads

RELEASE = "22d07a9"
"""The commit to compare with. It is taken from the repository's history."""

LOADED = "simulate net.jsonl --pricing kleinrock --rate 6"

# A child starts with its parent's peak memory, so a small process must be the one to launch it.
LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@cache
def _pythons():
    """The interpreter of the release, which has an environment of its own, and then ours."""
    folder = ROOT / "build" / RELEASE
    if not (folder / "installed").exists():
        folder.mkdir(parents=True, exist_ok=True)
        steps = (
            f"git -C '{ROOT}' archive {RELEASE} | tar -x && '{sys.executable}' -m venv .venv"
            " && .venv/bin/python -m pip install --quiet . && touch installed"
        )
        subprocess.run(steps, shell=True, cwd=folder, check=True)
    return [folder / ".venv/bin/python", sys.executable]


def _run(command, folder, **environment):
    """The seconds and peak MB of one command."""
    launch = [sys.executable, "-S", "-c", LAUNCHER, *command]
    environment = ENV | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPATH": ""} | environment
    seconds, memory = map(
        float, subprocess.check_output(launch, env=environment, cwd=folder).split()
    )
    return seconds, memory / (1e6 if sys.platform == "darwin" else 1e3)


def _in_turns(folder, words, repeat):
    """For the release and for us, the seconds of every run and the peak MB. `{}` names a run."""
    runs = [
        [
            _run([python, "-P", "-m", "tscli", *words.format(f"{side}-{turn}").split()], folder)
            for side, python in enumerate(_pythons())
        ]
        for turn in range(repeat)
    ]
    return [([t for t, _ in side], max(m for _, m in side)) for side in zip(*runs, strict=True)]


def _row(name, first, second, *more, unit=1):
    ratios = [a / b for a, b in zip(first, second, strict=True)]
    span = f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
    return [name, number(unit * median(first)), number(unit * median(second)), span, *more]


def start():
    """Each turn installs the package afresh, and runs it twice."""
    embed = [sys.executable, "-P", "-m", "tscli", "embed", "exact", CASES / "small-01.jsonl"]
    imports = [sys.executable, "-c", "import numpy, typer, orjson"]
    with tempfile.TemporaryDirectory() as folder:
        pip, turns = [sys.executable, "-m", "pip", "--quiet"], []
        subprocess.run([*pip, "wheel", "--no-deps", "-w", folder, ROOT], check=True)
        for turn in range(9):
            place = f"{folder}/{turn}"
            wheel = next(Path(folder).glob("*.whl"))
            subprocess.run([*pip, "install", "--no-deps", "--target", place, wheel], check=True)
            turns.append([_run(c, folder, PYTHONPATH=place)[0] for c in (embed, imports, embed)])
    first, floor, later = zip(*turns, strict=True)
    rows = [_row("First run", first, floor, unit=1e3), _row("Later", later, floor, unit=1e3)]
    table("Start", ["", "`embed exact`, ms", "Three imports, ms", "Ratio (range)"], rows)


def measure():
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), []
        grid = (ROOT / "examples/paper/grid.toml").read_text()
        (folder / "quick.toml").write_text(grid.replace("instances = 50", "instances = 2"))
        _in_turns(folder, "topo build --congestion both -o net.jsonl", 1)
        _in_turns(folder, LOADED, 1)

        def compare(title, words, repeat):
            (old, _), (new, memory) = _in_turns(folder, words, repeat)
            rows.append(_row(title, old, new, number(memory)))
            return old, new

        compare("`--help`, s", "--help", 11)
        compare("`topo build`, s", "topo build", 5)
        short = compare("`simulate`, start-up, s", f"{LOADED} --horizon 1", 7)
        long = compare("`simulate`, 5,000 slots, s", f"{LOADED} --horizon 5000 -o trace.jsonl", 5)
        requests = (folder / "trace.jsonl").read_bytes().count(b'"type":"request"')
        each = (
            [(t - median(s)) / requests for t in side] for side, s in zip(long, short, strict=True)
        )
        rows.append(_row("The same without start-up, ms a request", *each, unit=1e3))
        compare("The paper's quick grid, s", "sweep quick.toml -o quick-{}", 3)
        table(f"Against {RELEASE}", ["", "Release", "Now", "Speed-up (range)", "Peak MB"], rows)


def by_family():
    """The time that decisions take, by their own `--timings`, and how many of them are the same."""
    streams = {
        family: families.generate(family, 7)
        for family in families.FAMILIES
        if family not in families.RADIO
    }
    for variant in ("delay bounds", "trust", "thin links", "two services", "all four"):
        streams[f"mixed-8, {variant}"] = variants.generate("mixed-8", 7, variant)
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), []
        for family, records in streams.items():
            (folder / "in.jsonl").write_bytes(dumps(records))
            independent = "" if family in families.TRACES else "--independent"
            _in_turns(folder, f"embed exact {independent} --timings in.jsonl -o {{}}.jsonl", 3)
            old, new = ([_decisions(folder / f"{s}-{t}.jsonl") for t in range(3)] for s in (0, 1))
            times = ([fmean(d.pop("seconds") for d in run) for run in side] for side in (old, new))
            rows.append(_row(family, *times, unit=1e3))
            same = sum(a == b for a, b in zip(old[0], new[0], strict=True))
            rows[-1].append(f"{same} of {len(new[0])}")
    headers = ["", "Release, ms", "Now, ms", "Speed-up (range)", "Same decision"]
    table(f"Families against {RELEASE}", headers, rows)


def _decisions(trace):
    return [record["decision"] for record in loads(trace.read_bytes(), "request")]
