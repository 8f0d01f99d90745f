"""The bounds where the network changes and where slices move."""

import random
from collections import Counter
from functools import cache
from itertools import combinations, product

import pytest

from tests.analysis.bound.test_stage import bound_of, one_link, tiny
from tests.tiny import BruteForce
from tscli.artifacts.stream import Stream, time_of
from tscli.embed.policy import Policy
from tscli.simulation.simulate import simulate
from tscli.workload.traffic_options import Traffic


def counts(records, **effort):
    record = bound_of(records, **effort)
    return tuple(round(record[field] * record["requests"]) for field in ("blocking", "lost"))


def with_events(records, *changes):
    """A change goes after the requests of its time."""
    events = [record for record in records if record["type"] == "request"]
    named = [{"id": f"x{number}", **change} for number, change in enumerate(changes)]
    return records[: -len(events)] + sorted(events + named, key=time_of)


def cut(time, duration, link="l"):
    return {"type": "outage", "time": time, "duration": duration, "links": [link]}


def fewest_lost(records):
    """By enumeration, if all slices may move at every arrival."""
    brute = BruteForce(records)
    requests, fits = list(brute.by["request"].values()), brute.room(Counter())
    loads = [list(brute.loads(request, fits)) for request in requests]

    @cache
    def fit(numbers):
        return any(fits(sum(one, Counter())) for one in product(*(loads[n] for n in numbers)))

    def is_there(earlier, now):
        stay = requests[earlier]["arrival"] + requests[earlier].get("holding", 99)
        return earlier == now or (earlier < now and stay > requests[now]["arrival"])

    for lost in range(len(requests) + 1):
        for kept in combinations(range(len(requests)), len(requests) - lost):
            if all(fit(tuple(n for n in kept if is_there(n, now))) for now in kept):
                return lost


def test_holds_however_slices_move():
    traces = [tiny(seed)[0][:-2] for seed in range(12)]
    found = [(counts(records, moves=True)[1], fewest_lost(records)) for records in traces]
    assert all(bound <= fewest for bound, fewest in found)
    assert sum(0 < bound == fewest for bound, fewest in found) > len(found) / 2


def test_a_move_beats_the_fixed_bound():
    """The long slice must leave first one way free and then the other."""
    records = one_link(1, (1, 0, 10), (1, 1, 1), (1, 3, 1))
    records.insert(4, {**records[3], "id": "slow", "target": "c", "delay": 1})
    records.insert(4, {**records[3], "id": "on", "source": "c"})
    records.insert(4, {"type": "node", "id": "c", "operator": "o"})
    records[-2]["services"][0]["max_delay"] = 1
    records[-1]["services"][0]["target"] = "c"
    assert counts(records, moves=True) == (1, 0)


@pytest.mark.parametrize(
    "stays, changes, expected",
    [
        pytest.param([(1, 2, 1)], [cut(1, 5)], (1, 1), id="down at its arrival"),
        pytest.param([(1, 0, 9)], [cut(1, 1)], (0, 1), id="admitted and then dropped"),
        pytest.param([(1, 0, 9), (1, 3, 1)], [cut(1, 1)], (0, 1), id="a drop makes room"),
        pytest.param([(1, 0, 1), (1, 2, 1)], [cut(1, 1)], (0, 0), id="between two stays"),
        pytest.param([(1, 2, 1)] * 3, [cut(0, 1)], (2, 2), id="crowded after the repair"),
    ],
)
def test_outages_of_one_link(stays, changes, expected):
    assert counts(with_events(one_link(1, *stays), *changes)) == expected


@pytest.mark.parametrize("edit, expected", [("add", (1, 1)), ("remove", (1, 2))])
def test_trust_changes(edit, expected):
    """The first request arrives before the change, and the second after it."""
    records = one_link(9, (1, 0, 9), (1, 2, 1))
    records[2]["operator"] = "p"
    pairs = [["o", "p"]]
    relation = {"type": "trust", "id": "t", "pairs": pairs if edit == "remove" else []}
    records = [{"type": "operator", "id": "p"}, relation, *records]
    for request in records[-2:]:
        request["trust"] = "t"
    change = {"type": "trust_change", "time": 1, "trust": "t", edit: pairs}
    assert counts(with_events(records, change)) == expected


def test_no_run_beats_either_bound():
    drops = 0
    for seed in range(12):
        records, rng = tiny(seed)[0], random.Random(seed)
        leaving = {"type": "trust_change", "time": 1, "trust": "some", "remove": [["a", "b"]]}
        cuts = [cut(rng.choice([0, 0.5, 1]), rng.choice([0.4, 2]), f"l{n}") for n in (0, 2)]
        blocked, lost = counts(records := with_events(records, leaving, *cuts))
        for moves in (0, 3):
            run = list(simulate(Stream.of(records), Policy(moves=moves), Traffic()))
            rejected = sum(r.get("decision", {}).get("status") == "rejected" for r in run)
            drops += (dropped := sum(record["type"] == "drop" for record in run))
            assert lost <= rejected + dropped and (moves or blocked <= rejected)
    assert drops
