"""The path-link MILP (the paper's PL) as a method: one candidate for each service."""

from collections.abc import Sequence
from pathlib import Path

from tscli.embed.exact import Exact
from tscli.embed.formulation import admit_most
from tscli.embed.lp_file import LpFolder
from tscli.embed.method import Decision, Plan
from tscli.embed.pl_model import Offers, PathLinkModel
from tscli.embed.policy import Policy
from tscli.embed.reasons import passed_over
from tscli.faults import notice
from tscli.model.deadline import Deadline, Undecided
from tscli.model.network import Network
from tscli.model.request import Embedding, Request, Route
from tscli.model.rules import require_chains, route_breach, split_placement
from tscli.model.state import Shares, State, load_of
from tscli.paths.candidates import Generator


class PathLink:
    def __init__(self, policy: Policy, network: Network, lp_folder: Path | None = None) -> None:
        self._policy = policy
        self._network = network
        self._lp_folder = None if lp_folder is None else LpFolder(lp_folder)
        self._generate, self._exact = Generator(network, policy), Exact(policy)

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
        return admit_most(models, state, self._policy.solver, deadline)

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
        require_chains(request, "the method pl")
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
        return PathLinkModel(request, state, offers).solve(self._policy.solver, deadline).embedding
