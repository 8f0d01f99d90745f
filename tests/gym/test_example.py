"""The manual's first program, and a cut-down examples/learning."""

import runpy
import shutil
import sys

import numpy as np

import tscli
from tests.gym.runs import congested, make, play
from tests.support import ROOT, shell


def test_the_manuals_program_admits_what_simulate_does():
    program, names = (ROOT / "examples/learning/episode.py").read_text("utf-8"), {}
    exec(program.replace('"rate": 6', '"rate": 6, "horizon": 12'), names)
    trace = tscli.simulate(congested(), pricing="kleinrock", rate=6, horizon=12)
    assert names["admitted"] == tscli.summary(trace)["accepted"]


def test_the_example_learns_and_is_judged_beside_the_bound(tmp_path, monkeypatch):
    """On a nearly empty network, it learns not to reject. New weights make a sweep run again."""
    folder = shutil.copytree(
        ROOT / "examples" / "learning", tmp_path / "copy", ignore=shutil.ignore_patterns("out")
    )
    for name, old, new in (
        ("judge.toml", "instances = 10", "instances = 1"),
        ("judge.toml", "rate = 6", "rate = 6\nhorizon = 2"),
        ("Makefile", "--rate 6", "--rate 6 --horizon 2"),
    ):
        (folder / name).write_text((folder / name).read_text("utf-8").replace(old, new), "utf-8")
    network = congested()
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(tscli, "build", lambda **_: network)
    monkeypatch.setattr(sys, "argv", ["train.py", "--rounds", "6", "--horizon", "2"])
    train = runpy.run_path(str(folder / "train.py"), run_name="__main__")
    learned = sys.modules.pop("learned")
    env = make(network, pricing="kleinrock", count=10)
    features = np.array([learned.features_of(seen) for seen in play(env, seed=0)[1]])
    rejecting = train["chances"](features, True, np.load(learned.WEIGHTS))[:, -1]
    assert rejecting.mean() < 0.1, "it starts at 0.2"

    shell("make SEEDS=0", cwd=folder)
    report = (folder / "out" / "report.md").read_text("utf-8")
    assert ":Linear" in report and "above the bound" in report
    shell("echo >> out/weights.npy && tscli sweep judge.toml -o out/runs", cwd=folder)
    assert len(list(folder.glob("out/runs/runs/*.jsonl"))) == 3 + 1
