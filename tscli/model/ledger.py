"""The load on each resource, and the residual capacities and prices that follow from it."""

from collections.abc import Collection
from typing import cast

import numpy as np

from tscli.model.network import Network
from tscli.model.prices import Pricing
from tscli.model.state import Load, State
from tscli.model.types import RELATIVE_TOLERANCE, Floats

DRIFT = RELATIVE_TOLERANCE / 10
"""A load is never further than this share from the exact sum of what is held."""


class Ledger:
    """Running sums of load. Without a `pricing`, prices are static."""

    def __init__(self, network: Network, pricing: Pricing | None = None) -> None:
        size = len(network.capacity)
        self.network = network
        self.load: Floats = np.zeros(size)
        # A slice's few items are quicker through a memoryview than through NumPy's indexing.
        self._sums = cast("memoryview[float]", self.load.data)
        self._holders = [0] * size
        self._lost = [0.0] * size
        """What rounding has taken from each sum."""
        self._pricing = None if pricing is None or pricing.is_static else pricing
        self._residual = network.capacity.copy()
        self._price = network.cost.copy()
        self._changed = set(range(size)) if self._pricing else set()
        self._closed = np.empty(0, np.intp)
        self._state = State(network, _read_only(self._residual), _read_only(self._price))

    @property
    def state(self) -> State:
        """The network now. Its arrays are views, good until the ledger next changes."""
        if self._changed:
            changed = np.fromiter(self._changed, np.intp, len(self._changed))
            self._changed.clear()
            load = self.load[changed]
            self._residual[changed] = self.network.capacity[changed] - load
            if len(self._closed):
                self._residual[self._closed] = -self.network.allowance[self._closed]
            if self._pricing is not None:
                self._price[changed] = self._pricing.of(changed, load)
        return self._state

    def add(self, load: Load) -> None:
        sums, holders = self._sums, self._holders
        for resource, amount in load.items():
            holders[resource] += 1
            sums[resource] = amount if holders[resource] == 1 else self._plus(resource, amount)
        self._changed.update(load)

    def remove(self, load: Load) -> None:
        sums, holders, lost = self._sums, self._holders, self._lost
        for resource, amount in load.items():
            holders[resource] -= 1
            if holders[resource]:
                sums[resource] = self._plus(resource, -amount)
            else:
                sums[resource] = lost[resource] = 0.0
        self._changed.update(load)

    def close(self, resources: Collection[int]) -> None:
        """Leave no room on these resources, not even the allowance, and open all others."""
        self._changed.update(self._closed.tolist(), resources)
        self._closed = np.fromiter(resources, np.intp, len(resources))

    def copy(self) -> "Ledger":
        """A ledger on which to try changes out."""
        state, twin = self.state, Ledger(self.network)
        twin._pricing, twin._closed = self._pricing, self._closed
        twin._holders, twin._lost = self._holders.copy(), self._lost.copy()
        twin.load[:], twin._residual[:], twin._price[:] = self.load, state.residual, state.price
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


def _read_only(array: Floats) -> Floats:
    view = array.view()
    view.flags.writeable = False
    return view
