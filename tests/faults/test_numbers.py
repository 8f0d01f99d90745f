"""The right values for the inputs in numbers/, whose `expected.txt` say how they are known."""

from pathlib import Path

import pytest

from tests.support import shell
from tests.tiny import decide
from tscli import read
from tscli.analysis.bound.bound_options import Effort
from tscli.analysis.bound.stage import with_bound
from tscli.analysis.verify import Verification
from tscli.artifacts.stream import Stream
from tscli.workload.traffic_options import Traffic

FOLDER = Path(__file__).parent / "numbers"
COSTS = {
    "batch-zero-holding": [1, 1],
    "decimal-departure": [1, 1],
    "delay-ns": [2],
    "dominance-needs-operators": [6],
    "epoch-departure": [1, 1],
    "exact-fit-bytes": [210_000_000],
    "free-link-tiebreak": [1],
    "ledger-bytes": [0.1 * 2**30, 0.8 * 2**30, 0.1 * 2**30],
    "nl-mixed-scale": [1],
}
"""Every request is accepted."""


def records_of(case):
    return read(FOLDER / case / "in.jsonl")


def breaches(records, decided):
    network = [record for record in records if record["type"] != "request"]
    return list(Verification(Stream.of(network + decided)).breaches())


@pytest.mark.parametrize("case", COSTS)
@pytest.mark.parametrize("batch", [False, True], ids=["alone", "batch"])
@pytest.mark.parametrize("method", ["exact", "nl", "pl"])
def test_costs(case, method, batch):
    """Each method finds the right cost, alone or in a batch, and `verify` agrees."""
    decided = decide(records := records_of(case), method=method, batch=batch)
    assert [r["decision"].get("cost") for r in decided] == pytest.approx(COSTS[case], rel=1e-12)
    assert all(r["decision"]["optimal"] == (method != "pl") for r in decided)
    assert not breaches(records, decided)


@pytest.mark.parametrize("case", COSTS)
def test_nothing_must_be_blocked(case):
    *_, record = with_bound(Stream.of(records_of(case)), Traffic(), Effort(moves=True))
    assert (record["blocking"], record["lost"]) == (0, 0)


def test_explain_sees_the_exact_fit():
    done = shell("tscli explain --request a in.jsonl", cwd=FOLDER / "exact-fit-bytes")
    assert b"It fits as it is" in done.stdout


def test_a_time_limit_gives_an_answer():
    decided = decide(records := records_of("undecided-though-easy"), time_limit=2)
    assert [record["decision"]["status"] for record in decided] == ["accepted"] * len(decided)
    assert not breaches(records, decided)
