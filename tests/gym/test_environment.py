"""The environment runs what `simulate` runs, and keeps Gymnasium's conventions."""

import re
import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import tscli
from tests import tiny
from tests.analysis.verify.test_graphs import LONE, NETWORK, graph
from tests.gym.runs import ID, V1, congested, disrupted, erratic, make, play, routes_in

SHORT = {"pricing": "kleinrock", "rate": 12, "count": 12}


def requests_of(env, seed=None):
    env.reset(seed=seed)
    return env.choice.request.services


@pytest.mark.parametrize(
    "options",
    [
        {"pricing": "kleinrock", "rate": 12, "horizon": 15},
        {"rate": 12, "count": 40, "services": "2:3", "arrivals": "continuous", "k": 2},
    ],
)
def test_action_0_gives_the_run_of_simulate(options):
    routes, _, rewards = play(make(congested(), **options), seed=7)
    assert routes == routes_in(tscli.simulate(congested(), seed=7, **options))
    assert 0 < sum(rewards) == sum(map(bool, routes.values())) < len(routes)


def test_action_0_gives_the_run_of_simulate_through_outages_and_its_revenue():
    """Some slices never leave, some are restored and some are dropped."""
    kinds = set()
    for seed in range(12):
        records = disrupted(seed)
        trace = tscli.simulate(records, pricing="kleinrock")
        routes, _, rewards = play(make(records, pricing="kleinrock", reward="revenue"))
        assert routes == routes_in(trace)
        assert sum(rewards) == pytest.approx(tscli.summary(trace)["revenue"], rel=1e-5)
        kinds |= {record["type"] for record in trace}
    assert {"move", "drop"} <= kinds


def test_traffic_is_drawn_around_outages_that_come_without_requests():
    hosts = [record["id"] for record in congested() if record.get("vnfs")]
    records = [*congested(), {"type": "outage", "id": "x", "time": 1, "nodes": hosts}]
    env = make(records, horizon=3)
    for seed in (1, 2):
        routes = play(env, seed=seed)[0]
        assert routes == routes_in(tscli.simulate(records, horizon=3, seed=seed))
        assert any(routes.values()) and not all(routes.values())


def test_stored_decisions_are_load_and_no_steps_unless_redone():
    records = tiny.instance(3, requests=24, chords=8)
    saved = tscli.simulate(records[:-12], method="random")
    saved = [r for r in saved if r["type"] not in ("departure", "utilisation")] + records[-12:]
    assert any(routes_in(saved[:-12]).values())
    assert [*play(make(saved))[0].items()] == [*routes_in(tscli.simulate(saved)).items()][12:]
    assert play(make(saved, redo=True))[0] == routes_in(tscli.simulate(records))


def test_actions_are_distinct_valid_embeddings_in_order_of_cost():
    """There is one whenever brute force finds one, whatever the earlier actions were."""
    counts = set()
    for seed in range(12):
        env = make(tiny.instance(seed, requests=16, chords=8), pricing="kleinrock")

        def act(observation, mask, env=env):
            request, state, embeddings, _ = env.choice
            costs = [tscli.cost(request, routes, state) for routes in embeddings]
            assert all(tscli.fits(request, routes, state) for routes in embeddings)
            assert costs == pytest.approx(sorted(costs))
            assert embeddings[:1] == tuple(filter(None, [tscli.optimum(request, state)]))
            assert mask.tolist() == [n < len(set(embeddings)) for n in range(4)] + [True]
            counts.add(len(embeddings))
            return erratic(observation, mask)

        play(env, act)
    assert counts == {0, 1, 2, 3, 4}


def test_a_masked_action_rejects():
    env = make(tiny.instance(1, requests=16))
    routes, _, rewards = play(env, lambda observation, mask: min(mask.sum() - 1, 4))
    assert not any(routes.values()) and not any(rewards)


