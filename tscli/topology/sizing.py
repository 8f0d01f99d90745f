"""Capacities and delay bounds that suit a network, from seeded pilot runs.

A pilot embeds each request as cheaply as it can with no capacity limit. By Little's law, the mean
load on a resource is then rate × holding time × the mean load of one request.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

import numpy as np

from tscli.artifacts.tables.names import counted
from tscli.faults import Fault
from tscli.model.deadline import Deadline, Undecided
from tscli.model.draws import Draws
from tscli.model.network import Network
from tscli.model.request import Embedding, Request
from tscli.model.state import State, load_of
from tscli.model.types import Flags, Floats, Record
from tscli.topology.hosting import needs
from tscli.topology.reshaping import amounts
from tscli.topology.scenario import CAPACITIES, Equipment, Scenario
from tscli.topology.sketch import Sketch
from tscli.workload.draw import draw
from tscli.workload.traffic_options import Traffic

REACH_SAMPLE = 200
PILOT_BRANCHES, PAIR_BRANCHES = 500_000, 40
"""A limit of time would make the capacities depend on the machine."""

REACH_SHARE = 0.95
BOUNDS = {"A": (3, 6), "B": (2, 3), "C": (1, 2)}
"""Delay bounds in units of the *reach*: the least delay that `REACH_SHARE` of requests can meet."""


def pilot_network(sketch: Sketch, records: list[Record]) -> Network:
    """The network, in which hosts list the resources of functions before these are sized."""

    def listing(node: Record) -> Record:
        kinds = dict.fromkeys(sketch.for_functions.get(node["id"], ()), 0)
        return node | {"capacity": kinds | node.get("capacity", {})}

    return Network(listing(record) if record["type"] == "node" else record for record in records)


def fit_delay_bounds(sketch: Sketch, network: Network, workload: Record) -> None:
    """Replace the paper's delay bounds, if the network's reach is past the tightest of them."""
    kinds = workload["slice_types"]
    unbounded = [{key: kind[key] for key in kind if key != "max_delay"} for kind in kinds]
    requests = _drawn(network, workload | {"slice_types": unbounded}, sketch.scenario, REACH_SAMPLE)
    price = np.zeros(len(network.cost))
    price[: len(network.links)] = network.link_delay
    delays = sorted(
        request.services[0].delay(copies[0][0], network)
        for request, copies in _embedded(requests, State(network, network.capacity, price))
    )
    reach = delays[int(REACH_SHARE * len(delays))] if delays else 0.0
    if reach > min(kind["max_delay"][0] for kind in kinds):
        step = 10.0 ** (math.floor(math.log10(reach)) - 1)
        reach = math.ceil(reach / step) * step
        for kind in kinds:
            kind["max_delay"] = [_rounded(times * reach) for times in BOUNDS[kind["id"]]]
        bounds = ", ".join("{} {:g} to {:g}".format(k["id"], *k["max_delay"]) for k in kinds)
        finding = f"{REACH_SHARE:.0%} of chains need at most {reach:g} ms"
        sketch.tell(f"{finding}, so bounds are {bounds}")


def open_capacities(sketch: Sketch) -> tuple[list[Record], list[Record]]:
    """The links and the hosts whose capacity is yet to be set. Such links have 0 meanwhile."""
    scenario, vnfs = sketch.scenario, {vnf["id"]: needs(vnf) for vnf in sketch.vnfs}
    links, nodes = [], []
    for link in sketch.links:
        assumed = scenario.link_capacity != "own" and link.pop("capacity_assumed", False)
        if _replaces(scenario, scenario.link_capacity) or assumed or "capacity" not in link:
            link["capacity"] = 0.0
            links.append(link)
    for node in sketch.nodes:
        names, of_functions = node.get("vnfs", ()), sketch.for_functions.get(node["id"], {})
        if names or of_functions:
            kinds = {kind for name in names for kind, taken in vnfs[name].items() if taken}
            kinds |= of_functions.keys()
            if _replaces(scenario, scenario.node_capacity) and "capacity" in node:
                node["capacity"] = {k: v for k, v in node["capacity"].items() if k not in kinds}
            if "capacity" not in node or kinds - node["capacity"].keys():
                nodes.append(node)
    for name, things, what in zip(CAPACITIES, (links, nodes), ("link", "host"), strict=True):
        if things and getattr(scenario, name) == "own":
            cause = f"the capacity of {counted(len(things), what)} is not given"
            raise Fault(cause, "give a number or `sized` in place of `own`", place=sketch.name)
    return links, nodes


def _replaces(scenario: Scenario, setting: str | None) -> bool:
    """Whether a setting replaces the capacities that are given, or only fills in the others."""
    return setting == "sized" or (isinstance(scenario, Equipment) and setting not in (None, "own"))


def size(
    sketch: Sketch, network: Network, workload: Record, links: list[Record], nodes: list[Record]
) -> None:
    """Set the capacities that `open_capacities` left open."""
    scenario = sketch.scenario
    piloted = [
        counted(len(things), what)
        for name, things, what in zip(CAPACITIES, (links, nodes), ("link", "host"), strict=True)
        if things and not scenario.capacity_range(name)
    ]
    _refuse_unused(sketch, bool(links), bool(nodes), bool(piloted))
    rate = scenario.sizing_rate or workload["rate"]
    offered = np.zeros(len(network.cost))
    slices = sketch.requests or workload["slice_types"]
    # A pilot of graphs takes too long to run only for the report of the offered load.
    if piloted or (isinstance(scenario, Equipment) and all("functions" not in s for s in slices)):
        offered = _offered(sketch, network, workload, rate)
    flows = [flow for each in slices for flow in _flows(each)]
    _size_links(sketch, network, offered, max((width for width, _ in flows), default=0), links)
    _size_nodes(sketch, network, offered, max((w for w, chained in flows if chained), default=0))
    traffic = counted(len(sketch.requests), "request") if sketch.requests else f"rate {rate:g}"
    if piloted:
        short = not sketch.requests and rate < workload["rate"]
        warning = f", not the workload's {workload['rate']:g} (--sizing-rate)" if short else ""
        sketch.tell(f"sized {' and '.join(piloted)} for {traffic}{warning}")
    if isinstance(scenario, Equipment) and offered.any():
        sketch.tell(f"offered load over capacity at {traffic}: {_strain(sketch, network, offered)}")


def _flows(each: Record) -> Iterator[tuple[float, bool]]:
    """The most bandwidth of a request's or slice type's services, and whether VNFs may take it."""
    for flow in each.get("services", [each]):
        width = flow["bandwidth"] if "services" in each else flow["bandwidth"][1]
        yield width, "functions" not in each or bool(flow.get("chain"))


def _refuse_unused(sketch: Sketch, links: bool, nodes: bool, piloted: bool) -> None:
    scenario = sketch.scenario
    if not links:
        own = ["link_capacity"] * (scenario.link_capacity != "own")
        sketch.gives("every link's capacity", "link_utilisation", "inter_factor", *own)
    if not nodes:
        own = ["node_capacity"] * (scenario.node_capacity != "own")
        sketch.gives("every function node's capacity", "node_utilisation", *own)
    if isinstance(scenario, Equipment):  # Its pilot always runs, to say what load is offered.
        if not piloted:
            targets = ("congestion", "node_utilisation", "link_utilisation")
            sketch.overrule("no capacity is sized", *targets)
    elif not links and not nodes:
        sketch.gives("every capacity", "congestion", "sizing_rate", "pilot_requests")
    if sketch.requests:
        sketch.gives("its requests", "sizing_rate", "pilot_requests")


def _drawn(network: Network, workload: Record, scenario: Scenario, count: int) -> Iterator[Request]:
    traffic = Traffic(seed=scenario.seed, count=count, arrivals="continuous")
    return (Request.of(r, network) for r in draw(workload, network, traffic, purpose="pilot"))


def _embedded(
    requests: Iterable[Request], state: State
) -> Iterator[tuple[Request, list[Embedding]]]:
    """Each request that has a route, with its cheapest and any backup if no capacity were short."""
    from tscli.embed.method import Result
    from tscli.embed.pairs import Pairing
    from tscli.paths.branching import Brancher

    state, draws = state.unlimited(), Draws("pilot hosts", 0)

    def solve(request: Request, state: State, deadline: Deadline) -> Result:
        if request.functions:
            return Result(_placed(request, state, draws), True)
        return Result(Brancher(request, state).solve(deadline, branches=PILOT_BRANCHES), True)

    for request in requests:
        with suppress(Undecided):  # A search too large to finish offers no load.
            if request.protect:
                pair = Pairing(request, state, solve).cheapest(Deadline(), PAIR_BRANCHES)
                if pair.working:
                    yield request, [pair.working, pair.backup]
            elif embedding := solve(request, state, Deadline()).embedding:
                yield request, [embedding]


def _placed(request: Request, state: State, draws: Draws) -> Embedding | None:
    """The beam's embedding of a graph.

    With no capacity limit, graphs that nothing ties down would all go to one spot. So the first
    function of such a graph is put on a random host, unless that leaves it no embedding.
    """
    from tscli.embed import beam

    first, *others = request.functions
    is_tied = any(function.hosts is not None for function in request.functions) or any(
        max(service.source, service.target) >= 0 for service in request.services
    )
    if not is_tied and (hosts := first.permitted_hosts(state.network)):
        first = first._replace(hosts=frozenset([draws.choice(hosts)]))
        tied = request._replace(functions=(first, *others))
        if embedding := beam.search(tied, state, Deadline()).embedding:
            return embedding
    return beam.search(request, state, Deadline()).embedding


def _offered(sketch: Sketch, network: Network, workload: Record, rate: float) -> Floats:
    """The mean load that the sketch's requests, or else the workload, put on each resource."""
    requests: Iterable[Request]
    if sketch.requests:
        requests = [Request.of(record, network) for record in sketch.requests]
        count, scale = len(requests), 1.0
        period = requests[-1].arrival - requests[0].arrival
    else:
        count, period = sketch.scenario.pilot_requests, 0.0
        requests = _drawn(network, workload, sketch.scenario, count)
        scale = rate * workload["holding"] / count
    total, routed = [0.0] * len(network.cost), 0
    for request, copies in _embedded(requests, State.empty(network)):
        routed += 1
        present = min(request.holding / period, 1.0) if period else 1.0
        for embedding in copies:
            for resource, amount in load_of(request, embedding, network).items():
                total[resource] += present * amount
    slices = sketch.requests or workload["slice_types"]
    if any(each.get("activity", 1) < 1 for each in slices):
        sketch.tell("loads are counted at their peaks, whatever their activity")
    if routed < REACH_SHARE * count:
        lack = "route or no backup" if any("protect" in each for each in slices) else "route"
        sketch.tell(f"{1 - routed / count:.0%} of requests have no {lack}, whatever the capacities")
    return np.array(total) * scale


