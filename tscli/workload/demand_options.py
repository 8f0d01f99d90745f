"""The settings of `requests import`."""

from dataclasses import dataclass
from typing import Literal

from tscli import limits
from tscli.artifacts.tables import measures
from tscli.artifacts.tables.table_options import Dating
from tscli.options import option
from tscli.workload.traffic_options import Protection, check_activity


@dataclass(frozen=True, kw_only=True)
class RequestsImport(Dating):
    """How demands become requests."""

    chain: str | None = option(
        None,
        "VNFs in order, such as fw,nat, for the demands that have none.",
        metavar="VNFS",
        heading="The requests",
    )
    max_delay: float | None = option(
        None,
        "Delay bound in ms of the demands that have none.",
        least=0,
        most=limits.QUANTITY,
        measure=measures.DELAY,
    )
    trust: str | None = option(
        None, "Trust relation of the requests that have none.", metavar="NAME"
    )
    protect: Protection | None = option(  # noqa: RUF009
        None, "Level of protection of the requests that have none."
    )
    activity: float | None = option(
        None, "Activity of the requests that have none.", above=0, metavar="SHARE"
    )
    scale: float = option(1.0, "Multiply every bandwidth by this.", above=0, most=limits.QUANTITY)
    both_ways: bool = option(False, "Give each demand a second service, from target to source.")
    apart: Literal["all", "none"] | None = option(
        None, "Which functions of a virtual network must run on different nodes. Default: all."
    )
    nodes_by: Literal["id", "label"] | None = option(
        None, "Take nodes' names only as ids, or only as labels."
    )
    operator: str | None = option(
        None, "Look for nodes' names only among this operator's.", metavar="NAME"
    )
    interval: float | None = option(
        None,
        "How long each matrix of a series holds, and over which its volumes were counted. "
        "Default: what the file says, else until the next one's time, else 1.",
        above=0,
        most=limits.QUANTITY,
        measure=measures.LENGTH,
        heading="Traffic matrices",
    )
    series: Literal["yes", "no"] | None = option(
        None,
        "Whether the rows of each time in a list are a matrix, which the next replaces. "
        "Default: yes if the same pairs recur, or with --interval.",
    )
    rows: Literal["sources", "targets"] | None = option(
        None, "What the rows of a matrix are. Default: what its corner says, else sources."
    )
    node_order: str | None = option(
        None,
        "The nodes of a matrix that has no names, such as a,c,b; or `stream`, for the stream's "
        "order. Default: those in a comment, else by the numbers in their names, else stream.",
        metavar="NODES",
    )
    sdp: tuple[str, ...] = option(
        (),
        "Put an SDP at this node. NAME is its node-id, its id or SLICE/ID. May be repeated.",
        metavar="NAME=NODE",
        heading="IETF slice orders",
    )
    bandwidth: float | None = option(
        None,
        "Bandwidth in Mbit/s of the connections for which an order gives none.",
        above=0,
        most=limits.QUANTITY,
        measure=measures.BANDWIDTH,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_activity(self.activity)
