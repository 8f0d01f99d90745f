"""Train a policy of learned.py by natural policy gradient, starting from random choices."""

import argparse

import gymnasium
import learned
import numpy as np

import tscli

SEEDS = range(100, 104)
"""Of the networks, and of the first episode on each. judge.toml uses seeds below 100."""

DISCOUNT, TRACE = 0.99, 0.97
"""A slice stays for about 60 requests, so what it displaces shows within a few times that."""

STEP = 0.2
"""How far the first update moves the policy, as a Kullback-Leibler divergence."""


def play(env, agent, weights, rng):
    """For each step of an episode: what the critic sees, the policy's gradient, and the reward."""
    steps, is_over = [], False
    observation, _ = env.reset()
    while not is_over:
        features = agent.features(observation)
        scores = np.where(env.action_masks(), features @ weights, -np.inf)
        odds = np.exp(scores - scores.max())
        action = np.argmax(scores + rng.gumbel(size=len(scores)))  # A draw by those odds.
        gradient = features[action] - odds @ features / odds.sum()
        observation, reward, is_over, _, _ = env.step(action)
        steps.append((features[0] + features[-1], gradient, reward))
    return [np.array(column) for column in zip(*steps, strict=True)]


def ahead(values, discount):
    """The discounted sum of the values from each step on."""
    sums = np.zeros(len(values) + 1)
    for step in reversed(range(len(values))):
        sums[step] = values[step] + discount * sums[step + 1]
    return sums[:-1]


def advantages(seen, rewards):
    """How much better each step went than a linear critic expected."""
    seen, rewards = np.c_[seen, np.ones(len(seen))], rewards - rewards.mean()
    values = seen @ np.linalg.lstsq(seen, ahead(rewards, DISCOUNT))[0]
    return ahead(rewards + DISCOUNT * np.r_[values[1:], 0] - values, DISCOUNT * TRACE)


def train(agent, rounds, horizon):
    envs = [
        gymnasium.make(
            "tscli.gym:tscli/Admission-v0",
            records=tscli.build(congestion="both", seed=seed),
            k=agent.k,
            pricing=agent.needs_pricing,
            rate=6,
            horizon=horizon,
            seed=seed,
        )
        for seed in SEEDS
    ]
    weights, rng = np.zeros(learned.SHARED + learned.EACH), np.random.default_rng(0)
    for number in range(rounds):
        episodes = [play(env, agent, weights, rng) for env in envs]
        seen, gradients, rewards = zip(*episodes, strict=True)
        gains = np.concatenate(list(map(advantages, seen, rewards)))
        gradients = np.concatenate(gradients)
        fisher = gradients.T @ gradients / len(gains) + 1e-5 * np.eye(len(weights))
        direction = np.linalg.solve(fisher, gradients.T @ gains / len(gains))
        divergence = STEP * (1 - number / rounds) ** 2
        weights += direction * np.sqrt(2 * divergence / (direction @ fisher @ direction))
        print(f"round {number + 1}: blocking {1 - np.concatenate(rewards).mean():.3f}", flush=True)
    return weights


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("agent", choices=["Informed", "Blind"])
    parser.add_argument("--rounds", type=int, default=20)
    parser.add_argument("--horizon", type=float, default=200)
    arguments = parser.parse_args()
    agent = getattr(learned, arguments.agent)
    learned.OUT.mkdir(exist_ok=True)
    np.save(agent.reads_files[0], train(agent, arguments.rounds, arguments.horizon))
