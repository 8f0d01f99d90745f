"""What NL and PL have in common: one request as a MILP, solved alone or beside others."""

import math
from collections import defaultdict
from collections.abc import Sequence

from tscli.embed import solver
from tscli.embed.method import Plan, Result
from tscli.embed.milp import Milp, Terms, failure
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding
from tscli.model.state import Load, State


class Formulation:
    """A MILP, and the load that its variables put on each resource."""

    def __init__(self) -> None:
        self.milp = Milp()
        self.load: dict[int, Terms] = defaultdict(list)

    def binary(self, name: str, cost: float, load: Load) -> int:
        variable = self.milp.binary(name, cost)
        for resource, amount in load.items():
            self.load[resource].append((variable, amount))
        return variable

    def fit(self, state: State) -> None:
        """The capacity rows: the load on each resource is at most what is left of it."""
        for resource, terms in self.load.items():
            if (residual := state.residual.item(resource)) < math.inf:
                self.milp.require(terms, "<", residual, state.network.allowance.item(resource))

    def embedding(self, chosen: frozenset[int]) -> Embedding:
        raise NotImplementedError

    def solve(self, solver_name: str, deadline: Deadline, ceiling: float = math.inf) -> Result:
        chosen, proven = solver.solve(self.milp, solver_name, deadline, ceiling)
        return Result(None if chosen is None else self.embedding(chosen), proven)


def admit_most(
    models: Sequence[Formulation], state: State, solver_name: str, deadline: Deadline
) -> Plan:
    """Several requests in one MILP: as many as possible are admitted, and then at least cost."""
    milp, admitted = _joined(models, state)
    costs, milp.costs = milp.costs, [0.0] * len(milp.costs)
    for variable in admitted:
        milp.costs[variable] = -1.0
    chosen, proven = solver.solve(milp, solver_name, deadline)
    if chosen is None:
        raise failure(f"{solver_name} found no plan, though admitting nothing is one")
    if proven:
        milp.costs = costs
        milp.require(((a, 1.0) for a in admitted), "=", len(chosen.intersection(admitted)))
        try:
            cheapest, proven = solver.solve(milp, solver_name, deadline, milp.cost(chosen))
        except Undecided:
            cheapest = None
        if cheapest is None:
            proven = False
        elif proven or milp.cost(cheapest) < milp.cost(chosen):
            chosen = cheapest

    embeddings = [
        model.embedding(frozenset(v - a - 1 for v in chosen)) if a in chosen else None
        for model, a in zip(models, admitted, strict=True)
    ]
    return Plan(embeddings, proven)


def _joined(models: Sequence[Formulation], state: State) -> tuple[Milp, list[int]]:
    """The models side by side, each after a variable that says whether it is admitted."""
    joined = Formulation()
    milp, admitted = joined.milp, []
    for number, model in enumerate(models):
        admitted.append(milp.binary(f"a_{number}"))
        if model.milp.contradictory:
            milp.require([(admitted[-1], 1.0)], "=", 0)
        shift = len(milp.names)
        milp.names += [f"r{number}_{name}" for name in model.milp.names]
        milp.costs += model.milp.costs
        for variables, factors, sense, limit, allowance in model.milp.rows:
            terms = [(v + shift, factor) for v, factor in zip(variables, factors, strict=True)]
            milp.require([*terms, (admitted[-1], -limit)], sense, 0, allowance)
        for resource, terms in model.load.items():
            joined.load[resource] += [(variable + shift, amount) for variable, amount in terms]
    joined.fit(state)
    return milp, admitted
