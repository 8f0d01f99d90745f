"""Erlang's loss system, simulated apart from the engine, and the coverage of its formula."""

import heapq

import numpy as np
from scipy.optimize import brentq

from tscli.model.steady import Sample, steady_state


def erlang_b(circuits, erlangs):
    blocking = 1.0
    for count in range(1, circuits + 1):
        blocking = erlangs * blocking / (count + erlangs * blocking)
    return blocking


def erlangs_for(circuits, blocking):
    return brentq(lambda erlangs: erlang_b(circuits, erlangs) - blocking, 1e-6, 10 * circuits)


def served(circuits, arrival, holding):
    """The run of a link that starts empty."""
    free, blocked = [-np.inf] * circuits, []
    for time, stay in zip(arrival.tolist(), holding.tolist(), strict=True):
        blocked.append(full := free[0] > time)
        if not full:
            heapq.heapreplace(free, time + stay)
    blocked = np.array(blocked, dtype=bool)
    return Sample(arrival, blocked, np.where(blocked, 0.0, holding))


HOLDING = {
    "exponential": lambda random, count: random.exponential(1, count),
    "fixed": lambda random, count: np.ones(count),
    "lognormal": lambda random, count: random.lognormal(-0.5, 1, count),
}


def run(random, circuits, erlangs, length, holding="exponential"):
    """Poisson arrivals over `length` mean holding times."""
    arrival = np.sort(random.uniform(0, length, random.poisson(erlangs * length)))
    return served(circuits, arrival, HOLDING[holding](random, len(arrival)))


def estimates(seed, trials, circuits, blocking, length, runs=1, holding="exponential"):
    random = np.random.default_rng([seed, circuits, round(1e6 * blocking), length, runs])
    erlangs = erlangs_for(circuits, blocking)
    return [
        steady_state([run(random, circuits, erlangs, length, holding) for _ in range(runs)])
        for _ in range(trials)
    ]


def coverage(found, blocking):
    return np.mean([one.low <= blocking <= one.high for one in found])
