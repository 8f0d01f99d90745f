"""The methods against optima that a separate flow model computed."""

import csv

import pytest

from tests.support import CASES, SHARED, needs_shared
from tests.tiny import decide
from tscli import read
from tscli.simulation.run_options import Admission

FILES = [
    *sorted(CASES.glob("small-*.jsonl")),
    pytest.param(SHARED / "cases" / "isp.jsonl", marks=needs_shared),
]


def answers(file, **policy):
    """Pairs of a decision and the expected cost, which is None where nothing fits."""
    with (file.parent / "expected.tsv").open() as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if row["file"] == file.name]
    decided = decide(read(file), Admission(independent=True), **policy)
    assert [record["id"] for record in decided] == [row["request"] for row in rows]
    costs = [None if r["optimal_cost"] == "infeasible" else float(r["optimal_cost"]) for r in rows]
    return list(zip((record["decision"] for record in decided), costs, strict=True))


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
@pytest.mark.parametrize("method", ["exact", "nl"])
def test_optimum(file, method):
    """Both exact methods give every reference answer, and say that it is proven."""
    for decision, cost in answers(file, method=method):
        if cost is None:
            assert decision["status"] == "rejected"
        else:
            assert decision["cost"] == pytest.approx(cost, abs=1e-6)
            assert decision["optimal"]


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
@pytest.mark.parametrize("strategy", ["spread", "shortest", "segments"])
def test_pl_is_never_cheaper(file, strategy):
    """PL never beats the optimum, and blames its candidates exactly when an embedding exists."""
    for decision, cost in answers(file, method="pl", strategy=strategy):
        if decision["status"] == "accepted":
            assert decision["cost"] >= cost - 1e-6
            assert not decision["optimal"]
        else:
            assert (decision["reason"] == "no_candidate") == (cost is not None)
