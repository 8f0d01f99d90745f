"""What every method is: a function from a request and a state to a decision."""

from typing import Literal, NamedTuple, Protocol

from tscli.model.deadline import Deadline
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
