"""The settings of candidate generation."""

from dataclasses import dataclass
from typing import Literal

from tscli import limits
from tscli.artifacts.tables import measures
from tscli.options import Options, option


@dataclass(frozen=True, kw_only=True)
class Candidates(Options):
    """How to generate the candidate paths that PL and the baselines choose from."""

    k: int = option(
        4,
        "Most candidates per service.",
        flags=("-k", "--k"),
        least=1,
        most=limits.CANDIDATES,
        heading="Candidate paths",
    )
    strategy: Literal["spread", "shortest", "segments"] = option(
        "spread",
        "Candidates spread over hosts, the K shortest paths in the expanded graph, "
        "or joined 2-shortest segments between hosts.",
    )
    weight: Literal["cost", "hops", "delay", "price"] = option(
        "cost", "What makes a path short: static cost, hops, delay, or the price now in force."
    )
    time_limit: float = option(
        60.0, "Seconds allowed for one request.", above=0, most=1e6, measure=measures.SECONDS
    )
