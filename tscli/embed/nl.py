"""The node-link MILP (the paper's NL) as a method."""

import math
from collections.abc import Sequence
from pathlib import Path

from tscli.embed import solver
from tscli.embed.joint import solve_jointly
from tscli.embed.lp_file import write_lp
from tscli.embed.method import Decision, Plan
from tscli.embed.nl_model import NodeLinkModel, Scope
from tscli.embed.nl_reduction import Reduction
from tscli.embed.reasons import infeasible
from tscli.embed.settings import Policy
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding, Request
from tscli.model.rules import breach
from tscli.model.state import State, load_of

FIRST_ARCS = 100
"""Arcs per service in the first, smallest model."""

GROWTH = 4

Result = tuple[Embedding | None, bool]
"""An embedding and whether it is proven optimal, or None where there is proven to be none."""


class NodeLink:
    def __init__(self, policy: Policy, lp_folder: Path | None = None) -> None:
        self._policy = policy
        self._lp_folder = lp_folder

    def __call__(self, request: Request, state: State, deadline: Deadline) -> Decision:
        if self._lp_folder is not None:
            write_lp(self._whole_model(request, state, deadline).milp, self._lp_folder, request.id)
        embedding, optimal = self.solve(request, state, deadline)
        if embedding is None:
            return infeasible(request, state, self.fits, deadline)
        return Decision("accepted", embedding, optimal)

    def solve(self, request: Request, state: State, deadline: Deadline) -> Result:
        if self._policy.plain:
            return self._solve_model(
                self._whole_model(request, state, deadline), request, state, deadline
            )
        reduction = Reduction(request, state, deadline)
        first, proven, regret = self._first_solution(reduction, request, state, deadline)
        if first is None or not proven:
            return first, proven
        # Anything cheaper than `first` uses only arcs whose regret is below its excess cost.
        cost = state.cost(load_of(request, first, state.network))
        if cost - reduction.floor <= regret + 1e-12 * cost:
            return first, True
        try:
            scope = reduction.scope(cost - reduction.floor)
            model = NodeLinkModel(request, state, scope, deadline, tight=True)
            best, proven = self._solve_model(model, request, state, deadline)
        except Undecided:
            return first, False
        if best is None or state.cost(load_of(request, best, state.network)) > cost:
            return first, proven
        return best, proven

    def fits(self, request: Request, state: State, deadline: Deadline) -> Embedding | None:
        """Any valid embedding, if there is one."""
        reduction = Reduction(request, state, deadline)
        return self._first_solution(reduction, request, state, deadline)[0]

    def together(self, requests: Sequence[Request], state: State, deadline: Deadline) -> Plan:
        models = [self._whole_model(request, state, deadline) for request in requests]
        return solve_jointly(models, state, self._policy.solver, deadline)

    def _whole_model(self, request: Request, state: State, deadline: Deadline) -> NodeLinkModel:
        """A model that holds every valid embedding, however dear."""
        if self._policy.plain:
            return NodeLinkModel(request, state, Scope.whole(request, state), deadline, tight=False)
        return NodeLinkModel(
            request,
            state,
            Reduction(request, state, deadline).scope(math.inf),
            deadline,
            tight=True,
        )

    def _first_solution(
        self, reduction: Reduction, request: Request, state: State, deadline: Deadline
    ) -> tuple[Embedding | None, bool, float]:
        """Admit ever more arcs until there is a solution; also returns the regret admitted."""
        arcs, regret = FIRST_ARCS * len(request.services), -1.0
        while reduction.floor < math.inf and regret < math.inf:
            if (wider := reduction.regret_for(arcs)) > regret:
                regret = wider
                model = NodeLinkModel(request, state, reduction.scope(regret), deadline, tight=True)
                embedding, proven = self._solve_model(model, request, state, deadline)
                if embedding is not None:
                    return embedding, proven, regret
            arcs *= GROWTH
        return None, True, math.inf

    def _solve_model(
        self, model: NodeLinkModel, request: Request, state: State, deadline: Deadline
    ) -> Result:
        while True:
            chosen, proven = solver.solve(model.milp, self._policy.solver, deadline)
            if chosen is None:
                return None, True
            embedding = model.embedding(chosen)
            if breach(request, embedding, state) is None:
                return embedding, proven
            # Solvers allow more than our 1e-9, so a bound can be passed by a hair.
            model.milp.exclude(model.variables(embedding))
