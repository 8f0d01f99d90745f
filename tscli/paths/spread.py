"""Candidates that avoid each other's hosts and links, and agree on the hosts of shared VNFs."""

from collections.abc import Iterator

from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding, Request
from tscli.model.state import State
from tscli.model.types import total
from tscli.paths.branching import Brancher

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
        step = step or total(s.mean_weight(route) for s, route in pairs) / len(pairs) or 1.0
        for search, route in pairs:
            search.penalise(route, LINK_PENALTY * step, HOST_PENALTY * step)


def _next(brancher: Brancher, deadline: Deadline, greedy: bool) -> Embedding | None:
    try:
        return brancher.solve(deadline, greedy=greedy, branches=BRANCHES)
    except Undecided:
        deadline.left()
        return brancher.best
