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
        self._holders: dict[int, tuple[int, float]] = {}
        """For each resource in use: by how many slices, and what rounding took from its load."""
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
            self._changed = set()
            load = self.load[changed]
            self._residual[changed] = self.network.capacity[changed] - load
            if len(self._closed):
                self._residual[self._closed] = -self.network.allowance[self._closed]
            if self._pricing is not None:
                self._price[changed] = self._pricing.of(changed, load)
        return self._state

    def add(self, load: Load) -> None:
        self._enter(load, 1)

    def remove(self, load: Load) -> None:
        self._enter(load, -1)

    def close(self, resources: Collection[int]) -> None:
        """Leave no room on these resources, not even the allowance, and open all others."""
        self._changed.update(self._closed.tolist(), resources)
        self._closed = np.fromiter(resources, np.intp, len(resources))

    def copy(self) -> "Ledger":
        """A ledger on which to try changes out."""
        state, twin = self.state, Ledger(self.network)
        twin._pricing, twin._holders, twin._closed = self._pricing, {**self._holders}, self._closed
        twin.load[:], twin._residual[:], twin._price[:] = self.load, state.residual, state.price
        return twin

    def _enter(self, load: Load, sign: int) -> None:
        # A dozen items are quicker through a memoryview than through NumPy's indexing.
        sums, holders = cast("memoryview[float]", self.load.data), self._holders
        for resource, amount in load.items():
            count, lost = holders.get(resource, (0, 0.0))
            if not count + sign:
                del holders[resource]
                sums[resource] = 0.0
                continue
            before, step = sums[resource], sign * amount
            after = before + step
            taken = after - before
            lost += (before - (after - taken)) + (step - taken)  # Exact: Knuth's two-sum.
            # Putting it back only once it matters keeps the last digits of stored costs.
            if abs(lost) > DRIFT * after:
                mended = max(after + lost, 0.0)
                after, lost = mended, lost - (mended - after)
            sums[resource], holders[resource] = after, (count + sign, lost)
        self._changed.update(load)


def _read_only(array: Floats) -> Floats:
    view = array.view()
    view.flags.writeable = False
    return view
