# cython: boundscheck=False, wraparound=False, cdivision=True
"""A label search through the stages of all services, one service after another.

A label is the start of an embedding that keeps all five rules. Its key, the weight so far plus the
lightest way on, is at most the cost of anything that it leads to.

Dominance: a label is dropped if another at its vertex has no more cost or delay, admits all its
operators, and has the same *loads*: on the watched resources, and in the hosts of placements that
are still to be used. Loads are compared by a 64-bit hash. Other resources are kept within their
room but not compared, so the search is a proof only if none of them stood in its way.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from tscli.model.deadline import Deadline
from tscli.model.types import View
from tscli.paths.heap import Heap
from tscli.paths.joint.goal import GAP, Goal
from tscli.paths.joint.scarcity import Scarcity
from tscli.paths.joint.ways import Ways

LABEL = np.dtype(
    [(name, float) for name in ("cost", "weight", "key", "delay")]
    + [("loads", np.uint64)]
    + [(name, np.int32) for name in ("stage", "node", "parent", "arc", "use", "rival")]
)
"""`use` is the last label on its way to take a host or a scarce link; `rival` shares a bucket."""

NEXT_SERVICE = 2**31 - 1
"""The arc from one service's target to the next one's source."""

CLOSED, OPEN = -2, -1
"""What an arc is to a label, unless some resource stands in the way."""

MOST_BANDS = 4096

STINT = 10_000
"""The labels that a search takes up before it looks at the clock, and lets a signal in."""

SPLIT_MIX = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB


class Order(NamedTuple):
    """Which labels are extended first. The order does not change the result."""

    haste: float
    """How far each stage moves a label up the queue."""
    greed: float
    """How far each unit of cost so far moves it up."""
    nudge: float
    """How far each link moves it down, so that ties go to short routes."""


class Labels:
    """Searches the branch that `scarcity` holds, guided by `ways`."""

    def __init__(self, scarcity: Scarcity, ways: Ways, soonest: Ways, trusted: View[int]) -> None:
        """`soonest` has the least delays. `trusted` is by service and operator."""
        self._scarcity, self._ways, self._soonest, self._trusted = scarcity, ways, soonest, trusted
        self._graph = self._scarcity.graph
        self._labels: View[Any] = np.empty(0, LABEL)
        self._load: View[float] = np.empty(self._graph.resources)
        """By resource, what the label being extended takes."""
        self._placed: View[int] = np.empty(len(self._scarcity.host_share), np.int32)
        """By placement, its host in that label."""
        self._amount: View[float] = np.empty(1)
        self._bits: View[int] = np.asarray(self._amount).view(np.uint64)
        self.blocked: View[float] = np.empty(self._graph.resources)
        """By resource, the least key that it stood in the way of."""

    def begin(self, most: int, credit: float, per_delay: View[float], watched: View[int]) -> None:
        """Make the first label, and room for `most`."""
        if len(self._labels) < most:
            # Most time goes to fetching rivals, so each label gets one 64-byte cache line.
            memory = np.empty(64 * (most + 1), np.uint8)
            self._labels = memory[-memory.ctypes.data % 64 :][: 64 * most].view(LABEL)
            self._heap = Heap(most)
            self._hops: View[int] = np.zeros(most, np.int32)
            self._operators: View[int] = np.empty((most, self._trusted.shape[2]), np.uint64)
        self._buckets: View[int] = np.full(1 << (most - 1).bit_length(), -1, np.int32)
        self._most, self._per_delay, self._watched = most, per_delay, watched
        self._load[:], self.blocked[:] = 0.0, inf
        self._labels[0].cost = self._labels[0].delay = 0.0
        self._labels[0].weight, self._labels[0].key, self._labels[0].parent = -credit, -inf, -1
        self._labels[0].loads, self._labels[0].use = 0, 0
        self._labels[0].stage, self._labels[0].node = 0, self._scarcity.services[0].source
        for number in range(1, len(self._ways.least)):
            self._labels[0].weight += self._ways.least[number]
        self._operators[0] = self._scarcity.admissible[0]
        self.made, self.work, self._counted, self._heap.size = 1, 0, 0, 0
        self._heap.push(0.0, 0)

    def improve(self, goal: Goal, below: float, order: Order, deadline: Deadline) -> bool:
        """Give the goal the best embedding `below` a cost; says whether the search ended."""
        self._haste, self._greed, self._nudge = order
        self._cutoff, grain = min(goal.cutoff, below), goal.grain
        self._gap = self._cutoff - self._labels[0].weight - self._ways.least[0]
        stages, best, taken, ended = len(self._scarcity.stages), -1, 0, True
        target = self._scarcity.services[len(self._scarcity.services) - 1].target
        while ended and self._heap.size:
            index, taken = self._heap.pop(), taken + 1
            label = self._labels[index]
            if taken % STINT == 0 and deadline.passed():
                ended = False
            elif label.key >= self._cutoff:
                continue
            elif label.stage < stages - 1 or label.node != target:
                ended = self._extend(index)
            elif label.cost < self._cutoff:
                best, self._cutoff = index, label.cost - max(grain, GAP * label.cost)
                if self._cutoff <= 0:
                    break
        if best >= 0:
            goal.improve(self._labels[best].cost, self._paths(best))
        return ended

    def _paths(self, index: int) -> list[list[int]]:
        """Each service's arcs on the way to a label."""
        paths: list[list[int]] = [[]]
        while index:
            if self._labels[index].arc == NEXT_SERVICE:
                paths.insert(0, [])
            else:
                paths[0].insert(0, self._labels[index].arc)
            index = self._labels[index].parent
        return paths

    def _extend(self, index: int) -> bool:
        """Try each arc from a label. False if that takes more room or work than is allowed."""
        label = self._labels[index]
        stage = self._scarcity.stages[label.stage]
        arrived = (
            stage.placement < 0 and label.node == self._scarcity.services[stage.service].target
        )
        if label.use != self._counted:
            self._count_uses(self._counted, 0.0)
            self._count_uses(label.use, 1.0)
            self._counted = label.use
        # The slot after the node's links stands for the arc that leaves the stage.
        end = self._graph.outgoing.start[label.node + 1]
        for slot in range(end if arrived else self._graph.outgoing.start[label.node], end + 1):
            if self.made == self._most or self.work > 20 * self._most:
                return False
            if slot < end:
                obstacle = self._cross(index, stage.service, slot)
            elif stage.placement >= 0:
                obstacle = self._host(index)
            else:
                obstacle = self._turn_to_next(index, stage.service) if arrived else CLOSED
            if obstacle != CLOSED and self._is_promising(index, obstacle):
                self._queue(index)
        return True

    def _count_uses(self, use: int, keep: float) -> None:
        """Add the load of a label's way if `keep` is 1; clear it again if 0."""
        while use > 0:
            arc, before = self._labels[use].arc, self._labels[use].parent
            stage = self._scarcity.stages[self._labels[before].stage]
            if arc >= 0:
                bandwidth = self._scarcity.services[stage.service].bandwidth
                self._load[arc] = keep * (self._load[arc] + bandwidth)
            elif stage.opens:
                self._placed[stage.placement] = ~arc
                for kind in range(self._scarcity.amount.shape[1]):
                    need = self._scarcity.amount[stage.placement, kind]
                    if need > 0:
                        resource = self._graph.node_resource[~arc, kind]
                        self._load[resource] = keep * (self._load[resource] + need)
            use = self._labels[before].use

    def _cross(self, index: int, number: int, slot: int) -> int:
        """Draft the next label, over a link. Returns CLOSED, OPEN or what stands in its way."""
        link, node = self._graph.outgoing.link[slot], self._graph.outgoing.node[slot]
        weight = self._labels[index].weight + self._ways.link_weight[number, link]
        if weight + self._ways.best[self._labels[index].stage, node, 0].distance >= self._cutoff:
            return CLOSED
        operator = self._graph.node_operator[node]
        if not self._operators[index, operator >> 6] >> (operator & 63) & 1:
            return CLOSED
        label, service, obstacle = self._labels[index], self._scarcity.services[number], OPEN
        label.node, label.arc, label.weight = node, link, weight
        label.cost += self._scarcity.link_cost[number, link]
        if service.budget < inf:
            label.delay += self._graph.link_delay[link]
        if self._scarcity.link_share[number, link] > 0:
            # A loop changes the loads, so dominance would not drop it.
            if self._has_been(index, node):
                return CLOSED
            label.use = self.made
            if self._load[link] + service.bandwidth > self._scarcity.room[link]:
                obstacle = link
            elif self._watched[link]:
                label.loads += self._hashed(link, service.bandwidth)
        self._labels[self.made] = label
        return obstacle

    def _hashed(self, resource: int, amount: float) -> int:
        self._amount[0] = amount
        return _mixed(resource, self._bits[0])

    def _has_been(self, index: int, node: int) -> bool:
        """Whether a label's way has been at `node` in this stage."""
        stage = self._labels[index].stage
        while index >= 0 and self._labels[index].stage == stage:
            if self._labels[index].node == node:
                return True
            index = self._labels[index].parent
        return False

    def _host(self, index: int) -> int:
        """As `_cross`, by running the stage's VNF where the label is."""
        label, obstacle = self._labels[index], OPEN
        stage, node = self._scarcity.stages[label.stage], label.node
        cost = self._scarcity.host_cost[stage.placement, node]
        if cost == inf or (not stage.opens and self._placed[stage.placement] != node):
            return CLOSED
        label.weight += self._ways.host_weight[label.stage, node]
        label.stage, label.arc = label.stage + 1, ~node
        if stage.opens:
            label.cost, label.use = label.cost + cost, self.made
            obstacle = self._lacking(node, stage.placement, -1)
            for kind in range(self._scarcity.amount.shape[1]):
                need = self._scarcity.amount[stage.placement, kind]
                if need > 0 and self._watched[self._graph.node_resource[node, kind]]:
                    label.loads += self._hashed(self._graph.node_resource[node, kind], need)
            label.loads += _mixed(self._graph.resources + stage.placement, node)
        if stage.closes:
            label.loads -= _mixed(self._graph.resources + stage.placement, node)
        self._labels[self.made] = label
        return obstacle

    def _lacking(self, node: int, placement: int, beside: int) -> int:
        """A resource of `node` that lacks room for a placement, `beside` another or -1; or OPEN."""
        for kind in range(self._scarcity.amount.shape[1]):
            need = self._scarcity.amount[placement, kind]
            also = self._scarcity.amount[beside, kind] if beside >= 0 else 0.0
            resource = self._graph.node_resource[node, kind]
            if need > 0 and self._load[resource] + also + need > self._scarcity.room[resource]:
                return resource
        return OPEN

    def _turn_to_next(self, index: int, number: int) -> int:
        """As `_cross`, from the target of a service to the source of the next."""
        label = self._labels[index]
        label.weight -= self._ways.least[number + 1]
        if self._per_delay[number] > 0:
            spare = self._scarcity.services[number].budget - label.delay
            label.weight += self._per_delay[number] * spare
        label.stage, label.node = label.stage + 1, self._scarcity.services[number + 1].source
        label.arc, label.delay = NEXT_SERVICE, 0.0
        self._labels[self.made] = label
        return OPEN

    def _is_promising(self, index: int, obstacle: int) -> bool:
        """Give the draft its key; says whether it may lead to something valid and of interest."""
        new = self._labels[self.made]
        way, stage = self._ways.best[new.stage, new.node, 0], self._scarcity.stages[new.stage]
        key = max(new.weight + way.distance, new.cost)
        if key >= self._cutoff:
            return False
        budget = self._scarcity.services[stage.service].budget
        if (
            budget < inf
            and new.delay + self._soonest.best[new.stage, new.node, 0].distance > budget
        ):
            return False
        if obstacle >= 0:
            self.blocked[obstacle] = min(self.blocked[obstacle], key)
            return False
        if way.origin >= 0 and stage.opens:
            # If the lightest way leads to a host that this label has filled, take the other.
            before = self._scarcity.stages[self._labels[index].stage]
            beside = before.placement if new.arc == ~way.origin and before.opens else -1
            obstacle = self._lacking(way.origin, stage.placement, beside)
            if obstacle >= 0:
                self.blocked[obstacle] = min(self.blocked[obstacle], key)
                key = max(key, new.weight + self._ways.best[new.stage, new.node, 1].distance)
        self._labels[self.made].key = key
        return key < self._cutoff

    def _queue(self, index: int) -> None:
        """Keep the draft as a child of a label, unless it is dominated."""
        new = self._labels[self.made]
        number = self._scarcity.stages[new.stage].service
        operator = self._graph.node_operator[new.node]
        for word in range(self._operators.shape[1]):
            before = self._operators[index, word]
            if new.arc == NEXT_SERVICE:
                before = self._scarcity.admissible[number, word]
            self._operators[self.made, word] = before & self._trusted[number, operator, word]
        # Two labels farther apart in priced delay than the gap cannot dominate each other.
        finest = MOST_BANDS / self._scarcity.services[number].budget
        if self._file(min(self._per_delay[number] / self._gap, finest) if self._gap > 0 else 0.0):
            rank = new.key - self._haste * new.stage - self._greed * new.cost
            self._hops[self.made] = self._hops[index] + (0 <= new.arc < NEXT_SERVICE)
            self._heap.push(rank + self._nudge * self._hops[self.made], self.made)
            self._labels[self.made].parent = index
            self.made += 1

    def _file(self, bands: float) -> bool:
        """File the draft unless it is dominated, and strike out those that it dominates.

        Labels are filed by band of delay too, of which there are `bands` to a unit. Only one's own
        band and the one below are looked at. Each comparison counts as work.
        """
        new, mask = self._labels[self.made], len(self._buckets) - 1
        vertex, band = new.stage, int(new.delay * bands)
        place = _mixed(vertex << 32 | new.node, new.loads) + band
        for below in range(min(band, 1), -1, -1):
            index, previous = self._buckets[(place - below) & mask], -1
            while index >= 0:
                rival = self._labels[index]
                self.work += 1
                if rival.loads == new.loads and rival.node == new.node and rival.stage == new.stage:
                    is_beaten = (rival.cost <= new.cost) & (rival.delay <= new.delay)
                    if is_beaten and self._admits_all(index, self.made):
                        self.work += 1
                        return False
                    beats = (new.cost <= rival.cost) & (new.delay <= rival.delay)
                    if beats and self._admits_all(self.made, index):
                        self._labels[index].key = inf
                if self._labels[index].key < inf:
                    previous = index
                elif previous < 0:
                    self._buckets[(place - below) & mask] = rival.rival
                else:
                    self._labels[previous].rival = rival.rival
                index = rival.rival
        self._labels[self.made].rival = self._buckets[place & mask]
        self._buckets[place & mask] = self.made
        return True

    def _admits_all(self, label: int, other: int) -> bool:
        """Whether a label still admits all the operators that another does."""
        for word in range(self._operators.shape[1]):
            if self._operators[other, word] & ~self._operators[label, word]:
                return False
        return True


def _mixed(a: int, b: int) -> int:
    """A hash of two whole numbers (the finaliser of SplitMix64), in 64-bit arithmetic."""
    x = (a + 1) * SPLIT_MIX[0] ^ b
    x = (x ^ x >> 30) * SPLIT_MIX[1]
    x = (x ^ x >> 27) * SPLIT_MIX[2]
    return x ^ x >> 31
