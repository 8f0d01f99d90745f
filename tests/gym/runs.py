"""Streams, agents and episodes that the tests of the environment share."""

import random
import zlib
from functools import cache

import gymnasium
import numpy as np

import tscli
from tests import tiny
from tscli.gym import Agent

ID = "tscli.gym:tscli/Admission-v0"
V1 = "tscli.gym:tscli/Admission-v1"


@cache
def congested():
    return tscli.build(congestion="both")


def make(records, **options):
    return gymnasium.make(ID, records=records, **options)


def disrupted(seed):
    """A tiny stream of slices with several services, among outages and trust changes."""
    rng, records = random.Random(seed), tiny.instance(seed, requests=24, chords=8)
    changes = [{"type": "trust_change", "trust": "some", "remove": [rng.sample("abcd", 2)]}]
    changes += [{"type": "outage", "duration": 2, "nodes": [f"n{rng.randrange(5)}"]}]
    changes += [{"type": "outage", "duration": 3, "links": [f"l{n}"]} for n in range(4)]
    events = [record for record in records if record["type"] == "request"]
    network = records[: -len(events)]
    events += [{**c, "id": f"x{n}", "time": rng.randint(0, 12)} for n, c in enumerate(changes)]
    return network + sorted(events, key=lambda event: event.get("arrival", event.get("time")))


def play(env, act=lambda observation, mask: 0, seed=None):
    """The routes given to each request or None, the observations, and the rewards."""
    routes, observations, rewards, is_over = {}, [], [], False
    observation, _ = env.reset(seed=seed)
    while not is_over:
        choice, action = env.choice, act(observation, env.action_masks())
        observations.append(observation)
        observation, reward, is_over, is_cut, info = env.step(action)
        assert observation in env.observation_space and not is_cut
        rewards.append(reward)
        routes[choice.request.id] = None
        if info["accepted"]:
            network = choice.state.network
            routes[choice.request.id] = [r.record(network) for r in choice.embeddings[action]]
    return routes, np.array(observations), rewards


def routes_in(trace):
    """The same routes, from the decisions of a trace."""
    return {
        record["id"]: [
            {"hosts": service["hosts"], "segments": service["segments"]}
            for service in record["decision"].get("services", ())
        ]
        or None
        for record in trace
        if record["type"] == "request"
    }


def erratic(observation, mask):
    """Any action, masked or not, by a hash in which every bit of the observation counts."""
    return zlib.crc32(observation.tobytes() + mask.tobytes()) % len(mask)


class Erratic(Agent):
    k, needs_pricing = 3, "kleinrock"

    def act(self, observation, mask):
        return erratic(observation, mask)


class Lost(Agent):
    def act(self, observation, mask):
        return 0.5
