"""Check decisions against the five rules and their stated delay and cost, whoever made them.

This reads the records as they stand and shares no logic with the methods, so that a mistake in
those cannot hide itself.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from tscli.analysis.accounts import PRICES, Accounts, Resource, rules_in
from tscli.artifacts.stream import Stream
from tscli.faults import nearest, one_line
from tscli.model.types import TOLERANCE, Record
from tscli.options import refuse

HOSTING = "rule 1 (hosting)"
PLACEMENT = "rule 2 (placement)"
DELAY = "rule 3 (delay)"
TRUST = "rule 4 (trust)"
CAPACITY = "rule 5 (capacity)"
CONTINUITY = "path continuity"
STATED_DELAY = "stated delay"
STATED_COST = "stated cost"

Finding = tuple[str, str]
"""A rule, and how it is broken."""


class Breach(NamedTuple):
    """One way in which an accepted decision is wrong."""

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
        self._stream = stream
        self._pricing = pricing
        self._network: dict[str, dict[str, Record]] = defaultdict(dict)
        for record in stream.network_records:
            if "id" in record:
                self._network[record["type"]][record["id"]] = record
        self._trusted = {name: _trusted(r) for name, r in self._network["trust"].items()}
        self._accounts = Accounts(self._network)

    def breaches(self) -> Iterator[Breach]:
        """Each breach, as soon as its request has been read."""
        batch = None
        for request in self._stream.events():
            if request["type"] != "request":
                continue
            decision = request.get("decision")
            self.statuses[decision["status"] if decision else "open"] += 1
            if not decision:
                continue
            self._accounts.advance(request.get("arrival", 0))
            if batch is None or decision.get("batch") != batch:
                self._accounts.fix_prices()
            batch = decision.get("batch")
            if decision["status"] == "accepted":
                for rule, detail in self._accepted(request, decision):
                    yield Breach(self._stream.place, request["id"], rule, detail)

    def summary(self) -> str:
        """What has been checked, in one line."""
        accepted, unpriced = self.statuses["accepted"], self.unpriced.total()
        text = f"no breach in {accepted} accepted decision{'s' * (accepted != 1)}"
        if unpriced:
            text += f", with the cost of {unpriced} not checked"
        others = [f"{n} {status}" for status, n in self.statuses.items() if status != "accepted"]
        return f"{text} (other requests: {', '.join(others)})" if others else text

    def _accepted(self, request: Record, decision: Record) -> Iterator[Finding]:
        routes = {route["id"]: route for route in decision["services"]}
        routed = [(service, routes[service["id"]]) for service in request["services"]]
        for service, route in routed:
            for rule, detail in (
                *self._continuity(service, route),
                *self._hosting(request, service, route),
                *self._delay(service, route),
                *self._trust(request, service, route),
            ):
                yield rule, f"service {service['id']!r}: {detail}"
        if request.get("placement", "shared") == "shared":
            yield from _placement(routed)
        load = self._load(routed)
        yield from self._capacity(load)
        yield from self._cost(decision, load)
        # A faulty slice is load too: the stream says that it was admitted.
        if not decision.get("independent"):
            departure = float(request.get("arrival", 0)) + request.get("holding", math.inf)
            self._accounts.hold(request["id"], load, departure)

    def _links(self, route: Record) -> list[Record]:
        return [self._network["link"][link] for segment in route["segments"] for link in segment]

    def _continuity(self, service: Record, route: Record) -> Iterator[Finding]:
        stops = [service["source"], *route["hosts"], service["target"]]
        for segment, node, stop in zip(route["segments"], stops, stops[1:], strict=False):
            for name in segment:
                link = self._network["link"][name]
                if link["source"] != node:
                    yield CONTINUITY, f"link {name!r} starts at {link['source']!r}, not at {node!r}"
                node = link["target"]
            if node != stop:
                yield CONTINUITY, f"a segment ends at {node!r}, not at {stop!r}"

    def _hosting(self, request: Record, service: Record, route: Record) -> Iterator[Finding]:
        for vnf, host in dict.fromkeys(zip(service["chain"], route["hosts"], strict=True)):
            if vnf not in self._network["node"][host].get("vnfs", ()):
                yield HOSTING, f"node {host!r} does not list {vnf!r}"
            elif host not in request.get("hosts", {}).get(vnf, [host]):
                yield HOSTING, f"node {host!r} is not among the request's hosts for {vnf!r}"

    def _delay(self, service: Record, route: Record) -> Iterator[Finding]:
        parts = [*self._links(route), *(self._network["vnf"][vnf] for vnf in service["chain"])]
        delay = math.fsum(part.get("delay", 0) for part in parts)
        if delay > service.get("max_delay", math.inf) + TOLERANCE:
            yield DELAY, f"it takes {delay:.12g} ms, and the bound is {service['max_delay']:.12g}"
        if not _agree(route.get("delay", delay), delay):
            yield STATED_DELAY, f"it takes {delay:.12g} ms, not {route['delay']:.12g}"

    def _trust(self, request: Record, service: Record, route: Record) -> Iterator[Finding]:
        nodes = {service["source"], service["target"], *route["hosts"]}
        nodes.update(link[end] for link in self._links(route) for end in ("source", "target"))
        operators = sorted({self._network["node"][node]["operator"] for node in nodes})
        for operator in operators:
            if operator in request.get("distrust", ()):
                yield TRUST, f"it touches {operator!r}, which the request distrusts"
        if relation := request.get("trust"):
            for a, b in combinations(operators, 2):
                if b not in self._trusted[relation].get(a, ()):
                    yield TRUST, f"{a!r} and {b!r} do not trust each other in {relation!r}"

    def _load(self, routed: list[tuple[Record, Record]]) -> dict[Resource, float]:
        load: dict[Resource, float] = defaultdict(float)
        for service, route in routed:
            for link in self._links(route):
                load[Resource("link", link["id"])] += service["bandwidth"]
            for vnf, host in zip(service["chain"], route["hosts"], strict=True):
                for kind, demand in self._network["vnf"][vnf].get("demand", {}).items():
                    if demand:
                        load[Resource("node", host, kind)] += service["bandwidth"] * demand
        return load

    def _capacity(self, load: dict[Resource, float]) -> Iterator[Finding]:
        for resource, amount in load.items():
            if amount > (residual := self._accounts.residual(resource)) + TOLERANCE:
                what = f"{resource.kind} on {resource.owner_type} {resource.owner!r}"
                yield CAPACITY, f"it needs {amount:.12g} {what}, where {residual:.12g} is free"

    def _cost(self, decision: Record, load: dict[Resource, float]) -> Iterator[Finding]:
        pricing = decision.get("pricing", self._pricing)
        rules = rules_in(pricing)
        rule_of = {resource: rules.get(resource.kind, rules[""]) for resource in load}
        if not PRICES.keys() >= set(rule_of.values()):
            self.unpriced[pricing] += 1
            return
        cost = sum(amount * self._accounts.price(r, rule_of[r]) for r, amount in load.items())
        if not _agree(decision["cost"], cost):
            yield STATED_COST, f"it costs {cost:.12g} at {pricing} prices, not {decision['cost']}"


def _placement(routed: list[tuple[Record, Record]]) -> Iterator[Finding]:
    hosts: dict[str, set[str]] = defaultdict(set)
    for service, route in routed:
        for vnf, host in zip(service["chain"], route["hosts"], strict=True):
            hosts[vnf].add(host)
    for vnf, nodes in hosts.items():
        if len(nodes) > 1:
            names = " and ".join(map(repr, sorted(nodes)))
            yield PLACEMENT, f"{vnf!r} runs on {names}, but must have one host for the slice"


def _trusted(relation: Record) -> dict[str, set[str]]:
    """Whom each operator trusts."""
    direct: dict[str, set[str]] = defaultdict(set)
    for a, b in relation["pairs"]:
        direct[a].add(b)
        direct[b].add(a)
    if not relation.get("transitive"):
        return direct
    closure: dict[str, set[str]] = {}
    for start in direct:
        if start not in closure:
            bloc, frontier = {start}, {start}
            while frontier := {b for a in frontier for b in direct[a]} - bloc:
                bloc |= frontier
            closure.update(dict.fromkeys(bloc, bloc))
    return closure


def _agree(stated: float, true: float) -> bool:
    return math.isclose(stated, true, rel_tol=1e-6, abs_tol=TOLERANCE)
