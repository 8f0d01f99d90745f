"""Check a stream's decisions, moves and drops against the model's rules, whoever made them.

This reads the records as they stand and shares no logic with the methods or the engine, so that a
mistake in those cannot hide itself.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from tscli.analysis.accounts import PRICES, Accounts, Resource, is_over, rules_in
from tscli.analysis.audit import CONTINUITY, HOSTING, Audit, Finding, Layout, Part
from tscli.artifacts.stream import TIMED_TYPES, Stream, time_of
from tscli.faults import nearest, one_line
from tscli.model.types import Record
from tscli.options import refuse

CAPACITY = "rule 5 (capacity)"
STATED_COST = "stated cost"
STATED_HIT = "stated hit"
LEFT_IN_PLACE = "left in place"
MOVE = "move"
DROP = "drop"


class Breach(NamedTuple):
    """One way in which a decision, a move or a drop is wrong."""

    place: str
    request: str
    rule: str
    detail: str

    def __str__(self) -> str:
        place = f"{self.place}: " if self.place else ""
        return one_line(f"{place}request {self.request!r}: {self.rule}: {self.detail}")


class _Slice(NamedTuple):
    layout: Layout
    load: Mapping[Resource, float]
    touched: set[Part]

    @property
    def request(self) -> Record:
        return self.layout.request


class Verification:
    """One pass over a stream. `pricing` stands in for decisions that state none."""

    def __init__(self, stream: Stream, pricing: str = "static") -> None:
        for rule in rules_in(pricing).values():
            if rule not in PRICES and ":" not in rule:
                raise refuse("pricing", f"cannot be {rule!r}", nearest(rule, PRICES))
        self.statuses: Counter[str] = Counter()
        """The requests so far by status; those without a decision are `open`."""
        self.unpriced: Counter[str] = Counter()
        """By unknown pricing, how many costs went unchecked."""
        self.answers: Counter[str] = Counter()
        """The moves and the drops so far."""
        self._stream, self._pricing = stream, pricing
        network: dict[str, dict[str, Record]] = defaultdict(dict)
        for record in stream.network_records:
            if "id" in record:
                network[record["type"]][record["id"]] = record
        self._audit, self._accounts = Audit(network), Accounts(network)
        self._live: dict[str, _Slice] = {}
        self._batch: str | None = None
        self._change: tuple[str, Record] = ("", {})
        """The latest outage or trust change, with its place."""
        self._hit: dict[str, _Slice] = {}
        """The slices that it hit, and that still await a move or a drop."""
        self._making_room: list[tuple[str, Record]] = []
        """The moves, with their places, whose request must come next."""

    def breaches(self) -> Iterator[Breach]:
        """Each breach, as soon as the record that shows it has been read."""
        for record in self._stream.events():
            if (kind := record["type"]) not in TIMED_TYPES:
                continue
            if kind not in ("move", "drop"):
                yield from self._left_in_place()
            if kind != "move":
                yield from self._moved_in_vain(record)
            self._advance(float(time_of(record)))
            if kind == "request":
                yield from self._here(record["id"], self._request(record))
            elif kind in ("move", "drop"):
                self.answers[kind] += 1
                check = self._move if kind == "move" else self._drop
                yield from self._here(record["request"], check(record))
            else:
                yield from self._disrupt(record)
        yield from self._left_in_place()
        yield from self._moved_in_vain({})

    def summary(self) -> str:
        """What has been checked, in one line."""
        checked = {
            "accepted decision": self.statuses["accepted"],
            **dict(sorted(self.answers.items(), reverse=True)),
        }
        text = "no breach in " + ", ".join(
            f"{n} {what}{'s' * (n != 1)}" for what, n in checked.items()
        )
        if unpriced := self.unpriced.total():
            text += f", with the cost of {unpriced} not checked"
        others = [f"{n} {status}" for status, n in self.statuses.items() if status != "accepted"]
        return f"{text} (other requests: {', '.join(others)})" if others else text

    def _here(self, request: str, findings: Iterable[Finding]) -> Iterator[Breach]:
        return (Breach(self._stream.place, request, *finding) for finding in findings)

    def _advance(self, time: float) -> None:
        self._audit.advance(time)
        for name in self._accounts.advance(time):
            self._live.pop(name, None)

    def _request(self, request: Record) -> Iterator[Finding]:
        decision = request.get("decision")
        self.statuses[decision["status"] if decision else "open"] += 1
        if not decision:
            return
        if self._batch is None or decision.get("batch") != self._batch:
            self._accounts.fix_prices()
        self._batch = decision.get("batch")
        if decision["status"] != "accepted":
            return
        held = self._slice(request, decision)
        yield from self._rules(held)
        yield from self._cost(decision, held.load)
        # A faulty slice is load too: the stream says that it was admitted.
        if not decision.get("independent"):
            self._hold(held)
            self._accounts.schedule(request["id"], _departure(request))

    def _disrupt(self, change: Record) -> Iterator[Breach]:
        """All the slices that a change makes invalid give up their load at once."""
        if change["type"] == "outage":
            down = self._audit.begin(change)
            hit = [name for name, held in self._live.items() if not down.isdisjoint(held.touched)]
        else:
            self._audit.edit(change)
            hit = [name for name, held in self._live.items() if self._is_untrusted(held, change)]
        self._change = self._stream.place, change
        self._hit = {name: self._release(name) for name in hit}
        for name in sorted(self._hit.keys() ^ change.get("hit", hit)):
            detail = "hits it, and does not say so" if name in self._hit else "does not hit it"
            yield Breach(self._stream.place, name, STATED_HIT, f"{change['id']!r} {detail}")

    def _is_untrusted(self, held: _Slice, change: Record) -> bool:
        return held.request.get("trust") == change["trust"] and any(self._audit.trust(held.layout))

    def _move(self, move: Record) -> Iterator[Finding]:
        """It must be valid with only the slice's own load freed."""
        name = move["request"]
        if name in self._hit:
            yield from self._answers_the_change(move)
            before = self._hit.pop(name)
        elif name in self._live:
            before = self._release(name)
            yield from self._makes_room(move, before.request)
        else:
            yield MOVE, "it is not a live slice"
            return
        chains = {service["id"]: len(service["chain"]) for service in before.request["services"]}
        shapes = {r["id"]: (len(r["hosts"]), len(r["segments"])) for r in move["services"]}
        after = before
        if shapes != {service: (length, length + 1) for service, length in chains.items()}:
            yield CONTINUITY, "its move does not give each service a route through its chain"
        elif move.get("functions", {}).keys() != before.layout.functions.keys():
            yield HOSTING, "its move does not give one node for each of its functions"
        else:
            after = self._slice(before.request, move)
            yield from ((rule, f"once moved, {detail}") for rule, detail in self._rules(after))
        if not is_over(_departure(before.request), move["time"]):
            self._hold(after)

    def _makes_room(self, move: Record, request: Record) -> Iterator[Finding]:
        if self._hit or self._is_of_the_change(move):
            yield (
                MOVE,
                f"it is not among the slices that await a move for {self._change[1]['id']!r}",
            )
            return
        self._making_room.append((self._stream.place, move))
        if not request.get("movable", True):
            yield MOVE, "it is moved to make room, which it forbids"

    def _drop(self, drop: Record) -> Iterator[Finding]:
        name = drop["request"]
        if self._hit.pop(name, None):
            yield from self._answers_the_change(drop)
        elif name in self._live:
            self._release(name)
            yield DROP, "it is dropped, though it is not hit"
        else:
            yield DROP, "it is not a live slice"

    def _is_of_the_change(self, answer: Record) -> bool:
        change = self._change[1]
        return (answer["cause"], answer["time"]) == (change.get("id"), change.get("time"))

    def _answers_the_change(self, answer: Record) -> Iterator[Finding]:
        if not self._is_of_the_change(answer):
            change = self._change[1]
            hit = f"{change['id']!r} at {change['time']}"
            yield answer["type"], f"it is hit by {hit}, not {answer['cause']!r} at {answer['time']}"

    def _left_in_place(self) -> Iterator[Breach]:
        place, change = self._change
        for name, held in self._hit.items():
            detail = f"{change['id']!r} hits it, and no move or drop follows"
            yield Breach(place, name, LEFT_IN_PLACE, detail)
            self._hold(held)
        self._hit = {}

    def _moved_in_vain(self, record: Record) -> Iterator[Breach]:
        """Moves that make room stand just before their request, and it is then admitted."""
        decision = record.get("decision", {})
        is_admitted = decision.get("status") == "accepted" and not decision.get("independent")
        for place, move in self._making_room:
            if not is_admitted or (record["id"], time_of(record)) != (move["cause"], move["time"]):
                detail = (
                    f"it makes room for {move['cause']!r}, which is not admitted next, at that time"
                )
                yield Breach(place, move["request"], MOVE, detail)
        self._making_room.clear()

    def _slice(self, request: Record, answer: Record) -> _Slice:
        layout = Layout.of(request, answer)
        return _Slice(layout, self._audit.load(layout), self._audit.touched(layout))

    def _hold(self, held: _Slice) -> None:
        self._live[held.request["id"]] = held
        self._accounts.hold(held.request["id"], held.load)

    def _release(self, name: str) -> _Slice:
        self._accounts.free(name)
        return self._live.pop(name)

    def _rules(self, held: _Slice) -> Iterator[Finding]:
        yield from self._audit.findings(held.layout)
        for resource, amount in held.load.items():
            if not self._accounts.fits(resource, amount):
                what = f"{resource.kind} on {resource.owner_type} {resource.owner!r}"
                free = self._accounts.residual(resource)
                yield CAPACITY, f"it needs {amount:.13g} {what}, where {free:.13g} is free"

    def _cost(self, decision: Record, load: Mapping[Resource, float]) -> Iterator[Finding]:
        pricing = decision.get("pricing", self._pricing)
        rules = rules_in(pricing)
        rule_of = {resource: rules.get(resource.kind, rules[""]) for resource in load}
        if not PRICES.keys() >= set(rule_of.values()):
            self.unpriced[pricing] += 1
        elif not self._accounts.may_cost(decision["cost"], load, rule_of):
            cost = self._accounts.cost(load, rule_of)
            yield STATED_COST, f"it costs {cost:.12g} at {pricing} prices, not {decision['cost']}"


def _departure(request: Record) -> float:
    return float(request.get("arrival", 0)) + request.get("holding", math.inf)
