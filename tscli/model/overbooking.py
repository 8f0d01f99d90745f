# cython: cdivision=True
"""Overbooking by Chernoff's bound, which holds whatever the distributions of traffic.

Of all loads between 0 and a peak x with the mean a x, the one that is either on or off has the
largest moment generating function. So for any s > 0, independent slices exceed a capacity C with a
chance of at most exp(Σ log(1 - a + a exp(s x)) - s C). A slice's *saving* at s is how far its term
lies below s x. The risk is kept while the sum of the peaks is at most C + (Σ savings + log risk) /
s, for some s of a fixed grid. The most that this adds to C is the resource's *relief*.
"""

import numpy as np
from cython.cimports.libc.math import exp, log  # type: ignore[import-untyped]

from tscli.model.network import Network
from tscli.model.request import Request
from tscli.model.types import View

GRID = 36
"""The values of s C are 1, √2, 2 and so on. They suit resources with room for 1 to 1e8 peaks."""


class Overbooking:
    def __init__(self, network: Network, risk: float) -> None:
        self._network, self._risk, self._log_risk = network, risk, log(risk)
        self._capacity, self._kind = network.capacity, network.resource_type
        self._grid: View[float] = 2 ** (np.arange(GRID) / 2)
        self._savings: View[float] = np.zeros((len(network.capacity), GRID))
        self._holders: View[int] = np.zeros(len(network.capacity), np.int32)
        self.idle: View[float] = np.zeros(len(network.capacity))
        """By resource, how far the mean load lies below the sum of the peaks."""
        self._need: View[float] = np.zeros((2, len(network.resource_types)))
        """By resource type, the most of a request's load that may vary, and that may not."""
        self._demands = [
            [
                (is_fixed, network.resource_type.item(resource), amount)
                for is_fixed, needs in enumerate((vnf.hosts, vnf.fixed))
                for resource, amount in next(iter(needs.values()), ())
            ]
            for vnf in network.vnfs
        ]

    def copy(self) -> "Overbooking":
        twin = Overbooking(self._network, self._risk)
        twin._savings, twin._holders = np.array(self._savings), np.array(self._holders)
        twin.idle = np.array(self.idle)
        return twin

    def entry(self, resource: int) -> tuple[int, float, bytes]:
        savings = np.asarray(self._savings)[resource].tobytes()
        return self._holders[resource], self.idle[resource], savings

    def put_back(self, resource: int, entry: tuple[int, float, bytes]) -> None:
        self._holders[resource], self.idle[resource], savings = entry
        np.asarray(self._savings)[resource] = np.frombuffer(savings)

    def change(self, peaks: dict[int, float], activity: float, sign: int) -> None:
        """Enter the part of a slice's load that varies, or with a `sign` of -1 strike it off."""
        for resource, peak in peaks.items():
            self._holders[resource] += sign
            keep = 1.0 if self._holders[resource] and self._capacity[resource] > 0 else 0.0
            self.idle[resource] = keep * (self.idle[resource] + sign * (1 - activity) * peak)
            share = peak / self._capacity[resource] if keep else 0.0
            for step in range(GRID):
                saving = -log(activity + (1 - activity) * exp(-self._grid[step] * share))
                self._savings[resource, step] = keep * (
                    self._savings[resource, step] + sign * saving
                )

    def relief(self, resource: int) -> float:
        most = 0.0
        for step in range(GRID if self._holders[resource] else 0):
            most = max(most, (self._savings[resource, step] + self._log_risk) / self._grid[step])
        return most * self._capacity[resource]

    def risk(self, resource: int, peaks: float) -> float:
        """The bound on the chance that a resource's traffic exceeds its capacity."""
        capacity, least = self._capacity[resource], 0.0
        if peaks <= capacity + self._network.allowance[resource]:
            return 0.0
        for step in range(GRID):
            excess = self._grid[step] * (peaks - capacity) / capacity
            least = min(least, excess - self._savings[resource, step])
        return exp(least)

    def widen(self, residual: View[float], peaks: View[float], request: Request) -> None:
        """Raise the room that is shown for a steady load to that for this request's.

        Only where the request could need more than is shown, and never above the capacity.
        """
        self._measure(request)
        activity = request.activity
        gain = log(1 / activity)
        for resource in range(len(residual)):
            kind, capacity = self._kind[resource], self._capacity[resource]
            fixed = self._need[1, kind]
            if 0 <= residual[resource] < min(self._need[0, kind] + fixed, capacity):
                most = residual[resource]
                for step in range(GRID):
                    s = self._grid[step] / capacity
                    slack = s * (capacity - peaks[resource] - fixed) + self._log_risk
                    slack += self._savings[resource, step]
                    # The logarithm below is at most `gain`, so most steps cannot raise the room.
                    if slack > 0 and slack + gain > s * (most - fixed):
                        peak = (slack + log((1 - (1 - activity) * exp(-slack)) / activity)) / s
                        most = max(most, fixed + peak)
                residual[resource] = min(most, capacity)

    def _measure(self, request: Request) -> None:
        copies, kinds = 2.0 if request.protect else 1.0, self._network.resource_types
        self._need[:, :] = 0.0
        for service in request.services:
            traffic = copies * service.bandwidth
            self._need[0, 0] += traffic * (len(service.chain) + 1)
            for vnf in service.chain:
                for is_fixed, kind, amount in self._demands[vnf]:
                    self._need[is_fixed, kind] += amount * (copies if is_fixed else traffic)
        for function in request.functions:
            for name, amount in function.demand:
                if name in kinds:
                    kind = kinds.index(name)
                    self._need[1, kind] += copies * amount
