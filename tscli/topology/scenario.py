"""The settings of the scenario builder."""

from dataclasses import dataclass
from typing import Literal

from tscli import limits
from tscli.options import Options, option, refuse, span
from tscli.workload.settings import RATE, SLICE_TYPES, slice_type_records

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


@dataclass(frozen=True, kw_only=True)
class Scenario(Options):
    """A substrate and its workload. The defaults are the paper's."""

    config: str | None = option(
        None,
        "Scenario file (TOML) with your own operators; other options fill in what it leaves out.",
        metavar="FILE",
    )
    seed: int = option(0, "Seed of every random choice.", least=0, most=2**63 - 1)
    congestion: Literal["none", "bandwidth", "node", "both"] = option(
        "none", "Which resources are sized for a utilisation of 0.85 instead of 0.5."
    )

    domains: int = option(4, "Domains.", least=1, most=64)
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
        0.05, "Mean delay of an operator's own links in ms, shared out by real length.", least=0
    )
    inter_delay: str = option("0.02:0.1", "Delay between operators in ms.", metavar="LOW:HIGH")
    link_cost: str = option("1", "Static unit price of links.", metavar="LOW:HIGH")
    node_cost: str = option("1", "Static unit price of node resources.", metavar="LOW:HIGH")

    vnfs_per_domain: int = option(2, "VNFs that each domain offers.", least=1, most=1000)
    vnfs_per_node: int = option(2, "Most VNFs on one function node.", least=1)
    vnf_delay: float = option(0.05, "Processing delay of each VNF in ms.", least=0)
    resources: str = option("cpu", "Resource types of function nodes.", metavar="A,B,...")
    demand: str = option(
        "1", "What a VNF takes of each resource type per unit of traffic.", metavar="LOW:HIGH"
    )

    level2_density: float = option(
        0.55, "Share of operator pairs that trust each other at level 2.", least=0, most=1
    )
    level3_density: float = option(0.35, "The same at level 3.", least=0, most=1)
    transitive: bool = option(False, "Make trust transitive: disjoint blocs of operators.")
    random_trust: bool = option(
        False, "Draw trusted pairs uniformly, even if no coalition then offers every VNF."
    )

    rate: float = option(RATE, "Arrivals per time slot in the workload.", above=0, most=1e6)
    holding: float = option(10.0, "Mean holding time in slots.", above=0, most=1e12)
    chain_length: int = option(3, "VNFs in a chain.", least=0, most=limits.CHAIN)
    slice_types: str = option(
        SLICE_TYPES,
        "Each slice type as NAME=BANDWIDTH/DELAY/LEVEL, with ranges as LOW:HIGH.",
        metavar="A,B,...",
    )

    node_utilisation: float | None = option(
        None, "Target utilisation of nodes, in place of --congestion's.", above=0
    )
    link_utilisation: float | None = option(
        None, "Target utilisation of links, in place of --congestion's.", above=0
    )
    sizing_rate: float = option(6.0, "Arrival rate at which the targets hold.", above=0, most=1e6)
    pilot_requests: int = option(1200, "Requests in the pilot run.", least=1, most=10**6)
    inter_factor: float = option(
        2.0, "Capacity of links between operators over that of links within.", above=0, most=1e6
    )
    link_capacity: float | None = option(
        None, "Capacity of links within operators, in place of the pilot's.", above=0, most=1e12
    )
    node_capacity: float | None = option(
        None, "Capacity of each node resource, in place of the pilot's.", above=0, most=1e12
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.config == "":
            raise refuse("config", "is empty", "name a scenario file")
        for name in ("inter_delay", "link_cost", "node_cost", "demand"):
            span(name, getattr(self, name))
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
