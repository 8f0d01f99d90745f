"""Step an engine through what a stream says has happened, deciding nothing."""

from collections.abc import Iterator

from tscli.artifacts.stream import TIMED_TYPES, Stream, time_of
from tscli.embed.method import Decision
from tscli.faults import Exit, Fault
from tscli.model.events import Backup, Disruption, Drop, Move, Outage, Slice, TrustChange
from tscli.model.request import Embedding, Request, Route, embedding_of, function_hosts
from tscli.model.types import Record
from tscli.simulation.arrivals import Arrival
from tscli.simulation.engine import Engine, Event

ANSWERS = ("move", "drop", "backup")
"""The records that say what became of a live slice."""

_REDO = "check the stream with `tscli verify`, or decide again with --redo"


class Replay:
    """Enters records in an engine. Unless `checked`, their routes are taken to be valid."""

    def __init__(self, engine: Engine, *, checked: bool = True) -> None:
        self.engine, self._checked = engine, checked

    def run(self, stream: Stream) -> Iterator[Event]:
        """The events of a whole stream. The engine stays at the time of its last record."""
        try:
            for record in stream.events():
                yield from self.step(record)
            self.settled()
        except Fault as fault:
            raise fault.at(stream.place) from None

    def step(self, record: Record) -> list[Event]:
        """Advance to a record of any type, and enter it. Its own event, if it has one, is last."""
        if record["type"] not in TIMED_TYPES:
            return []
        if record["type"] not in ANSWERS:
            self.settled()
        return [*self.engine.advance(float(time_of(record))), self.enter(record)]

    def settled(self) -> None:
        """Raise a Fault if a slice that was hit still awaits its move or drop."""
        for name in self.engine.hit:
            cause = f"slice {name!r} is hit by {self.engine.change.id!r}, and has no move or drop"
            raise Fault(cause, "pipe the stream through `tscli simulate --redo`", Exit.REFERENCE)

    def enter(self, record: Record) -> Event:
        """Enter a timed record in an engine that has been advanced to it."""
        match record["type"]:
            case "request":
                return self._request(record)
            case "move":
                return self._move(record)
            case "drop":
                return self._drop(record)
            case "backup":
                return self._backup(record)
            case _:
                return self._disruption(record)

    def check(
        self, request: Request, embedding: Embedding, what: str = "decision", backup: Embedding = ()
    ) -> None:
        """Raise a Fault if stored routes break a rule now."""
        if fault := self.engine.breach(request, embedding, backup):
            raise Fault(f"the {what} of request {request.id!r} cannot be kept: {fault}", _REDO)

    def _request(self, record: Record) -> Arrival:
        engine = self.engine
        request = engine.conditions.current(Request.of(record, engine.network))
        if (stored := record.get("decision")) is None:
            return Arrival(request, None)
        embedding: Embedding = ()
        backup: Embedding = ()
        get, held = stored.get, None
        independent = get("independent", False)
        if stored["status"] == "accepted":
            routes = [Route.of(route, engine.network) for route in stored["services"]]
            embedding = embedding_of(routes, self._functions(request, stored))
            if "backup" in stored:
                backup = self._embedding(request, stored["backup"], "backup")
            elif request.protect and self._checked:
                raise Fault(f"request {request.id!r} is protected, and has no backup", _REDO)
            if self._checked and not independent:
                self.check(request, embedding, backup=backup)
            else:
                self._check_hosts(request, embedding, "decision")
            if independent:
                held = Slice.of(request, embedding, engine.network, backup)
            else:
                held = engine.commit(request, embedding, backup)
        decision = Decision(
            stored["status"],
            embedding,
            optimal=get("optimal", False),
            reason=get("reason"),
            fits_empty=get("fits_empty"),
            handover=get("handover", False),
            backup=backup,
        )
        cost = stored["cost"] if held else 0.0
        return Arrival(request, decision, held, cost, independent, get("seconds"), get("batch"))

    def _disruption(self, record: Record) -> Disruption:
        kind = Outage if record["type"] == "outage" else TrustChange
        return self.engine.disrupt(kind.of(record, self.engine.network))

    def _move(self, record: Record) -> Move:
        engine, name = self.engine, record["request"]
        if engine.hit or self._answers_change(record):
            request = self._awaiting(record).request
        elif name in engine.live:
            request = engine.live[name].request
        else:
            raise Fault(f"slice {name!r} cannot be moved: it is not live", _REDO, Exit.REFERENCE)
        embedding = self._embedding(request, record, "move")
        if self._checked:
            self.check(request, embedding, "move")
        return engine.move(name, embedding, record["cause"])

    def _backup(self, record: Record) -> Backup:
        engine, name = self.engine, record["request"]
        if (held := engine.live.get(name)) is None or not held.request.protect:
            cause = f"slice {name!r} can have no backup: it is not live, or not protected"
            raise Fault(cause, _REDO, Exit.REFERENCE)
        backup = self._embedding(held.request, record, "backup") if "services" in record else ()
        if backup and self._checked:
            self.check(held.request, held.embedding, "backup", backup)
        return engine.set_backup(name, backup, record["cause"])

    def _embedding(self, request: Request, stored: Record, what: str) -> Embedding:
        """That of a move or a backup, whose services may come in any order."""
        routes = {route["id"]: Route.of(route, self.engine.network) for route in stored["services"]}
        if routes.keys() != {service.id for service in request.services}:
            cause = f"the {what} of slice {request.id!r} does not route each of its services"
            raise Fault(cause, _REDO, Exit.REFERENCE)
        if stored.get("functions", {}).keys() != {function.id for function in request.functions}:
            cause = f"the {what} of slice {request.id!r} does not place each of its functions"
            raise Fault(cause, _REDO, Exit.REFERENCE)
        ordered = (routes[service.id] for service in request.services)
        embedding = embedding_of(ordered, self._functions(request, stored))
        if not self._checked or what == "backup":
            self._check_hosts(request, embedding, what)
        return embedding

    def _functions(self, request: Request, stored: Record) -> list[int]:
        index = self.engine.network.node_index
        return [index[stored["functions"][function.id]] for function in request.functions]

    def _drop(self, record: Record) -> Drop:
        return self.engine.drop(self._awaiting(record).request.id, record["reason"])

    def _answers_change(self, answer: Record) -> bool:
        change = self.engine.change
        return (answer["cause"], answer["time"]) == (change.id, change.time)

    def _awaiting(self, answer: Record) -> Slice:
        name, cause = answer["request"], answer["cause"]
        if name in self.engine.hit and self._answers_change(answer):
            return self.engine.hit[name]
        raise Fault(
            f"slice {name!r} does not await a {answer['type']} for {cause!r} at {answer['time']}",
            f"put one right after the change that hits it, name it in that one's `hit`, or {_REDO}",
            Exit.REFERENCE,
        )

    def _check_hosts(self, request: Request, embedding: Embedding, what: str) -> None:
        """The least that it takes to work out a load."""
        network = self.engine.network
        placed = zip(request.functions, function_hosts(embedding), strict=True)
        matches = all(function.may_run_on(host, network) for function, host in placed)
        for service, route in zip(request.services, embedding, strict=True):
            matches &= len(route.hosts) == len(service.chain) and all(
                host in network.vnfs[vnf].hosts
                for vnf, host in zip(service.chain, route.hosts, strict=True)
            )
        if not matches:
            cause = (
                f"the {what} on request {request.id!r} does not match its services or their hosts"
            )
            raise Fault(cause, "`tscli verify` names the breach", Exit.REFERENCE)
