"""What operators earn, and how the parties to a change could share what it brings."""

import math
from collections.abc import Mapping

import numpy as np

from tscli.model.estimates import Estimate
from tscli.model.network import Network
from tscli.model.state import Load
from tscli.model.types import Floats, Record


def revenue(load: Load, network: Network) -> Floats:
    """By operator: the load on its resources, at static prices."""
    resources = np.array(sorted(load), dtype=np.intp)
    paid = network.cost[resources] * [load[resource] for resource in resources.tolist()]
    owners = network.node_operator[network.resource_node[resources]]
    return np.bincount(owners, paid, len(network.operators)).astype(float)


def gain(after: float, before: float) -> float:
    """The difference of two revenues. Rounding is no gain."""
    return 0.0 if math.isclose(after, before, rel_tol=1e-9) else after - before


def settlement(gains: Mapping[str, Estimate], surplus: Estimate) -> Record:
    """Whether every party gains, or else what each must receive for all to gain the same.

    Equal shares of the `surplus`, the sum of the `gains`, are Nash's bargaining solution.
    """
    if all(_low(own) > 0 for own in gains.values()):
        return {"verdict": "all_gain", "surplus": surplus, "payments": {}}
    if surplus.mean + surplus.margins[1] <= 0:
        return {"verdict": "no_surplus", "surplus": surplus, "payments": {}}
    share = surplus.mean / len(gains)
    return {
        "verdict": "side_payments" if _low(surplus) > 0 else "unclear",
        "surplus": surplus,
        "payments": {name: share - own.mean for name, own in gains.items() if share > 0},
    }


def _low(estimate: Estimate) -> float:
    return estimate.mean - estimate.margins[0]
