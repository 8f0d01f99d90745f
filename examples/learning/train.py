"""Train the policy of learned.py by natural policy gradient, starting from random choices."""

import argparse

import gymnasium
import learned
import numpy as np
from scipy.special import rel_entr

import tscli

FIRST_SEED = 100
"""Each round has a network and traffic of its own. judge.toml uses seeds below 100."""

PLAYS = 4
"""Episodes on the same traffic. They are compared, so that the luck of the traffic cancels."""

DISCOUNT = 0.995
"""A slice stays for about 60 requests, so what it displaces shows within a few times that."""

STEP = 0.1
"""How far the first round may move the policy, as a Kullback-Leibler divergence."""


def chances(features, masks, weights):
    """The probability of each action: a softmax of the scores of those that are allowed."""
    scores = np.where(masks, features @ weights, -np.inf)
    odds = np.exp(scores - scores.max(-1, keepdims=True))
    return odds / odds.sum(-1, keepdims=True)


def play(env, seed, weights, rng):
    """The features, mask, action and reward of each step of an episode."""
    steps, is_over = [], False
    observation, _ = env.reset(seed=seed)
    while not is_over:
        features, mask = learned.features_of(observation), env.action_masks()
        action = rng.choice(len(mask), p=chances(features, mask, weights))
        observation, reward, terminated, truncated, _ = env.step(action)
        is_over = terminated or truncated
        steps.append((features, mask, action, reward))
    return [np.array(column) for column in zip(*steps, strict=True)]


def advantages(rewards):
    """How much more each play earned than the mean play, from each step on."""
    gains = rewards - rewards.mean(0)
    for step in reversed(range(gains.shape[1] - 1)):
        gains[:, step] += DISCOUNT * gains[:, step + 1]
    return gains


def improved(weights, features, masks, actions, gains, divergence):
    """A step along the natural gradient, shortened until the policy moves by `divergence`."""
    before = chances(features, masks, weights)
    gradients = features[range(len(actions)), actions] - np.einsum("sa,saf->sf", before, features)
    fisher = gradients.T @ gradients / len(gains) + 1e-4 * np.eye(len(weights))
    step = np.linalg.solve(fisher, gradients.T @ gains / len(gains))
    step *= np.sqrt(2 * divergence / (step @ fisher @ step + 1e-30))
    while rel_entr(chances(features, masks, weights + step), before).sum(1).mean() > divergence:
        step *= 0.8
    return weights + step


def train(rounds, horizon):
    weights, rng = np.zeros(learned.SHARED + learned.EACH), np.random.default_rng(0)
    for number in range(rounds):
        seed = FIRST_SEED + number
        env = gymnasium.make(
            "tscli.gym:tscli/Admission-v1",
            records=tscli.build(congestion="both", seed=seed),
            k=learned.K,
            pricing=learned.PRICING,
            rate=6,
            horizon=horizon,
        )
        *steps, rewards = zip(*(play(env, seed, weights, rng) for _ in range(PLAYS)), strict=True)
        gains, divergence = advantages(np.array(rewards)).ravel(), STEP * (1 - number / rounds)
        weights = improved(weights, *map(np.concatenate, steps), gains, divergence)
        print(f"round {number + 1}: blocking {1 - np.mean(rewards):.3f}", flush=True)
    return weights


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=16)
    parser.add_argument("--horizon", type=float, default=200)
    arguments = parser.parse_args()
    learned.WEIGHTS.parent.mkdir(exist_ok=True)
    np.save(learned.WEIGHTS, train(arguments.rounds, arguments.horizon))
