"""The settings of the methods and their prices."""

from dataclasses import dataclass
from typing import Literal

from tscli.options import option, refuse
from tscli.paths.candidate_options import Candidates

BASELINES = ("random", "nearest", "least-loaded", "first-fit", "grc")
METHODS = ("exact", "beam", "nl", "pl", *BASELINES)


@dataclass(frozen=True, kw_only=True)
class Policy(Candidates):
    """A method, with the prices at which it decides."""

    method: str = option(
        "exact",
        f"{', '.join(METHODS)}, or your own as module:name.",
        metavar="NAME",
        heading="Method and prices",
    )
    pricing: str = option(
        "static",
        "static, kleinrock, kleinrock-quoted, linear, quadratic, balanced, or your own as "
        "module:name; by resource type as in kleinrock,cpu=linear,bandwidth=static.",
        metavar="RULE",
    )
    batch: bool = option(
        False, "Decide requests with the same arrival jointly: most admitted, then least cost."
    )
    rent_limit: float | None = option(
        None, "Decline a request if its cost times its holding time is above this.", above=0
    )
    moves: int | None = option(
        None,
        "Admit a request that would be blocked by moving at most this many live slices.",
        least=0,
        most=1000,
        metavar="N",
    )
    share_backups: bool | None = option(
        None, "Let backups share capacity where no single failure needs them together."
    )
    overbook: float | None = option(
        None,
        "Sell more than the capacity at the slices' peaks, by their `activity`, while the chance "
        "that a resource is overloaded stays below this.",
        above=0,
        metavar="RISK",
    )
    load_blind: bool = option(
        False, "pl, first-fit: find candidates on the empty network, as `paths gen` does."
    )
    method_seed: int | None = option(
        None, "random: the seed of its choices. Default: 0.", least=0, most=2**63 - 1, metavar="N"
    )
    width: int | None = option(
        None,
        "beam: the partial placements that it keeps. Default: 8.",
        least=1,
        most=4096,
        metavar="N",
    )
    plain: bool = option(False, "NL: solve the formulation as it stands, without reductions.")
    solver: Literal["cbc", "highs", "gurobi"] = option("cbc", "The MILP solver.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.batch and (":" in self.method or self.method in ("beam", *BASELINES)):
            raise refuse("batch", "needs a method that decides jointly", "use exact, pl or nl")
        if self.overbook is not None and self.overbook >= 1:
            raise refuse(
                "overbook", f"cannot be {self.overbook:g}", "give a chance below 1, such as 0.001"
            )
        if self.batch and self.moves:
            raise refuse("batch", "conflicts with --moves", "give one of them")
        if self.batch and self.rent_limit:
            raise refuse("batch", "conflicts with --rent-limit", "give one of them")
