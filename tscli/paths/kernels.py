"""Compiled searches over the expanded graph, which is never built.

Its vertices are (layer, node): traffic in layer i has passed i VNFs. A link joins two nodes of
one layer, and running VNF i on a node leads from layer i to layer i + 1. An arc is written as the
link's number or as `~node`; an infinite weight means that it is absent. `link_weight` has one row
for each layer, or one for all.

The kernels stay in one file because Numba's cache does not notice changes to a callee in another.
"""

import numpy as np
from numba import njit, types

from tscli.model.types import Floats, Ints
from tscli.paths.compiling import compiled

FOUND, NONE, GAVE_UP = 0, 1, 2

SCANS = 4
"""Scans per node after which a sweep turns to a heap."""

Adjacency = tuple[Ints, Ints, Ints]
"""For node v, positions `start[v]:start[v + 1]` hold its links and their other ends."""


@njit(inline="always")
def _push(keys: Floats, items: Ints, size: int, key: float, item: int) -> None:
    slot = np.uint32(size)
    while slot > 0:
        parent = np.uint32((slot - 1) >> 1)
        if keys[parent] <= key:
            break
        keys[slot], items[slot] = keys[parent], items[parent]
        slot = parent
    keys[slot], items[slot] = key, item


@njit(inline="always")
def _drop_least(keys: Floats, items: Ints, size: int) -> None:
    """Remove the root of a binary heap, leaving `size` entries."""
    key, item = keys[size], items[size]
    keys[size] = np.inf
    slot, child = np.uint32(0), np.uint32(1)
    while child < size:
        child = np.uint32(child + (keys[np.uint32(child + 1)] < keys[child]))
        if key <= keys[child]:
            break
        keys[slot], items[slot] = keys[child], items[child]
        slot, child = child, np.uint32(2 * child + 1)
    keys[slot], items[slot] = key, item


@njit(inline="always")
def _holds(operators: Ints, operator: int) -> bool:
    return bool(operators[operator >> 6] >> np.uint64(operator & 63) & np.uint64(1))


# With signatures, the kernels are compiled or loaded on import, and not during a timed decision.
_FLOATS = types.Array(types.float64, 1, "C", readonly=True)
_INTS = types.Array(types.int32, 1, "C", readonly=True)
_ADJACENCY = types.UniTuple(types.uint32[::1], 3)
_WORDS, _TRUST, _TABLE = types.uint64[::1], types.uint64[:, ::1], types.float64[:, ::1]
_INT, _FLOAT = types.int64, types.float64


@compiled((*[_INTS] * 5, *[_FLOATS] * 4, _FLOAT, _INT, _INT))
def arc_weights(
    vnf_sites: Ints,
    site_node: Ints,
    site_needs: Ints,
    need_resource: Ints,
    chain: Ints,
    need_amount: Floats,
    traffic: Floats,
    price: Floats,
    residual: Floats,
    bandwidth: float,
    links: int,
    nodes: int,
) -> tuple[Floats, Floats]:
    """The price of one unit of traffic on each link and host, where there is room for it.

    A link must have room for `bandwidth`, and a host of `chain[i]` for `traffic[i]`. A free link
    gets a weight too small to change an optimum, so that ties go to the shorter route.
    """
    link_weight = np.empty((1, links))
    free = 0
    for link in range(links):
        link_weight[0, link] = price[link] if bandwidth <= residual[link] else np.inf
        free += price[link] == 0
    if free:
        least = 1.0
        for value in price:
            if 0 < value < least:
                least = value
        for link in range(links):
            link_weight[0, link] = max(link_weight[0, link], least * 1e-11)

    host_weight = np.full((len(chain), nodes), np.inf)
    for layer in range(len(chain)):
        for site in range(vnf_sites[chain[layer]], vnf_sites[chain[layer] + 1]):
            weight = 0.0
            for need in range(site_needs[site], site_needs[site + 1]):
                resource, amount = need_resource[need], need_amount[need]
                fits = amount * traffic[layer] <= residual[resource]
                weight += amount * price[resource] if fits else np.inf
            host_weight[layer, site_node[site]] = weight
    return link_weight, host_weight