def _size_links(
    sketch: Sketch, network: Network, offered: Floats, widest: float, links: list[Record]
) -> None:
    scenario, operator = sketch.scenario, network.node_operator
    inner = operator[network.link_source] == operator[network.link_target]
    factors = np.where(inner, 1.0, scenario.inter_factor)
    typical = _typical_load(sketch, network, offered[: len(inner)], inner, factors)
    least = widest / min(scenario.inter_factor, 1.0)
    capacity = max(_rounded(typical / scenario.targets[1]), least)
    given, open_links = _given("link_capacity", scenario), set(map(id, links))
    drawn: dict[frozenset[str], float] = {}
    for link, factor in zip(sketch.links, factors.tolist(), strict=True):
        if id(link) in open_links:
            if given:  # The two directions of a link are alike.
                capacity = drawn.setdefault(frozenset((link["source"], link["target"])), given())
            link["capacity"] = factor * capacity


def _typical_load(
    sketch: Sketch, network: Network, load: Floats, inner: Flags, factors: Floats
) -> float:
    """The load for which the target holds. Most links lie idle, so means are weighted by load.

    No chain can route around the function nodes' own links, so their plain mean counts too. Where
    routers were chosen as hosts instead, the busiest of the domains and the peerings decides.
    """

    def weighted(these: "Flags | slice") -> float:
        return math.fsum((load**2 / factors)[these]) / (math.fsum(load[these]) or 1.0)

    if sketch.dealt:
        domains = np.array([operator.get("domain", "") for operator in sketch.operators])
        domain = domains[network.node_operator[network.link_source]]
        return max(weighted(~inner), *(weighted(inner & (domain == d)) for d in set(domains)))
    is_host = np.array([bool(node.get("vnfs")) for node in sketch.nodes])
    access = is_host[network.link_source] | is_host[network.link_target]
    mean = math.fsum((load / factors)[access]) / max(int(access.sum()), 1)
    return max(mean, weighted(slice(None)))


