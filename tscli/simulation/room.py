"""Moving a few live slices, so that a request that was blocked fits. It is a heuristic.

First the request is placed as if the movable slices were gone, avoiding full links and hosts where
possible, and its load is reserved. The slices that relieve most of the overload then take other
routes, one at a time; one that has nowhere to go may make room for itself in the same way. If that
fails, what stayed overloaded becomes dearer, and the request tries another place.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from tscli.model.events import Slice
from tscli.model.ledger import Ledger
from tscli.model.network import Network
from tscli.model.request import Embedding, Request
from tscli.model.state import Load, State, load_of
from tscli.model.types import Floats

PLACES = (6, 2)
"""How many places are tried for the request, and for a slice that makes way for it."""

FAILURES = 4
"""A place is given up once this many slices could not leave it."""

LACK, DEARER = 2.0, 3.0
"""The surcharge on a use that lacks room, and its factor each time that room cannot be made."""

Solve = Callable[[Request, State], Embedding | None]


class Plan(NamedTuple):
    """Moves that are each valid in their turn, and the ledger after them."""

    moves: dict[str, Embedding]
    ledger: Ledger


class RoomMaker:
    """Plans on copies of a ledger, so that a failure changes nothing."""

    def __init__(self, live: Iterable[Slice], most: int, place: Solve, reroute: Solve) -> None:
        """`place` finds the cheapest embedding, and `reroute` the one that a moved slice takes."""
        self._movable = [held for held in live if held.request.movable and not held.backup]
        self._users: dict[int, list[Slice]] = {}
        self._most, self._place, self._reroute = most, place, reroute
        self._stuck: dict[int, set[str]] = defaultdict(set)
        """For each resource, the slices that have failed to leave it."""

    def plan(self, request: Request, ledger: Ledger) -> Plan | None:
        """At most `most` moves after which `request` has an embedding, if any are found."""
        return self._make_room(request, {}, Plan({}, ledger), ())

    def _make_room(
        self, request: Request, own: Load, plan: Plan, waiting: tuple[str, ...]
    ) -> Plan | None:
        """Extend `plan`. The `waiting` slices move afterwards; the last is `request`, on `own`."""
        network, state = plan.ledger.network, plan.ledger.state
        need = largest_uses(request, network)
        left = state.after({resource: -amount for resource, amount in own.items()})
        price = _prices(need, left)
        # What is down, or is overloaded by a reservation already, cannot be freed any further.
        residual = np.where(state.room() > 0, network.capacity, left.residual)
        residual = np.maximum(residual, -network.allowance)
        for _ in range(PLACES[len(waiting)]):
            if not (target := self._place(request, State(network, residual, price))):
                return None
            load = load_of(request, target, network)
            extra = {
                r: amount - own.get(r, 0) for r, amount in load.items() if amount > own.get(r, 0)
            }
            attempt, overloaded = self._clear(extra, plan, waiting)
            if not overloaded:
                return attempt
            for resource in overloaded:
                price[resource] = max(price[resource] * DEARER, LACK / need[resource])
                most = left.residual[resource] + self._most_freed(resource, plan, waiting)
                residual[resource] = max(most, -network.allowance[resource])
        return None

    def _clear(self, load: Load, plan: Plan, waiting: tuple[str, ...]) -> tuple[Plan, list[int]]:
        """Move slices until `load` fits. Also returns the resources on which that failed."""
        plan = Plan({**plan.moves}, plan.ledger.copy())
        plan.ledger.add(load)
        allowance, failures = plan.ledger.network.allowance.item, 0
        while True:
            residual = plan.ledger.state.residual.item
            excess = {r: over for r in load if (over := -residual(r) - allowance(r)) > 0}
            hopeless = [r for r in excess if self._most_freed(r, plan, waiting) < excess[r]]
            if hopeless or not excess or failures == FAILURES:
                plan.ledger.remove(load)
                return plan, hopeless or list(excess)
            held = self._most_relieving(excess, plan, waiting)
            if moved := self._moved(held, plan, waiting):
                plan = moved
            else:
                failures += 1
                for resource in excess.keys() & held.load.keys():
                    self._stuck[resource].add(held.request.id)

    def _moved(self, held: Slice, plan: Plan, waiting: tuple[str, ...]) -> Plan | None:
        """The plan with `held` on routes that overload nothing."""
        if self._take_other_routes(held, plan):
            return plan
        waiting = (*waiting, held.request.id)
        if len(waiting) == len(PLACES) or len(plan.moves) + len(waiting) == self._most:
            return None
        longer = self._make_room(held.request, held.load, plan, waiting)
        return longer if longer and self._take_other_routes(held, longer) else None

    def _take_other_routes(self, held: Slice, plan: Plan) -> bool:
        ledger, network = plan.ledger, plan.ledger.network
        ledger.free(held)
        state = ledger.state_for(held.request)
        state = state._replace(residual=np.maximum(state.residual, -network.allowance))
        if embedding := self._reroute(held.request, state):
            plan.moves[held.request.id] = embedding
        ledger.hold(Slice.of(held.request, embedding, network) if embedding else held)
        return bool(embedding)

    def _candidates(self, resource: int, plan: Plan, waiting: tuple[str, ...]) -> list[Slice]:
        """The slices that might yet leave a resource. None moves twice."""
        if resource not in self._users:
            self._users[resource] = [held for held in self._movable if resource in held.load]
        spent = self._stuck[resource].union(plan.moves, waiting)
        return [held for held in self._users[resource] if held.request.id not in spent]

    def _most_freed(self, resource: int, plan: Plan, waiting: tuple[str, ...]) -> float:
        amounts = [held.load[resource] for held in self._candidates(resource, plan, waiting)]
        moves = self._most - len(plan.moves) - len(waiting)
        return math.fsum(sorted(amounts, reverse=True)[:moves])

    def _most_relieving(self, excess: Load, plan: Plan, waiting: tuple[str, ...]) -> Slice:
        """The slice that covers the largest shares of the excesses; the narrowest among equals."""
        relief: dict[str, float] = defaultdict(float)
        slices = {}
        for resource, over in excess.items():
            for held in self._candidates(resource, plan, waiting):
                relief[held.request.id] += min(held.load[resource] / over, 1.0)
                slices[held.request.id] = held
        return slices[max(relief, key=lambda name: (relief[name], -slices[name].bandwidth))]


def largest_uses(request: Request, network: Network) -> Floats:
    """The most that one link crossing or one placement of a request takes of each resource."""
    largest = np.zeros(len(network.capacity))
    largest[: len(network.links)] = max((s.bandwidth for s in request.services), default=0.0)
    for function in request.functions:
        for host in function.permitted_hosts(network):
            for resource, amount in function.needs(host, network):
                largest[resource] = max(largest[resource], amount)
    for service in request.services:
        for vnf in (network.vnfs[vnf] for vnf in service.chain):
            for host in vnf.hosts:
                for resource, amount in vnf.load(host, service.bandwidth).items():
                    largest[resource] = max(largest[resource], amount)
    return largest


def _prices(need: Floats, state: State) -> Floats:
    """Unit prices that favour few uses, of resources with room, whatever the units."""
    need = np.where(need > 0, need, 1.0)
    covered = np.maximum(state.room(), 0) / need
    per_use = np.where(covered < 1, LACK * (2 - covered), 1 / np.maximum(covered, 1) ** 2)
    return (1 + per_use) / need
