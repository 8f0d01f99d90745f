"""The node-link MILP (the paper's NL) as a method."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from tscli.embed import solver
from tscli.embed.joint import solve_jointly
from tscli.embed.lp_file import LpFolder
from tscli.embed.method import Decision, Plan, Result, cheaper, cost_of
from tscli.embed.nl_model import NodeLinkModel, Scope
from tscli.embed.nl_reduction import ROUNDING, Reduction
from tscli.embed.policy import Policy
from tscli.embed.reasons import infeasible
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding, Request
from tscli.model.state import State

FIRST_ARCS = 100
"""Arcs per service in the first, smallest model."""

GROWTH = 4


class NodeLink:
    def __init__(self, policy: Policy, lp_folder: Path | None = None) -> None:
        self._policy = policy
        self._lp_folder = None if lp_folder is None else LpFolder(lp_folder)

    def __call__(self, request: Request, state: State, deadline: Deadline) -> Decision:
        if self._lp_folder is not None:
            self._lp_folder.write(self._whole_model(request, state, deadline).milp, request.id)
        embedding, optimal, _ = self.solve(request, state, deadline)
        if embedding is None:
            return infeasible(request, state, self.fits, deadline)
        return Decision("accepted", embedding, optimal)

    def solve(
        self, request: Request, state: State, deadline: Deadline, incumbent: Embedding | None = None
    ) -> Result:
        """The optimum. A valid `incumbent` cuts the model, and stands if time runs out."""
        best = incumbent
        try:
            if self._policy.plain:
                model = self._whole_model(request, state, deadline)
                return self._improve(best, model, request, state, deadline)
            reduction = Reduction(request, state, deadline)
            for regret in _widening(reduction, request):
                # Anything cheaper uses only arcs whose regret is below the excess over the floor.
                excess = cost_of(request, best, state) - reduction.floor
                admitted = max(min(regret, excess) if best is incumbent else excess, 0.0)
                scope = reduction.scope(admitted)
                model = NodeLinkModel(request, state, scope, deadline, tight=True)
                best, proven, _ = self._improve(best, model, request, state, deadline)
                excess = cost_of(request, best, state) / ROUNDING - reduction.floor
                if not proven or excess <= admitted:
                    return Result(best, proven)
            return Result(best, True)
        except Undecided:
            if best is None:
                raise
            return Result(best, False)

    def fits(self, request: Request, state: State, deadline: Deadline) -> Embedding | None:
        """Any valid embedding, if there is one."""
        reduction = Reduction(request, state, deadline)
        for regret in _widening(reduction, request):
            model = NodeLinkModel(request, state, reduction.scope(regret), deadline, tight=True)
            if (found := self._improve(None, model, request, state, deadline)[0]) is not None:
                return found
        return None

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

    def _improve(
        self,
        best: Embedding | None,
        model: NodeLinkModel,
        request: Request,
        state: State,
        deadline: Deadline,
    ) -> Result:
        """The cheaper of `best` and the model's solution, and whether the model holds no better."""
        cost = cost_of(request, best, state)
        chosen, proven = solver.solve(model.milp, self._policy.solver, deadline, cost)
        found = None if chosen is None else model.embedding(chosen)
        return Result(cheaper(request, best, found, state), proven)


def _widening(reduction: Reduction, request: Request) -> Iterator[float]:
    """Regrets that admit ever more arcs, and at last all; none if a service has no path at all."""
    arcs, regret = FIRST_ARCS * len(request.services), -1.0
    while reduction.floor < math.inf and regret < math.inf:
        if (wider := reduction.regret_for(arcs)) > regret:
            yield (regret := wider)
        arcs *= GROWTH
