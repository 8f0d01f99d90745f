"""Trust advice as tables, with what their intervals do and do not show."""

from collections.abc import Iterator
from typing import Any

from tscli.analysis.advise.ranking import excludes_zero
from tscli.artifacts.display import Table, cell, render_table
from tscli.model.types import Record

SHOWN = 10
"""Pairs listed in each table."""

_TITLES = {
    "missing": "Missing pairs: the change if A and B trusted each other",
    "existing": "Existing pairs: the change if A and B lost their trust",
}
_COLUMNS = ["trust", "A", "B", "blocking", "endpoints", "A's revenue", "B's revenue", "others'"]


def text(advice: Record) -> str:
    parts = ["\n".join(_preamble(advice)) + "\n"]
    for side, title in _TITLES.items():
        if pairs := advice[side]:
            table = Table(title, _COLUMNS, [_row(pair) for pair in pairs[:SHOWN]])
            parts.append(render_table(table) + "".join(f"{line}\n" for line in _verdict(pairs)))
    return "\n".join(parts)


def _preamble(advice: Record) -> Iterator[str]:
    seeds, requests = len(advice["seeds"]), advice["requests"]
    source = f"drawn with {seeds} seed{'s' * (seeds > 1)}" if seeds else "of the stream"
    yield f"Blocking is {cell(advice['blocking'])} over {requests} requests {source}."
    if seeds > 1:
        yield "Changes are means per run, with paired 95% intervals."
    else:
        yield "One run gives no intervals: the ranking holds for these requests only."
    yield "`endpoints` is the change in the share of requests whose own ends lack trust."
    if seeds and advice["missing"]:
        yield "Drawn endpoints already trust each other, so a new pair brings no new demand."


def _row(pair: Record) -> list[Any]:
    names, revenue = pair["operators"], pair["revenue"]
    others = sum((change.mean for name, change in revenue.items() if name not in names), 0.0)
    figures = [pair["blocking"], pair["endpoints"].mean, *map(revenue.get, names), others]
    return [pair["trust"], *names, *figures]


def _verdict(pairs: list[Record]) -> Iterator[str]:
    if len(pairs) > SHOWN:
        yield f"--format json lists all {len(pairs)} pairs, and every operator's revenue."
    if pairs[0]["blocking"].n == 1:
        return
    clear = sum(excludes_zero(pair["blocking"]) for pair in pairs)
    yield (
        f"The interval of blocking excludes zero for {clear} of {len(pairs)}; "
        "chance alone does that for up to 1 in 20."
    )
    if rivals := sum(not pair["behind_first"] for pair in pairs[1:]):
        yield f"The intervals do not separate the first from {rivals} of the rest; add --seeds."
    elif len(pairs) > 1:
        yield "The intervals separate the first from all the rest."
