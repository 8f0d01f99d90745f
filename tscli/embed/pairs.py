"""The cheapest embedding and backup together, by branching on what the two have in common.

A branch gives each of the two its own limits, and its bound is the sum of their separate optima.
If those share a part, one or the other must avoid it. If they overfill a resource together, either
the first takes less of it than now, or the second gets only what the first leaves. A branch and
its mirror image are the same, so the two are told apart only at the end, by their cost.

Conflicts far from each other multiply the branches. So where a few do not settle it, the search
looks for a part that every embedding touches, and then for the bound of a minimum-cost flow.
"""

import heapq
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import count
from math import inf

import numpy as np

from tscli.embed.detours import NONE, Detour, Detours, Limits, Solve
from tscli.embed.method import Pair, pair_of
from tscli.model.deadline import Deadline, Undecided
from tscli.model.network import Network
from tscli.model.parts import Part
from tscli.model.request import Embedding, Request, function_hosts
from tscli.model.rules import breach
from tscli.model.state import State, load_of, total_load
from tscli.model.types import total
from tscli.paths.flow import Flow
from tscli.paths.search import CLOSE, searches_for

Guess = Callable[[Request, State, Deadline], Embedding | None]

IN_TURN = 16
"""Once in this many splits a pair is chosen in turn, so that a time limit leaves an answer."""

FLOW, FLOW_LINKS = 16, 40
"""The flow is found after this many splits, and one more for each so many links."""

LESS = 1 - 1e-12
"""A load is less than another only if it is below this share of it."""


