"""Compiled: a label search through the stages of all services, one service after another.

A label is the start of an embedding that keeps all five rules. Its key, the weight so far plus the
lightest way on, is at most the cost of anything that it leads to.

Dominance: a label is dropped if another at its vertex has no more cost or delay, admits all its
operators, and has the same *loads*: on the watched resources, and in the hosts of placements that
are still to be used. Loads are compared by a 64-bit hash. Other resources are kept within their
room but not compared, so the search is a proof only if none of them stood in its way.
"""

from typing import NamedTuple

import numpy as np
from numba import types

from tscli.model.types import Flags, Floats, Ints
from tscli.paths.compiling import compiled, helper, inlined
from tscli.paths.joint.arrays import (
    ANY,
    CHOICES,
    FLAGS,
    FLOATS,
    INTS,
    LAYOUT,
    RELAXED,
    SCARCITY,
    WAY,
    Choices,
    Layout,
    Relaxed,
    Scarcity,
    Table,
    array_type,
    record,
)
from tscli.paths.primitives import drop_least, holds, push, signed, unsigned

NEXT_SERVICE = np.iinfo(np.int32).max
"""The arc from one service's target to the next one's source."""

LABEL = record(
    **dict.fromkeys(("cost", "weight", "key", "delay"), float),
    loads=np.uint64,
    **dict.fromkeys(("stage", "node", "parent", "arc", "use", "rival", "hops"), np.int32),
)
"""`use` is the last label on its way to take a host or a scarce link; `rival` shares a bucket."""


class Store(NamedTuple):
    """Room for a fixed number of labels."""

    labels: Table
    operators: Ints
    keys: Floats
    items: Ints
    buckets: Ints
    """A power of two of them, all -1 at the start."""
    load: Floats
    """By resource, what the label being extended takes; all 0 at the start."""
    placed: Ints
    """By placement, its host in that label."""
    blocked: Floats
    """By resource, the least key that it stood in the way of; all infinite at the start."""


class Order(NamedTuple):
    """Which labels are extended, and which first."""

    cutoff: float
    """Only embeddings cheaper than this are of interest."""
    grain: float
    """One that is better than another is cheaper by at least this."""
    credit: float
    haste: float
    """How far each stage moves a label up the queue. The order does not change the result."""
    greed: float
    """How far each unit of cost so far moves it up."""
    nudge: float
    """How far each link moves it down, so that ties go to short routes."""


_STORE = types.NamedTuple(
    (
        *(array_type(LABEL), array_type(np.uint64, 2), FLOATS, array_type(np.uint32)),
        *(INTS, FLOATS, INTS, FLOATS),
    ),
    Store,
)
_ORDER = types.NamedUniTuple(types.float64, 6, Order)

MOST_BANDS = 4096

GAP = 1e-12
"""Costs closer than this share of themselves are equal."""


@inlined
def _mixed(a: int, b: int) -> int:
    """A hash of two whole numbers (the finaliser of SplitMix64)."""
    x = (unsigned(a) + unsigned(1)) * unsigned(0x9E3779B97F4A7C15) ^ unsigned(b)
    x = (x ^ x >> unsigned(30)) * unsigned(0xBF58476D1CE4E5B9)
    x = (x ^ x >> unsigned(27)) * unsigned(0x94D049BB133111EB)
    return x ^ x >> unsigned(31)


@inlined
def _hashed(resource: int, amount: float) -> int:
    return _mixed(resource, np.float64(amount).view(np.int64))


@helper
def _count_uses(
    layout: Layout, amount: Floats, labels: Table, use: int, load: Floats, placed: Ints, keep: float
) -> None:
    """Add the load of a label's way if `keep` is 1; clear it again if 0."""
    while use > 0:
        arc, before = labels[use].arc, labels[labels[use].parent]
        stage = layout.stages[before.stage]
        if arc >= 0:
            load[arc] = keep * (load[arc] + layout.services[stage.service].bandwidth)
        elif stage.opens:
            placed[stage.placement] = ~arc
            for kind in range(amount.shape[1]):
                if amount[stage.placement, kind] > 0:
                    resource = layout.node_resource[~arc, kind]
                    load[resource] = keep * (load[resource] + amount[stage.placement, kind])
        use = before.use


