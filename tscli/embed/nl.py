"""The node-link MILP (the paper's NL) as a method.

Unless it is `plain`, it leaves out the arcs that are untrusted, full, or on no path within the
delay bound. For chains it then admits arcs in order of the cheapest path through them, until no
other could lower the cost. None of this changes the optimum.
"""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from tscli.embed import solver
from tscli.embed.formulation import admit_most
from tscli.embed.lp_file import LpFolder
from tscli.embed.method import Decision, Pair, Plan, Result, cost_of, pair_of
from tscli.embed.nl_model import NodeLinkModel, Scope
from tscli.embed.nl_pair import PairModel
from tscli.embed.nl_reduction import ROUNDING, Reduction
from tscli.embed.policy import Policy
from tscli.embed.reasons import infeasible
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding, Request
from tscli.model.state import State
from tscli.model.types import total

Model = TypeVar("Model", bound=NodeLinkModel | PairModel)


class NodeLink:
    def __init__(self, policy: Policy, lp_folder: Path | None = None) -> None:
        self._policy = policy
        self._lp_folder = None if lp_folder is None else LpFolder(lp_folder)

    def __call__(self, request: Request, state: State, deadline: Deadline) -> Decision:
        if self._lp_folder is not None:
            kind = PairModel if request.protect else NodeLinkModel
            model = self._whole_model(kind, request, state, deadline)
            self._lp_folder.write(model.milp, request.id)
        embedding, optimal, _ = self.solve(request, state, deadline)
        if embedding is None:
            return infeasible(request, state, self.fits, deadline)
        return Decision("accepted", embedding, optimal)

    def solve(
        self, request: Request, state: State, deadline: Deadline, incumbent: Embedding | None = None
    ) -> Result:
        """The optimum. A valid `incumbent` cuts the model, and stands if time runs out."""
        known = [] if incumbent is None else [incumbent]
        found, proven = self._cheapest(NodeLinkModel, request, state, deadline, known)
        return Result(found[0] if found else None, proven)

    def pair(
        self, request: Request, state: State, deadline: Deadline, incumbent: Pair | None = None
    ) -> Pair:
        """As `solve`, for an embedding and its backup."""
        known = [incumbent.working, incumbent.backup] if incumbent and incumbent.working else []
        found, proven = self._cheapest(PairModel, request, state, deadline, known)
        return pair_of(request, found, state, proven)

    def _cheapest(
        self,
        kind: type[NodeLinkModel | PairModel],
        request: Request,
        state: State,
        deadline: Deadline,
        incumbent: list[Embedding],
    ) -> tuple[list[Embedding], bool]:
        """The embeddings of a model's optimum, if it has one, and whether that is proven."""
        best = incumbent

        def cost(found: list[Embedding]) -> float:
            return total(cost_of(request, each, state) for each in found) if found else math.inf

        def improved(model: NodeLinkModel | PairModel) -> tuple[list[Embedding], bool]:
            chosen, proven = solver.solve(model.milp, self._policy.solver, deadline, cost(best))
            return best if chosen is None else min(model.embeddings(chosen), best, key=cost), proven

        try:
            if self._policy.plain:
                return improved(self._whole_model(kind, request, state, deadline))
            reduction = Reduction(request, state, deadline)
            floor = reduction.floor * (2 if kind is PairModel else 1)
            for regret in reduction.widening():
                # Anything cheaper uses only arcs whose regret is below the excess over the floor.
                excess = cost(best) - floor
                admitted = max(min(regret, excess) if best is incumbent else excess, 0.0)
                scope = reduction.scope(admitted)
                best, proven = improved(kind(request, state, scope, deadline, tight=True))
                if not proven or cost(best) / ROUNDING - floor <= admitted:
                    return best, proven
            return best, True
        except Undecided:
            if not best:
                raise
            return best, False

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
        models = [self._whole_model(NodeLinkModel, r, state, deadline) for r in requests]
        return admit_most(models, state, self._policy.solver, deadline)

    def _whole_model(
        self, kind: type[Model], request: Request, state: State, deadline: Deadline
    ) -> Model:
        """A model that holds every valid embedding, however dear."""
        if self._policy.plain:
            return kind(request, state, Scope.whole(request, state), deadline, tight=False)
        scope = Reduction(request, state, deadline).scope(math.inf)
        return kind(request, state, scope, deadline, tight=True)
