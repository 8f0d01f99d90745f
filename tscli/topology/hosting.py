"""The composer's first steps: the VNFs, and the nodes that run them."""

import re

from tscli import limits
from tscli.artifacts.tables.names import counted, listed
from tscli.faults import Exit, Fault
from tscli.model.draws import Draws
from tscli.model.types import Record
from tscli.options import refuse, span
from tscli.topology.draft import Draft
from tscli.topology.scenario import Equipment, Scenario, name_list

Offered = dict[str, list[Record]]
"""The VNFs of each domain."""

DEMANDS = ("vnf_delay", "resources", "demand", "fixed_demand")
"""The settings that `defined` reads."""

_OF_FUNCTION_NODES = ("function_nodes", "attachments", "vnfs_per_node")


def add_vnfs(draft: Draft) -> Offered:
    scenario, domains = draft.scenario, draft.domains()
    if (own := draft.own_vnfs()) is not None:
        draft.gives("its VNFs", "vnfs", "vnfs_per_domain")
        draft.vnfs = own
        return dict.fromkeys(domains, own)
    if scenario.vnfs is not None:
        draft.overrule("all domains offer those of --vnfs", "vnfs_per_domain")
        with draft.at("vnfs"):
            draft.vnfs = defined(_vnf_names(scenario.vnfs), scenario)
        offered = dict.fromkeys(domains, draft.vnfs)
    else:
        each = scenario.vnfs_per_domain
        draft.vnfs = defined([f"f{number}" for number in range(each * len(domains))], scenario)
        offered = {name: draft.vnfs[n * each : (n + 1) * each] for n, name in enumerate(domains)}
    draft.tell(f"no VNFs given, so made {listed((vnf['id'] for vnf in draft.vnfs), 8)}")
    return offered


def defined(names: list[str], scenario: Scenario) -> list[Record]:
    """VNFs of these names, with the scenario's delay and demands."""
    resources = name_list("resources", scenario.resources)
    vnfs: list[Record] = [{"type": "vnf", "id": id, "delay": scenario.vnf_delay} for id in names]
    demand = scenario.demand or (None if scenario.fixed_demand else "1")
    for key, text, purpose in (
        ("demand", demand, "vnfs"),
        ("fixed_demand", scenario.fixed_demand, "fixed demand"),
    ):
        if text:
            draws, ends = Draws(purpose, scenario.seed), span(key, text)
            for vnf in vnfs:
                vnf[key] = {kind: draws.uniform(*ends) for kind in resources}
    return vnfs


def _vnf_names(text: str) -> list[str]:
    if not re.fullmatch(r"[-+.\d]+", text):
        return list(dict.fromkeys(name_list("vnfs", text)))
    if not (text.isdecimal() and 1 <= float(text) <= limits.VNFS):
        raise refuse("vnfs", f"cannot be {text[:20]}", f"give 1 to {limits.VNFS}, or names")
    return [f"f{number}" for number in range(int(text))]


def needs(vnf: Record) -> Record:
    """The resource types that a VNF names, each with whether it takes any."""
    demands = (vnf.get("demand", {}), vnf.get("fixed_demand", {}))
    return {kind: any(each.get(kind) for each in demands) for one in demands for kind in one}


