"""Capacities that meet a scenario's target utilisations, from a seeded pilot run.

The pilot embeds each request optimally at static prices with no capacity limit. By Little's law,
the mean load on a resource is then rate × holding time × the mean load of one request.
"""

import math
from collections import defaultdict
from contextlib import suppress

import numpy as np

from tscli.model.deadline import Deadline, Undecided
from tscli.model.network import Network
from tscli.model.request import Request
from tscli.model.state import State, load_of
from tscli.model.types import Floats, Record
from tscli.topology.scenario import Scenario
from tscli.workload.draw import draw
from tscli.workload.settings import Traffic


def size(records: list[Record], scenario: Scenario) -> None:
    """Set the capacity of every link and node resource in `records`."""
    network = Network(records)
    workload = next(record for record in records if record["type"] == "workload")
    given = scenario.link_capacity and scenario.node_capacity
    offered = np.zeros(len(network.cost)) if given else _pilot(network, workload, scenario)
    widest = max(kind["bandwidth"][1] for kind in workload["slice_types"])
    _size_links(records, network, offered, widest, scenario)
    _size_nodes(records, network, offered, widest, scenario)


def _pilot(network: Network, workload: Record, scenario: Scenario) -> Floats:
    from tscli.paths.branching import Brancher

    state, total = State.empty(network).unlimited(), np.zeros(len(network.cost))
    traffic = Traffic(seed=scenario.seed, count=scenario.pilot_requests, arrivals="continuous")
    for record in draw(workload, network, traffic, purpose="pilot"):
        request = Request.of(record, network)
        with suppress(Undecided):  # A search too large to finish offers no load.
            if embedding := Brancher(request, state).solve(Deadline()):
                for resource, amount in load_of(request, embedding, network).items():
                    total[resource] += amount
    return total * (scenario.sizing_rate * workload.get("holding", 10) / scenario.pilot_requests)


def _size_links(
    records: list[Record], network: Network, offered: Floats, widest: float, scenario: Scenario
) -> None:
    """Most links lie idle, so the target holds for those that matter.

    It bounds two means: that of the function nodes' own links, which no chain can route around,
    and that of all links weighted by their load.
    """
    operator = network.node_operator
    inner = operator[network.link_source] == operator[network.link_target]
    factors, load = np.where(inner, 1.0, scenario.inter_factor), offered[: len(network.links)]
    hosts = [host for vnf in network.vnfs for host in vnf.hosts]
    access = np.isin(network.link_source, hosts) | np.isin(network.link_target, hosts)
    typical = max(
        math.fsum((load / factors)[access]) / max(int(access.sum()), 1),
        math.fsum(load**2 / factors) / (math.fsum(load) or 1.0),
    )
    least = widest / min(scenario.inter_factor, 1.0)
    capacity = scenario.link_capacity or max(_rounded(typical / scenario.targets[1]), least)
    links = (record for record in records if record["type"] == "link")
    for link, factor in zip(links, factors.tolist(), strict=True):
        link["capacity"] = capacity * factor


def _size_nodes(
    records: list[Record], network: Network, offered: Floats, widest: float, scenario: Scenario
) -> None:
    """The function nodes of a domain are alike, and the target is their mean utilisation."""
    domain = {r["id"]: r.get("domain") for r in records if r["type"] == "operator"}
    nodes = [record for record in records if record["type"] == "node"]
    largest = np.zeros(len(offered))
    for vnf in network.vnfs:
        for needs in vnf.hosts.values():
            for resource, amount in needs:
                largest[resource] = max(largest[resource], widest * amount)
    pools = defaultdict(list)
    for resource in range(len(network.links), len(offered)):
        node = nodes[network.resource_node[resource]]
        kind = network.resource_types[network.resource_type[resource]]
        pools[domain[node["operator"]], kind].append(resource)
    for (_, kind), pool in pools.items():
        sized = _rounded(math.fsum(offered[pool]) / len(pool) / scenario.targets[0])
        capacity = scenario.node_capacity or max(sized, largest[pool].max().item())
        for resource in pool:
            nodes[network.resource_node[resource]].setdefault("capacity", {})[kind] = capacity


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
