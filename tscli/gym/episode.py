"""One run of the engine, paused at each open request, and what all such runs start from."""

import copy
import heapq
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, tee
from typing import Any, NamedTuple, Self

from tscli.artifacts.stream import Stream, time_of
from tscli.embed.policy import Policy
from tscli.gym.choices import Choice, Chooser
from tscli.gym.observation import Observer
from tscli.model.events import Drop, Slice
from tscli.model.request import Embedding, Request
from tscli.model.types import Record
from tscli.simulation.admission import Admitter
from tscli.simulation.run_options import Admission
from tscli.workload.draw import draw
from tscli.workload.traffic_options import Traffic


class Entry(NamedTuple):
    place: str
    record: Record
    is_beyond: bool = False
    """Whether it is the first request after the horizon, which is shown and never decided."""


@dataclass(frozen=True)
class Setting:
    """What no episode changes, so copies of an environment share it."""

    stream: Stream
    """Its events have been read, and are in `own`."""
    own: list[Entry]
    workload: Record | None
    """If the requests are drawn."""
    policy: Policy
    traffic: Traffic
    admission: Admission
    truncates: bool

    @cached_property
    def chooser(self) -> Chooser:
        return Chooser(self.policy)

    def entries(self, seed: int) -> Iterator[Entry]:
        if not self.workload:
            return iter(self.own)
        drawn = self._drawn(self.workload, replace(self.traffic, seed=seed))
        return heapq.merge(self.own, drawn, key=lambda entry: time_of(entry.record))

    def _drawn(self, workload: Record, traffic: Traffic) -> Iterator[Entry]:
        network, count = self.stream.network, 0
        for record in draw(workload, network, traffic):
            count += 1
            yield Entry("", record)
        if self.truncates:
            longer = draw(workload, network, replace(traffic, horizon=None, count=count + 1))
            yield from (Entry("", record, True) for record in islice(longer, count, None))

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        options = self.policy, self.traffic, self.admission, self.truncates
        return _setting, (self.stream.network_records, self.own, self.workload, *options)


def _setting(network: list[Record], *others: Any) -> Setting:
    return Setting(Stream.of(network), *others)


class Episode:
    """The admission loop does all but choose: stored decisions, outages, trust, restoration."""

    def __init__(self, setting: Setting, seed: int) -> None:
        self._setting, self._seed = setting, seed
        self._admitter = Admitter(setting.stream, setting.policy, setting.admission)
        self._entries = setting.entries(seed)
        self._admitted: dict[str, Embedding] = {}
        self._steps = 0
        self._open: Entry | None = None
        self.observer = Observer(setting.stream.network, setting.policy.k)
        self._run_on()
        self._choice = self._offer()

    @property
    def choice(self) -> Choice | None:
        """The request to decide or, once the episode is truncated, the one that would be next."""
        return self._choice if self._steps or not self._is_beyond else None

    @property
    def terminated(self) -> bool:
        return self._steps > 0 and self._open is None

    @property
    def truncated(self) -> bool:
        return self._steps > 0 and self._is_beyond

    @property
    def _is_beyond(self) -> bool:
        return self._open is not None and self._open.is_beyond

    def step(self, embedding: Embedding | None) -> tuple[Slice | None, list[Drop]]:
        """Admit the request on `embedding`, or reject it, and run to the next.

        Returns its slice, and the drops on the way of slices that were admitted here.
        """
        held, drops = self._decide(self.choice.request if self.choice else None, embedding)
        self._choice = self._offer()
        return held, drops

    def _decide(
        self, request: Request | None, embedding: Embedding | None
    ) -> tuple[Slice | None, list[Drop]]:
        """Without a request, the run had none before its end, and stays where it is."""
        self._steps += 1
        if request is None:
            return None, []
        held = None
        if embedding:
            self._admitted[request.id] = embedding
            held = self._admitter.engine.commit(request, embedding)
        return held, self._run_on()

    def _run_on(self) -> list[Drop]:
        drops = [
            event
            for event in self._admitter.events(self._until_open())
            if isinstance(event, Drop) and event.slice.request.id in self._admitted
        ]
        if self._open:
            self._admitter.engine.advance(float(time_of(self._open.record)))
        return drops

    def _until_open(self) -> Iterator[Record]:
        self._open = None
        for entry in self._entries:
            self._setting.stream.place = entry.place
            if self._admitter.is_open(entry.record):
                self._open = entry
                return
            yield entry.record

    def _request(self) -> Request | None:
        engine = self._admitter.engine
        if self._open is None:
            return None
        return engine.conditions.current(Request.of(self._open.record, engine.network))

    def _offer(self) -> Choice | None:
        if (request := self._request()) is None:
            return None
        engine = self._admitter.engine
        state, down = engine.ledger.state_for(request), engine.conditions.down
        return self._setting.chooser.offer(request, state, cut_off=down.has_end_of(request))

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Each request is still drawn once, by whichever copy first comes to it."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        twin._admitter, twin._admitted = self._admitter.copy(), {**self._admitted}
        twin.observer = copy.copy(self.observer)
        self._entries, twin._entries = tee(self._entries)
        if choice := self._choice:
            state = twin._admitter.engine.ledger.state_for(choice.request)
            twin._choice = choice._replace(state=state)
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the decisions so far, and loading it replays them."""
        past = self._steps, self._admitted, self.observer.means
        return type(self), (self._setting, self._seed), past

    def __setstate__(self, past: tuple[int, dict[str, Embedding], Any]) -> None:
        steps, admitted, self.observer.means = past
        for _ in range(steps):
            request = None if self._is_beyond else self._request()
            self._decide(request, admitted.get(request.id) if request else None)
        self._choice = self._offer()