def add_hosts(draft: Draft, offered: Offered) -> None:
    """Deal the VNFs to the chosen routers or, if nothing runs any, to new function nodes."""
    scenario, chosen = draft.scenario, draft.own_hosts()
    hosted = not draft.vnfs or any(node.get("vnfs") for node in draft.nodes)
    if chosen:
        draft.gives("its hosts", "hosts")
    elif scenario.hosts is not None:
        chosen = draft.choose("hosts")
    elif isinstance(scenario, Equipment) and not hosted:
        chosen = [n for n in draft.nodes if any(n.get("capacity", {}).values())] or draft.nodes
    if chosen:
        draft.overrule("routers run the VNFs", *_OF_FUNCTION_NODES)
        _deal(draft, chosen, offered)
    elif hosted:
        draft.gives("its function nodes", *_OF_FUNCTION_NODES, "vnfs_per_host", "node_cost")
    else:
        draft.overrule("there is no --hosts", "vnfs_per_host")
        _add_function_nodes(draft, offered)
    if draft.sites:  # Keep each operator's records together.
        rank = {operator["id"]: number for number, operator in enumerate(draft.operators)}
        place = {node["id"]: rank[node["operator"]] for node in draft.nodes}
        draft.nodes.sort(key=lambda node: place[node["id"]])
        draft.links.sort(key=lambda link: place[link["source"]])
    running = {name for node in draft.nodes for name in node.get("vnfs", ())}
    if idle := [vnf["id"] for vnf in draft.vnfs if vnf["id"] not in running]:
        draft.tell(f"no node runs {listed(idle)}")


def _deal(draft: Draft, chosen: list[Record], offered: Offered) -> None:
    scenario, draft.dealt = draft.scenario, True
    draws = Draws("hosted vnfs", scenario.seed)
    for domain, operators in draft.domains().items():
        vnfs = offered[domain]
        hosts = [node for node in chosen if node["operator"] in operators and not node.get("vnfs")]
        names = draws.sample([vnf["id"] for vnf in vnfs])
        most = scenario.vnfs_per_host or len(names)
        for number, node in enumerate(hosts):
            share = names[number :: len(hosts)]
            node["vnfs"] = sorted(_first(share, names, draws)[:most])
            node["cost"] = _costs(vnfs, scenario, draws) | node.get("cost", {})
    draft.tell(f"{counted(len(chosen), 'host')}: {listed(_name(node) for node in chosen)}")


def _add_function_nodes(draft: Draft, offered: Offered) -> None:
    """Each runs a random number of its domain's VNFs; together, all of them if they have room."""
    scenario, routers = draft.scenario, draft.routers()
    count = scenario.function_nodes
    attachments = sum(min(scenario.attachments, len(own)) for own in routers.values())
    check_growth(draft, count * len(routers), 2 * count * attachments)
    draws = Draws("function nodes", scenario.seed)
    for operator in draft.operators:
        id, vnfs = operator["id"], offered[operator.get("domain", "")]
        names = draws.sample([vnf["id"] for vnf in vnfs])
        most = min(scenario.vnfs_per_node, len(names))
        for number in range(count):
            share = names[number::count][:most]
            order = _first(share, names, draws)
            runs = order[: max(draws.choice(range(1, most + 1)), len(share))]
            node = {"type": "node", "id": f"{id}.dc{number}", "operator": id}
            node |= {"vnfs": sorted(runs), "cost": _costs(vnfs, scenario, draws)}
            draft.attach(node, draws.sample(routers[id], scenario.attachments), {})
    draft.tell(f"no function nodes, so added {count} to each operator")


def check_growth(draft: Draft, nodes: int, links: float) -> None:
    """Refuse more new nodes or links than the limits allow, before they are drawn."""
    nodes, links = nodes + len(draft.nodes), links + len(draft.links)
    if nodes > limits.NODES or links > limits.LINKS:
        raise Fault(
            f"about {nodes:,} nodes and {links:,.0f} links are past the limits "
            f"of {limits.NODES:,} and {limits.LINKS:,}",
            "lower --operators, --function-nodes or --link-probability",
            Exit.LIMIT,
        )


def _first(share: list[str], names: list[str], draws: Draws) -> list[str]:
    """`share`, and then the other names in random order."""
    return share + draws.sample([name for name in names if name not in share])


def _costs(vnfs: list[Record], scenario: Scenario, draws: Draws) -> Record:
    cost = span("node_cost", scenario.node_cost)
    kinds = dict.fromkeys(kind for vnf in vnfs for kind in needs(vnf))
    return {kind: draws.uniform(*cost) for kind in kinds}


def _name(node: Record) -> str:
    return node.get("label") or node["id"]
