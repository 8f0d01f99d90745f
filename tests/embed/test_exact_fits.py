"""Every search takes what fits exactly, and keeps a dearer label that admits other operators."""

import pytest

from tests.embed.test_edges import costs, line, request
from tests.support import ROOT
from tscli import read

STRATEGIES = ("spread", "shortest", "segments")
POLICIES = [{}, {"method": "nl"}, *({"method": "pl", "strategy": name} for name in STRATEGIES)]
each_policy = pytest.mark.parametrize("policy", POLICIES, ids=lambda p: "-".join(p.values()))

each_margin = pytest.mark.parametrize(
    "size, excess, fits",
    [(1, 5e-10, True), (1, 2e-9, False), (1e12, 0.5, True), (1e12, 2, False)],
    ids=["within 1e-9", "past 1e-9", "within 1e-12", "past 1e-12"],
)


def accepts(records, policy):
    return costs(records, **policy)[-1] is not None


@each_policy
@each_margin
@pytest.mark.parametrize("services", [1, 2])
def test_link(policy, size, excess, fits, services):
    asked = request("r", 1, *[(size + excess) / services] * services)
    assert accepts([*line((0, 1, size, 0, 1)), asked], policy) == fits


@each_policy
@each_margin
@pytest.mark.parametrize("field", ["demand", "fixed_demand"])
@pytest.mark.parametrize("chain", ["f", "fg"])
def test_host(policy, size, excess, fits, field, chain):
    vnfs = [{"type": "vnf", "id": f, field: {"cpu": (size + excess) / len(chain)}} for f in chain]
    records = [*line((0, 1, 9, 0, 1)), *vnfs, request("r", 1, 1)]
    records[1] |= {"vnfs": list(chain), "capacity": {"cpu": size}}
    records[-1]["services"][0]["chain"] = list(chain)
    assert accepts(records, policy) == fits


@each_policy
@each_margin
def test_delay(policy, size, excess, fits):
    """The cheapest way is far too slow, so the search must weigh delays."""
    network = line((0, 2, 9, 9 * size, 1), (0, 1, 9, size / 2, 1), (1, 2, 9, size / 2 + excess, 1))
    assert accepts([*network, request("r", 2, 1, bound=size)], policy) == fits


@each_policy
@pytest.mark.parametrize("bound", [None, 5])
def test_dominance_needs_operators(policy, bound):
    """The cheaper way to the middle passes an operator that closes the only way on."""
    records = read(ROOT / "tests/faults/numbers/dominance-needs-operators/in.jsonl")
    records[-1]["services"][0] |= {"max_delay": bound} if bound else {}
    assert costs(records, **policy) == [6]
