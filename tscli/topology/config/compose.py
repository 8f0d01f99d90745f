"""Build the substrate in a scenario file. The default builder's steps supply what it leaves out."""

from copy import copy
from pathlib import Path

from tscli import limits
from tscli.artifacts.source import name_of
from tscli.artifacts.tables.names import Known, counted, listed
from tscli.artifacts.tables.table import tell
from tscli.faults import Exit
from tscli.model.draws import Draws
from tscli.model.types import Record
from tscli.options import flag, span
from tscli.topology import steps
from tscli.topology.agreements import trust_levels
from tscli.topology.config import services
from tscli.topology.config.operators import Member, both_ways, link
from tscli.topology.config.peerings import listed_peerings
from tscli.topology.config.section import Section
from tscli.topology.formats.graph import check_size
from tscli.topology.importer import components, name_links, verified
from tscli.topology.scenario import Scenario
from tscli.topology.sizing import size

_PILOT = ("congestion", "sizing_rate", "pilot_requests")
_LINK_SIZING = ("link_utilisation", "link_capacity", "inter_factor")
_NODE_SIZING = ("node_utilisation", "node_capacity")


def compose(path: Path, scenario: Scenario) -> list[Record]:
    """The records of the scenario file at `path`."""
    return _Composer(Section.read(path), scenario).records()


