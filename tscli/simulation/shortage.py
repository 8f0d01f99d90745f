"""Which resources a rejection is due to: those that lack room on the embedding that lacks least."""

from collections import Counter
from contextlib import suppress

import numpy as np

from tscli.embed import beam
from tscli.embed.method import Result
from tscli.embed.pairs import Pairing
from tscli.model.deadline import Deadline, Undecided
from tscli.model.down import Down
from tscli.model.events import Slice
from tscli.model.parts import parts_of
from tscli.model.request import Embedding, Request
from tscli.model.reserves import Reserves
from tscli.model.state import Load, State
from tscli.model.types import Floats
from tscli.paths.branching import Brancher
from tscli.simulation.room import largest_uses

LACK = 1000.0
"""The price of a use that lacks room, where any other use costs 1."""

ROUNDS = 4
"""The most embeddings that are tried."""

BRANCHES = 300
"""The branches that a slice of chains gets, before the beam search takes over."""

PAIR_BRANCHES = 20
"""The branches that a pair gets, where the best embedding leaves no place for a backup."""


def shortage(
    request: Request,
    state: State,
    down: Down = Down(),  # noqa: B008 (frozen)
    reserves: Reserves | None = None,
) -> Load:
    """The resources that keep a request out of `state`, and how much more each would need.

    With those amounts added, the request fits. They are as few as a search of set effort finds,
    and then lack the least. An embedding that the empty network could hold goes before any other.
    The result is empty if the request fits as it is, or if no capacity would help.
    A protected request needs room for its backup too, less what shared `reserves` give it.
    """
    network = state.network
    if down.has_end_of(request):
        return {}
    request = down.avoided(request, network)
    for limits in (State.empty(network), state.unlimited()):
        if (found := _least(request, state, down.closed(limits).residual, reserves)) is not None:
            return found
    return {}


def _least(
    request: Request, state: State, limits: Floats, reserves: Reserves | None
) -> Load | None:
    """The least shortage among the embeddings that keep within `limits`; None if there are none."""
    network = state.network
    need = largest_uses(request, network)
    need[need == 0] = 1.0
    price, has_room = _prices(need, state), state.room() >= need
    limits = limits.copy()
    tried: list[tuple[int, float, int, Load]] = []
    for _ in range(ROUNDS):
        priced = State(network, limits, price)
        if (embedding := _cheap(request, priced)) is None:
            break
        held = Slice.of(request, embedding, network)
        load = _with_backup(held, state, priced, need, reserves) if request.protect else held.load
        if load is None:
            break
        short = {r: load[r] - state.residual.item(r) for r in state.overloaded(load)}
        tried.append((len(short), sum(short[r] / load[r] for r in short), len(tried), short))
        # A resource with room for each use may lack it for several, which its price did not show.
        crowded = [r for r in short if has_room[r]]
        if not crowded:
            break
        limits[crowded] = state.residual[crowded]
    return min(tried)[-1] if tried else None


def _prices(need: Floats, state: State) -> Floats:
    lack = np.maximum(1 - state.room() / need, 0)
    return np.where(lack > 0, LACK * (1 + np.minimum(lack, 1) / 4), 1.0) / need


def _with_backup(
    held: Slice, state: State, priced: State, need: Floats, reserves: Reserves | None
) -> Load | None:
    """All that a slice would take: with the backup that lacks least, or else as another pair."""
    request, network, parts = held.request, state.network, parts_of(state.network)
    free = {r: -amount for r, amount in reserves.free(held).items()} if reserves else {}
    left = priced.after(held.load).after(free)
    left = left._replace(price=_prices(need, state.after(held.load).after(free)))
    down = parts.down(parts.touched(request, held.embedding))
    working, backup = held.embedding, _cheap(down.avoided(request, network), down.closed(left))
    if not backup:
        pairing = Pairing(request, priced, lambda r, s, _: Result(_cheap(r, s), True))
        working, backup, *_ = pairing.cheapest(Deadline(), PAIR_BRANCHES)
    held = Slice.of(request, working, network, backup) if backup else held
    if held.backup is None:
        return None
    load = Counter(held.load)
    load.update(reserves.added(held) if reserves else held.backup.load)
    return {resource: amount for resource, amount in load.items() if amount > 0}


def _cheap(request: Request, state: State) -> Embedding | None:
    """The effort is counted in steps and not in seconds, so that a report can be reproduced."""
    if not request.functions:
        with suppress(Undecided):
            return Brancher(request, state).solve(Deadline(), greedy=True, branches=BRANCHES)
    with suppress(Undecided):
        return beam.search(request, state, Deadline()).embedding
    return None
