"""The one composer: it completes a sketch, step by step, into the records of a substrate.

Each step has its own seeded draws, so that changing one part leaves the others as they were.
"""

import math
from collections.abc import Iterator

from tscli.artifacts.tables.names import Known, counted, listed
from tscli.faults import Fault
from tscli.model.draws import Draws
from tscli.model.network import Network
from tscli.model.types import Record
from tscli.options import span
from tscli.topology import hosting, sizing
from tscli.topology.agreements import LEVELS, trust_levels
from tscli.topology.scenario import OF_TRAFFIC, Equipment
from tscli.topology.sketch import Sketch
from tscli.workload.traffic_options import SLICE_TYPES, slice_type_records


def compose(sketch: Sketch) -> list[Record]:
    """The sketch's records, with all that they lacked."""
    hosting.add_hosts(sketch, hosting.add_vnfs(sketch))
    _add_peerings(sketch)
    _price_links(sketch)
    relations = _relations(sketch)
    own = sketch.own_workload(relations)
    workload = _workload(sketch, own, relations)
    records = [*sketch.operators, *sketch.vnfs, *sketch.nodes, *sketch.links, *relations, workload]
    links, nodes = sizing.open_capacities(sketch)
    sketch.check(records)
    network = Network(records)
    length, hosted = workload["chain_length"], sum(bool(vnf.hosts) for vnf in network.vnfs)
    if length > hosted and any("chain" not in kind for kind in workload["slice_types"]):
        held = counted(hosted, "VNF")
        sketch.tell(f"chains hold {held} and not {length}, as no more have a host")
    try:
        if "slice_types" not in own and _has_default_bounds(sketch):
            sizing.fit_delay_bounds(sketch, network, workload)
        sizing.size(sketch, network, workload, links, nodes)
    except Fault as fault:
        raise fault.at(sketch.name) from None
    return records


def _add_peerings(sketch: Sketch) -> None:
    if (peerings := sketch.own_peerings()) is not None:
        sketch.gives("its peerings", "link_probability")
    else:
        peerings = list(_random_peerings(sketch))
        if len(sketch.operators) > 1:
            drawn = counted(len(peerings), "link")
            sketch.tell(f"no [[peerings]], so drew {drawn} between operators")
    sketch.links += peerings


def _random_peerings(sketch: Sketch) -> Iterator[Record]:
    """Each ordered pair of routers of different operators, with probability π."""
    scenario, groups = sketch.scenario, sketch.routers().values()
    routers = [router for group in groups for router in group]
    probability, pairs, pair = scenario.link_probability, len(routers) ** 2, -1
    hosting.check_growth(sketch, 0, probability * (pairs - sum(len(own) ** 2 for own in groups)))
    draws, delay = Draws("peerings", scenario.seed), span("inter_delay", scenario.inter_delay)
    mean_gap = -1 / math.log1p(-probability) if 0 < probability < 1 else 0.0
    while probability and len(groups) > 1:
        # The gaps between successes are geometric, which spares a draw for every pair.
        pair += 1 + int(min(draws.exponential(mean_gap), pairs))
        if pair >= pairs:
            return
        a, b = routers[pair // len(routers)], routers[pair % len(routers)]
        if a["operator"] != b["operator"]:
            yield sketch.peering(a, b, draws.uniform(*delay))


def _price_links(sketch: Sketch) -> None:
    draws = Draws("link costs", sketch.scenario.seed)
    low, high = span("link_cost", sketch.scenario.link_cost)
    if all("cost" in link for link in sketch.links) and isinstance(sketch.scenario, Equipment):
        sketch.gives("every link's cost", "link_cost")
    for link in sketch.links:
        link.setdefault("cost", low if low == high else draws.uniform(low, high))


def _relations(sketch: Sketch) -> list[Record]:
    own, wants_levels = sketch.own_trust()
    levels = trust_levels(list(sketch.domains().values()), sketch.scenario) if wants_levels else []
    if drawn := [level for level in levels if all(level["id"] != r["id"] for r in own)]:
        sketch.tell(f"drew the trust relations {listed(level['id'] for level in drawn)}")
    else:
        unused = ("level2_density", "level3_density", "transitive", "random_trust")
        sketch.gives("its trust relations", *unused)
    return own + drawn


def _workload(sketch: Sketch, own: Record, relations: list[Record]) -> Record:
    scenario = sketch.scenario
    for key in ("slice_types", "rate", "holding", "chain_length"):
        if key in own:
            sketch.gives(f"the workload's {key.replace('_', ' ')}", key)
    for key, setting in (("sources", "sources"), ("targets", "destinations")):
        if key in own:
            sketch.gives(f"its {key}", setting, "endpoints")
    if isinstance(scenario, Equipment) and scenario.traffic is None:
        sketch.overrule("there is no --traffic", *OF_TRAFFIC)
    sources, targets = _endpoints(sketch)
    return {
        "type": "workload",
        "slice_types": own.get("slice_types") or _slice_types(sketch, relations),
        "sources": sources,
        "targets": targets,
        "rate": scenario.rate,
        "holding": scenario.holding,
        "chain_length": scenario.chain_length,
    } | own


def _endpoints(sketch: Sketch) -> tuple[list[str], list[str]]:
    scenario = sketch.scenario
    if scenario.endpoints is not None:
        sketch.overrule("--endpoints chooses them", "sources", "destinations")
        chosen = [node["id"] for node in sketch.choose("endpoints")]
        return chosen, chosen.copy()
    draws, sources, targets = Draws("endpoints", scenario.seed), [], []
    for routers in sketch.routers().values():
        shuffled = draws.sample([router["id"] for router in routers])
        # From opposite ends of one shuffle, so that they differ where there are enough.
        sources += shuffled[: scenario.sources]
        targets += shuffled[-scenario.destinations :]
    return sources, targets


def _slice_types(sketch: Sketch, relations: list[Record]) -> list[Record]:
    """The scenario's. Where a trust level is not defined, all trust each other at it."""
    text, known = sketch.scenario.slice_types or SLICE_TYPES, Known.among("trust", relations)
    kinds, undefined = slice_type_records(text), []
    for kind in kinds:
        if kind.get("trust") in LEVELS and kind["trust"] not in known.ids:
            undefined.append(kind.pop("trust"))
        elif "trust" in kind:
            with sketch.at("slice_types"):
                kind["trust"] = known.one(kind["trust"])
    if text == SLICE_TYPES:
        sketch.tell("no slice types given, so took the paper's A, B and C")
    if undefined and len(sketch.operators) > 1:
        sketch.tell(f"no relation {listed(undefined)}, so there all operators trust each other")
    return kinds


def _has_default_bounds(sketch: Sketch) -> bool:
    """Whether nobody chose the delay bounds, on a network whose delays may be far above them."""
    scenario = sketch.scenario
    if isinstance(scenario, Equipment):
        return scenario.slice_types is None
    placed = sketch.by_distance and any("longitude" in node for node in sketch.nodes)
    return placed and scenario.slice_types == SLICE_TYPES
