import numpy as np
import pytest

from tests.analysis.advise.networks import network as triangle
from tests.analysis.advise.networks import requests
from tests.analysis.verify.test_graphs import LINE, NETWORK, graph
from tests.tiny import instance
from tscli.analysis.advise.advice_options import Inquiry
from tscli.analysis.advise.proposals import changes_to
from tscli.analysis.advise.trials import Run, pack, perform
from tscli.artifacts.stream import Stream
from tscli.embed.policy import Policy
from tscli.model.network import Network


def test_agrees_with_solving_under_each_change():
    """For one request on an empty network the screen is exact, though it shares its solves."""
    seen = set()
    for seed in range(40):
        stream = Stream.of(instance(seed, requests=3, nodes=6, chords=8, chain=1))
        network, packed = stream.network, pack(stream.network_records)
        changes = changes_to(list(network.trust), network, Inquiry())
        for request in stream.events():
            run = Run((), 0, packed, pack([request]), Policy())
            base = perform(run._replace(screened=changes, cases=1))
            for change, score in zip(changes, base.scores.admitted, strict=True):
                if change.relation == request.get("trust"):
                    changed = perform(run._replace(edits=change.edits(network)))
                    assert score == base.blocking - changed.blocking, (seed, change)
                    seen.add((change.kind, score))
    assert seen >= {("add", 1), ("join", 1), ("remove", -1), ("leave", -1)}


def test_a_sample_stands_for_all():
    """Three of 95 rejections are solved again, and three of the five accepted slices."""
    records = triangle(["ab", "ac", "bc"])
    changes = changes_to(["pact"], Network(records), Inquiry(operator="b", changes="pairs"))
    run = Run((), 0, pack(records), pack(requests(100)), Policy(), changes, cases=3)
    scores = perform(run).scores
    direct = [change.operators for change in changes].index((0, 1))
    assert scores.admitted[direct] == pytest.approx(-0.05)
    assert np.sign(scores.gains[direct]).tolist() == [-1, 0]


@pytest.mark.parametrize(("pairs", "admitted"), [("ab bc", [1, 0, 0]), ("ab ac bc", [-1, -1, -1])])
def test_joint_trust_of_a_graph(pairs, admitted):
    """No one service touches both a and c, yet the slice needs that pair too."""
    records = [*NETWORK[:-2], {"type": "trust", "id": "t", "pairs": [[*p] for p in pairs.split()]}]
    request = graph(*LINE, about={f: {"hosts": [node]} for f, node in LINE[0].items()}, trust="t")
    del request["decision"]
    changes = changes_to(["t"], Network(records), Inquiry(changes="pairs"))
    outcome = perform(Run((), 0, pack(records), pack([request]), Policy(), changes, cases=1))
    assert (outcome.scores.admitted.tolist(), outcome.endpoints) == (admitted, 0)
