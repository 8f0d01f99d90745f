"""The settings of trust advice."""

from dataclasses import dataclass
from typing import Literal

from tscli import limits
from tscli.options import Options, option, refuse

RUNS_PER_SEED = 100


@dataclass(frozen=True, kw_only=True)
class Inquiry(Options):
    """Which changes to consider, and how many simulations to spend on them."""

    trust: str | None = option(
        None,
        "Only this trust relation. Default: each that the traffic uses.",
        metavar="ID",
        heading="Changes",
    )
    operator: str | None = option(
        None, "Only this operator's pairs, and its joining or leaving a coalition.", metavar="ID"
    )
    pairs: Literal["all", "missing", "existing"] = option(
        "all", "Try adding the trust that is missing, ending the trust that exists, or both."
    )
    changes: Literal["all", "pairs", "coalitions"] = option(
        "all", "Try single pairs, one operator joining or leaving a coalition, or both."
    )
    seeds: int = option(
        5,
        "Runs of drawn traffic in each change's first trial, from --seed on.",
        least=1,
        most=1000,
        heading="Effort",
    )
    budget: int | None = option(
        None,
        f"Simulations to spend in all. Default: {RUNS_PER_SEED} times --seeds.",
        least=50,
        most=limits.ADVICE_RUNS,
        metavar="RUNS",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.runs < (least := 5 * self.seeds):
            cause = f"{self.budget} is too small for {self.seeds} seeds"
            raise refuse("budget", cause, f"give at least {least}, or lower --seeds")

    @property
    def runs(self) -> int:
        return self.budget or min(RUNS_PER_SEED * self.seeds, limits.ADVICE_RUNS)
