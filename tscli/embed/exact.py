"""The optimum by label-setting search and branching; NL takes over where that grows too large."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from tscli.embed.method import Decision, Plan
from tscli.embed.policy import Policy
from tscli.embed.reasons import infeasible
from tscli.embed.subsets import most_that_fit
from tscli.model.deadline import Deadline, Undecided, off_the_clock
from tscli.model.request import Embedding, Request
from tscli.model.state import State
from tscli.paths.branching import Brancher

if TYPE_CHECKING:
    from tscli.embed.nl import NodeLink


class Exact:
    def __init__(self, policy: Policy) -> None:
        self._policy = policy

    @cached_property
    def _nl(self) -> "NodeLink":
        with off_the_clock():
            from tscli.embed.nl import NodeLink

        return NodeLink(self._policy)

    def __call__(self, request: Request, state: State, deadline: Deadline) -> Decision:
        embedding, optimal, handover = self.solve(request, state, deadline)
        if embedding is not None:
            return Decision("accepted", embedding, optimal, handover=handover)
        if not optimal:
            return Decision("undecided", handover=handover)
        return infeasible(request, state, self.fits, deadline)._replace(handover=handover)

    def solve(
        self, request: Request, state: State, deadline: Deadline
    ) -> tuple[Embedding | None, bool, bool]:
        """The best embedding or None, whether that is proven, and whether NL took over."""
        brancher = Brancher(request, state)
        try:
            return brancher.solve(deadline), True, False
        except Undecided:
            if deadline.passed():
                return brancher.best, False, False
        try:
            return *self._nl.solve(request, state, deadline, brancher.best), True
        except Undecided:
            return None, False, True

    def fits(self, request: Request, state: State, deadline: Deadline) -> Embedding | None:
        """Any valid embedding, if there is one."""
        try:
            return Brancher(request, state).solve(deadline, greedy=True)
        except Undecided:
            deadline.left()
            return self._nl.fits(request, state, deadline)

    def together(self, requests: Sequence[Request], state: State, deadline: Deadline) -> Plan:
        return most_that_fit(requests, state, deadline)
