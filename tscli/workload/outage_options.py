"""The settings of drawn outages."""

from dataclasses import dataclass
from typing import Literal

from tscli.options import Options, option


@dataclass(frozen=True, kw_only=True)
class Failures(Options):
    """What fails, how often, and for how long."""

    fail: Literal["links", "peerings", "nodes", "hosts", "operators"] = option(
        "links",
        "What fails: any link, with its reverse; only links between operators; any node; only "
        "nodes that run VNFs or, if none does, that have a capacity; or whole operators.",
        heading="Failures",
    )
    mtbf: float = option(
        500.0,
        "Mean time that each one works, from a repair to its next failure.",
        least=1e-12,
        most=1e18,
        metavar="TIME",
    )
    mttr: float = option(5.0, "Mean time to repair.", least=1e-12, most=1e15, metavar="TIME")
    until: float | None = option(
        None,
        "No outage begins after this time. Default: the last arrival or departure.",
        least=0,
        most=1e18,
        metavar="TIME",
    )
    seed: int = option(
        0, "Seed of the outages. They do not depend on the traffic's.", least=0, most=2**63 - 1
    )
