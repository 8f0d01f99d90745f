"""Compiled: what capacity alone says of a branch, before any route is known."""

import numpy as np

from tscli.model.types import Floats, Ints
from tscli.paths.compiling import compiled, helper
from tscli.paths.joint.arrays import CHOICES, LAYOUT, SCARCITY, Choices, Layout, Scarcity, Table


@helper
def _settle(node_resource: Ints, host_cost: Floats, amount: Floats, room: Floats) -> bool:
    """Close the hosts that lack room, and take room for each placement with a single host left."""
    placements, nodes = host_cost.shape
    placement = unchanged = 0
    while unchanged < placements:
        hosts = host = 0
        for node in range(nodes):
            if host_cost[placement, node] < np.inf:
                for kind in range(amount.shape[1]):
                    need = amount[placement, kind]
                    if need > 0 and need > room[node_resource[node, kind]]:
                        host_cost[placement, node] = np.inf
                if host_cost[placement, node] < np.inf:
                    hosts, host = hosts + 1, node
        if not hosts:
            return False
        for kind in range(amount.shape[1]):
            if hosts == 1 and amount[placement, kind] > 0:
                room[node_resource[host, kind]] -= amount[placement, kind]
                amount[placement, kind], unchanged = 0.0, 0
        placement, unchanged = (placement + 1) % placements, unchanged + 1
    return True


@helper
def _share(amount: float, room: float, least: float, most: float) -> float:
    """A use's part of the greatest load that can hold it, if all uses are `least` to `most`."""
    others = np.floor((room - amount) / least * (1 + 1e-12))
    return amount / max(amount, min(room, amount + others * most))


@helper
def _link_shares(services: Table, room: Floats, share: Floats) -> None:
    least, most, total = np.inf, 0.0, 0.0
    for number in range(len(services)):
        service = services[number]
        least, most = min(least, service.bandwidth), max(most, service.bandwidth)
        total += service.bandwidth * (service.last - service.first + 1)
    for number in range(len(services)):
        for link in range(share.shape[1]):
            share[number, link] = 0.0
            if total > room[link]:
                share[number, link] = _share(services[number].bandwidth, room[link], least, most)


@helper
def _host_shares(
    node_resource: Ints, host_cost: Floats, amount: Floats, room: Floats, share: Floats
) -> None:
    placements, nodes, kinds = share.shape
    for node in range(nodes):
        for kind in range(kinds):
            least, most, total = np.inf, 0.0, 0.0
            for placement in range(placements):
                share[placement, node, kind], need = 0.0, amount[placement, kind]
                if need > 0 and host_cost[placement, node] < np.inf:
                    least, most, total = min(least, need), max(most, need), total + need
            left = room[node_resource[node, kind]] if total > 0 else np.inf
            if total > left:
                for placement in range(placements):
                    if host_cost[placement, node] < np.inf:
                        need = amount[placement, kind]
                        share[placement, node, kind] = _share(need, left, least, most)


@compiled((LAYOUT, CHOICES, SCARCITY), allocates=False)
def confine(layout: Layout, choices: Choices, scarcity: Scarcity) -> bool:
    """Narrow `choices` to what has room, and fill in `scarcity`; False if a VNF has no host."""
    node_resource, services, stages = layout.node_resource, layout.services, layout.stages
    host_cost, amount, room = choices.host_cost, choices.amount, choices.room
    reach, crowded = scarcity.reach, scarcity.crowded
    if not _settle(node_resource, host_cost, amount, room):
        return False
    _link_shares(services, room, scarcity.link_share)
    _host_shares(node_resource, host_cost, amount, room, scarcity.host_share)
    for number in range(len(services)):
        for node in range(reach.shape[1]):
            crowded[number, node] = False
            end = services[number].first
            for stage in range(services[number].first, services[number].last):
                end = max(end, stage)
                while end < services[number].last:
                    if host_cost[stages[end].placement, node] == np.inf:
                        break
                    fits = True
                    for kind in range(amount.shape[1]):
                        load = 0.0
                        for member in range(stage, end + 1):
                            if not stages[member].again:
                                load += amount[stages[member].placement, kind]
                        fits &= load == 0 or load <= room[node_resource[node, kind]]
                    if not fits:
                        crowded[number, node] = True
                        break
                    end += 1
                reach[stage, node] = end - 1
    return True
