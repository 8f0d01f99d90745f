"""The settings of `topo build` and `topo equip`."""

from dataclasses import dataclass
from typing import Any, Literal

from tscli import limits
from tscli.artifacts.tables import measures
from tscli.artifacts.tables.table_options import Naming
from tscli.faults import Fault
from tscli.options import option, refuse, span
from tscli.workload.graph_options import Graphs
from tscli.workload.traffic_options import RATE, SLICE_TYPES, slice_type_records

NETWORKS = (
    "Carnet,Litnet,Surfnet,Arnes,Niif,Cesnet200511,"
    "Renater2010,PionierL3,Sunet,Geant2012,Bics,BtEurope"
)

TARGETS = {
    "none": (0.5, 0.5),
    "bandwidth": (0.5, 0.85),
    "node": (0.85, 0.5),
    "both": (0.85, 0.85),
}
"""The paper's congestion types, as target utilisations of nodes and of links."""

CAPACITIES = ("link_capacity", "node_capacity")
_CAPACITY = "a number, LOW:HIGH, `sized` by the pilot run, or `own`"
_SLICE_TYPES = (
    "Each slice type as NAME=BANDWIDTH/DELAY/TRUST, with ranges as LOW:HIGH. "
    "DELAY may be `none`. TRUST is a level from 1 to 3 or a relation, and may be left out. "
    "/protect=LEVEL and /activity=SHARE may follow."
)
_NODES = "all, the N best connected, random:N, ATTRIBUTE, ATTRIBUTE=VALUE or A,B,..."


