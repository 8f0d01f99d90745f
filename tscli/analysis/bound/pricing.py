"""The cheapest embedding of a request at given multipliers."""

import math
from typing import NamedTuple

import numpy as np

from tscli.analysis.bound.timeline import Claim
from tscli.embed.method import cost_of
from tscli.model.deadline import Deadline, Undecided
from tscli.model.network import Network
from tscli.model.request import Embedding, Request
from tscli.model.state import State, load_of
from tscli.model.types import Floats, Ints
from tscli.paths.branching import Brancher
from tscli.paths.search import Search

BRANCHES = 300
"""Past this, one request's exact price is not worth the wait."""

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
    def __init__(self, network: Network) -> None:
        self._network = network
        self._room = State.empty(network).room()
        self._surcharge = SURCHARGE / max(len(self._room), 1)

    def quote(self, claim: Claim, rents: Floats, deadline: Deadline) -> Quote:
        """Price a request, where the whole of a resource costs `rents` over its lifetime."""
        state = State(self._network, self._network.capacity, (rents + self._surcharge) / self._room)
        request, state = claim.request, claim.down.closed(state) if claim.down.resources else state
        if claim.down.has_end_of(request):
            return Quote(math.inf, None)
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

    def _column(self, request: Request, embedding: Embedding) -> Column:
        load = load_of(request, embedding, self._network)
        resources = np.array(sorted(load), dtype=np.int64)
        amounts = np.array([load[resource] for resource in resources.tolist()])
        return Column(resources, amounts / self._room[resources])


def _alone(search: Search, deadline: Deadline) -> float:
    """At most what a service costs: without its siblings, or else without delay and trust too."""
    try:
        path = search.cheapest(deadline)
        weight = math.inf if path is None else path.weight
    except Undecided:
        weight = search.bound().item(0, search.service.source)
    return weight * search.service.bandwidth
