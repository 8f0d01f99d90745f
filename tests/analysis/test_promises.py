"""Backups and overbooking in `outages rank`, `bound`, `trust advise` and the environment."""

import random

import orjson
import pytest

import tscli
from tests import tiny
from tests.analysis.advise.networks import network, requests
from tests.analysis.advise.test_experiment import advise, made  # noqa: F401
from tests.gym.runs import Erratic, erratic, make, play, routes_in
from tests.importing import refused
from tests.simulation.links import ask, outage, parallel
from tests.support import dumps, shell
from tscli.analysis.bound.bound_options import Effort
from tscli.analysis.bound.stage import with_bound
from tscli.analysis.rank import rank, text
from tscli.analysis.rank_options import Survey
from tscli.artifacts.reader import checked
from tscli.artifacts.stream import TIMED_TYPES, time_of
from tscli.embed.policy import Policy
from tscli.workload.traffic_options import Traffic

TERMS = [{}, {"share_backups": True}, {"overbook": 0.2}]


def promising(seed, protect=(None, "link", "node")):
    """A tiny network with risks, and requests that are protected or often idle."""
    rng, records = random.Random(seed), tiny.instance(seed, requests=24, chords=14)
    links = [record["id"] for record in records if record["type"] == "link"]
    risks = [{"type": "risk", "id": f"d{n}", "links": rng.sample(links, 3)} for n in range(3)]
    risks[0]["nodes"] = ["n1"]
    for record in records:
        if record["type"] == "request":
            record["activity"] = rng.choice([0.1, 0.3, 1])
            record |= {"protect": level} if (level := rng.choice(protect)) else {}
    return risks + records


def bound(records, **effort):
    return list(with_bound(checked(records), Traffic(), Effort(**effort)))[-1]


def test_a_slice_that_switches_is_not_lost():
    risk = {"type": "risk", "id": "duct", "links": ["l1", "l2"]}
    events = [ask("safe", protect="link"), ask("bare")]
    trace = tscli.simulate([*parallel(l1=2, l2=1, l3=1), risk, *events])
    ranking = rank(checked(trace), Survey(kind="risk"), Policy())
    [row] = ranking["losses"]
    assert (row["name"], row["hit"], row["switched"], row["lost"]) == ("duct", 2, 1, 1)
    assert [drop["request"] for drop in row["drops"]] == ["bare"]
    assert "by backup" in text(ranking)


def test_a_repair_before_the_moment_gives_backups_back():
    events = [ask("safe", protect="link"), outage("l2", duration=1)]
    trace = tscli.simulate([*parallel(l1=1, l2=1), *events])
    for at, switched in ((1.5, None), (3, 1)):
        [row] = rank(checked(trace), Survey(kind="link", at=at), Policy())["losses"]
        assert (row.get("switched"), row["lost"]) == (switched, int(not switched))


@pytest.mark.parametrize("terms", TERMS)
def test_ranks_are_as_simulate_would(terms):
    trace = tscli.simulate(promising(1), **terms)
    state = [r for r in trace if r["type"] not in TIMED_TYPES or time_of(r) <= 6]
    state = [r for r in state if r["type"] not in ("departure", "utilisation")]
    losses = rank(checked(trace), Survey(at=6), Policy())["losses"]
    assert any(loss["switched"] for loss in losses) and any(x["kind"] == "risk" for x in losses)
    for loss in (loss for loss in losses if loss["kind"] != "trust"):
        down = {field: loss[field] for field in ("links", "nodes", "operators") if field in loss}
        after = tscli.simulate([*state, {"type": "outage", "id": "new", "time": 6, **down}])
        kinds = [record["type"] for record in after if record.get("cause") == "new"]
        assert (kinds.count("move"), kinds.count("drop")) == (loss["restored"], loss["lost"])


def test_the_bound_counts_dedicated_backups_and_only_those():
    records = [*parallel(l1=2, l2=2, l3=2), *(ask(f"r{n}", protect="link") for n in range(6))]
    assert bound(records) | {"gap": 0} == {
        **{"type": "bound", "requests": 6, "blocking": 0.5, "gap": 0},
        "assumes": ["dedicated"],
    }
    assert bound(records, share_backups=True)["blocking"] == 0
    assert bound([*parallel(l1=2), ask("r", protect="link")], share_backups=True)["blocking"] == 1


def test_the_bound_of_peaks_is_not_set_beside_an_overbooked_run():
    records = [*parallel(l1=10), *(ask(f"r{n}", activity=0.25) for n in range(50))]

    def reported(pipe):
        done = shell(f"{pipe} | tscli report --format json", dumps(records))
        return orjson.loads(done.stdout), done.stderr

    assert bound(records)["blocking"] == 0.8
    assert bound(tscli.simulate(records, overbook=0.01))["blocking"] == 0.2
    assert (
        b"does not hold under --overbook"
        in reported("tscli bound | tscli embed exact --overbook .01")[1]
    )
    assert (
        b"not hold" not in reported("tscli bound --overbook .5 | tscli simulate --overbook .01")[1]
    )


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("seed", range(3))
def test_no_run_beats_the_bound(seed, terms):
    trace = tscli.simulate(promising(seed), **terms)
    decisions = [record["decision"] for record in trace if record["type"] == "request"]
    blocked = sum(decision["status"] != "accepted" for decision in decisions)
    assert 0 < bound(trace, rounds=10)["blocking"] <= blocked / len(decisions)


def test_advice_finds_the_trust_that_a_backup_needs():
    """Only a backup would go through c. It pays for both of its links."""
    advice = advise([*network(), *({**r, "protect": "link"} for r in requests(2))])
    first = advice["missing"][0]
    assert (first["operators"], first["admitted"], first["blocking"].mean) == (["b", "c"], 1, -1)
    assert [first["revenue"][name].mean for name in "ac"] == [2 * (1 + 2), 2 * 5]


def test_advice_keeps_the_terms():
    idle = [{**request, "activity": 0.01} for request in requests(4)]
    assert advise([*network(), *idle])["missing"][0]["blocking"].mean == -0.5
    advice = advise([*network(), {"type": "terms", "overbook": 0.1}, *idle])
    assert advice["blocking"].mean == 0


def test_an_overbooked_episode_is_the_run_of_its_agent():
    records, options = promising(0, protect=[None]), {"overbook": 0.2, "pricing": "kleinrock"}
    routes, *_ = play(make(records, k=3, **options), erratic)
    method = f"{Erratic.__module__}:Erratic"
    assert routes == routes_in(tscli.simulate(records, method=method, **options))
    assert routes != routes_in(tscli.simulate(records, method=method, pricing="kleinrock"))


def test_the_environment_refuses_protection_and_an_agent_gets_it():
    records = [*parallel(l1=1, l2=1), ask("r", protect="link")]
    with refused("request 'r' has `protect`"):
        make(records)
    kinds = [{"id": "A", "bandwidth": [1, 1], "protect": "node"}]
    workload = {"type": "workload", "slice_types": kinds, "sources": ["s"], "targets": ["t"]}
    drawn = [*records[:-1], workload | {"rate": 1}]
    with refused("train with protect='none'"):
        make(drawn)
    assert len(play(make(drawn, protect="none", count=3))[0]) == 3
    trace = tscli.simulate(records, method=f"{__name__}:First")
    assert "backup" in next(r for r in trace if r["type"] == "request")["decision"]


class First(Erratic):
    needs_pricing = "static"

    def act(self, observation, mask):
        return 0
