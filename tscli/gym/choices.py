"""What a learner chooses from. The environment and the agent both ask here, and so agree."""

import operator
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from tscli.embed.exact import Exact
from tscli.embed.policy import Policy
from tscli.faults import Exit, Fault
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding, Request
from tscli.model.rules import require_chains
from tscli.model.state import Load, State, load_of
from tscli.model.types import Flags
from tscli.paths.spread import spread


class Choice(NamedTuple):
    """A request, the state that it meets, and the embeddings on offer, the cheapest first."""

    request: Request
    state: State
    embeddings: tuple[Embedding, ...] = ()
    loads: tuple[Load, ...] = ()
    """What each embedding takes."""


class Chooser:
    """Actions 0 to k - 1 are embeddings, and action k rejects."""

    def __init__(self, policy: Policy) -> None:
        self._k, self._time_limit = policy.k, policy.time_limit
        self._exact = Exact(policy)

    def offer(self, request: Request, state: State, *, cut_off: bool = False) -> Choice:
        """A request that is `cut_off`, by an outage at one of its ends, is offered nothing."""
        require_chains(request, "a learner")
        if cut_off:
            return Choice(request, state)
        found = islice(self._embeddings(request, state), self._k)
        pairs = [(embedding, load_of(request, embedding, state.network)) for embedding in found]
        pairs[1:] = sorted(pairs[1:], key=lambda pair: state.cost(pair[1]))
        return Choice(request, state, *zip(*pairs, strict=True))

    def _embeddings(self, request: Request, state: State) -> Iterator[Embedding]:
        """That of `exact`, then others that avoid each other's hosts and links."""
        deadline = Deadline(self._time_limit)
        with suppress(Undecided):
            if best := self._exact.solve(request, state, deadline).embedding:
                yield best
                yield from (other for other in spread(request, state, deadline) if other != best)

    def mask(self, choice: Choice | None) -> Flags:
        """Which actions are allowed. Rejecting always is."""
        allowed = np.zeros(self._k + 1, np.bool_)
        allowed[: len(choice.embeddings) if choice else 0] = allowed[-1] = True
        return allowed

    def chosen(self, choice: Choice | None, action: Any) -> Embedding | None:
        """The embedding that an action stands for; None if it rejects or is masked."""
        try:
            number = operator.index(action)
        except TypeError:
            number = -1
        if not 0 <= number <= self._k:
            remedy = f"give a whole number from 0 to {self._k}"
            raise Fault(f"{action!r} is not an action", remedy, Exit.FAILED)
        return choice.embeddings[number] if choice and number < len(choice.embeddings) else None
