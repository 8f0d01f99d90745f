"""The load on each resource, and the residual capacities and prices that follow from it."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from tscli.model.events import Slice
from tscli.model.network import Network, Terms
from tscli.model.overbooking import Overbooking
from tscli.model.prices import Pricing
from tscli.model.request import Request
from tscli.model.reserves import Reserves
from tscli.model.state import Load, State, add_traffic
from tscli.model.types import RELATIVE_TOLERANCE, Floats, View

MEAN = 0.1
"""Under overbooking, prices follow the peaks less their relief, moved this far to the mean load.

The mean alone would not steer slices away from what is nearly sold out. Without it, a price would
be all but infinite where only a slice that is often idle still fits.
"""

DRIFT = RELATIVE_TOLERANCE / 10
"""A load is never further than this share from the exact sum of what is held."""


Entry = tuple[int, float, float, int, Any]
"""A resource, its sum, what rounding took from that, how many hold it, and what terms add."""


class Ledger:
    """Running sums of load, at its peaks and with what backups reserve.

    Without a `pricing`, prices are static.
    """

    def __init__(
        self, network: Network, pricing: Pricing | None = None, terms: Terms | None = None
    ) -> None:
        size = len(network.capacity)
        self.reserves = Reserves(network) if terms and terms.share_backups else None
        self.overbooking = (
            Overbooking(network, terms.overbook) if terms and terms.overbook else None
        )
        self._priced: View[float] = np.zeros(size) if self.overbooking else np.empty(0)
        self.network = network
        self.load: Floats = np.zeros(size)
        self._sums: View[float] = self.load
        self._holders: View[int] = np.zeros(size, np.int32)
        self._lost: View[float] = np.zeros(size)
        """What rounding has taken from each sum."""
        self._capacity, self._allowance = network.capacity, network.allowance
        self._pricing = None if pricing is None or pricing.is_static else pricing
        self._residual: View[float] = network.capacity.copy()
        self._price: View[float] = network.cost.copy()
        self._stale: View[int] = np.arange(size, dtype=np.int32)
        """The first `_stales` of these resources have changed since the state was last shown."""
        self._stales = 0 if self._pricing is None else size
        self._is_stale: View[int] = np.full(size, self._pricing is not None, np.uint8)
        self._closed: frozenset[int] = frozenset()
        self._state = State(network, _read_only(self._residual), _read_only(self._price))

    @property
    def state(self) -> State:
        """The network now. Its arrays are views, good until the ledger next changes."""
        self._refresh()
        return self._state

    @property
    def priced_load(self) -> Floats:
        """By resource, the load that prices follow."""
        self._refresh()
        return self.load if self.overbooking is None else np.asarray(self._priced)

    def state_for(self, request: Request) -> State:
        """The state with the room that there is for this request, which may be often idle."""
        self._refresh()
        if self.overbooking is None or request.activity == 1:
            return self._state
        residual = np.array(self._residual)
        self.overbooking.widen(residual, self._sums, request)
        return State(self.network, _read_only(residual), self._state.price)

    def _refresh(self) -> None:
        for index in range(self._stales):
            resource = self._stale[index]
            self._is_stale[resource] = False
            if self._closed and resource in self._closed:
                self._residual[resource] = -self._allowance[resource]
            else:
                self._residual[resource] = self._capacity[resource] - self._sums[resource]
            if self.overbooking is not None:
                self._relieve(resource)
        stale: Any = self._stale[: self._stales]
        self._stales = 0
        if self._pricing is not None:
            self._pricing.update(
                self._price, stale, self._sums if self.overbooking is None else self._priced
            )

    def _relieve(self, resource: int) -> None:
        assert self.overbooking is not None
        relief, idle = self.overbooking.relief(resource), self.overbooking.idle[resource]
        if resource not in self._closed:
            self._residual[resource] += relief
        self._priced[resource] = max(self._sums[resource] - relief - MEAN * (idle - relief), 0.0)

    def _touch(self, resource: int) -> None:
        if not self._is_stale[resource]:
            self._is_stale[resource], self._stale[self._stales] = True, resource
            self._stales += 1

    def hold(self, held: Slice) -> None:
        """Enter a slice, with its backup."""
        self.add(held.load)
        if held.backup is not None or self.overbooking is not None:
            self._book(held, 1)

    def free(self, held: Slice) -> None:
        self.remove(held.load)
        if held.backup is not None or self.overbooking is not None:
            self._book(held, -1)

    def _book(self, held: Slice, sign: int) -> None:
        if held.backup and self.reserves:
            before, after = self.reserves.change(held, sign > 0)
            self.remove(before)
            self.add(after)
        elif held.backup and sign > 0:
            self.add(held.backup.load)
        elif held.backup:
            self.remove(held.backup.load)
        if self.overbooking is not None and held.request.activity < 1:
            peaks: Load = {}
            for copy in (held, held.backup) if held.backup else (held,):
                add_traffic(peaks, held.request, copy.embedding, self.network)
            self.overbooking.change(peaks, held.request.activity, sign)

    @contextmanager
    def without(self, held: Slice | None) -> Iterator[None]:
        """For a while, as if a slice that is held were not."""
        before = self.entries(held.resources() if held else ())
        if held:
            self.free(held)
        try:
            yield
        finally:
            self.put_back(before)

    def overloaded_by(self, held: Slice) -> list[int]:
        """The resources on which a slice would break the rule of capacity, if it were held."""
        before = self.entries(held.resources())
        self.hold(held)
        overloaded = self.state.overloaded(dict.fromkeys(held.resources(), 0.0))
        self.put_back(before)
        return overloaded

    def spare_for(self, held: Slice) -> Load:
        """What the backup of a slice that is not yet held would reserve, and so pays for."""
        if held.backup is None:
            return {}
        return self.reserves.added(held) if self.reserves else held.backup.load

    def add(self, load: Load) -> None:
        """Enter a load that is steady, and that belongs to no slice."""
        for resource, amount in load.items():
            self._touch(resource)
            self._holders[resource] += 1
            is_first = self._holders[resource] == 1
            self._sums[resource] = amount if is_first else self._plus(resource, amount)

    def remove(self, load: Load) -> None:
        for resource, amount in load.items():
            self._touch(resource)
            self._holders[resource] -= 1
            if self._holders[resource]:
                self._sums[resource] = self._plus(resource, -amount)
            else:
                self._sums[resource] = self._lost[resource] = 0.0

    def close(self, resources: Collection[int]) -> None:
        """Leave no room on these resources, not even the allowance, and open all others."""
        for resource in self._closed.union(resources):
            self._touch(resource)
        self._closed = frozenset(resources)

    def entries(self, resources: Iterable[int]) -> list[Entry]:
        """What `put_back` needs to undo later changes to the load on these resources."""
        found, book = [], self.reserves or self.overbooking
        for r in resources:
            more = book.entry(r) if book else None
            found.append((r, self._sums[r], self._lost[r], self._holders[r], more))
        return found

    def put_back(self, entries: list[Entry]) -> None:
        """Undo changes to the last bit, which `remove` would not. The earliest entry holds."""
        book = self.reserves or self.overbooking
        for resource, load, lost, holders, more in reversed(entries):
            self._touch(resource)
            self._sums[resource], self._lost[resource] = load, lost
            self._holders[resource] = holders
            if book:
                book.put_back(resource, more)

    def copy(self) -> "Ledger":
        """A ledger on which to try changes out."""
        self._refresh()
        twin = Ledger(self.network)
        twin._pricing, twin._closed = self._pricing, self._closed
        twin._holders, twin._lost = np.array(self._holders), np.array(self._lost)
        twin.load[:], twin._priced = self.load, np.array(self._priced)
        twin.reserves = self.reserves.copy() if self.reserves else None
        twin.overbooking = self.overbooking.copy() if self.overbooking else None
        np.asarray(twin._price)[:], np.asarray(twin._residual)[:] = self._price, self._residual
        return twin

    def _plus(self, resource: int, step: float) -> float:
        before = self._sums[resource]
        after = before + step
        taken = after - before
        # Knuth's two-sum gives the rounding error exactly.
        lost = self._lost[resource] + (before - (after - taken)) + (step - taken)
        # Putting it back only once it matters keeps the last digits of stored costs.
        if abs(lost) > DRIFT * after:
            mended = max(after + lost, 0.0)
            after, lost = mended, lost - (mended - after)
        self._lost[resource] = lost
        return after


def _read_only(array: View[float]) -> Floats:
    view = np.asarray(array)
    view.flags.writeable = False
    return view
