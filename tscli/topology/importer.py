"""Turn an outside file's graph into records, and say what was assumed or dropped on the way."""

import shlex
from collections.abc import Iterable
from pathlib import Path

from tscli import limits
from tscli.artifacts.reader import checked
from tscli.artifacts.stream import NETWORK_TYPES, Stream
from tscli.artifacts.tables import rates
from tscli.artifacts.tables.headings import Overrides, Units, units_in, units_in_prose
from tscli.artifacts.tables.names import counted, fold, listed, stem
from tscli.artifacts.tables.table import located
from tscli.faults import Exit, Fault, nearest
from tscli.model.types import Record
from tscli.topology import risks
from tscli.topology.formats import detect
from tscli.topology.formats.attributes import Interpreter, overrides_of
from tscli.topology.formats.graph import RECORDS, Graph, check_size, identifier, on_globe
from tscli.topology.formats.node_link import loads
from tscli.topology.import_options import Import
from tscli.topology.links import components, link_records
from tscli.topology.reshaping import amounts
from tscli.topology.scenario import name_list


def import_network(path: Path, settings: Import) -> Stream:
    """The network in a file, or the built-in network of that name."""
    graph = detect.read(path, settings)
    nodes, links = nodes_and_links(graph, settings, settings.operator or stem(path))
    if graph.demands:
        source = "FILE" if str(path) == "-" else shlex.quote(str(path))
        demands = counted(len(graph.demands), "demand")
        graph.tell(f"it also has {demands}; add them with `tscli requests import {source}`")
    carried = _carried(graph)
    operators = {node["operator"]: {"type": "operator", "id": node["operator"]} for node in nodes}
    check_size(len(operators), limits.OPERATORS, "operators", graph.name)
    for record in carried:
        if record["type"] == "operator":
            operators.pop(str(record.get("id")), None)
    definitions = [r for r in carried if r["type"] in ("operator", "vnf")]
    groups = risks.gathered(carried_risks(graph), [*links, *nodes])
    records = [
        *definitions,
        *operators.values(),
        *_missing_vnfs(graph, nodes, carried),
        *nodes,
        *links,
        *groups,
        *(r for r in carried if r["type"] not in ("operator", "vnf", "risk", "terms")),
    ]
    return verified(records, graph.name)


def verified(records: list[Record], name: str) -> Stream:
    """Check the records made from the file `name`."""
    try:
        return checked(records)
    except Fault as fault:
        # The user has seen no records, so a record's number would point nowhere.
        raise Fault(fault.cause, fault.remedy, fault.code, name) from None


def nodes_and_links(
    graph: Graph, settings: Import, operator: str, *, sized_later: bool = False
) -> tuple[list[Record], list[Record]]:
    """A graph's node and link records. Nodes that name no operator belong to `operator`.

    If `sized_later`, a link for which the file gives no capacity is left without one. Nodes and
    links list their risks, until `risks.gathered` makes records of those.
    """
    if graph.demands and not graph.edges:
        cause = "it holds demands and no links"
        raise Fault(cause, "`requests import` adds them to a network", Exit.EMPTY, graph.name)
    if not graph.nodes:
        raise Fault("it holds no nodes", "check that it is the right file", Exit.EMPTY, graph.name)
    overrides = overrides_of(settings)
    _check_names(graph, overrides)
    of_node, of_link = (Interpreter(graph, kind, overrides) for kind in ("node", "link"))
    graph.units = _stated_units(graph, of_link) | graph.units
    nodes = _nodes(graph, of_node, settings.operator_from, operator)
    _place(graph, nodes, settings.positions)
    _set_resources(graph, list(nodes.values()), settings)
    links = link_records(graph, of_link, nodes, settings, sized_later)
    if not graph.is_export:
        _mention_unused(graph, of_node, nodes.values())
        _mention_unused(graph, of_link, links)
        _mention_shadowed(graph, nodes)
        _mention_failures(graph, [*links, *nodes.values()], of_link, of_node)
    if (parts := components(nodes, links)) > 1:
        graph.tell(f"the network falls into {parts:,} unconnected parts")
    return list(nodes.values()), links


