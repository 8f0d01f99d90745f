"""What every method is: a function from a request and a state to a decision."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol, runtime_checkable

from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding, Request
from tscli.model.state import State, load_of


class Decision(NamedTuple):
    status: Literal["accepted", "rejected", "undecided"]
    embedding: Embedding = ()
    optimal: bool = False
    reason: str | None = None
    fits_empty: bool | None = None
    handover: bool = False
    backup: Embedding = ()
    symptom: str | None = None
    """Where the reason is `outage`, the one that holds on what is up. No record stores it."""


class Pair(NamedTuple):
    """An embedding and its backup, both empty if none were found, and whether that is proven."""

    working: Embedding
    backup: Embedding
    proven: bool
    handover: bool = False


class Result(NamedTuple):
    """The best embedding that was found, if any, and whether it is proven that none is better."""

    embedding: Embedding | None
    proven: bool
    handover: bool = False
    """Whether `exact` turned to a MILP."""


class Method(Protocol):
    def __call__(self, request: Request, state: State, deadline: Deadline) -> Decision:
        """Decide without changing the state. May raise Undecided."""
        ...


class Plan(NamedTuple):
    """An embedding or None for each of several requests, and whether that is proven best."""

    embeddings: list[Embedding | None]
    proven: bool


class BatchMethod(Method, Protocol):
    def together(self, requests: Sequence[Request], state: State, deadline: Deadline) -> Plan:
        """Embed as many as possible of requests that each fit alone. May raise Undecided."""
        ...


@runtime_checkable
class PairMethod(Method, Protocol):
    def pair(self, request: Request, state: State, deadline: Deadline) -> Pair:
        """The cheapest two embeddings that share no part and fit together. May raise Undecided."""
        ...


def decide(method: Method, request: Request, state: State, time_limit: float) -> Decision:
    try:
        return method(request, state, Deadline(time_limit))
    except Undecided:
        return Decision("undecided")


def cost_of(request: Request, embedding: Embedding | None, state: State) -> float:
    return math.inf if embedding is None else state.cost(load_of(request, embedding, state.network))


def cheaper(
    request: Request, old: Embedding | None, new: Embedding | None, state: State
) -> Embedding | None:
    return new if cost_of(request, new, state) <= cost_of(request, old, state) else old


def pair_of(request: Request, found: Sequence[Embedding], state: State, proven: bool) -> Pair:
    """Two embeddings, or none, as a pair. The cheaper is the working one."""
    working, backup = sorted(found, key=lambda each: cost_of(request, each, state)) or ((), ())
    return Pair(working, backup, proven)
