"""The simple methods that new ones are compared with. The manual names their sources.

`random`, `nearest`, `least-loaded` and `grc` choose hosts one function and then one VNF at a time,
and never go back on a choice. Each service then takes the first of its k shortest paths that fits.
`first-fit` leaves the hosts of VNFs to the paths.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from itertools import islice, pairwise

from tscli.embed import grc
from tscli.embed.exact import Exact
from tscli.embed.matching import Matching
from tscli.embed.method import Decision
from tscli.embed.policy import Policy
from tscli.embed.reasons import passed_over
from tscli.model.deadline import Deadline
from tscli.model.draws import Draws
from tscli.model.request import Embedding, Request, Route, embedding_of
from tscli.model.state import Load, State, load_of
from tscli.model.trust import members
from tscli.model.types import Floats, total
from tscli.paths.candidates import weighted
from tscli.paths.search import Search, searches_for
from tscli.paths.shortest import shortest

Placement = list[tuple[int, int]]
"""The occurrences of a VNF, as (service, position), that share one host."""


class Baseline:
    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._exact = Exact(policy)

    def __call__(self, request: Request, state: State, deadline: Deadline) -> Decision:
        if embedding := _Attempt(request, state, self._policy, deadline).embedding():
            return Decision("accepted", embedding)
        return passed_over(request, state, self._exact.fits, deadline, "no_candidate")


class _Attempt:
    """One request's searches, narrowed as its hosts are chosen."""

    def __init__(self, request: Request, state: State, policy: Policy, deadline: Deadline) -> None:
        self._request, self._state, self._policy, self._deadline = request, state, policy, deadline
        is_grc = policy.method == "grc"
        self._k = grc.PATHS if is_grc else policy.k
        self._blind = is_grc or (policy.load_blind and policy.method == "first-fit")
        self._node_ranks: Floats | None = grc.node_ranks(request, state) if is_grc else None
        self._joined = {n: group.services for group in request.groups() for n in group.services}
        """By service, those of its group."""
        self._searches: list[Search] = []
        self._hosts: dict[tuple[int, int], int] = {}

    def embedding(self) -> Embedding | None:
        """Once a graph's functions have their nodes, its services are chains between those."""
        functions: list[int] = []
        if not self._request.functions:
            self._searches = searches_for(self._request, self._seen())
        elif matching := self._place_functions():
            functions, admissible = matching.hosts, matching.admissible()
            self._request, self._state = matching.chains(), matching.state
            searches = searches_for(self._request, self._seen())
            self._searches = [search.within(admissible[n]) for n, search in enumerate(searches)]
        else:
            return None
        routes = self._route() if self._place_vnfs() else None
        return None if routes is None else embedding_of(routes, functions)

    def _seen(self) -> State:
        """The state in which paths are sought."""
        state = self._state
        seen = state._replace(residual=state.network.capacity) if self._blind else state
        return weighted(seen, self._policy.weight)

    def _place_functions(self) -> Matching | None:
        """Give each function the best-ranked node that is open to it and leaves it routes."""
        request = self._request
        matching = Matching(request, self._state, self._seen(), self._deadline)
        is_ranked = self._node_ranks is not None
        for function in grc.function_order(request) if is_ranked else range(len(request.functions)):
            loads = matching.offers(function)
            ranked = self._ranked(loads, matching.state, partial(matching.distance, function))
            if not any(matching.put_if_routable(function, host, loads[host]) for host in ranked):
                return None
        return matching

    def _place_vnfs(self) -> bool:
        """Give each VNF the best-ranked host that has room and leaves its services a route."""
        if self._policy.method == "first-fit":
            return True
        state, placements = self._state, self._request.placements()
        if placements and not all(search.cheapest(self._deadline) for search in self._searches):
            return False
        for placement in placements:
            loads = self._loads(placement)
            roomy = {host: load for host, load in loads.items() if not state.overloaded(load)}
            ranked = self._ranked(roomy, state, partial(self._distance, placement))
            host = next((host for host in ranked if self._pin_if_routable(placement, host)), None)
            if host is None:
                return False
            state = state.after(loads[host])
        return True

    def _route(self) -> Embedding | None:
        """For each service in turn, the first of its k shortest paths that fits."""
        request, network = self._request, self._state.network
        embedding: Embedding = ()
        load: Load = {}
        for number in range(len(request.services)):
            so_far = request._replace(services=request.services[: number + 1])
            for route in self._routes(self._beside(load, number), self._state.after(load)):
                load = load_of(so_far, (*embedding, route), network)
                if not self._state.overloaded(load):
                    break
            else:
                return None
            embedding += (route,)
            nodes = network.walk(request.services[number].source, route.links())
            self._trust(self._searches, number, nodes)
            for placement in request.placements():
                first, position = placement[0]
                if first == number and len(placement) > 1:
                    self._searches = self._pinned(placement, route.hosts[position])
        return embedding

    def _routes(self, search: Search, state: State) -> Iterator[Route]:
        """Each of the k shortest paths; and in case it crowds a host, with its VNFs spread out."""
        shared = self._request.shared
        for path in islice(shortest(search, shared, self._deadline), self._k):
            yield (route := path.route())
            if spread := _first_fit_along(tuple(route.links()), search, shared, state):
                yield spread

    def _ranked(
        self, loads: dict[int, Load], state: State, distance: Callable[[int], float]
    ) -> list[int]:
        """The hosts in the order in which they are tried. Ties go to the one listed first."""

        def rank(host: int) -> float:
            if self._node_ranks is not None:
                return -self._node_ranks.item(host)
            if self._policy.method == "nearest":
                return distance(host)
            if self._policy.method == "least-loaded":
                return _utilisation(loads[host], state)
            return self._draws.unit() if self._policy.method == "random" else 0.0

        return sorted(loads, key=rank)

    @cached_property
    def _draws(self) -> Draws:
        """Seeded by the request, so that a run that is resumed makes the same choices."""
        request = self._request
        services = [(s.source, s.target, s.chain, s.bandwidth) for s in request.services]
        return Draws(f"{request.id}:{request.arrival}:{services}", self._policy.method_seed or 0)

    def _distance(self, placement: Placement, host: int) -> float:
        """From the stop before the VNF's first occurrence, over links that have room."""
        number, position = placement[0]
        search = self._searches[number]
        start = self._hosts.get((number, position - 1), search.service.source)
        path = search.leg(start, host).cheapest(self._deadline)
        return math.inf if path is None else path.weight

    def _loads(self, placement: Placement) -> dict[int, Load]:
        """What the VNF would take on each host that is open to it."""
        services, (number, position) = self._request.services, placement[0]
        vnf = self._state.network.vnfs[services[number].chain[position]]
        traffic = total(services[user].bandwidth for user, _ in placement)
        return {host: vnf.load(host, traffic) for host in self._searches[number].hosts(position)}

    def _pin_if_routable(self, placement: Placement, host: int) -> bool:
        self._deadline.left()
        searches = self._pinned(placement, host)
        if not all(searches[number].cheapest(self._deadline) for number in dict(placement)):
            return False
        self._searches = searches
        self._hosts |= dict.fromkeys(placement, host)
        return True

    def _pinned(self, placement: Placement, host: int) -> list[Search]:
        searches = [*self._searches]
        for number, position in placement:
            others = [other for other in searches[number].hosts(position) if other != host]
            searches[number] = searches[number].without([(position, ~other) for other in others])
            self._trust(searches, number, [host])
        return searches

    def _trust(self, searches: list[Search], number: int, nodes: list[int]) -> None:
        """Confine the other services of a group to whom the nodes that one touches trust."""
        trusted = self._request.trust.trusted
        for operator in members(self._state.network.operators_of(nodes)):
            for other in self._joined[number]:
                if other != number and searches[other].admissible & ~trusted[operator]:
                    searches[other] = searches[other].within(trusted[operator])

    def _beside(self, load: Load, number: int) -> Search:
        """A service's search without the links that the `load` of earlier ones has filled."""
        search, links = self._searches[number], len(self._state.network.links)
        if self._blind:
            return search
        more = {r: amount + search.service.bandwidth for r, amount in load.items() if r < links}
        layers = range(len(search.service.chain) + 1)
        return search.without(
            [(at, link) for link in self._state.overloaded(more) for at in layers]
        )


def _first_fit_along(
    links: tuple[int, ...], search: Search, shared: bool, state: State
) -> Route | None:
    """The route over `links` with each VNF on the first node, from the last on, that has room."""
    service, network = search.service, state.network
    nodes = network.walk(service.source, links)
    placed: dict[int, int] = {}
    stops = [0]
    for position, vnf in enumerate(service.chain):
        hosts = [placed[vnf]] if shared and vnf in placed else search.hosts(position)
        for stop in (stop for stop in range(stops[-1], len(nodes)) if nodes[stop] in hosts):
            load = network.vnfs[vnf].load(nodes[stop], service.bandwidth)
            if not state.overloaded(load):
                break
        else:
            return None
        state, placed[vnf] = state.after(load), nodes[stop]
        stops.append(stop)
    segments = (links[start:end] for start, end in pairwise([*stops, len(links)]))
    return Route(tuple(nodes[stop] for stop in stops[1:]), tuple(segments))


def _utilisation(resources: Iterable[int], state: State) -> float:
    """That of the fullest resource, rounded so that equal loads tie."""
    capacity, residual = state.network.capacity.item, state.residual.item
    shares = (1 - residual(r) / capacity(r) for r in resources if capacity(r))
    return round(max(shares, default=0.0), 9)
