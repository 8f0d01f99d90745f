"""The settings of trust advice."""

from dataclasses import dataclass
from typing import Literal

from tscli.options import Options, option


@dataclass(frozen=True, kw_only=True)
class Inquiry(Options):
    """Which pairs to try, and on how much traffic."""

    trust: str | None = option(
        None, "Only this trust relation. Default: each that the traffic uses.", metavar="ID"
    )
    operator: str | None = option(None, "Only the pairs that hold this operator.", metavar="ID")
    pairs: Literal["all", "missing", "existing"] = option(
        "all", "Try adding the missing pairs, removing the existing ones, or both."
    )
    seeds: int = option(
        5, "Runs of drawn traffic for each pair, from --seed on.", least=1, most=1000
    )