@njit
def _sweep(incoming: Adjacency, weight: Floats, distance: Floats, queue: Ints) -> None:
    """Lower `distance`, which starts finite only at the seeds, to the shortest ways to them.

    Invariant: a node waits in the queue if its distance fell since its links were last scanned.
    First in, first out needs no unpredictable branch, and on networks of small diameter takes
    half of Dijkstra's time. Where it scans too often, Dijkstra finishes the job.
    """
    start, in_link, in_node = incoming
    nodes = len(distance)
    idle = np.ones(nodes, np.uint8)
    front = back = np.uint32(0)
    for node in range(nodes):
        if np.isfinite(distance[node]):
            queue[back], idle[node] = node, 0
            back = np.uint32(back + 1)
    while front < back and front < SCANS * nodes:
        head = queue[front]
        front, idle[head], beyond = np.uint32(front + 1), 1, distance[head]
        for slot in range(start[head], start[np.uint32(head + 1)]):
            tail = in_node[np.uint32(slot)]
            through, known = beyond + weight[in_link[np.uint32(slot)]], distance[tail]
            joins = np.uint8(through < known) & idle[tail]
            distance[tail], queue[back] = min(through, known), tail
            idle[tail] -= joins
            back = np.uint32(back + joins)
    if front == back:
        return

    keys = np.empty(len(in_link) + nodes + 1)
    items, size = np.empty(len(keys), np.uint32), 0
    for position in range(front, back):
        _push(keys, items, size, distance[queue[position]], queue[position])
        size += 1
    while size:
        beyond, head = keys[0], items[0]
        size -= 1
        _drop_least(keys, items, size)
        if beyond == distance[head]:
            for slot in range(start[head], start[head + 1]):
                tail, through = in_node[slot], beyond + weight[in_link[slot]]
                if through < distance[tail]:
                    distance[tail] = through
                    _push(keys, items, size, through, tail)
                    size += 1


@compiled((_ADJACENCY, _INTS, _WORDS, _TABLE, _TABLE, _INT))
def distances(
    incoming: Adjacency,
    node_operator: Ints,
    admissible: Ints,
    link_weight: Floats,
    host_weight: Floats,
    target: int,
) -> Floats:
    """The least weight from each vertex to the target, within the admissible operators."""
    last, nodes = host_weight.shape
    distance = np.empty((last + 1, nodes))
    queue = np.empty((SCANS + 1) * nodes + 1, np.uint32)
    # No distance improves on -inf, which keeps the inner loop free of a test for trust.
    blank = np.empty(nodes)
    for node in range(nodes):
        blank[node] = np.inf if _holds(admissible, node_operator[node]) else -np.inf
        distance[last, node] = min(0.0 if node == target else np.inf, blank[node])
    for layer in range(last, -1, -1):
        _sweep(incoming, link_weight[min(layer, len(link_weight) - 1)], distance[layer], queue)
        for node in range(nodes):
            distance[layer, node] = abs(distance[layer, node])
        for node in range(nodes if layer else 0):
            seed = host_weight[layer - 1, node] + distance[layer, node]
            distance[layer - 1, node] = min(seed, blank[node])
    return distance


@njit(inline="always")
def _dominated(
    label: int, rival: int, delay: Floats, operators: Ints, earlier: Ints
) -> tuple[bool, int]:
    """Whether `rival` or one settled before it dominates `label`, and the comparisons made."""
    work = 0
    while rival >= 0:
        work += 1
        if delay[rival] <= delay[label]:
            lacking = np.uint64(0)
            for word in range(operators.shape[1]):
                lacking |= operators[label, word] & ~operators[rival, word]
            if not lacking:
                return True, work
        rival = earlier[rival]
    return False, work


