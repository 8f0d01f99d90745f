"""Logs of outages and of requests that were once misread or refused. Each case runs its `cmd`."""

from pathlib import Path

import orjson
import pytest

from tests.support import shell

AT = 1772546400


def mill(time, duration):
    return {"time": time, "duration": duration, "nodes": ["mill"]}


def run(case):
    folder = Path(__file__).parent / case
    done = shell("set -e\n" + (folder / "cmd").read_text(), cwd=folder)
    values = [orjson.loads(line) for line in done.stdout.splitlines()]
    return values, done.stderr.decode()


def without(key, values):
    return [{k: v for k, v in x.items() if k != key} if isinstance(x, dict) else x for x in values]


CASES = {
    "date-and-clock-columns": [
        *[mill(1770733800, 1200)] * 2,
        {"time": 1770800400, "duration": 1200, "nodes": ["quay"]},
        mill(1770733800, 1200),
        [1770733800, None],
    ],
    "header-time-zone-dropped": [
        ["outage", "2026-01-20T09:00:00Z", None],
        ["request", "2026-01-20T09:30:00Z", "rejected"],
    ],
    "log-durations-refused": [mill(AT, 3900), mill(AT, 3900), mill(AT, 2700)],
    "open-end-misnamed": [
        {"time": AT, "duration": 3600, "nodes": ["quay"]},
        {"time": 1772611200, "nodes": ["mill"]},
    ]
    * 3,
    "plain-dates-refused": [mill(AT, 600), mill(1774447200, 600), [1774447200, None]],
    "start-taken-for-target": [
        mill(AT, 3600),
        {"time": AT, "duration": 3600, "links": ["quay>mill", "mill>quay"]},
        [10, 15],
    ],
    "up-event-becomes-outage": [mill(10, 15), {"time": 40, "duration": 4, "nodes": ["tower"]}] * 2,
}


@pytest.mark.parametrize("case", CASES)
def test_the_right_values(case):
    assert without("meta", run(case)[0]) == CASES[case]


def test_an_owner_stays_up():
    (outage, decision), said = run("outage-owner-column")
    assert "operators" not in outage and outage["links"] == ["qm"]
    assert outage["meta"] == {"operator": "north"}
    assert decision["status"] == "accepted" and "'operator' is not taken down" in said


def test_outages_before_all_traffic_are_named():
    assert "every outage ends before the first request" in run("outages-end-before-traffic")[1]
