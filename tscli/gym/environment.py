"""The Gymnasium environment: an episode is a run, and a step decides one request."""

import heapq
import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

from tscli.artifacts import reader
from tscli.artifacts.stream import TIMED_TYPES, Stream, time_of
from tscli.embed.policy import Policy
from tscli.faults import Exit, Fault, nearest
from tscli.gym.choices import Choice, Chooser
from tscli.gym.observation import Observation, Observer, size
from tscli.model.events import Drop, Slice
from tscli.model.request import Embedding, Request
from tscli.model.types import Flags, Record
from tscli.simulation.admission import Admitter
from tscli.simulation.run_options import Admission, run_settings
from tscli.simulation.simulate import draws_run
from tscli.workload.draw import draw, events_or_run, workload_of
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
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        """Nothing is rendered, but learning libraries pass a `render_mode` all the same."""
        _check(reward, options)
        self._policy, self._traffic, self._admission = run_settings(options)
        self._reward_kind = reward
        self._first_seed = self._traffic.seed if "seed" in options else None
        self._stream = stream = _stream_of(records)
        admitter = self._admitter()
        self._workload = workload_of(stream) if draws_run(stream) else None
        events = stream.events() if self._workload else events_or_run(stream, self._traffic)
        self._own = [(stream.place, record) for record in events]
        if not self._workload and not any(admitter.is_open(record) for _, record in self._own):
            remedy = "add some with `tscli requests gen`, or give redo=True to decide them again"
            raise Fault("no request of these records is without a decision", remedy, Exit.EMPTY)
        self._refuse_protected(admitter)
        times = [time_of(record) for _, record in self._own if record["type"] in TIMED_TYPES]
        self._end = max(times, default=math.inf)
        self._chooser = Chooser(self._policy)
        self._episode: _Episode | None = None
        self.action_space = gymnasium.spaces.Discrete(self._policy.k + 1)
        self.observation_space = gymnasium.spaces.Box(0, 1, (size(self._policy.k),), np.float32)

    @property
    def choice(self) -> Choice | None:
        """What the next action decides; None outside an episode."""
        return self._episode.choice if self._episode else None

    def action_masks(self) -> Flags:
        """Which actions are allowed now."""
        return self._chooser.mask(self.choice)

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
        self._episode = _Episode(self._admitter(), self._chooser, self._records(seed))
        self._observer = Observer(self._stream.network, self._policy.k)
        return self._observer(self.choice), self._info(seed=seed)

    def step(self, action: np.int64) -> tuple[Observation, float, bool, bool, Info]:
        if (episode := self._episode) is None:
            raise gymnasium.error.ResetNeeded("no episode is running; call reset first")
        choice, held = episode.choice, None
        if (embedding := self._chooser.chosen(choice, action)) and choice:
            held = episode.admit(choice.request, embedding)
        drops = episode.go_on()
        if is_over := episode.choice is None:
            self._episode = None
        info = self._info(accepted=held is not None, dropped=len(drops))
        return self._observer(episode.choice), self._reward(held, drops), is_over, False, info

    def _refuse_protected(self, admitter: Admitter) -> None:
        cause, remedy = "an action chooses no backup", "`simulate` runs an Agent with backups"
        for place, record in self._own:
            if "protect" in record and admitter.is_open(record):
                cause = f"request {record['id']!r} has `protect`, and {cause}"
                raise Fault(cause, f"leave that out to train; {remedy}", Exit.USAGE, place)
        for kind in self._workload["slice_types"] if self._workload else ():
            own = None if self._traffic.graph else kind.get("protect")
            if (self._traffic.protect or own or "none") != "none":
                cause = f"slices of type {kind['id']!r} are protected, and {cause}"
                raise Fault(cause, f"train with protect='none'; {remedy}", Exit.USAGE)

    def _admitter(self) -> Admitter:
        return Admitter(self._stream, self._policy, self._admission)

    def _records(self, seed: int) -> Iterator[Record]:
        if not self._workload:
            return self._own_again()
        traffic = replace(self._traffic, seed=seed)
        drawn = draw(self._workload, self._stream.network, traffic)
        return heapq.merge(self._own_again(), drawn, key=time_of)

    def _own_again(self) -> Iterator[Record]:
        for place, record in self._own:
            self._stream.place = place
            yield record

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
        asked, _ = held.asked_and_taken(self._stream.network)
        return asked * (end - start)


class _Episode:
    """One run of the engine, paused at each open request.

    The admission loop does all else: stored decisions, outages, trust changes, restoration.
    """

    def __init__(self, admitter: Admitter, chooser: Chooser, records: Iterable[Record]) -> None:
        self._admitter, self._chooser, self._records = admitter, chooser, iter(records)
        self._open: Record | None = None
        self._admitted: set[str] = set()
        self.choice: Choice | None = None
        """None once the run is over."""
        self.go_on()

    def admit(self, request: Request, embedding: Embedding) -> Slice:
        self._admitted.add(request.id)
        return self._admitter.engine.commit(request, embedding)

    def go_on(self) -> list[Drop]:
        """Run to the next open request. Returns the drops, on the way, of slices from `admit`."""
        drops = [
            event
            for event in self._admitter.events(self._until_open())
            if isinstance(event, Drop) and event.slice.request.id in self._admitted
        ]
        self.choice = self._offer(self._open) if self._open else None
        return drops

    def _until_open(self) -> Iterator[Record]:
        self._open = None
        for record in self._records:
            if self._admitter.is_open(record):
                self._open = record
                return
            yield record

    def _offer(self, record: Record) -> Choice:
        engine = self._admitter.engine
        engine.advance(float(time_of(record)))
        request = engine.conditions.current(Request.of(record, engine.network))
        cut_off = engine.conditions.down.has_end_of(request)
        return self._chooser.offer(request, engine.ledger.state_for(request), cut_off=cut_off)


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
