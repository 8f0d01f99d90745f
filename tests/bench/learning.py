"""What a step of the environment costs, beside a request of `simulate`."""

from time import process_time

import gymnasium
import numpy as np

from tests.bench.common import number, substrate, table
from tscli.embed.policy import Policy
from tscli.simulation.admission import Admitter
from tscli.simulation.run_options import Admission
from tscli.workload.draw import events_or_run
from tscli.workload.traffic_options import Traffic

ROUNDS = 5
SETTINGS = {
    "Default network": ({}, {"count": 500}),
    "Both-limited, rate 6": ({"congestion": "both"}, {"rate": 6, "count": 500}),
    "The same, 2 or 3 services": ({"congestion": "both"}, {"services": "2:3", "count": 100}),
    "Europe": ({"preset": "europe"}, {"count": 200}),
}


def steps():
    """Both draw the same requests and write no records. The figures are medians over rounds."""
    rows = []
    for name, (scenario, traffic) in SETTINGS.items():
        stream = substrate(**scenario)
        env = gymnasium.make(
            "tscli.gym:tscli/Admission-v0",
            records=stream.network_records,
            pricing="kleinrock",
            **traffic,
        )
        # The first round only warms up.
        rounds = [(_episode(env, s), _run(stream, s, traffic)) for s in range(ROUNDS + 1)][1:]
        step, request = 1e3 * np.array(rounds).T / traffic["count"]
        ratios = step / request
        ends = f"{ratios.min():.2f} to {ratios.max():.2f}"
        rows.append([name, *(number(np.median(x)) for x in (step, request, ratios)), ends])
    headers = ["Setting", "Step ms", "`pl` request ms", "Ratio", "Its range"]
    table("A step of the environment, in CPU time, with k = 4 and Kleinrock prices", headers, rows)


def _episode(env, seed):
    started = process_time()
    env.reset(seed=seed)
    while not env.step(0)[2]:
        env.action_masks()
    return process_time() - started


def _run(stream, seed, traffic):
    started = process_time()
    admitter = Admitter(stream, Policy(method="pl", pricing="kleinrock"), Admission())
    for _ in admitter.events(events_or_run(stream, Traffic(seed=seed, **traffic))):
        pass
    return process_time() - started
