"""The node-link MILP (the paper's NL) as a method."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tscli.embed.formulation import admit_most
from tscli.embed.lp_file import LpFolder
from tscli.embed.method import Decision, Plan, Result, cheaper, cost_of
from tscli.embed.nl_model import NodeLinkModel, Scope
from tscli.embed.nl_reduction import ROUNDING, Reduction
from tscli.embed.policy import Policy
from tscli.embed.reasons import infeasible
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding, Request
from tscli.model.state import State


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
        best, name = incumbent, self._policy.solver
        try:
            if self._policy.plain:
                model = self._whole_model(request, state, deadline)
                found, proven, _ = model.solve(name, deadline, cost_of(request, best, state))
                return Result(cheaper(request, best, found, state), proven)
            reduction = Reduction(request, state, deadline)
            for regret in reduction.widening():
                # Anything cheaper uses only arcs whose regret is below the excess over the floor.
                excess = cost_of(request, best, state) - reduction.floor
                admitted = max(min(regret, excess) if best is incumbent else excess, 0.0)
                scope = reduction.scope(admitted)
                model = NodeLinkModel(request, state, scope, deadline, tight=True)
                found, proven, _ = model.solve(name, deadline, cost_of(request, best, state))
                best = cheaper(request, best, found, state)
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
        if request.functions:
            # Its optimum is far harder to prove than a chain's. At no cost, any solution is one.
            state = state._replace(price=np.zeros_like(state.price))
        reduction = Reduction(request, state, deadline)
        for regret in reduction.widening():
            model = NodeLinkModel(request, state, reduction.scope(regret), deadline, tight=True)
            if found := model.solve(self._policy.solver, deadline).embedding:
                return found
        return None

    def together(self, requests: Sequence[Request], state: State, deadline: Deadline) -> Plan:
        models = [self._whole_model(request, state, deadline) for request in requests]
        return admit_most(models, state, self._policy.solver, deadline)

    def _whole_model(self, request: Request, state: State, deadline: Deadline) -> NodeLinkModel:
        """A model that holds every valid embedding, however dear."""
        if self._policy.plain:
            return NodeLinkModel(request, state, Scope.whole(request, state), deadline, tight=False)
        scope = Reduction(request, state, deadline).scope(math.inf)
        return NodeLinkModel(request, state, scope, deadline, tight=True)
