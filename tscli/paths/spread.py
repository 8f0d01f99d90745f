"""Candidates that avoid each other's hosts and links, and agree on the hosts of shared VNFs."""

from collections.abc import Iterator
from typing import Any, cast

from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding, Request, Route
from tscli.model.state import State
from tscli.model.types import total
from tscli.paths.branching import Brancher
from tscli.paths.search import Search

LINK_PENALTY, HOST_PENALTY = 0.5, 2.0
"""What each use adds to a weight, in mean arc weights of the first embedding."""

PATIENCE = 3
"""Rounds in a row that may bring nothing new."""

BRANCHES = 500


def spread(request: Request, state: State, deadline: Deadline) -> Iterator[Embedding]:
    """Whole valid embeddings: the lightest, then the lightest once those so far are penalised."""
    brancher = Brancher(request, state)
    seen: set[Embedding] = set()
    step, idle = 0.0, 0
    while idle < PATIENCE:
        embedding = _next(brancher, deadline, greedy=bool(seen))
        if embedding is None:
            return
        idle = idle + 1 if embedding in seen else 0
        if not idle:
            seen.add(embedding)
            yield embedding
        pairs = list(zip(brancher.searches, embedding, strict=True))
        step = step or total(_mean_weight(*pair) for pair in pairs) / len(pairs) or 1.0
        for search, route in pairs:
            _penalise(search, route, step)


def _penalise(search: Search, route: Route, step: float) -> None:
    # A dozen items are quicker through a memoryview than through NumPy's indexing.
    links, hosts = (cast(Any, weights.data) for weights in (search.link_weight, search.host_weight))
    for link in set(sum(route.segments, ())):
        links[0, link] += LINK_PENALTY * step
    for host in set(route.hosts):
        for layer in range(len(route.hosts)):
            hosts[layer, host] += HOST_PENALTY * step


def _next(brancher: Brancher, deadline: Deadline, greedy: bool) -> Embedding | None:
    try:
        return brancher.solve(deadline, greedy=greedy, branches=BRANCHES)
    except Undecided:
        deadline.left()
        return brancher.best


def _mean_weight(search: Search, route: Route) -> float:
    weights = [search.link_weight.item(0, link) for link in route.links()]
    weights += [search.host_weight.item(layer, host) for layer, host in enumerate(route.hosts)]
    return total(weights) / max(len(weights), 1)
