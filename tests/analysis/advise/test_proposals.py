import random
from itertools import combinations

import pytest

from tests.analysis.advise.networks import planted
from tscli import limits
from tscli.analysis.advise.advice_options import Inquiry
from tscli.analysis.advise.proposals import changes_to
from tscli.faults import Fault
from tscli.model.network import Network
from tscli.model.trust import Trust, members
from tscli.simulation.conditions import Conditions


def named(network, **inquiry):
    return {
        (c.kind, *("".join(network.operators[o] for o in group) for group in groups))
        for c in changes_to(["pact"], network, Inquiry(**inquiry))
        for groups in [(c.operators, members(c.coalition))]
    }


def test_one_operator():
    """It may join each coalition that takes more than a pair, and leave each of three or more."""
    network = Network(planted())
    assert named(network, operator="a", changes="coalitions") == {
        ("join", "a", "cd"),
        ("leave", "a", "be"),
    }
    assert named(network, operator="c", pairs="existing") == {("remove", "cd", "")}


@pytest.mark.parametrize("seed", range(20))
def test_edits_do_what_the_change_says(seed):
    """Exactly the pairs between the two sides change, also after a closure."""
    rng = random.Random(seed)
    pairs = [list(pair) for pair in combinations("abcdef", 2) if rng.random() < 0.4]
    relation = {"type": "trust", "id": "pact", "pairs": pairs, "transitive": seed % 2 == 1}
    network = Network([*planted()[:6], relation])
    before = set(network.trust["pact"].pairs())
    for change in changes_to(["pact"], network, Inquiry()):
        conditions = Conditions(network)
        conditions.edit(*change.edits(network))
        after = set(Trust.of(6, conditions.pairs["pact"], relation["transitive"]).pairs())
        across = {
            (min(a, b), max(a, b)) for a in members(change.side) for b in members(change.other)
        }
        assert after ^ before == across
        assert after >= before if change.adds else after <= before


def test_too_many_coalitions(monkeypatch, caplog):
    """The pairs are still tried, with a notice, unless only coalitions were asked for."""
    monkeypatch.setattr(limits, "COALITIONS", 1)
    network = Network(planted())
    assert named(network) == named(network, changes="pairs")
    assert "only its pairs are tried" in caplog.text
    with pytest.raises(Fault, match="coalitions"):
        named(network, changes="coalitions")
