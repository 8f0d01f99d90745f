"""The optimum by label-setting search and branching; a MILP takes over where that is slow.

For chains, `Brancher` goes first. `Packing` then takes many services on nearly full hosts, and NL
takes what is left, starting from the best embedding so far. For graphs, ever wider beams take turns
with branch and bound, and NL again comes last.

Turns end by the clock. So the machine's speed can decide which search finishes, and with that the
choice among equally cheap embeddings. `Packing` is not shown what the searches have found, so the
answers that it proves are always the same.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

from tscli.embed import beam
from tscli.embed.method import Decision, Pair, Plan, Result, cheaper, cost_of
from tscli.embed.pairs import Pairing
from tscli.embed.policy import Policy
from tscli.embed.reasons import infeasible
from tscli.embed.subsets import Subsets
from tscli.model.deadline import Deadline, Undecided, off_the_clock
from tscli.model.request import Embedding, Request
from tscli.model.state import State
from tscli.paths.branching import Brancher

if TYPE_CHECKING:
    from tscli.embed.nl import NodeLink

HEAD_START = 0.5
"""The most seconds that the searches get before `Packing`."""

SHORTEST_TURN, LONGEST_TURN = 10.0, 30.0
"""Before NL they get half of the time, within these. NL rarely beats them in less."""

MOST_LEGS = 100_000
"""A larger linear program would take `Packing` several seconds."""

ROUNDS = ((32, 30_000), (256, 500_000), (2048, 2**60))
"""On a graph, ever wider beams take turns with ever more steps of branch and bound."""

DIAGNOSIS = 2000
"""The steps of branch and bound for each question about the reason for a graph's rejection."""

SPLITS, FEW_SPLITS = 20_000, 200
"""The splits for a pair before NL takes over, and for the question whether there is one."""


class Exact:
    def __init__(self, policy: Policy) -> None:
        self._policy = policy

    @cached_property
    def _nl(self) -> "NodeLink":
        with off_the_clock():
            from tscli.embed.nl import NodeLink

        return NodeLink(self._policy)

    def __call__(self, request: Request, state: State, deadline: Deadline) -> Decision:
        decision = self.glance(request, state, deadline)
        if decision.status != "rejected":
            return decision
        rejection = infeasible(request, state, self.fits, deadline)
        return rejection._replace(handover=True) if decision.handover else rejection

    def glance(self, request: Request, state: State, deadline: Deadline) -> Decision:
        """The decision, with no reason for a rejection."""
        embedding, proven, handover = self.solve(request, state, deadline)
        if embedding is not None:
            return Decision("accepted", embedding, proven, handover=handover)
        return Decision("rejected" if proven else "undecided", handover=handover)

    def solve(self, request: Request, state: State, deadline: Deadline) -> Result:
        """The searches go first. A MILP takes over when they give up or have had their time."""
        if request.functions:
            return self._solve_graph(request, state, deadline)
        brancher, is_crowd = Brancher(request, state), _is_crowd(request, state)
        turn = deadline
        try:
            turn = Deadline(min(deadline.left() / 2, HEAD_START)) if is_crowd else _turn(deadline)
            return Result(brancher.solve(turn), True)
        except Undecided:
            best, handover = brancher.best, False
        with suppress(Undecided):
            if is_crowd and turn.passed():
                turn, handover = Deadline(0.75 * deadline.left()), True
                with off_the_clock():
                    from tscli.embed.packing import Packing

                # It does not see `best`, so that its answer does not depend on the clock.
                packed = Packing(request, state, self._policy.solver, turn).solve()
                if packed.proven and (packed.embedding or not best):
                    return packed._replace(handover=True)
                best = cheaper(request, best, packed.embedding, state)
                with suppress(Undecided):
                    found = brancher.solve(_turn(deadline), below=cost_of(request, best, state))
                    return Result(cheaper(request, best, found, state), True, handover)
                best = cheaper(request, best, brancher.best, state)
            if not deadline.passed():
                handover = True
                return self._nl.solve(request, state, deadline, best)._replace(handover=True)
        return Result(best, False, handover)

    def _solve_graph(self, request: Request, state: State, deadline: Deadline) -> Result:
        best = None
        with suppress(Undecided):
            best, proven, _ = beam.search(request, state, _turn(deadline), ROUNDS)
            if proven:
                return Result(best, True)
        with suppress(Undecided):
            deadline.left()
            return self._nl.solve(request, state, deadline, best)._replace(handover=True)
        return Result(best, False)

    def fits(self, request: Request, state: State, deadline: Deadline) -> Embedding | None:
        """Any valid embedding, if there is one. On a graph it gives up after a set effort."""
        if request.functions:
            return beam.fits(request, state, deadline, DIAGNOSIS)
        try:
            return Brancher(request, state).solve(_turn(deadline), greedy=True)
        except Undecided:
            deadline.left()
            return self._nl.fits(request, state, deadline)

    def pair(self, request: Request, state: State, deadline: Deadline) -> Pair:
        """Branching goes first. NL takes over when that gives up or has had its time."""
        pairing = Pairing(request, state, self.solve, self._guess)
        best = pairing.cheapest(_turn(deadline), SPLITS)
        if not best.proven:
            with suppress(Undecided):
                deadline.left()
                best = best._replace(handover=True)
                return self._nl.pair(request, state, deadline, best)._replace(handover=True)
        return best

    def has_pair(self, request: Request, state: State, deadline: Deadline) -> bool | None:
        """Whether there is a pair, if a set effort tells. Any embedding then does for a branch."""

        def solve(request: Request, state: State, deadline: Deadline) -> Result:
            return Result(self.fits(request, state, deadline), True)

        return Pairing(request, state, solve).exists(deadline, FEW_SPLITS)

    def _guess(self, request: Request, state: State, deadline: Deadline) -> Embedding | None:
        if request.functions:
            return beam.search(request, state, deadline).embedding
        return Brancher(request, state).solve(deadline, greedy=True)

    def together(self, requests: Sequence[Request], state: State, deadline: Deadline) -> Plan:
        if any(request.functions for request in requests):
            return self._nl.together(requests, state, deadline)
        return Subsets(requests, state, deadline).plan()


def _turn(deadline: Deadline) -> Deadline:
    left = deadline.left()
    return Deadline(min(max(left / 2, SHORTEST_TURN), LONGEST_TURN, left))


def _is_crowd(request: Request, state: State) -> bool:
    """Whether `Packing` suits: more services than a chain has VNFs, none shared, and few hosts."""
    services, network = request.services, state.network
    if len(services) < 2 or not 0 < max(len(s.chain) for s in services) < len(services):
        return False
    vnfs = [vnf for service in services for vnf in service.chain]
    if len(request.placements()) < len(vnfs):
        return False
    hosts = [len(request.permitted_hosts(vnf, network)) for vnf in vnfs]
    # Each host has a leg to every other, and a Dijkstra that costs a leg for 500 links.
    return sum(count * (count + len(network.links) / 500) for count in hosts) <= MOST_LEGS
