"""`topo build`: the draft of the paper's substrate, a preset or a scenario file, composed."""

import math
from collections import Counter
from itertools import cycle
from pathlib import Path

from tscli.model.types import Record
from tscli.options import refuse
from tscli.topology.composer import compose
from tscli.topology.draft import Draft, both_ways, link
from tscli.topology.formats import catalogue
from tscli.topology.scenario import Scenario, name_list

DOMAINS = ("ran", "edge", "transport", "core")


def build(scenario: Scenario) -> list[Record]:
    """The records of a substrate, with its trust levels and workload."""
    if scenario.config or scenario.preset:
        from tscli.topology.config.file import ScenarioFile

        preset = Path(__file__).parent / "config" / f"{scenario.preset}.toml"
        return compose(ScenarioFile(Path(scenario.config or preset), scenario))
    draft = _paper(scenario)
    records = compose(draft)
    _number(draft)
    return records


def _paper(scenario: Scenario) -> Draft:
    """Topology Zoo networks, dealt to the operators of each domain and shrunk to a city's size."""
    draft = Draft(scenario, by_distance=False)
    names = name_list("networks", scenario.networks)
    graphs = {name: _zoo(name) for name in names}
    uses: Counter[str] = Counter()
    for number, name in zip(range(scenario.domains * scenario.operators), cycle(names)):
        uses[name] += 1
        operator = name if uses[name] == 1 else f"{name}-{uses[name]}"
        index, graph = number // scenario.operators, graphs[name]
        domain = DOMAINS[index] if index < len(DOMAINS) else f"domain{index + 1}"
        draft.operators.append({"type": "operator", "id": operator, "domain": domain})
        draft.nodes += [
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
        for edge in graph["edges"]:
            delay = round(scenario.intra_delay * (edge["dist"] / mean if mean else 1.0), 6)
            ends = f"{operator}.{edge['source']}", f"{operator}.{edge['target']}"
            draft.links += both_ways(link(*ends, {"delay": delay}))
    return draft


def _zoo(name: str) -> Record:
    if not (key := catalogue.find(f"topozoo/{name}")):
        raise refuse("networks", f"names the unknown network {name!r}", catalogue.suggest(name))
    return catalogue.document(key)


def _number(draft: Draft) -> None:
    """Number the links, and put fields in the order that keeps the default substrate's bytes."""
    for number, each in enumerate(draft.links):
        each.update(id=f"l{number}", delay=each.pop("delay"), cost=each.pop("cost"))
    unused = (draft.scenario.capacity_range("node_capacity") or [0.0])[0]
    for node in draft.nodes:
        if "vnfs" in node:
            cost, sized = node.pop("cost"), node.pop("capacity", {})
            node.update(capacity={kind: sized.get(kind, unused) for kind in cost}, cost=cost)
