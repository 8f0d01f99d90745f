"""A scenario file as a sketch for the composer."""

from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any

from tscli import limits
from tscli.artifacts.slice_types import slice_type_faults
from tscli.artifacts.source import name_of
from tscli.artifacts.tables.names import Known, listed
from tscli.artifacts.tables.table_options import Reading, TrustImport
from tscli.artifacts.toml import Section
from tscli.faults import Exit, Fault
from tscli.model.types import Record
from tscli.options import flag
from tscli.topology import hosting
from tscli.topology.config import operators
from tscli.topology.config.peerings import listed_peerings
from tscli.topology.config.risks import add_risks
from tscli.topology.equip import weighted_endpoints
from tscli.topology.formats.graph import check_size
from tscli.topology.importer import verified
from tscli.topology.links import components, name_links
from tscli.topology.scenario import BUILD_ONLY, OF_TRAFFIC, Equipment, Scenario
from tscli.topology.sketch import Sketch
from tscli.topology.trust_table import read_trust
from tscli.workload.graph_options import Graphs
from tscli.workload.traffic_options import Traffic, check_activity

_TABLES = ("operators", "vnfs", "peerings", "risks", "trust", "slice_types", "workload", "equip")


class ScenarioFile(Sketch):
    def __init__(self, path: Path, scenario: Scenario) -> None:
        self.root = root = Section.read(path)
        root.allow(*_TABLES)
        super().__init__(_settings(root, scenario), scenario.preset or name_of(path))
        self.gives("its operators", "domains", "operators", "networks")
        self.members = root.named("operators")
        if not self.members:
            raise root.fault("", "there are no operators", "add a table [operators.NAME]")
        check_size(len(self.members), limits.OPERATORS, "operators", self.name)
        for section in self.members:
            if "split" in root.table("equip") and section.values.keys() & {"sources", "targets"}:
                cause = "split conflicts with the operators' sources and targets"
                raise root.table("equip").fault("split", cause, "give `endpoints` here instead")
            operators.add_network(self, section)
            check_size(len(self.nodes), limits.NODES, "nodes", self.name)
            check_size(len(self.links), limits.LINKS, "links", self.name)

    def at(self, setting: str) -> AbstractContextManager[None]:
        table = self.root.table("equip")
        return table.at(setting) if setting in table else super().at(setting)

    def tell(self, message: str) -> None:
        if not self.scenario.preset:  # The manual says what a preset assumes.
            super().tell(message)

    def own_vnfs(self) -> list[Record] | None:
        if "vnfs" not in self.root:
            return None
        self.gives("its VNFs", *hosting.DEMANDS)
        return [_vnf(section) for section in self.root.named("vnfs")]

    def own_hosts(self) -> list[Record]:
        for member in self.members:
            for section in member.named("function_nodes"):
                operators.add_function_node(self, member.id, section)
        self._check_hosts()
        choosing = [member for member in self.members if "hosts" in member]
        return [node for member in choosing for node in operators.chosen(self, member, "hosts")]

    def own_peerings(self) -> list[Record] | None:
        return list(listed_peerings(self, self.root)) if "peerings" in self.root else None

    def own_risks(self) -> None:
        add_risks(self, self.root)

    def own_trust(self) -> tuple[list[Record], bool]:
        if self.scenario.preset:
            self.overrule("all trust the backbone, which would make one bloc", "transitive")
        known = Known.among("operator", self.operators)
        own = [_relation(section, known) for section in self.root.named("trust")]
        # The default slice types name the three levels.
        return own, "trust" not in self.root or "slice_types" not in self.root

    def own_workload(self, relations: list[Record]) -> Record:
        section = self.root.table("workload")
        section.allow("rate", "holding", "chain_length")
        settings = section.settings(Scenario, section.values)
        own = {key: getattr(settings, key) for key in section.values}
        for key in ("sources", "targets"):
            if naming := [member for member in self.members if key in member]:
                own[key] = [node["id"] for m in naming for node in operators.chosen(self, m, key)]
        if "traffic" in (table := self.root.table("equip")):
            if own.keys() & {"sources", "targets"}:
                cause = "traffic conflicts with the operators' sources and targets"
                raise table.fault("traffic", cause, "leave out one or the other")
            path = table.file("traffic")
            with table.at("traffic"):
                source = path if path.exists() else Path(table.text("traffic"))
                own |= weighted_endpoints(self, source)
        if "slice_types" in self.root:
            if not (kinds := self.root.named("slice_types")):
                remedy = "add [slice_types.NAME]"
                raise self.root.fault("slice_types", "slice_types is empty", remedy)
            known = Known.among("vnf", self.vnfs), Known.among("trust", relations)
            own["slice_types"] = [_slice_type(kind, *known) for kind in kinds]
        return own

    def name_links(self) -> None:
        name_links(self.links)

    def check(self, records: list[Record]) -> None:
        if (parts := components([node["id"] for node in self.nodes], self.links)) > 1:
            self.tell(f"the substrate falls into {parts:,} unconnected parts")
        verified(records, self.name)

    def _check_hosts(self) -> None:
        """A resource that a node does not list has capacity 0, which a slip must not cause."""
        known, members = Known.among("vnf", self.vnfs), {m.id: m for m in self.members}
        needs = {vnf["id"]: hosting.needs(vnf) for vnf in self.vnfs}
        for node in self.nodes:
            member = members[node["operator"]]
            for number, name in enumerate(node.get("vnfs", ())):
                with member.at("file"):
                    node["vnfs"][number] = name = known.one(name)
                for kind, taken in needs[name].items():
                    if taken and kind not in node.get("capacity", [kind]):
                        cause = f"{node['id']} runs {name}, and has no capacity for {kind!r}"
                        remedy = f"it lists {listed(node['capacity']) or 'nothing'}"
                        raise member.fault("function_nodes", cause, remedy)


