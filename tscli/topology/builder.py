"""`topo build`: the sketch of the paper's substrate, a preset or a scenario file, composed."""

import math
from collections import Counter
from itertools import cycle
from pathlib import Path

from tscli.model.types import Record
from tscli.options import refuse
from tscli.topology.composer import compose
from tscli.topology.formats import catalogue
from tscli.topology.scenario import Scenario, name_list
from tscli.topology.sketch import Sketch, both_ways, link

DOMAINS = ("ran", "edge", "transport", "core")


def build(scenario: Scenario) -> list[Record]:
    """The records of a substrate, with its trust levels and workload."""
    if scenario.config or scenario.preset:
        from tscli.topology.config.file import ScenarioFile

        preset = Path(__file__).parent / "config" / f"{scenario.preset}.toml"
        return compose(ScenarioFile(Path(scenario.config or preset), scenario))
    sketch = _paper(scenario)
    records = compose(sketch)
    _number(sketch)
    return records


def _paper(scenario: Scenario) -> Sketch:
    """Topology Zoo networks, dealt to the operators of each domain and shrunk to a city's size."""
    sketch = Sketch(scenario, by_distance=False)
    names = name_list("networks", scenario.networks)
    graphs = {name: _zoo(name) for name in names}
    uses: Counter[str] = Counter()
    for number, name in zip(range(scenario.domains * scenario.operators), cycle(names)):
        uses[name] += 1
        operator = name if uses[name] == 1 else f"{name}-{uses[name]}"
        index, graph = number // scenario.operators, graphs[name]
        domain = DOMAINS[index] if index < len(DOMAINS) else f"domain{index + 1}"
        sketch.operators.append({"type": "operator", "id": operator, "domain": domain})
        sketch.nodes += [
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
            sketch.links += both_ways(link(*ends, {"delay": delay}))
    return sketch


def _zoo(name: str) -> Record:
    if not (key := catalogue.find(f"topozoo/{name}")):
        raise refuse("networks", f"names the unknown network {name!r}", catalogue.suggest(name))
    return catalogue.document(key)


def _number(sketch: Sketch) -> None:
    """Number the links, and put fields in the order that keeps the default substrate's bytes."""
    for number, each in enumerate(sketch.links):
        each.update(id=f"l{number}", delay=each.pop("delay"), cost=each.pop("cost"))
    unused = (sketch.scenario.capacity_range("node_capacity") or [0.0])[0]
    for node in sketch.nodes:
        if "vnfs" in node:
            cost, sized = node.pop("cost"), node.pop("capacity", {})
            node.update(capacity={kind: sized.get(kind, unused) for kind in cost} | sized)
            node.update(cost=cost)