def _check_names(graph: Graph, overrides: Overrides) -> None:
    if overrides.meanings:
        names = {name for node in graph.nodes.values() for name in node.attributes}
        names |= {name for edge in graph.edges for name in edge.attributes}
        overrides.check_used({*names, *graph.columns}, graph.name)


def _stated_units(graph: Graph, interpret: Interpreter) -> Units:
    """The units in a file's comments and in the graph's own attributes."""
    notes = [text for name, text in graph.about.items() if name != RECORDS and type(text) is str]
    fields = interpret.fields
    return units_in_prose("\n".join(notes), fields) | units_in(graph.about, fields)


def _mention_unused(graph: Graph, interpret: Interpreter, records: Iterable[Record]) -> None:
    metas = (meta for record in records if isinstance(meta := record.get("meta"), dict))
    if names := listed((n for meta in metas for n in meta if n not in interpret.used), 20):
        graph.tell(f"kept under each {interpret.kind}'s meta, and not used: {names}")


def _mention_failures(graph: Graph, things: list[Record], *interpreters: Interpreter) -> None:
    if found := dict.fromkeys(name for thing in things for name in thing.get(risks.MARK, ())):
        names = listed(repr(name) for each in interpreters for name in each.risk_names)
        graph.tell(f"took {names} to name groups that fail together: {counted(len(found), 'risk')}")
    if remark := risks.look_alikes(found):
        graph.tell(remark)
    if any(each.rates.are_seconds for each in interpreters):
        graph.tell(rates.IN_SECONDS)


def _mention_shadowed(graph: Graph, nodes: dict[str, Record]) -> None:
    shadowed = [id for id, node in nodes.items() if node.get("label", id) != id]
    if shadowed := [id for id in shadowed if nodes[id]["label"] in nodes]:
        name = nodes[shadowed[0]]["label"]
        graph.tell(
            f"{name!r} is the id of node {name!r} and the label of node {shadowed[0]!r}"
            + (f", and so for {len(shadowed) - 1:,} more" if shadowed[1:] else "")
            + "; links and records name nodes by id"
        )


def _nodes(
    graph: Graph, interpret: Interpreter, operator_from: str | None, operator: str
) -> dict[str, Record]:
    nodes, unowned = {}, []
    for id, (attributes, place) in graph.nodes.items():
        with located(place):
            fields = interpret(attributes)
        if operator_from:
            fields.pop("operator", None)
            for name, value in attributes.items():
                if fold(name) == fold(operator_from) and value not in (None, ""):
                    fields["operator"] = identifier(value, name, place)
        if "operator" not in fields:
            unowned.append(id)
        nodes[id] = {"type": "node", "id": id, "operator": operator} | fields
    if operator_from and len(unowned) == len(nodes):
        names = {name for node in graph.nodes.values() for name in node.attributes}
        cause = f"no node has the attribute {operator_from!r}"
        raise Fault(cause, nearest(operator_from, names), Exit.REFERENCE, graph.name)
    if 0 < len(unowned) < len(nodes):
        without = f"{counted(len(unowned), 'node')} with no operator"
        graph.tell(f"gave {without} to {operator!r}: {listed(unowned)}")
    return nodes


def _set_resources(graph: Graph, nodes: list[Record], settings: Import) -> None:
    """Move the resource types that are not wanted to `meta`, and draw those that are."""
    wanted = name_list("resources", settings.resources or "cpu")
    if settings.node_capacity:
        draw = amounts("node_capacity", settings.node_capacity, settings.seed)
        for node in nodes:
            node["capacity"] = node.get("capacity", {}) | {kind: draw() for kind in wanted}
        graph.tell(f"drew every node's {listed(wanted)} from {settings.node_capacity}")
    if not settings.resources:
        return
    held = {kind for node in nodes for kind in node.get("capacity", ())}
    if missing := [kind for kind in wanted if kind not in held]:
        remedy = nearest(missing[0], held) if held else "draw it with --node-capacity"
        raise Fault(f"no node has the resource {missing[0]!r}", remedy, Exit.REFERENCE, graph.name)
    for node in nodes:
        for field in ("capacity", "cost"):
            for kind in [kind for kind in node.get(field, ()) if kind not in wanted]:
                amount = node[field].pop(kind)
                if isinstance(meta := node.setdefault("meta", {}), dict):
                    meta[f"{field}.{kind}"] = amount


