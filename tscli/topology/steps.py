"""The seeded steps that the default substrate and scenario files share."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from tscli import limits
from tscli.faults import Exit, Fault
from tscli.model.draws import Draws
from tscli.model.types import Record
from tscli.options import refuse, span
from tscli.topology.scenario import Scenario
from tscli.workload.settings import slice_type_records


class Operator(NamedTuple):
    id: str
    domain: str
    routers: list[Record]
    edges: list[tuple[str, str, float]]
    """Undirected, each with its delay."""


def name_list(option: str, text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    if not all(names):
        raise refuse(option, f"cannot be {text!r}", "give names with commas between them")
    return names


def check_size(operators: list[Operator], scenario: Scenario, *, peerings: bool = True) -> None:
    """Refuse, before drawing them, more function nodes or random peerings than the limits allow."""
    routers = [len(operator.routers) for operator in operators]
    hosts = len(operators) * scenario.function_nodes
    pairs = sum(routers) ** 2 - sum(n * n for n in routers) if peerings else 0
    links = scenario.link_probability * pairs
    links += 2 * hosts * min(scenario.attachments, max(routers))
    links += 2 * sum(len(operator.edges) for operator in operators)
    if sum(routers) + hosts > limits.NODES or links > limits.LINKS:
        raise Fault(
            f"about {sum(routers) + hosts:,} nodes and {links:,.0f} links are past the limits "
            f"of {limits.NODES:,} and {limits.LINKS:,}",
            "lower --operators, --function-nodes or --link-probability",
            Exit.LIMIT,
        )


def catalogue(domains: list[str], scenario: Scenario) -> dict[str, list[Record]]:
    """The VNFs that each domain offers."""
    draws, demand = Draws("vnfs", scenario.seed), span("demand", scenario.demand)
    resources = name_list("resources", scenario.resources)
    return {
        domain: [
            {
                "type": "vnf",
                "id": f"f{index * scenario.vnfs_per_domain + number}",
                "delay": scenario.vnf_delay,
                "demand": {kind: draws.uniform(*demand) for kind in resources},
            }
            for number in range(scenario.vnfs_per_domain)
        ]
        for index, domain in enumerate(domains)
    }


def function_nodes(
    operator: Operator, vnfs: list[Record], scenario: Scenario, draws: Draws
) -> tuple[list[Record], list[tuple[str, str, float]]]:
    """Nodes that run a random number of the domain's VNFs, and all of them if they have room."""
    names = draws.sample([vnf["id"] for vnf in vnfs])
    most, cost = min(scenario.vnfs_per_node, len(names)), span("node_cost", scenario.node_cost)
    kinds = dict.fromkeys(kind for vnf in vnfs for kind in vnf["demand"])
    nodes, edges = [], []
    for number in range(scenario.function_nodes):
        dealt = names[number :: scenario.function_nodes][:most]
        others = draws.sample([name for name in names if name not in dealt])
        count = max(draws.choice(range(1, most + 1)), len(dealt))
        node = f"{operator.id}.dc{number}"
        nodes.append(
            {
                "type": "node",
                "id": node,
                "operator": operator.id,
                "vnfs": sorted((dealt + others)[:count]),
                "capacity": dict.fromkeys(kinds, 0.0),
                "cost": {kind: draws.uniform(*cost) for kind in kinds},
            }
        )
        routers = draws.sample(operator.routers, scenario.attachments)
        edges += [(node, router["id"], scenario.intra_delay) for router in routers]
    return nodes, edges


def peerings(operators: list[Operator], scenario: Scenario) -> Iterator[tuple[str, str, float]]:
    """Each ordered pair of routers of different operators, with probability π."""
    draws, delay = Draws("peerings", scenario.seed), span("inter_delay", scenario.inter_delay)
    routers = [router for operator in operators for router in operator.routers]
    probability, pair = scenario.link_probability, -1
    mean_gap = -1 / math.log1p(-probability) if 0 < probability < 1 else 0.0
    while probability:
        # The gaps between successes are geometric, which spares a draw for every pair.
        pair += 1 + int(min(draws.exponential(mean_gap), len(routers) ** 2))
        if pair >= len(routers) ** 2:
            return
        a, b = (routers[index] for index in divmod(pair, len(routers)))
        if a["operator"] != b["operator"]:
            yield a["id"], b["id"], draws.uniform(*delay)


def workload(operators: list[Operator], scenario: Scenario) -> Record:
    draws = Draws("endpoints", scenario.seed)
    sources, targets = [], []
    for operator in operators:
        routers = draws.sample([router["id"] for router in operator.routers])
        # From opposite ends of one shuffle, so that they differ where there are enough.
        sources += routers[: scenario.sources]
        targets += routers[-scenario.destinations :]
    return {
        "type": "workload",
        "slice_types": slice_type_records(scenario.slice_types),
        "sources": sources,
        "targets": targets,
        "rate": scenario.rate,
        "holding": scenario.holding,
        "chain_length": scenario.chain_length,
    }
