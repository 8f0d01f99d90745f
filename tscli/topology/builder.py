"""The paper's substrate: real operator networks, function nodes, peerings, trust and workload."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

from tscli.model.draws import Draws
from tscli.model.types import Record
from tscli.options import refuse, span
from tscli.topology import steps
from tscli.topology.agreements import trust_levels
from tscli.topology.formats import catalogue
from tscli.topology.scenario import Scenario
from tscli.topology.sizing import size
from tscli.topology.steps import Operator

DOMAINS = ("ran", "edge", "transport", "core")


def build(scenario: Scenario) -> list[Record]:
    """The records of a substrate, with its trust levels and workload."""
    if scenario.config is not None:
        from tscli.topology.config.compose import compose

        return compose(Path(scenario.config), scenario)
    operators = list(_operators(scenario))
    steps.check_size(operators, scenario)
    domains: dict[str, list[Operator]] = {}
    for operator in operators:
        domains.setdefault(operator.domain, []).append(operator)
    offered = steps.catalogue(list(domains), scenario)

    draws = Draws("function nodes", scenario.seed)
    nodes, arcs = [], []
    for operator in operators:
        hosts, edges = steps.function_nodes(operator, offered[operator.domain], scenario, draws)
        nodes += operator.routers + hosts
        for a, b, delay in operator.edges + edges:
            arcs += [(a, b, delay), (b, a, delay)]
    arcs += steps.peerings(operators, scenario)

    records = [
        *({"type": "operator", "id": o.id, "domain": o.domain} for o in operators),
        *(vnf for vnfs in offered.values() for vnf in vnfs),
        *nodes,
        *_links(arcs, scenario),
        *trust_levels([[o.id for o in domain] for domain in domains.values()], scenario),
        steps.workload(operators, scenario),
    ]
    size(records, scenario)
    return records


def _zoo(name: str) -> Record:
    if not (key := catalogue.find(f"topozoo/{name}")):
        raise refuse("networks", f"names the unknown network {name!r}", catalogue.suggest(name))
    return catalogue.document(key)


def _operators(scenario: Scenario) -> Iterator[Operator]:
    names = steps.name_list("networks", scenario.networks)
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


def _links(arcs: list[tuple[str, str, float]], scenario: Scenario) -> Iterator[Record]:
    draws, cost = Draws("link costs", scenario.seed), span("link_cost", scenario.link_cost)
    for number, (source, target, delay) in enumerate(arcs):
        link = {"type": "link", "id": f"l{number}", "source": source, "target": target}
        yield {**link, "capacity": 0.0, "delay": delay, "cost": draws.uniform(*cost)}
