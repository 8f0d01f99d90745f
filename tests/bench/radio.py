"""`exact` on slices of many services that nearly fill the hosts, beside an independent optimum."""

from itertools import pairwise, product

import networkx as nx
import numpy as np
from scipy.optimize import Bounds, milp

from tests import families
from tests.bench.common import number, table, timed_method
from tests.bench.others import LIMIT
from tests.bench.variants import of_type
from tscli.artifacts.stream import Stream
from tscli.embed.method import cost_of
from tscli.model.request import Request
from tscli.model.state import State

SEEDS = range(10)
"""Each gives its first request. Packing was tuned on seeds 100 to 109."""


def optimum(records, request):
    """By HiGHS, from the records alone: every choice of hosts, joined by shortest paths.

    In these families every VNF takes one core for a unit of traffic, and no link can fill up.
    """
    graph = nx.DiGraph((link["source"], link["target"], link) for link in of_type(records, "link"))
    distance = dict(nx.all_pairs_dijkstra_path_length(graph, weight="cost"))
    hosts = {node["id"]: node for node in of_type(records, "node") if "vnfs" in node}
    services, costs = request["services"], {}
    for service in services:
        for chosen in product(hosts, repeat=len(service["chain"])):
            legs = pairwise((service["source"], *chosen, service["target"]))
            cost = sum(distance[a][b] for a, b in legs) + sum(
                hosts[h]["cost"]["cpu"] for h in chosen
            )
            takes = [other is service for other in services]
            column = (*takes, *(service["bandwidth"] * chosen.count(host) for host in hosts))
            costs[column] = min(costs.get(column, np.inf), service["bandwidth"] * cost)
    least = [1] * len(services) + [0] * len(hosts)
    most = [1] * len(services) + [host["capacity"]["cpu"] for host in hosts.values()]
    rows, options = (np.array([*costs]).T, least, most), {"mip_rel_gap": 0}
    found = milp(
        [*costs.values()], constraints=rows, integrality=1, bounds=Bounds(0, 1), options=options
    )
    assert found.success
    return round(found.fun)


def measure(seeds=SEEDS):
    rows = []
    for family in families.RADIO:
        cases, optima = [], []
        for seed in seeds:
            stream = Stream.of(records := families.generate(family, seed))
            request = of_type(records, "request")[0]
            cases.append((Request.of(request, stream.network), State.empty(stream.network)))
            optima.append(optimum(records, request))
        seconds, decisions = timed_method(cases, warm=False, time_limit=LIMIT)
        gaps = [
            cost_of(request, decision.embedding or None, state) / best - 1
            for (request, state), decision, best in zip(cases, decisions, optima, strict=True)
        ]
        assert min(gaps) >= 0 and not any(
            g for g, d in zip(gaps, decisions, strict=True) if d.optimal
        )
        proven = f"{sum(decision.optimal for decision in decisions)} of {len(cases)}"
        times = (number(1e3 * value) for value in (seconds.mean(), seconds.max()))
        rows.append([family, proven, *times, f"{max(gaps):.2%}"])
    table("Radio access", ["", "Proven", "Mean ms", "Slowest ms", "Worst gap"], rows)
