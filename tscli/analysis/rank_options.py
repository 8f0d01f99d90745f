"""The settings of a ranking of losses."""

from dataclasses import dataclass
from typing import Literal

from tscli.artifacts.tables import measures
from tscli.options import Options, option


@dataclass(frozen=True, kw_only=True)
class Survey(Options):
    """Which state to take, and which losses to try."""

    at: float | None = option(
        None,
        "Take the state just after this time. Default: that of the last request or change.",
        least=0,
        most=1e18,
        heading="Losses",
        measure=measures.MOMENT,
    )
    kind: Literal["all", "link", "risk", "node", "operator", "trust"] = option(
        "all", "The kind of loss to try."
    )
    top: int | None = option(
        None, "List only this many. Default: 20 in a table, all in JSON.", least=1, metavar="N"
    )
