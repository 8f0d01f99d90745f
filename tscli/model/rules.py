"""The gate for routes that come from outside: a stream's candidates, kept decisions, plug-ins."""

from tscli.model.network import Network
from tscli.model.request import Embedding, Request, Route, Service
from tscli.model.state import State, load_of
from tscli.model.trust import bits
from tscli.model.types import allowance


def route_breach(request: Request, service: Service, route: Route, network: Network) -> str | None:
    """How a route breaks order, hosting, delay or trust; None if it keeps them all."""
    if len(route.hosts) != len(service.chain) or len(route.segments) != len(service.chain) + 1:
        return "it needs one host per VNF and one more segment than hosts"
    node, touched = service.source, {service.source}
    for segment, stop in zip(route.segments, (*route.hosts, service.target), strict=True):
        for link in segment:
            if not 0 <= link < len(network.links):
                return f"there is no link number {link}"
            if network.link_source[link] != node:
                return f"link {network.links[link]} does not start at {network.nodes[node]}"
            node = network.link_target.item(link)
            touched.add(node)
        if node != stop:
            return f"a segment ends at {network.nodes[node]}, not at its host or target"
    for vnf, host in zip(service.chain, route.hosts, strict=True):
        if host not in request.permitted_hosts(vnf, network):
            return f"{network.vnfs[vnf].id} may not run on {network.nodes[host]}"
    if (delay := service.delay(route, network)) > service.max_delay + allowance(service.max_delay):
        return f"its delay {delay:g} is over the bound {service.max_delay:g}"
    operators = bits(network.node_operator.item(node) for node in touched)
    if operators & request.distrust or not request.trust.is_coalition(operators):
        return "it touches operators that are distrusted or do not trust each other"
    return None


def split_placement(request: Request, embedding: Embedding) -> list[tuple[int, int]] | None:
    """The first group of VNF occurrences that should share a host and do not."""
    for group in request.placements():
        if len(group) > 1 and len({embedding[s].hosts[position] for s, position in group}) > 1:
            return group
    return None


def breach(request: Request, embedding: Embedding, state: State) -> str | None:
    """The first rule that an embedding breaks, in words; None if it is valid."""
    network = state.network
    if len(embedding) != len(request.services):
        return "it needs one route per service"
    for service, route in zip(request.services, embedding, strict=True):
        if found := route_breach(request, service, route, network):
            return f"service {service.id}: {found}"
    if group := split_placement(request, embedding):
        number, position = group[0]
        return f"{network.vnfs[request.services[number].chain[position]].id} has several hosts"
    if full := state.overloaded(load_of(request, embedding, network)):
        return f"it overloads {network.describe(full[0])}"
    return None