@dataclass(frozen=True, kw_only=True)
class Scenario(Graphs):
    """A substrate and its workload. The defaults are the paper's."""

    config: str | None = option(
        None,
        "Scenario file (TOML) with your own operators; other options fill in what it leaves out.",
        metavar="FILE",
        heading="Substrate",
    )
    preset: Literal["europe"] | None = option(
        None, "A built-in scenario file: GÉANT and the national research networks."
    )
    seed: int = option(0, "Seed of every random choice.", least=0, most=2**63 - 1)
    congestion: Literal["none", "bandwidth", "node", "both"] = option(
        "none",
        "Which resources are sized for a utilisation of 0.85 instead of 0.5.",
        heading="Capacity",
    )

    domains: int = option(4, "Domains.", least=1, most=64, heading="Network")
    operators: int = option(3, "Operators per domain.", least=1, most=limits.OPERATORS // 64)
    networks: str = option(
        NETWORKS, "Topology Zoo networks, dealt to the operators in turn.", metavar="A,B,..."
    )
    sources: int = option(3, "Source nodes per operator.", least=1)
    destinations: int = option(3, "Destination nodes per operator.", least=1)
    function_nodes: int = option(2, "Function nodes added to each operator.", least=1, most=1000)
    attachments: int = option(2, "Routers that each function node is linked to.", least=1)
    link_probability: float = option(
        0.022,
        "Probability π of a directed link between two routers of different operators.",
        flags=("--link-probability", "--pi"),
        least=0,
        most=1,
    )
    intra_delay: float = option(
        0.05,
        "Mean delay of an operator's own links in ms, shared out by real length.",
        least=0,
        measure=measures.DELAY,
    )
    inter_delay: str = option(
        "0.02:0.1", "Delay between operators in ms.", metavar="LOW:HIGH", measure=measures.DELAYS
    )
    link_cost: str = option(
        "1", "Static unit price of links.", metavar="LOW:HIGH", heading="Prices"
    )
    node_cost: str = option("1", "Static unit price of node resources.", metavar="LOW:HIGH")

    hosts: str | None = option(
        None,
        f"Routers that run VNFs, in place of added function nodes: {_NODES}",
        metavar="NODES",
        heading="VNFs",
    )
    vnfs: str | None = option(
        None, "VNFs that all domains offer: their number, or their names.", metavar="N|A,B,..."
    )
    vnfs_per_host: int | None = option(
        None, "VNFs on each router of --hosts. Default: all.", least=1, heading="VNFs"
    )
    vnfs_per_domain: int = option(2, "VNFs that each domain offers.", least=1, most=limits.VNFS)
    vnfs_per_node: int = option(2, "Most VNFs on one function node.", least=1)
    vnf_delay: float = option(
        0.05, "Processing delay of each VNF in ms.", least=0, measure=measures.DELAY
    )
    resources: str = option("cpu", "Resource types of function nodes.", metavar="A,B,...")
    demand: str | None = option(
        "1", "What a VNF takes of each resource type per unit of traffic.", metavar="LOW:HIGH"
    )
    fixed_demand: str | None = option(
        None, "What each placement of a VNF takes, whatever its traffic.", metavar="LOW:HIGH"
    )

    level2_density: float = option(
        0.55,
        "Share of operator pairs that trust each other at level 2.",
        least=0,
        most=1,
        heading="Trust",
    )
    level3_density: float = option(0.35, "The same at level 3.", least=0, most=1)
    transitive: bool = option(False, "Make trust transitive: disjoint blocs of operators.")
    random_trust: bool = option(
        False, "Draw trusted pairs uniformly, even if no coalition then offers every VNF."
    )

    rate: float = option(
        RATE,
        "Arrivals per time slot in the workload.",
        above=0,
        most=1e6,
        heading="Workload",
        measure=measures.FREQUENCY,
    )
    endpoints: str | None = option(
        None, f"Routers where services start and end: {_NODES}", metavar="NODES"
    )
    holding: float = option(
        10.0, "Mean holding time in slots.", above=0, most=1e12, measure=measures.LENGTH
    )
    chain_length: int = option(3, "VNFs in a chain.", least=0, most=limits.CHAIN)
    slice_types: str | None = option(
        SLICE_TYPES, _SLICE_TYPES, metavar="A,B,...", measure=measures.SLICE_TYPES
    )

    node_utilisation: float | None = option(
        None,
        "Target utilisation of nodes, in place of --congestion's.",
        above=0,
        heading="Capacity",
    )
    link_utilisation: float | None = option(
        None, "Target utilisation of links, in place of --congestion's.", above=0
    )
    sizing_rate: float | None = option(
        6.0,
        "Arrival rate at which the targets hold.",
        above=0,
        most=1e6,
        measure=measures.FREQUENCY,
    )
    pilot_requests: int = option(1200, "Requests in the pilot run.", least=1, most=10**6)
    inter_factor: float = option(
        2.0, "Capacity of links between operators over that of links within.", above=0, most=1e6
    )
    link_capacity: str | None = option(
        None,
        f"Capacity of links within operators: {_CAPACITY}.",
        metavar="AMOUNT",
        measure=measures.CAPACITIES,
    )
    node_capacity: str | None = option(
        None, f"Capacity of each resource of a host: {_CAPACITY}.", metavar="AMOUNT"
    )

    def __post_init__(self) -> None:
        for name in CAPACITIES:
            if isinstance(value := getattr(self, name), float):
                object.__setattr__(self, name, str(float(value)))
        super().__post_init__()
        if self.config == "":
            raise refuse("config", "is empty", "name a scenario file")
        if self.config and self.preset:
            raise refuse("preset", "conflicts with --config", "give one of them")
        for name in ("inter_delay", "link_cost", "node_cost", "demand", "fixed_demand"):
            if (text := getattr(self, name)) is not None:
                span(name, text)
        for name in CAPACITIES:
            self.capacity_range(name)
        if self.slice_types is not None:
            slice_type_records(self.slice_types)
        if self.level3_density > self.level2_density:
            raise refuse(
                "level3_density", "is above --level2-density", "level 3 is a subset of level 2"
            )
        if self.transitive and self.random_trust:
            raise refuse("transitive", "conflicts with --random-trust", "give one of them")

    @property
    def targets(self) -> tuple[float, float]:
        """The target utilisations of nodes and of links."""
        node, link = TARGETS[self.congestion]
        return self.node_utilisation or node, self.link_utilisation or link

    def capacity_range(self, name: str) -> tuple[float, float] | None:
        """The least and the most that one of `CAPACITIES` asks for, if it gives numbers."""
        if (text := getattr(self, name)) in (None, "own", "sized"):
            return None
        try:
            low, high = span(name, text)
        except Fault:
            low = high = 0
        if not high:
            remedy = "give a number or LOW:HIGH, above 0 and up to 1e12, or `sized` or `own`"
            raise refuse(name, f"cannot be {text!r}", remedy)
        return low, high

    def as_dict(self) -> dict[str, Any]:
        values = super().as_dict()
        for name in CAPACITIES:
            if (ends := self.capacity_range(name)) and ends[0] == ends[1]:
                values[name] = ends[0]
        return values


BUILD_ONLY = (
    *("config", "preset", "domains", "operators", "networks", "sources", "destinations"),
    *("function_nodes", "attachments", "link_probability", "intra_delay", "inter_delay"),
    *("vnfs_per_domain", "vnfs_per_node"),
)
"""The settings that `topo equip` has no use for, since it adds no node or link."""

OF_LEVELS = ("level2_density", "level3_density", "transitive", "random_trust")
"""The settings of the drawn trust levels."""

OF_TRAFFIC = ("both_ways", "nodes_by", *Naming.names())
"""The settings that say how to read --traffic, as they do for `requests import`."""


@dataclass(frozen=True, kw_only=True)
class Equipment(Scenario, Naming):
    """What to give a network that exists already. The defaults follow that network."""

    undirected: bool = option(
        False,
        "Make each link and its reverse one link, whose capacity both directions share.",
        heading="Network",
    )
    link_delay: str | None = option(
        None,
        "Draw every link's delay in ms, in place of its own.",
        metavar="LOW:HIGH",
        measure=measures.DELAYS,
    )
    split: int | None = option(
        None,
        "Split one operator's network into this many connected regions, each with an operator of "
        "its own, and draw the trust relations level1, level2 and level3 among them.",
        least=2,
        most=limits.OPERATORS,
        metavar="N",
    )
    hosts: str | None = option(
        None,
        f"Nodes that run VNFs: {_NODES} "
        "Default: those that do already, else those with a capacity, else all.",
        metavar="NODES",
        heading="VNFs",
    )
    vnfs: str | None = option(
        "8", "VNFs to define, if there are none: their number or names.", metavar="N|A,B,..."
    )
    demand: str | None = option(
        None,
        "What a VNF takes of each resource type per unit of traffic. "
        "Default: 1, or 0 with --fixed-demand.",
        metavar="LOW:HIGH",
    )
    endpoints: str | None = option(
        "all", f"Nodes where services start and end: {_NODES}", metavar="NODES", heading="Workload"
    )
    slice_types: str | None = option(
        None,
        f"{_SLICE_TYPES} Default: the paper's, with delay bounds that suit the distances.",
        metavar="A,B,...",
        measure=measures.SLICE_TYPES,
    )
    traffic: str | None = option(
        None,
        "Demands whose amounts weight the pairs of endpoints: a file, or a built-in name.",
        metavar="FILE",
    )
    both_ways: bool = option(False, "Let each demand of --traffic count in both directions.")
    nodes_by: Literal["id", "label"] | None = option(
        None, "Take the names in --traffic only as ids, or only as labels."
    )
    sizing_rate: float | None = option(
        None,
        "Arrival rate at which the targets hold. Default: --rate.",
        above=0,
        most=1e6,
        heading="Capacity",
        measure=measures.FREQUENCY,
    )
    inter_factor: float = option(
        1.0, "Capacity of links between operators over that of links within.", above=0, most=1e6
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.traffic == "":
            raise refuse("traffic", "is empty", "name a file of demands")
        if self.link_delay is not None:
            span("link_delay", self.link_delay)

    def as_dict(self) -> dict[str, Any]:
        unused = BUILD_ONLY if self.split else BUILD_ONLY + OF_LEVELS
        return {name: value for name, value in super().as_dict().items() if name not in unused}


def name_list(setting: str, text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    if not all(names):
        raise refuse(setting, f"cannot be {text!r}", "give names with commas between them")
    return names
