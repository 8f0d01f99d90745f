"""Load and prices as `verify` keeps them: from the records, not the methods' ledger."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple

from tscli.model.types import BANDWIDTH, RELATIVE_TOLERANCE, TOLERANCE, Record

Catalogue = Mapping[str, Mapping[str, Record]]
"""The network's records, by type and id."""

_FULL = 1 - 1e-9


class Usage(NamedTuple):
    """All that the price of a resource may depend on."""

    rho: float
    capacity: float
    cost: float
    mean: float
    """The mean capacity of the resources of its type that have any."""
    is_link: bool


def _balanced(u: Usage) -> float:
    scarcity = 0.02 * u.mean / u.capacity / (1 - u.rho) ** 2
    return u.cost * (1 + scarcity if u.is_link else scarcity)


PRICES: dict[str, Callable[[Usage], float]] = {
    "static": lambda u: u.cost,
    "kleinrock": lambda u: 1 / u.capacity / (1 - u.rho) ** 2,
    "kleinrock-quoted": lambda u: u.rho / (1 - u.rho) ** 2,
    "linear": lambda u: 2 * u.rho / u.capacity,
    "quadratic": lambda u: 3 * u.rho**2 / u.capacity,
    "balanced": _balanced,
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


def exceeds(amount: float, limit: float) -> bool:
    """Whether an amount is over its limit by more than rounding."""
    return amount - limit > TOLERANCE + RELATIVE_TOLERANCE * limit


def is_over(end: float, time: float) -> bool:
    """Whether `end`, a rounded sum, is at or before `time` but for that rounding."""
    return end - time <= 2 * math.ulp(time)


def _mean_capacities(network: Catalogue) -> dict[str, float]:
    installed = [(BANDWIDTH, link["capacity"]) for link in network["link"].values()]
    for node in network["node"].values():
        installed += node.get("capacity", {}).items()
    by_type = defaultdict(list)
    for kind, capacity in installed:
        if capacity > 0:
            by_type[kind].append(capacity)
    return {kind: math.fsum(each) / len(each) for kind, each in by_type.items()}


class Accounts:
    """What the accepted slices hold, as time goes by."""

    def __init__(self, network: Catalogue) -> None:
        self._network = network
        self._means = _mean_capacities(network)
        self._held: dict[str, Mapping[Resource, float]] = {}
        self._load: dict[Resource, tuple[float, float]] = {}
        """Each sum, and what rounding took from it. So no error builds up, however long the run."""
        self._holders: Counter[Resource] = Counter()
        self._departures: list[tuple[float, str]] = []
        self._priced_load: dict[Resource, float] = {}
        """The load at the last `fix_prices`, for the resources that have changed since."""
        self._lingering: list[tuple[float, Mapping[Resource, float]]] = []
        """The slices that are gone, though in doubles their departure is just after the present."""

    def hold(self, request: str, load: Mapping[Resource, float]) -> None:
        self._held[request] = load
        self._change(load, +1)

    def free(self, request: str) -> Mapping[Resource, float]:
        """Take away what a slice holds, if anything, and return that."""
        load = self._held.pop(request, {})
        self._change(load, -1)
        return load

    def schedule(self, request: str, departure: float) -> None:
        heapq.heappush(self._departures, (departure, request))

    def advance(self, time: float) -> list[str]:
        """Free the slices that have departed by `time`, and name them."""
        gone = []
        while self._departures and is_over(self._departures[0][0], time):
            departure, request = heapq.heappop(self._departures)
            self._lingering.append((departure, self.free(request)))
            gone.append(request)
        self._lingering = [stay for stay in self._lingering if stay[0] > time]
        return gone

    def fix_prices(self) -> None:
        """Price at the present load until the next call."""
        self._priced_load.clear()

    def residual(self, resource: Resource) -> float:
        return self._stated(resource, "capacity", 0) - self._used(resource)

    def fits(self, resource: Resource, amount: float) -> bool:
        return not exceeds(self._used(resource) + amount, self._stated(resource, "capacity", 0))

    def may_cost(
        self, stated: float, load: Mapping[Resource, float], rule_of: Mapping[Resource, str]
    ) -> bool:
        """Whether a stated cost is right, to six digits or to the rounding error of the load.

        Near capacity a price is that steep. And a stream whose writer added times in doubles
        may have priced with the load of slices that were a rounding error from leaving.
        """
        if math.isclose(stated, self.cost(load, rule_of), rel_tol=1e-6):
            return True
        late = {r: math.fsum(held.get(r, 0) for _, held in self._lingering) for r in load}
        return any(
            self.cost(load, rule_of, extra, -RELATIVE_TOLERANCE) * (1 - 1e-6)
            <= stated
            <= self.cost(load, rule_of, extra, RELATIVE_TOLERANCE) * (1 + 1e-6)
            for extra in ({}, late)
        )

    def cost(
        self,
        load: Mapping[Resource, float],
        rule_of: Mapping[Resource, str],
        extra: Mapping[Resource, float] = {},
        shift: float = 0.0,
    ) -> float:
        """The cost of `load`, at prices for `extra` more load, and `shift` more utilisation."""
        cost = 0.0
        for resource, amount in load.items():
            # Any load at all is a breach where nothing is installed, so any finite price will do.
            capacity = self._stated(resource, "capacity", 0) or 1
            used = self._priced_load.get(resource, self._used(resource)) + extra.get(resource, 0)
            rho = min(max(used / capacity + shift, 0), _FULL)
            static, mean = self._stated(resource, "cost", 1), self._means.get(resource.kind, 0)
            usage = Usage(rho, capacity, static, mean, resource.owner_type == "link")
            cost += amount * PRICES[rule_of[resource]](usage)
        return cost

    def _used(self, resource: Resource) -> float:
        return self._load[resource][0] if resource in self._load else 0.0

    def _stated(self, resource: Resource, field: str, default: float) -> float:
        record = self._network[resource.owner_type][resource.owner]
        if resource.owner_type == "link":
            return record.get(field, default)
        return record.get(field, {}).get(resource.kind, default)

    def _change(self, load: Mapping[Resource, float], sign: int) -> None:
        for resource, amount in load.items():
            parts = (*self._load.pop(resource, (0.0, 0.0)), sign * amount)
            self._priced_load.setdefault(resource, parts[0])
            self._holders[resource] += sign
            if self._holders[resource]:
                total = math.fsum(parts)
                self._load[resource] = total, math.fsum((*parts, -total))
