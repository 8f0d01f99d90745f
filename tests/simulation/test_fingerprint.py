"""Runs pair by their fingerprint just where their traffic and what fits their network agree."""

from copy import deepcopy

import pytest

from tests.model.small import RECORDS, service
from tests.simulation.test_summary import summary_of

EVENTS = [
    {"type": "request", "id": "r", "services": [service("f") | {"id": "g"}]},
    {"type": "request", "id": "graph", "services": [service(target="U") | {"id": "g"}]}
    | {"functions": {"U": {}, "V": {}}},
    {"type": "outage", "id": "x", "time": 1, "links": ["hs", "it"]},
    {"type": "trust_change", "id": "y", "time": 2, "trust": "chain", "add": [["a", "c"]]},
]


def fingerprint(name=None, changes=(), events=EVENTS):
    """With some fields changed in one record, or in its service if `name` ends in a slash."""
    records = deepcopy([*RECORDS, *events])
    for record in records:
        if name and record["id"] == name.rstrip("/"):
            (record["services"][0] if name.endswith("/") else record).update(changes)
    return summary_of(records).record(None)["fingerprint"]


MATTERS = [
    ("sh", {"capacity": 11}),
    ("sh", {"delay": 9}),
    ("sh", {"source": "i"}),
    ("sh", {"target": "i"}),
    ("sh", {"undirected": True}),
    ("s", {"operator": "b"}),
    ("i", {"capacity": {"cpu": 41}}),
    ("f", {"delay": 9}),
    ("f", {"fixed_demand": {"cpu": 1}}),
    ("chain", {"pairs": []}),
    ("hut", {"nodes": ["h"]}),
    ("r", {"holding": 1}),
    ("graph", {"arrival": 0.5}),
    ("r", {"trust": "chain"}),
    *(("r", {"distrust": [name]}) for name in "ab"),
    *(("r", {"hosts": {"f": [name]}}) for name in "hi"),
    ("r", {"placement": "per-service"}),
    *(("r", {"protect": level}) for level in ("link", "node")),
    *(("r", {"activity": share}) for share in (0.5, 0.6)),
    *(("r/", {end: "h"}) for end in ("source", "target")),
    ("r/", {"chain": ["g"]}),
    ("r/", {"bandwidth": 2}),
    *(("r/", {"max_delay": bound}) for bound in (1, 2)),
    *(("graph/", {"target": end}) for end in ({"function": "V"}, "t")),
    *(("graph/", {"source": end}) for end in ({"function": "U"}, "t")),
    ("graph", {"apart": [["U", "V"]]}),
    *(("graph", {"functions": {"U": u, "V": {}}}) for u in ({"demand": {"cpu": 1}}, {"hosts": []})),
    ("x", {"time": 1.5}),
    ("x", {"duration": 0}),
    ("x", {"links": ["hs"]}),
    ("x", {"nodes": ["h"]}),
    ("x", {"operators": ["b"]}),
    ("y", {"time": 3}),
    ("y", {"trust": "bloc"}),
    ("y", {"add": []}),
    ("y", {"remove": [["a", "b"]]}),
]


def test_all_that_decides_what_fits_changes_it():
    found = [fingerprint(), *(fingerprint(*change) for change in MATTERS)]
    assert len(set(found)) == len(found)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("sh", {"cost": 9}),
        ("h", {"label": "Quay", "cost": {"cpu": 9}}),
        ("r", {"id": "other", "decision": {"status": "rejected", "reason": "delay"}}),
        ("r", {"activity": 1, "distrust": [], "placement": "shared", "arrival": 0}),
        ("x", {"id": "z", "links": ["it", "hs"]}),
        ("y", {"add": [["c", "a"]]}),
    ],
)
def test_prices_names_decisions_and_spelling_do_not(name, changes):
    assert fingerprint(name, changes) == fingerprint()


def test_the_order_of_hosts_does_not():
    orders = {"f": ["h", "i"], "g": ["h"]}, {"g": ["h"], "f": ["i", "h"]}
    assert len({fingerprint("r", {"hosts": hosts}) for hosts in orders}) == 1


def test_runs_that_were_saved_earlier_still_pair():
    """A sweep's folder outlives the release that wrote it."""
    graphs = [EVENTS[1], EVENTS[1] | {"id": "again", "activity": 0.5, "hosts": {"f": ["h"]}}]
    events = [EVENTS[0] | {"distrust": ["a"]}, *graphs, *EVENTS[2:]]
    assert fingerprint() == "fc318bfdcec4d1b7d3fe3c37"
    assert fingerprint(events=events) == "90d33d2b69ec1752d28300b6"
