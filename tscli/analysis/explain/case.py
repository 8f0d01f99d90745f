"""A request in a state, and the changes that might admit it. None rules an embedding out."""

import math
from collections.abc import Collection, Iterable, Iterator
from itertools import combinations
from typing import Literal, NamedTuple, get_args

from tscli.embed.method import Pair
from tscli.model.down import Down
from tscli.model.events import Slice
from tscli.model.parts import parts_of
from tscli.model.request import Embedding, Request, function_hosts
from tscli.model.reserves import Reserves
from tscli.model.rules import breach, split_placement
from tscli.model.state import Load, State, load_of
from tscli.model.trust import Trust, bits, members
from tscli.model.types import Record, allowance

Kind = Literal[
    "outage",
    "delay",
    "trust",
    "distrust",
    "hosts",
    "apart",
    "placement",
    "demand",
    "node_capacity",
    "link_capacity",
]
KINDS: tuple[Kind, ...] = get_args(Kind)
COMBINED = tuple(kind for kind in KINDS if kind != "demand")
"""A lower demand would only repeat each combination that has more node capacity."""
SIZED = ("delay", "demand", "node_capacity", "link_capacity")
"""The kinds of change that have an amount."""


class Remedy(NamedTuple):
    """One constraint lifted or loosened."""

    kind: Kind
    subject: int = 0
    """The number of an outage, service, operator, VNF, function or resource.

    For `hosts` it is that of a VNF, or `~function`.
    """
    partner: int = 0
    """The second operator of a trust pair, or the place of a resource type in a demand."""
    amount: float = math.inf
    """The new delay bound, the capacity added, or the demand taken off."""


