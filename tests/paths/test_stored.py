"""Ties fall as they always have, and no search does more work than it did."""

import json

import pytest

from tests.paths.stored import FILE, RUNS, run

STORED = json.loads(FILE.read_text())


@pytest.mark.parametrize("name", RUNS)
def test_the_same_answers_for_no_more_work(name):
    """Far less work fails too, so that a gain is kept by renewing the figure."""
    found, stored = run(name), STORED[name]
    assert found["answers"] == stored["answers"]
    for kind in found["work"] | stored["work"]:
        most = stored["work"].get(kind, 0)
        assert 0.95 * most <= found["work"].get(kind, 0) <= most, kind
