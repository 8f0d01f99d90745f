"""The environment's options: those of `simulate` that leave the deciding to the learner."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

from tscli.embed.policy import Policy
from tscli.faults import Exit, Fault, nearest
from tscli.simulation.run_options import Admission, run_settings
from tscli.workload.traffic_options import Traffic

REWARDS = ("admission", "revenue")

TAKEN = ("reward", "k", "pricing", "time_limit", "solver", "plain", "redo", *Traffic.names())
"""Any other option of `simulate` must keep its default."""

WHY_NOT = {
    "method": "the learner is the method, and action 0 is what exact chooses",
    "rent_limit": "declining is the learner's choice, by action k",
    "batch": "a step decides one request",
    "moves": "an action embeds one slice and moves no other",
    "independent": "an admitted slice holds its resources",
    "timings": "an episode writes no trace",
}
OTHERWISE = "the actions are always spread from the optimum at current prices"


class Settings(NamedTuple):
    reward: str
    policy: Policy
    traffic: Traffic
    admission: Admission

    @classmethod
    def of(cls, reward: str, options: Mapping[str, Any]) -> "Settings":
        if reward not in REWARDS:
            raise Fault(f"reward cannot be {reward!r}", nearest(str(reward), REWARDS), Exit.USAGE)
        defaults = asdict(Policy()) | asdict(Admission())
        for name in options:
            if name in TAKEN:
                continue
            if name not in defaults:
                raise Fault(f"unknown option {name!r}", nearest(name, TAKEN), Exit.USAGE)
            if (value := options[name]) and value != defaults[name]:
                cause = f"the environment takes no {name}={value!r}: {WHY_NOT.get(name, OTHERWISE)}"
                raise Fault(cause, "leave it out", Exit.USAGE)
        return cls(reward, *run_settings(options))
