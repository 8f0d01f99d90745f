"""The solver adapter: answers that no scale of costs and no solver's tolerance can change.

A solver's tolerances are absolute: it overlooks a saving below about 1e-5, and lets a row be passed
by about 1e-6. So each solution is checked against the rows as they stand, and is called optimal
only if the costs were scaled so that what the solver overlooks is at most 1e-12 of the total.
"""

import math
import statistics
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from tscli.embed import solver_client
from tscli.embed.milp import Milp, Solution, failure
from tscli.model.deadline import Deadline, Undecided

COARSE, GRAIN = 100.0, 1e-3
"""The scaled median cost, if all scaled costs are then multiples of some step of at least GRAIN.

No saving is smaller than that step, and solvers prune faster where they can find it.
"""

FINE = 1e7
"""Without such a step: the scaled median cost, and the least scaled total that is a proof."""

DEAREST = 1e10
"""Scaled costs are cut to this. An optimum that pays none of those is still the optimum."""

FAINT = 1e-7
"""Costs below this share of the total are minimised once more, by themselves."""

FAINT_RUNS = 4
"""That step is no part of the proof, so it does not insist where the large costs nearly tie."""


def solve(milp: Milp, solver: str, deadline: Deadline, ceiling: float = math.inf) -> Solution:
    """Solve to proven optimality, or as far as time allows; raises Undecided with no solution.

    Solutions that cost more than `ceiling` may be left out. Costs are at least 0, or all equal.
    """
    best, proven = _solve_to_scale(milp, solver, deadline, ceiling)
    if best is not None and proven:
        with suppress(Undecided):
            best = _with_faint_costs(milp, best, solver, deadline)
    return Solution(best, proven)


def _solve_to_scale(
    milp: Milp, solver: str, deadline: Deadline, ceiling: float, runs: float = math.inf
) -> Solution:
    """Scale by the median cost. If the optimum is far from it, drop what is dearer and rescale."""
    best = None
    while True:
        dear = (v for v, cost in enumerate(milp.costs) if cost > ceiling * (1 + 1e-9))
        barred = milp.barred.union(dear)
        costs = [0.0 if v in barred else cost for v, cost in enumerate(milp.costs)]
        unit, size, step = ceiling, 10 * FINE, 0.0
        if best is None:
            sizes = [abs(cost) for cost in costs if cost] or [1.0]
            unit = statistics.median(sizes)
            step = _step(s / unit * COARSE for s in set(sizes))
            size = COARSE / (step if milp.whole else 1) if step else FINE
        costs = [min(cost / unit * size, DEAREST) for cost in costs]
        scaled = replace(milp, costs=costs, barred=barred)
        try:
            chosen, proven = _solve_within_rows(scaled, solver, deadline, runs)
        except Undecided:
            if best is None:
                raise
            return Solution(best, False)
        if chosen is None:
            return Solution(best, best is None)
        if best is None or milp.cost(chosen) <= ceiling:
            best, ceiling = chosen, milp.cost(chosen)
        is_cut = any(costs[variable] == DEAREST for variable in chosen)
        is_resolved = step or ceiling / unit * size >= FINE
        if not ceiling or not proven or (is_resolved and not is_cut):
            return Solution(best, proven)


def _step(costs: Iterable[float]) -> float:
    """A step of which the scaled costs that are not cut are multiples, but for rounding; or 0."""
    step, *others = sorted(cost for cost in costs if cost < DEAREST)
    for cost in others:
        if step >= GRAIN and abs(math.remainder(cost, step)) > 1e-14 * cost:
            step /= Fraction(cost / step).limit_denominator(int(step / GRAIN)).denominator
            if abs(math.remainder(cost, step)) > 1e-14 * cost:
                return 0.0
    return step if step >= GRAIN else 0.0


def _solve_within_rows(milp: Milp, solver: str, deadline: Deadline, runs: float) -> Solution:
    """Solve again for as long as a row is passed by a hair. The rows that this adds stay valid."""
    while (runs := runs - 1) >= 0:
        chosen, proven = solver_client.run(milp, solver, deadline)
        if chosen is None or not (broken := [r for r in milp.rows if r.excess(chosen) > 0]):
            return Solution(chosen, proven)
        for row in broken:
            if row.excess(chosen) > 1e-4 * max(map(abs, row.factors)) + 2 * row.allowance:
                raise failure(f"{solver} broke its own constraints")
            milp.exclude(row, chosen)
    raise Undecided


def _with_faint_costs(
    milp: Milp, best: frozenset[int], solver: str, deadline: Deadline
) -> frozenset[int]:
    """Among solutions that pay no more of the large costs, the one that pays least of the rest.

    Links priced by the bit/s cost 1e10 beside hosts that cost 1, and must not hide the better host.
    """
    faint = FAINT * milp.cost(best)
    costs = [cost if 0 < cost <= faint else 0.0 for cost in milp.costs]
    rest = replace(milp, costs=costs, rows=[*milp.rows])
    if not rest.cost(best):
        return best
    large = [(variable, cost) for variable, cost in enumerate(milp.costs) if cost > faint]
    paid = math.fsum(cost for variable, cost in large if variable in best)
    rest.require(large, "<", paid, 1e-15 * paid)
    other = _solve_to_scale(rest, solver, deadline, rest.cost(best), FAINT_RUNS).chosen
    if other is None:
        return best
    saving = math.fsum([*(milp.costs[v] for v in best), *(-milp.costs[v] for v in other)])
    return other if saving > 0 else best
