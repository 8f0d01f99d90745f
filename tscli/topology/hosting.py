"""The composer's first steps: the VNFs, and the nodes that run them."""

import re

from tscli import limits
from tscli.artifacts.tables.names import counted, listed
from tscli.faults import Exit, Fault
from tscli.model.draws import Draws
from tscli.model.types import Record
from tscli.options import refuse, span
from tscli.topology.scenario import Equipment, Scenario, name_list
from tscli.topology.sketch import Sketch

Offered = dict[str, list[Record]]
"""The VNFs of each domain."""

DEMANDS = ("vnf_delay", "resources", "demand", "fixed_demand")
"""The settings that `defined` reads."""

_OF_FUNCTION_NODES = ("function_nodes", "attachments", "vnfs_per_node")


def add_vnfs(sketch: Sketch) -> Offered:
    scenario, domains = sketch.scenario, sketch.domains()
    if (own := sketch.own_vnfs()) is not None:
        sketch.gives("its VNFs", "vnfs", "vnfs_per_domain")
        sketch.vnfs = own
        return dict.fromkeys(domains, own)
    if scenario.vnfs is not None:
        sketch.overrule("all domains offer those of --vnfs", "vnfs_per_domain")
        with sketch.at("vnfs"):
            sketch.vnfs = defined(_vnf_names(scenario.vnfs), scenario)
        offered = dict.fromkeys(domains, sketch.vnfs)
    else:
        each = scenario.vnfs_per_domain
        sketch.vnfs = defined([f"f{number}" for number in range(each * len(domains))], scenario)
        offered = {name: sketch.vnfs[n * each : (n + 1) * each] for n, name in enumerate(domains)}
    sketch.tell(f"no VNFs given, so made {listed((vnf['id'] for vnf in sketch.vnfs), 8)}")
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


def for_functions(sketch: Sketch, workload: Record) -> dict[str, dict[str, float]]:
    """The largest demands of functions, on each host and on other nodes that list a resource."""
    demands = [
        {resource: most for resource, (_, most) in kind.get("demand", {}).items()}
        for kind in workload["slice_types"]
    ]
    for request in sketch.requests:
        demands += [each.get("demand", {}) for each in request.get("functions", {}).values()]
    largest: dict[str, float] = {}
    for demand in demands:
        largest |= {kind: most for kind, most in demand.items() if most > largest.get(kind, 0)}
    held = {
        node["id"]: {
            kind: most
            for kind, most in largest.items()
            if "vnfs" in node or kind in node.get("capacity", ())
        }
        for node in sketch.nodes
    }
    return {id: kinds for id, kinds in held.items() if kinds}


def add_hosts(sketch: Sketch, offered: Offered) -> None:
    """Deal the VNFs to the chosen routers or, if nothing runs any, to new function nodes."""
    scenario, chosen = sketch.scenario, sketch.own_hosts()
    hosted = not sketch.vnfs or any(node.get("vnfs") for node in sketch.nodes)
    if chosen:
        sketch.gives("its hosts", "hosts")
    elif scenario.hosts is not None:
        chosen = sketch.choose("hosts")
    elif isinstance(scenario, Equipment) and not hosted:
        chosen = [n for n in sketch.nodes if any(n.get("capacity", {}).values())] or sketch.nodes
    if chosen:
        sketch.overrule("routers run the VNFs", *_OF_FUNCTION_NODES)
        _deal(sketch, chosen, offered)
    elif hosted:
        sketch.gives("its function nodes", *_OF_FUNCTION_NODES, "vnfs_per_host", "node_cost")
    else:
        sketch.overrule("there is no --hosts", "vnfs_per_host")
        _add_function_nodes(sketch, offered)
    if sketch.sites:  # Keep each operator's records together.
        rank = {operator["id"]: number for number, operator in enumerate(sketch.operators)}
        place = {node["id"]: rank[node["operator"]] for node in sketch.nodes}
        sketch.nodes.sort(key=lambda node: place[node["id"]])
        sketch.links.sort(key=lambda link: place[link["source"]])
    running = {name for node in sketch.nodes for name in node.get("vnfs", ())}
    if idle := [vnf["id"] for vnf in sketch.vnfs if vnf["id"] not in running]:
        sketch.tell(f"no node runs {listed(idle)}")


def _deal(sketch: Sketch, chosen: list[Record], offered: Offered) -> None:
    scenario, sketch.dealt = sketch.scenario, True
    draws = Draws("hosted vnfs", scenario.seed)
    for domain, operators in sketch.domains().items():
        vnfs = offered[domain]
        hosts = [node for node in chosen if node["operator"] in operators and not node.get("vnfs")]
        names = draws.sample([vnf["id"] for vnf in vnfs])
        most = scenario.vnfs_per_host or len(names)
        for number, node in enumerate(hosts):
            share = names[number :: len(hosts)]
            node["vnfs"] = sorted(_first(share, names, draws)[:most])
            node["cost"] = _costs(vnfs, scenario, draws) | node.get("cost", {})
    labels = (node.get("label") or node["id"] for node in chosen)
    sketch.tell(f"{counted(len(chosen), 'host')}: {listed(labels)}")


def _add_function_nodes(sketch: Sketch, offered: Offered) -> None:
    """Each runs a random number of its domain's VNFs; together, all of them if they have room."""
    scenario, routers = sketch.scenario, sketch.routers()
    count = scenario.function_nodes
    attachments = sum(min(scenario.attachments, len(own)) for own in routers.values())
    check_growth(sketch, count * len(routers), 2 * count * attachments)
    draws = Draws("function nodes", scenario.seed)
    for operator in sketch.operators:
        id, vnfs = operator["id"], offered[operator.get("domain", "")]
        names = draws.sample([vnf["id"] for vnf in vnfs])
        most = min(scenario.vnfs_per_node, len(names))
        for number in range(count):
            share = names[number::count][:most]
            order = _first(share, names, draws)
            runs = order[: max(draws.choice(range(1, most + 1)), len(share))]
            node = {"type": "node", "id": f"{id}.dc{number}", "operator": id}
            node |= {"vnfs": sorted(runs), "cost": _costs(vnfs, scenario, draws)}
            sketch.attach(node, draws.sample(routers[id], scenario.attachments), {})
    sketch.tell(f"no function nodes, so added {count} to each operator")


def check_growth(sketch: Sketch, nodes: int, links: float) -> None:
    """Refuse more new nodes or links than the limits allow, before they are drawn."""
    nodes, links = nodes + len(sketch.nodes), links + len(sketch.links)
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
