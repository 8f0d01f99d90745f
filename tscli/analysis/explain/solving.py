"""Solve a case: for one embedding, or for two if its request is protected."""

from contextlib import suppress

from tscli.analysis.explain.case import Case
from tscli.embed.exact import Exact
from tscli.embed.method import Pair, Result
from tscli.embed.pairs import Pairing
from tscli.embed.policy import Policy
from tscli.model.deadline import Deadline, Undecided
from tscli.model.events import Slice
from tscli.model.parts import parts_of
from tscli.model.request import Embedding, Request
from tscli.model.state import State

PAIR_BRANCHES = 100
"""The effort for any pair, of which a search for changes asks hundreds of times."""

_EXACT = Exact(Policy())


def solve(case: Case, deadline: Deadline, *, cheapest: bool = False) -> Pair:
    """Any valid answer or the cheapest, if one is found. Raises Undecided if it starts late.

    The backup is empty unless the request is protected.
    """
    deadline.left()
    if case.down().has_end_of(case.request):
        return Pair((), (), True)
    with suppress(Undecided):
        if not case.request.protect:
            embedding, proven, _ = (_EXACT.solve if cheapest else _any)(*case.closed(), deadline)
            return Pair(embedding or (), (), proven)
        pair = _pair(case, deadline, cheapest)
        if case.reserves is None:
            return pair
        if pair.working:
            return pair._replace(proven=not cheapest)  # Another may use the reserves better.
        reserved = {resource: -amount for resource, amount in case.reserves.amounts().items()}
        if not reserved:
            return pair
        wider = _pair(case._replace(state=case.state.after(reserved)), deadline, cheapest)
        return _in_reserves(case, wider, deadline) if wider.working else wider
    return Pair((), (), False)


def _any(request: Request, state: State, deadline: Deadline) -> Result:
    return Result(_EXACT.fits(request, state, deadline), True)


def _pair(case: Case, deadline: Deadline, cheapest: bool) -> Pair:
    if cheapest:
        return _EXACT.pair(*case.closed(), deadline)
    return Pairing(*case.closed(), _any).first(deadline, PAIR_BRANCHES)


def _in_reserves(case: Case, wider: Pair, deadline: Deadline) -> Pair:
    """What a backup gets of the reserves depends on the working embedding. A few are tried."""
    (request, state), network = case.closed(), case.state.network
    parts = parts_of(network)
    alone: Embedding = _EXACT.fits(request, state, deadline) or ()
    if not alone:
        return Pair((), (), True)
    for working in dict.fromkeys((alone, wider.working, wider.backup)):
        held = Slice.of(request, working, network)
        if case.reserves is None or state.overloaded(held.load):
            continue
        free = {resource: -amount for resource, amount in case.reserves.free(held).items()}
        down = parts.down(parts.touched(request, working))
        room = down.closed(case.down().closed(state.after(held.load).after(free)))
        if backup := _EXACT.fits(down.avoided(request, network), room, deadline):
            return Pair(working, backup, True)
    return Pair((), (), False)
