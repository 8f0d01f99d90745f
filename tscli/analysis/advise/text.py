"""Trust advice in words and tables: the decision first, and then what it rests on."""

import math
import textwrap
from collections.abc import Iterator

from tscli.artifacts.display import Table, cell, render_table
from tscli.faults import one_line
from tscli.model.types import Record

SHOWN = 10
"""The most rows of a list that can be long."""

_PHRASES = {
    "add": "{0} and {1} trust each other",
    "remove": "{0} and {1} end their trust",
    "join": "{0} joins {coalition}",
    "leave": "{0} leaves {coalition}",
}
_VERDICTS = {
    "all_gain": "Every party gains.",
    "side_payments": "The parties' surplus is {}. With these side payments every party gains.",
    "unclear": "The parties' surplus is {}, so even side payments may not make all gain.",
    "no_surplus": "The parties' surplus is {}, so no side payments make all gain.",
}


def text(advice: Record) -> str:
    parts = [_prose(*_decision(advice)), *_best(advice), *_exits(advice), *_existing(advice)]
    return "\n".join([*parts, _prose(*_method(advice))])


def _prose(*sentences: str) -> str:
    words = " ".join(sentences)
    return textwrap.fill(words, 100, break_long_words=False, break_on_hyphens=False) + "\n"


def _phrase(change: Record) -> str:
    coalition = "{" + ", ".join(change["coalition"]) + "}"
    words = _PHRASES[change["kind"]].format(*change["operators"], coalition=coalition)
    return one_line(f"{words} in {change['trust']}")


def _rounded_up(share: float) -> str:
    """A limit, which rounding must not make tighter."""
    return f"{math.ceil(round(share * 1e4, 6)) / 1e4:.4f}"


def _decision(advice: Record) -> Iterator[str]:
    best, ceiling = advice["best"], advice["ceiling"]
    yield f"Blocking is {cell((advice['confirmation'] or advice)['blocking'])}."
    if best and best[0]["confirmed"]:
        yield f"The best change shown moves it by {cell(best[0]['blocking'])}: {_phrase(best[0])}."
    else:
        yield "No change is shown to lower it."
        if best and advice["seeds"]:
            yield f"None of the leaders is worth more than {_rounded_up(advice['worth_at_most'])}."
    if ceiling:
        yield f"All the additions screened, made at once, move it by {cell(ceiling)}."


def _best(advice: Record) -> Iterator[str]:
    numbered = list(enumerate(advice["best"], 1))
    if numbered:
        rows = [[n, c["blocking"], c["confirmed"], c["admitted"], _phrase(c)] for n, c in numbered]
        columns = ["", "blocking", "lower", "admitted", "change"]
        yield render_table(Table("Leading changes", columns, rows))
    for number, change in numbered:
        income, payments = change["revenue"], change["payments"]
        title = f"Change {number}. " + _VERDICTS[change["verdict"]].format(cell(change["surplus"]))
        if payments:
            rows = [[n, income[n], paid, income[n].mean + paid] for n, paid in payments.items()]
            yield render_table(Table(title, ["party", "income", "receives", "then gains"], rows))
        elif change["confirmed"]:
            rows = [[name, income[name]] for name in change["parties"]]
            yield render_table(Table(title, ["party", "income"], rows))
        else:
            yield f"{title}\n"


def _exits(advice: Record) -> Iterator[str]:
    if not (tried := len(advice["existing"]) + len(advice["leaving"])):
        return
    exits = advice["exits"]
    gains = sum(change["confirmed"] for change in exits)
    title = f"Agreements that a member gains by leaving: {gains or 'none'} shown, of {tried} tried"
    rows = [
        [c["member"], c["revenue"][c["member"]], c["confirmed"], c["blocking"], _phrase(c)]
        for c in exits[: max(SHOWN, gains if advice["seeds"] else 0)]
    ]
    columns = ["member", "its income", "gains", "blocking", "change"]
    yield render_table(Table(title, columns, rows)) if rows else f"{title}\n"


def _existing(advice: Record) -> Iterator[str]:
    rows = [
        [pair["blocking"], pair["endpoints"].mean, _phrase(pair)]
        for pair in advice["existing"][:SHOWN]
        if pair["blocking"].mean > 0
    ]
    caveat = " (first trial only, not confirmed)" if advice["seeds"] else ""
    if rows:
        title = f"The pairs tried whose loss costs most{caveat}"
        yield render_table(Table(title, ["blocking", "endpoints", "change"], rows))


def _method(advice: Record) -> Iterator[str]:
    yield (
        f"Screened {advice['screened']:,} changes and simulated {advice['tried']:,}, "
        f"in {advice['runs']:,} runs of a budget of {advice['budget']:,}."
    )
    if not advice["seeds"]:
        yield f"One run gives no intervals: this holds for these {advice['requests']:,} requests."
    elif fresh := advice["confirmation"]:
        yield (
            f"The leaders' figures are changes per run on {len(fresh['seeds'])} fresh seeds, "
            f"with {fresh['confidence']:.1%} intervals, so that the verdicts hold together at 95%."
        )
    if advice["seeds"] and advice["ceiling"]:
        yield "Drawn endpoints already trust each other, so new trust brings no new demand."
    yield "--format json lists every change simulated, and every operator's income as `revenue`."
