"""A policy's method, asked about a network of which parts may be down."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import cast

from tscli.embed import beam
from tscli.embed.batch import decide_batch
from tscli.embed.exact import Exact
from tscli.embed.method import BatchMethod, Decision, Method, Pair, PairMethod, decide
from tscli.embed.policy import Policy
from tscli.embed.reasons import infeasible
from tscli.embed.registry import method_for
from tscli.model.deadline import Deadline, Undecided
from tscli.model.down import Down
from tscli.model.network import Network
from tscli.model.request import Embedding, Request
from tscli.model.rules import require_chains
from tscli.model.state import State, total_load

FULL = ("link_capacity", "node_capacity")
"""The reasons for a rejection that less load might lift."""


class Decider:
    """Methods take what is down for full. This gives their rejections the true reason."""

    def __init__(self, policy: Policy, network: Network, lp_folder: Path | None = None) -> None:
        self.policy, self._network, self._exact = policy, network, Exact(policy)
        self.can_glance = policy.method == "exact"
        self._method = method_for(policy, network, lp_folder)
        # A slice that is embedded again must not overwrite the model of its arrival.
        again = method_for(policy, network) if lp_folder else self._method
        self._again: Method = getattr(again, "again", again)
        self.pairs = isinstance(self._method, PairMethod)
        """Whether the method chooses an embedding and its backup together."""
        self.saves_models = lp_folder is not None

    @cached_property
    def stand_in(self) -> "Decider":
        """Answers what might have been. A plug-in may learn from each call, so `exact` does it."""
        if ":" not in self.policy.method:
            return self
        return Decider(replace(self.policy, method="exact", moves=None), self._network)

    def require(self, request: Request) -> None:
        """Raise a Fault if the method takes no request of this shape."""
        if self.policy.method == "pl":
            require_chains(request, "the method pl")

    def first(self, request: Request, state: State, down: Down) -> Decision:
        """The decision on a request that arrives."""
        if down.nodes and down.has_end_of(request):
            return self._cut_off(request, state)
        asked = down.avoided(request, state.network) if down.nodes else request
        decision = decide(self._method, asked, state, self.policy.time_limit)
        return self._verdict(decision, request, state, down)

    def again(self, request: Request, state: State, down: Down) -> Decision:
        """The decision on a slice that must find other routes."""
        if down.has_end_of(request):
            return Decision("rejected", reason="endpoint_down")
        if self.can_glance and down.resources and not request.functions:
            # The method's own reason would only be replaced.
            decision = self.glance(request, state, down)
            is_rejected = decision.status == "rejected"
            return self._diagnosed(decision, request, state, down) if is_rejected else decision
        asked = down.avoided(request, state.network)
        decision = decide(self._again, asked, state, self.policy.time_limit)
        return self._true(decision, request, state, down)

    def glance(self, request: Request, state: State, down: Down) -> Decision:
        """As `again` for a slice whose ends are up, but with no reason. See `can_glance`."""
        asked = down.avoided(request, state.network)
        return decide(self._exact.glance, asked, state, self.policy.time_limit)

    def reason(self, request: Request, state: State) -> str | None:
        """Why a request has no embedding with nothing down; `link_capacity` if it has one."""
        return infeasible(request, state, self._exact.fits, Deadline(self.policy.time_limit)).reason

    def cheapest(self, request: Request, state: State, deadline: Deadline) -> Embedding | None:
        """The cheapest embedding that the method could take. May raise Undecided.

        A graph gets the beam's answer, since room is sought in many states and proofs are dear.
        """
        listed = self.policy.load_blind or any(
            s.candidates is not None for s in request.services[:1]
        )
        if self.policy.method == "pl" and listed:
            return self.routes(request, state, deadline)
        deadline.left()
        if request.functions or self.policy.method == "beam":
            return beam.search(request, state, deadline).embedding
        return self._exact.solve(request, state, deadline).embedding

    def routes(self, request: Request, state: State, deadline: Deadline) -> Embedding | None:
        """As `again`, where a rejection needs no reason. May raise Undecided."""
        if self.policy.method == "exact":
            deadline.left()
            return self._exact.solve(request, state, deadline).embedding
        return decide(self._again, request, state, deadline.left()).embedding or None

    def pair(self, request: Request, state: State, deadline: Deadline) -> Pair:
        return cast(PairMethod, self._again).pair(request, state, deadline)

    def has_pair(self, request: Request, state: State, deadline: Deadline) -> bool | None:
        return self._exact.has_pair(request, state, deadline)

    def batch(self, requests: Sequence[Request], state: State, down: Down) -> list[Decision]:
        reachable = [down.avoided(r, state.network) for r in requests if not down.has_end_of(r)]
        method = cast(BatchMethod, self._method)
        decisions = iter(decide_batch(method, reachable, state, self.policy.time_limit))
        decided = [None if down.has_end_of(request) else next(decisions) for request in requests]
        taken = [
            (r, d.embedding) for r, d in zip(requests, decided, strict=True) if d and d.embedding
        ]
        left = state.after(total_load(taken, state.network)) if down.resources else state
        return [
            self._cut_off(request, state) if d is None else self._verdict(d, request, left, down)
            for request, d in zip(requests, decided, strict=True)
        ]

    def _cut_off(self, request: Request, state: State) -> Decision:
        fits_empty = self._fits_empty(request, state.network)
        return Decision("rejected", reason="endpoint_down", fits_empty=fits_empty)

    def _fits_empty(self, request: Request, network: Network) -> bool | None:
        with suppress(Undecided):
            deadline = Deadline(self.policy.time_limit)
            return self._exact.fits(request, State.empty(network), deadline) is not None
        return None

    def _verdict(self, decision: Decision, request: Request, state: State, down: Down) -> Decision:
        """On an arrival. The method did not know that a function may use what is down now."""
        if down.nodes and request.functions and decision.fits_empty is False:
            decision = decision._replace(fits_empty=self._fits_empty(request, state.network))
        return self._true(decision, request, state, down)

    def _true(self, decision: Decision, request: Request, state: State, down: Down) -> Decision:
        """A proven rejection is diagnosed again, on only what is up."""
        if not down.resources or decision.reason not in (*FULL, "delay", "no_trusted_route"):
            return decision
        return self._diagnosed(decision, request, state, down)

    def _diagnosed(
        self, decision: Decision, request: Request, state: State, down: Down
    ) -> Decision:
        exact = self._exact

        def fits(request: Request, state: State, deadline: Deadline) -> Embedding | None:
            return exact.fits(request, down.closed(state), deadline)

        hosts = {
            vnf: frozenset(request.permitted_hosts(vnf, state.network)) - down.nodes
            for service in request.services
            for vnf in service.chain
        }
        deadline = Deadline(self.policy.time_limit)
        asked = down.avoided(request, state.network)._replace(hosts=hosts)
        found = infeasible(asked, state, fits, deadline)
        return decision._replace(reason=found.reason)
