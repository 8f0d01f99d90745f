"""The cheapest embeddings of one request that keep off some parts, or within less room."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from tscli.embed.method import Result, cost_of
from tscli.model.deadline import Deadline, Undecided
from tscli.model.parts import Part, parts_of
from tscli.model.request import Embedding, Request
from tscli.model.state import State, load_of
from tscli.paths.search import Search, searches_for

Solve = Callable[[Request, State, Deadline], Result]

Room = frozenset[tuple[int, float]]
"""Resources, each with an amount that the load there must not pass."""


class Limits(NamedTuple):
    avoided: frozenset[Part] = frozenset()
    room: Room = frozenset()

    def avoiding(self, part: Part) -> "Limits":
        return Limits(self.avoided | {part}, self.room)


class Detour(NamedTuple):
    cost: float
    embedding: Embedding
    parts: frozenset[Part]


NONE = Detour(inf, (), frozenset())


class Detours:
    """One chain mostly needs a single search. All else goes to `solve`, on a narrowed state."""

    def __init__(self, request: Request, state: State, solve: Solve) -> None:
        self._request, self._state, self._solve = request, state, solve
        self._network, self._parts = state.network, parts_of(state.network)
        self._exempt = self._parts.exempt(request)
        self._searches: dict[Room, Search] = {}
        self.found: dict[Limits, Detour] = {}
        self.handover = False

    def solved(self, limits: Limits, deadline: Deadline) -> Detour:
        """The cheapest embedding within these limits. Raises Undecided if that is not proven."""
        embedding, proven, handover = self._solve(*self.narrowed(limits), deadline)
        self.handover |= handover
        if not proven:
            raise Undecided
        return self.found.setdefault(limits, self.priced(embedding))

    def at_once(self, limits: Limits, deadline: Deadline) -> Detour | None:
        """As `solved`, if the answer is known or a single search gives it."""
        if limits in self.found:
            return self.found[limits]
        if len(self._request.services) != 1 or self._request.functions:
            return None
        search = self._search(limits)
        try:
            routed = search.optimum(deadline)
        except Undecided:
            return None
        if routed and not search.stands_alone(routed[1]):
            return None
        found = Detour(routed[0], routed[1:], self._touched(routed[1:])) if routed else NONE
        return self.found.setdefault(limits, found)

    def _search(self, limits: Limits) -> Search:
        if limits.room not in self._searches:
            [self._searches[limits.room]] = searches_for(self._request, self._with(limits.room))
        operators = 0
        closed: list[int] = []
        for part in limits.avoided:
            if part.kind == "operator":
                operators |= 1 << part.number
            else:
                closed += self._parts.down_with(part).resources
        return self._searches[limits.room].closing(closed, operators)

    def narrowed(self, limits: Limits) -> tuple[Request, State]:
        """The request and state whose valid embeddings are those within these limits."""
        down = self._parts.down(limits.avoided)
        return down.avoided(self._request, self._network), down.closed(self._with(limits.room))

    def _with(self, room: Room) -> State:
        if not room:
            return self._state
        residual, allowance = self._state.residual.copy(), self._network.allowance
        for resource, most in room:
            residual[resource] = min(residual[resource], most - allowance[resource])
        return self._state._replace(residual=residual)

    def beside(self, detour: Detour) -> Limits:
        """The limits within which any embedding makes a pair with this one."""
        load = load_of(self._request, detour.embedding, self._network)
        held = [resource for resource in load if resource >= len(self._network.links)]
        return Limits(detour.parts, frozenset(self.rest(r, load[r]) for r in held))

    def rest(self, resource: int, taken: float) -> tuple[int, float]:
        """A resource, with the most that fits it beside what is `taken`."""
        room = self._state.residual.item(resource) + self._network.allowance.item(resource)
        return resource, room - taken

    def priced(self, embedding: Embedding | None) -> Detour:
        if embedding is None:
            return NONE
        cost = cost_of(self._request, embedding, self._state)
        return Detour(cost, embedding, self._touched(embedding))

    def _touched(self, embedding: Embedding) -> frozenset[Part]:
        return self._parts.under(embedding, self._request.protect) - self._exempt
