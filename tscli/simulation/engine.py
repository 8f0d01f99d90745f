"""The one engine: a network's holdings, and a policy that decides what becomes of them."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Self

from tscli.embed.method import Decision
from tscli.embed.policy import Policy
from tscli.embed.registry import pricing_for
from tscli.model.deadline import Undecided, now
from tscli.model.events import (
    Backup,
    Change,
    Departure,
    Disruption,
    Drop,
    Move,
    Repair,
    Slice,
)
from tscli.model.network import Network, Terms
from tscli.model.parts import LEVELS
from tscli.model.request import Request
from tscli.model.state import State
from tscli.options import refuse
from tscli.simulation import restoration
from tscli.simulation.arrivals import Arrival, Judge
from tscli.simulation.blame import BEYOND_ROOM, OUTAGE, blamed
from tscli.simulation.conditions import Conditions
from tscli.simulation.decider import Decider
from tscli.simulation.holdings import Holdings
from tscli.simulation.protection import in_the_way

Event = Arrival | Departure | Disruption | Repair | Move | Drop | Backup


class Engine(Holdings):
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
        terms = terms_of(policy, network.terms if terms is None else terms)
        super().__init__(network, pricing_for(policy.pricing, network), terms)
        self.policy, self._lp_folder, self._timings = policy, lp_folder, timings

    @cached_property
    def decider(self) -> Decider:
        """Made on first use, since a replay needs no method."""
        return Decider(self.policy, self.network, self._lp_folder)

    def copy(self) -> Self:
        """An engine that goes its own way from here, with the same method."""
        twin = super().copy()
        twin.decider = self.decider
        return twin

    def offer(self, request: Request, *, independent: bool = False) -> list[Move | Arrival]:
        """Decide a request now by the policy, and commit it unless it is `independent`.

        The last event is its arrival. Any before that are the moves that made room for it.
        """
        judge, request = self._judge(), self.conditions.current(request)
        started = now() if self._timings else None
        arrival, routes = judge.ruling(request, judge.decider.first, independent)
        moves = [self.move(*moved, request.id) for moved in routes.items()] if routes else []
        if started is not None:
            arrival = arrival._replace(seconds=now() - started)
        if arrival.slice and not independent:
            self._admit(arrival.slice)
        return [*moves, arrival]

    def offer_batch(self, requests: Sequence[Request]) -> list[Arrival]:
        """Decide requests jointly, all at the prices before the first, and commit them."""
        judge, requests = self._judge(), [self.conditions.current(r) for r in requests]
        started = now()
        arrivals = judge.batch(requests)
        seconds = (now() - started) / len(requests) if self._timings else None
        for arrival in arrivals:
            if arrival.slice:
                self._admit(arrival.slice)
        return [arrival._replace(seconds=seconds) for arrival in arrivals]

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
                found = self._judge().protector().protected(current)
            if found and found.backup:
                events.append(self.set_backup(held.request.id, found.backup.embedding, cause))
        return events

    def _turns(self, hit: Iterable[Slice], conditions: Conditions) -> list[restoration.Turn]:
        def decide(request: Request, state: State) -> Decision:
            return self.decider.again(conditions.current(request), state, conditions.down)

        def glance(request: Request, state: State) -> Decision:
            return self.decider.glance(conditions.current(request), state, conditions.down)

        turns = restoration.turns(
            hit, self.ledger, decide, glance if self.decider.can_glance else None
        )
        return [(held, self._blamed(held, d, conditions)) for held, d in turns]

    def _blamed(self, held: Slice, drop: Decision, conditions: Conditions) -> Decision:
        """A drop names its cause, so one that more room would have spared keeps its reason."""
        if drop.reason not in BEYOND_ROOM or not conditions.outages:
            return drop
        if not conditions.breaks_trust(held, held.request.relation):
            return drop._replace(reason=OUTAGE)  # With all up, its old routes would do.
        ample = State.empty(self.network).unlimited()
        diagnose = partial(self.decider.reason, conditions.current(held.request), ample)
        return blamed(drop, Decision("undecided"), diagnose)

    def _judge(self) -> Judge:
        return Judge(self.decider, self.ledger, self.conditions, self.live)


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
