"""The one engine: a network's live slices and conditions, stepped through time."""

import copy
import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

from tscli.embed.method import Decision
from tscli.embed.policy import Policy
from tscli.embed.registry import pricing_for
from tscli.faults import Fault
from tscli.model.deadline import Deadline, Undecided, now
from tscli.model.down import Down
from tscli.model.events import (
    Backup,
    Change,
    Departure,
    Disruption,
    Drop,
    Move,
    Outage,
    Repair,
    Slice,
)
from tscli.model.ledger import Ledger
from tscli.model.network import Network, Terms
from tscli.model.parts import LEVELS
from tscli.model.request import Embedding, Request
from tscli.model.state import State
from tscli.model.times import latest
from tscli.options import refuse
from tscli.simulation import restoration
from tscli.simulation.checks import breach
from tscli.simulation.conditions import Conditions
from tscli.simulation.decider import FULL, Decider
from tscli.simulation.protection import Protector, cost_with_backup, in_the_way
from tscli.simulation.room import RoomMaker


class Arrival(NamedTuple):
    """A request has come, and this is what became of it."""

    request: Request
    decision: Decision | None
    """None for a request that a replay found open."""
    slice: Slice | None = None
    """If it was accepted. It is load, unless `independent`."""
    cost: float = 0.0
    independent: bool = False
    seconds: float | None = None
    batch: str | None = None

    @property
    def time(self) -> float:
        return self.request.arrival


Event = Arrival | Departure | Disruption | Repair | Move | Drop | Backup


