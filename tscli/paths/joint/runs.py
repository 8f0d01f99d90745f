"""Compiled: each service's lightest ways, when VNFs that follow each other must fit their host.

A *run* is a stretch of the chain on one host. It must fit there, and the next run is elsewhere.
What a service puts on a host in two runs, and what other services put there, is not counted.
"""

import numpy as np
from numba import types

from tscli.model.types import Flags, Floats, Ints
from tscli.paths.compiling import compiled, helper, inlined
from tscli.paths.joint.arrays import (
    ANY,
    LAYOUT,
    MATRIX,
    RELAXED,
    SCARCITY,
    WAY,
    Layout,
    Relaxed,
    Scarcity,
    Table,
    array_type,
)
from tscli.paths.kernels import Adjacency
from tscli.paths.primitives import unsigned

BACKWARD, FORWARD = -1, 1


@inlined
def _offer(ways: Table, node: int, distance: float, origin: int, via: int) -> bool:
    """Keep a way if it is one of a node's two. Behind one of origin ANY, no second is needed."""
    first, second = ways[node, 0], ways[node, 1]
    if distance >= second.distance:
        return False
    if distance < first.distance:
        if origin != first.origin:
            second.distance, second.origin, second.via = first.distance, first.origin, first.via
        first.distance, first.origin, first.via = distance, origin, via
        if origin != ANY:
            return True
    elif origin == first.origin:
        return False
    second.distance, second.origin, second.via = distance, origin, via
    return True


@helper
def _sweep(links: Adjacency, weight: Floats, ways: Table, queue: Ints, waiting: Flags) -> None:
    """Invariant: a node waits in the ring `queue` if its ways changed since it was last scanned."""
    start, link_at, node_at = links
    nodes, front, size = len(ways), 0, 0
    for node in range(nodes):
        waiting[node] = ways[node, 0].distance < np.inf
        queue[size] = node
        size += waiting[node]
    while size:
        node = unsigned(queue[front])
        front, size, waiting[node] = front + 1 if front + 1 < nodes else 0, size - 1, False
        best, origin = ways[node, 0].distance, ways[node, 0].origin
        other, other_origin = ways[node, 1].distance, ways[node, 1].origin
        for slot in range(start[node], start[node + 1]):
            link, neighbour = link_at[np.uint32(slot)], node_at[np.uint32(slot)]
            if best + weight[link] < ways[neighbour, 1].distance:
                changed = _offer(ways, neighbour, best + weight[link], origin, link)
                changed |= _offer(ways, neighbour, other + weight[link], other_origin, link)
                if changed and not waiting[neighbour]:
                    back = front + size
                    queue[back if back < nodes else back - nodes] = neighbour
                    size, waiting[neighbour] = size + 1, True


@inlined
def leaving(ways: Table, stage: int, node: int) -> float:
    """The lightest way on from a run on `node` that does not go on with it."""
    return ways[stage, node, np.int64(ways[stage, node, 0].origin == node)].distance


@compiled((LAYOUT, SCARCITY, RELAXED, types.int64), allocates=False)
def lightest(layout: Layout, scarcity: Scarcity, relaxed: Relaxed, direction: int) -> None:
    """Fill in the ways to each service's target, or if FORWARD those from its source."""
    ways, host_weight, reach = relaxed.ways, relaxed.host_weight, scarcity.reach
    forward = np.int64(direction == FORWARD)
    links = layout.outgoing if forward else layout.incoming
    for number in range(len(layout.services)):
        service = layout.services[number]
        stage, stop = (service.first, service.last) if forward else (service.last, service.first)
        begin, end = (
            (service.source, service.target) if forward else (service.target, service.source)
        )
        outermost = stage
        while True:
            for node in range(ways.shape[1]):
                seed, origin = np.inf, ANY
                if stage == outermost:
                    seed = 0.0 if node == begin else np.inf
                else:
                    near = far = stage - forward
                    relaxed.run_end[near, node], run = near, 0.0
                    while reach[min(near, far), node] >= max(near, far):
                        run += host_weight[far, node]
                        weight = run + leaving(ways, far + 1 - forward, node)
                        if weight < seed:
                            seed, relaxed.run_end[near, node] = weight, far
                        if not scarcity.crowded[number, node]:
                            break
                        origin, far = node, far - direction
                        if not service.first <= far < service.last:
                            break
                first, second = ways[stage, node, 0], ways[stage, node, 1]
                first.distance, first.origin, first.via = seed, origin, -1
                second.distance, second.origin = seed if origin == ANY else np.inf, ANY
                second.via = -1
            _sweep(links, relaxed.link_weight[number], ways[stage], relaxed.queue, relaxed.waiting)
            if stage == stop:
                break
            stage += direction
        relaxed.least[number] = ways[stop, end, 0].distance


@compiled((LAYOUT, SCARCITY, RELAXED, array_type(WAY, 3), MATRIX), allocates=False)
def through(
    layout: Layout, scarcity: Scarcity, backward: Relaxed, forward: Table, weights: Floats
) -> None:
    """By stage and node, the lightest whole way that runs the stage's VNF there."""
    for stage in range(len(weights)):
        for node in range(weights.shape[1]):
            weights[stage, node] = np.inf
    for stage in range(len(weights)):
        for node in range(weights.shape[1] if layout.stages[stage].placement >= 0 else 0):
            weight = leaving(forward, stage, node)
            for end in range(stage, scarcity.reach[stage, node] + 1):
                weight += backward.host_weight[end, node]
                whole = weight + leaving(backward.ways, end + 1, node)
                for member in range(stage, end + 1):
                    weights[member, node] = min(weights[member, node], whole)
                if not scarcity.crowded[layout.stages[stage].service, node]:
                    break
