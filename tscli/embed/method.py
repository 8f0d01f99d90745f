"""What every method is: a function from a request and a state to a decision."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol

from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding, Request
from tscli.model.state import State


class Decision(NamedTuple):
    status: Literal["accepted", "rejected", "undecided"]
    embedding: Embedding = ()
    optimal: bool = False
    reason: str | None = None
    fits_empty: bool | None = None
    handover: bool = False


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


def decide(method: Method, request: Request, state: State, time_limit: float) -> Decision:
    try:
        return method(request, state, Deadline(time_limit))
    except Undecided:
        return Decision("undecided")
