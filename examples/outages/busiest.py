"""What is lost when the busiest operator goes for good: python busiest.py [INSTANCES]

The busiest is the one that hosts the most VNFs of admitted slices in a run without failures.
"""

import statistics
import sys
from collections import Counter

from scipy import stats

import tscli

GONE_AT, HORIZON = 30, 60
SPARSE = {"level2_density": 0.515, "level3_density": 0.515}
TRUST = {
    "transitive": {**SPARSE, "transitive": True},
    "overlapping": SPARSE,
    "full": {"level2_density": 1, "level3_density": 1},
}


def figures(seed, trust):
    network = tscli.build(seed=seed, **trust)
    trace = tscli.simulate(network, seed=seed, horizon=HORIZON)
    requests = [record for record in trace if record["type"] == "request"]
    owner = {record["id"]: record["operator"] for record in network if record["type"] == "node"}
    routes = (route for request in requests for route in request["decision"].get("services", ()))
    [(busiest, _)] = Counter(owner[h] for route in routes for h in route["hosts"]).most_common(1)

    outage = {"type": "outage", "id": "gone", "time": GONE_AT, "operators": [busiest]}
    before = [request for request in requests if request["arrival"] < GONE_AT]
    after = requests[len(before) :]
    trace = tscli.simulate([*network, *before, outage, *after], redo=True)
    summary = tscli.summary(trace)
    later = [record["decision"] for record in trace if record["type"] == "request"][len(before) :]
    drops = [record["reason"] for record in trace if record["type"] == "drop"]
    # No trust saves a slice that begins or ends at the operator.
    savable = summary["hit"] - drops.count("endpoint_down")
    open_to = [decision for decision in later if decision.get("reason") != "endpoint_down"]
    return {
        "time delivered": summary["delivered"],
        "restored, ends up": summary["restored"] / savable if savable else None,
        "later blocked, ends up": statistics.fmean(d["status"] != "accepted" for d in open_to),
    }


def interval(values):
    """The mean, and half the width of its 95% confidence interval."""
    values = [value for value in values if value is not None]
    half = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    return f"{statistics.fmean(values):.3f} ± {half:.3f}"


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 20)
    for name, trust in TRUST.items():
        runs = [figures(seed, trust) for seed in seeds]
        for figure in runs[0]:
            print(f"{name}\t{figure}\t{interval(run[figure] for run in runs)}", flush=True)