def _size_nodes(sketch: Sketch, network: Network, offered: Floats, widest: float) -> None:
    """The hosts of a domain are alike, and the target is their mean utilisation."""
    scenario = sketch.scenario
    largest: dict[int, float] = defaultdict(float)
    for vnf in network.vnfs:
        for host in vnf.hosts:
            for resource, amount in vnf.load(host, widest).items():
                largest[resource] = max(largest[resource], amount)
    for resource, amount in _of_functions(sketch, network).items():
        largest[resource] = max(largest[resource], amount)
    domain = {operator["id"]: operator.get("domain") for operator in sketch.operators}
    pools: dict[tuple[str | None, str], dict[int, Record]] = defaultdict(dict)
    for resource, node, kind in _held(sketch, network, largest):
        pools[domain[node["operator"]], kind][resource] = node
    given = _given("node_capacity", scenario)
    for (_, kind), pool in pools.items():
        mean = math.fsum(offered[list(pool)]) / len(pool)
        sized = max(_rounded(mean / scenario.targets[0]), *(largest[r] for r in pool))
        for node in pool.values():
            node.setdefault("capacity", {}).setdefault(kind, given() if given else sized)


def _of_functions(sketch: Sketch, network: Network) -> dict[int, float]:
    """By resource, the most that one function may take of it."""
    return {
        network.node_resources[network.node_index[node], kind]: most
        for node, kinds in sketch.for_functions.items()
        for kind, most in kinds.items()
    }


