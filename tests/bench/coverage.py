"""How often the steady-state interval covers Erlang's formula."""

from itertools import product

import numpy as np

from tests.bench.common import table
from tests.erlang import coverage, erlang_b, estimates
from tests.report.loss import link, simulated
from tscli import summary

SEED, TRIALS = 2026, 200
"""The estimator was tuned on seeds 1 and 2."""

CIRCUITS, BLOCKING = (10, 50, 200), (0.001, 0.01, 0.2)
STUDIES = (
    (1, 20, "exponential"),
    (1, 200, "exponential"),
    (5, 20, "exponential"),
    (30, 20, "exponential"),
    (1, 200, "lognormal"),
    (1, 20, "fixed"),
)


def measure():
    alone()
    through_the_engine()


def alone():
    rows = []
    for (runs, length, holding), blocking in product(STUDIES, BLOCKING):
        cells = [estimates(SEED, TRIALS, c, blocking, length, runs, holding) for c in CIRCUITS]
        found = [one for cell in cells for one in cell]
        figures = [coverage(some, blocking) for some in (*cells, found)]
        figures.append(np.mean([one.status != "settled" for one in found]))
        bias = np.mean([one.blocking for one in found]) / blocking
        rows.append(
            [runs, length, holding, blocking, *(f"{f:.1%}" for f in figures), f"{bias:.2f}"]
        )
    headers = ["Runs", "Holding times long", "Holding", "Blocking"]
    headers += [*(f"{c} circuits" for c in CIRCUITS), "All", "Cautioned", "Mean / truth"]
    table(f"Coverage on a stand-alone loss system, {TRIALS} trials a cell", headers, rows)


def through_the_engine(runs=100):
    rows = []
    for rate in (3.8, 4.5, 6):
        truth, seeds = erlang_b(50, 10 * rate), range(SEED, SEED + runs)
        found = [summary(simulated(link(50), rate=rate, seed=s))["steady_state"] for s in seeds]
        covered = np.mean([one["low"] <= truth <= one["high"] for one in found])
        rows.append([rate, f"{truth:.4f}", f"{covered:.1%}"])
    title = f"Coverage through simulate and report: 50 circuits, {runs} default runs a row"
    table(title, ["Rate", "Erlang B", "Covered"], rows)
