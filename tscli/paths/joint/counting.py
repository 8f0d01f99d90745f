"""A proof by counting that some VNFs or services do not all fit what is open to them."""

import numpy as np

from tscli.model.types import Floats
from tscli.paths.joint.problem import Choices, Problem


def outnumbered(choices: Choices, problem: Problem) -> bool:
    return _too_many_vnfs(choices, problem) or _too_many_services(choices, problem)


def _too_many_services(choices: Choices, problem: Problem) -> bool:
    """Services that leave one node, or enter one, need room on its links."""
    moving = problem.services[problem.services["source"] != problem.services["target"]]
    links, tails, heads = problem.network.crossings
    for end, nodes in (("source", tails), ("target", heads)):
        for node in set(moving[end].tolist()):
            rooms = choices.room[links[nodes == node]]
            if _too_many(moving["bandwidth"][moving[end] == node], rooms):
                return True
    return False


def _too_many_vnfs(choices: Choices, problem: Problem) -> bool:
    """Tries each placement's set of hosts, and all of them, with the placements confined there."""
    hosts = choices.host_cost < np.inf
    sets = {row.tobytes(): row for row in (hosts.any(axis=0), *hosts)}
    for nodes in sets.values():
        confined = ~hosts[:, ~nodes].any(axis=1)
        for kind, amounts in enumerate(choices.amount.T):
            these = confined & (amounts > 0)
            rooms = choices.room[
                np.asarray(problem.graph.node_resource)[hosts[these].any(axis=0), kind]
            ]
            if _too_many(amounts[these], rooms):
                return True
    return False


def _too_many(amounts: Floats, rooms: Floats) -> bool:
    """Whether, from some size up, the `amounts` are more than `rooms` hold, or larger."""
    amounts, rooms = np.sort(amounts), rooms * (1 + 1e-14)
    for smallest in np.unique(amounts, return_index=True)[1].tolist():
        large = amounts[smallest:]
        slots = np.searchsorted(np.cumsum(large), rooms, side="right")
        if slots.sum() < len(large) or rooms[slots > 0].sum() < large.sum():
            return True
    return False
