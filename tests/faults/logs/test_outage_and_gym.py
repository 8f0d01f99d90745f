"""Blocking by an outage, and copies of the environment. Each expected.txt gives the answer."""

import sys
from pathlib import Path

import orjson

from tests.support import shell

OUTAGE = Path(__file__).parent / "outage-as-capacity"
GYM = Path(__file__).parent / "gym-copy-and-truncation"


def test_blocking_by_an_outage_is_put_down_to_neither_capacity_nor_trust():
    trace = shell("tscli simulate net.jsonl", cwd=OUTAGE).stdout
    found = orjson.loads(shell("tscli report --format json", trace).stdout)
    assert (found["blocking"], found["capacity_blocking"]) == (0.5, 0)
    assert found["reasons"] == {"outage": {"requests": 1, "blocking": 0.5}}
    told = shell("tscli explain --request during", trace).stdout
    assert b"rejected by exact (outage)" in told and b"end outage cut" in told


def test_the_environment_is_copied_and_only_v1_truncates():
    program = (GYM / "episode.py").read_bytes()
    for version, ending in (
        (b"v0", b"terminated=True truncated=False observation all zeros=True"),
        (b"v1", b"terminated=False truncated=True observation all zeros=False"),
    ):
        done = shell(f"{sys.executable} -", program.replace(b"v0", version), cwd=GYM)
        *copies, last = done.stdout.splitlines()
        assert [line.split()[-1] for line in copies] == [b"works"] * 4 and last == ending
