"""The paper's substrate: real operator networks, function nodes, peerings, trust and workload."""

import math
from collections import Counter
from collections.abc import Iterator
from importlib.resources import files
from itertools import cycle
from typing import NamedTuple

import orjson

from tscli import limits
from tscli.faults import Exit, Fault, nearest
from tscli.model.draws import Draws
from tscli.model.types import Record
from tscli.options import refuse, span
from tscli.simulation.settings import slice_type_records
from tscli.topology.agreements import trust_levels
from tscli.topology.scenario import Scenario
from tscli.topology.sizing import size

DOMAINS = ("ran", "edge", "transport", "core")


class Operator(NamedTuple):
    id: str
    domain: str
    routers: list[Record]
    edges: list[tuple[str, str, float]]
    """Undirected, each with its delay."""


def build(scenario: Scenario) -> list[Record]:
    """The records of a substrate, with its trust levels and workload."""
    operators = list(_operators(scenario))
    _check_size(operators, scenario)
    domains: dict[str, list[Operator]] = {}
    for operator in operators:
        domains.setdefault(operator.domain, []).append(operator)
    offered = _catalogue(list(domains), scenario)

    draws = Draws("function nodes", scenario.seed)
    nodes, arcs = [], []
    for operator in operators:
        hosts, edges = _function_nodes(operator, offered[operator.domain], scenario, draws)
        nodes += operator.routers + hosts
        for a, b, delay in operator.edges + edges:
            arcs += [(a, b, delay), (b, a, delay)]
    arcs += _peerings(operators, scenario)

    records = [
        *({"type": "operator", "id": o.id, "domain": o.domain} for o in operators),
        *(vnf for vnfs in offered.values() for vnf in vnfs),
        *nodes,
        *_links(arcs, scenario),
        *trust_levels([[o.id for o in domain] for domain in domains.values()], scenario),
        _workload(operators, scenario),
    ]
    size(records, scenario)
    return records


def _names(option: str, text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    if not all(names):
        raise refuse(option, f"cannot be {text!r}", "give names with commas between them")
    return names


def _zoo(name: str) -> Record:
    known = {
        file.name.removesuffix(".json"): file
        for file in (files("topohub") / "data" / "topozoo").iterdir()
    }
    if name not in known:
        raise refuse("networks", f"names the unknown network {name!r}", nearest(name, known))
    return orjson.loads(known[name].read_bytes())


def _operators(scenario: Scenario) -> Iterator[Operator]:
    names = _names("networks", scenario.networks)
    graphs = {name: _zoo(name) for name in names}
    uses: Counter[str] = Counter()
    for number, name in zip(range(scenario.domains * scenario.operators), cycle(names)):
        uses[name] += 1
        operator = name if uses[name] == 1 else f"{name}-{uses[name]}"
        index = number // scenario.operators
        graph = graphs[name]
        routers = [
            {
                "type": "node",
                "id": f"{operator}.{node['id']}",
                "operator": operator,
                **({"label": node["name"]} if node.get("name") else {}),
                "longitude": node["pos"][0],
                "latitude": node["pos"][1],
            }
            for node in graph["nodes"]
        ]
        # Real lengths would rule out nearly every bound of 1 to 5 ms, so only their ratios stay.
        mean = math.fsum(edge["dist"] for edge in graph["edges"]) / len(graph["edges"])
        edges = [
            (
                f"{operator}.{edge['source']}",
                f"{operator}.{edge['target']}",
                round(scenario.intra_delay * (edge["dist"] / mean if mean else 1.0), 6),
            )
            for edge in graph["edges"]
        ]
        domain = DOMAINS[index] if index < len(DOMAINS) else f"domain{index + 1}"
        yield Operator(operator, domain, routers, edges)


def _check_size(operators: list[Operator], scenario: Scenario) -> None:
    routers = [len(operator.routers) for operator in operators]
    hosts = len(operators) * scenario.function_nodes
    links = scenario.link_probability * (sum(routers) ** 2 - sum(n * n for n in routers))
    links += 2 * hosts * min(scenario.attachments, max(routers))
    links += 2 * sum(len(operator.edges) for operator in operators)
    if sum(routers) + hosts > limits.NODES or links > limits.LINKS:
        raise Fault(
            f"about {sum(routers) + hosts:,} nodes and {links:,.0f} links are past the limits "
            f"of {limits.NODES:,} and {limits.LINKS:,}",
            "lower --operators, --function-nodes or --link-probability",
            Exit.LIMIT,
        )


def _catalogue(domains: list[str], scenario: Scenario) -> dict[str, list[Record]]:
    """The VNFs that each domain offers."""
    draws, demand = Draws("vnfs", scenario.seed), span("demand", scenario.demand)
    resources = _names("resources", scenario.resources)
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


def _function_nodes(
    operator: Operator, vnfs: list[Record], scenario: Scenario, draws: Draws
) -> tuple[list[Record], list[tuple[str, str, float]]]:
    """Nodes that run a random number of the domain's VNFs, and all of them if they have room."""
    names = draws.sample([vnf["id"] for vnf in vnfs])
    most, cost = min(scenario.vnfs_per_node, len(names)), span("node_cost", scenario.node_cost)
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
                "capacity": dict.fromkeys(vnfs[0]["demand"], 0.0),
                "cost": {kind: draws.uniform(*cost) for kind in vnfs[0]["demand"]},
            }
        )
        routers = draws.sample(operator.routers, scenario.attachments)
        edges += [(node, router["id"], scenario.intra_delay) for router in routers]
    return nodes, edges


def _peerings(operators: list[Operator], scenario: Scenario) -> Iterator[tuple[str, str, float]]:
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


def _links(arcs: list[tuple[str, str, float]], scenario: Scenario) -> Iterator[Record]:
    draws, cost = Draws("link costs", scenario.seed), span("link_cost", scenario.link_cost)
    for number, (source, target, delay) in enumerate(arcs):
        link = {"type": "link", "id": f"l{number}", "source": source, "target": target}
        yield {**link, "capacity": 0.0, "delay": delay, "cost": draws.uniform(*cost)}


def _workload(operators: list[Operator], scenario: Scenario) -> Record:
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
