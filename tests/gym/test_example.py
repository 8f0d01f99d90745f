"""The manual's first program, and a cut-down examples/learning."""

import re
import shutil

import tscli
from tests.gym.runs import congested
from tests.support import ROOT, shell


def test_the_manuals_program_admits_what_simulate_does():
    page = (ROOT / "docs" / "learning.md").read_text("utf-8")
    program, names = re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0], {}
    exec(program.replace("rate=6", "rate=6, horizon=12"), names)
    trace = tscli.simulate(congested(), pricing="kleinrock", rate=6, horizon=12)
    assert names["admitted"] == tscli.summary(trace)["accepted"]


def test_the_example_learns_and_is_judged_beside_the_bound(tmp_path):
    """On a nearly empty network, it learns not to reject. New weights make a sweep run again."""
    folder = shutil.copytree(
        ROOT / "examples" / "learning", tmp_path / "copy", ignore=shutil.ignore_patterns("out")
    )
    for name, old, new in (
        ("judge.toml", "instances = 10", "instances = 1"),
        ("judge.toml", "rate = 6", "rate = 6\nhorizon = 3"),
        ("Makefile", "--rate 6", "--rate 6 --horizon 3"),
    ):
        (folder / name).write_text((folder / name).read_text("utf-8").replace(old, new), "utf-8")
    rounds = shell("python train.py Informed --rounds 4 --horizon 4", cwd=folder).stdout
    first, *_, last = (float(line.split()[-1]) for line in rounds.splitlines())
    assert last < first / 2
    shell("cp out/Informed.npy out/Blind.npy && make SEEDS=0", cwd=folder)
    report = (folder / "out" / "report.md").read_text("utf-8")
    assert ":Blind" in report and "above the bound" in report
    shell("echo >> out/Blind.npy && tscli sweep judge.toml -o out/runs -j 1", cwd=folder)
    assert len(list(folder.glob("out/runs/runs/*.jsonl"))) == 4 + 1
