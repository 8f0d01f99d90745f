"""Load and prices as `verify` keeps them: from the records, not the methods' ledger."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple

from tscli.model.types import BANDWIDTH, Record

_FULL = 1 - 1e-9

PRICES: dict[str, Callable[[float, float, float], float]] = {
    "static": lambda rho, capacity, cost: cost,
    "kleinrock": lambda rho, capacity, cost: 1 / capacity / (1 - rho) ** 2,
    "kleinrock-quoted": lambda rho, capacity, cost: rho / (1 - rho) ** 2,
    "linear": lambda rho, capacity, cost: 2 * rho / capacity,
    "quadratic": lambda rho, capacity, cost: 3 * rho**2 / capacity,
}


class Resource(NamedTuple):
    """The bandwidth of a link, or one resource type on a node."""

    owner_type: str
    owner: str
    kind: str = BANDWIDTH


def rules_in(pricing: str) -> dict[str, str]:
    """The rule for each resource type that `pricing` names, and under "" the rule for the rest."""
    parts = (part.rpartition("=") for part in pricing.split(",") if part.strip())
    return {"": "static"} | {kind.strip(): rule.strip() for kind, _, rule in parts}


class Accounts:
    """What the accepted slices hold, as time goes by."""

    def __init__(self, network: Mapping[str, Mapping[str, Record]]) -> None:
        """Take the network's records by type and id."""
        self._network = network
        self._load: dict[Resource, float] = defaultdict(float)
        self._holders: Counter[Resource] = Counter()
        self._stays: list[tuple[float, str, Mapping[Resource, float]]] = []
        self._priced_load: dict[Resource, float] = {}
        """The load at the last `fix_prices`, for the resources that have changed since."""

    def hold(self, request: str, load: Mapping[Resource, float], until: float) -> None:
        self._change(load, +1)
        heapq.heappush(self._stays, (until, request, load))

    def advance(self, time: float) -> None:
        """Free the slices that depart at or before `time`."""
        while self._stays and self._stays[0][0] <= time:
            self._change(heapq.heappop(self._stays)[2], -1)

    def fix_prices(self) -> None:
        """Price at the present load until the next call."""
        self._priced_load.clear()

    def residual(self, resource: Resource) -> float:
        return self._stated(resource, "capacity", 0) - self._load[resource]

    def price(self, resource: Resource, rule: str) -> float:
        # Any load at all is a breach where nothing is installed, so any finite price will do.
        capacity = self._stated(resource, "capacity", 0) or 1
        load = self._priced_load.get(resource, self._load[resource])
        return PRICES[rule](
            min(load / capacity, _FULL), capacity, self._stated(resource, "cost", 1)
        )

    def _stated(self, resource: Resource, field: str, default: float) -> float:
        record = self._network[resource.owner_type][resource.owner]
        if resource.owner_type == "link":
            return record.get(field, default)
        return record.get(field, {}).get(resource.kind, default)

    def _change(self, load: Mapping[Resource, float], sign: int) -> None:
        for resource, amount in load.items():
            before = self._load[resource]
            self._priced_load.setdefault(resource, before)
            self._holders[resource] += sign
            # What nobody holds is exactly free, whatever rounding has left on it.
            self._load[resource] = max(before + sign * amount, 0) if self._holders[resource] else 0
