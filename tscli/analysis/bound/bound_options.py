"""What to bound, and when the search for a better bound stops."""

from dataclasses import dataclass

from tscli.options import Options, option


@dataclass(frozen=True, kw_only=True)
class Effort(Options):
    moves: bool = option(
        False,
        "Also bound policies that move slices, as it does unasked if the stream has moves, "
        "outages or trust changes.",
        heading="The bound",
    )
    gap: float = option(
        0.0001, "Stop once more rounds could add at most this much blocking.", least=0
    )
    rounds: int = option(200, "Stop after pricing every request this many times.", least=1)
    time_limit: float | None = option(
        None, "Stop after this many seconds; the result then varies from run to run.", above=0
    )
