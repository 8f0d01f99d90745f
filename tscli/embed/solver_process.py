"""The child side of the solver adapter: the only module that imports python-mip."""

import math
import os
import pickle
import statistics
import sys
import threading
from queue import SimpleQueue
from time import monotonic
from typing import Any

import mip

from tscli.embed.milp import Milp, Solution
from tscli.faults import Exit, Fault
from tscli.model.types import TOLERANCE

SOLVERS = {
    "cbc": (mip.CBC, "reinstall mip"),
    "highs": (mip.HIGHS, "install highsbox (the `highs` extra)"),
    "gurobi": (mip.GUROBI, "install gurobipy and its licence"),
}

TYPICAL_COST = 100.0
"""Costs are scaled to this median, since the solvers' tolerances are absolute."""

SLACK = 1e-5
"""Solvers misjudge a row that is tight to within their tolerances, and so lose the optimum.

This is well clear of those. What it lets through, the methods catch and exclude.
"""


def _model(milp: Milp, solver: str, scale: float) -> Any:
    name, remedy = SOLVERS[solver]
    try:
        model = mip.Model(solver_name=name)
    except Exception as error:
        raise Fault(f"the solver {solver} is not available", remedy, Exit.SOLVER) from error
    model.verbose = 0
    variables = [model.add_var(name, var_type=mip.BINARY) for name in milp.names]
    model.objective = mip.minimize(mip.LinExpr(variables, [cost * scale for cost in milp.costs]))
    for row in milp.rows:
        # Rows are scaled too, so that capacities may be in any unit.
        unit = max(map(abs, row.factors))
        used, factors = [variables[v] for v in row.variables], [f / unit for f in row.factors]
        limit = row.limit / unit
        if row.sense == "<" and all(factor.is_integer() for factor in factors):
            limit = math.floor((row.limit + TOLERANCE) / unit * (1 + 1e-12))
        elif row.sense == "<":
            limit += SLACK
        model.add_constr(mip.LinExpr(used, factors, -limit, row.sense))
    return model


def solve(milp: Milp, solver: str, seconds: float) -> Solution:
    started = monotonic()
    typical = statistics.median([abs(cost) for cost in milp.costs if cost] or [1.0])
    model = _model(milp, solver, TYPICAL_COST / typical)
    model.threads = 1
    if solver == "cbc":
        # With preprocessing, CBC 2.937 calls some infeasible models solved to optimality.
        model.preprocess = 0
    model.max_mip_gap, model.max_mip_gap_abs = 1e-10, 1e-8
    seconds = max(seconds - (monotonic() - started), 0.01)
    status = model.optimize(max_seconds=seconds)
    in_time = monotonic() - started < seconds
    status_of = mip.OptimizationStatus
    if status in (status_of.OPTIMAL, status_of.FEASIBLE):
        chosen = frozenset(v.idx for v in model.vars if (v.x or 0) > 0.5)
        if not milp.admits(chosen):
            raise Fault(f"{solver} broke its own constraints", "try another --solver", Exit.SOLVER)
        return Solution(chosen, status == status_of.OPTIMAL)
    # CBC can call a model infeasible when its time runs out early.
    return Solution(None, in_time and status in (status_of.INFEASIBLE, status_of.INT_INFEASIBLE))


def _listen(questions: SimpleQueue[Any]) -> None:
    """End the process as soon as the parent is gone, even in the middle of a solve."""
    try:
        while True:
            questions.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    questions: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(questions,), daemon=True).start()
    while True:
        answer: Solution | Fault
        try:
            answer = solve(*questions.get())
        except Fault as fault:
            answer = fault
        except Exception as error:
            answer = Fault(f"the solver failed: {error!r}", "try another --solver", Exit.SOLVER)
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    main()
