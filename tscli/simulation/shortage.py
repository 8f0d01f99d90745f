"""Which resources a rejection is due to: those that lack room on the embedding that lacks least."""

from contextlib import suppress

import numpy as np

from tscli.embed.beam import Beam
from tscli.model.deadline import Deadline, Undecided
from tscli.model.down import Down
from tscli.model.request import Embedding, Request
from tscli.model.state import Load, State, load_of
from tscli.model.types import Floats
from tscli.paths.branching import Brancher
from tscli.simulation.room import largest_uses

LACK = 1000.0
"""The price of a use that lacks room, where any other use costs 1."""

ROUNDS = 4
"""The most embeddings that are tried."""

BRANCHES = 300
"""The branches that a slice of chains gets, before the beam search takes over."""


def shortage(request: Request, state: State, down: Down = Down()) -> Load:  # noqa: B008 (frozen)
    """The resources that keep a request out of `state`, and how much more each would need.

    With those amounts added, the request fits. They are as few as a search of set effort finds,
    and then lack the least. An embedding that the empty network could hold goes before any other.
    The result is empty if the request fits as it is, or if no capacity would help.
    """
    network = state.network
    if down.has_end_of(request):
        return {}
    request = down.avoided(request, network)
    for limits in (State.empty(network), state.unlimited()):
        if (found := _least(request, state, down.closed(limits).residual)) is not None:
            return found
    return {}


def _least(request: Request, state: State, limits: Floats) -> Load | None:
    """The least shortage among the embeddings that keep within `limits`; None if there are none."""
    network = state.network
    need = largest_uses(request, network)
    need[need == 0] = 1.0
    lack = np.maximum(1 - state.room() / need, 0)
    price = np.where(lack > 0, LACK * (1 + np.minimum(lack, 1) / 4), 1.0) / need
    limits = limits.copy()
    tried: list[tuple[int, float, int, Load]] = []
    for _ in range(ROUNDS):
        if (embedding := _cheap(request, State(network, limits, price))) is None:
            break
        load = load_of(request, embedding, network)
        short = {r: load[r] - state.residual.item(r) for r in state.overloaded(load)}
        tried.append((len(short), sum(short[r] / load[r] for r in short), len(tried), short))
        # A resource with room for each use may lack it for several, which its price did not show.
        crowded = [r for r in short if not lack[r]]
        if not crowded:
            break
        limits[crowded] = state.residual[crowded]
    return min(tried)[-1] if tried else None


def _cheap(request: Request, state: State) -> Embedding | None:
    """The effort is counted in steps and not in seconds, so that a report can be reproduced."""
    if not request.functions:
        with suppress(Undecided):
            return Brancher(request, state).solve(Deadline(), greedy=True, branches=BRANCHES)
    with suppress(Undecided):
        return Beam.search(request, state, Deadline()).embedding
    return None
