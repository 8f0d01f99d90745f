"""Each folder here holds an input that was once misread, its `cmd`, and the right answer."""

import re
from pathlib import Path

import orjson
import pytest

from tests.support import shell


def run(case, code=0):
    folder = Path(__file__).parent / case
    return shell((folder / "cmd").read_text(), cwd=folder, code=code)


def both_ways(*links):
    return [way for a, b, *values in links for way in ([a, b, *values], [b, a, *values])]


ANSWERS = {
    "cch-starts-with-outside-routers": both_ways(("1", "2", 1000, 1)),
    "edge-list-taken-as-rocketfuel": both_ways(("a", "b", 1000, 1), ("b", "c", 1000, 1)),
    "gephi-type-directed": [["a", "b", 1000, 1], ["b", "c", 1000, 1]],
    "gml-networkx-list": [{"type": "vnf", "id": "f", "demand": {"cpu": 1}}],
    "graph-level-units-ignored": both_ways(("0", "1", 10000, 0.5)),
    "near-miss-refusal": [["0", "1", 100, 1], ["1", "0", 400, 1]],
    "sndlib-unit-ignored": both_ways(("A", "B", 10000, 1)),
    "total-row-becomes-node": both_ways(("Oslo", "Bremen", 100, pytest.approx(3.84, abs=0.01))),
    "zoo-label-speed-unused": both_ways(("0", "1", 9953.28, 1), ("1", "2", 45, 1)),
}


@pytest.mark.parametrize("case", ANSWERS)
def test_values(case):
    """The records have the values that expected.txt gives."""
    assert list(map(orjson.loads, run(case).stdout.splitlines())) == ANSWERS[case]


def test_brite_may_hold_a_zero_byte():
    """The generator leaves one at the end of its Model line."""
    stream = run("brite-zero-byte").stdout
    assert (stream.count(b'"type":"node"'), stream.count(b'"type":"link"')) == (2, 2)


def test_two_arrowheads_are_two_ways():
    """So the demand against the edges' declared direction is accepted."""
    assert b'"status":"accepted"' in run("gml-arrows-ignored").stdout


def test_links_listed_both_ways_are_not_doubled():
    """Only one of two demands of 60 fits a capacity of 64."""
    figures = dict(re.findall(r"(\w+) +(\d+)", run("sndlib-directed-doubled").stdout.decode()))
    assert figures == {"accepted": "1", "links": "2"}


def test_a_shadowed_label_is_refused():
    """The message names both nodes, and no request is placed."""
    said = run("label-shadowed-by-id", code=1).stderr.decode()
    assert "demands.csv:2: '1' is the id of node '1' and the label of node '0'" in said
