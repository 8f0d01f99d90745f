"""How soon a whole command starts."""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

from tests.bench.common import number, table
from tests.support import CASES, ENV, ROOT


def _run(command, folder, **environment):
    """The seconds that one command takes."""
    environment = ENV | {"PYTHONDONTWRITEBYTECODE": ""} | environment
    started = perf_counter()
    subprocess.run(command, env=environment, cwd=folder, capture_output=True, check=True)
    return perf_counter() - started


def _row(name, first, second):
    ratios = [a / b for a, b in zip(first, second, strict=True)]
    span = f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
    return [name, number(1e3 * median(first)), number(1e3 * median(second)), span]


def measure():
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
            turns.append([_run(c, folder, PYTHONPATH=place) for c in (embed, imports, embed)])
    first, floor, later = zip(*turns, strict=True)
    rows = [_row("First run", first, floor), _row("Later", later, floor)]
    table("Start", ["", "`embed exact`, ms", "Three imports, ms", "Ratio (range)"], rows)