def _place(graph: Graph, nodes: dict[str, Record], positions: str | None) -> None:
    """Leave a longitude and a latitude only where they really are degrees."""
    globe, plane = ("longitude", "latitude"), ("x", "y")
    for axes in (globe, plane):
        if halves := [id for id, node in nodes.items() if (axes[0] in node) != (axes[1] in node)]:
            graph.tell(f"dropped half a position at {listed(halves)}")
        for id in halves:
            del nodes[id][axes[axes[1] in nodes[id]]]

    def rename(old: tuple[str, str], new: tuple[str, str]) -> None:
        for node in nodes.values():
            if old[0] in node:
                point = [node.pop(axis) for axis in old]
                if new[0] not in node:
                    node.update(zip(new, point, strict=True))

    named = any("longitude" in node for node in nodes.values())
    if positions == "degrees" or (graph.degrees and not positions):
        rename(plane, globe)
    placed = {id: node for id, node in nodes.items() if "longitude" in node}
    off = [id for id, node in placed.items() if not on_globe(node["longitude"], node["latitude"])]
    # A few strays among degrees are slips, and must not take every other link's delay with them.
    if off and (positions == "degrees" or (not positions and 2 * len(off) < len(placed) and named)):
        cause = f"node {off[0]!r} is not on the globe"
        remedy = "keep longitude within ±180 and latitude within ±90, or give --positions plane"
        raise Fault(cause, remedy, place=graph.nodes[off[0]].place)
    if off or positions == "plane":
        rename(globe, plane)
    if off and not positions:
        graph.tell(f"took all positions as points on a plane, for {listed(off)} off the globe")
    elif not (positions or placed or graph.is_export) and any("x" in n for n in nodes.values()):
        graph.tell("took positions as points on a plane; --positions degrees if they are not")


def _carried(graph: Graph) -> list[Record]:
    """The operators, VNFs, trust and workload that `topo export` left in the file."""
    records = graph.about.get(RECORDS) or []
    if isinstance(records, str):
        records = loads(records, f"{graph.name}: {RECORDS}")
    kinds = sorted(NETWORK_TYPES)
    if not isinstance(records, list) or not all(
        isinstance(record, dict) and record.get("type") in kinds for record in records
    ):
        cause = f"the attribute {RECORDS} is not a list of network records"
        raise Fault(cause, "remove it, or export again", Exit.SYNTAX, graph.name)
    return records


def carried_risks(graph: Graph) -> list[Record]:
    """The risks that `topo export` left in the file. Its nodes and edges say which they are in."""
    found = [record for record in _carried(graph) if record["type"] == "risk"]
    for risk in found:
        members = [risk.get(field, []) for field in risks.MEMBERS.values()]
        if not all(
            isinstance(ids, list) and all(type(id) is str for id in ids)
            for ids in ([risk.get("id")], *members)
        ):
            cause = f"the attribute {RECORDS} holds a damaged risk"
            raise Fault(cause, "remove it, or export again", Exit.SYNTAX, graph.name)
    return found


def _missing_vnfs(graph: Graph, nodes: list[Record], carried: list[Record]) -> list[Record]:
    """A record for each VNF that nodes list and the file does not define."""
    defined = {str(record.get("id")) for record in carried if record["type"] == "vnf"}
    demands: dict[str, dict[str, int]] = {}
    for node in nodes:
        held: Record = node.get("capacity", {})
        for vnf in node.get("vnfs", ()):
            if vnf not in defined:
                demands[vnf] = {kind: 1 for kind in demands.get(vnf, held) if kind in held}
    if demands:
        graph.tell(
            f"defined {listed(demands)} with no delay and a demand of 1 for each resource that "
            "all its hosts have; a scenario file can say otherwise"
        )
    return [{"type": "vnf", "id": vnf, "demand": demand} for vnf, demand in demands.items()]
