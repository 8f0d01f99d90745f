"""The Gymnasium environment: an episode is a run, and a step decides one request."""

import copy
import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

import gymnasium
import numpy as np

from tscli.artifacts import reader
from tscli.artifacts.stream import TIMED_TYPES, Stream, time_of
from tscli.embed.policy import Policy
from tscli.faults import Exit, Fault, nearest
from tscli.gym.choices import Choice
from tscli.gym.episode import Entry, Episode, Setting
from tscli.gym.observation import Observation, size
from tscli.model.events import Drop, Slice
from tscli.model.types import Flags, Record
from tscli.simulation.admission import Admitter
from tscli.simulation.run_options import Admission, run_settings
from tscli.simulation.simulate import draws_run
from tscli.workload.draw import events_or_run, workload_of
from tscli.workload.traffic_options import Traffic

DRAWN_SEEDS = (2**32, 2**53)
"""An episode that is given no seed never meets the small seeds that policies are judged on."""

REWARDS = ("admission", "revenue")

TAKEN = (
    *("reward", "k", "pricing", "time_limit", "solver", "plain", "redo", "overbook"),
    *Traffic.names(),
)
"""Any other option of `simulate` must keep its default."""

WHY_NOT = {
    "method": "the learner is the method, and action 0 is what exact chooses",
    "rent_limit": "declining is the learner's choice, by action k",
    "batch": "a step decides one request",
    "moves": "an action embeds one slice and moves no other",
    "share_backups": "an action chooses no backup",
    "independent": "an admitted slice holds its resources",
    "timings": "an episode writes no trace",
}
OTHERWISE = "the actions are always spread from the optimum at current prices"

Info = dict[str, Any]


class AdmissionEnv(gymnasium.Env[Observation, np.int64]):
    """Actions 0 to k - 1 admit the request on an embedding. Action k and masked actions reject."""

    def __init__(
        self,
        records: Iterable[Record] | str | PathLike[str],
        *,
        reward: str = "admission",
        truncates: bool = False,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        """With `truncates`, as in Admission-v1, the end of drawn traffic is a time limit.

        Nothing is rendered, but learning libraries pass a `render_mode` all the same.
        """
        _check(reward, options)
        policy, traffic, admission = run_settings(options)
        self._reward_kind = reward
        self._first_seed = traffic.seed if "seed" in options else None
        stream = _stream_of(records)
        admitter = Admitter(stream, policy, admission)
        workload = workload_of(stream) if draws_run(stream) else None
        events = stream.events() if workload else events_or_run(stream, traffic)
        own = [Entry(stream.place, record) for record in events]
        if not workload and not any(admitter.is_open(entry.record) for entry in own):
            remedy = "add some with `tscli requests gen`, or give redo=True to decide them again"
            raise Fault("no request of these records is without a decision", remedy, Exit.EMPTY)
        self._setting = Setting(stream, own, workload, policy, traffic, admission, truncates)
        _refuse_protected(self._setting, admitter)
        times = [time_of(entry.record) for entry in own if entry.record["type"] in TIMED_TYPES]
        self._end = max(times, default=math.inf)
        self._episode: Episode | None = None
        self.action_space = gymnasium.spaces.Discrete(policy.k + 1)
        self.observation_space = gymnasium.spaces.Box(0, 1, (size(policy.k),), np.float32)

    @property
    def choice(self) -> Choice | None:
        """What the latest observation shows; None before the first, and if it shows no request."""
        return self._episode.choice if self._episode else None

    def action_masks(self) -> Flags:
        """Which actions are allowed now."""
        return self._setting.chooser.mask(self.choice)

    def reset(
        self, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        """Start on the traffic of `simulate --seed`, or again on the records' own requests."""
        if options:
            raise Fault("reset takes no options", "give them to gymnasium.make", Exit.USAGE)
        seed, self._first_seed = self._first_seed if seed is None else seed, None
        super().reset(seed=seed)
        if seed is None:
            seed = int(self.np_random.integers(*DRAWN_SEEDS))
        self._episode = episode = Episode(self._setting, seed)
        return episode.observer(episode.choice), self._info(seed=seed)

    def step(self, action: np.int64) -> tuple[Observation, float, bool, bool, Info]:
        if (episode := self._episode) is None or episode.terminated or episode.truncated:
            raise gymnasium.error.ResetNeeded("no episode is running; call reset first")
        held, drops = episode.step(self._setting.chooser.chosen(episode.choice, action))
        observation, reward = episode.observer(episode.choice), self._reward(held, drops)
        info = self._info(accepted=held is not None, dropped=len(drops))
        return observation, reward, episode.terminated, episode.truncated, info

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """The `spec` is shared, since it holds all the records."""
        memo[id(self)] = twin = object.__new__(type(self))
        memo[id(self.spec)] = self.spec
        vars(twin).update(copy.deepcopy(vars(self), memo))
        return twin

    def __getstate__(self) -> dict[str, Any]:
        """The `spec` may hold a spent iterator of records, which no pickle can."""
        spec, setting = self.spec, self._setting
        if spec is None or not isinstance(spec.kwargs.get("records"), Iterator):
            return vars(self)
        records = [*setting.stream.network_records, *(entry.record for entry in setting.own)]
        return vars(self) | {"spec": replace(spec, kwargs=spec.kwargs | {"records": records})}

    def _info(self, **more: Any) -> Info:
        # `Discrete.sample` takes a mask of int8 only.
        return {"action_mask": self.action_masks().astype(np.int8), **more}

    def _reward(self, held: Slice | None, drops: list[Drop]) -> float:
        if self._reward_kind == "admission":
            return float(held is not None)
        earned = self._revenue(held, held.request.arrival) if held else 0.0
        return earned - sum(self._revenue(drop.slice, drop.time) for drop in drops)

    def _revenue(self, held: Slice, start: float) -> float:
        """What a slice earns from `start` on. One that never leaves earns until the run ends."""
        departure = held.request.departure
        end = departure if departure < math.inf else self._end
        asked, _ = held.asked_and_taken(self._setting.stream.network)
        return asked * (end - start)


def _refuse_protected(setting: Setting, admitter: Admitter) -> None:
    cause, remedy = "an action chooses no backup", "`simulate` runs an Agent with backups"
    for place, record, _ in setting.own:
        if "protect" in record and admitter.is_open(record):
            cause = f"request {record['id']!r} has `protect`, and {cause}"
            raise Fault(cause, f"leave that out to train; {remedy}", Exit.USAGE, place)
    for kind in setting.workload["slice_types"] if setting.workload else ():
        own = None if setting.traffic.graph else kind.get("protect")
        if (setting.traffic.protect or own or "none") != "none":
            cause = f"slices of type {kind['id']!r} are protected, and {cause}"
            raise Fault(cause, f"train with protect='none'; {remedy}", Exit.USAGE)


def _check(reward: str, options: Info) -> None:
    """Take only those options of `simulate` that leave the deciding to the learner."""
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


def _stream_of(records: Iterable[Record] | str | PathLike[str]) -> Stream:
    if isinstance(records, str | PathLike):
        return reader.read([Path(records)])
    return reader.checked(records)
