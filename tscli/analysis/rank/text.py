"""A ranking of losses as a table."""

from tscli.artifacts.display import Table, render_table
from tscli.model.types import Record

SHOWN = 20

_COLUMNS = ("kind", "name", "hit", "restored", "lost", "endpoint_down", "lost_bandwidth")


def text(ranking: Record, top: int | None = None) -> str:
    losses = ranking["losses"][: top or SHOWN]
    time = repr(ranking["time"]).removesuffix(".0")
    title = f"Single losses at time {time}, with {ranking['live']:,} live slices"
    tally = f"{ranking['hitting']:,} of the {ranking['tried']:,} possible losses hit a slice."
    if not losses:
        return f"{title}\n{tally}\n"
    heading = ["loss", "of", "hit", "restored", "lost", "at an end", "lost bandwidth"]
    table = Table(title, heading, [[loss[column] for column in _COLUMNS] for loss in losses], 2)
    notes = [
        tally + (" --top lists more." if len(losses) < ranking["hitting"] else ""),
        f"Slices are restored by {ranking['method']} at {ranking['pricing']} prices. "
        "Those lost at an end had their source or target taken down.",
    ]
    return "\n".join([render_table(table), *notes]) + "\n"
