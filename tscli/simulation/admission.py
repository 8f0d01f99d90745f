"""The one admission loop, which `embed` and `simulate` share."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Protocol, cast

from tscli.artifacts.stream import Stream
from tscli.embed.method import BatchMethod, Decision, decide
from tscli.embed.registry import method_for, pricing_for
from tscli.embed.settings import Policy
from tscli.faults import Fault
from tscli.model.deadline import now
from tscli.model.ledger import Ledger
from tscli.model.request import Request, Route
from tscli.model.rules import breach
from tscli.model.state import Load, State, load_of
from tscli.model.types import Record
from tscli.options import refuse
from tscli.simulation.settings import Admission

DERIVED = ("departure", "utilisation")
"""Records that follow from the decisions, and go stale when those change."""


class Clock(Protocol):
    def __call__(self, ledger: Ledger, time: float) -> Iterable[Record]:
        """Bring the ledger up to `time`, and tell what happened on the way."""
        ...


def _silently(ledger: Ledger, time: float) -> Iterable[Record]:
    ledger.advance(time)
    return ()


def committed_load(record: Record, request: Request, ledger: Ledger) -> Load | None:
    """The load of the decision that a request already has, checked against the ledger."""
    decision = record.get("decision", {})
    if decision.get("status") != "accepted" or decision.get("independent"):
        return None
    embedding = tuple(Route.of(route, ledger.network) for route in decision["services"])
    if fault := breach(request, embedding, ledger.state):
        cause = f"the decision of request {request.id!r} cannot be kept: {fault}"
        raise Fault(cause, "check the stream with `tscli verify`, or decide again with --redo")
    return load_of(request, embedding, ledger.network)


class Admitter:
    """Decides a stream's requests in order, and keeps the ledger."""

    def __init__(
        self, stream: Stream, policy: Policy, admission: Admission, lp_folder: Path | None = None
    ) -> None:
        if policy.batch and admission.independent:
            raise refuse("batch", "conflicts with --independent", "give one of them")
        self._stream, self._policy, self._admission = stream, policy, admission
        self._network = network = stream.network
        self.ledger = Ledger(network, pricing_for(policy.pricing, network))
        self._method = method_for(policy, network, lp_folder)

    def run(self, events: Iterable[Record], clock: Clock = _silently) -> Iterator[Record]:
        """Every event, with a decision on each request; none is read before it is needed."""
        waiting: list[tuple[Record, Request]] = []
        for record in events:
            if self._admission.redo and record["type"] in DERIVED:
                continue
            is_open = record["type"] == "request" and (
                self._admission.redo or "decision" not in record
            )
            if waiting and not (is_open and record.get("arrival", 0) == waiting[0][1].arrival):
                yield from self._decide_batch(waiting)
                waiting = []
            if record["type"] != "request":
                yield record
                continue
            request = Request.of(record, self._network)
            yield from clock(self.ledger, request.arrival)
            if not is_open:
                self._keep(record, request)
                yield record
            elif self._policy.batch:
                waiting.append((record, request))
            else:
                yield self._decide(record, request)
        if waiting:
            yield from self._decide_batch(waiting)

    def _keep(self, record: Record, request: Request) -> None:
        try:
            load = committed_load(record, request, self.ledger)
        except Fault as fault:
            raise fault.at(self._stream.place) from None
        if load is not None:
            self.ledger.commit(request, load)

    def _decide(self, record: Record, request: Request) -> Record:
        started, state = now(), self.ledger.state
        decision = decide(self._method, request, state, self._policy.time_limit)
        if self._policy.rent_limit and decision.embedding:
            cost = state.cost(load_of(request, decision.embedding, self._network))
            if cost * request.holding > self._policy.rent_limit:
                decision = Decision("rejected", reason="declined", fits_empty=True)
        told = self._commit(request, decision, state, now() - started)
        return {**record, "decision": told}

    def _decide_batch(self, batch: list[tuple[Record, Request]]) -> Iterator[Record]:
        from tscli.embed.batch import decide_batch

        started, state = now(), self.ledger.state
        state = state._replace(price=state.price.copy())
        requests, method = [request for _, request in batch], cast(BatchMethod, self._method)
        decisions = decide_batch(method, requests, state, self._policy.time_limit)
        seconds = (now() - started) / len(batch)
        for (record, request), decision in zip(batch, decisions, strict=True):
            told = self._commit(request, decision, state, seconds)
            yield {**record, "decision": {**told, "batch": requests[0].id}}

    def _commit(self, request: Request, decision: Decision, state: State, seconds: float) -> Record:
        """Enter a decision in the ledger, and tell it at the prices of `state`."""
        network, policy = self._network, self._policy
        told: Record = {"status": decision.status, "method": policy.method}
        told["pricing"] = policy.pricing
        if decision.status == "accepted":
            load = load_of(request, decision.embedding, network)
            told["cost"] = _tidy(state.cost(load))
            told["optimal"] = decision.optimal
            told["services"] = [
                {"id": s.id, **route.record(network), "delay": _tidy(s.delay(route, network))}
                for s, route in zip(request.services, decision.embedding, strict=True)
            ]
            if not self._admission.independent:
                self.ledger.commit(request, load)
        elif decision.status == "rejected":
            told["reason"] = decision.reason
            if decision.fits_empty is not None:
                told["fits_empty"] = decision.fits_empty
        if decision.handover:
            told["handover"] = True
        if self._admission.independent:
            told["independent"] = True
        if self._admission.timings:
            told["seconds"] = round(seconds, 7)
        return told


def _tidy(value: float) -> float:
    """Without the rounding noise of a sum, which differs between methods."""
    return float(f"{value:.13g}")
