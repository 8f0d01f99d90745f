"""A slice's load, split among its services so that each can be priced by itself.

A placement's fixed demand is split evenly among the VNF occurrences that it serves. In a valid
embedding those are on one host, so the shares add up to the slice's load.
"""

from tscli.model.network import Network
from tscli.model.request import Request, Route
from tscli.model.state import Load


class Shares:
    def __init__(self, request: Request, network: Network) -> None:
        self._services, self._vnfs = request.services, network.vnfs
        self._sharers = {at: len(group) for group in request.placements() for at in group}

    def of_host(self, number: int, position: int, host: int, onto: Load | None = None) -> Load:
        """The share of one VNF in the chain of service `number`, added `onto` another if given."""
        load, service = {} if onto is None else onto, self._services[number]
        vnf = self._vnfs[service.chain[position]]
        for resource, amount in vnf.hosts[host]:
            load[resource] = load.get(resource, 0.0) + service.bandwidth * amount
        for resource, amount in vnf.fixed.get(host, ()):
            load[resource] = load.get(resource, 0.0) + amount / self._sharers[number, position]
        return load

    def of_route(self, number: int, route: Route) -> Load:
        """The whole share of service `number`."""
        load: Load = {}
        for link in route.links():
            load[link] = load.get(link, 0.0) + self._services[number].bandwidth
        for position, host in enumerate(route.hosts):
            self.of_host(number, position, host, load)
        return load
