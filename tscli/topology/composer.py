"""The one composer: it completes a draft, step by step, into the records of a substrate.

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
from tscli.topology.draft import Draft
from tscli.topology.scenario import OF_TRAFFIC, Equipment
from tscli.workload.traffic_options import SLICE_TYPES, slice_type_records


def compose(draft: Draft) -> list[Record]:
    """The draft's records, with all that they lacked."""
    hosting.add_hosts(draft, hosting.add_vnfs(draft))
    _add_peerings(draft)
    _price_links(draft)
    relations = _relations(draft)
    own = draft.own_workload(relations)
    workload = _workload(draft, own, relations)
    records = [*draft.operators, *draft.vnfs, *draft.nodes, *draft.links, *relations, workload]
    links, nodes = sizing.open_capacities(draft)
    draft.check(records)
    network = Network(records)
    length, hosted = workload["chain_length"], sum(bool(vnf.hosts) for vnf in network.vnfs)
    if length > hosted and any("chain" not in kind for kind in workload["slice_types"]):
        draft.tell(f"chains hold {counted(hosted, 'VNF')} and not {length}, as no more have a host")
    try:
        if "slice_types" not in own and _has_default_bounds(draft):
            sizing.fit_delay_bounds(draft, network, workload)
        sizing.size(draft, network, workload, links, nodes)
    except Fault as fault:
        raise fault.at(draft.name) from None
    return records


def _add_peerings(draft: Draft) -> None:
    if (peerings := draft.own_peerings()) is not None:
        draft.gives("its peerings", "link_probability")
    else:
        peerings = list(_random_peerings(draft))
        if len(draft.operators) > 1:
            drawn = counted(len(peerings), "link")
            draft.tell(f"no [[peerings]], so drew {drawn} between operators")
    draft.links += peerings


def _random_peerings(draft: Draft) -> Iterator[Record]:
    """Each ordered pair of routers of different operators, with probability π."""
    scenario, groups = draft.scenario, draft.routers().values()
    routers = [router for group in groups for router in group]
    probability, pairs, pair = scenario.link_probability, len(routers) ** 2, -1
    hosting.check_growth(draft, 0, probability * (pairs - sum(len(own) ** 2 for own in groups)))
    draws, delay = Draws("peerings", scenario.seed), span("inter_delay", scenario.inter_delay)
    mean_gap = -1 / math.log1p(-probability) if 0 < probability < 1 else 0.0
    while probability and len(groups) > 1:
        # The gaps between successes are geometric, which spares a draw for every pair.
        pair += 1 + int(min(draws.exponential(mean_gap), pairs))
        if pair >= pairs:
            return
        a, b = routers[pair // len(routers)], routers[pair % len(routers)]
        if a["operator"] != b["operator"]:
            yield draft.peering(a, b, draws.uniform(*delay))


def _price_links(draft: Draft) -> None:
    draws = Draws("link costs", draft.scenario.seed)
    low, high = span("link_cost", draft.scenario.link_cost)
    if all("cost" in link for link in draft.links) and isinstance(draft.scenario, Equipment):
        draft.gives("every link's cost", "link_cost")
    for link in draft.links:
        link.setdefault("cost", low if low == high else draws.uniform(low, high))


def _relations(draft: Draft) -> list[Record]:
    own, wants_levels = draft.own_trust()
    levels = trust_levels(list(draft.domains().values()), draft.scenario) if wants_levels else []
    if drawn := [level for level in levels if all(level["id"] != r["id"] for r in own)]:
        draft.tell(f"drew the trust relations {listed(level['id'] for level in drawn)}")
    else:
        unused = ("level2_density", "level3_density", "transitive", "random_trust")
        draft.gives("its trust relations", *unused)
    return own + drawn


def _workload(draft: Draft, own: Record, relations: list[Record]) -> Record:
    scenario = draft.scenario
    for key in ("slice_types", "rate", "holding", "chain_length"):
        if key in own:
            draft.gives(f"the workload's {key.replace('_', ' ')}", key)
    for key, setting in (("sources", "sources"), ("targets", "destinations")):
        if key in own:
            draft.gives(f"its {key}", setting, "endpoints")
    if isinstance(scenario, Equipment) and scenario.traffic is None:
        draft.overrule("there is no --traffic", *OF_TRAFFIC)
    sources, targets = _endpoints(draft)
    return {
        "type": "workload",
        "slice_types": own.get("slice_types") or _slice_types(draft, relations),
        "sources": sources,
        "targets": targets,
        "rate": scenario.rate,
        "holding": scenario.holding,
        "chain_length": scenario.chain_length,
    } | own


def _endpoints(draft: Draft) -> tuple[list[str], list[str]]:
    scenario = draft.scenario
    if scenario.endpoints is not None:
        draft.overrule("--endpoints chooses them", "sources", "destinations")
        chosen = [node["id"] for node in draft.choose("endpoints")]
        return chosen, chosen.copy()
    draws, sources, targets = Draws("endpoints", scenario.seed), [], []
    for routers in draft.routers().values():
        shuffled = draws.sample([router["id"] for router in routers])
        # From opposite ends of one shuffle, so that they differ where there are enough.
        sources += shuffled[: scenario.sources]
        targets += shuffled[-scenario.destinations :]
    return sources, targets


def _slice_types(draft: Draft, relations: list[Record]) -> list[Record]:
    """The scenario's. Where a trust level is not defined, all trust each other at it."""
    text, known = draft.scenario.slice_types or SLICE_TYPES, Known.among("trust", relations)
    kinds, undefined = slice_type_records(text), []
    for kind in kinds:
        if kind.get("trust") in LEVELS and kind["trust"] not in known.ids:
            undefined.append(kind.pop("trust"))
        elif "trust" in kind:
            with draft.at("slice_types"):
                kind["trust"] = known.one(kind["trust"])
    if text == SLICE_TYPES:
        draft.tell("no slice types given, so took the paper's A, B and C")
    if undefined and len(draft.operators) > 1:
        draft.tell(f"no relation {listed(undefined)}, so there all operators trust each other")
    return kinds


def _has_default_bounds(draft: Draft) -> bool:
    """Whether nobody chose the delay bounds, on a network whose delays may be far above them."""
    scenario = draft.scenario
    if isinstance(scenario, Equipment):
        return scenario.slice_types is None
    placed = draft.by_distance and any("longitude" in node for node in draft.nodes)
    return placed and scenario.slice_types == SLICE_TYPES
