"""Admission as a Gymnasium environment, and trained policies as methods.

docs/tasks/learning.md describes both.
"""

from importlib.util import find_spec

from tscli.gym.agent import Agent
from tscli.gym.observation import FEATURES

__all__ = ["FEATURES", "Agent"]

if find_spec("gymnasium"):  # A trained agent runs without it.
    import gymnasium

    # Any wrapper would hide `action_masks`, and the environment checks the order of calls itself.
    for version in (0, 1):
        gymnasium.register(
            f"tscli/Admission-v{version}",
            "tscli.gym.environment:AdmissionEnv",
            order_enforce=False,
            disable_env_checker=True,
            kwargs={"truncates": True} if version else {},
        )