@inlined
def _lacking(
    resources: Ints, needs: Floats, also: Floats, times: float, load: Floats, room: Floats
) -> int:
    """One of a node's `resources` that lacks room for `needs` and `times` `also`; else -1."""
    for kind in range(len(needs)):
        resource = resources[kind]
        if needs[kind] > 0 and load[resource] + times * also[kind] + needs[kind] > room[resource]:
            return resource
    return -1


@inlined
def _has_been(labels: Table, index: int, node: int) -> bool:
    """Whether a label's way has been at `node` in this stage, so that going there closes a loop."""
    stage = labels[index].stage
    while index >= 0 and labels[index].stage == stage:
        if labels[index].node == node:
            return True
        index = labels[index].parent
    return False


@inlined
def _admit(labels: Table, operators: Ints, buckets: Ints, new: int, bands: float) -> int:
    """File a label unless it is dominated, and strike out those that it dominates.

    Labels are filed by band of delay too, of which there are `bands` to a unit. Only one's own
    band and the one below are looked at. Returns the comparisons, as `~them` if it is dominated.
    """
    label, work = labels[new], 0
    place = _mixed(signed(label.stage) << 32 | label.node, signed(label.loads))
    band = unsigned(label.delay * bands)
    for below in range(min(signed(band), 1), -1, -1):
        bucket = (place + band - unsigned(below)) & unsigned(len(buckets) - 1)
        index, previous = buckets[bucket], -1
        while index >= 0:
            rival, work = labels[index], work + 1
            if (
                rival.loads == label.loads
                and rival.node == label.node
                and rival.stage == label.stage
            ):
                gains = losses = unsigned(0)
                for word in range(operators.shape[1]):
                    gains |= operators[new, word] & ~operators[index, word]
                    losses |= operators[index, word] & ~operators[new, word]
                if rival.cost <= label.cost and rival.delay <= label.delay and not gains:
                    return ~work
                if label.cost <= rival.cost and label.delay <= rival.delay and not losses:
                    rival.key = np.inf
            if rival.key < np.inf:
                previous = index
            elif previous < 0:
                buckets[bucket] = rival.rival
            else:
                labels[previous].rival = rival.rival
            index = rival.rival
    label.rival, buckets[bucket] = buckets[bucket], new
    return work