class _Composer:
    def __init__(self, root: Section, scenario: Scenario) -> None:
        root.allow("operators", "vnfs", "peerings", "trust", "slice_types", "workload")
        self.root, self.scenario, self.name = root, scenario, name_of(root.path)
        self._overrules("its operators", "domains", "operators", "networks")
        sections = root.named("operators")
        if not sections:
            raise root.fault("", "there are no operators", "add a table [operators.NAME]")
        check_size(len(sections), limits.OPERATORS, "operators", self.name)
        self.members: list[Member] = []
        self.domains: dict[str, list[str]] = {}
        nodes = links = 0
        for section in sections:
            self.members.append(member := Member.of(section, scenario))
            self.domains.setdefault(member.operator.domain, []).append(section.id)
            check_size(nodes := nodes + len(member.routers), limits.NODES, "nodes", self.name)
            check_size(links := links + len(member.links), limits.LINKS, "links", self.name)
        self.operators = [member.operator for member in self.members]

    def records(self) -> list[Record]:
        vnfs = self._vnfs()
        nodes = [node for member in self.members for node in member.routers + member.added]
        links = [link for member in self.members for link in member.links] + self._peerings()
        name_links(links)
        draws = Draws("link costs", self.scenario.seed)
        cost = span("link_cost", self.scenario.link_cost)
        for each in links:
            each.setdefault("cost", draws.uniform(*cost))
        if (parts := components([node["id"] for node in nodes], links)) > 1:
            tell(self.name, f"the substrate falls into {parts:,} unconnected parts")
        relations = self._relations()
        workload = self._workload(Known.among("vnf", vnfs), Known.among("trust", relations))
        operators = [member.record for member in self.members]
        records = [*operators, *vnfs, *nodes, *links, *relations, workload]
        self._check_hosts(vnfs)
        self._size(records, nodes, links)
        return records

    def _overrules(self, what: str, *settings: str) -> None:
        """Refuse a flag that would change nothing, or a sweep over it would mislead."""
        for name in settings:
            if getattr(self.scenario, name) != getattr(Scenario, name):
                cause = f"{flag(name)} has no effect, since the file gives {what}"
                raise self.root.fault("", cause, "leave out one or the other", Exit.USAGE)

    def _vnfs(self) -> list[Record]:
        """The catalogue. Each operator's function nodes are added on the way."""
        scenario = self.scenario
        if "vnfs" in self.root:
            self._overrules("its VNFs", "vnfs_per_domain", "vnf_delay", "resources", "demand")
            vnfs = [services.vnf(section) for section in self.root.named("vnfs")]
            offered = dict.fromkeys(self.domains, vnfs)
        else:
            offered = steps.catalogue(list(self.domains), scenario)
            vnfs = [vnf for own in offered.values() for vnf in own]
            tell(self.name, f"no [vnfs], so made {listed(vnf['id'] for vnf in vnfs)}")
        for member in self.members:
            member.add_function_nodes(Known.among("vnf", vnfs), scenario)
        if not vnfs or any(n.get("vnfs") for m in self.members for n in m.routers + m.added):
            unused = ("function_nodes", "attachments", "vnfs_per_node", "node_cost")
            self._overrules("its function nodes", *unused)
            return vnfs
        steps.check_size(self.operators, scenario, peerings=False)
        draws = Draws("function nodes", scenario.seed)
        for member, operator in zip(self.members, self.operators, strict=True):
            member.added, edges = steps.function_nodes(
                operator, offered[operator.domain], scenario, draws
            )
            for node in member.added:
                del node["capacity"]
            for a, b, delay in edges:
                member.links += both_ways(a, b, {"delay": delay})
        tell(self.name, f"no function nodes, so added {scenario.function_nodes} to each operator")
        return vnfs

    def _peerings(self) -> list[Record]:
        if "peerings" in self.root:
            self._overrules("its peerings", "link_probability")
            return list(listed_peerings(self.root, self.members, self.scenario))
        steps.check_size(self.operators, self.scenario)
        arcs = list(steps.peerings(self.operators, self.scenario))
        tell(self.name, f"no [[peerings]], so drew {counted(len(arcs), 'link')} between operators")
        return [link(source, target, {"delay": delay}) for source, target, delay in arcs]

    def _relations(self) -> list[Record]:
        operators = Known.among("operator", [member.record for member in self.members])
        own = [services.relation(section, operators) for section in self.root.named("trust")]
        drawn = []
        # The default slice types name the three levels.
        if "trust" not in self.root or "slice_types" not in self.root:
            levels = trust_levels(list(self.domains.values()), self.scenario)
            drawn = [level for level in levels if all(level["id"] != r["id"] for r in own)]
        if drawn:
            tell(self.name, f"drew the trust relations {listed(level['id'] for level in drawn)}")
        else:
            unused = ("level2_density", "level3_density", "transitive", "random_trust")
            self._overrules("its trust relations", *unused)
        return own + drawn

    def _workload(self, vnfs: Known, relations: Known) -> Record:
        section = self.root.table("workload")
        section.allow("rate", "holding", "chain_length")
        self._overrules("it under [workload]", *section.values)
        settings = section.settings(Scenario, section.values, **self.scenario.as_dict())
        workload = steps.workload(self.operators, settings)
        for key, setting in (("sources", "sources"), ("targets", "destinations")):
            if naming := [member for member in self.members if key in member.section]:
                self._overrules(f"its {key}", setting)
                workload[key] = [node for m in naming for node in m.nodes_at(m.section, key)]
        if "slice_types" not in self.root:
            tell(self.name, f"no [slice_types], so took {self.scenario.slice_types}")
            return workload
        self._overrules("its slice types", "slice_types")
        if not (kinds := self.root.named("slice_types")):
            raise self.root.fault("slice_types", "slice_types is empty", "add [slice_types.NAME]")
        workload["slice_types"] = [services.slice_type(kind, vnfs, relations) for kind in kinds]
        return workload

    def _check_hosts(self, vnfs: list[Record]) -> None:
        """A resource that a node does not list has capacity 0, which a slip must not cause."""
        known, demands = Known.among("vnf", vnfs), {vnf["id"]: vnf["demand"] for vnf in vnfs}
        idle = dict.fromkeys(demands)
        for member in self.members:
            for node in member.routers + member.added:
                for name in node.get("vnfs", ()):
                    with member.section.at("file"):
                        demand = demands[known.one(name)]
                    idle.pop(name, None)
                    for kind, amount in demand.items():
                        if amount and kind not in node.get("capacity", demand):
                            cause = f"{node['id']} runs {name}, and has no capacity for {kind!r}"
                            remedy = f"it lists {listed(node['capacity']) or 'nothing'}"
                            raise member.section.fault("function_nodes", cause, remedy)
        if idle:
            tell(self.name, f"no node runs {listed(idle)}")

    def _size(self, records: list[Record], nodes: list[Record], links: list[Record]) -> None:
        """Check the records, and size the links and function nodes that have no capacity."""
        given = [(each, copy(each["capacity"])) for each in nodes + links if "capacity" in each]
        open_links = sum("capacity" not in each for each in links)
        open_nodes = sum("capacity" not in node for node in nodes if node.get("vnfs"))
        if not open_links:
            self._overrules("every link's capacity", *_LINK_SIZING)
        if not open_nodes:
            self._overrules("every function node's capacity", *_NODE_SIZING)
        for each in links:
            each.setdefault("capacity", 0.0)
        verified(records, self.name)
        if not open_links and not open_nodes:
            self._overrules("every capacity", *_PILOT)
            return
        with self.root.at("slice_types"):
            size(records, self.scenario)
        for each, capacity in given:
            each["capacity"] = capacity
        sized = f"{counted(open_links, 'link')} and {counted(open_nodes, 'function node')}"
        tell(self.name, f"sized {sized} that have no capacity")