def _held(
    sketch: Sketch, network: Network, resources: Iterable[int]
) -> Iterator[tuple[int, Record, str]]:
    """Each of these node resources in order, with its node and its type."""
    for resource in sorted(resources):
        kind = network.resource_types[network.resource_type[resource]]
        yield resource, sketch.nodes[network.resource_node[resource]], kind


def _given(name: str, scenario: Scenario) -> Callable[[], float] | None:
    """Draws the capacities that a setting gives as numbers; whole ones if it is written so."""
    if not scenario.capacity_range(name):
        return None
    return amounts(name, getattr(scenario, name), scenario.seed)


def _strain(sketch: Sketch, network: Network, offered: Floats) -> str:
    """The mean utilisation of the hosts, and that of the links weighted by their load."""
    shares = {}
    load, capacity = offered[: len(sketch.links)], np.array([k["capacity"] for k in sketch.links])
    if (used := load * capacity > 0).any():
        shares["links"] = np.average(load[used] / capacity[used], weights=load[used])
    taken = {r for vnf in network.vnfs for host in vnf.hosts for r in vnf.load(host, 1.0)}
    taken |= _of_functions(sketch, network).keys()
    sums: dict[str, Floats] = defaultdict(lambda: np.zeros(2))
    for resource, node, kind in _held(sketch, network, taken):
        sums[kind] += offered[resource], node["capacity"][kind]
    shares |= {kind: part / whole for kind, (part, whole) in sums.items() if whole}
    text = ", ".join(f"{name} {share:.2g}" for name, share in shares.items())
    over = dict.fromkeys(
        f"--{'link' if name == 'links' else 'node'}-capacity sized"
        for name in shares
        if shares[name] > 1
    )
    return text + (f"; for more room, give {' '.join(over)}" if over else "")


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
