"""The rules for one slice as `verify` reads them: from the records, as they stand."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from tscli.analysis.verify.accounts import Catalogue, Part, Resource, exceeds, is_over
from tscli.model.types import TOLERANCE, Record

HOSTING = "rule 1 (hosting)"
PLACEMENT = "rule 2 (placement)"
DELAY = "rule 3 (delay)"
TRUST = "rule 4 (trust)"
APART = "functions apart"
CONTINUITY = "path continuity"
OUTAGE = "outage"
STATED_DELAY = "stated delay"

Finding = tuple[str, str]
"""A rule, and how it is broken."""
Routed = list[tuple[Record, Record]]
"""Services, each with its route."""


class Layout(NamedTuple):
    """Where a slice runs."""

    request: Record
    routed: Routed
    """Each end at a function is given as that function's node."""
    functions: dict[str, str]

    @classmethod
    def of(cls, request: Record, answer: Record) -> "Layout":
        """Read a decision, a move or a backup."""
        functions = answer.get("functions", {})
        routes = {route["id"]: route for route in answer["services"]}
        routed = [
            (s | {end: functions[name] for end, name in _function_ends(s).items()}, routes[s["id"]])
            for s in request["services"]
        ]
        return cls(request, routed, functions)

    def is_at(self, other: "Layout") -> bool:
        """Whether it has the same hosts and links."""
        mine, theirs = ([(r["hosts"], r["segments"]) for _, r in x.routed] for x in (self, other))
        return (mine, self.functions) == (theirs, other.functions)

    def joined(self) -> Iterator[tuple[str, "Layout"]]:
        """The pieces that each need one coalition, and what to call them."""
        pieces = {name: {name} for name in self.functions}
        ends = [set(_function_ends(service).values()) for service in self.request["services"]]
        for names in ends:
            piece = set().union(*(pieces[name] for name in names))
            pieces.update(dict.fromkeys(piece, piece))
        for names, pair in zip(ends, self.routed, strict=True):
            if not names:
                yield f"service {pair[0]['id']!r}", Layout(self.request, [pair], {})
        for name, piece in pieces.items():
            if name == min(piece):
                routed = [p for names, p in zip(ends, self.routed, strict=True) if names & piece]
                called = f"function {name!r}{' and all that is joined to it' * bool(routed)}"
                yield called, Layout(self.request, routed, {f: self.functions[f] for f in piece})


