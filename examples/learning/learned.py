"""A linear policy, as methods that run what train.py has saved."""

from pathlib import Path

import numpy as np

from tscli.gym import FEATURES, Agent

OUT = Path(__file__).parent / "out"
SHARED = len(FEATURES["request"]) + len(FEATURES["network"])
EACH = len(FEATURES["action"])


class Informed(Agent):
    """Scores each action by its features, and takes the best. It knows holding times."""

    k, needs_pricing = 4, "kleinrock"
    reads_files = (OUT / "Informed.npy",)

    def __init__(self):
        self.weights = np.load(self.reads_files[0])

    def act(self, observation, mask):
        return np.where(mask, self.features(observation) @ self.weights, -np.inf).argmax()

    @classmethod
    def features(cls, observation):
        """A row for each action: an embedding's features, or those of the request and network."""
        rows = np.zeros((cls.k + 1, SHARED + EACH))
        rows[: cls.k, SHARED:] = observation[SHARED:].reshape(cls.k, EACH)
        rows[cls.k, :SHARED] = observation[:SHARED]
        return rows


class Blind(Informed):
    """The same without holding times, which Kleinrock prices do not use either."""

    reads_files = (OUT / "Blind.npy",)

    @classmethod
    def features(cls, observation):
        rows = super().features(observation)
        rows[:, FEATURES["request"].index("holding")] = 0
        return rows
