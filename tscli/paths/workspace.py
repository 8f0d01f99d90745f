"""The memory that searches work in. A graph keeps it from one search to the next."""

from typing import Any

import numpy as np

from tscli.model.types import View
from tscli.paths.graph import Graph
from tscli.paths.labels import Labels
from tscli.paths.sweep import Sweep


class Weights:
    """A search's weights and bound. They pass to a later one when it and its copies are gone."""

    def __init__(self, links: int, nodes: int, vnfs: int) -> None:
        self.link_weight: View[Any] = np.empty((1, links))
        self.host_weight: View[Any] = np.empty((vnfs, nodes))
        self.bound: View[Any] = np.empty((vnfs + 1, nodes))


class Workspace:
    """What a search works in. It is lent for one call at a time, since threads share a graph."""

    def __init__(self, graph: Graph) -> None:
        self.sweep, self.labels = Sweep(graph), Labels(graph)
        self.outward = Sweep(graph, outward=True)
        self._load: View[float] = np.zeros(graph.resources)
        self._taken: list[int] = []

    def take(self, resource: int, amount: float) -> None:
        self._load[resource] += amount
        self._taken.append(resource)

    def fits(self, residual: View[float], allowance: View[float]) -> bool:
        """Whether all that was taken fits. It is then given back."""
        fits = True
        for resource in self._taken:
            load, self._load[resource] = self._load[resource], 0.0
            if load and load > residual[resource] + allowance[resource]:
                fits = False
        self._taken.clear()
        return fits