class Audit:
    """Judges a slice under the outages and the trust of the moment. Capacity is not its concern."""

    def __init__(self, network: Catalogue) -> None:
        self._network = network
        self._pairs = {name: _pairs(r["pairs"]) for name, r in network["trust"].items()}
        self._trusted = {name: self._closed(name) for name in self._pairs}
        self._outages: dict[str, tuple[float, set[Part]]] = {}

    def begin(self, outage: Record) -> set[Part]:
        """Enter an outage, and return what it takes down."""
        end = float(outage["time"]) + outage.get("duration", math.inf)
        if is_over(end, outage["time"]):
            return set()
        down = {
            (kind, n) for kind in ("link", "node", "operator") for n in outage.get(f"{kind}s", ())
        }
        self._outages[outage["id"]] = end, down
        return down

    def advance(self, time: float) -> None:
        """Repair what is due."""
        for name in [name for name, (end, _) in self._outages.items() if is_over(end, time)]:
            del self._outages[name]

    def down(self) -> set[Part]:
        return set().union(*(down for _, down in self._outages.values()))

    def trusted_by(self, operator: str, relation: str) -> set[str]:
        return self._trusted[relation].get(operator, set()) | {operator}

    def edit(self, change: Record) -> None:
        name = change["trust"]
        self._pairs[name] -= _pairs(change.get("remove", []))
        self._pairs[name] |= _pairs(change.get("add", []))
        self._trusted[name] = self._closed(name)

    def findings(self, layout: Layout) -> Iterator[Finding]:
        request = layout.request
        for name, host in layout.functions.items():
            if host not in request["functions"][name].get("hosts", [host]):
                yield HOSTING, f"function {name!r}: node {host!r} is not among its hosts"
            for rule, detail in self._availability(Layout(request, [], {name: host})):
                yield rule, f"function {name!r}: {detail}"
        yield from _apart(layout)
        for service, route in layout.routed:
            for rule, detail in (
                *self._continuity(service, route),
                *self._hosting(request, service, route),
                *self._delay(service, route),
                *self._availability(Layout(request, [(service, route)], {})),
            ):
                yield rule, f"service {service['id']!r}: {detail}"
        yield from self.trust(layout)
        if request.get("placement", "shared") == "shared":
            yield from _placement(layout.routed)

    def touched(self, layout: Layout) -> set[Part]:
        links = [link for _, route in layout.routed for link in self._links(route)]
        nodes = {link[end] for link in links for end in ("source", "target")}
        nodes.update(layout.functions.values())
        for service, route in layout.routed:
            nodes.update((service["source"], service["target"], *route["hosts"]))
        return {
            *(("link", link["id"]) for link in links),
            *(("node", node) for node in nodes),
            *(("operator", self._network["node"][node]["operator"]) for node in nodes),
        }

    def trust(self, layout: Layout) -> Iterator[Finding]:
        for called, piece in layout.joined():
            operators = sorted(name for kind, name in self.touched(piece) if kind == "operator")
            for operator in operators:
                if operator in layout.request.get("distrust", ()):
                    yield TRUST, f"{called}: it touches {operator!r}, which the request distrusts"
            if relation := layout.request.get("trust"):
                for a, b in combinations(operators, 2):
                    if b not in self._trusted[relation].get(a, ()):
                        pair = f"{a!r} and {b!r}"
                        yield TRUST, f"{called}: {pair} do not trust each other in {relation!r}"

    def load(self, layout: Layout, *, fixed: bool = True) -> dict[Resource, float]:
        """Without `fixed`, only the part that follows the traffic."""
        request, routed, functions = layout
        load: dict[Resource, float] = defaultdict(float)
        placed: set[tuple[str, str]] = set()
        for name, host in functions.items() if fixed else ():
            for kind, amount in request["functions"][name].get("demand", {}).items():
                if amount:
                    load[Resource("node", host, kind)] += amount
        for service, route in routed:
            for link in self._links(route):
                load[Resource("link", link["id"])] += service["bandwidth"]
            for name, host in zip(service["chain"], route["hosts"], strict=True):
                vnf = self._network["vnf"][name]
                needs = [(k, service["bandwidth"] * n) for k, n in vnf.get("demand", {}).items()]
                is_new = request.get("placement") == "per-service" or (name, host) not in placed
                if fixed and is_new:
                    needs += vnf.get("fixed_demand", {}).items()
                placed.add((name, host))
                for kind, amount in needs:
                    if amount:
                        load[Resource("node", host, kind)] += amount
        return load

    def _links(self, route: Record) -> list[Record]:
        return [self._network["link"][link] for segment in route["segments"] for link in segment]

    def _continuity(self, service: Record, route: Record) -> Iterator[Finding]:
        stops = [service["source"], *route["hosts"], service["target"]]
        for segment, node, stop in zip(route["segments"], stops, stops[1:], strict=False):
            for name in segment:
                link = self._network["link"][name]
                start, end = link["source"], link["target"]
                if link.get("undirected") and node == end:
                    start, end = end, start
                if start != node:
                    yield CONTINUITY, f"link {name!r} starts at {start!r}, not at {node!r}"
                node = end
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
        if exceeds(delay, service.get("max_delay", math.inf)):
            yield DELAY, f"it takes {delay:.12g} ms, and the bound is {service['max_delay']:.12g}"
        if not math.isclose(route.get("delay", delay), delay, rel_tol=1e-6, abs_tol=TOLERANCE):
            yield STATED_DELAY, f"it takes {delay:.12g} ms, not {route['delay']:.12g}"

    def _availability(self, layout: Layout) -> Iterator[Finding]:
        touched = self.touched(layout) if self._outages else set()
        for outage, (_, down) in self._outages.items():
            for kind, name in sorted(down & touched):
                yield OUTAGE, f"it touches {kind} {name!r}, which is down in {outage!r}"

    def _closed(self, relation: str) -> dict[str, set[str]]:
        """Whom each operator trusts."""
        direct: dict[str, set[str]] = defaultdict(set)
        for a, b in self._pairs[relation]:
            direct[a].add(b)
            direct[b].add(a)
        if not self._network["trust"][relation].get("transitive"):
            return direct
        closure: dict[str, set[str]] = {}
        for start in direct:
            if start not in closure:
                bloc, frontier = {start}, {start}
                while frontier := {b for a in frontier for b in direct[a]} - bloc:
                    bloc |= frontier
                closure.update(dict.fromkeys(bloc, bloc))
        return closure


def misfit(request: Record, answer: Record) -> Iterator[Finding]:
    """Why a move or a backup cannot even be read as a layout of its request."""
    chains = {service["id"]: len(service["chain"]) for service in request["services"]}
    shapes = {r["id"]: (len(r["hosts"]), len(r["segments"])) for r in answer["services"]}
    its = f"its {answer['type']} does not give"
    if shapes != {service: (length, length + 1) for service, length in chains.items()}:
        yield CONTINUITY, f"{its} each service a route through its chain"
    elif answer.get("functions", {}).keys() != request.get("functions", {}).keys():
        yield HOSTING, f"{its} one node for each of its functions"


def _placement(routed: Routed) -> Iterator[Finding]:
    hosts: dict[str, set[str]] = defaultdict(set)
    for service, route in routed:
        for vnf, host in zip(service["chain"], route["hosts"], strict=True):
            hosts[vnf].add(host)
    for vnf, nodes in hosts.items():
        if len(nodes) > 1:
            names = " and ".join(map(repr, sorted(nodes)))
            yield PLACEMENT, f"{vnf!r} runs on {names}, but must have one host for the slice"


def _apart(layout: Layout) -> Iterator[Finding]:
    for group in layout.request.get("apart", ()):
        guests: dict[str, list[str]] = defaultdict(list)
        for name in group:
            guests[layout.functions[name]].append(name)
        for node, names in guests.items():
            if len(names) > 1:
                yield APART, f"{' and '.join(map(repr, names))} share node {node!r}"


def _function_ends(service: Record) -> dict[str, str]:
    ends = ("source", "target")
    return {end: service[end]["function"] for end in ends if isinstance(service[end], dict)}


def _pairs(listed: list[list[str]]) -> set[tuple[str, str]]:
    return {(min(pair), max(pair)) for pair in listed}