class Case(NamedTuple):
    """A request in a state, and whether new pairs in its trust relation are closed transitively."""

    request: Request
    state: State
    transitive: bool
    outages: dict[int, tuple[str, Down]]
    """Those in force, by number, each with its id. `state` does not show them."""
    reserves: Reserves | None = None
    """Those that a backup may share."""

    @property
    def is_hard(self) -> bool:
        """Whether a search of set effort may end without a proof."""
        return bool(self.request.functions or self.request.protect)

    def protected(self, level: str | None) -> "Case":
        return self._replace(request=self.request._replace(protect=level))

    def spare(self, found: Pair) -> Load:
        """What the backup takes, or adds to the shared reserves."""
        held = Slice.of(self.request, found.working, self.state.network, found.backup)
        if held.backup is None:
            return {}
        return self.reserves.added(held) if self.reserves else held.backup.load

    def load(self, found: Pair) -> Load:
        spare = {resource: amount for resource, amount in self.spare(found).items() if amount}
        return load_of(self.request, found.working, self.state.network, spare)

    def cost(self, found: Pair) -> float:
        return self.state.cost(self.load(found))

    def down(self) -> Down:
        return Down.joined(down for _, down in self.outages.values())

    def closed(self) -> tuple[Request, State]:
        """The request and the state as a method must see them to avoid what is down."""
        down = self.down()
        return down.avoided(self.request, self.state.network), down.closed(self.state)

    def allows(self, found: Pair) -> bool:
        request, state = self.closed()
        if self.down().has_end_of(request) or breach(request, found.working, state):
            return False
        if not found.backup:
            return True
        touched = parts_of(state.network).touched
        return not (
            breach(request, found.backup, self.down().closed(state.unlimited()))
            or touched(request, found.working) & touched(request, found.backup)
            or state.overloaded(self.load(found))
        )

    def after(self, changes: Iterable[Remedy]) -> "Case":
        request, residual = self.request, self.state.residual.copy()
        services, hosts, pairs = list(request.services), dict(request.hosts), []
        outages, functions = dict(self.outages), list(request.functions)
        for kind, subject, partner, amount in changes:
            if kind == "outage":
                del outages[subject]
            elif kind == "delay":
                services[subject] = services[subject]._replace(max_delay=amount)
            elif kind == "trust":
                pairs.append((subject, partner))
            elif kind == "distrust":
                request = request._replace(distrust=request.distrust & ~(1 << subject))
            elif kind == "hosts" and subject < 0:
                functions[~subject] = functions[~subject]._replace(hosts=None)
            elif kind == "hosts":
                del hosts[subject]
            elif kind == "apart":
                groups = (tuple(f for f in group if f != subject) for group in request.apart)
                request = request._replace(apart=tuple(g for g in groups if len(g) > 1))
            elif kind == "demand":
                lowered = self.request.functions[subject].demand[partner][0]
                left = (
                    (k, n - amount if k == lowered else n) for k, n in functions[subject].demand
                )
                demand = tuple(pair for pair in left if pair[1] > 0)
                functions[subject] = functions[subject]._replace(demand=demand)
            elif kind == "placement":
                request = request._replace(shared=False)
            else:
                residual[subject] += amount
        request = request._replace(services=tuple(services), functions=tuple(functions))
        request = request._replace(hosts=hosts, trust=self._trust(pairs))
        state = self.state._replace(residual=residual)
        return self._replace(request=request, state=state, outages=outages)

    def without(self, kinds: Collection[Kind]) -> "Case":
        """This case with every constraint of these kinds lifted."""
        case = self.after(c for kind in kinds if kind != "trust" for c in self.options(kind))
        if "trust" not in kinds:
            return case
        return case._replace(request=case.request._replace(trust=self.state.network.full_trust))

    def options(self, kind: Kind) -> list[Remedy]:
        """Every single change of a kind that could matter, with no limit on its amount."""
        request, network = self.request, self.state.network
        subjects: Iterable[int]
        if kind == "trust":
            return [Remedy(kind, *pair) for pair in self._useful_pairs()]
        if kind == "demand":
            sizes = enumerate(len(function.demand) for function in request.functions)
            return [Remedy(kind, number, place) for number, size in sizes for place in range(size)]
        if kind == "outage":
            subjects = self.outages
        elif kind == "delay":
            subjects = (n for n, s in enumerate(request.services) if s.max_delay < math.inf)
        elif kind == "distrust":
            subjects = members(request.distrust)
        elif kind == "hosts":
            named = (~n for n, f in enumerate(request.functions) if f.hosts is not None)
            subjects = [*sorted(request.hosts), *named]
        elif kind == "apart":
            subjects = sorted({function for group in request.apart for function in group})
        elif kind == "placement":
            subjects = [0] if any(len(group) > 1 for group in request.placements()) else []
        elif kind == "node_capacity":
            subjects = range(len(network.links), len(network.capacity))
        else:
            subjects = range(len(network.links))
        return [Remedy(kind, subject) for subject in subjects]

    def needs(self, found: Pair) -> list[Remedy]:
        """The changes that would make what was `found` valid, with no limit on their amounts."""
        changes = {change for copy in found[:2] if copy for change in self._breaches(copy)}
        for resource in self.state.overloaded(self.load(found)):
            is_link = resource < len(self.state.network.links)
            changes.add(Remedy("link_capacity" if is_link else "node_capacity", resource))
        return sorted(changes, key=lambda change: (KINDS.index(change.kind), change))

    def _breaches(self, embedding: Embedding) -> set[Remedy]:
        """Those of its needs that are not for room."""
        request, network = self.request, self.state.network
        held = Slice(request, embedding, load_of(request, embedding, network))
        found = {Remedy("outage", n) for n, (_, down) in self.outages.items() if down.hits(held)}
        for number, (service, route) in enumerate(zip(request.services, embedding, strict=True)):
            if service.delay(route, network) > service.max_delay + allowance(service.max_delay):
                found.add(Remedy("delay", number))
            for vnf, host in zip(service.chain, route.hosts, strict=True):
                if host not in request.permitted_hosts(vnf, network):
                    found.add(Remedy("hosts", vnf))
        for group in request.groups():
            touched = network.operators_of(request.touched(group, embedding, network))
            found |= {Remedy("trust", *pair) for pair in self._strangers(touched)}
            found |= {Remedy("distrust", barred) for barred in members(touched & request.distrust)}
        hosts = function_hosts(embedding)
        for number, function in enumerate(request.functions):
            if not function.may_run_on(hosts[number], network):
                found.add(Remedy("hosts", ~number))
        for apart in request.apart:
            found |= {Remedy("apart", b) for a, b in combinations(apart, 2) if hosts[a] == hosts[b]}
        if split_placement(request, embedding):
            found.add(Remedy("placement"))
        return found

    def amount_for(self, change: Remedy, found: Pair) -> float:
        """How large a change must be for what was `found`."""
        network, subject = self.state.network, change.subject
        copies, resources = [copy for copy in found[:2] if copy], [subject]
        if change.kind == "delay":
            return max(self.request.services[subject].delay(c[subject], network) for c in copies)
        if change.kind == "demand":
            kind, whole = self.request.functions[subject].demand[change.partner]
            places = [(function_hosts(copy)[subject], kind) for copy in copies]
            if any(place not in network.node_resources for place in places):
                return whole
            resources = [network.node_resources[place] for place in places]
        load = self.load(found)
        # A function and its backup on one node both give up what is taken off.
        return max(
            (load.get(r, 0.0) - self.state.residual.item(r)) / resources.count(r) for r in resources
        )

    def scale(self, change: Remedy) -> float:
        """The size of the number to which a change's amount is added, or from which it is taken."""
        if change.kind == "demand":
            return self.request.functions[change.subject].demand[change.partner][1]
        return 0.0 if change.kind == "delay" else self.state.network.capacity.item(change.subject)

    def record(self, change: Remedy) -> Record:
        """A change in the stream's names."""
        kind, subject, partner, amount = change
        network = self.state.network
        about: Record = {"kind": kind}
        if kind == "outage":
            about["outage"] = self.outages[subject][0]
        elif kind == "delay":
            about |= {"service": self.request.services[subject].id, "max_delay": amount}
        elif kind == "trust":
            about["operators"] = [network.operators[subject], network.operators[partner]]
            if self.transitive:
                bloc = self._trust([(subject, partner)]).trusted[subject]
                about["bloc"] = [network.operators[operator] for operator in members(bloc)]
        elif kind == "distrust":
            about["operator"] = network.operators[subject]
        elif kind == "hosts" and subject < 0:
            about["function"] = self.request.functions[~subject].id
        elif kind == "hosts":
            about["vnf"] = network.vnfs[subject].id
        elif kind == "apart":
            about["function"] = self.request.functions[subject].id
        elif kind == "demand":
            function = self.request.functions[subject]
            about |= {"function": function.id, "resource": function.demand[partner][0]}
            about["less"] = amount
        elif kind == "node_capacity":
            about["node"] = network.nodes[network.resource_node[subject]]
            about["resource"] = network.resource_types[network.resource_type[subject]]
            about["more"] = amount
        elif kind == "link_capacity":
            about["link"] = network.links[subject]
            about["source"] = network.nodes[network.link_source[subject]]
            about["target"] = network.nodes[network.link_target[subject]]
            about |= {"undirected": True} if network.link_undirected[subject] else {}
            about["more"] = amount
        return about

    def _trust(self, pairs: list[tuple[int, int]]) -> Trust:
        trust = self.request.trust
        if not pairs:
            return trust
        return Trust.of(len(trust.trusted), trust.pairs() + pairs, self.transitive)

    def _strangers(self, operators: int) -> Iterator[tuple[int, int]]:
        holds = self.request.trust.holds
        return (pair for pair in combinations(members(operators), 2) if not holds(*pair))

    def _useful_pairs(self) -> list[tuple[int, int]]:
        """A lone new pair helps only if it holds an end, or two whom a group may already use.

        In a transitive relation one pair stands for all that join the same two blocs.
        """
        request, network = self.request, self.state.network
        trusted = request.trust.trusted
        nodes = (node for service in request.services for node in (service.source, service.target))
        ends = list(dict.fromkeys(network.node_operator.item(node) for node in nodes if node >= 0))
        useful = [(a, b) for a in ends for b in (*ends, *range(len(trusted)))]
        for group in request.groups():
            useful += self._strangers(request.admissible_to(group, network))
        pairs: dict[int, tuple[int, int]] = {}
        for a, b in useful:
            if not request.trust.holds(a, b):
                joined = trusted[a] | trusted[b] if self.transitive else bits((a, b))
                pairs.setdefault(joined, (min(a, b), max(a, b)))
        return sorted(pairs.values())
