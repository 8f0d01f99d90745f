"""The settings of `topo import`."""

from dataclasses import dataclass
from typing import Literal

from tscli import limits
from tscli.artifacts.tables import measures
from tscli.artifacts.tables.table_options import Naming
from tscli.options import option, refuse, span

Format = Literal[
    "gml", "graphml", "json", "sndlib-native", "sndlib-xml", "repetita", "brite", "rocketfuel",
    "edgelist", "csv", "topohub", "ietf",
]  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Import(Naming):
    """How an outside file becomes a network."""

    format: Format | None = option(  # noqa: RUF009
        None,
        "gml, graphml, json, sndlib-native, sndlib-xml, repetita, brite, rocketfuel, edgelist, "
        "csv, topohub or ietf; by default told from the content.",
        metavar="NAME",
        heading="The network",
    )
    nodes: str | None = option(None, "Table of nodes for a CSV table of links.", metavar="FILE")
    network_id: tuple[str, ...] = option(
        (),
        "Read this network of an RFC 8345 file. May be repeated. Default: all peer domains, and "
        "of layers the one with bandwidths and most links.",
        metavar="ID",
    )
    operator: str | None = option(
        None, "Operator of the nodes that name none; by default the file's name.", metavar="NAME"
    )
    operator_from: str | None = option(
        None, "Node attribute or column that names each node's operator.", metavar="NAME"
    )
    capacity: float | None = option(
        None,
        "Capacity in Mbit/s of links that have none. By default they hold 1000 until "
        "`topo equip` sizes them.",
        least=0,
        most=limits.QUANTITY,
        measure=measures.BANDWIDTH,
    )
    delay: float = option(
        1.0,
        "Delay in ms of links that have none, nor ends placed in degrees.",
        least=0,
        most=limits.QUANTITY,
        measure=measures.DELAY,
    )
    length: str | None = option(
        None,
        "Take each link's delay from this attribute, a length in km, at 200 km/ms.",
        metavar="NAME",
    )
    direction: Literal["one-way", "two-way"] | None = option(
        None, "Take every edge as one link, or as one each way, whatever the file says."
    )
    undirected: bool = option(
        False, "Keep an edge that runs both ways as one link, whose capacity both directions share."
    )
    positions: Literal["degrees", "plane"] | None = option(
        None, "Take positions as longitude and latitude, or not, whatever the file suggests."
    )
    resources: str | None = option(
        None,
        "The resource types of nodes to use. Default: the file's; cpu for --node-capacity.",
        metavar="A,B,...",
        heading="Capacity",
    )
    link_capacity: str | None = option(
        None,
        "Draw every link's capacity from this range, in place of the file's. "
        "They are whole numbers unless the range has a decimal point.",
        metavar="LOW:HIGH",
        measure=measures.BANDWIDTHS,
    )
    node_capacity: str | None = option(
        None, "The same for every node's capacity of each of --resources.", metavar="LOW:HIGH"
    )
    seed: int = option(0, "Seed of the drawn capacities.", least=0, most=2**63 - 1)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("nodes", "operator", "operator_from", "length", "resources"):
            if getattr(self, name) == "":
                raise refuse(name, "is empty", "give a name")
        for name in ("link_capacity", "node_capacity"):
            if (text := getattr(self, name)) is not None and not span(name, text)[1]:
                raise refuse(name, f"cannot be {text!r}", "give a number or LOW:HIGH above 0")
        if self.link_capacity and self.capacity is not None:
            raise refuse("capacity", "conflicts with --link-capacity", "give one of them")
        if self.undirected and self.direction == "one-way":
            raise refuse("undirected", "conflicts with --direction one-way", "give one of them")
