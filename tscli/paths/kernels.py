"""Compiled searches over the expanded graph, which is never built.

Its vertices are (layer, node): traffic in layer i has passed i VNFs. A link joins two nodes of
one layer, and running VNF i on a node leads from layer i to layer i + 1. An arc is written as the
link's number or as `~node`; an infinite weight means that it is absent. `link_weight` has one row
for each layer, or one for all.
"""

import numpy as np
from numba import types

from tscli.model.types import Floats, Ints
from tscli.paths.compiling import compiled, helper, inlined
from tscli.paths.primitives import drop_least, holds, push

FOUND, NONE, GAVE_UP = 0, 1, 2

NUDGE = 1e-11

SCANS = 4
"""Scans per node after which a sweep turns to a heap."""

Adjacency = tuple[Ints, Ints, Ints]
"""For node v, positions `start[v]:start[v + 1]` hold its links and their other ends."""


# With signatures, the kernels are compiled or loaded on import, and not during a timed decision.
_FLOATS = types.Array(types.float64, 1, "C", readonly=True)
_INTS = types.Array(types.int32, 1, "C", readonly=True)
_ADJACENCY = types.UniTuple(types.uint32[::1], 3)
_WORDS, _TRUST, _TABLE = types.uint64[::1], types.uint64[:, ::1], types.float64[:, ::1]
_SITES = types.UniTuple(types.int32[::1], 4)
_INT, _FLOAT = types.int64, types.float64


@compiled((_SITES, _TABLE, _INTS, *[_FLOATS] * 4, _FLOAT, _INT, _INT))
def arc_weights(
    sites: Ints,
    needs: Floats,
    chain: Ints,
    traffic: Floats,
    price: Floats,
    residual: Floats,
    allowance: Floats,
    bandwidth: float,
    links: int,
    nodes: int,
) -> tuple[Floats, Floats, float]:
    """The price of one unit of traffic on each link and host, where there is room for it.

    A link must have room for `bandwidth`, and a host of `chain[i]` for `traffic[i]`, over which
    a fixed demand is spread. Free links get a weight far below all others, the *nudge*, so that
    ties go to the shorter route. That is returned too, or 0 if no link is free.
    """
    vnf_sites, site_node, site_needs, need_resource = sites
    link_weight = np.empty((1, links))
    free, least = 0, 1.0
    for link in range(links):
        # With the price read first, this needs no branch and runs on vectors.
        weight, fits = price[link], bandwidth <= residual[link] + allowance[link]
        link_weight[0, link] = weight if fits else np.inf
        free += weight == 0

    host_weight = np.empty((len(chain), nodes))
    for layer in range(len(chain)):
        for node in range(nodes):
            host_weight[layer, node] = np.inf
        for site in range(vnf_sites[chain[layer]], vnf_sites[chain[layer] + 1]):
            weight = 0.0
            for need in range(site_needs[site], site_needs[site + 1]):
                resource, amount, fixed = need_resource[need], needs[need, 0], needs[need, 1]
                fits = amount * traffic[layer] + fixed <= residual[resource] + allowance[resource]
                weight += (amount + fixed / traffic[layer]) * price[resource] if fits else np.inf
            host_weight[layer, site_node[site]] = weight
            if 0 < weight < least:
                least = weight
    if not free:
        return link_weight, host_weight, 0.0
    for value in price:
        if 0 < value < least:
            least = value
    for link in range(links):
        if link_weight[0, link] == 0:
            link_weight[0, link] = least * NUDGE
    return link_weight, host_weight, least * NUDGE


@helper
def _flood(incoming: Adjacency, weight: Floats, distance: Floats, queue: Ints, idle: Ints) -> bool:
    """Lower `distance` along links, first in, first out; says whether that ran to its end.

    `weight` is in the order of `incoming`. Invariant: a node is not `idle` if its distance fell
    since its links were last scanned. This needs no unpredictable branch, and on networks of small
    diameter takes half of Dijkstra's time. It stops where it scans too often.
    """
    start, _, in_node = incoming
    front = back = np.uint32(0)
    for node in range(len(distance)):
        queue[back] = node
        back = np.uint32(back + 1 - idle[node])
    while front < back and front < SCANS * len(distance):
        head = queue[front]
        front, idle[head], beyond = np.uint32(front + 1), 1, distance[head]
        for slot in range(start[head], start[np.uint32(head + 1)]):
            tail = in_node[np.uint32(slot)]
            through, known = beyond + weight[np.uint32(slot)], distance[tail]
            joins = np.uint8(through < known) & idle[tail]
            distance[tail], queue[back] = through if through < known else known, tail
            idle[tail] -= joins
            back = np.uint32(back + joins)
    return front == back