def _settings(root: Section, scenario: Scenario) -> Scenario:
    """With a table [equip], its keys and the defaults of `topo equip`, and then the options."""
    if "equip" not in root:
        return scenario
    table = root.table("equip")
    table.allow(*(name for name in Equipment.names() if name not in (*BUILD_ONLY, "seed")))
    table = replace(table, values={key: _as_option(key, v) for key, v in table.values.items()})
    options = {}
    for name in Scenario.names():
        if (value := getattr(scenario, name)) != (default := getattr(Scenario, name)):
            # An option whose default differs there could not be told from one left out.
            if name in table or default not in (None, getattr(Equipment, name)):
                cause = f"{flag(name)} has no effect, since the file has [equip]"
                raise table.fault(name, cause, f"set {name} there", Exit.USAGE)
            options[name] = value
    return table.settings(Equipment, table.values, **options)


def _as_option(key: str, value: Any) -> Any:
    """A list as the command line writes it: names with commas, or a range with a colon."""
    is_list = isinstance(value, list) and all(isinstance(v, str | int | float) for v in value)
    if not is_list or key in OF_TRAFFIC:
        return value
    if key in ("hosts", "endpoints"):
        return "".join(f"{name}," for name in value)
    return ("," if key in ("vnfs", "resources", "slice_types") else ":").join(map(str, value))


def _vnf(section: Section) -> Record:
    section.allow("delay", "demand", "fixed_demand", "meta")
    demand = section.amounts("demand") if "demand" in section else {}
    fixed = {"fixed_demand": section.amounts("fixed_demand")} if "fixed_demand" in section else {}
    own = section.numbers("delay") | {"demand": demand} | fixed | section.meta()
    return {"type": "vnf", "id": section.id, **own}


def _relation(section: Section, operators: Known) -> Record:
    keys = [name for name in TrustImport.names() if name != "id"]
    section.allow("pairs", "file", "encoding", "meta", *keys)
    settings = section.settings(TrustImport, keys, id=section.id)
    if section.one_of("pairs", "file") == "file":
        path, reading = section.file("file"), section.settings(Reading, ["encoding"])
        with section.at("file"):
            [record] = read_trust(path, operators, settings, reading.encoding)
        return record | section.meta()
    section.allow("pairs", "transitive", "meta")
    example = 'a list such as [["a", "b"]]'
    pairs = [section.names("pairs", pair) for pair in section.get("pairs", list, example)]
    with section.at("pairs"):
        if any(len(pair) != 2 for pair in pairs):
            raise Fault("a pair does not have two operators", f"give {example}")
        pairs = [list(map(operators.one, pair)) for pair in pairs]
    record = {"type": "trust", "id": section.id, "pairs": pairs, "transitive": settings.transitive}
    return record | section.meta()


def _slice_type(section: Section, vnfs: Known, relations: Known) -> Record:
    of_graphs = ("graph", "functions", "edge_probability", "demand", "apart")
    own = ("bandwidth", "max_delay", "trust", "protect", "activity", "weight", "chain", "whole")
    section.allow(*own, "meta", *of_graphs)
    kind: Record = {"id": section.id, "bandwidth": section.span("bandwidth", positive=True)}
    if "max_delay" in section:
        kind["max_delay"] = section.span("max_delay")
    if "trust" in section:
        name = section.text("trust")
        with section.at("trust"):
            kind["trust"] = relations.one(name)
    if (level := section.settings(Traffic, ["protect"]).protect) not in (None, "none"):
        kind["protect"] = level
    if "activity" in section:
        kind["activity"] = section.number("activity", positive=True)
        with section.at("activity"):
            check_activity(kind["activity"])
    if "weight" in section:
        kind["weight"] = section.number("weight", positive=True)
    if "chain" in section:
        names = section.names("chain")
        with section.at("chain"):
            kind["chain"] = list(map(vnfs.one, names))
    for key in ("whole", "apart"):
        if key in section:
            kind[key] = section.get(key, bool, "true or false")
    kind |= _graph(section)
    with section.at():
        for fault in slice_type_faults(kind, "this slice type"):
            raise fault
    return kind | section.meta()


def _graph(section: Section) -> Record:
    """The fields that say how a slice type's graphs are drawn."""
    keys = [key for key in ("graph", "edge_probability") if key in section]
    settings = section.settings(Graphs, keys)
    fields = {key: getattr(settings, key) for key in keys}
    if "functions" in section:
        fields["functions"] = section.span("functions")
    if "demand" in section:
        section.get("demand", dict, "a table such as { cpu = [0, 20] }")
        table = section.table("demand")
        fields["demand"] = {resource: table.span(resource) for resource in table.values}
    return fields
