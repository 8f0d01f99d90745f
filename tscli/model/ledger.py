"""The load that admitted slices hold, and the prices that follow from it."""

import heapq
from itertools import count

import numpy as np

from tscli.model.network import Network
from tscli.model.prices import Pricing
from tscli.model.request import Request
from tscli.model.state import Load, State
from tscli.model.types import Floats, Ints


class Ledger:
    """Who holds what, until when. Without a `pricing`, prices are static."""

    def __init__(self, network: Network, pricing: Pricing | None = None) -> None:
        size = len(network.capacity)
        self.network = network
        self.load: Floats = np.zeros(size)
        self._holders = np.zeros(size, dtype=np.int64)
        self._pricing = None if pricing is None or pricing.is_static else pricing
        self._residual = network.capacity.copy()
        self._price = network.cost.copy()
        self._changed: list[Ints] = [np.arange(size)]
        self._stays: list[tuple[float, int, str, Ints, Floats]] = []
        self._order = count()
        self._state = State(network, _read_only(self._residual), _read_only(self._price))

    @property
    def state(self) -> State:
        """The network now. Its arrays are views, good until the ledger next changes."""
        if self._changed:
            changed = np.concatenate(self._changed)
            self._changed.clear()
            load = self.load[changed]
            self._residual[changed] = self.network.capacity[changed] - load
            if self._pricing is not None:
                self._price[changed] = self._pricing.of(changed, load)
        return self._state

    @property
    def active(self) -> int:
        """How many slices hold resources."""
        return len(self._stays)

    @property
    def next_departure(self) -> float:
        return self._stays[0][0] if self._stays else np.inf

    def commit(self, request: Request, load: Load) -> None:
        resources = np.fromiter(load, np.intp, len(load))
        amounts = np.fromiter(load.values(), np.float64, len(load))
        self.load[resources] += amounts
        self._holders[resources] += 1
        self._changed.append(resources)
        stay = (request.departure, next(self._order), request.id, resources, amounts)
        heapq.heappush(self._stays, stay)

    def release(self) -> tuple[float, str]:
        """Free the slice that departs next; return its time and id."""
        time, _, request, resources, amounts = heapq.heappop(self._stays)
        holders = self._holders[resources] - 1
        self._holders[resources] = holders
        # Rounding must not leave load behind on a resource that nobody holds.
        left = np.maximum(self.load[resources] - amounts, 0.0)
        self.load[resources] = left * (holders > 0)
        self._changed.append(resources)
        return time, request

    def advance(self, time: float) -> None:
        """Free every slice that departs at or before `time`."""
        while self._stays and self._stays[0][0] <= time:
            self.release()


def _read_only(array: Floats) -> Floats:
    view = array.view()
    view.flags.writeable = False
    return view
