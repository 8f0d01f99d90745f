"""Draw a random sample of single mutations, and print those that no test catches."""

import argparse
import random
import sys
import tempfile
from pathlib import Path

from tests.mutants.history import History
from tests.mutants.mutations import mutants
from tests.mutants.sandbox import Sandbox
from tests.mutants.trial import Trial

PACKAGES = ["model", "paths", "embed", "simulation", "analysis/verify"]
CORE = [*(f"tests/{name}" for name in (*PACKAGES, "faults")), "tests/test_units.py"]


def parse(words):
    parser = argparse.ArgumentParser(prog="python -m tests.mutants", description=__doc__)
    add = parser.add_argument
    add("paths", nargs="*", default=PACKAGES, help="folders or files under tscli/")
    add("--seed", type=int, default=0)
    add("--count", type=int, default=100, help="the size of the sample")
    add("--jobs", type=int, default=1)
    add("--only", nargs="+", metavar="NAME", help="run these mutants in place of a sample")
    add(
        "--reach",
        choices=("first", "near", "core", "all"),
        default="near",
        help="the tests that a survivor has passed: its likeliest few, those of the sampled "
        "packages (the default), those of all core packages, or the whole suite",
    )
    add("--tests", nargs="+", metavar="PATH", help="use these as the near tests")
    add("--together", type=int, default=60, help="the most survivors that share a run of the tests")
    add("--list", action="store_true", help="print the sample and run nothing")
    add("--cache", type=Path, help="keeps times, catches and compiled mutants (build/mutants)")
    return parser.parse_args(words)


def draw(source, options):
    """The named mutants, or else all mutants in a random order."""
    paths = [name.split(":")[0] for name in options.only] if options.only else options.paths
    files = set()
    for path in (source / path.removeprefix("tscli/") for path in paths):
        if not path.exists():
            sys.exit(f"no such file or folder: {path}")
        files.update(path.rglob("*.py") if path.is_dir() else [path])
    drawn = []
    for file in sorted(files):
        drawn += mutants(file.relative_to(source).as_posix(), file.read_bytes())
    if not options.only:
        random.Random(options.seed).shuffle(drawn)
        return drawn
    if gone := set(options.only) - {mutant.name for mutant in drawn}:
        print(f"no longer in the source: {' '.join(sorted(gone))}", file=sys.stderr)
    return [mutant for mutant in drawn if mutant.name in options.only]


def interval(caught, count, z=1.96):
    """Wilson's 95% interval for a share."""
    middle, half = caught + z * z / 2, z * (caught * (1 - caught / count) + z * z / 4) ** 0.5
    return max(0, middle - half) / (count + z * z), (middle + half) / (count + z * z)


def report(sample, trial):
    for mutant in sorted(sample, key=lambda mutant: (mutant.file, mutant.start)):
        if mutant not in trial.caught:
            print("survived", mutant)
    for test, seconds in trial.alone.items():
        if seconds is None:
            print(f"not used, since it fails with no mutant: {test}")
    for package in [*sorted({mutant.package for mutant in sample}), "all"]:
        if some := [mutant for mutant in sample if package in (mutant.package, "all")]:
            caught = sum(mutant in trial.caught for mutant in some)
            low, high = interval(caught, len(some))
            share = f"{caught / len(some):.0%} (95% interval {low:.0%} to {high:.0%})"
            print(f"{package:<10} caught {caught} of {len(some)}, {share}")


def main(root, words):
    options = parse(words)
    drawn = draw(root / "tscli", options)
    count = min(len(options.only or ()) or options.count, len(drawn))
    if options.list or not count:
        print(*drawn[:count], f"{count} of {len(drawn)} mutants", sep="\n")
        return
    cache = (options.cache or root / "build/mutants").resolve()
    cache.mkdir(exist_ok=True, parents=True)
    history = History(cache / "history.json")
    packages = [name for name in PACKAGES if any(m.file.startswith(name) for m in drawn)]
    with tempfile.TemporaryDirectory(prefix="mutants") as folder:
        sandboxes = [Sandbox(root, Path(folder, str(job)), cache) for job in range(options.jobs)]
        trial = Trial(sandboxes, history)
        try:
            near = trial.tests(options.tests or [f"tests/{name}" for name in packages] or CORE)
            trial.time(near)
            history.save()
            sample = trial.singly(drawn, count, near)
            history.save()
            rings = [near] if options.reach != "first" else []
            for paths in {"core": [CORE], "all": [CORE, ["tests"]]}.get(options.reach, []):
                done = {test for ring in rings for test in ring}
                further = (t for t in trial.tests(paths) if not t.startswith("tests/mutants"))
                rings.append([test for test in further if test not in done])
            for ring in rings:
                trial.together(sample, ring, options.together)
        finally:
            history.save()
    report(sample, trial)
