"""`outages rank`."""

from itertools import pairwise

import orjson
import pytest

import tscli
from tests.analysis.verify.test_graphs import NETWORK, graph
from tests.simulation.links import ask, outage, parallel
from tests.simulation.test_enumerated import changing
from tests.support import dumps, shell
from tscli.analysis.rank import _losses, _replayed, rank
from tscli.analysis.rank_options import Survey
from tscli.artifacts.stream import TIMED_TYPES, Stream, time_of
from tscli.embed.policy import Policy
from tscli.model.events import Drop
from tscli.simulation.decider import Decider


def test_table():
    """The state is that of --at: `gone` has left, and the outage is yet to come."""
    events = [ask("gone", holding=1), ask("p", trust="pact"), ask("q", 2), outage("l2", time=5)]
    trace = dumps(tscli.simulate([*parallel(l1=4, l2=2), *events]))
    assert shell("tscli outages rank --at 2 --top 6", trace).stdout.decode().splitlines()[:9] == [
        "Single losses at time 2, with 2 live slices",
        "loss      of               hit    restored    lost    at an end    lost bandwidth",
        "--------  -------------  -----  ----------  ------  -----------  ----------------",
        "node      s                  2           0       2            2             3.000",
        "node      t                  2           0       2            2             3.000",
        "operator  a                  2           0       2            2             3.000",
        "operator  b                  2           0       2            2             3.000",
        "link      l1 (s > t)         2           1       1            0             2.000",
        "trust     a - b in pact      1           0       1            0             1.000",
    ]
    done = shell("tscli outages rank --kind link --format json", trace)
    assert [(r["links"], r["lost"]) for r in orjson.loads(done.stdout)["losses"]] == [(["l1"], 2)]


@pytest.mark.parametrize("seed", range(3))
def test_as_simulate_would(seed):
    """Each row is what that loss does to the trace, and no loss that hits is left out."""
    trace = tscli.simulate(changing(seed), pricing="kleinrock")
    state = [r for r in trace if r["type"] not in TIMED_TYPES or time_of(r) <= 6]

    def effect(fields):
        kind = "trust_change" if "trust" in fields else "outage"
        after = tscli.simulate([*state, {"type": kind, "id": "new", "time": 6, **fields}])
        return [record for record in after if record.get("cause") == "new"]

    rows = rank(Stream.of(trace), Survey(at=6), Policy())["losses"]
    assert [row["lost"] for row in rows] == sorted((row["lost"] for row in rows), reverse=True)
    for row in rows:
        answers = effect(
            {k: row[k] for k in ("links", "nodes", "operators", "trust", "remove") if k in row}
        )
        drops = [{k: r[k] for k in ("request", "reason")} for r in answers if r["type"] == "drop"]
        assert (len(answers), drops) == (row["hit"], row["drops"])
    for kind in ("link", "node", "operator"):
        listed = {name for row in rows for name in row.get(f"{kind}s", ())}
        others = [r["id"] for r in trace if r["type"] == kind and r["id"] not in listed]
        assert rows and not effect({f"{kind}s": others})


def test_nothing_decided():
    with pytest.raises(tscli.Fault, match="no decided request"):
        rank(Stream.of([*parallel(l=1), ask("a")]), Survey(), Policy())


def test_graphs_and_undirected_links():
    """The node of a lone function is in use, and so is the far end of a link crossed backwards."""
    request = graph({"U": "q", "V": "z"}, ("U", "p", "pq"), about={"V": {"hosts": ["z"]}})
    rows = rank(Stream.of([*NETWORK, request]), Survey(), Policy())["losses"]
    assert {row["name"]: row["lost"] for row in rows} == {
        **dict.fromkeys("pzac", 1),
        **dict.fromkeys(["pq (p - q)", "q", "b"], 0),
    }


@pytest.mark.parametrize("transitive", [False, True])
def test_shortcuts_change_nothing(transitive):
    """On a crowded network, a rehearsal gives what a copy of the engine does with no shortcuts."""
    network = tscli.build(
        domains=2, operators=2, congestion="bandwidth", pilot_requests=100, sizing_rate=6
    )
    for record in network:
        if record["type"] == "trust" and transitive:
            record.update(transitive=True, pairs=[*pairwise(Stream.of(network).network.operators)])
    policy = Policy(pricing="kleinrock")
    trace = tscli.simulate(network, rate=12, horizon=10, pricing="kleinrock")
    engine = _replayed(Stream.of(trace), policy, None)
    before, reasons = engine.ledger.entries(range(len(engine.ledger.load))), set()
    for number, loss in enumerate(_losses(engine)):
        if loss.kind in ("link", "node") and number % 7:
            continue
        twin = engine.copy()
        twin.decider = Decider(policy, engine.network)
        twin.decider.can_glance = False
        twin.disrupt(loss.change)
        expected = [
            (e.slice.request.id, (), e.reason)
            if isinstance(e, Drop)
            else (e.after.request.id, e.after.embedding, None)
            for e in twin.restore()
        ]
        turns = engine.rehearse(loss.change, loss.exposed)
        assert [(held.request.id, d.embedding, d.reason) for held, d in turns] == expected
        reasons |= {reason for _, _, reason in expected}
    assert {None, "endpoint_down", "link_capacity", "no_trusted_route"} <= reasons
    assert engine.ledger.entries(range(len(before))) == before
