"""The settings of `topo import`."""

from dataclasses import dataclass
from typing import Literal

from tscli import limits
from tscli.artifacts.tables.table_options import Naming
from tscli.options import option, refuse

Format = Literal[
    "gml", "graphml", "json", "sndlib-native", "sndlib-xml", "repetita", "brite", "rocketfuel",
    "edgelist", "csv", "topohub",
]  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Import(Naming):
    """How an outside file becomes a network."""

    format: Format | None = option(  # noqa: RUF009
        None,
        "gml, graphml, json, sndlib-native, sndlib-xml, repetita, brite, rocketfuel, edgelist, "
        "csv or topohub; by default told from the content.",
        metavar="NAME",
        heading="The network",
    )
    nodes: str | None = option(None, "Table of nodes for a CSV table of links.", metavar="FILE")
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
    )
    delay: float = option(
        1.0,
        "Delay in ms of links that have none, nor ends placed in degrees.",
        least=0,
        most=limits.QUANTITY,
    )
    length: str | None = option(
        None,
        "Take each link's delay from this attribute, a length in km, at 200 km/ms.",
        metavar="NAME",
    )
    direction: Literal["one-way", "two-way"] | None = option(
        None, "Take every edge as one link, or as one each way, whatever the file says."
    )
    positions: Literal["degrees", "plane"] | None = option(
        None, "Take positions as longitude and latitude, or not, whatever the file suggests."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("nodes", "operator", "operator_from", "length"):
            if getattr(self, name) == "":
                raise refuse(name, "is empty", "give a name")
