"""How close PL comes to `exact`, over k."""

from statistics import fmean

from tests.bench.common import LOADED, moments, substrate, table, timed_method
from tscli.embed.policy import Policy
from tscli.model.state import load_of
from tscli.simulation.simulate import simulate
from tscli.workload.traffic_options import Traffic

SEEDS = range(5)
VARIANTS = [
    *({"k": k} for k in (1, 2, 4, 8, 16)),
    *({"k": k, "weight": "price"} for k in (1, 4)),
    *({"k": k, "load_blind": True} for k in (4, 16)),
    {"k": 4, "load_blind": True, "weight": "price"},
    *({"k": 16, "load_blind": True, "strategy": name} for name in ("shortest", "segments")),
]


def curve():
    streams = [substrate(congestion="both", seed=seed) for seed in SEEDS]
    runs = [moments(streams[seed], **LOADED, rate=6, seed=seed)[::4] for seed in SEEDS]
    exact, optima = _blocking(streams), _costs(runs)
    rows = [["exact", "", "", "", f"{exact:.1%}", "", ""]]
    for variant in VARIANTS:
        blocking = _blocking(streams, method="pl", **variant)
        costs = zip(_costs(runs, method="pl", **variant), optima, strict=True)
        pairs = [(cost, optimum) for cost, optimum in costs if cost is not None]
        gap = sum(cost for cost, _ in pairs) / sum(optimum for _, optimum in pairs) - 1
        rows.append(
            [
                variant.get("strategy", "spread"),
                "empty network" if variant.get("load_blind") else "what has room",
                variant.get("weight", "cost"),
                variant["k"],
                f"{blocking:.1%}",
                f"{100 * (blocking - exact):+.1f}",
                f"{gap:.0%}",
            ]
        )
    headers = ["Strategy", "Drawn on", "Weight", "k", "Blocking", "Points over exact", "Cost gap"]
    table(f"PL against exact, loaded, {len(SEEDS)} seeds", headers, rows)


def _blocking(streams, **options):
    return fmean(
        record["decision"]["status"] != "accepted"
        for seed, stream in zip(SEEDS, streams, strict=True)
        for record in simulate(stream, Policy(**LOADED, **options), Traffic(rate=6, seed=seed))
        if record["type"] == "request"
    )


def _costs(runs, **options):
    """The cost of each decision on the states that `exact` met; None for a rejection."""
    return [
        state.cost(load_of(request, d.embedding, state.network)) if d.embedding else None
        for cases in runs
        for (request, state), d in zip(cases, timed_method(cases, **options)[1], strict=True)
    ]
