"""Candidate generation: at most K valid routes for each service of a request."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from tscli.faults import notice
from tscli.model.deadline import Deadline, Undecided
from tscli.model.network import Network
from tscli.model.request import Request, Route
from tscli.model.rules import require_chains
from tscli.model.state import State
from tscli.model.types import Floats, Record
from tscli.paths.candidate_options import Candidates
from tscli.paths.search import searches_for
from tscli.paths.segments import Segments
from tscli.paths.shortest import shortest
from tscli.paths.spread import spread


class Generator:
    """Generates candidates on one network."""

    def __init__(self, network: Network, settings: Candidates) -> None:
        self._settings = settings
        self._network = network
        self._ranked = Segments().ranked if settings.strategy == "segments" else shortest

    def __call__(
        self, request: Request, residual: Floats, deadline: Deadline, price: "Floats | None" = None
    ) -> tuple[list[list[Route]], bool]:
        """Each service's candidates among the links and hosts that have room for it.

        Also says whether generation ran its course, or was cut short by a limit. With no
        `price`, the static costs are the prices.
        """
        require_chains(request, "candidate paths")
        state = State(self._network, residual, self._network.cost if price is None else price)
        state = weighted(state, self._settings.weight)
        found: list[dict[Route, None]] = [{} for _ in request.services]
        finished = False
        with suppress(Undecided):
            self._fill(found, request, state, deadline)
            finished = True
        return [list(routes) for routes in found], finished

    def _fill(
        self, found: list[dict[Route, None]], request: Request, state: State, deadline: Deadline
    ) -> None:
        k = self._settings.k
        if self._settings.strategy == "spread":
            for embedding in spread(request, state, deadline):
                for routes, route in zip(found, embedding, strict=True):
                    routes[route] = None
                if max(map(len, found)) == k:
                    break
            if min(map(len, found)) == k:
                return
        # After `spread` this tops up, so that a large enough K covers every path.
        for routes, search in zip(found, searches_for(request, state), strict=True):
            paths = self._ranked(search, request.shared, deadline)
            while len(routes) < k and (path := next(paths, None)) is not None:
                routes[path.route()] = None


def weighted(state: State, weight: str) -> State:
    """The state in which the cheapest path is the shortest by `weight`."""
    network = state.network
    if weight == "price":
        return state
    if weight == "cost":
        return state._replace(price=network.cost)
    weights = np.zeros(len(network.cost))
    weights[: len(network.links)] = network.link_delay if weight == "delay" else 1.0
    return state._replace(price=weights)


def add_candidates(
    network: Network, events: Iterable[Record], settings: Candidates
) -> Iterator[Record]:
    """Give each request's services candidates on the empty network, in place of any they had."""
    generate = Generator(network, settings)
    for record in events:
        if record["type"] == "request":
            request = Request.of(record, network)
            found, finished = generate(request, network.capacity, Deadline(settings.time_limit))
            if not finished:
                notice(f"request {request.id!r}: a limit cut the search for candidates short")
            services = [
                {**service, "candidates": [route.record(network) for route in routes]}
                for service, routes in zip(record["services"], found, strict=True)
            ]
            record = {**record, "services": services}
        yield record
