"""The settings of drawn traffic and of the admission loop."""

from dataclasses import dataclass
from typing import Literal

from tscli import limits
from tscli.options import Options, option, refuse, span

HORIZON = 200.0


@dataclass(frozen=True, kw_only=True)
class Traffic(Options):
    """How to draw requests from a workload."""

    seed: int = option(0, "Seed of the traffic.", least=0, most=2**63 - 1)
    count: int | None = option(None, "Stop after this many requests.", least=1)
    rate: float | None = option(
        None, "Arrivals per time slot. Default: the workload's.", least=1e-9, most=1e6
    )
    horizon: float | None = option(
        None, "Stop after this many time slots. Default: 200, unless --count.", above=0, most=1e15
    )
    holding: float | None = option(
        None, "Mean holding time. Default: the workload's, else 10.", above=0, most=1e12
    )
    arrivals: Literal["slotted", "continuous"] = option(
        "slotted", "Whole time slots, each with one slice type, or continuous time."
    )
    services: str = option(
        "1", "Services per slice, which then share VNFs: a number or a range.", metavar="LOW:HIGH"
    )
    placement: Literal["shared", "per-service"] = option(
        "shared", "One host per VNF for the whole slice, or one per occurrence."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        low, high = span("services", self.services)
        if not (1 <= low <= high <= limits.SERVICES and low.is_integer() and high.is_integer()):
            remedy = f"give whole numbers from 1 to {limits.SERVICES}"
            raise refuse("services", f"cannot be {self.services!r}", remedy)


@dataclass(frozen=True, kw_only=True)
class Admission(Options):
    """What the admission loop does with the requests in a stream."""

    independent: bool = option(False, "Decide each open request alone, and commit none.")
    redo: bool = option(False, "Drop the decisions that requests already have.")
    timings: bool = option(False, "Record the wall-clock time of each decision.")
