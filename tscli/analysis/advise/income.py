"""What operators are paid: their *income*, which JSON holds under the released key `revenue`.

The *revenue* of a report is something else: the resources that slices ask for, times their stay.
"""

import math

import numpy as np

from tscli.model.network import Network
from tscli.model.state import Load
from tscli.model.types import Floats


def income(load: Load, network: Network) -> Floats:
    """By operator: the load on its resources, at static prices."""
    resources = np.array(sorted(load), dtype=np.intp)
    paid = network.cost[resources] * [load[resource] for resource in resources.tolist()]
    owners = network.node_operator[network.resource_node[resources]]
    return np.bincount(owners, paid, len(network.operators)).astype(float)


def gain(after: float, before: float) -> float:
    """The difference of two incomes. Rounding is no gain."""
    return 0.0 if math.isclose(after, before, rel_tol=1e-9) else after - before
