"""The cheapest embedding of a request at given multipliers."""

import math
from typing import NamedTuple

import numpy as np

from tscli.analysis.bound.timeline import Claim
from tscli.embed.method import Result, cost_of
from tscli.embed.pairs import Pairing
from tscli.model.deadline import Deadline, Undecided
from tscli.model.network import Network
from tscli.model.request import Embedding, Request
from tscli.model.state import State, total_load
from tscli.model.types import Floats, Ints
from tscli.paths.branching import Brancher
from tscli.paths.search import Search

BRANCHES, PAIR_BRANCHES = 300, 100
"""Past these, one request's exact price is not worth the wait."""

SURCHARGE = 1e-6
"""The price of the whole network, added so that ties go to short routes over wide links."""


class Column(NamedTuple):
    """An embedding, as the share that it takes of each of some resources."""

    resources: Ints
    shares: Floats


class Quote(NamedTuple):
    """No embedding of the request costs less than `least`, which is infinite if it has none."""

    least: float
    column: Column | None


class Pricer:
    def __init__(self, network: Network, share_backups: bool = False) -> None:
        self._network, self._share_backups = network, share_backups
        self._has_pair: dict[str, bool | None] = {}
        self._room = State.empty(network).room()
        self._surcharge = SURCHARGE / max(len(self._room), 1)

    def quote(self, claim: Claim, rents: Floats, deadline: Deadline) -> Quote:
        """Price a request, where the whole of a resource costs `rents` over its lifetime."""
        state = State(self._network, self._network.capacity, (rents + self._surcharge) / self._room)
        request, state = claim.request, claim.down.closed(state) if claim.down.resources else state
        if claim.down.has_end_of(request):
            return Quote(math.inf, None)
        if not request.protect:
            return self._single(request, state, deadline)
        if not self._share_backups:
            return self._pair(request, state, deadline)
        # A shared backup may cost nothing, but it has to exist.
        if request.id not in self._has_pair:
            pairing = Pairing(request, claim.down.closed(state.unlimited()), _solve)
            self._has_pair[request.id] = pairing.exists(deadline, PAIR_BRANCHES)
        if self._has_pair[request.id] is False:
            return Quote(math.inf, None)
        return self._single(request, state, deadline)

    def _pair(self, request: Request, state: State, deadline: Deadline) -> Quote:
        working, backup, proven, _ = Pairing(request, state, _solve).cheapest(
            deadline, PAIR_BRANCHES
        )
        column = self._column(request, working, backup) if working else None
        if not proven:
            return Quote(2 * self._single(request, state, deadline).least, column)
        if not working:
            return Quote(math.inf, None)
        least = cost_of(request, working, state) + cost_of(request, backup, state)
        return Quote(max(least - SURCHARGE, 0.0), column)

    def _single(self, request: Request, state: State, deadline: Deadline) -> Quote:
        brancher = Brancher(request, state)
        try:
            embedding = brancher.solve(deadline, branches=BRANCHES)
        except Undecided:
            least = sum(_alone(search, deadline) for search in brancher.searches)
            embedding = brancher.best
        else:
            if embedding is None:
                return Quote(math.inf, None)
            least = cost_of(request, embedding, state)
        # No embedding takes more than the whole network, so none paid more than the surcharge.
        least = max(least - SURCHARGE, 0.0)
        return Quote(least, None if embedding is None else self._column(request, embedding))

    def _column(self, request: Request, *embeddings: Embedding) -> Column:
        load = total_load([(request, embedding) for embedding in embeddings], self._network)
        resources = np.array(sorted(load), dtype=np.int64)
        amounts = np.array([load[resource] for resource in resources.tolist()])
        return Column(resources, amounts / self._room[resources])


def _solve(request: Request, state: State, deadline: Deadline) -> Result:
    return Result(Brancher(request, state).solve(deadline, branches=BRANCHES), True)


def _alone(search: Search, deadline: Deadline) -> float:
    """At most what a service costs: without its siblings, or else without delay and trust too."""
    try:
        path = search.cheapest(deadline)
        weight = math.inf if path is None else path.weight
    except Undecided:
        weight = search.bound().item(0, search.service.source)
    return weight * search.service.bandwidth
