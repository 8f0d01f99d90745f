"""The path-link MILP (the paper's PL) as a method: one candidate for each service."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from tscli.embed import solver
from tscli.embed.joint import solve_jointly
from tscli.embed.lp_file import LpFolder
from tscli.embed.method import Decision, Plan
from tscli.embed.milp import Milp, Terms
from tscli.embed.policy import Policy
from tscli.embed.reasons import passed_over
from tscli.embed.shares import Shares
from tscli.faults import notice
from tscli.model.deadline import Deadline, Undecided, off_the_clock
from tscli.model.network import Network
from tscli.model.request import Embedding, Request, Route
from tscli.model.rules import route_breach, split_placement
from tscli.model.state import Load, State, load_of

if TYPE_CHECKING:
    from tscli.embed.exact import Exact
    from tscli.paths.candidates import Generator

Offers = list[dict[Route, Load]]
"""For each service, the candidates that fit by themselves, with their shares of the load."""


class PathLinkModel:
    """x: a service takes a candidate. h: a shared VNF is on a node."""

    def __init__(self, request: Request, state: State, offers: Offers) -> None:
        self.milp = Milp()
        self.x = [
            {
                route: self.milp.binary(f"x_{number}_{index}", state.cost(load))
                for index, (route, load) in enumerate(routes.items())
            }
            for number, routes in enumerate(offers)
        ]
        self._choose_one()
        self._share_hosts(request)
        self.load: dict[int, Terms] = defaultdict(list)
        for x, routes in zip(self.x, offers, strict=True):
            for route, load in routes.items():
                for resource, amount in load.items():
                    self.load[resource].append((x[route], amount))
        self.milp.fit(self.load, state)

    def _choose_one(self) -> None:
        for x in self.x:
            self.milp.require(((variable, 1.0) for variable in x.values()), "=", 1)

    def _share_hosts(self, request: Request) -> None:
        """Every occurrence of a shared VNF is on a node exactly if its h is set."""
        for index, group in enumerate(request.placements()):
            if len(group) > 1:
                for node in sorted({route.hosts[at] for n, at in group for route in self.x[n]}):
                    h = self.milp.binary(f"h_{index}_{node}")
                    for n, at in group:
                        there = [(x, 1.0) for r, x in self.x[n].items() if r.hosts[at] == node]
                        self.milp.require([(h, -1.0), *there], "=", 0)

    def embedding(self, chosen: frozenset[int]) -> Embedding:
        return tuple(next(route for route in x if x[route] in chosen) for x in self.x)


class PathLink:
    def __init__(self, policy: Policy, network: Network, lp_folder: Path | None = None) -> None:
        self._policy = policy
        self._network = network
        self._lp_folder = None if lp_folder is None else LpFolder(lp_folder)

    # Both load Numba, which a stream whose candidates all fit never needs.
    @cached_property
    def _generate(self) -> "Generator":
        with off_the_clock():
            from tscli.paths.candidates import Generator

        return Generator(self._network, self._policy)

    @cached_property
    def _exact(self) -> "Exact":
        with off_the_clock():
            from tscli.embed.exact import Exact

        return Exact(self._policy)

    def __call__(self, request: Request, state: State, deadline: Deadline) -> Decision:
        offers, finished = self._offers(request, state, deadline)
        if self._lp_folder is not None:
            self._lp_folder.write(PathLinkModel(request, state, offers).milp, request.id)
        if all(offers) and (embedding := self._choose(request, state, offers, deadline)):
            return Decision("accepted", embedding)
        if not finished:
            raise Undecided
        return passed_over(request, state, self._exact.fits, deadline, "no_candidate")

    def together(self, requests: Sequence[Request], state: State, deadline: Deadline) -> Plan:
        models = [PathLinkModel(r, state, self._offers(r, state, deadline)[0]) for r in requests]
        return solve_jointly(models, state, self._policy.solver, deadline)

    def _offers(self, request: Request, state: State, deadline: Deadline) -> tuple[Offers, bool]:
        candidates, finished = self._candidates(request, state, deadline)
        offers: Offers = []
        shares = Shares(request, self._network)
        for number, routes in enumerate(candidates):
            loads = {route: shares.of_route(number, route) for route in routes}
            offers.append({r: load for r, load in loads.items() if not state.overloaded(load)})
        return offers, finished

    def _candidates(
        self, request: Request, state: State, deadline: Deadline
    ) -> tuple[list[list[Route]], bool]:
        """The stream's valid candidates where a service has any listed, else generated ones."""
        found: list[list[Route]] = [[] for _ in request.services]
        finished = True
        if any(service.candidates is None for service in request.services):
            residual = self._network.capacity if self._policy.load_blind else state.residual
            found, finished = self._generate(request, residual, deadline, state.price)
        for number, service in enumerate(request.services):
            if service.candidates is not None:
                found[number] = []
                for route in service.candidates:
                    if fault := route_breach(request, service, route, self._network):
                        notice(f"request {request.id!r}: ignoring a candidate, since {fault}")
                    else:
                        found[number].append(route)
        return found, finished

    def _choose(
        self, request: Request, state: State, offers: Offers, deadline: Deadline
    ) -> Embedding | None:
        # If each service's cheapest candidates fit together, they are the MILP's optimum.
        embedding = tuple(min(loads, key=lambda r: state.cost(loads[r])) for loads in offers)
        load = load_of(request, embedding, self._network)
        if not split_placement(request, embedding) and not state.overloaded(load):
            return embedding
        model = PathLinkModel(request, state, offers)
        chosen = solver.solve(model.milp, self._policy.solver, deadline).chosen
        return None if chosen is None else model.embedding(chosen)
