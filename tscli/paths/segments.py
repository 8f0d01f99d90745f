"""The candidates of the paper's evaluation: 2-shortest segments between hosts, joined."""

import heapq
import math
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from tscli.model.deadline import Deadline
from tscli.model.trust import Trust
from tscli.model.types import total
from tscli.paths.search import Path, Search
from tscli.paths.shortest import merged, shortest

SEGMENTS_PER_PAIR = 2
MOST_REMEMBERED = 100_000

_coalitions = lru_cache(maxsize=256)(Trust.coalitions)


class _Step(NamedTuple):
    """A segment and then, unless it ends at the target, the VNF run where it ends."""

    end: int
    weight: float
    delay: float
    arcs: tuple[int, ...]


class Segments:
    """Joins segments in each coalition, and remembers them while the links stay the same."""

    def __init__(self) -> None:
        self._link_weight = np.empty(0)
        self._known: dict[tuple[int, int, int], list[_Step]] = {}

    def ranked(self, search: Search, shared: bool, deadline: Deadline) -> Iterator[Path]:
        """Valid joins over all coalitions, lightest first; two coalitions may give the same."""
        stale = not np.array_equal(self._link_weight, search.link_weight)
        if stale or len(self._known) > MOST_REMEMBERED:
            self._link_weight, self._known = np.array(search.link_weight), {}
        parts = (search.within(group) for group in _coalitions(search.trust, search.admissible))
        rankings = ((part, partial(self._joins, part, shared, deadline)) for part in parts)
        return merged(rankings, deadline)

    def _between(self, search: Search, start: int, end: int, deadline: Deadline) -> list[_Step]:
        key = (search.admissible, start, end)
        if key not in self._known:
            paths = islice(shortest(search.leg(start, end), False, deadline), SEGMENTS_PER_PAIR)
            delay = search.network.link_delay.item
            self._known[key] = [
                _Step(end, p.weight, total(map(delay, p.arcs)), p.arcs) for p in paths
            ]
        return self._known[key]

    def _steps(self, search: Search, deadline: Deadline) -> list[dict[int, list[_Step]]]:
        """For each layer, the steps on from each node where traffic can enter it."""
        service = search.service
        stops = [[service.source], *map(search.hosts, range(len(service.chain))), [service.target]]
        layers = []
        for layer in range(len(stops) - 1):
            steps: dict[int, list[_Step]] = {start: [] for start in stops[layer]}
            for end in stops[layer + 1]:
                hosting = layer < len(service.chain)
                extra, arcs = (search.host_weight[layer, end], (~end,)) if hosting else (0, ())
                for start in steps:
                    for leg in self._between(search, start, end, deadline):
                        steps[start].append(
                            _Step(end, leg.weight + extra, leg.delay, leg.arcs + arcs)
                        )
            layers.append(steps)
        return layers

    def _joins(self, search: Search, shared: bool, deadline: Deadline) -> Iterator[Path]:
        """A* over the joins, with the least weight and the least delay still to come."""
        service, layers = search.service, self._steps(search, deadline)
        ahead = [{service.target: (0.0, 0.0)}]
        for steps in reversed(layers):
            ahead.insert(0, {start: _least(ways, ahead[0]) for start, ways in steps.items()})

        order = count()
        heap: list[tuple[float, int, float, float, tuple[int, ...], tuple[int, ...]]]
        heap = [(0.0, 0, 0.0, 0.0, (service.source,), ())]
        while heap:
            deadline.left()
            _, _, weight, delay, stops, arcs = heapq.heappop(heap)
            layer = len(stops) - 1
            if layer == len(layers):
                yield Path(weight, arcs)
                continue
            repeats = shared and layer < len(service.chain)
            first = service.chain.index(service.chain[layer]) if repeats else layer
            for step in layers[layer][stops[-1]]:
                more_weight, more_delay = ahead[layer + 1][step.end]
                if first < layer and step.end != stops[first + 1]:
                    continue
                if more_weight < math.inf and delay + step.delay + more_delay <= search.budget:
                    so_far = weight + step.weight
                    state = (so_far, delay + step.delay, (*stops, step.end), arcs + step.arcs)
                    heapq.heappush(heap, (so_far + more_weight, -next(order), *state))


def _least(steps: list[_Step], ahead: dict[int, tuple[float, float]]) -> tuple[float, float]:
    return (
        min([step.weight + ahead[step.end][0] for step in steps], default=math.inf),
        min([step.delay + ahead[step.end][1] for step in steps], default=math.inf),
    )
