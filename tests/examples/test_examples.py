"""The examples, run as typed."""

import shutil

import orjson
import pytest

from tests.manual import blocks
from tests.support import ROOT, shell
from tscli.experiments.study import read_study

EXAMPLES = ROOT / "examples"


def copy(name, tmp_path):
    return shutil.copytree(EXAMPLES / name, tmp_path / name, ignore=shutil.ignore_patterns("out"))


def test_jq_recipes(tmp_path):
    """More capacity and more trust both lower blocking."""
    _, rejections, hosts, series, wider, trusting = (
        shell(block, cwd=tmp_path).stdout.decode() for block in blocks(EXAMPLES / "README.md", "sh")
    )
    report = orjson.loads(shell("tscli report trace.jsonl --format json", cwd=tmp_path).stdout)
    assert len(rejections.splitlines()) == report["rejected"] > 0
    assert len(orjson.loads(hosts)) == 5
    assert 0 < max(float(line.split(",")[1]) for line in series.splitlines()) <= 1
    assert max(float(wider), float(trusting)) < report["blocking"]


def test_batch_makefile(tmp_path):
    folder = copy("batch", tmp_path)
    make = "make -j 4 SEEDS='1 2' HORIZON=10"
    shell(make, cwd=folder)
    assert "Paired differences" in (folder / "out" / "report.md").read_text("utf-8")
    shell(f"{make} --question", cwd=folder)


def test_admission_process(tmp_path):
    """Each answer arrives before the next request is sent, or this would hang."""
    script = EXAMPLES / "admission" / "controller.py"
    done = shell(f"tscli topo build -o net.jsonl && python {script} net.jsonl", cwd=tmp_path)
    answers = [line.split() for line in done.stdout.decode().splitlines()]
    assert answers[0] == ["0", "64", "node_capacity"]
    assert "accepted" in {outcome for *_, outcome in answers}
    assert ["error:", "typo", "the", "record", "is", "not", "closed"] in answers
    assert ["move", "t0-16"] in answers  # The new process knows the slices of the one killed.


def test_plugin(tmp_path):
    """It works in `embed`, `simulate` and a sweep's workers."""
    folder = copy("plugin", tmp_path)
    shell("sed -i.old 's/instances = 3/instances = 1/' compare.toml", cwd=folder)
    done = shell("tscli sweep compare.toml -o out && tscli report out --format json", cwd=folder)
    assert len(orjson.loads(done.stdout)["groups"]) == 3
    slices = "tscli topo build | tscli requests gen --count 20 --services 1:3"
    for stage in ("embed --method widest:decide", "simulate --pricing widest:cubic"):
        assert (
            b"no breach"
            in shell(f"{slices} | tscli {stage} | tscli verify 2>&1", cwd=folder).stdout
        )


def test_paper_makefile(tmp_path):
    """A cut-down grid gives the figures, and NL agrees with `exact`."""
    folder = copy("paper", tmp_path)
    grid = (folder / "grid.toml").read_text("utf-8")
    grid = grid.replace("[2, 3, 4, 5, 6]", "[2, 6]\nhorizon = 5").replace(
        '"bandwidth", "node", ', ""
    )
    (folder / "grid.toml").write_text(grid, "utf-8")
    assert b"100 decisions agree" in shell("make quick agreement", cwd=folder).stdout
    assert (folder / "out" / "quick-blocking.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "study, runs",
    {
        "paper/grid": 4000,
        "paper/candidates": 120,
        "paper/times": 216,
        "paper/trust": 300,
        "paper/assumptions": 240,
        "policy/fit": 160,
        "policy/judge": 90,
        "policy/moves": 330,
    }.items(),
)
def test_studies(study, runs):
    assert len(read_study(EXAMPLES / f"{study}.toml")) == runs
