"""Whether the reason for a drop is true, as far as a short search can tell.

Each reason says that there is no embedding under some of the rules, and that there is one under
fewer. An embedding that passes the audit refutes the first claim. A service that has no route even
by itself refutes the second.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from enum import IntEnum
from functools import cached_property
from itertools import count
from typing import NamedTuple

from tscli.analysis.verify.accounts import Accounts, Catalogue, Resource, exceeds
from tscli.analysis.verify.audit import DELAY, Audit, Layout
from tscli.model.types import Record

STEPS = 5_000
"""The partial routes that are extended for one claim, before it is left open."""


class Rules(IntEnum):
    """Each adds to those before it, and is named for the reason that it gives."""

    NO_HOST = 0
    NO_TRUSTED_ROUTE = 1
    DELAY = 2
    NODE_CAPACITY = 3
    LINK_CAPACITY = 4


_REASONS = {rules.name.lower(): rules for rules in Rules}

_THERE_IS = (
    "a host for each of its VNFs and functions",
    "an embedding without delay bounds and capacities",
    "an embedding without capacities",
    "an embedding with unlimited links",
    "an embedding",
)


class _TooLongError(Exception):
    pass


class Drops:
    """Judges reasons under the outages, the trust and the load of the moment."""

    def __init__(self, network: Catalogue, audit: Audit, accounts: Accounts) -> None:
        self.network, self.audit, self.accounts = network, audit, accounts

    def objections(self, request: Record, reason: str) -> Iterator[str]:
        """To the reason for a drop. Earlier releases wrote no `outage`, so none is demanded."""
        if objection := self.to_blame(request, reason):
            yield objection
        elif reason == "outage" and _Search(self, request, Rules.DELAY).finds_one():
            yield f"there is {_THERE_IS[Rules.DELAY]}"
        if (rules := _REASONS.get(reason)) is None:
            return
        if lost := self._lost_end(request):
            yield f"its end {lost!r} is down"
        elif _Search(self, request, rules).finds_one():
            yield f"there is {_THERE_IS[rules]}"
        elif rules and _Search(self, request, Rules(rules - 1)).rules_out():
            yield f"there is not even {_THERE_IS[rules - 1]}"

    def to_blame(self, request: Record, reason: str | None) -> str | None:
        """The objection, whatever the method, to a drop or a rejection that blames an outage."""
        if reason == "endpoint_down":
            return None if self._lost_end(request) else "its ends are all up"
        if reason != "outage":
            return None
        if not self.audit.down():
            return "nothing is down"
        if lost := self._lost_end(request):
            return f"its end {lost!r} is down"
        if (
            _Search(self, request, Rules.NO_TRUSTED_ROUTE, repaired=True).rules_out()
            and _Search(self, request, Rules.NO_HOST).finds_one()
        ):
            return "it has no trusted route even with nothing down"
        return None

    def _lost_end(self, request: Record) -> str | None:
        down, nodes = self.audit.down(), self.network["node"]
        for end in (s[side] for s in request["services"] for side in ("source", "target")):
            if isinstance(end, str) and down & {
                ("node", end),
                ("operator", nodes[end]["operator"]),
            }:
                return end
        return None

    @cached_property
    def exits(self) -> dict[str, list[tuple[Record, str]]]:
        """The links that leave each node, with their other ends."""
        exits = defaultdict(list)
        for link in self.network["link"].values():
            exits[link["source"]].append((link, link["target"]))
            if link.get("undirected"):
                exits[link["target"]].append((link, link["source"]))
        return exits


class _Walk(NamedTuple):
    """A route so far, which has passed `stage` VNFs."""

    node: str
    stage: int
    welcome: frozenset[str]
    """The operators that all those on it trust."""
    before: "_Walk | None" = None
    link: str | None = None
    """The link that it came by, unless it has just run a VNF."""


class _Search:
    def __init__(self, drops: Drops, request: Record, rules: Rules, repaired: bool = False) -> None:
        """If `repaired`, it takes nothing for down. The audit does, so ask only `rules_out`."""
        self._drops, self._request, self._rules = drops, request, rules
        self._audit, self._steps = drops.audit, STEPS
        self._down = set() if repaired else drops.audit.down()
        self._nodes = drops.network["node"]
        self._everyone = frozenset(drops.network["operator"])
        self._hopeful = False
        """Whether to count on all the room that overbooking might give."""
        self._hosts: dict[str, str] = {}
        self._functions: dict[str, str] = {}

    def finds_one(self) -> bool:
        """Route the services in turn, each the quickest way, and audit the whole."""
        routes, request = [], self._request
        try:
            for service in request["services"] if self._rules else ():
                if (route := self._route(service, keep=True)) is None:
                    return False
                routes.append(route)
        except _TooLongError:
            return False
        for name in request.get("functions", ()):
            if (host := next(iter(self._places({"function": name})), None)) is None:
                return False
            self._functions[name] = host
        if not self._rules:
            return self._has_hosts()
        layout = Layout.of(request, {"services": routes, "functions": self._functions})
        broken = {rule for rule, _ in self._audit.findings(layout)}
        return broken <= ({DELAY} if self._rules < Rules.DELAY else set()) and all(
            self._fits(*use) for use in self._audit.load(layout).items()
        )

    def rules_out(self) -> bool:
        self._hopeful = True
        if not self._rules:
            return not self._has_hosts()
        try:
            return not all(map(self._route, self._request["services"]))
        except _TooLongError:
            return False

    def _has_hosts(self) -> bool:
        chains = {vnf for service in self._request["services"] for vnf in service["chain"]}
        up = list(filter(self._is_up, self._nodes))
        return all(any(self._may_run(vnf, node, 0) for node in up) for vnf in chains)

    def _route(self, service: Record, keep: bool = False) -> Record | None:
        """With `keep`, later services must use the hosts that this one chooses."""
        if (walk := self._quickest(service)) is None:
            return None
        last = walk.node
        hosts: list[str] = []
        segments: list[list[str]] = [[]]
        while walk.before:
            if walk.link is None:
                hosts.insert(0, walk.node)
                segments.insert(0, [])
            else:
                segments[0].insert(0, walk.link)
            walk = walk.before
        for end, node in ((service["source"], walk.node), (service["target"], last)):
            if keep and isinstance(end, dict):
                self._functions[end["function"]] = node
        if keep and self._request.get("placement", "shared") == "shared":
            self._hosts.update(zip(service["chain"], hosts, strict=True))
        return {"id": service["id"], "hosts": hosts, "segments": segments}

    def _quickest(self, service: Record) -> _Walk | None:
        """A walk is dropped if an earlier one, at its node and stage, welcomes all that it does."""
        bound = service.get("max_delay", math.inf) if self._rules >= Rules.DELAY else math.inf
        targets, order = set(self._places(service["target"])), count()
        starts = (self._enter(node, 0, self._everyone) for node in self._places(service["source"]))
        queue = [(0.0, next(order), walk) for walk in starts if walk]
        settled: dict[tuple[str, int], list[frozenset[str]]] = defaultdict(list)
        while queue:
            delay, _, walk = heapq.heappop(queue)
            earlier = settled[walk.node, walk.stage]
            if any(walk.welcome <= welcome for welcome in earlier):
                continue
            earlier.append(walk.welcome)
            if walk.stage == len(service["chain"]) and walk.node in targets:
                return walk
            self._steps -= 1
            if self._steps < 0:
                raise _TooLongError
            for part, longer in self._onward(walk, service):
                if longer and not exceeds(later := delay + part.get("delay", 0), bound):
                    heapq.heappush(queue, (later, next(order), longer))
        return None

    def _onward(self, walk: _Walk, service: Record) -> Iterator[tuple[Record, _Walk | None]]:
        node, stage, welcome, *_ = walk
        for vnf in service["chain"][stage : stage + 1]:
            if self._may_run(vnf, node, service["bandwidth"]):
                yield self._drops.network["vnf"][vnf], _Walk(node, stage + 1, welcome, walk)
        for link, other in self._drops.exits.get(node, ()):
            name = link["id"]
            if ("link", name) not in self._down and self._fits(
                Resource("link", name), service["bandwidth"]
            ):
                yield link, self._enter(other, stage, welcome, walk, name)

    def _enter(
        self,
        node: str,
        stage: int,
        welcome: frozenset[str],
        before: _Walk | None = None,
        link: str | None = None,
    ) -> _Walk | None:
        operator = self._nodes[node]["operator"]
        if operator not in welcome or operator in self._request.get("distrust", ()):
            return None
        if relation := self._request.get("trust"):
            welcome = welcome & self._audit.trusted_by(operator, relation)
        return _Walk(node, stage, welcome, before, link) if self._is_up(node) else None

    def _places(self, end: str | Record) -> list[str]:
        """Where an end of a service may be."""
        if isinstance(end, str):
            return [end]
        name = end["function"]
        if name in self._functions:
            return [self._functions[name]]
        function = self._request["functions"][name]
        groups = (group for group in self._request.get("apart", ()) if name in group)
        taken = {self._functions.get(other) for group in groups for other in group}
        demand = {kind: amount for kind, amount in function.get("demand", {}).items() if amount}
        return [
            node
            for node in function.get("hosts", self._nodes)
            if node not in taken
            and self._is_up(node)
            and (self._hopeful or all(map(self._nodes[node].get("capacity", {}).get, demand)))
            and all(self._fits(Resource("node", node, kind), n) for kind, n in demand.items())
        ]

    def _may_run(self, vnf: str, node: str, bandwidth: float) -> bool:
        return (
            vnf in self._nodes[node].get("vnfs", ())
            and node in self._request.get("hosts", {}).get(vnf, [node])
            and self._hosts.get(vnf, node) == node
            and all(
                self._fits(Resource("node", node, kind), bandwidth * amount)
                for kind, amount in self._drops.network["vnf"][vnf].get("demand", {}).items()
                if amount
            )
        )

    def _is_up(self, node: str) -> bool:
        return self._down.isdisjoint({("node", node), ("operator", self._nodes[node]["operator"])})

    def _fits(self, resource: Resource, amount: float) -> bool:
        accounts, is_link = self._drops.accounts, resource.owner_type == "link"
        if self._rules < (Rules.LINK_CAPACITY if is_link else Rules.NODE_CAPACITY):
            return True
        return bool(self._hopeful and accounts.risk) or accounts.fits(resource, amount)
