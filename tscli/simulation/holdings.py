"""A network's live slices and conditions, stepped through time. Nothing is decided here."""

import copy
import heapq
import math
from itertools import count
from typing import Self

from tscli.faults import Fault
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
from tscli.model.prices import Pricing
from tscli.model.request import Embedding, Request
from tscli.model.state import State
from tscli.model.times import latest
from tscli.simulation.checks import breach
from tscli.simulation.conditions import Conditions


class Holdings:
    """After `disrupt`, each slice in `hit` needs a `move` or a `drop`."""

    def __init__(self, network: Network, pricing: Pricing, terms: Terms) -> None:
        self.network, self.terms = network, terms
        self.time = 0.0
        self.ledger = Ledger(network, pricing, terms)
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

    def copy(self) -> Self:
        """A twin that goes its own way from here."""
        twin = copy.copy(self)
        twin.ledger, twin.conditions = self.ledger.copy(), self.conditions.copy()
        twin.live, twin.hit, twin._ends = {**self.live}, {**self.hit}, [*self._ends]
        return twin

    def return_to(self, earlier: Self) -> None:
        """Undo every step since `earlier` was copied from this one."""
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
