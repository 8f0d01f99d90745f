"""Intervals that were once wrong. Each folder's expected.txt gives the right answer."""

import shutil
from pathlib import Path

import orjson

from tests.erlang import erlang_b
from tests.support import shell


def swept(name, tmp_path):
    """The folder of a case, with its sweep's report as JSON and as text."""
    folder = shutil.copytree(Path(__file__).parent / name, tmp_path / name)
    shell("tscli sweep study.toml -j 1 -o results", cwd=folder)
    found = orjson.loads(shell("tscli report results --format json", cwd=folder).stdout)
    assert found["steady_state"] == found["groups"][0]["steady_state"]
    return folder, found, shell("tscli report results", cwd=folder).stdout.decode()


def test_an_empty_start_does_not_bias_the_estimate(tmp_path):
    """The whole runs' interval misses Erlang's formula, and the steady state's holds it."""
    folder, found, text = swept("empty-start-bias", tmp_path)
    steady, truth = found["steady_state"], erlang_b(50, 45)
    assert found["groups"][0]["blocking"]["high"] < truth
    assert steady["low"] < truth < steady["high"] < steady["low"] + 0.01
    assert text.startswith(f"Blocking: steady state after a warm-up of {steady['warmup']:g}, found")

    run = "tscli topo build --config scenario.toml | tscli simulate --arrivals continuous"
    single = orjson.loads(shell(f"{run} | tscli report --format json", cwd=folder).stdout)
    assert 0 < single["steady_state"]["low"] < truth < single["steady_state"]["high"]


def test_no_rejection_is_not_certainty(tmp_path):
    _, found, text = swept("zero-width-interval", tmp_path)
    steady = found["steady_state"]
    for share in (steady, steady["capacity_blocking"], steady["slice_types"]["call"]):
        assert share["blocking"] == share["low"] == 0 and erlang_b(50, 28) < share["high"] < 0.01
    assert "± 0.000" not in text and "0.0000 (all alike)" in text
