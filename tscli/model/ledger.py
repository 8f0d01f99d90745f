"""The load on each resource, and the residual capacities and prices that follow from it."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from tscli.model.network import Network
from tscli.model.prices import Pricing
from tscli.model.state import Load, State
from tscli.model.types import RELATIVE_TOLERANCE, Floats, View

DRIFT = RELATIVE_TOLERANCE / 10
"""A load is never further than this share from the exact sum of what is held."""


Entry = tuple[int, float, float, int]
"""A resource, its sum, what rounding has taken from that, and how many hold it."""


class Ledger:
    """Running sums of load. Without a `pricing`, prices are static."""

    def __init__(self, network: Network, pricing: Pricing | None = None) -> None:
        size = len(network.capacity)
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

    def _refresh(self) -> None:
        for index in range(self._stales):
            resource = self._stale[index]
            self._is_stale[resource] = False
            if self._closed and resource in self._closed:
                self._residual[resource] = -self._allowance[resource]
            else:
                self._residual[resource] = self._capacity[resource] - self._sums[resource]
        stale: Any = self._stale[: self._stales]
        self._stales = 0
        if self._pricing is not None:
            self._pricing.update(self._price, stale, self._sums)

    def _touch(self, resource: int) -> None:
        if not self._is_stale[resource]:
            self._is_stale[resource], self._stale[self._stales] = True, resource
            self._stales += 1

    def add(self, load: Load) -> None:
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
        found = []
        for r in resources:
            found.append((r, self._sums[r], self._lost[r], self._holders[r]))
        return found

    def put_back(self, entries: list[Entry]) -> None:
        """Undo changes to the last bit, which `remove` would not. The earliest entry holds."""
        for resource, load, lost, holders in reversed(entries):
            self._touch(resource)
            self._sums[resource], self._lost[resource] = load, lost
            self._holders[resource] = holders

    def copy(self) -> "Ledger":
        """A ledger on which to try changes out."""
        self._refresh()
        twin = Ledger(self.network)
        twin._pricing, twin._closed = self._pricing, self._closed
        twin._holders, twin._lost = np.array(self._holders), np.array(self._lost)
        twin.load[:] = self.load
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
