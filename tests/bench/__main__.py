import argparse
import gc
import os
import platform
from importlib.metadata import version

from tests.bench import (
    advice,
    changes,
    coverage,
    decisions,
    graphs,
    learning,
    others,
    page,
    paper,
    planning,
    protect,
    quality,
    radio,
    scaling,
    start,
)

SECTIONS = {
    "single": decisions.single,
    "simulate": decisions.simulation,
    "slices": decisions.slices,
    "quality": quality.curve,
    "scaling": scaling.links,
    "operators": scaling.operators,
    "crowded": others.crowded,
    "families": others.remaining,
    "radio": radio.measure,
    "graphs": graphs.measure,
    "protect": protect.measure,
    "peer": others.peer,
    "real": others.real,
    "steps": learning.steps,
    "moves": changes.moves,
    "rank": changes.ranking,
    "page": page.measure,
    "paper": paper.times,
    "advice": advice.measure,
    "plan": planning.measure,
    "coverage": coverage.measure,
    "start": start.measure,
}

parser = argparse.ArgumentParser(prog="python -m tests.bench")
parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default: all")
parser.add_argument("--sample", type=int, default=24, help="requests given to NL in each setting")
arguments = parser.parse_args()
if unknown := set(arguments.sections) - set(SECTIONS):
    parser.error(f"no such section: {', '.join(unknown)}")
decisions.SAMPLE = arguments.sample

gc.set_threshold(100_000)  # As the program does for itself.
packages = ", ".join(f"{p} {version(p)}" for p in ("numpy", "scipy", "mip", "cbcbox", "highsbox"))
print(
    f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {packages}"
)
for name in arguments.sections or SECTIONS:
    SECTIONS[name]()
