"""What to bound, and when the search for a better bound stops."""

from dataclasses import dataclass

from tscli.artifacts.tables import measures
from tscli.options import Options, option, refuse


@dataclass(frozen=True, kw_only=True)
class Effort(Options):
    moves: bool = option(
        False,
        "Also bound policies that move slices, as it does unasked if the stream has moves, "
        "outages or trust changes.",
        heading="The bound",
    )
    share_backups: bool | None = option(
        None, "Also bound policies that share backups, as it does unasked if the stream's do."
    )
    overbook: float | None = option(
        None,
        "Also bound policies that overbook, as it does unasked if the stream is overbooked. "
        "The bound is the same for every risk.",
        above=0,
        metavar="RISK",
    )
    gap: float = option(
        0.0001, "Stop once more rounds could add at most this much blocking.", least=0
    )
    rounds: int = option(200, "Stop after pricing every request this many times.", least=1)
    time_limit: float | None = option(
        None,
        "Stop after this many seconds; the result then varies from run to run.",
        above=0,
        measure=measures.SECONDS,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.overbook is not None and self.overbook >= 1:
            raise refuse("overbook", f"cannot be {self.overbook:g}", "give a chance below 1")
