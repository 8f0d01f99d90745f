"""Backups: choosing one with a slice's embedding or after it, and switching to it."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from tscli.embed.method import Decision, Pair
from tscli.model.deadline import Deadline, Undecided
from tscli.model.down import Down
from tscli.model.events import Slice
from tscli.model.ledger import Ledger
from tscli.model.parts import parts_of
from tscli.model.request import Embedding, Request
from tscli.model.state import State
from tscli.simulation.decider import Decider
from tscli.simulation.room import largest_uses


class Protector:
    """Decides on one ledger, which does not hold the slice in question."""

    def __init__(self, decider: Decider, ledger: Ledger, down: Down, time_limit: float) -> None:
        self._decider, self._ledger, self._down = decider, ledger, down
        self._network, self._deadline = ledger.network, Deadline(time_limit)

    def decide(self, request: Request, alone: Callable[[], Decision]) -> Decision:
        """The decision on a protected request. `alone` gives the one that ignores protection."""
        state, pair = self._ledger.state_for(request), None
        # It is `alone` that saves a request's model, since it knows an arrival from a move.
        first = alone() if self._decider.saves_models else None
        if self._decider.pairs and not self._down.has_end_of(request):
            pair = self._pair(request, state)
        if pair and pair.working and not self._ledger.reserves:
            return Decision(
                "accepted", pair.working, pair.proven, handover=pair.handover, backup=pair.backup
            )
        if pair and not pair.working and not pair.proven and self._deadline.passed():
            return Decision("undecided", handover=pair.handover)
        first = first or alone()
        if not first.embedding:
            if first.fits_empty:
                return first._replace(fits_empty=self._fits_empty(request))
            return first
        is_refuted = pair is not None and pair.proven and not self._ledger.reserves
        try:
            found = [] if is_refuted else self._in_turn(request, state, first.embedding, pair)
        except Undecided:
            return Decision("undecided")
        if found:
            best = min(found, key=lambda held: cost_with_backup(held, self._ledger, state))
            return Decision(
                "accepted", best.embedding, backup=best.backup.embedding if best.backup else ()
            )
        if pair is not None and not pair.proven:
            return Decision("undecided")
        is_empty = not self._down.nodes and np.array_equal(state.residual, self._network.capacity)
        fits_empty = False if is_refuted and is_empty else self._fits_empty(request)
        handover = pair is not None and pair.handover
        return Decision("rejected", reason="no_backup", fits_empty=fits_empty, handover=handover)

    def _pair(self, request: Request, state: State) -> Pair:
        with suppress(Undecided):
            asked = self._down.avoided(request, self._network)
            return self._decider.pair(asked, state, self._deadline)
        return Pair((), (), False)

    def _in_turn(
        self, request: Request, state: State, cheapest: Embedding, pair: Pair | None
    ) -> list[Slice]:
        """Each embedding that may do for the working one, with the backup that then suits it.

        What a shared backup costs depends on the working embedding, so a joint method's pair only
        suggests two more of those. Where it has none, the pair may yet fit into the reserves.
        """
        found, tried = [], [cheapest]
        if pair and pair.working:
            found.append(Slice.of(request, pair.working, self._network, pair.backup))
            tried += [pair.working, pair.backup]
        with suppress(*[Undecided] if found else []):
            found += self._with_backups(request, state, tried)
        if not found and pair and (reserves := self._ledger.reserves):
            wider = self._pair(request, state.after({r: -a for r, a in reserves.amounts().items()}))
            found = self._with_backups(request, state, [e for e in wider[:2] if e])
        return found

    def _with_backups(self, request: Request, state: State, tried: list[Embedding]) -> list[Slice]:
        working = (Slice.of(request, e, self._network) for e in dict.fromkeys(tried))
        protected = (self.protected(held) for held in working if not state.overloaded(held.load))
        return [held for held in protected if held]

    def protected(self, held: Slice) -> Slice | None:
        """The slice with the backup that its method finds, if any. May raise Undecided."""
        request, network, parts = held.request, self._network, parts_of(self._network)
        state = self._ledger.state_for(request).after(held.load)
        if self._ledger.reserves:
            free = np.zeros(len(network.capacity))
            for resource, amount in self._ledger.reserves.free(held).items():
                free[resource] = amount
            # The method prices by the unit, so what is free is spread over the largest use.
            need = np.maximum(largest_uses(request, network), free)
            price = state.price * (1 - free / np.where(need > 0, need, 1))
            state = State(network, state.residual + free, price)
        down = Down.joined([self._down, parts.down(parts.touched(request, held.embedding))])
        backup = self._decider.routes(
            down.avoided(request, network), down.closed(state), self._deadline
        )
        return held._replace(backup=Slice.of(request, backup, network)) if backup else None

    def _fits_empty(self, request: Request) -> bool | None:
        """Whether the empty network could hold the slice with a backup, if a set effort tells."""
        return self._decider.has_pair(request, State.empty(self._network), self._deadline)


def cost_with_backup(held: Slice, ledger: Ledger, state: State) -> float:
    """What a slice that is not yet held pays: for its load, and for what its backup reserves."""
    return state.cost(held.load) + state.cost(ledger.spare_for(held))


def in_the_way(backup: Slice, live: dict[str, Slice], ledger: Ledger) -> list[str] | None:
    """The slices whose backups must go before `backup` can carry traffic; None if it cannot.

    A shared reserve serves one failure. The backups that counted on it for another then lack room.
    """
    if ledger.reserves is None or not ledger.state.overloaded(backup.load):
        return []
    trial, names = ledger.copy(), []
    while full := trial.state.overloaded(backup.load):
        if trial.reserves is None or (name := trial.reserves.largest(full[0])) is None:
            return None
        trial.free(live[name])
        trial.hold(live[name]._replace(backup=None))
        names.append(name)
    return names
