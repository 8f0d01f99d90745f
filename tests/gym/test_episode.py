"""Copies of the environment, the end of an episode, and what a drop costs."""

import copy
import pickle

import gymnasium
import numpy as np
import pytest

from tests.gym.runs import ID, V1, congested, disrupted, erratic, make
from tests.simulation.links import ask, outage, parallel
from tscli.gym.environment import AdmissionEnv

CLONES = pytest.mark.parametrize(
    "clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))], ids=["copy", "pickle"]
)

CALLS = {"type": "workload", "sources": ["s"], "targets": ["t"], "rate": 2, "holding": 4}
CALLS["slice_types"] = [{"id": "call", "bandwidth": [1, 2], "chain": []}]
CUTS = [outage("l1", time=3, duration=2), outage("l1", "l2", name="y", time=8, duration=1)]
DRAWN = [*parallel(l1=4, l2=5), CALLS, *CUTS]


def settings():
    """Given and drawn traffic, each with outages."""
    yield disrupted(1), {"pricing": "kleinrock"}
    yield DRAWN, {"horizon": 10, "pricing": "linear"}
    yield DRAWN, {"count": 15, "activity": 0.3, "overbook": 0.05}


def rest(env, observation, act=erratic, most=999):
    """All that the remaining steps return, in a form that can be compared."""
    steps = []
    while len(steps) < most and not (steps and any(steps[-1][2:4])):
        observation, *more, info = env.step(act(observation, env.action_masks()))
        steps.append((observation.tolist(), *more, info["action_mask"].tolist(), info["dropped"]))
    return steps


def seen(steps):
    return np.array(steps[-1][0], np.float32)


def first(observation, mask):
    return 0


def mostly_first(observation, mask):
    return erratic(observation, mask) // 3


@CLONES
@pytest.mark.parametrize("name", [ID, V1])
def test_a_copy_goes_on_as_the_original_does_and_apart_from_it(clone, name):
    drops = 0
    for records, options in settings():
        env = gymnasium.make(name, records=records, reward="revenue", **options)
        start = env.reset(seed=3)[0]
        whole = rest(env, start, mostly_first)
        drops += sum(step[-1] for step in whole)
        for done in (0, 1, len(whole) // 2, len(whole) - 1):
            env.reset(seed=3)
            observation = seen(rest(env, start, mostly_first, done)) if done else start
            early, late, other = clone(env), clone(clone(env)), clone(env)
            rest(other, observation, lambda observation, mask: 4)
            assert rest(early, observation, mostly_first) == whole[done:]
            assert rest(env, observation, mostly_first) == whole[done:]
            assert rest(late, observation, mostly_first) == whole[done:]
        ended = clone(env)
        assert ended.action_masks().tolist() == whole[-1][4]
        with pytest.raises(gymnasium.error.ResetNeeded):
            ended.step(0)
        assert ended.reset()[1]["seed"] == env.reset()[1]["seed"]
    assert drops


@CLONES
def test_a_copy_made_before_reset_has_the_same_first_seed(clone):
    env = make((record for record in DRAWN), horizon=10, seed=5)
    twin = clone(env)
    assert rest(twin, twin.reset()[0]) == rest(env, env.reset()[0])


@CLONES
def test_the_state_that_a_copy_shows_is_its_own(clone):
    env = make([*parallel(l=3), ask("a"), ask("b")])
    env.reset()
    twin = clone(env)
    env.step(0)
    assert (twin.choice.state.residual[0], env.choice.state.residual[0]) == (3, 2)


def test_a_deep_copy_shares_the_network_and_the_records():
    env = make(congested(), count=3)
    env.reset(seed=0)
    twin = copy.deepcopy(env)
    assert twin.choice.state.network is env.choice.state.network and twin.spec is env.spec


@pytest.mark.parametrize("end", [{"horizon": 7.5}, {"horizon": 2.5}, {"count": 9}], ids=str)
def test_v1_ends_on_the_step_that_a_longer_episode_takes(end):
    """So its last observation, mask and reward are real, and later outages cost nothing."""
    envs = [gymnasium.make(V1, records=DRAWN, reward="revenue", **e) for e in (end, {"count": 40})]
    (*short, last), longer = (rest(env, env.reset(seed=1)[0], first) for env in envs)
    assert short == longer[: len(short)] and last[2:4] == (False, True) and any(last[0])
    assert (*last[:3], False, *last[4:]) == longer[len(short)]


def test_v0_and_the_plain_class_take_the_same_steps_and_then_terminate():
    envs = [gymnasium.make(name, records=DRAWN, horizon=12) for name in (V1, ID)]
    envs.append(AdmissionEnv(DRAWN, horizon=12))
    new, old, plain = (rest(env, env.reset(seed=1)[0]) for env in envs)
    assert old == plain and old[:-1] == new[:-1] and old[-1][1] == new[-1][1]
    assert old[-1][2:4] == (True, False) and not any(old[-1][0]) and envs[1].choice is None


def test_v1_terminates_where_the_given_requests_end():
    env = gymnasium.make(V1, records=[*parallel(l=3), ask("a")])
    ((observation, *ending, _, _),) = rest(env, env.reset()[0], first)
    assert ending == [1, True, False] and not any(observation)


@CLONES
def test_v1_admits_nothing_after_the_horizon_even_if_nothing_came_before(clone):
    env = gymnasium.make(V1, records=DRAWN, rate=1e-6, horizon=1)
    observation, _ = env.reset(seed=0)
    assert env.choice is None and not observation.any()
    ((observation, *ending, _, _),) = rest(clone(env), observation, first)
    assert ending == [0, False, True] and any(observation)


@pytest.mark.parametrize(("reward", "earned"), [("revenue", [20 - 12, 0]), ("admission", [1, 0])])
def test_a_drop_is_told_and_takes_back_the_rest_of_the_stay(reward, earned):
    """A slice of 2 that would stay for 10 is cut after 4. The stored one is not the learner's."""
    events = [ask("kept", on="l", holding=10), ask("a", 2, holding=10), outage("l", time=4)]
    events[0]["decision"]["cost"] = 1
    env = make([*parallel(l=3), *events, ask("b", arrival=5)], reward=reward)
    steps = rest(env, env.reset()[0], first)
    assert [step[1] for step in steps] == earned and [step[-1] for step in steps] == [1, 0]
