"""The resources that a slice asks for and takes, per unit of time, as Virne counts them.

Both are bandwidth plus node resources. Node resources are averaged over their types, so that a
network with CPU and RAM does not weigh its nodes twice.
"""

from tscli.model.events import Slice
from tscli.model.network import Network
from tscli.model.types import total


def asked(held: Slice, network: Network) -> float:
    """Its revenue: each segment counts its bandwidth once, however many links it crosses."""
    on_segments = [s.bandwidth * (len(s.chain) + 1) for s in held.request.services]
    return total(on_segments) + _on_nodes(held, network)


def taken(held: Slice, network: Network) -> float:
    """What it consumes: each link counts, as often as it is crossed."""
    links = len(network.links)
    on_links = [amount for resource, amount in held.load.items() if resource < links]
    return total(on_links) + _on_nodes(held, network)


def _on_nodes(held: Slice, network: Network) -> float:
    links, types = len(network.links), len(network.resource_types) - 1
    amounts = [amount for resource, amount in held.load.items() if resource >= links]
    return total(amounts) / max(types, 1)
