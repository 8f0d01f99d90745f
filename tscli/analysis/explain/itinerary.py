"""An embedding step by step, with the operator, cost and delay of each step."""

from collections.abc import Iterator
from itertools import groupby

from tscli.model.request import Embedding, Request, Route, Service
from tscli.model.state import State
from tscli.model.types import Record


def tidy(value: float) -> float:
    return float(f"{value:.12g}")


def itineraries(request: Request, embedding: Embedding, state: State) -> list[Record]:
    """Each service's route. A link counts for the operator that sends on it.

    A placement's fixed demand counts in the first step that uses it.
    """
    firsts = [group[0] for group in request.placements()]
    return [
        _itinerary(service, route, state, {at for owner, at in firsts if owner == number})
        for number, (service, route) in enumerate(zip(request.services, embedding, strict=True))
    ]


def _itinerary(service: Service, route: Route, state: State, placed: set[int]) -> Record:
    network = state.network
    steps = list(_steps(service, route, state, placed))
    last = network.operators[network.node_operator[service.target]]
    return {
        "id": service.id,
        "operators": [name for name, _ in groupby([*(step["operator"] for step in steps), last])],
        "cost": tidy(sum(step["cost"] for step in steps)),
        "delay": tidy(service.delay(route, network)),
        "steps": [{**step, "cost": tidy(step["cost"])} for step in steps],
    }


def _steps(service: Service, route: Route, state: State, placed: set[int]) -> Iterator[Record]:
    network = state.network

    def step(at: int, cost: float, delay: float, **what: str) -> Record:
        operator = network.operators[network.node_operator[at]]
        return {"operator": operator, **what, "cost": cost, "delay": delay}

    for position, segment in enumerate(route.segments):
        for link in segment:
            source, target = network.link_source.item(link), network.link_target.item(link)
            ends = {"source": network.nodes[source], "target": network.nodes[target]}
            price, delay = state.price.item(link), network.link_delay.item(link)
            yield step(source, service.bandwidth * price, delay, link=network.links[link], **ends)
        if position < len(route.hosts):
            vnf, host = network.vnfs[service.chain[position]], route.hosts[position]
            cost = service.bandwidth * state.cost(dict(vnf.hosts[host]))
            if position in placed:
                cost += state.cost(dict(vnf.fixed.get(host, ())))
            yield step(host, cost, vnf.delay, vnf=vnf.id, node=network.nodes[host])
