"""An embedding step by step, with the operator, cost and delay of each step."""

from collections.abc import Iterator
from itertools import groupby

from tscli.model.request import Route, Service
from tscli.model.state import State
from tscli.model.types import Record


def tidy(value: float) -> float:
    return float(f"{value:.12g}")


def itinerary(service: Service, route: Route, state: State) -> Record:
    """One service's route. A link counts for the operator that sends on it."""
    network = state.network
    steps = list(_steps(service, route, state))
    last = network.operators[network.node_operator[service.target]]
    return {
        "id": service.id,
        "operators": [name for name, _ in groupby([*(step["operator"] for step in steps), last])],
        "cost": tidy(sum(step["cost"] for step in steps)),
        "delay": tidy(service.delay(route, network)),
        "steps": [{**step, "cost": tidy(step["cost"])} for step in steps],
    }


def _steps(service: Service, route: Route, state: State) -> Iterator[Record]:
    network = state.network

    def step(at: int, unit_cost: float, delay: float, **what: str) -> Record:
        operator = network.operators[network.node_operator[at]]
        return {"operator": operator, **what, "cost": service.bandwidth * unit_cost, "delay": delay}

    for position, segment in enumerate(route.segments):
        for link in segment:
            source, target = network.link_source.item(link), network.link_target.item(link)
            ends = {"source": network.nodes[source], "target": network.nodes[target]}
            price, delay = state.price.item(link), network.link_delay.item(link)
            yield step(source, price, delay, link=network.links[link], **ends)
        if position < len(route.hosts):
            vnf, host = network.vnfs[service.chain[position]], route.hosts[position]
            price = state.cost(dict(vnf.hosts[host]))
            yield step(host, price, vnf.delay, vnf=vnf.id, node=network.nodes[host])
