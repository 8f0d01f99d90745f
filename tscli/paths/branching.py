"""The cheapest embedding of whole slices, by the search that suits them.

Each service is first routed alone, and mostly those routes are the optimum. If they conflict, the
choice depends on the network. Branching on conflicts is cheap per branch, but drowns among many
hosts. The joint search is not troubled by hosts, but by the many ways between them.
"""

import math
from contextlib import suppress

from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding, Request
from tscli.model.state import State
from tscli.model.types import total
from tscli.paths.conflicts import Conflicts
from tscli.paths.joint.goal import Goal
from tscli.paths.joint.problem import Problem
from tscli.paths.joint.tree import Tree
from tscli.paths.search import Path
from tscli.paths.slices import Slices

JOINT_BRANCH = 25
"""Work is counted in branches on conflicts. One of the joint search counts for this many."""

MOST_CONFLICTS = 20_000
FEW_CONFLICTS = 200
"""Past these, some embedding is found first, so that a time limit leaves an answer."""


class Brancher:
    """Solves requests in one state. The weights of its `searches` may change between solves."""

    def __init__(self, request: Request, state: State, *others: Request) -> None:
        self.slices = Slices((request, *others), state)
        self.searches = self.slices.searches
        self.best: Embedding | None = None
        """After Undecided, the best that the solve had found."""

    def solve(
        self,
        deadline: Deadline,
        *,
        greedy: bool = False,
        branches: float = math.inf,
        below: float = math.inf,
    ) -> Embedding | None:
        """The cheapest routes for all services, or if `greedy` any; None if there are none.

        It need not look for those that cost `below` or more. Raises Undecided at the deadline,
        past `branches`, or where links keep the search from a proof.
        """
        self.best, alone = None, []
        try:
            for search in self.searches:
                if (routed := search.optimum(deadline)) is None:
                    return None
                alone.append(routed)
            if len(alone) == 1 and search.stands_alone(route := alone[0][1]):
                return (route,)
            conflicts, spent = Conflicts(self.slices, alone), min(self._patience(), branches)
            branches -= spent
            if spent > FEW_CONFLICTS and not greedy:
                with suppress(Undecided):
                    return conflicts.explore(deadline, FEW_CONFLICTS, below, greedy=False)
                with suppress(Undecided):
                    self.best = conflicts.explore(deadline, FEW_CONFLICTS, below, greedy=True)
            return conflicts.explore(deadline, spent, below, greedy=greedy)
        except Undecided:
            deadline.left()
        if not branches:
            raise Undecided
        return self._jointly(deadline, greedy, branches / JOINT_BRANCH, below)

    def _patience(self) -> int:
        """The branches that conflicts get. They are the better bet the more links a host has."""
        network = self.slices.state.network
        chains = (vnf for search in self.searches for vnf in search.service.chain)
        hosts = max((len(network.vnfs[vnf].hosts) for vnf in chains), default=len(network.nodes))
        return min(1 + (len(network.links) // hosts) ** 2 // 64, MOST_CONFLICTS)

    def _jointly(
        self, deadline: Deadline, greedy: bool, branches: float, below: float
    ) -> Embedding | None:
        if self.best:
            routes = zip(self.searches, self.best, strict=True)
            below = total(search.cost(route) for search, route in routes)
        problem = Problem(self.slices)
        goal = Goal(problem, any_will_do=greedy, below=below)
        try:
            Tree(problem, goal, deadline).explore(branches)
        finally:
            self.best = tuple(Path(0.0, tuple(arcs)).route() for arcs in goal.paths) or self.best
        return self.best
