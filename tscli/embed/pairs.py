"""The cheapest embedding and backup together, by branching on what the two have in common.

A branch gives each of the two its own limits, and its bound is the sum of their separate optima.
If those share a part, one or the other must avoid it. If they overfill a resource together, either
the first takes less of it than now, or the second gets only what the first leaves. A branch and
its mirror image are the same, so the two are told apart only at the end, by their cost.
"""

import heapq
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from tscli.embed.method import Pair, Result, cost_of, pair_of
from tscli.model.deadline import Deadline, Undecided
from tscli.model.network import Network
from tscli.model.parts import Part, parts_of
from tscli.model.request import Embedding, Request, function_hosts
from tscli.model.state import State, load_of, total_load
from tscli.paths.detours import Detours
from tscli.paths.search import CLOSE

Solve = Callable[[Request, State, Deadline], Result]
Guess = Callable[[Request, State, Deadline], Embedding | None]

IN_TURN = 50
"""Once in this many branches a pair is chosen in turn, so that a time limit leaves an answer."""

LESS = 1 - 1e-12
"""A load is less than another only if it is below this share of it."""


_Room = frozenset[tuple[int, float]]
"""Resources, each with an amount that the load there must not pass."""


class _Limits(NamedTuple):
    avoided: frozenset[Part] = frozenset()
    room: _Room = frozenset()


class _Option(NamedTuple):
    cost: float
    embedding: Embedding
    parts: frozenset[Part]


_NONE = _Option(inf, (), frozenset())