@compiled((_ADJACENCY, _INTS, _FLOATS, _TRUST, _WORDS, *[_TABLE] * 4, _INT, _INT, _FLOAT, _INT))
def cheapest_path(
    outgoing: Adjacency,
    node_operator: Ints,
    link_delay: Floats,
    trusted: Ints,
    admissible: Ints,
    link_weight: Floats,
    host_weight: Floats,
    bound: Floats,
    delay_bound: Floats,
    first: int,
    target: int,
    budget: float,
    most_labels: int,
) -> tuple[int, float, Ints]:
    """The lightest path from vertex `first` to the target, within trust and the delay `budget`.

    A label is a path's weight, its delay, and the operators that trust all those it has touched.
    Invariant: `bound` is consistent, so A* settles the labels of one vertex in order of weight.
    Dominance: a label is dropped if one settled at its vertex has no more delay and still admits
    all its operators. That also drops every cycle. `delay_bound` may have no rows.

    Gives up past `most_labels`, or a proportionate amount of work, so it always returns soon.
    """
    start, out_link, out_node = outgoing
    last, nodes = host_weight.shape
    words, timed = len(admissible), budget < np.inf
    weight, delay = np.empty(most_labels), np.empty(most_labels)
    operators = np.empty((most_labels, words), np.uint64)
    vertex, arc = np.empty(most_labels, np.int32), np.empty(most_labels, np.int32)
    parent, earlier = np.empty(most_labels, np.int32), np.empty(most_labels, np.int32)
    keys, items = np.empty(most_labels + 1), np.empty(most_labels + 1, np.uint32)
    settled = np.full((last + 1) * nodes, -1, np.int32)

    weight[0], delay[0], vertex[0], parent[0] = 0.0, 0.0, first, -1
    for word in range(words):
        operators[0, word] = admissible[word]
    keys[0], items[0] = 0.0, 0
    labels, size, work = 1, 1 if budget >= 0 else 0, 0

    while size:
        label = np.int32(items[0])
        size -= 1
        _drop_least(keys, items, size)
        here = vertex[label]
        beaten, compared = _dominated(label, settled[here], delay, operators, earlier)
        work += compared
        if work > 100 * most_labels:
            return GAVE_UP, np.inf, arc[:0].copy()
        if beaten:
            continue
        earlier[label], settled[here] = settled[here], label
        layer, node = here // nodes, here % nodes

        if layer == last and node == target:
            length, step = 0, label
            while parent[step] >= 0:
                length, step = length + 1, parent[step]
            path, step = np.empty(length, np.int32), label
            for position in range(length - 1, -1, -1):
                path[position], step = arc[step], parent[step]
            return FOUND, weight[label], path

        row, end = min(layer, len(link_weight) - 1), np.int64(start[node + 1])
        # The slot after the node's links stands for running the next VNF on it.
        for slot in range(np.int64(start[node]), end + (layer < last)):
            if slot < end:
                taken, next_layer, next_node = np.int64(out_link[slot]), layer, out_node[slot]
                added = link_weight[row, taken]
                spent = delay[label] + link_delay[taken] if timed else 0.0
            else:
                taken, next_layer, next_node = ~node, layer + 1, np.uint32(node)
                added, spent = host_weight[layer, node], delay[label]
            rest = bound[next_layer, next_node]
            operator = node_operator[next_node]
            if added + rest == np.inf or not _holds(operators[label], operator):
                continue
            if spent + (delay_bound[next_layer, next_node] if len(delay_bound) else 0.0) > budget:
                continue
            if labels == most_labels:
                return GAVE_UP, np.inf, arc[:0].copy()
            there = next_layer * nodes + next_node
            weight[labels], delay[labels] = weight[label] + added, spent
            for word in range(words):
                operators[labels, word] = operators[label, word] & trusted[operator, word]
            beaten, compared = _dominated(labels, settled[there], delay, operators, earlier)
            work += compared
            if not beaten:
                vertex[labels], arc[labels], parent[labels] = there, taken, label
                # Among paths equal but for rounding, follow the one nearest the target.
                _push(keys, items, size, weight[labels] + rest * (1 + 1e-14), labels)
                labels, size = labels + 1, size + 1
    return NONE, np.inf, arc[:0].copy()
