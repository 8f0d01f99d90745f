"""The child side of the solver adapter: the only module that imports python-mip."""

import math
import os
import pickle
import sys
import threading
from collections.abc import Iterable, Iterator, Set
from queue import SimpleQueue
from time import monotonic
from typing import Any

import mip

from tscli.embed.milp import Milp, Row, Solution, failure
from tscli.faults import Exit, Fault

SOLVERS = {
    "cbc": (mip.CBC, "reinstall mip"),
    "highs": (mip.HIGHS, "install highsbox (the `highs` extra)"),
    "gurobi": (mip.GUROBI, "install gurobipy and its licence"),
}

SLACK = 1e-5
"""Solvers misjudge a row that is tight to within their tolerances, and so lose the optimum.

This is well clear of those. What it lets through, `solver.solve` catches and excludes.
"""

Status = mip.OptimizationStatus
NO_SOLUTION = (Status.INFEASIBLE, Status.INT_INFEASIBLE, Status.UNBOUNDED)
"""Binaries cannot be unbounded: the last is how HiGHS's "unbounded or infeasible" arrives."""


def _too_large(rows: Iterable[Row]) -> Iterator[int]:
    """The variables that break a row by themselves. Left in, they would set its scale."""
    for variables, factors, sense, limit, allowance in rows:
        if sense == "<":
            most = limit + allowance - sum(factor for factor in factors if factor < 0)
            if max(factors) > most:
                yield from (v for v, f in zip(variables, factors, strict=True) if f > most)


def _scaled(row: Row, barred: Set[int], whole: bool) -> tuple[list[float], float]:
    """A row's factors, of which the largest is 1, and its limit. So units make no difference."""
    factors = row.factors
    if barred:
        factors = [0.0 if v in barred else f for v, f in zip(row.variables, factors, strict=True)]
    unit = max(map(abs, factors)) or 1.0
    if whole and unit <= 100 and all(factor % 1 == 0 for factor in factors):
        unit = 1.0
    factors = [factor / unit for factor in factors]
    if row.sense == "=":
        return factors, row.limit / unit
    if all(factor.is_integer() for factor in factors):
        return factors, math.floor((row.limit + row.allowance) / unit * (1 + 1e-12))
    return factors, row.limit / unit + max(SLACK, 2 * row.allowance / unit)


def _model(milp: Milp, solver: str) -> Any:
    name, remedy = SOLVERS[solver]
    try:
        model = mip.Model(solver_name=name)
    except Exception as error:
        raise Fault(f"the solver {solver} is not available", remedy, Exit.SOLVER) from error
    model.verbose = 0
    variables = [model.add_var(name, var_type=mip.BINARY) for name in milp.names]
    barred = milp.barred.union(_too_large(milp.rows))
    for variable in barred:
        variables[variable].ub = 0
    model.objective = mip.minimize(mip.LinExpr(variables, milp.costs))
    for row in milp.rows:
        factors, limit = _scaled(row, barred, milp.whole)
        used = [variables[variable] for variable in row.variables]
        model.add_constr(mip.LinExpr(used, factors, -limit, row.sense))
    return model


def solve(milp: Milp, solver: str, seconds: float) -> Solution:
    started = monotonic()
    model = _model(milp, solver)
    if solver == "cbc":
        # 0 is no threading. With 1, CBC sleeps for 10 s in about one solve of a thousand.
        model.threads = 0
        # With preprocessing, CBC 2.937 calls some infeasible models solved to optimality.
        model.preprocess = 0
    else:
        model.threads = 1
    model.max_mip_gap, model.max_mip_gap_abs = 1e-13, 1e-8
    status = model.optimize(max_seconds=max(seconds - (monotonic() - started), 0.01))
    spent = monotonic() - started
    if status in (Status.OPTIMAL, Status.FEASIBLE):
        chosen = frozenset(v.idx for v in model.vars if (v.x or 0) > 0.5)
        return Solution(chosen, status == Status.OPTIMAL)
    if status in NO_SOLUTION:
        # CBC can call a model infeasible when its time runs out early.
        return Solution(None, spent < seconds)
    if status == Status.NO_SOLUTION_FOUND and spent > seconds / 2 - 1:
        return Solution(None, False)
    raise failure(f"{solver} gave up, with the status {status.name}")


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
            answer = failure(f"the solver failed: {error!r}")
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    main()
