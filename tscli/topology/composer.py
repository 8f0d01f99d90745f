"""The one composer: it completes a sketch, step by step, into the records of a substrate.

Each step has its own seeded draws, so that changing one part leaves the others as they were.
"""

import math
from collections import Counter
from collections.abc import Iterator

from tscli.artifacts.tables.names import Known, counted, listed
from tscli.faults import Fault
from tscli.model.draws import Draws
from tscli.model.types import Record
from tscli.options import span
from tscli.topology import hosting, reshaping, risks, sizing
from tscli.topology.agreements import LEVELS, trust_levels
from tscli.topology.scenario import OF_LEVELS, OF_TRAFFIC, Equipment
from tscli.topology.sketch import Sketch
from tscli.workload.graph_options import Graphs
from tscli.workload.traffic_options import SLICE_TYPES, slice_type_records


def compose(sketch: Sketch) -> list[Record]:
    """The sketch's records, with all that they lacked."""
    hosting.add_hosts(sketch, hosting.add_vnfs(sketch))
    _add_peerings(sketch)
    sketch.own_risks()
    _reshape(sketch)
    sketch.name_links()
    sketch.risks = risks.gathered(sketch.risks, [*sketch.links, *sketch.nodes])
    _price_links(sketch)
    relations = _relations(sketch)
    own = sketch.own_workload(relations)
    workload = _workload(sketch, own, relations)
    records = [*sketch.operators, *sketch.vnfs, *sketch.nodes, *sketch.links, *sketch.risks]
    records += [*relations, workload]
    sketch.for_functions = hosting.for_functions(sketch, workload)
    links, nodes = sizing.open_capacities(sketch)
    sketch.check(records)
    network = sizing.pilot_network(sketch, records)
    length, hosted = workload["chain_length"], sum(bool(vnf.hosts) for vnf in network.vnfs)
    if length > hosted and any(not k.keys() & {"chain", "graph"} for k in workload["slice_types"]):
        held = counted(hosted, "VNF")
        sketch.tell(f"chains hold {held} and not {length}, as no more have a host")
    try:
        if "slice_types" not in own and not sketch.scenario.graph and _has_default_bounds(sketch):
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


def _reshape(sketch: Sketch) -> None:
    if not isinstance(settings := sketch.scenario, Equipment):
        return
    if settings.undirected:
        sketch.links = reshaping.undirected(sketch.links, sketch.tell)
    if settings.link_delay is not None:
        draws, ends = Draws("link delays", settings.seed), span("link_delay", settings.link_delay)
        reshaping.draw_on_links(sketch.links, "delay", lambda: draws.uniform(*ends))
    if settings.split:
        with sketch.at("split"):
            if len(sketch.operators) > 1:
                cause = f"--split needs one operator, and there are {len(sketch.operators)}"
                raise Fault(cause, "leave it out")
            sketch.operators = reshaping.split(
                sketch.operators[0], settings.split, sketch.nodes, sketch.links, settings.seed
            )
        sizes = sorted(Counter(node["operator"] for node in sketch.nodes).values())
        sketch.tell(f"split among {len(sizes)} operators, of {sizes[0]} to {sizes[-1]} nodes")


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
        sketch.gives("its trust relations", *OF_LEVELS)
    return own + drawn


def _workload(sketch: Sketch, own: Record, relations: list[Record]) -> Record:
    scenario = sketch.scenario
    for key in ("slice_types", "rate", "holding", "chain_length"):
        if key in own:
            sketch.gives(f"the workload's {key.replace('_', ' ')}", key)
    if "slice_types" in own:
        sketch.gives("the workload's slice types", *Graphs.names())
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
    if graphs := sketch.scenario.graph_type():
        sketch.overrule("--graph gives the slice type", "slice_types", "chain_length")
        if "trust" in graphs:
            with sketch.at("graph_trust"):
                graphs["trust"] = known.one(graphs["trust"])
        return [graphs]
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
