# cython: boundscheck=False, wraparound=False, cdivision=True
"""Each service's lightest ways, when VNFs that follow each other must fit their host.

A *run* is a stretch of the chain on one host. It must fit there, and the next run is elsewhere.
What a service puts on a host in two runs, and what other services put there, is not counted.
"""

from math import inf
from typing import Any

import numpy as np

from tscli.model.types import Floats, View
from tscli.paths.joint.scarcity import Scarcity

WAY = np.dtype([("distance", float), ("origin", np.int32), ("via", np.int32)])
"""From a vertex to its service's end: the weight, the next host if crowded, the first link."""

ANY = -1
"""The origin of a way whose next host is not crowded."""


class Ways:
    """Weights for the arcs, and the ways to each service's target or those from its source."""

    def __init__(self, scarcity: Scarcity, *, forward: bool = False) -> None:
        self._scarcity, self._forward = scarcity, forward
        graph = self._scarcity.graph
        self._links = graph.outgoing if forward else graph.incoming
        services, stages = len(self._scarcity.services), len(self._scarcity.stages)
        self.link_weight: View[Any] = np.empty((services, graph.links))
        self.host_weight: View[float] = np.zeros((stages, graph.nodes))
        self.best: View[Any] = np.empty((stages, graph.nodes, 2), WAY)
        """By stage and node, the lightest way, and the lightest of another origin."""
        self.run_end: View[int] = np.empty((stages, graph.nodes), np.int32)
        """By stage and node, the last stage of the best run that starts there."""
        self.least: View[float] = np.empty(services)
        self._queue: View[int] = np.empty(graph.nodes + 1, np.int32)
        self._waiting: View[int] = np.empty(graph.nodes, np.int32)

    def find(self) -> None:
        """Fill in the ways at the present weights."""
        for number in range(len(self.least)):
            service = self._scarcity.services[number]
            for step in range(service.last - service.first + 1):
                stage = service.first + step if self._forward else service.last - step
                for node in range(self.best.shape[1]):
                    self._seed(number, stage, node, step)
                self._sweep(self.link_weight[number], self.best[stage])
            if self._forward:
                self.least[number] = self.best[service.last, service.target, 0].distance
            else:
                self.least[number] = self.best[service.first, service.source, 0].distance

    def _seed(self, number: int, stage: int, node: int, step: int) -> None:
        """The lightest way that leaves a stage at `node`, by a run there or as the chain's end."""
        service = self._scarcity.services[number]
        seed, origin = inf, ANY
        if not step and node == (service.source if self._forward else service.target):
            seed = 0.0
        if step:
            near = stage - self._forward
            self.run_end[near, node], far, run = near, near, 0.0
            while self._scarcity.reach[min(near, far), node] >= max(near, far):
                run += self.host_weight[far, node]
                weight = run + self._leaving(far + 1 - self._forward, node)
                if weight < seed:
                    seed, self.run_end[near, node] = weight, far
                if not self._scarcity.crowded[number, node]:
                    break
                origin, far = node, far - 1 if self._forward else far + 1
                if not service.first <= far < service.last:
                    break
        self.best[stage, node, 0].distance, self.best[stage, node, 0].origin = seed, origin
        self.best[stage, node, 1].distance = seed if origin == ANY else inf
        self.best[stage, node, 1].origin = ANY
        self.best[stage, node, 0].via = self.best[stage, node, 1].via = -1

    def _sweep(self, weight: View[float], ways: View[Any]) -> None:
        """Invariant: a node waits in a ring if its ways changed since it was last scanned."""
        nodes, front, size = len(ways), 0, 0
        for node in range(nodes):
            self._waiting[node] = ways[node, 0].distance < inf
            self._queue[size] = node
            size += self._waiting[node]
        while size:
            node = self._queue[front]
            front, size, self._waiting[node] = front + 1 if front + 1 < nodes else 0, size - 1, 0
            best, other = ways[node, 0], ways[node, 1]
            for slot in range(self._links.start[node], self._links.start[node + 1]):
                link, there = self._links.link[slot], self._links.node[slot]
                added = weight[link]
                if best.distance + added < ways[there, 1].distance:
                    changed = _offer(ways, there, best.distance + added, best.origin, link)
                    changed |= _offer(ways, there, other.distance + added, other.origin, link)
                    if changed and not self._waiting[there]:
                        back = front + size
                        self._queue[back if back < nodes else back - nodes] = there
                        size, self._waiting[there] = size + 1, 1

    def _leaving(self, stage: int, node: int) -> float:
        """The lightest way on from a run on `node` that does not go on with it."""
        return self.best[stage, node, 1 if self.best[stage, node, 0].origin == node else 0].distance

    def through(self) -> Floats:
        """By stage and node, the lightest whole way that runs the stage's VNF there."""
        scarcity, forward = self._scarcity, Ways(self._scarcity, forward=True)
        forward.link_weight, forward.host_weight = self.link_weight, self.host_weight
        forward.find()
        weights = np.full_like(self.host_weight, inf)
        for stage in range(len(weights)):
            for node in range(weights.shape[1] if scarcity.stages[stage].placement >= 0 else 0):
                weight = forward._leaving(stage, node)
                for end in range(stage, scarcity.reach[stage, node] + 1):
                    weight += self.host_weight[end, node]
                    whole = weight + self._leaving(end + 1, node)
                    for member in range(stage, end + 1):
                        weights[member, node] = min(weights[member, node], whole)
                    if not scarcity.crowded[scarcity.stages[stage].service, node]:
                        break
        return np.asarray(weights)


def _offer(ways: View[Any], node: int, distance: float, origin: int, via: int) -> bool:
    """Keep a way if it is one of a node's two. Behind one of origin ANY, no second is needed."""
    if distance >= ways[node, 1].distance:
        return False
    if distance < ways[node, 0].distance:
        if origin != ways[node, 0].origin:
            ways[node, 1] = ways[node, 0]
        ways[node, 0].distance, ways[node, 0].origin, ways[node, 0].via = distance, origin, via
        if origin != ANY:
            return True
    elif origin == ways[node, 0].origin:
        return False
    ways[node, 1].distance, ways[node, 1].origin, ways[node, 1].via = distance, origin, via
    return True
