"""`verify` on the reasons for drops."""

import pytest

import tscli
from tests.analysis.verify.test_changes import CUT, LEAVE, breaches, drop, outage, slice_
from tests.simulation.test_enumerated import changing
from tscli.analysis.verify import Verification, drops
from tscli.analysis.verify.verification import REASON
from tscli.artifacts.stream import Stream

REASONS = (
    "endpoint_down",
    "no_host",
    "no_trusted_route",
    "delay",
    "node_capacity",
    "link_capacity",
)
FULL = slice_("b", {"hosts": [], "segments": [["si", "it"]]}, bandwidth=10, cost=20)

CASES = {
    "endpoint_down": [slice_("a"), outage(operators=["c"])],
    "no_host": [slice_("a"), outage(operators=["b"])],
    "no_trusted_route": [slice_("a", trust="bloc"), LEAVE],
    "node_capacity": [slice_("a", bandwidth=3), CUT],
    "link_capacity": [slice_("a"), FULL, CUT],
    "none, as there is room": [slice_("a"), CUT],
}


@pytest.mark.parametrize("true", CASES)
@pytest.mark.parametrize("stated", REASONS)
def test_only_the_true_reason_passes(true, stated):
    found = breaches([*CASES[true], drop(reason=stated)])
    assert [breach.rule for breach in found] == [REASON] * (stated != true)


@pytest.mark.parametrize("reason", ["no_candidate", "time_limit", "my own"])
def test_a_reason_that_claims_no_proof_passes(reason):
    assert not breaches([slice_("a"), CUT, drop(reason=reason)])


def test_a_search_that_runs_out_objects_to_nothing(monkeypatch):
    monkeypatch.setattr(drops, "STEPS", 1)
    for true in ("link_capacity", "node_capacity"):
        assert not breaches([*CASES[true], drop(reason=true)])


@pytest.mark.parametrize("graphs", [False, True])
def test_random_drops(graphs):
    """No true reason is doubted, and most false ones are found."""
    told = caught = 0
    for seed in range(12):
        trace = tscli.simulate(changing(seed, graphs))
        assert not list(Verification(Stream.of(trace)).breaches())
        for shift in (1, 5):
            wrong = dict(zip(REASONS, REASONS[shift:] + REASONS[:shift], strict=True))
            wrong["outage"] = "link_capacity"
            lies = [r | {"reason": wrong[r["reason"]]} if r["type"] == "drop" else r for r in trace]
            told += sum(record["type"] == "drop" for record in trace)
            caught += len(list(Verification(Stream.of(lies)).breaches()))
    assert told > 20 and caught > (0.5 if graphs else 0.9) * told
