"""The optimum by label-setting search and branching; NL takes over where that grows too large."""

from functools import cached_property
from typing import TYPE_CHECKING

from tscli.embed.method import Decision
from tscli.embed.reasons import infeasible
from tscli.embed.settings import Policy
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Request
from tscli.model.state import State
from tscli.paths.branching import Brancher

if TYPE_CHECKING:
    from tscli.embed.nl import NodeLink


class Exact:
    def __init__(self, policy: Policy) -> None:
        self._policy = policy

    @cached_property
    def _nl(self) -> "NodeLink":
        from tscli.embed.nl import NodeLink

        return NodeLink(self._policy)

    def __call__(self, request: Request, state: State, deadline: Deadline) -> Decision:
        try:
            embedding = Brancher(request, state).solve(deadline)
        except Undecided:
            return self._hand_over(request, state, deadline)._replace(handover=True)
        if embedding is None:
            return infeasible(request, state, self.fits, deadline)
        return Decision("accepted", embedding, optimal=True)

    def fits(self, request: Request, state: State, deadline: Deadline) -> bool:
        """Whether the request has any valid embedding."""
        try:
            return Brancher(request, state).solve(deadline, greedy=True) is not None
        except Undecided:
            deadline.left()
            return self._nl.fits(request, state, deadline)

    def _hand_over(self, request: Request, state: State, deadline: Deadline) -> Decision:
        deadline.left()
        try:
            embedding, optimal = self._nl.solve(request, state, deadline)
        except Undecided:
            return Decision("undecided")
        if embedding is None:
            return infeasible(request, state, self.fits, deadline)
        return Decision("accepted", embedding, optimal)
