"""Load and prices as `verify` keeps them: from the records, not the methods' ledger."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Generic, NamedTuple, TypeVar

from tscli.analysis.verify.chance import Varying
from tscli.analysis.verify.prices import PRICES, Usage
from tscli.model.types import BANDWIDTH, RELATIVE_TOLERANCE, TOLERANCE, Record

Catalogue = Mapping[str, Mapping[str, Record]]
"""The network's records, by type and id."""
Part = tuple[str, str]
"""A link, node, operator or risk, as its type and id."""

Key = TypeVar("Key")

_FULL = 1 - 1e-9


class Resource(NamedTuple):
    """The bandwidth of a link, or one resource type on a node."""

    owner_type: str
    owner: str
    kind: str = BANDWIDTH

    def __str__(self) -> str:
        return f"{self.kind} on {self.owner_type} {self.owner!r}"


class Claim(NamedTuple):
    """What one slice holds."""

    load: Mapping[Resource, float] = {}
    """At its peaks, and with its backup unless that is shared."""
    varying: Mapping[Resource, float] = {}
    """Under overbooking, the part of the load that is there for a share `activity` on average."""
    activity: float = 1.0
    shared: Mapping[Resource, float] = {}
    """The load of a shared backup, which each of `failures` would switch on."""
    failures: frozenset[Part] = frozenset()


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


class _Sums(Generic[Key]):
    """Each sum is kept with what rounding took from it. So no error builds up, however long."""

    def __init__(self) -> None:
        self.totals: dict[Key, float] = {}
        self._lost: dict[Key, float] = {}
        self._terms: Counter[Key] = Counter()

    def __call__(self, key: Key) -> float:
        return self.totals.get(key, 0.0)

    def change(self, key: Key, amount: float, sign: int) -> None:
        parts = self.totals.pop(key, 0.0), self._lost.pop(key, 0.0), sign * amount
        self._terms[key] += sign
        if self._terms[key]:
            self.totals[key] = total = math.fsum(parts)
            self._lost[key] = math.fsum((*parts, -total))


