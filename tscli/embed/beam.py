"""The beam search as a method: a cheap embedding of any slice in a bounded number of steps."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from tscli.embed.method import Decision, Result
from tscli.embed.reasons import infeasible
from tscli.model.deadline import Deadline, Undecided, off_the_clock
from tscli.model.request import Embedding, Request
from tscli.model.state import State
from tscli.paths.branching import Brancher

if TYPE_CHECKING:
    from tscli.paths.graphs.placer import Placer

WIDTH, WIDER = 8, 4
"""The default width. If a beam finds nothing, one more is tried that is this many times as wide."""

STEPS = 40
"""The steps of branch and bound after the beam. They prove the smallest slices."""


class Beam:
    def __init__(self, width: int | None = None) -> None:
        self._width = width or WIDTH

    def __call__(self, request: Request, state: State, deadline: Deadline) -> Decision:
        embedding, proven, _ = search(request, state, deadline, width=self._width)
        if embedding is not None:
            return Decision("accepted", embedding, proven)
        if proven:
            return infeasible(request, state, partial(fits, steps=STEPS), deadline)
        deadline.left()
        return Decision("rejected", reason="not_found")


def search(
    request: Request,
    state: State,
    deadline: Deadline,
    rounds: Iterable[tuple[int, int]] = (),
    width: int = WIDTH,
) -> Result:
    """The beam's answer. Each further round has a beam's width and the steps of a proof."""
    if not request.functions:
        # Mostly each chain's own cheapest route fits beside the others, which is a proof.
        with suppress(Undecided):
            return Result(Brancher(request, state).solve(deadline, branches=1), True)
    placer = _placer(request, state, deadline)
    with suppress(Undecided):
        placer.beam(width)
        if placer.best is None:
            placer.beam(WIDER * width)
        placer.prove(STEPS)
        for wider, steps in rounds:
            placer.beam(wider)
            placer.prove(steps)
    return Result(placer.best, placer.is_proven)


def fits(request: Request, state: State, deadline: Deadline, steps: int) -> Embedding | None:
    """Any valid embedding, if there is one. Raises Undecided if the steps do not tell."""
    if not request.functions:
        with suppress(Undecided):
            return Brancher(request, state).solve(deadline, greedy=True, branches=steps)
    placer = _placer(request, state, deadline)
    for width in (1, WIDTH, WIDER * WIDTH):
        placer.beam(width)
        if placer.best is not None:
            return placer.best
    placer.prove(steps)
    if placer.best is None and not placer.is_proven:
        raise Undecided
    return placer.best


def _placer(request: Request, state: State, deadline: Deadline) -> "Placer":
    """Loaded on first use, since chains mostly do without it."""
    with off_the_clock():
        from tscli.paths.graphs.placer import Placer

    return Placer(request, state, deadline)
