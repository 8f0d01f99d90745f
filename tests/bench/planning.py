"""`plan load` and `plan capacity` at their defaults, against Erlang's formula and fresh seeds."""

import os
import subprocess
from itertools import count

import orjson

from tests.analysis.plan.networks import one_link
from tests.bench.common import number, table
from tests.erlang import erlang_b, erlangs_for
from tests.support import ENV, dumps, loads

LOADED = "--rate 6 --pricing kleinrock"


def timed(command, stdin=b""):
    """The output, and the processor seconds and elapsed seconds of all its processes."""
    before = os.times()
    done = subprocess.run(
        ["tscli", *command.split()], input=stdin, env=ENV, capture_output=True, check=True
    )
    _, _, user, system, wall = (b - a for a, b in zip(before, os.times(), strict=True))
    return done.stdout, user + system, wall


def erlang(cases=((3, 0.05), (20, 0.01), (100, 0.02))):
    rows = []
    for circuits, blocking in cases:
        options = f"--blocking {blocking} --arrivals continuous"
        exact, erlangs = erlangs_for(circuits, blocking), 0.8 * circuits
        load, load_time, _ = timed(
            f"plan load {options} --format json", dumps(one_link(circuits, 1))
        )
        found = orjson.loads(load)
        plan, plan_time, _ = timed(f"plan capacity {options}", dumps(one_link(1, erlangs)))
        rows.append(
            [
                blocking,
                circuits,
                f"{exact:.4g}",
                "{rate:.4g} ({low:.4g} to {high:.4g})".format(**found),
                f"{erlangs:g}",
                next(n for n in count() if erlang_b(n, erlangs) <= blocking),
                f"{loads(plan, 'link')[0]['capacity']:g}",
                number(load_time + plan_time),
            ]
        )
    headers = ["Target", "Circuits", "Erlang's rate", "plan load", "Erlangs", "Erlang's circuits"]
    table("One link", [*headers, "plan capacity", "Processor s, both"], rows)


def default(seeds=(3, 4, 5)):
    """Each plan is also judged by a long run of `simulate`, on a seed of its own."""
    net = timed("topo build --congestion both")[0]
    default_run = sum(timed("simulate", net)[1] for _ in range(5)) / 5
    rows = []
    for seed in seeds:
        planned, processor, elapsed = timed(f"plan capacity {LOADED} --seed {seed} -j 2", net)
        (plan,) = loads(planned, "plan")
        trace = timed(f"simulate {LOADED} --seed {1000 + seed} --count 50000", planned)[0]
        steady = orjson.loads(timed("report --format json", trace)[0])["steady_state"]
        shares = (
            "{blocking:.2%} ({low:.2%} to {high:.2%})".format(**each)
            for each in (plan["checks"][0], steady)
        )
        times = map(number, (processor, elapsed, processor / default_run))
        rows.append([seed, number(plan["cost"]), len(loads(planned, "addition")), *shares, *times])
    headers = ["Seed", "Cost", "Places", "Its check", "simulate", "Processor s", "Elapsed s"]
    table("1% blocking on the default network", [*headers, "Default runs"], rows)


def measure():
    erlang()
    default()