def test_gymnasiums_checker_finds_nothing():
    envs = [make(disrupted(0), reward="revenue"), make(congested(), **SHORT)]
    with warnings.catch_warnings(action="error"):
        warnings.filterwarnings("ignore", ".*Admission-v0 is out of date")
        for env in (*envs, gymnasium.make(V1, records=congested(), **SHORT)):
            check_env(env)


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_vector_environments_give_each_seeds_run_and_then_start_anew(mode):
    envs = gymnasium.make_vec(ID, 2, mode, records=congested(), **SHORT)
    seen = [envs.reset(seed=5)[0]]
    for _ in range(SHORT["count"] + 1):
        observations, _, _, _, info = envs.step(np.zeros(2, int))
        assert (info["action_mask"] == np.array(envs.call("action_masks"))).all()
        seen.append(observations)
    envs.close()
    alone = make(congested(), **SHORT)
    for number, seed in enumerate((5, 6)):
        assert (np.array(seen)[:-2, number] == play(alone, seed=seed)[1]).all()
        assert (seen[-1][number] == alone.reset()[0]).all()


def test_each_episode_has_other_traffic_and_names_its_seed():
    env, twin = make(congested(), seed=4, **SHORT), make(congested(), **SHORT)
    assert requests_of(env) == requests_of(twin, 4) != requests_of(twin, 5)
    seed = env.reset()[1]["seed"]
    assert env.choice.request.services == requests_of(twin, seed) != requests_of(twin, 4)


def test_a_run_without_requests_ends_at_its_first_step():
    env = make(congested(), rate=1e-6, horizon=1)
    assert env.reset(seed=0)[1]["action_mask"].tolist() == [0, 0, 0, 0, 1]
    assert env.step(0)[1:3] == (0, True)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)


def test_records_may_be_a_file_and_faults_name_their_line(tmp_path):
    records = tscli.simulate(tiny.instance(3, chords=8)) + tiny.instance(3, 40, chords=8)[-1:]
    records = [r for r in records if r["type"] not in ("departure", "utilisation")]
    kept = next(r for r in records if r.get("decision", {}).get("cost"))
    kept["services"][0]["bandwidth"] = 1000
    tscli.write(records, tmp_path / "saved.jsonl")
    with pytest.raises(tscli.Fault, match=rf"saved.jsonl:{records.index(kept) + 2}: .* be kept"):
        make(tmp_path / "saved.jsonl").reset()


@pytest.mark.parametrize(
    "options, words",
    [
        ({"method": "pl"}, "takes no method='pl': the learner is the method"),
        ({"batch": True}, "a step decides one request"),
        ({"moves": 1}, "moves no other"),
        ({"rent_limit": 9}, "by action k"),
        ({"independent": True}, "holds its resources"),
        ({"strategy": "shortest"}, "always spread"),
        ({"rewards": "revenue"}, "did you mean 'reward'?"),
        ({"reward": "revenu"}, "did you mean 'revenue'?"),
        ({"pricing": "kleinrok"}, "did you mean 'kleinrock'?"),
        ({"k": 0}, "give at least 1"),
    ],
)
def test_options_that_make_no_sense_are_refused_at_once(options, words):
    with pytest.raises(tscli.Fault, match=re.escape(words)):
        make(tiny.instance(0), **options)


def test_records_with_nothing_to_decide_are_refused_at_once():
    with pytest.raises(tscli.Fault, match="no workload"):
        make(tiny.instance(0, requests=0))
    with pytest.raises(tscli.Fault, match="redo=True"):
        make(tscli.simulate(tiny.instance(0)), method="exact", batch=False)


@pytest.mark.parametrize("action", [-1, 5, 0.0, None, [0]])
def test_what_is_no_action_is_refused_and_changes_nothing(action):
    env = make(tiny.instance(0))
    env.reset()
    with pytest.raises(tscli.Fault, match="from 0 to 4"):
        env.step(action)
    assert env.choice.request.id == "r0"


def test_an_undirected_link_is_offered_either_way_until_it_is_full():
    ways = "qp", "pq", "qp"
    asked = [graph({}, (*ends, "pq"), bandwidth=4, id=str(n)) for n, ends in enumerate(ways)]
    assert play(make([*NETWORK, *asked], redo=True))[2] == [1, 1, 0]


def test_a_graph_is_refused():
    with pytest.raises(tscli.Fault, match="has functions, which a learner cannot place"):
        make([*NETWORK, LONE], redo=True).reset()
    with pytest.raises(tscli.Fault, match="has functions, which a learner cannot place"):
        tscli.simulate([*NETWORK, LONE], redo=True, method="tscli.gym:Agent")
