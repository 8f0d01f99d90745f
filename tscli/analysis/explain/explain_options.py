"""The settings of an explanation."""

from dataclasses import dataclass

from tscli.artifacts.tables import measures
from tscli.options import Options, option


@dataclass(frozen=True, kw_only=True)
class Effort(Options):
    """At which prices to explain a request, and for how long to search."""

    pricing: str | None = option(
        None,
        "Prices, spelled as for `embed`. Default: the decision's, or static for a plug-in's.",
        metavar="RULE",
    )
    time_limit: float = option(
        60.0, "Seconds allowed for all the solving.", above=0, most=1e6, measure=measures.SECONDS
    )
