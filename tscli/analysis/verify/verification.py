"""One pass over a stream, which checks each decision, move, drop and backup in its turn."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import starmap
from typing import NamedTuple

from tscli.analysis.verify.accounts import Accounts, Claim, Part, Resource, is_over
from tscli.analysis.verify.audit import Audit, Finding, Layout, misfit
from tscli.analysis.verify.drops import Drops
from tscli.analysis.verify.failures import Failures
from tscli.analysis.verify.prices import PRICES, rules_in
from tscli.analysis.verify.slices import Held, Slices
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
REASON = "stated reason"
BACKUP = "backup"
SWITCH = "switch to backup"


class Breach(NamedTuple):
    """One way in which a decision, a move, a drop or a backup is wrong."""

    place: str
    request: str
    rule: str
    detail: str

    def __str__(self) -> str:
        place = f"{self.place}: " if self.place else ""
        return one_line(f"{place}request {self.request!r}: {self.rule}: {self.detail}")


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
        """The moves, drops and changes of backup so far."""
        self._stream, self._pricing = stream, pricing
        network: dict[str, dict[str, Record]] = defaultdict(dict)
        for record in stream.network_records:
            if "id" in record:
                network[record["type"]][record["id"]] = record
        terms = next((r for r in stream.network_records if r["type"] == "terms"), {})
        self._shares = terms.get("share_backups", False)
        self._audit, self._accounts = Audit(network), Accounts(network, terms.get("overbook"))
        self._failures = Failures(network)
        self._slices = Slices(self._audit, self._failures, terms)
        self._drops = Drops(network, self._audit, self._accounts)
        self._live: dict[str, Held] = {}
        self._batch: str | None = None
        self._change: tuple[str, Record] = ("", {})
        """The latest outage or trust change, with its place."""
        self._hit: dict[str, Held] = {}
        """The slices that it hit, and that still await a move or a drop."""
        self._ready: dict[str, tuple[Held, bool]] = {}
        """Their backups that are up, and whether each is sure of its room."""
        self._making_room: list[tuple[str, Record]] = []
        """The moves, with their places, whose request must come next."""

    def breaches(self) -> Iterator[Breach]:
        """Each breach, as soon as the record that shows it has been read."""
        answers = {"move": self._move, "drop": self._drop, "backup": self._backup}
        for record in self._stream.events():
            if (kind := record["type"]) not in TIMED_TYPES:
                continue
            if kind not in answers:
                yield from self._left_in_place()
            if kind != "move":
                yield from self._moved_in_vain(record)
            self._advance(float(time_of(record)))
            if kind == "request":
                yield from self._here(record["id"], self._request(record))
            elif kind in answers:
                self.answers["backup record" if kind == "backup" else kind] += 1
                if kind != "backup" and not self._is_switch(record):
                    yield from self._not_switched()
                yield from self._here(record["request"], answers[kind](record))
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
            if objection := self._drops.to_blame(request, decision.get("reason")):
                yield REASON, f"it is rejected for {decision['reason']}, but {objection}"
            return
        held = self._slices.of(request, decision)
        if "protect" in request and not held.backup:
            yield BACKUP, "it is protected, and is accepted without a backup"
        yield from self._audit.findings(held.layout)
        yield from self._slices.backup_findings(held)
        claim = self._slices.claim(held)
        yield from self._capacity(claim)
        yield from self._cost(decision, self._accounts.charged(claim))
        # A faulty slice is load too: the stream says that it was admitted.
        if not decision.get("independent"):
            self._hold(held, claim)
            self._accounts.schedule(request["id"], _departure(request))

    def _disrupt(self, change: Record) -> Iterator[Breach]:
        """All the slices that a change makes invalid give up their load at once."""
        down: set[Part] = set()
        if change["type"] == "outage":
            down = self._audit.begin(change)
        else:
            self._audit.edit(change)

        def breaks(held: Held) -> bool:
            if change["type"] == "outage":
                return not down.isdisjoint(held.touched)
            is_its = held.request.get("trust") == change["trust"]
            return is_its and any(self._audit.trust(held.layout))

        self._change = self._stream.place, change
        hit = [name for name, held in self._live.items() if breaks(held)]
        self._hit = {name: self._release(name) for name in hit}
        for name, held in self._hit.items():
            if held.backup and not breaks(held.backup):
                is_sure = not self._shares or self._failures.is_one_of(
                    down, self._slices.guarded(held)
                )
                self._ready[name] = held.backup, is_sure
        exposed = [name for name, held in self._live.items() if held.backup and breaks(held.backup)]
        for name in exposed:
            self._hold(self._release(name)._replace(backup=None))
        for found, stated, what in (
            (hit, change.get("hit", hit), "it"),
            (exposed, change.get("exposed", () if "hit" in change else exposed), "only its backup"),
        ):
            for name in sorted({*found} ^ {*stated}):
                is_hit = name in found
                detail = f"hits {what}, and does not say so" if is_hit else f"does not hit {what}"
                yield Breach(self._stream.place, name, STATED_HIT, f"{change['id']!r} {detail}")

    def _is_switch(self, answer: Record) -> bool:
        if answer["type"] != "move" or answer["request"] not in self._ready:
            return False
        backup, _ = self._ready[answer["request"]]
        request = backup.request
        return not any(misfit(request, answer)) and backup.layout.is_at(Layout.of(request, answer))

    def _not_switched(self) -> Iterator[Breach]:
        """Once other slices take their turn, no backup may be left that is owed room or has it."""
        fits = partial(self._accounts.fits, reserves=False)
        for name, (backup, is_sure) in self._ready.items():
            if is_sure or all(starmap(fits, backup.load.items())):
                detail = (
                    f"its backup survives {self._change[1]['id']!r}, and it does not move there"
                )
                yield Breach(self._stream.place, name, SWITCH, f"{detail} first")
        self._ready = {}

    def _move(self, move: Record) -> Iterator[Finding]:
        """It must be valid with only the slice's own load freed."""
        name = move["request"]
        if name in self._hit:
            yield from self._answers_the_change(move)
            before = self._hit.pop(name)
            self._ready.pop(name, None)
        elif name in self._live:
            before = self._release(name)
            yield from self._makes_room(move, before)
        else:
            yield MOVE, "it is not a live slice"
            return
        after = before._replace(backup=None)
        if findings := list(misfit(before.request, move)):
            yield from findings
        else:
            after = self._slices.of(before.request, move)
            findings = [*self._audit.findings(after.layout)]
            findings += self._capacity(self._slices.claim(after))
            yield from ((rule, f"once moved, {detail}") for rule, detail in findings)
        if not is_over(_departure(before.request), move["time"]):
            self._hold(after)

    def _makes_room(self, move: Record, held: Held) -> Iterator[Finding]:
        if self._hit or self._is_of_the_change(move):
            yield (
                MOVE,
                f"it is not among the slices that await a move for {self._change[1]['id']!r}",
            )
            return
        self._making_room.append((self._stream.place, move))
        if not held.request.get("movable", True):
            yield MOVE, "it is moved to make room, which it forbids"
        elif held.backup:
            yield MOVE, "it is moved to make room, and so loses its backup"

    def _drop(self, drop: Record) -> Iterator[Finding]:
        name = drop["request"]
        if held := self._hit.pop(name, None):
            yield from self._answers_the_change(drop)
            for objection in self._drops.objections(held.request, drop["reason"]):
                yield REASON, f"it is dropped for {drop['reason']}, but {objection}"
        elif name in self._live:
            self._release(name)
            yield DROP, "it is dropped, though it is not hit"
        else:
            yield DROP, "it is not a live slice"

    def _backup(self, record: Record) -> Iterator[Finding]:
        """A new one must be valid with only the old one freed."""
        name = record["request"]
        if name not in self._live or "protect" not in self._live[name].request:
            yield BACKUP, "it is not a live slice that is protected"
            return
        held = self._release(name)._replace(backup=None)
        if "services" not in record:
            if not (self._shares and self._ready):
                yield BACKUP, "it gives up its backup, though no switch needs a shared reserve"
        elif findings := list(misfit(held.request, record)):
            yield from findings
        else:
            held = held._replace(backup=self._slices.of(held.request, record))
            yield from self._slices.backup_findings(held)
            for rule, detail in self._capacity(self._slices.claim(held)):
                yield rule, f"with its new backup, {detail}"
        self._hold(held)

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
        self._hit, self._ready = {}, {}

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

    def _hold(self, held: Held, claim: Claim | None = None) -> None:
        self._live[held.request["id"]] = held
        self._accounts.hold(held.request["id"], claim or self._slices.claim(held))

    def _release(self, name: str) -> Held:
        self._accounts.free(name)
        return self._live.pop(name)

    def _capacity(self, claim: Claim) -> Iterator[Finding]:
        return ((CAPACITY, detail) for detail in self._accounts.shortfalls(claim))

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