class Pairing:
    """`solve` finds one cheapest embedding, and `guess` any in little time."""

    def __init__(
        self, request: Request, state: State, solve: Solve, guess: Guess | None = None
    ) -> None:
        self._request, self._state, self._solve, self._guess = request, state, solve, guess
        self._network, self._parts = state.network, parts_of(state.network)
        self._exempt = self._parts.exempt(request)
        self._ends = {
            end for service in request.services for end in (service.source, service.target)
        }
        self._detours: dict[_Room, Detours] = {}
        self._options: dict[_Limits, _Option] = {}
        self._best, self._cost = (_NONE, _NONE), inf
        self._handover = False

    def cheapest(self, deadline: Deadline, branches: float) -> Pair:
        """The best pair that was found by the deadline, and within so many branches."""
        with suppress(Undecided):
            self._explore(deadline, branches, any_will_do=False)
            return self._pair(proven=True)
        return self._pair(proven=False)

    def exists(self, deadline: Deadline, branches: float) -> bool | None:
        """Whether there is a pair; None if these branches do not tell."""
        with suppress(Undecided):
            self._explore(deadline, branches, any_will_do=True)
            return self._cost < inf
        return self._cost < inf or None

    def first(self, deadline: Deadline, branches: float) -> Pair:
        """Any pair. It is `proven` if there is one, or if these branches rule one out."""
        return self._pair(proven=self.exists(deadline, branches) is not None)

    def _pair(self, *, proven: bool) -> Pair:
        found = [option.embedding for option in self._best if option is not _NONE]
        return pair_of(self._request, found, self._state, proven)._replace(handover=self._handover)

    def _explore(self, deadline: Deadline, branches: float, *, any_will_do: bool) -> None:
        """A branch waits at its parent's bound, and is solved only when its turn comes."""
        heap, order = [(0.0, 0, 0, _Limits(), _Limits())], count(1)
        seen: set[frozenset[_Limits]] = set()
        split = 0
        while heap and heap[0][0] < self._cost * CLOSE:
            if any_will_do and self._cost < inf:
                return
            deadline.left()
            bound, _, _, left, right = heapq.heappop(heap)
            one, other = self._option(left, deadline), self._option(right, deadline)
            cost, common = one.cost + other.cost, one.parts & other.parts
            if cost >= self._cost * CLOSE or (not common and self._offer(one, other)):
                continue
            if cost * CLOSE > bound and heap:
                heapq.heappush(heap, (cost, len(common), -next(order), left, right))
                continue
            if (split := split + 1) > branches:
                raise Undecided
            for half in self._halves(left, right, one, other):
                if (key := frozenset(half)) not in seen:
                    seen.add(key)
                    # Newest first among equals, since ties are many and any leaf will do.
                    heapq.heappush(heap, (cost, len(common), -next(order), *half))
            if split % IN_TURN == any_will_do:
                self._offer(one, self._option(self._beside(one), deadline))

    def _offer(self, one: _Option, other: _Option) -> bool:
        """Whether two that share no part fit together. The cheapest such pair is kept."""
        if _NONE in (one, other) or self._overloaded(one, other):
            return False
        if one.cost + other.cost < self._cost:
            self._best, self._cost = (one, other), one.cost + other.cost
        return True

    def _overloaded(self, *options: _Option) -> list[int]:
        slices = [(self._request, option.embedding) for option in options]
        return self._state.overloaded(total_load(slices, self._network))

    def _beside(self, option: _Option) -> _Limits:
        """The limits within which anything makes a pair with `option`."""
        load = load_of(self._request, option.embedding, self._network)
        held = [resource for resource in load if resource >= len(self._network.links)]
        return _Limits(option.parts, frozenset((r, self._room(r) - load[r]) for r in held))

    def _room(self, resource: int) -> float:
        return self._state.residual.item(resource) + self._network.allowance.item(resource)

    def _halves(
        self, left: _Limits, right: _Limits, one: _Option, other: _Option
    ) -> Iterator[tuple[_Limits, _Limits]]:
        """Conflicts over hosts go first, since moving a host moves its links too."""
        common, hosts = one.parts & other.parts, _hosts(one.embedding)
        theirs = _hosts(other.embedding)
        both = [host for host in hosts if host in theirs]
        part = self._holding(common, [*both, *hosts, *theirs])
        if part is None and (both or not common):
            nodes_from = len(self._network.links) if common else 0
            if full := [r for r in self._overloaded(one, other) if r >= nodes_from]:
                yield from self._shares(left, right, one, full[0])
                return
        part = part or self._scarcest(common, self._ends.union(hosts, theirs))
        yield _Limits(left.avoided | {part}, left.room), right
        yield left, _Limits(right.avoided | {part}, right.room)

    def _shares(
        self, left: _Limits, right: _Limits, one: _Option, resource: int
    ) -> Iterator[tuple[_Limits, _Limits]]:
        taken = load_of(self._request, one.embedding, self._network).get(resource, 0.0)
        less, rest = (resource, taken * LESS), (resource, self._room(resource) - taken)
        if less in left.room or rest in right.room:
            raise Undecided  # Sums in two orders disagree on whether a load fits.
        yield _Limits(left.avoided, left.room | {less}), right
        if left != right:  # Else the second would take less than now, which is the mirror image.
            yield left, _Limits(right.avoided, right.room | {rest})

    def _holding(self, common: frozenset[Part], hosts: list[int]) -> Part | None:
        """The first of these hosts' operators that both touch, or else the first such host."""
        if self._request.protect == "operator":
            for operator in map(self._network.node_operator.item, hosts):
                if ("operator", operator) in common:
                    return Part("operator", operator)
        return next((Part("node", host) for host in hosts if ("node", host) in common), None)

    def _scarcest(self, common: frozenset[Part], stops: set[int]) -> Part:
        """A risk, else the link at the stop that has fewest others, else the largest part."""
        source, target = self._network.link_source.item, self._network.link_target.item
        degree = _degrees(self._network)
        best, least = max(common), inf  # Risks sort last, and before them operators and nodes.
        for part in sorted(common) if best.kind != "risk" else ():
            if part.kind == "link":
                for end in source(part.number), target(part.number):
                    if end in stops and degree[end] < least:
                        best, least = part, degree[end]
        return best

    def _option(self, limits: _Limits, deadline: Deadline) -> _Option:
        """The cheapest embedding within these limits."""
        if limits not in self._options:
            self._options[limits] = self._routed(limits, deadline) or self._solved(limits, deadline)
        return self._options[limits]

    def _routed(self, limits: _Limits, deadline: Deadline) -> _Option | None:
        """The answer for one chain, if a single search gives it."""
        if len(self._request.services) != 1 or self._request.functions:
            return None
        if limits.room not in self._detours:
            self._detours[limits.room] = Detours(self._request, self._with_room(limits))
        try:
            found = self._detours[limits.room].around(limits.avoided, deadline)
        except Undecided:
            return None
        return _Option(found[0], found[1:], self._touched(found[1:])) if found else _NONE

    def _solved(self, limits: _Limits, deadline: Deadline) -> _Option:
        if guess := self._guess:
            self._guess = None
            with suppress(Undecided):  # One solve may take all the time that there is.
                first = self._priced(guess(self._request, self._state, deadline))
                if first is not _NONE:
                    narrowed = self._within(self._beside(first))
                    self._offer(first, self._priced(guess(*narrowed, deadline)))
        embedding, proven, handover = self._solve(*self._within(limits), deadline)
        self._handover |= handover
        if not proven:
            raise Undecided
        return self._priced(embedding)

    def _within(self, limits: _Limits) -> tuple[Request, State]:
        down = self._parts.down(limits.avoided)
        return down.avoided(self._request, self._network), down.closed(self._with_room(limits))

    def _with_room(self, limits: _Limits) -> State:
        if not limits.room:
            return self._state
        residual, allowance = self._state.residual.copy(), self._network.allowance
        for resource, most in limits.room:
            residual[resource] = min(residual[resource], most - allowance[resource])
        return self._state._replace(residual=residual)

    def _priced(self, embedding: Embedding | None) -> _Option:
        if embedding is None:
            return _NONE
        cost = cost_of(self._request, embedding, self._state)
        return _Option(cost, embedding, self._touched(embedding))

    def _touched(self, embedding: Embedding) -> frozenset[Part]:
        return self._parts.under(embedding, self._request.protect) - self._exempt


def _hosts(embedding: Embedding) -> list[int]:
    return [*function_hosts(embedding), *[host for route in embedding for host in route.hosts]]


@lru_cache(maxsize=4)
def _degrees(network: Network) -> list[int]:
    """By node, the ways to leave it."""
    return np.bincount(network.crossings.tail, minlength=len(network.nodes)).tolist()