class Pairing:
    """`solve` finds one cheapest embedding, and `guess` any in little time."""

    def __init__(
        self, request: Request, state: State, solve: Solve, guess: Guess | None = None
    ) -> None:
        self._request, self._state, self._network = request, state, state.network
        self._detours, self._guess = Detours(request, state, solve), guess
        self._ends = {end for s in request.services for end in (s.source, s.target)}
        self._best: list[Embedding] = []
        self._cost, self._floor = inf, 0.0
        """What the best pair so far costs, and what any pair must."""

    def cheapest(self, deadline: Deadline, splits: int) -> Pair:
        """The best pair that was found by the deadline, and within so many splits."""
        with suppress(Undecided):
            self._explore(deadline, splits, any_will_do=False)
            return self._pair(proven=True)
        return self._pair(proven=False)

    def first(self, deadline: Deadline, splits: int) -> Pair:
        """Any pair. It is `proven` if there is one, or if so many splits rule one out."""
        return self._pair(proven=self.exists(deadline, splits) is not None)

    def _pair(self, *, proven: bool) -> Pair:
        pair = pair_of(self._request, self._best, self._state, proven)
        return pair._replace(handover=True) if self._detours.handover else pair

    def exists(self, deadline: Deadline, splits: int) -> bool | None:
        """Whether there is a pair; None if so many splits do not tell."""
        with suppress(Undecided):
            self._explore(deadline, splits, any_will_do=True)
            return bool(self._best)
        return bool(self._best) or None

    def _explore(self, deadline: Deadline, splits: int, *, any_will_do: bool) -> None:
        """A branch waits at its parent's bound, and is solved only when its turn comes."""
        heap, order, split = [(0.0, 0, 0, Limits(), Limits())], count(1), 0
        seen: set[frozenset[Limits]] = set()
        while heap and max(heap[0][0], self._floor) < self._cost * CLOSE:
            if any_will_do and self._best:
                return
            deadline.left()
            left, right = heapq.heappop(heap)[3:]
            one, other = self._within(left, deadline), self._within(right, deadline)
            cost, common = one.cost + other.cost, one.parts & other.parts
            if cost >= self._cost * CLOSE or (not common and self._offer(one, other)):
                continue
            if heap and cost * CLOSE > heap[0][0]:
                heapq.heappush(heap, (cost, len(common), -next(order), left, right))
                continue
            if (split := split + 1) > splits:
                raise Undecided
            for half in self._halves(left, right, one, other):
                if (key := frozenset(half)) not in seen:
                    seen.add(key)
                    # Newest first among equals, since ties are many and any leaf will do.
                    heapq.heappush(heap, (cost, len(common), -next(order), *half))
            if split % IN_TURN == 0 or (any_will_do and split == 1):
                self._in_turn(one, deadline)
            if split == IN_TURN and not self._best and self._has_cut(deadline):
                return
            if split == FLOW + len(self._network.links) // FLOW_LINKS:
                self._by_flow(deadline)

    def _within(self, limits: Limits, deadline: Deadline) -> Detour:
        """A whole solve may take all the time that there is, so a pair is guessed before it."""
        detours = self._detours
        if found := detours.at_once(limits, deadline):
            return found
        if guess := self._guess:
            self._guess = None
            with suppress(Undecided):
                if first := guess(self._request, self._state, deadline):
                    beside = detours.narrowed(detours.beside(one := detours.priced(first)))
                    self._offer(one, detours.priced(guess(*beside, deadline)))
        return detours.solved(limits, deadline)

    def _in_turn(self, one: Detour, deadline: Deadline) -> None:
        self._offer(one, self._within(self._detours.beside(one), deadline))

    def _offer(self, one: Detour, other: Detour) -> bool:
        """Whether two that share no part fit together. The cheapest such pair is kept."""
        if other is NONE or self._overloaded(one, other):
            return False
        if one.cost + other.cost < self._cost:
            self._best, self._cost = [one.embedding, other.embedding], one.cost + other.cost
        return True

    def _overloaded(self, one: Detour, other: Detour) -> list[int]:
        both = [(self._request, one.embedding), (self._request, other.embedding)]
        return self._state.overloaded(total_load(both, self._network))

    def _has_cut(self, deadline: Deadline) -> bool:
        """Whether every embedding touches one part, which all that were found so far must then."""
        found = (detour.parts for detour in self._detours.found.values() if detour is not NONE)
        suspects = frozenset.intersection(*found)
        while suspects:
            if (detour := self._within(Limits().avoiding(max(suspects)), deadline)) is NONE:
                return True
            suspects &= detour.parts
        return False

    def _by_flow(self, deadline: Deadline) -> None:
        """Raise the floor to what the flows of the services cost, and try their routes."""
        request, state = self._request, self._state
        if request.functions:
            return
        shared = range(len(self._network.nodes)) if request.protect == "link" else self._ends
        flows = []
        for search in searches_for(request, state):
            if (flow := Flow(search, shared).cheapest(deadline)) is None:
                self._floor = inf
                return
            flows.append(flow)
        costs, *both = zip(*flows, strict=True)
        self._floor = total(costs)
        valid = [self._detours.priced(each) for each in both if not breach(request, each, state)]
        if len(valid) < 2 or valid[0].parts & valid[1].parts or not self._offer(*valid):
            for detour in valid:
                self._in_turn(detour, deadline)

    def _halves(
        self, left: Limits, right: Limits, one: Detour, other: Detour
    ) -> Iterator[tuple[Limits, Limits]]:
        """Conflicts over hosts go first, since moving a host moves its links too."""
        common, ours, theirs = one.parts & other.parts, _hosts(one), _hosts(other)
        both = [host for host in ours if host in theirs]
        part = self._holding(common, [*both, *ours, *theirs])
        full = self._overloaded(one, other) if not common or (both and not part) else []
        # Node resources are numbered last. A link that both take is a common part anyway.
        if full and (max(full) >= len(self._network.links) or not common):
            yield from self._shares(left, right, one, max(full))
            return
        part = part or self._scarcest(common, one, self._ends.union(ours, theirs))
        yield left.avoiding(part), right
        yield left, right.avoiding(part)

    def _shares(
        self, left: Limits, right: Limits, one: Detour, resource: int
    ) -> Iterator[tuple[Limits, Limits]]:
        taken = load_of(self._request, one.embedding, self._network).get(resource, 0.0)
        less, rest = (resource, taken * LESS), self._detours.rest(resource, taken)
        if less in left.room or rest in right.room:
            raise Undecided  # Sums in two orders disagree on whether a load fits.
        yield Limits(left.avoided, left.room | {less}), right
        if left != right:  # Else the second would take less than now, which is the mirror image.
            yield left, Limits(right.avoided, right.room | {rest})

    def _holding(self, common: frozenset[Part], hosts: list[int]) -> Part | None:
        """The first of these hosts' operators that both touch, or else the first such host."""
        if self._request.protect == "operator":
            for operator in map(self._network.node_operator.item, hosts):
                if ("operator", operator) in common:
                    return Part("operator", operator)
        return next((Part("node", host) for host in hosts if ("node", host) in common), None)

    def _scarcest(self, common: frozenset[Part], one: Detour, stops: set[int]) -> Part:
        """A risk, else the most used operator, else a link at the stop that has the fewest."""
        # The kinds sort as link, node, operator, risk.
        network, best, least = self._network, max(common), inf
        if best.kind == "operator":
            links = [link for route in one.embedding for leg in route.segments for link in leg]
            entered = network.node_operator[network.link_target[links]].tolist()
            return max((entered.count(p.number), p) for p in common if p.kind == "operator")[1]
        source, target = network.link_source.item, network.link_target.item
        degree = _degrees(network)
        for part in sorted(common) if best.kind != "risk" else ():
            if part.kind == "link":
                for end in source(part.number), target(part.number):
                    if end in stops and degree[end] < least:
                        best, least = part, degree[end]
        return best


def _hosts(detour: Detour) -> list[int]:
    routes = detour.embedding
    return [*function_hosts(routes), *[host for route in routes for host in route.hosts]]


@lru_cache(maxsize=4)
def _degrees(network: Network) -> list[int]:
    """By node, the ways to leave it."""
    return np.bincount(network.crossings.tail, minlength=len(network.nodes)).tolist()
