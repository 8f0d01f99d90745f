"""Whether there are nodes enough for functions that must be apart."""

from collections.abc import Iterable, Sequence

import numpy as np

from tscli.model.network import Network
from tscli.model.request import Function
from tscli.model.types import Flags


def hosts_of(functions: Sequence[Function], network: Network) -> Flags:
    """By function and node, whether it may run there."""
    held = slice(len(network.links), None)
    listed = np.zeros((len(network.resource_types), len(network.nodes)), bool)
    listed[network.resource_type[held], network.resource_node[held]] = True
    having = dict(zip(network.resource_types, listed, strict=True))
    hosts = np.zeros((len(functions), len(network.nodes)), bool)
    for row, function in zip(hosts, functions, strict=True):
        row[slice(None) if function.hosts is None else [*function.hosts]] = True
        for kind, _ in function.demand:
            row &= having.get(kind, False)
    return hosts


def outnumbered(hosts: Flags, groups: Iterable[Sequence[int]]) -> bool:
    """Whether the rows of some group cannot all have different nodes among their `hosts`."""
    counts = hosts.sum(axis=1).tolist()
    # A row with as many hosts as its group has rows always finds one left.
    scarce = ([row for row in group if counts[row] < len(group)] for group in groups)
    return 0 in counts or not all(_are_matched(hosts[rows]) for rows in scarce if rows)


def _are_matched(hosts: Flags) -> bool:
    """Kuhn's matching: each row takes a free column, or one whose holder can move on."""
    choices = [np.flatnonzero(row).tolist() for row in hosts]
    holder: dict[int, int] = {}

    def settle(row: int, tried: set[int]) -> bool:
        for node in sorted(choices[row], key=holder.__contains__):
            if node not in tried:
                tried.add(node)
                if node not in holder or settle(holder[node], tried):
                    holder[node] = row
                    return True
        return False

    return all(settle(row, set()) for row in range(len(choices)))