class Engine:
    """Step it with `advance`, and then `offer` a request or `commit` an embedding of your own.

    After `disrupt`, each slice in `hit` needs a `move` or a `drop`; `restore` gives them all.
    `protect` then seeks backups for the slices that have lost theirs.
    """

    def __init__(
        self,
        network: Network,
        policy: Policy = Policy(),  # noqa: B008 (frozen)
        lp_folder: Path | None = None,
        *,
        timings: bool = False,
        terms: Terms | None = None,
    ) -> None:
        """Without `terms`, both the policy's and the network's hold."""
        self.network, self.policy, self._lp_folder = network, policy, lp_folder
        self._timings = timings
        self.time = 0.0
        self.terms = terms_of(policy, network.terms if terms is None else terms)
        self.ledger = Ledger(network, pricing_for(policy.pricing, network), self.terms)
        self.conditions = Conditions(network)
        self.live: dict[str, Slice] = {}
        """The slices that hold resources, by id."""
        self.hit: dict[str, Slice] = {}
        """The slices that the latest change has hit, and that still await a move or a drop."""
        self.change: Change = Outage("", -math.inf)
        """The latest change."""
        self.repaired: Outage | None = None
        """The outage that ended last."""
        self._ends: list[tuple[float, int, Request | Outage]] = []
        self._order, self._has_backups = count(), False

    @cached_property
    def decider(self) -> Decider:
        """Made on first use, since a replay needs no method."""
        return Decider(self.policy, self.network, self._lp_folder)

    @property
    def state(self) -> State:
        """Residual capacities and prices now, as views that are good until the next step."""
        return self.ledger.state

    @property
    def next_end(self) -> float:
        """When the next slice departs or outage ends; infinite if none ever does."""
        while self._ends and self._was_released(self._ends[0][2]):
            heapq.heappop(self._ends)
        return self._ends[0][0] if self._ends else math.inf

    def copy(self) -> "Engine":
        """An engine that goes its own way from here, with the same method."""
        twin = copy.copy(self)
        twin.ledger, twin.conditions = self.ledger.copy(), self.conditions.copy()
        twin.live, twin.hit, twin._ends = {**self.live}, {**self.hit}, [*self._ends]
        twin.decider = self.decider
        return twin

    def return_to(self, earlier: "Engine") -> None:
        """Undo every step since `earlier` was copied from this engine."""
        vars(self).update(vars(earlier))

    def advance(self, time: float) -> list[Departure | Repair]:
        """Go forward to `time`, ending the stays and outages that are over by then."""
        events: list[Departure | Repair] = []
        ends, limit = self._ends, latest(time)
        while ends and ends[0][0] <= limit:
            end, _, what = heapq.heappop(ends)
            if isinstance(what, Outage):
                self.conditions.end(what)
                self.ledger.close(self.conditions.down.resources)
                self.repaired = what
                events.append(Repair(min(end, time), what))
            elif what.id in self.live and not self._was_released(what):
                events.append(Departure(min(end, time), self.release(what.id)))
        self.time = time
        return events

    def breach(self, request: Request, embedding: Embedding, backup: Embedding = ()) -> str | None:
        """The first rule that an embedding would break now, with the slice's own load freed."""
        return breach(
            request, embedding, backup, self.ledger, self.conditions, self.live.get(request.id)
        )

    def commit(self, request: Request, embedding: Embedding, backup: Embedding = ()) -> Slice:
        """Hold an embedding until the request departs. It is not checked: see `breach`."""
        held = Slice.of(request, embedding, self.network, backup)
        self._admit(held)
        return held

    def release(self, name: str) -> Slice:
        """End a live slice now."""
        held = self.live.pop(name)
        self.ledger.free(held)
        return held

    def offer(self, request: Request, *, independent: bool = False) -> list[Move | Arrival]:
        """Decide a request now by the policy, and commit it unless it is `independent`.

        The last event is its arrival. Any before that are the moves that made room for it.
        """
        decider, request = self.decider, self.conditions.current(request)
        started = now() if self._timings else None
        arrival = self._decided(request, self.ledger, decider.first, independent)
        moves: list[Move] = []
        if self.policy.moves and not independent and _lacks_room(arrival.decision):
            moves, arrival = self._with_moves(request) or (moves, arrival)
        if started is not None:
            arrival = arrival._replace(seconds=now() - started)
        if arrival.slice and not independent:
            self._admit(arrival.slice)
        return [*moves, arrival]

    def offer_batch(self, requests: Sequence[Request]) -> list[Arrival]:
        """Decide requests jointly, all at the prices before the first, and commit them."""
        decider, requests = self.decider, [self.conditions.current(r) for r in requests]
        started, state = now(), self.state
        decisions = decider.batch(requests, state, self.conditions.down)
        seconds = (now() - started) / len(requests) if self._timings else None
        arrivals = [
            self._priced(request, decision, self.ledger, state)._replace(
                seconds=seconds, batch=requests[0].id
            )
            for request, decision in zip(requests, decisions, strict=True)
        ]
        for arrival in arrivals:
            if arrival.slice:
                self._admit(arrival.slice)
        return arrivals

    def disrupt(self, change: Change) -> Disruption:
        """Begin an outage or change trust now. All slices that it hits give up their load."""
        live, breaks = self.live.values(), self.conditions.apply(change)
        hit = list(filter(breaks, live))
        if isinstance(change, Outage) and change in self.conditions.outages:
            self.ledger.close(self.conditions.down.resources)
            self._schedule(change.end, change)
        self.change = change
        self.hit |= {held.request.id: self.release(held.request.id) for held in hit}
        exposed = [held for held in live if held.backup and breaks(held.backup)]
        for held in exposed:
            self.set_backup(held.request.id, ())
        return Disruption(change, tuple(hit), tuple(exposed))

    def restore(self) -> list[Move | Drop | Backup]:
        """Move each slice in `hit` to its backup, else embed it again by the method, or drop it."""
        return self._switch() + [
            self.move(held.request.id, decision.embedding)
            if decision.embedding
            else self.drop(held.request.id, decision.reason or "time_limit")
            for held, decision in self._turns(self.hit.values(), self.conditions)
        ]

    def rehearse(self, change: Change, exposed: Iterable[Slice]) -> list[restoration.Turn]:
        """What `disrupt` and `restore` would decide for each slice hit. Nothing is changed.

        Only `exposed` is searched: it must hold all that `change` hits, in the order of `live`.
        """
        if self._has_backups:  # Then slices that are not hit change too.
            (twin := self.copy()).disrupt(change)
            return [_turn(event) for event in twin.restore() if not isinstance(event, Backup)]
        conditions, ledger = self.conditions.copy(), self.ledger
        hit = list(filter(conditions.apply(change), exposed))
        before = ledger.entries(resource for held in hit for resource in held.load)
        try:
            ledger.close(conditions.down.resources)
            for held in hit:
                ledger.free(held)
            return self._turns(hit, conditions)
        finally:
            ledger.put_back(before)
            ledger.close(self.conditions.down.resources)

    def _switch(self) -> list[Move | Drop | Backup]:
        """The higher levels of protection go first, since this failure may be beyond the others."""
        events: list[Move | Drop | Backup] = []
        ready = [
            h.backup for h in self.hit.values() if h.backup and self.conditions.allows(h.backup)
        ]
        for backup in sorted(ready, key=lambda held: -LEVELS.index(held.request.protect or "link")):
            if (names := in_the_way(backup, self.live, self.ledger)) is not None:
                events += [self.set_backup(name, ()) for name in names]
                events.append(self.move(backup.request.id, backup.embedding))
        return events

    def protect(self, cause: str, after: str | None = None) -> list[Backup]:
        """Seek a backup for each protected slice that has none, the narrowest first.

        A search that was cut short goes on `after` the last slice for which it found one.
        """
        if not self._has_backups:
            return []
        events, live = [], self.live
        names = [n for n, h in live.items() if h.request.protect and (not h.backup or n == after)]
        names.sort(key=lambda name: (live[name].bandwidth, -live[name].request.departure))
        for name in names[names.index(after) + 1 :] if after in names else names:
            held = live[name]
            found, current = None, held._replace(request=self.conditions.current(held.request))
            with self.ledger.without(held), suppress(Undecided):
                found = self._protector(self.ledger).protected(current)
            if found and found.backup:
                events.append(self.set_backup(held.request.id, found.backup.embedding, cause))
        return events

    def set_backup(self, name: str, backup: Embedding, cause: str | None = None) -> Backup:
        """Give a live slice another backup, or none if that is empty. Not checked."""
        before = self.live[name]
        self.live[name] = after = Slice.of(before.request, before.embedding, self.network, backup)
        self.ledger.free(before)
        self.ledger.hold(after)
        return Backup(self.time, before, after, cause or self.change.id)

    def move(self, name: str, embedding: Embedding, cause: str | None = None) -> Move:
        """Give other routes, and no backup, to a slice that was hit or is live. Not checked."""
        restored = name in self.hit
        before = self.hit.pop(name) if restored else self.release(name)
        self.live[name] = after = Slice.of(before.request, embedding, self.network)
        self.ledger.hold(after)
        return Move(self.time, before, after, cause or self.change.id, restored)

    def drop(self, name: str, reason: str) -> Drop:
        """Give up a slice that was hit."""
        return Drop(self.time, self.hit.pop(name), self.change.id, reason)

    def _turns(self, hit: Iterable[Slice], conditions: Conditions) -> list[restoration.Turn]:
        def decide(request: Request, state: State) -> Decision:
            return self.decider.again(conditions.current(request), state, conditions.down)

        def glance(request: Request, state: State) -> Decision:
            return self.decider.glance(conditions.current(request), state, conditions.down)

        return restoration.turns(
            hit, self.ledger, decide, glance if self.decider.can_glance else None
        )

    def _with_moves(self, request: Request) -> tuple[list[Move], Arrival] | None:
        """Make the moves that let the method accept a request, or else change nothing."""
        decider, current = self.decider, self.conditions.restricted
        deadline = Deadline(self.policy.time_limit)
        maker = RoomMaker(
            self.live.values(),
            self.policy.moves or 0,
            lambda request, state: decider.cheapest(current(request), state, deadline),
            lambda request, state: decider.routes(current(request), state, deadline),
        )
        try:
            plan = maker.plan(request, self.ledger)
        except Undecided:
            return None
        if plan is None or not plan.moves:
            return None
        arrival = self._decided(request, plan.ledger, decider.again)
        if not arrival.slice:
            return None
        return [self.move(*moved, request.id) for moved in plan.moves.items()], arrival

    def _protector(self, ledger: Ledger) -> Protector:
        return Protector(self.decider, ledger, self.conditions.down, self.policy.time_limit)

    def _decided(
        self,
        request: Request,
        ledger: Ledger,
        decide: Callable[[Request, State, Down], Decision],
        independent: bool = False,
    ) -> Arrival:
        state, down = ledger.state_for(request), self.conditions.down
        if request.protect:
            decision = self._protector(ledger).decide(
                request, partial(decide, request, state, down)
            )
        else:
            decision = decide(request, state, down)
        return self._priced(request, decision, ledger, state, independent)

    def _priced(
        self,
        request: Request,
        decision: Decision,
        ledger: Ledger,
        state: State,
        independent: bool = False,
    ) -> Arrival:
        if decision.embedding:
            held = Slice.of(request, decision.embedding, self.network, decision.backup)
            cost = cost_with_backup(held, ledger, state) if held.backup else state.cost(held.load)
            limit = self.policy.rent_limit
            if not (limit and cost * request.holding > limit):
                return Arrival(request, decision, held, cost, independent)
            decision = Decision("rejected", reason="declined", fits_empty=True)
        return Arrival(request, decision, None, 0.0, independent)

    def _admit(self, held: Slice) -> None:
        request = held.request
        if request.id in self.live:
            raise Fault(f"slice {request.id!r} is live already", "give each request its own id")
        self.live[request.id] = held
        self.ledger.hold(held)
        if request.protect:
            self._has_backups = True
        self._schedule(request.departure, request)

    def _schedule(self, end: float, what: Request | Outage) -> None:
        if end < math.inf:
            heapq.heappush(self._ends, (end, next(self._order), what))

    def _was_released(self, what: Request | Outage) -> bool:
        """Whether the slice of a scheduled departure has ended early."""
        if isinstance(what, Outage):
            return False
        held = self.live.get(what.id) or self.hit.get(what.id)
        return held is None or held.request is not what


def terms_of(policy: Policy, given: Terms) -> Terms:
    """A policy's terms, and where it is silent those `given`."""
    terms = Terms(policy.overbook or given.overbook, policy.share_backups or given.share_backups)
    for name, other in (("share_backups", terms.share_backups), ("batch", policy.batch)):
        if terms.overbook and other:
            remedy = "give one of them, with --redo if the stream was decided under the other"
            raise refuse(name, "conflicts with --overbook", remedy)
    return terms


def _turn(event: Move | Drop) -> restoration.Turn:
    if isinstance(event, Move):
        return event.before, Decision("accepted", event.after.embedding)
    return event.slice, Decision("rejected", reason=event.reason)


def _lacks_room(decision: Decision | None) -> bool:
    """Whether less load might turn a rejection."""
    if decision is None:
        return False
    return (
        decision.reason in (*FULL, "no_candidate", "not_found") and decision.fits_empty is not False
    )
