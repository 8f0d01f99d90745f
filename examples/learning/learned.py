"""A linear policy, and the method that runs it with the weights that train.py has saved."""

from pathlib import Path

import numpy as np

from tscli.gym import FEATURES, Agent

K, PRICING = 4, "kleinrock"
WEIGHTS = Path(__file__).parent / "out" / "weights.npy"
SHARED = len(FEATURES["request"]) + len(FEATURES["network"])
EACH = len(FEATURES["action"])


def features_of(observation):
    """A row for each action: an embedding's own, or for rejecting the request's and network's."""
    rows = np.zeros((K + 1, SHARED + EACH))
    rows[:K, SHARED:] = observation[SHARED:].reshape(K, EACH)
    rows[K, :SHARED] = observation[:SHARED]
    return rows


class Linear(Agent):
    """Scores each allowed action by its features, and takes the best."""

    k, needs_pricing, reads_files = K, PRICING, (WEIGHTS,)

    def __init__(self):
        self.weights = np.load(WEIGHTS)

    def act(self, observation, mask):
        return np.where(mask, features_of(observation) @ self.weights, -np.inf).argmax()
