"""The order in which slices that were hit are embedded again."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from itertools import chain

from tscli.embed.method import Decision
from tscli.model.events import Slice
from tscli.model.ledger import Entry, Ledger
from tscli.model.request import Request
from tscli.model.state import State
from tscli.simulation.blame import BEYOND_ROOM

RETRIES = 8
"""How many other orders are tried when slices crowd each other out."""

HOPELESS = ("endpoint_down", *BEYOND_ROOM)
"""Reasons for a drop that no other order can lift."""

Decide = Callable[[Request, State], Decision]
Turn = tuple[Slice, Decision]


def turns(
    hit: Iterable[Slice], ledger: Ledger, decide: Decide, glance: Decide | None = None
) -> list[Turn]:
    """Each slice with its method's decision, in the best order found. `ledger` is left as it was.

    The narrowest go first, and among equals those that stay longest. Then each slice that was
    crowded out is tried at the front, and an order that saves more slices replaces the last.

    `glance` finds the same embeddings as `decide`, but no reasons. Only a method that keeps nothing
    from one call to the next can have one, since calls that cannot matter are then left out.
    """
    order = sorted(hit, key=lambda held: (held.bandwidth, -held.request.departure))
    best = list(_in_order(order, ledger, decide))
    tried: set[str] = set()
    retries, crowded_out = RETRIES, _crowded_out(best, tried)
    while retries and (first := next(crowded_out, None)):
        tried.add(first.request.id)
        if glance:
            trial = _glanced(first, best, ledger, decide, glance)
        else:
            trial = _retried(first, best, ledger, decide)
        if trial is not None:
            retries -= 1
            if _saved(trial) > _saved(best):
                best, crowded_out = trial, _crowded_out(trial, tried)
    return best


def _retried(
    first: Slice, best: list[Turn], ledger: Ledger, decide: Decide, patience: float = math.inf
) -> list[Turn] | None:
    """The turns with `first` at the front, until `patience` have failed. None if `first` fails."""
    order = chain([first], (held for held, _ in best if held is not first))
    taken: list[Turn] = []
    with closing(_in_order(order, ledger, decide)) as trial:
        for turn in trial:
            if not taken and not turn[1].embedding:
                return None
            taken.append(turn)
            if not (patience := patience - (turn[1].status != "accepted")):
                break
    return taken


def _glanced(
    first: Slice, best: list[Turn], ledger: Ledger, decide: Decide, glance: Decide
) -> list[Turn] | None:
    """As `_retried`, but it stops once it cannot beat `best`, and seeks reasons only if it does."""
    hopeless = {held.request.id: d for held, d in best if d.reason in HOPELESS}

    def briefly(request: Request, state: State) -> Decision:
        return hopeless.get(request.id) or glance(request, state)

    trial = _retried(first, best, ledger, briefly, patience=len(best) - _saved(best))
    if trial is None or _saved(trial) <= _saved(best):
        return trial
    known = hopeless | {held.request.id: d for held, d in trial if d.embedding}

    def fully(request: Request, state: State) -> Decision:
        return known.get(request.id) or decide(request, state)

    return list(_in_order((held for held, _ in trial), ledger, fully))


def _in_order(
    order: Iterable[Slice], ledger: Ledger, decide: Decide
) -> Generator[Turn, None, None]:
    """The ledger holds the slices that were saved until the generator ends or is closed."""
    before: list[Entry] = []
    try:
        for held in order:
            decision = decide(held.request, ledger.state_for(held.request))
            if decision.embedding:
                saved = Slice.of(held.request, decision.embedding, ledger.network)
                before += ledger.entries(saved.load)
                ledger.hold(saved)
            yield held, decision
    finally:
        ledger.put_back(before)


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
