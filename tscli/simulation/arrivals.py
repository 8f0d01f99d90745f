"""Deciding a request that arrives: its routes, backup and cost, and the moves that it needs."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from tscli.embed.method import Decision
from tscli.model.deadline import Deadline, Undecided
from tscli.model.down import Down
from tscli.model.events import (
    Slice,
)
from tscli.model.ledger import Ledger
from tscli.model.request import Embedding, Request
from tscli.model.state import State, total_load
from tscli.simulation.blame import blamed, is_proven
from tscli.simulation.conditions import Conditions
from tscli.simulation.decider import FULL, Decider
from tscli.simulation.protection import Protector, cost_with_backup
from tscli.simulation.room import RoomMaker

Decide = Callable[[Request, State, Down], Decision]


class Arrival(NamedTuple):
    """A request has come, and this is what became of it."""

    request: Request
    decision: Decision | None
    """None for a request that a replay found open."""
    slice: Slice | None = None
    """If it was accepted. It is load, unless `independent`."""
    cost: float = 0.0
    independent: bool = False
    seconds: float | None = None
    batch: str | None = None

    @property
    def time(self) -> float:
        return self.request.arrival


class Ruling(NamedTuple):
    """What is to become of a request, and the live slices that must first take other routes."""

    arrival: Arrival
    moves: dict[str, Embedding]


class Judge(NamedTuple):
    """Decides requests on a network as it stands, and leaves it as it was."""

    decider: Decider
    ledger: Ledger
    conditions: Conditions
    live: dict[str, Slice]

    def ruling(self, request: Request, decide: Decide, independent: bool) -> Ruling:
        """No slice moves for a request that is `independent`."""
        arrival = self._decided(request, decide, independent)
        if arrival.slice:
            return Ruling(arrival, {})
        decision = _decision(arrival)
        may_move = self.decider.policy.moves and not independent and _lacks_room(decision)
        if may_move and (ruling := self._with_moves(request)):
            return ruling
        if self.conditions.outages and _may_be_due_to_outage(decision):
            arrival = arrival._replace(decision=self._blamed(decision, request, independent))
        return Ruling(arrival, {})

    def batch(self, requests: Sequence[Request]) -> list[Arrival]:
        """Decide requests jointly, all at the prices before the first."""
        decider, state = self.decider, self.ledger.state
        decisions = decider.batch(requests, state, self.conditions.down)
        if self.conditions.outages:
            decided = list(zip(requests, decisions, strict=True))
            taken = total_load(((r, d.embedding) for r, d in decided if d.embedding), state.network)
            with self._repaired():
                left = self.ledger.state.after(taken)
            decisions = [
                blamed(d, decider.again(r, left, Down()), partial(decider.reason, r, left))
                if _may_be_due_to_outage(d)
                else d
                for r, d in decided
            ]
        return [
            self._priced(request, decision, self.ledger.state)._replace(batch=requests[0].id)
            for request, decision in zip(requests, decisions, strict=True)
        ]

    def protector(self) -> Protector:
        time_limit = self.decider.policy.time_limit
        return Protector(self.decider, self.ledger, self.conditions.down, time_limit)

    def _blamed(self, rejection: Decision, request: Request, independent: bool) -> Decision:
        """Decide the request once more, beside the same slices, with nothing down."""
        judge, before = self._replace(decider=self.decider.stand_in), rejection
        if judge.decider is not self.decider and not is_proven(rejection):
            # The stand-in may do better than the plug-in, so it is compared with itself.
            before = _decision(judge._decided(request, judge.decider.again))
        with judge._repaired() as judge:
            after = _decision(judge.ruling(request, judge.decider.again, independent).arrival)
            diagnose = partial(judge.decider.reason, request, self.ledger.state_for(request))
            return blamed(rejection, after, diagnose, before)

    @contextmanager
    def _repaired(self) -> Iterator["Judge"]:
        """For a while, as if every outage had ended."""
        self.ledger.close(())
        try:
            yield self._replace(conditions=self.conditions.repaired())
        finally:
            self.ledger.close(self.conditions.down.resources)

    def _with_moves(self, request: Request) -> Ruling | None:
        """The moves that let the method accept a request, if any are found."""
        decider, current = self.decider, self.conditions.restricted
        deadline = Deadline(decider.policy.time_limit)
        maker = RoomMaker(
            self.live.values(),
            decider.policy.moves or 0,
            lambda request, state: decider.cheapest(current(request), state, deadline),
            lambda request, state: decider.routes(current(request), state, deadline),
        )
        try:
            plan = maker.plan(request, self.ledger)
        except Undecided:
            return None
        if plan is None or not plan.moves:
            return None
        arrival = self._replace(ledger=plan.ledger)._decided(request, decider.again)
        return Ruling(arrival, plan.moves) if arrival.slice else None

    def _decided(self, request: Request, decide: Decide, independent: bool = False) -> Arrival:
        state, down = self.ledger.state_for(request), self.conditions.down
        if request.protect:
            decision = self.protector().decide(request, partial(decide, request, state, down))
        else:
            decision = decide(request, state, down)
        return self._priced(request, decision, state, independent)

    def _priced(
        self, request: Request, decision: Decision, state: State, independent: bool = False
    ) -> Arrival:
        if decision.embedding:
            ledger = self.ledger
            held = Slice.of(request, decision.embedding, ledger.network, decision.backup)
            cost = cost_with_backup(held, ledger, state) if held.backup else state.cost(held.load)
            limit = self.decider.policy.rent_limit
            if not (limit and cost * request.holding > limit):
                return Arrival(request, decision, held, cost, independent)
            decision = Decision("rejected", reason="declined", fits_empty=True)
        return Arrival(request, decision, None, 0.0, independent)


def _decision(arrival: Arrival) -> Decision:
    assert arrival.decision is not None
    return arrival.decision


def _may_be_due_to_outage(decision: Decision) -> bool:
    return decision.status == "rejected" and decision.reason != "endpoint_down"


def _lacks_room(decision: Decision) -> bool:
    """Whether less load might turn a rejection."""
    return (
        decision.reason in (*FULL, "no_candidate", "not_found") and decision.fits_empty is not False
    )
