"""Many services on nearly full hosts, by a path-link model that is proven over all routes.

It watches the hosts, and only the links that one of its optima has overfilled. Of the routes by
which a service loads those alike, only the cheapest matters. A linear program prices the hosts, and
so gives each route a *regret*: an embedding with a route of regret r costs at least `floor + r`.
Routes are admitted in that order, until no other could lower the cost.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from tscli.embed.method import Result, cheaper, cost_of
from tscli.embed.nl_reduction import ROUNDING, Arcs
from tscli.embed.pl_model import PathLinkModel
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Request, Route
from tscli.model.state import Load, Shares, State, load_of
from tscli.paths.search import searches_for

CUTS = (1, 2, 3, 4)
"""Rounding cut k says that at most k chunks fit a resource if each takes over 1 / (k + 1) of it."""

ROUNDS = (20, 100, 500, 2500)
"""How many choices of hosts each service may offer, in one model after another."""

MOST_DETOURS = 8
"""With more ways round the watched links for one choice, the searches are the better bet."""


class _Step(NamedTuple):
    """A leg from one host to another, or a run of VNFs on one host with the `load` of that run.

    A service starts at its number and ends at None. With `at` VNFs behind it, it enters a host at
    (number, at, ~host) and leaves one at (number, at, host).
    """

    tail: Hashable
    head: Hashable
    cost: float
    hosts: tuple[int, ...]
    load: Load


class Packing:
    """For a request whose services share no VNF."""

    def __init__(
        self, request: Request, state: State, solver_name: str, deadline: Deadline
    ) -> None:
        self._request, self._state, self._deadline = request, state, deadline
        self._solver, self._room = solver_name, state.room().item
        self._searches, self._shares = searches_for(request, state), Shares(request, state.network)
        self._numbers = range(len(request.services))
        self._ignored = set(range(len(state.network.links)))
        self._onward: dict[Hashable, float] = defaultdict(lambda: math.inf, {None: 0.0})
        self._leaving: dict[Hashable, list[tuple[float, _Step]]] = defaultdict(list)

    def solve(self) -> Result:
        request, state, best = self._request, self._state, None
        with suppress(Undecided):
            if (floor := self._floor()) == math.inf:
                return Result(None, True)
            for most in ROUNDS:
                excess = cost_of(request, best, state) / ROUNDING - floor
                (found, proven, _), left_out = self._choose(most, excess)
                best = cheaper(request, best, found, state)
                if not proven or left_out >= cost_of(request, best, state) / ROUNDING - floor:
                    return Result(best, proven)
        return Result(best, False)

    def _choose(self, most: int, excess: float) -> tuple[Result, float]:
        """The best embedding from each service's offer, and the least regret that is left out."""
        request, state = self._request, self._state
        while True:
            offers, left_out = zip(
                *(self._offer(n, most, excess) for n in self._numbers), strict=True
            )
            residual = state.residual.copy()
            residual[[*self._ignored]] = math.inf
            model = PathLinkModel(request, state._replace(residual=residual), [*offers])
            model.milp.whole = True
            for (r, terms), cut in product(model.load.items(), CUTS):
                if r not in self._ignored:
                    model.milp.require(((v, self._count(r, a, cut)) for v, a in terms), "<", cut)
            result = model.solve(self._solver, self._deadline)
            load = load_of(request, result.embedding, state.network) if result.embedding else {}
            if not (full := state.overloaded(load)):
                return result, min(left_out)
            self._ignored.difference_update(full)

    def _steps(self, number: int) -> Iterator[_Step]:
        """One service's steps, each after all that lead to it. Any valid route follows some."""
        self._deadline.left()
        search, state = self._searches[number], self._state
        source, target = search.service.source, search.service.target
        last = len(search.service.chain)
        stops = [[source], *map(search.hosts, range(last)), [target]]
        arcs = Arcs(self._request, number, state, self._shares, search.admissible)
        nodes = set().union(*stops)
        cost, delay = arcs.between(arcs.cost, [*nodes]), arcs.between(arcs.delay, [*nodes])
        budget = search.service.link_budget(state.network) * ROUNDING
        for at in range(last + 1):
            for a, b in product(stops[at], stops[at + 1]):
                in_time = delay[source, a] + delay[a, b] + delay[b, target] <= budget
                if in_time and cost[a, b] < math.inf and (a != b or at in (0, last)):
                    tail = (number, at, a) if at else number
                    yield _Step(tail, (number, at, ~b) if at < last else None, cost[a, b], (), {})
            for host in stops[at + 1]:
                load: Load = {}
                for end in range(at + 1, last + 1):
                    if host not in stops[end]:
                        break
                    load = self._shares.of_host(number, end - 1, host, {**load})
                    if not state.overloaded(load):
                        ends = (number, at, ~host), (number, end, host)
                        yield _Step(*ends, state.cost(load), (host,) * (end - at), load)

    def _count(self, resource: int, amount: float, cut: int) -> float:
        """What a chunk counts for in a cut, or if `cut` is 0 its part of the resource's room."""
        part = amount and amount / self._room(resource) / ROUNDING
        return math.floor(part * (cut + 1)) if cut else part

    def _floor(self) -> float:
        """Price the hosts, and note each vertex's lightest way on. Any prices give a true bound."""
        steps = [step for number in self._numbers for step in self._steps(number)]
        if not {step.tail for step in steps}.issuperset(self._numbers):
            return math.inf
        vertices, flow = _matrix([{step.tail: 1, step.head: -1} for step in steps])
        supply = [-len(self._numbers) if v is None else v in self._numbers for v in vertices]
        rows, use = _matrix([self._use(step.load) for step in steps])
        costs = np.array([step.cost for step in steps])
        unit = float(np.median(costs[costs > 0])) if costs.any() else 1.0
        program = np.minimum(costs / unit, 1e6), use, np.ones(len(rows)), flow, supply
        lp = linprog(*program, method="highs-ipm", options={"time_limit": self._deadline.left()})
        if lp.status == 2:
            return math.inf
        if not lp.success:
            raise Undecided
        prices, onward = np.maximum(-lp.ineqlin.marginals, 0) * unit, self._onward
        for step, weight in zip(steps[::-1], (costs + use.T @ prices)[::-1].tolist(), strict=True):
            if (whole := weight + onward[step.head]) < math.inf:
                onward[step.tail] = min(onward[step.tail], whole)
                self._leaving[step.tail].append((whole, step))
        # The two sums may nearly cancel, so their rounding counts against the bound.
        return math.fsum(onward[n] for n in self._numbers) * (1 - 1e-14) - math.fsum(prices)

    def _use(self, load: Load) -> dict[Hashable, float]:
        """The factors of a load in the capacity rows and the cuts, scaled to limits of 1."""
        rows = product(load, (0, *CUTS))
        return {(r, cut): self._count(r, load[r], cut) / (cut or 1) for r, cut in rows}

    def _choices(self, number: int) -> Iterator[tuple[float, float, tuple[int, ...]]]:
        """A service's choices of hosts by rising regret: that, their least cost, and the hosts."""
        heap: list[tuple[float, int, tuple[int, ...], float, Hashable]] = [(0, 0, (), 0, number)]
        while heap:
            regret, height, hosts, cost, vertex = heapq.heappop(heap)
            if vertex is None:
                yield regret, cost, hosts
            for whole, step in self._leaving[vertex]:
                rank = regret + (whole - self._onward[vertex]), height - 1
                heapq.heappush(heap, (*rank, hosts + step.hosts, cost + step.cost, step.head))

    def _offer(self, number: int, most: int, excess: float) -> tuple[dict[Route, Load], float]:
        """The cheapest route for each watched load, and the least regret that is left out."""
        kept: dict[Hashable, tuple[float, Route, Load]] = {}
        left_out = math.inf
        for taken, (regret, least, hosts) in enumerate(self._choices(number)):
            if regret >= excess or taken == most:
                left_out = regret
                break
            on_hosts = self._shares.of_route(number, Route(hosts, ()))
            known = kept.get(frozenset(on_hosts.items()), (math.inf,))[0]
            if least < known and not self._state.overloaded(on_hosts):
                for cost, route in self._routes(number, hosts, least + excess - regret):
                    load = self._shares.of_route(number, route)
                    key = frozenset(use for use in load.items() if use[0] not in self._ignored)
                    if key not in kept or cost < kept[key][0]:
                        kept[key] = cost, route, load
        return {route: load for _, route, load in kept.values()}, left_out

    def _routes(
        self, number: int, hosts: Sequence[int], below: float
    ) -> Iterator[tuple[float, Route]]:
        """The routes by `hosts` under `below`, until they dominate all others.

        Another route either takes all the watched arcs of the cheapest, or avoids one of them.
        """
        search = self._searches[number]
        others = ((at, ~n) for at, host in enumerate(hosts) for n in search.hosts(at) if n != host)
        bans = [frozenset(others)]
        for banned in bans:
            if len(bans) > MOST_DETOURS:
                raise Undecided
            if (routed := search.without(banned).optimum(self._deadline)) and routed[0] < below:
                yield routed
                for at, segment in enumerate(routed[1].segments):
                    more = (banned | {(at, link)} for link in segment if link not in self._ignored)
                    bans += [wider for wider in more if wider not in bans]


def _matrix(columns: Sequence[dict[Hashable, float]]) -> tuple[list[Hashable], coo_array]:
    """The names of the rows, and the matrix whose columns have these entries."""
    index: dict[Hashable, int] = {}
    rows = [index.setdefault(name, len(index)) for column in columns for name in column]
    places = rows, np.repeat(range(len(columns)), [*map(len, columns)])
    values = [value for column in columns for value in column.values()]
    return [*index], coo_array((values, places), shape=(len(index), len(columns)))
