"""The cheapest flow of two units through a service's expanded graph, by Suurballe's method.

It bounds the cost of a route and its backup from below. It ignores delay, trust between operators
on the way, risks, and what the two have in common in different layers. Mostly it is the answer for
an empty chain.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterator
from math import fsum, inf
from typing import NamedTuple

import numpy as np

from tscli.model.deadline import Deadline
from tscli.model.request import Route
from tscli.paths.search import Path, Search

Vertex = tuple[int, int, bool]
"""A layer, a node, and whether traffic has passed the node or is about to."""


class _Step(NamedTuple):
    tail: Vertex
    head: Vertex
    weight: float
    arc: int | None
    """A link or `~node`, as in a `Path`; None for passing a node."""
    units: int


Onward = Callable[[Vertex], Iterator[tuple[float, Vertex, _Step]]]
"""The ways on from a vertex: a length, where it leads, and the step that it takes or undoes."""


class Flow:
    """A link carries one unit in each layer, and so does a node that is not `shared`."""

    def __init__(self, search: Search, shared: Container[int]) -> None:
        network, true = search.network, search.unnudged()
        self._service, self._shared = search.service, shared
        self._host_weight = np.asarray(true.host_weight).tolist()
        weight, operator = np.asarray(true.link_weight)[0].tolist(), network.node_operator.tolist()
        self._leaving: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
        for link, tail, head in np.transpose(network.crossings).tolist():
            if weight[link] < inf and search.admissible >> operator[head] & 1:
                self._leaving[tail].append((link, head, weight[link]))
        self._source = (0, self._service.source, False)
        self._target = (len(self._service.chain), self._service.target, True)

    def cheapest(self, deadline: Deadline) -> tuple[float, Route, Route] | None:
        """The cost of the flow, and two routes that make it up; None if there is no flow."""
        distance, first = self._shortest(
            lambda tail: ((step.weight, step.head, step) for step in self._steps(tail)), deadline
        )
        if not first:
            return None
        far, into = distance[self._target], {step.head: step for step in first}

        def onward(tail: Vertex) -> Iterator[tuple[float, Vertex, _Step]]:
            """What is left after the first unit, at lengths that its distances keep above 0."""
            if back := into.get(tail):
                yield 0.0, back.tail, back._replace(units=-1)
            for step in self._steps(tail):
                if step.units > 1 or into.get(step.head) != step:
                    gain = distance.get(step.head, far) - distance.get(tail, far)
                    yield max(step.weight - gain, 0.0), step.head, step

        if not (second := self._shortest(onward, deadline)[1]):
            return None
        flow = Counter(first) + Counter(step for step in second if step.units > 0)
        flow -= Counter(into[step.head] for step in second if step.units < 0)
        cost = fsum(step.weight for step in flow.elements()) * self._service.bandwidth
        leaving = defaultdict(list)
        for step in flow.elements():
            leaving[step.tail].append(step)
        return cost, self._route(leaving), self._route(leaving)

    def _steps(self, tail: Vertex) -> Iterator[_Step]:
        layer, node, has_passed = tail
        if not has_passed:
            yield _Step(tail, (layer, node, True), 0.0, None, 1 + (node in self._shared))
            return
        if layer < len(self._host_weight) and (weight := self._host_weight[layer][node]) < inf:
            yield _Step(tail, (layer + 1, node, False), weight, ~node, 2)
        for link, head, weight in self._leaving[node]:
            yield _Step(tail, (layer, head, False), weight, link, 1)

    def _shortest(
        self, onward: Onward, deadline: Deadline
    ) -> tuple[dict[Vertex, float], list[_Step]]:
        """The distances that Dijkstra settles up to the target, and the steps to it, if any."""
        heap, settled = [(0.0, self._source)], dict[Vertex, float]()
        reached, came = {self._source: 0.0}, dict[Vertex, tuple[Vertex, _Step]]()
        while heap and self._target not in settled:
            distance, tail = heapq.heappop(heap)
            if tail not in settled:
                deadline.left()
                settled[tail] = distance
                for length, head, step in onward(tail):
                    if distance + length < reached.get(head, inf):
                        reached[head], came[head] = distance + length, (tail, step)
                        heapq.heappush(heap, (distance + length, head))
        vertex, steps = self._target, []
        while vertex in came:
            vertex, step = came[vertex]
            steps.append(step)
        return settled, steps

    def _route(self, leaving: dict[Vertex, list[_Step]]) -> Route:
        """Take one unit out of the flow."""
        vertex, arcs = self._source, []
        while vertex != self._target:
            step = leaving[vertex].pop()
            vertex = step.head
            if step.arc is not None:
                arcs.append(step.arc)
        return Path(0.0, tuple(arcs)).route()
