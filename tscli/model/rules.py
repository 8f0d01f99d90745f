"""The gate for routes that come from outside: a stream's candidates, kept decisions, plug-ins."""

from tscli.faults import Exit, Fault
from tscli.model.network import Network
from tscli.model.request import Embedding, Request, Route, Service, function_hosts
from tscli.model.state import State, load_of
from tscli.model.types import allowance

_UNTRUSTED = "touches operators that are distrusted or do not trust each other"


def require_chains(request: Request, what: str) -> None:
    """Refuse a graph slice on behalf of `what`, which works on chains between fixed ends only."""
    if request.functions:
        cause = f"request {request.id!r} has functions, which {what} cannot place"
        raise Fault(cause, "decide it with the method beam, exact or nl", Exit.USAGE)


def route_breach(request: Request, service: Service, route: Route, network: Network) -> str | None:
    """How a route between nodes breaks order, hosting, delay or trust; None if it does not."""
    if len(route.hosts) != len(service.chain) or len(route.segments) != len(service.chain) + 1:
        return "it needs one host per VNF and one more segment than hosts"
    node, touched = service.source, {service.source}
    for segment, stop in zip(route.segments, (*route.hosts, service.target), strict=True):
        for link in segment:
            if not 0 <= link < len(network.links):
                return f"there is no link number {link}"
            if (onward := network.across(link, node)) is None:
                return f"link {network.links[link]} does not start at {_name(network, node)}"
            touched.add(node := onward)
        if node != stop:
            return f"a segment ends at {_name(network, node)}, not at its host or target"
    for vnf, host in zip(service.chain, route.hosts, strict=True):
        if host not in request.permitted_hosts(vnf, network):
            return f"{network.vnfs[vnf].id} may not run on {_name(network, host)}"
    if (delay := service.delay(route, network)) > service.max_delay + allowance(service.max_delay):
        return f"its delay {delay:g} is over the bound {service.max_delay:g}"
    return None if _is_trusted(request, network.operators_of(touched)) else f"it {_UNTRUSTED}"


def _is_trusted(request: Request, operators: int) -> bool:
    return not operators & request.distrust and request.trust.is_coalition(operators)


def function_breach(request: Request, embedding: Embedding, network: Network) -> str | None:
    """How the functions' nodes break their host lists or `apart`; None if they keep both."""
    functions, hosts = request.functions, function_hosts(embedding)
    if len(hosts) != len(functions):
        return "it needs one node per function"
    for function, host in zip(functions, hosts, strict=True):
        if not 0 <= host < len(network.nodes):
            return f"there is no node number {host}"
        if not function.may_run_on(host, network):
            return f"function {function.id} may not run on {_name(network, host)}"
    for group in request.apart:
        first: dict[int, int] = {}
        for number in group:
            if (other := first.setdefault(hosts[number], number)) != number:
                names = f"{functions[other].id} and {functions[number].id}"
                return f"functions {names} must be apart, and share {_name(network, hosts[number])}"
    return None


def _name(network: Network, node: int) -> str:
    return network.node_name(node, with_id=True)


def trust_breach(request: Request, embedding: Embedding, network: Network) -> str | None:
    """How routes that are otherwise valid break trust; None if each group has a coalition."""
    for group in request.groups():
        operators = network.operators_of(request.touched(group, embedding, network))
        if not _is_trusted(request, operators):
            if group.functions:
                name = request.functions[group.functions[0]].id
                return f"the part that holds function {name} {_UNTRUSTED}"
            return f"service {request.services[group.services[0]].id}: it {_UNTRUSTED}"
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
    if found := function_breach(request, embedding, network):
        return found
    for service, route in zip(request.pinned(embedding), embedding, strict=True):
        if found := route_breach(request, service, route, network):
            return f"service {service.id}: {found}"
    if request.functions and (found := trust_breach(request, embedding, network)):
        return found
    if group := split_placement(request, embedding):
        number, position = group[0]
        return f"{network.vnfs[request.services[number].chain[position]].id} has several hosts"
    if full := state.overloaded(load_of(request, embedding, network)):
        return f"it overloads {network.describe(full[0], with_id=True)}"
    return None
