"""The best that a policy with foresight can do on a tiny trace, and the LP written out in full."""

import math
from collections import Counter

from scipy.optimize import linprog

from tests.tiny import BruteForce


class Offline:
    def __init__(self, records):
        self.force = BruteForce(records)
        self.requests = list(self.force.by["request"].values())
        fits = self.force.room(Counter())
        self.loads = [_undominated(self.force.loads(request, fits)) for request in self.requests]

    def present(self, earlier, now):
        """Whether one request, by number, is still there when another is decided."""
        one, other = self.requests[earlier], self.requests[now]
        departure = one.get("arrival", 0) + one.get("holding", math.inf)
        return earlier == now or (earlier < now and departure > other.get("arrival", 0))

    def blocked(self):
        """The fewest blocked, over every choice of requests and embeddings."""
        self.fewest = len(self.requests)
        self._try(0, {}, 0)
        return self.fewest

    def _try(self, now, held, refused):
        if refused + sum(not loads for loads in self.loads[now:]) >= self.fewest:
            return
        if now == len(self.requests):
            self.fewest = refused
            return
        used = sum((load for n, load in held.items() if self.present(n, now)), Counter())
        for load in filter(self.force.room(used), self.loads[now]):
            self._try(now + 1, held | {now: load}, refused)
        self._try(now + 1, held, refused + 1)

    def relaxed(self):
        """The fewest blocked if a request may be split over embeddings, or admitted in part."""
        columns = [(n, load) for n, loads in enumerate(self.loads) for load in loads]
        numbers = range(len(self.requests))
        rows = [([float(n == owner) for owner, _ in columns], 1) for n in numbers]
        for key in dict.fromkeys(key for _, load in columns for key in load):
            for now in numbers:
                row = [load[key] * self.present(owner, now) for owner, load in columns]
                rows.append((row, self.force.installed(key)[0]))
        admitted = -linprog([-1] * len(columns), *zip(*rows, strict=True)).fun if columns else 0
        return len(self.requests) - admitted


def _undominated(loads):
    kept = []
    for load in sorted(loads, key=Counter.total):
        if not any(other <= load for other in kept):
            kept.append(load)
    return kept
