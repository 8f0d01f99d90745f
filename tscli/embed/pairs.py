"""The cheapest embedding and backup together, by branching on what the two have in common.

A branch gives each of the two its own limits, and its bound is the sum of their separate optima.
If those share a part, one or the other must avoid it. If they overfill a resource together, either
the first takes less of it than now, or the second gets only what the first leaves. A branch and
its mirror image are the same, so the two are told apart only at the end, by their cost.
"""

import heapq
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count
from math import inf
from typing import NamedTuple

from tscli.embed.method import Pair, Result, cost_of, pair_of
from tscli.model.deadline import Deadline, Undecided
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


class _Limits(NamedTuple):
    avoided: frozenset[Part] = frozenset()
    room: frozenset[tuple[int, float]] = frozenset()
    """Resources, each with an amount that the load there must not pass."""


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
        is_chain = len(request.services) == 1 and not request.functions
        self._detours = Detours(request, state) if is_chain else None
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
        if common := one.parts & other.parts:
            part = self._scarcest(common, one, other)
            yield _Limits(left.avoided | {part}, left.room), right
            yield left, _Limits(right.avoided | {part}, right.room)
            return
        resource = self._overloaded(one, other)[0]
        taken = load_of(self._request, one.embedding, self._network).get(resource, 0.0)
        less, rest = (resource, taken * LESS), (resource, self._room(resource) - taken)
        if less in left.room or rest in right.room:
            raise Undecided  # Sums in two orders disagree on whether a load fits.
        yield _Limits(left.avoided, left.room | {less}), right
        if left != right:  # Else the second would take less than now, which is the mirror image.
            yield left, _Limits(right.avoided, right.room | {rest})

    def _scarcest(self, common: frozenset[Part], *options: _Option) -> Part:
        """The part that is likely the hardest to do without: hosts and ends have few stand-ins."""
        network = self._network
        one, other = (
            {*function_hosts(o.embedding), *(h for route in o.embedding for h in route.hosts)}
            for o in options
        )
        hosts, operator = one | other, network.node_operator.item
        stops = hosts.union(*((s.source, s.target) for s in self._request.services))

        def rank(part: Part) -> tuple[int, Part]:
            kind, number = part
            if kind == "link":
                ends = network.link_source.item(number), network.link_target.item(number)
                return 7 if stops.isdisjoint(ends) else 4, part
            if kind == "node":
                return 2 if number in hosts else 6, part
            if kind == "risk":
                return 3, part
            if number in map(operator, one & other):
                return 0, part
            return 1 if number in map(operator, hosts) else 5, part

        return min(common, key=rank)

    def _option(self, limits: _Limits, deadline: Deadline) -> _Option:
        """The cheapest embedding within these limits."""
        if limits not in self._options:
            self._options[limits] = self._routed(limits, deadline) or self._solved(limits, deadline)
        return self._options[limits]

    def _routed(self, limits: _Limits, deadline: Deadline) -> _Option | None:
        """The answer for one chain, if a single search gives it."""
        if self._detours is None:
            return None
        try:
            found = self._detours.around(limits.avoided, deadline)
        except Undecided:
            return None
        if found is None:
            return _NONE
        cost, route = found
        if limits.room:
            load = load_of(self._request, (route,), self._network)
            if any(load.get(resource, 0.0) > most for resource, most in limits.room):
                return None
        return _Option(cost, (route,), self._parts.touched(self._request, (route,)))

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
        down, network = self._parts.down(limits.avoided), self._network
        state = down.closed(self._state)
        for resource, most in limits.room:
            residual = most - network.allowance.item(resource)
            state.residual[resource] = min(state.residual[resource], residual)
        return down.avoided(self._request, network), state

    def _priced(self, embedding: Embedding | None) -> _Option:
        if embedding is None:
            return _NONE
        cost = cost_of(self._request, embedding, self._state)
        return _Option(cost, embedding, self._parts.touched(self._request, embedding))
