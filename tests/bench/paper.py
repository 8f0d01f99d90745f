"""The paper's claim on computing time, on both built-in substrates."""

import numpy as np

from tests.bench.common import LOADED, moments, number, substrate, table, timed_method

SEEDS = range(6)
SAMPLE = 25


def times():
    """Ratios are taken on each instance, and medians spare them NL's long tail."""
    rows = []
    for name, options in (("default", {}), ("Europe", {"preset": "europe"})):
        ratios = []
        for seed in SEEDS:
            stream = substrate(congestion="both", seed=seed, **options)
            met = moments(stream, seed=seed, rate=6, horizon=60, **LOADED)[120:]
            cases = met[:: len(met) // SAMPLE][:SAMPLE]
            nl, pl, exact = (timed_method(cases, method=m)[0] for m in ("nl", "pl", "exact"))
            ratios.append([np.median(nl / pl), np.median(pl / exact)])
        rows.append([name, *(_summary(column) for column in np.array(ratios).T)])
    table("NL, PL and exact", ["Substrate", "nl over pl", "pl over exact"], rows)


def _summary(ratios):
    return f"{number(np.median(ratios))} ({number(ratios.min())} to {number(ratios.max())})"
