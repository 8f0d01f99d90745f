"""Compiled: prices for the rules that the services' lightest ways break.

There is one *multiplier* for each resource, then one for each service's delay, then one for each
node in each stage that shares a placement. The last kind sums to 0 over a placement's stages. At
any such prices, the lightest ways less the *credit* for all capacity and delay weigh no more than
a valid embedding costs.
"""

import numpy as np
from numba import types

from tscli.model.types import Flags, Floats, Ints
from tscli.paths.compiling import compiled, helper
from tscli.paths.joint.arrays import (
    CHOICES,
    FLOATS,
    INTS,
    LAYOUT,
    RELAXED,
    SCARCITY,
    Choices,
    Layout,
    Relaxed,
    Scarcity,
    Table,
    array_type,
)

DELAY_UNITS = 8.0
"""Delay counts in these parts of its budget, so that a unit is worth about as much as a link."""

ROUNDING = 1e-14


@compiled((LAYOUT, CHOICES, SCARCITY, FLOATS, RELAXED), allocates=False)
def weigh(
    layout: Layout, choices: Choices, scarcity: Scarcity, multipliers: Floats, relaxed: Relaxed
) -> float:
    """Add the multipliers to the costs. Returns the credit, with a margin for rounding."""
    services, stages, resources = layout.services, layout.stages, len(choices.room)
    nodes, kinds = layout.node_resource.shape
    credit = largest = 0.0
    for resource in range(resources):
        credit += multipliers[resource]
    for number in range(len(services)):
        credit += multipliers[resources + number] * DELAY_UNITS
        per_delay = multipliers[resources + number] * DELAY_UNITS / services[number].budget
        for link in range(len(layout.link_delay)):
            added = multipliers[link] * scarcity.link_share[number, link]
            added += per_delay * layout.link_delay[link]
            relaxed.link_weight[number, link] = choices.link_cost[number, link] + added
    for stage in range(len(stages)):
        placement, row = stages[stage].placement, stages[stage].row
        for node in range(nodes if placement >= 0 else 0):
            weight = choices.host_cost[placement, node]
            if weight < np.inf:
                for kind in range(kinds):
                    share = scarcity.host_share[placement, node, kind]
                    if share > 0:
                        weight += multipliers[layout.node_resource[node, kind]] * share
                if row >= 0:
                    agreement = multipliers[resources + len(services) + row * nodes + node]
                    weight = weight / stages[stage].uses + agreement
                    largest = max(largest, abs(agreement))
            relaxed.host_weight[stage, node] = weight
    return credit + ROUNDING * (credit + largest * len(stages))


@helper
def _host_excess(
    stages: Table, node_resource: Ints, shares: Floats, hosts: Ints, excess: Floats, agreements: int
) -> None:
    """Add what the stages put on their hosts, and where those of one placement disagree."""
    nodes, kinds = node_resource.shape
    for stage in range(len(stages)):
        placement, row, node = stages[stage].placement, stages[stage].row, hosts[stage]
        part = 1 / stages[stage].uses
        for kind in range(kinds if placement >= 0 else 0):
            if shares[placement, node, kind] > 0:
                excess[node_resource[node, kind]] += shares[placement, node, kind] * part
        for other in range(len(stages) if row >= 0 else 0):
            if stages[other].placement == placement and hosts[other] != node:
                excess[agreements + row * nodes + node] += part
                excess[agreements + stages[other].row * nodes + node] -= part


@compiled(
    (LAYOUT, SCARCITY, RELAXED, types.int64, FLOATS, INTS, array_type(bool, 2)), allocates=False
)
def trace(
    layout: Layout,
    scarcity: Scarcity,
    relaxed: Relaxed,
    resources: int,
    excess: Floats,
    hosts: Ints,
    touched: Flags,
) -> None:
    """Follow the lightest ways, for each stage's host and the operators that each service touches.

    `excess` becomes the subgradient: by multiplier, how far the ways break its rule.
    """
    services, stages, ways = layout.services, layout.stages, relaxed.ways
    nodes = ways.shape[1]
    for index in range(len(excess)):
        excess[index] = -1.0 if index < resources else 0.0
    for number in range(len(services)):
        for operator in range(touched.shape[1]):
            touched[number, operator] = False
        stage, node, left, delay = services[number].first, services[number].source, nodes, 0.0
        while True:
            rank = np.int64(ways[stage, node, 0].origin == left)
            origin = ways[stage, node, rank].origin
            for _ in range(nodes):
                link = ways[stage, node, rank].via
                if link < 0:
                    break
                excess[link] += scarcity.link_share[number, link]
                node, delay = layout.link_target[link], delay + layout.link_delay[link]
                touched[number, layout.node_operator[node]] = True
                first, second = ways[stage, node, 0].origin, ways[stage, node, 1].origin
                rank = np.int64(first != origin and (second == origin or first == left))
            if stage == services[number].last:
                break
            for member in range(stage, relaxed.run_end[stage, node] + 1):
                hosts[member] = node
            stage, left = relaxed.run_end[stage, node] + 1, node
        excess[resources + number] = (delay / services[number].budget - 1) * DELAY_UNITS

    _host_excess(
        stages, layout.node_resource, scarcity.host_share, hosts, excess, resources + len(services)
    )


@compiled((FLOATS, FLOATS, FLOATS, types.int64, types.float64, types.float64), allocates=False)
def step(
    multipliers: Floats, heading: Floats, excess: Floats, signed: int, inertia: float, rise: float
) -> bool:
    """Move the multipliers so far that the bound would go up by `rise`, were it linear.

    The `heading` mixes the excess with earlier ones, which damps the zigzag. Multipliers before
    the index `signed` stay at 0 or above. Returns False if there is nowhere to go.
    """
    norm = 0.0
    for index in range(len(multipliers)):
        slope = excess[index] + inertia * heading[index]
        if index < signed and multipliers[index] == 0 and slope < 1e-9:
            slope = 0.0
        heading[index] = slope
        norm += slope * slope
    if norm < 1e-6:
        return False
    for index in range(len(multipliers)):
        moved = multipliers[index] + rise / norm * heading[index]
        multipliers[index] = max(moved, 0.0) if index < signed else moved
    return True