@helper
def _dijkstra(
    incoming: Adjacency,
    weight: Floats,
    distance: Floats,
    idle: Ints,
    heap: tuple[Floats, Ints],
    most_links: int,
) -> float:
    """Go on from the nodes that are not `idle`; returns the distance up to which all is exact."""
    start, in_link, in_node = incoming
    keys, items = heap
    size = np.int64(0)
    for node in range(len(distance)):
        if not idle[node]:
            push(keys, items, size, distance[node], np.int64(node))
            size += 1
    while size:
        beyond, head = keys[0], items[0]
        size -= 1
        drop_least(keys, items, size)
        if beyond == distance[head]:
            if most_links <= 0:
                return beyond
            for slot in range(start[head], start[head + 1]):
                most_links -= 1
                tail, through = in_node[slot], beyond + weight[in_link[slot]]
                if through < distance[tail]:
                    distance[tail] = through
                    push(keys, items, size, through, np.int64(tail))
                    size += 1
    return np.inf


@compiled((_ADJACENCY, _INTS, _WORDS, _TABLE, _TABLE, _INT, _INT))
def distances(
    incoming: Adjacency,
    node_operator: Ints,
    admissible: Ints,
    link_weight: Floats,
    host_weight: Floats,
    target: int,
    most_links: int,
) -> Floats:
    """The least weight from each vertex to the target, within the admissible operators.

    Each layer scans about `most_links`. If those are not all, the vertices farther out get the
    distance reached, which is still a consistent lower bound.
    """
    last, nodes = host_weight.shape
    links = link_weight.shape[1]
    distance = np.empty((last + 1, nodes))
    queue, idle = np.empty((SCANS + 1) * nodes + 1, np.uint32), np.empty(nodes, np.uint8)
    heap = np.empty(links + nodes + 1), np.empty(links + nodes + 1, np.uint32)
    # No distance improves on -inf, which keeps the inner loop free of a test for trust.
    blank, in_order = np.empty(nodes), np.empty(links)
    for node in range(nodes):
        blank[node] = np.inf if holds(admissible, np.int64(node_operator[node])) else -np.inf
        distance[last, node] = min(0.0 if node == target else np.inf, blank[node])
    for layer in range(last, -1, -1):
        weight, here = link_weight[min(layer, len(link_weight) - 1)], distance[layer]
        for node in range(nodes):
            idle[node] = abs(here[node]) == np.inf
        radius, whole = np.inf, most_links >= links
        if whole and (layer == last or len(link_weight) > 1):
            for slot in range(links):
                in_order[slot] = weight[incoming[1][slot]]
        if not (whole and _flood(incoming, in_order, here, queue, idle)):
            radius = _dijkstra(incoming, weight, here, idle, heap, most_links)
        for node in range(nodes):
            here[node] = abs(min(here[node], radius))
        for node in range(nodes if layer else 0):
            distance[layer - 1, node] = min(host_weight[layer - 1, node] + here[node], blank[node])
    return distance


@inlined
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
    settled = np.empty((last + 1) * nodes, np.int32)
    for here in range(len(settled)):
        settled[here] = -1

    weight[0], delay[0], vertex[0], parent[0] = 0.0, 0.0, first, -1
    for word in range(words):
        operators[0, word] = admissible[word]
    keys[0], items[0] = 0.0, 0
    labels, size, work = np.int64(1), np.int64(budget >= 0), 0

    while size:
        label = np.int64(items[0])
        size -= 1
        drop_least(keys, items, size)
        here = vertex[label]
        beaten, compared = _dominated(label, settled[here], delay, operators, earlier)
        work += compared
        if work > 100 * most_labels:
            return GAVE_UP, np.inf, arc[:0]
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
            operator = np.int64(node_operator[next_node])
            if added + rest == np.inf or not holds(operators[label], operator):
                continue
            if spent + (delay_bound[next_layer, next_node] if len(delay_bound) else 0.0) > budget:
                continue
            if labels == most_labels:
                return GAVE_UP, np.inf, arc[:0]
            there = next_layer * nodes + next_node
            weight[labels], delay[labels] = weight[label] + added, spent
            for word in range(words):
                operators[labels, word] = operators[label, word] & trusted[operator, word]
            beaten, compared = _dominated(labels, settled[there], delay, operators, earlier)
            work += compared
            if not beaten:
                vertex[labels], arc[labels], parent[labels] = there, taken, label
                # Among paths equal but for rounding, follow the one nearest the target.
                push(keys, items, size, weight[labels] + rest * (1 + 1e-14), labels)
                labels, size = labels + 1, size + 1
    return NONE, np.inf, arc[:0]