@compiled(
    (LAYOUT, CHOICES, SCARCITY, RELAXED, array_type(WAY, 3), FLOATS, FLAGS, _ORDER, _STORE),
    allocates=False,
)
def search(
    layout: Layout,
    choices: Choices,
    scarcity: Scarcity,
    relaxed: Relaxed,
    soonest: Table,
    per_delay: Floats,
    watched: Flags,
    order: Order,
    store: Store,
) -> tuple[int, bool, int]:
    """The last label of the best embedding or -1, whether the search ended, and the labels made.

    `soonest` holds the least delay from each vertex, if any service has a bound.
    """
    start, out_link, out_node = layout.outgoing
    services, stages, node_resource = layout.services, layout.stages, layout.node_resource
    labels, operators, keys, items, buckets, load, placed, blocked = store
    ways, amount, room, cutoff = relaxed.ways, choices.amount, choices.room, order.cutoff

    root = labels[0]
    root.cost, root.weight, root.key, root.delay, root.loads = 0.0, -order.credit, -np.inf, 0.0, 0
    root.stage, root.node, root.parent, root.use, root.hops = 0, services[0].source, -1, 0, 0
    for number in range(1, len(services)):
        root.weight += relaxed.least[number]
    gap = cutoff - root.weight - relaxed.least[0]
    for word in range(operators.shape[1]):
        operators[0, word] = choices.admissible[0, word]
    keys[0], items[0] = 0.0, 0
    made, size, work, counted, best = signed(1), signed(1), 0, signed(0), -1

    while size:
        index = signed(items[0])
        size -= 1
        drop_least(keys, items, size)
        label = labels[index]
        if label.key >= cutoff:
            continue
        here, node = signed(label.stage), signed(label.node)
        stage = stages[here]
        number, placement = stage.service, stage.placement
        service = services[number]
        arrived = placement < 0 and node == service.target
        if arrived and here == len(stages) - 1:
            if label.cost < cutoff:
                best, cutoff = index, label.cost - max(order.grain, GAP * label.cost)
                if cutoff <= 0:
                    break
            continue
        if label.use != counted:
            for keep in range(2):
                use = signed(label.use) if keep else counted
                _count_uses(layout, amount, labels, use, load, placed, np.float64(keep))
            counted = signed(label.use)

        # The slot after the node's links stands for the arc that leaves the stage.
        end = signed(start[node + 1])
        for slot in range(end if arrived else signed(start[node]), end + 1):
            if made == len(labels) or work > 20 * len(labels):
                return best, False, made
            new, obstacle, owner = labels[made], -1, number
            new.cost, new.delay, new.loads = label.cost, label.delay, label.loads
            new.stage, new.node, new.use, new.hops = here + 1, node, label.use, label.hops
            if slot < end:
                link = signed(out_link[slot])
                new.stage, new.node, new.arc, new.hops = here, out_node[slot], link, label.hops + 1
                new.cost += choices.link_cost[number, link]
                new.weight = label.weight + relaxed.link_weight[number, link]
                if new.weight + ways[here, new.node, 0].distance >= cutoff:
                    continue
                if not holds(operators[index], signed(layout.node_operator[new.node])):
                    continue
                if service.budget < np.inf:
                    new.delay += layout.link_delay[link]
                if scarcity.link_share[number, link] > 0:
                    # A loop changes the loads, so dominance would not drop it.
                    if _has_been(labels, index, new.node):
                        continue
                    new.use = made
                    if load[link] + service.bandwidth > room[link]:
                        obstacle = link
                    elif watched[link]:
                        new.loads += _hashed(link, service.bandwidth)
            elif placement >= 0:
                if choices.host_cost[placement, node] == np.inf:
                    continue
                new.arc, new.weight = ~node, label.weight + relaxed.host_weight[here, node]
                if stage.opens:
                    new.cost, new.use = label.cost + choices.host_cost[placement, node], made
                    needs = amount[placement]
                    obstacle = _lacking(node_resource[node], needs, needs, 0.0, load, room)
                    for kind in range(len(needs)):
                        if needs[kind] > 0 and watched[node_resource[node, kind]]:
                            new.loads += _hashed(signed(node_resource[node, kind]), needs[kind])
                    new.loads += _mixed(len(room) + placement, node)
                elif placed[placement] != node:
                    continue
                if stage.closes:
                    new.loads -= _mixed(len(room) + placement, node)
            elif arrived:
                owner += 1
                new.node, new.arc, new.delay = services[owner].source, NEXT_SERVICE, 0.0
                new.weight = label.weight - relaxed.least[owner]
                if per_delay[number] > 0:
                    new.weight += per_delay[number] * (service.budget - label.delay)
            else:
                continue

            way = ways[new.stage, new.node, 0]
            new.key = max(new.weight + way.distance, new.cost)
            if new.key >= cutoff:
                continue
            budget = services[owner].budget
            if budget < np.inf and new.delay + soonest[new.stage, new.node, 0].distance > budget:
                continue
            if obstacle >= 0:
                blocked[obstacle] = min(blocked[obstacle], new.key)
                continue
            if way.origin != ANY and stages[new.stage].opens:
                # If the lightest way leads to a host that this label has filled, take the other.
                needs = amount[stages[new.stage].placement]
                times = 1.0 if new.arc == ~way.origin and stage.opens else 0.0
                also = amount[max(placement, 0)]
                obstacle = _lacking(node_resource[way.origin], needs, also, times, load, room)
                if obstacle >= 0:
                    blocked[obstacle] = min(blocked[obstacle], new.key)
                    new.key = max(new.key, new.weight + ways[new.stage, new.node, 1].distance)
                    if new.key >= cutoff:
                        continue

            operator = layout.node_operator[new.node]
            for word in range(operators.shape[1]):
                before = (
                    operators[index, word] if owner == number else choices.admissible[owner, word]
                )
                operators[made, word] = before & layout.trusted[owner, operator, word]
            # Two labels farther apart in priced delay than the gap cannot dominate each other.
            bands = min(per_delay[owner] / gap, MOST_BANDS / budget) if gap > 0 else 0.0
            compared = _admit(labels, operators, buckets, made, bands)
            work += abs(compared)
            if compared >= 0:
                rank = new.key - order.haste * new.stage - order.greed * new.cost
                rank += order.nudge * new.hops
                push(keys, items, size, rank, made)
                new.parent, made, size = index, made + 1, size + 1
    return best, True, made
