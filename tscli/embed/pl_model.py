"""The path-link formulation, over any routes for each service."""

from tscli.embed.formulation import Formulation
from tscli.model.request import Embedding, Request, Route
from tscli.model.state import Load, State

Offers = list[dict[Route, Load]]
"""For each service, the routes that fit by themselves, with their shares of the load."""


class PathLinkModel(Formulation):
    """x: a service takes a candidate. h: a shared VNF is on a node."""

    def __init__(self, request: Request, state: State, offers: Offers) -> None:
        super().__init__()
        self.x = [
            {
                route: self.binary(f"x_{number}_{index}", state.cost(load), load)
                for index, (route, load) in enumerate(routes.items())
            }
            for number, routes in enumerate(offers)
        ]
        self._choose_one()
        self._share_hosts(request)
        self.fit(state)

    def _choose_one(self) -> None:
        for x in self.x:
            self.milp.require(((variable, 1.0) for variable in x.values()), "=", 1)

    def _share_hosts(self, request: Request) -> None:
        """Every occurrence of a shared VNF is on a node exactly if its h is set."""
        for index, group in enumerate(request.placements()):
            if len(group) > 1:
                for node in sorted({route.hosts[at] for n, at in group for route in self.x[n]}):
                    h = self.milp.binary(f"h_{index}_{node}")
                    for n, at in group:
                        there = [(x, 1.0) for r, x in self.x[n].items() if r.hosts[at] == node]
                        self.milp.require([(h, -1.0), *there], "=", 0)

    def embedding(self, chosen: frozenset[int]) -> Embedding:
        return tuple(next(route for route in x if x[route] in chosen) for x in self.x)