class Accounts:
    """What the accepted slices hold, as time goes by. `risk` is that of overbooking."""

    def __init__(self, network: Catalogue, risk: float | None = None) -> None:
        self._network, self.risk = network, risk
        self._means = _mean_capacities(network)
        self._held: dict[str, Claim] = {}
        self._load: _Sums[Resource] = _Sums()
        self._idle: _Sums[Resource] = _Sums()
        """How far the mean load lies below the peaks."""
        self._varying: dict[Resource, Varying] = defaultdict(Varying)
        self._switched: dict[Resource, _Sums[Part]] = defaultdict(_Sums)
        """By resource and failure, the shared backups that would be switched on."""
        self._departures: list[tuple[float, str]] = []
        self._priced_load: dict[Resource, float] = {}
        """The load at the last `fix_prices`, for the resources that have changed since."""
        self._lingering: list[tuple[float, Mapping[Resource, float]]] = []
        """The slices that are gone, though in doubles their departure is just after the present."""

    def hold(self, request: str, claim: Claim) -> None:
        self._held[request] = claim
        self._change(claim, +1)

    def free(self, request: str) -> Claim:
        """Take away what a slice holds, if anything, and return that."""
        claim = self._held.pop(request, Claim())
        self._change(claim, -1)
        return claim

    def schedule(self, request: str, departure: float) -> None:
        heapq.heappush(self._departures, (departure, request))

    def advance(self, time: float) -> list[str]:
        """Free the slices that have departed by `time`, and name them."""
        gone = []
        while self._departures and is_over(self._departures[0][0], time):
            departure, request = heapq.heappop(self._departures)
            self._lingering.append((departure, self.free(request).load))
            gone.append(request)
        self._lingering = [stay for stay in self._lingering if stay[0] > time]
        return gone

    def fix_prices(self) -> None:
        """Price at the present load until the next call."""
        self._priced_load.clear()

    def residual(self, resource: Resource) -> float:
        return self._stated(resource, "capacity", 0) - self._used(resource)

    def fits(self, resource: Resource, amount: float, *, reserves: bool = True) -> bool:
        """Whether there is room with every slice at its peak."""
        used = self._used(resource) if reserves else self._load(resource)
        return not exceeds(used + amount, self._stated(resource, "capacity", 0))

    def charged(self, claim: Claim) -> Mapping[Resource, float]:
        """A claim's load, and what its shared backup would add to the reserves."""
        if not claim.shared or not claim.failures:
            return claim.load
        load = {**claim.load}
        for resource, amount in claim.shared.items():
            reserve = self._reserve(resource)
            added = max(map(self._switched[resource], claim.failures)) + amount - reserve
            if added > RELATIVE_TOLERANCE * reserve:
                load[resource] = load.get(resource, 0) + added
        return load

    def shortfalls(self, claim: Claim) -> Iterator[str]:
        """How a claim would break the rule of capacity, as things are or after any one failure."""
        for resource, amount in self.charged(claim).items():
            if self.fits(resource, amount):
                continue
            if self.risk and (resource in claim.varying or self._varying[resource].loads):
                if chance := self._excess(resource, claim, self.risk):
                    yield (
                        f"the chance of overloading {resource} may be {chance:.3g}, "
                        f"and the terms allow {self.risk:g}"
                    )
                continue
            when = ""
            if resource in claim.shared and amount > claim.load.get(resource, 0):
                kind, name = max(sorted(claim.failures), key=self._switched[resource])
                when = f"if {kind} {name!r} fails, "
            free = self.residual(resource)
            yield f"{when}it needs {amount:.13g} {resource}, where {free:.13g} is free"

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
            used = self._priced_load.get(resource)
            used = (self._priced(resource) if used is None else used) + extra.get(resource, 0)
            rho = min(max(used / capacity + shift, 0), _FULL)
            static, mean = self._stated(resource, "cost", 1), self._means.get(resource.kind, 0)
            usage = Usage(rho, capacity, static, mean, resource.owner_type == "link")
            cost += amount * PRICES[rule_of[resource]](usage)
        return cost

    def _excess(self, resource: Resource, claim: Claim, risk: float) -> float | None:
        varying, capacity = self._varying[resource], self._stated(resource, "capacity", 0)
        self._vary(resource, claim, +1)
        peaks = (-peak * number for (peak, _), number in varying.loads.items())
        steady = math.fsum((self._load(resource), claim.load[resource], *peaks))
        chance = varying.excess(TOLERANCE + capacity * (1 + RELATIVE_TOLERANCE) - steady, risk)
        self._vary(resource, claim, -1)
        return chance

    def _reserve(self, resource: Resource) -> float:
        if resource not in self._switched:
            return 0.0
        return max(self._switched[resource].totals.values(), default=0.0)

    def _used(self, resource: Resource) -> float:
        return self._load(resource) + self._reserve(resource)

    def _priced(self, resource: Resource) -> float:
        """The load that prices follow. docs/reference/format.md defines it for overbooking."""
        peaks, capacity = self._used(resource), self._stated(resource, "capacity", 0)
        if not (self.risk and capacity and (loads := self._varying[resource].loads)):
            return peaks
        import numpy as np

        (peak, activity), number = np.array([*loads]).T, np.array([*loads.values()])
        s = 2 ** (np.arange(36) / 2) / capacity
        saved = -np.log(activity + (1 - activity) * np.exp(-np.outer(s, peak))) @ number
        relief = max(float(np.max((saved + math.log(self.risk)) / s)), 0.0)
        return peaks - 0.9 * relief - 0.1 * self._idle(resource)

    def _stated(self, resource: Resource, field: str, default: float) -> float:
        record = self._network[resource.owner_type][resource.owner]
        if resource.owner_type == "link":
            return record.get(field, default)
        return record.get(field, {}).get(resource.kind, default)

    def _change(self, claim: Claim, sign: int) -> None:
        for resource in (*claim.load, *claim.shared):
            if resource not in self._priced_load:
                self._priced_load[resource] = self._priced(resource)
        for resource, amount in claim.load.items():
            self._load.change(resource, amount, sign)
        for resource, peak in claim.varying.items():
            self._idle.change(resource, (1 - claim.activity) * peak, sign)
            self._vary(resource, claim, sign)
        for resource, amount in claim.shared.items():
            for failure in claim.failures:
                self._switched[resource].change(failure, amount, sign)

    def _vary(self, resource: Resource, claim: Claim, sign: int) -> None:
        if resource in claim.varying:
            loads, key = self._varying[resource].loads, (claim.varying[resource], claim.activity)
            loads[key] += sign
            if not loads[key]:
                del loads[key]
