"""`beam` and `exact` on Virne's benchmark, beside a plain node-ranking heuristic in networkx.

The variable VIRNE names the folder that holds Virne's networks.
"""

import os
from itertools import pairwise
from pathlib import Path
from time import thread_time
from unittest.mock import patch

import networkx as nx
import numpy as np

from tests.bench.common import number, table
from tests.support import loads, shell
from tscli.artifacts.stream import Stream
from tscli.embed.policy import Policy
from tscli.model import deadline
from tscli.model.request import Request
from tscli.simulation.engine import Engine

SEEDS = range(3)
"""The searches were tuned on seeds 100 to 103."""

RATES = {"Waxman100": 0.16, "Geant": 0.016, "Brain": 0.004, "Waxman500": 0.8}
PATIENCE, LONGEST = 50, 0.6
"""`exact` gets this many times the beam's mean time, and at most these seconds."""

SPLIT = "| tscli topo equip --split 8 --link-delay 1:5 --seed {seed}"
TRUSTING = "--graph-trust level2 --edge-delay 5:15"
LARGE = "--functions 30 --edge-probability"


def run_of(file, seed, equip="", draw="", count=1000, share=1):
    capacities = "--link-capacity 50:100 --node-capacity 50:100"
    if file.stem.startswith("Waxman"):
        capacities = "--ignore gpu --ignore ram"
    made = shell(
        f"tscli topo import {file} --undirected {capacities} --seed {seed} "
        f"{equip.format(seed=seed)} | tscli requests gen --graph random {draw} --count {count} "
        f"--rate {RATES[file.stem] * share} --holding 500 --arrivals poisson-gaps --seed {seed}",
        cold=True,
    ).stdout
    network = Stream.of([r for r in loads(made) if r["type"] not in ("header", "end")]).network
    return network, [Request.of(record, network) for record in loads(made, "request")]


def ranking_time(request, state):
    """Rank nodes by CPU times bandwidth, match them in order, and take shortest paths with room.

    Building the two graphs is not counted.
    """
    network, left = state.network, state.residual.tolist()
    substrate, virtual = nx.Graph(), nx.Graph()
    substrate.add_nodes_from((n, {"cpu": left[r]}) for (n, _), r in network.node_resources.items())
    ends = zip(network.link_source.tolist(), network.link_target.tolist(), left, strict=False)
    substrate.add_weighted_edges_from(ends)
    for index, function in enumerate(request.functions):
        virtual.add_node(~index, cpu=dict(function.demand).get("cpu", 0))
    virtual.add_weighted_edges_from((s.source, s.target, s.bandwidth) for s in request.services)

    def ranked(graph):
        return sorted(graph, key=lambda n: -graph.nodes[n]["cpu"] * graph.degree(n, "weight"))

    started, hosts = thread_time(), {}
    free = ranked(substrate)
    try:
        for function in ranked(virtual):
            need = virtual.nodes[function]["cpu"]
            hosts[function] = next(n for n in free if substrate.nodes[n]["cpu"] >= need)
            free.remove(hosts[function])
        for a, b, need in virtual.edges(data="weight"):
            roomy = nx.subgraph_view(
                substrate, filter_edge=lambda x, y, need=need: substrate[x][y]["weight"] >= need
            )
            for x, y in pairwise(nx.shortest_path(roomy, hosts[a], hosts[b])):
                substrate[x][y]["weight"] -= need
    except (StopIteration, nx.NetworkXNoPath):
        pass
    return thread_time() - started


def simulate(network, requests, before=lambda request, state: None, **policy):
    """The arrivals of a run, and the mean CPU time of its decisions."""
    engine, arrivals, seconds = Engine(network, Policy(pricing="balanced", **policy)), [], 0.0
    for request in requests:
        engine.advance(request.arrival)
        before(request, engine.state)
        started = thread_time()
        arrivals += engine.offer(request)
        seconds += thread_time() - started
    return arrivals, seconds / len(requests)


def figures(network, requests):
    plain = []
    by_beam, seconds = simulate(
        network, requests, lambda *case: plain.append(ranking_time(*case)), method="beam"
    )
    with patch.object(deadline, "perf_counter", thread_time):  # The same clock for both.
        by_exact, _ = simulate(network, requests, time_limit=min(PATIENCE * seconds, LONGEST))
    proofs = [a.decision.optimal or a.decision.status == "rejected" for a in by_exact]
    held = [(a.slice.asked_and_taken(network), a.request.holding) for a in by_beam if a.slice]
    asked, taken = np.sum([np.multiply(*pair) for pair in held], axis=0)
    accepted = [np.mean([a.slice is not None for a in run]) for run in (by_beam, by_exact)]
    return [*accepted, asked / taken, seconds, np.mean(plain), np.mean(proofs)]


def measure(seeds=SEEDS, only=""):
    folder, rows = Path(os.environ.get("VIRNE", "")), []
    cases = [(name, "", {}) for name in ("Waxman100", "Geant", "Brain")]
    cases += [(name, "8 operators", {"equip": SPLIT, "draw": TRUSTING}) for name, _, _ in cases]
    # Their rates offer about as much CPU, and bandwidth, as the benchmark does.
    for chance, share in ((0.1, 0.2), (0.5, 0.04)):
        options = {"draw": f"{LARGE} {chance}", "count": 50, "share": share}
        cases.append(("Waxman100", f"30 functions, p = {chance}", options))
    cases.append(("Waxman500", "", {"count": 100}))
    for name, variant, options in cases:
        if (file := folder / f"{name}.gml").exists() and only in name + variant:
            these = seeds[:1] if "count" in options else seeds
            runs = [figures(*run_of(file, seed, **options)) for seed in these]
            beam, exact, r2c, seconds, plain, proven = np.mean(runs, axis=0)
            times = [number(1e3 * seconds), number(seconds / plain)]
            shares = [f"{beam:.1%}", f"{r2c:.3f}", *times, f"{exact:.1%}", f"{proven:.1%}"]
            rows.append([f"{name} {variant}", *shares])
    headers = ["", "beam accepts", "R2C", "ms", "Over ranking", "exact accepts", "exact proves"]
    table(
        "Graph slices" if rows else "Graph slices: VIRNE names no folder with them", headers, rows
    )
