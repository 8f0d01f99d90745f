"""Why each function of a graph runs where it does: its choices while the others stay in place."""

from collections import Counter

from tscli.analysis.explain.case import Case
from tscli.embed import beam
from tscli.embed.method import cost_of
from tscli.model.deadline import Deadline
from tscli.model.request import Embedding, function_hosts
from tscli.model.types import Record
from tscli.simulation.records import tidy

OBSTACLES = ("hosts", "outage", "apart", "room", "trust")
"""A node counts for the first of these that rules it out."""


def placements(case: Case, embedding: Embedding) -> list[Record]:
    """Each function's node and cost, and how many other nodes each obstacle rules out."""
    network, hosts, found = case.state.network, function_hosts(embedding), []
    for number, (function, host) in enumerate(zip(case.request.functions, hosts, strict=True)):
        counts = Counter(_obstacles(case, hosts, number).values())
        found.append(
            {
                "id": function.id,
                "node": network.nodes[host],
                "operator": network.operators[network.node_operator[host]],
                "cost": tidy(case.state.cost(dict(function.needs(host, network)))),
                "ruled_out": {why: counts[why] for why in OBSTACLES if counts[why]},
                "next_best": None,
            }
        )
    return found


def add_next_best(
    placed: list[Record], case: Case, embedding: Embedding, deadline: Deadline
) -> None:
    """Add the cheapest other node that a beam finds for each function, with all routes free."""
    request, state, hosts = case.request, case.state, function_hosts(embedding)
    cost = cost_of(request, embedding, state)
    fixed = [
        f._replace(hosts=frozenset([h])) for f, h in zip(request.functions, hosts, strict=True)
    ]
    for number, about in enumerate(placed):
        others = frozenset(n for n, why in _obstacles(case, hosts, number).items() if why is None)
        if not others:
            continue
        functions = (*fixed[:number], fixed[number]._replace(hosts=others), *fixed[number + 1 :])
        moved = case._replace(request=request._replace(functions=functions))
        deadline.left()
        best, proven, _ = beam.search(*moved.closed(), deadline)
        if best:
            node = state.network.nodes[function_hosts(best)[number]]
            extra = tidy(tidy(cost_of(request, best, state)) - tidy(cost))
            about["next_best"] = {"node": node, "extra_cost": extra}
        else:
            about["ruled_out"]["routes" if proven else "no route found"] = len(others)


def _obstacles(case: Case, hosts: tuple[int, ...], number: int) -> dict[int, str | None]:
    """For each other node, what keeps a function off it whatever the routes, if anything does."""
    request, network, down = case.request, case.state.network, case.down().nodes
    function = request.functions[number]
    taken = {hosts[other] for apart in request.apart if number in apart for other in apart}
    group = next(group for group in request.groups() if number in group.functions)
    admissible = request.admissible_to(group, network)
    for other in set(group.functions) - {number}:
        admissible &= request.trust.trusted[network.node_operator[hosts[other]]]
    beside: Counter[int] = Counter()
    for other, host in enumerate(hosts):
        beside.update(dict(request.functions[other].needs(host, network)))

    def obstacle(node: int) -> str | None:
        if function.hosts is not None and node not in function.hosts:
            return "hosts"
        if node in down:
            return "outage"
        if node in taken:
            return "apart"
        if not function.may_run_on(node, network) or case.state.overloaded(
            {resource: beside[resource] + n for resource, n in function.needs(node, network)}
        ):
            return "room"
        return None if admissible >> network.node_operator.item(node) & 1 else "trust"

    return {node: obstacle(node) for node in range(len(network.nodes)) if node != hosts[number]}
