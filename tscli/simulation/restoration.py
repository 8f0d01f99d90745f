"""The order in which slices that were hit are embedded again."""

from collections.abc import Callable, Iterable, Iterator

from tscli.embed.method import Decision
from tscli.model.events import Slice
from tscli.model.ledger import Ledger
from tscli.model.request import Request
from tscli.model.state import State, load_of

RETRIES = 8
"""How many other orders are tried when slices crowd each other out."""

HOPELESS = ("endpoint_down", "no_host", "no_trusted_route", "delay")
"""Reasons for a drop that no other order can lift."""

Decide = Callable[[Request, State], Decision]
Turn = tuple[Slice, Decision]


def turns(hit: Iterable[Slice], ledger: Ledger, decide: Decide) -> list[Turn]:
    """Each slice with its method's decision, in the best order found. `ledger` is not changed.

    The narrowest go first, and among equals those that stay longest. Then each slice that was
    crowded out is tried at the front, and an order that saves more slices replaces the last.
    """
    order = sorted(hit, key=lambda held: (held.bandwidth, -held.request.departure))
    best = list(_in_order(order, ledger, decide))
    tried: set[str] = set()
    retries = RETRIES
    while retries and (first := next(_crowded_out(best, tried), None)):
        tried.add(first.request.id)
        trial = _in_order([first, *(s for s, _ in best if s is not first)], ledger, decide)
        if (opening := next(trial))[1].embedding:
            best = max(best, [opening, *trial], key=_saved)
            retries -= 1
    return best


def _in_order(order: list[Slice], ledger: Ledger, decide: Decide) -> Iterator[Turn]:
    ledger = ledger.copy()
    for held in order:
        decision = decide(held.request, ledger.state)
        if decision.embedding:
            ledger.add(load_of(held.request, decision.embedding, ledger.network))
        yield held, decision


def _crowded_out(taken: list[Turn], tried: set[str]) -> Iterator[Slice]:
    """The untried slices that were rejected after another had been saved."""
    is_contested = False
    for held, decision in taken:
        is_contested = is_contested or decision.status == "accepted"
        may_fit = decision.status == "rejected" and decision.reason not in HOPELESS
        if is_contested and may_fit and held.request.id not in tried:
            yield held


def _saved(taken: list[Turn]) -> int:
    return sum(decision.status == "accepted" for _, decision in taken)
