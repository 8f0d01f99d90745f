"""Exact time averages of the load that accepted slices put on a network."""

import numpy as np

from tscli.model.network import Network
from tscli.model.types import Floats, Ints, Record

WINDOWS = 40
"""A period is summarised in this many equal parts."""


class Occupancy:
    """Collects the slices that hold resources, and averages their load afterwards."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._resources: list[int] = []
        self._amounts: list[float] = []
        self._stays: list[tuple[float, float, int]] = []

    def add(self, request: Record) -> None:
        """Count an accepted request.

        This reads the record itself: the typed model would cost more than the rest of a summary.
        """
        network, resources, amounts = self._network, self._resources, self._amounts
        link_index, before = network.link_index, len(resources)
        routes = request["decision"]["services"]
        for service, route in zip(request["services"], routes, strict=True):
            bandwidth = service["bandwidth"]
            links = [link_index[link] for segment in route["segments"] for link in segment]
            resources += links
            amounts += [bandwidth] * len(links)
            for vnf, host in zip(service["chain"], route["hosts"], strict=True):
                hosts = network.vnfs[network.vnf_index[vnf]].hosts
                for resource, amount in hosts[network.node_index[host]]:
                    resources.append(resource)
                    amounts.append(bandwidth * amount)
        arrival = request.get("arrival", 0)
        departure = arrival + request.get("holding", np.inf)
        self._stays.append((arrival, departure, len(resources) - before))

    def windows(self, start: float, end: float, count: int) -> tuple[Ints, Floats]:
        """The resources in use, and the mean load of each (columns) in each window (rows).

        A period of no length, as when requests have no times, stands for that instant.
        """
        arrival, departure, sizes = np.array(self._stays, dtype=float).reshape(-1, 3).T
        if end > start:
            times = (np.stack([arrival, departure]) - start) / (end - start) * count
        else:
            times = np.stack([arrival > start, departure > start]) * float(count)
        times = np.repeat(np.clip(times, 0, count), sizes.astype(int), axis=1)
        used, column = np.unique(np.array(self._resources, dtype=int), return_inverse=True)
        # A step inside a window counts in part there, and in full from the next window on.
        window = times.astype(int)
        steps = np.array(self._amounts, dtype=float) * [[1], [-1]]
        late = steps * (times - window)
        cells = window * len(used) + column
        changes = np.bincount(
            np.concatenate([cells, cells + len(used)], axis=None),
            np.concatenate([steps - late, late], axis=None),
            minlength=(count + 2) * len(used),
        )
        load = changes.reshape(count + 2, len(used))[:count].cumsum(axis=0, dtype=float)
        # Rounding must not leave load behind where every slice has left.
        return used, np.where(load > 1e-12 * np.abs(steps).max(initial=0), load, 0.0)

    def summary(self, start: float, end: float) -> Record:
        """The `utilisation` field of a run record."""
        network = self._network
        used, load = self.windows(start, end, WINDOWS)
        owner = network.node_operator[network.resource_node]
        types = {}
        for number, name in enumerate(network.resource_types):
            these = network.resource_type == number
            installed = np.bincount(owner[these], network.capacity[these], len(network.operators))
            if not installed.any():
                continue
            columns = these[used] & (network.capacity[used] > 0)
            held, capacity = load[:, columns], network.capacity[used[columns]]
            onward = held[::-1].cumsum(axis=0)[::-1] / np.arange(WINDOWS, 0, -1)[:, None]
            owners = owner[used[columns]]
            shares = np.array([np.bincount(owners, row, len(installed)) for row in held]).T
            present = np.flatnonzero(installed)
            types[name] = {
                "mean": rounded(held.sum(axis=1) / installed.sum()),
                "busy": rounded(_busy(held, capacity)),
                "busy_onward": rounded(_busy(onward, capacity)),
                "operators": dict(
                    zip(
                        [network.operators[operator] for operator in present],
                        rounded(shares[present] / installed[present, None]),
                        strict=True,
                    )
                ),
            }
        return {"start": start, "end": end, "resources": types}


def _busy(load: Floats, capacity: Floats) -> Floats:
    total = load.sum(axis=1)
    return (load**2 / capacity).sum(axis=1) / np.where(total > 0, total, 1)


def rounded(values: Floats) -> list[float]:
    """Nine significant digits: more would only fill the disk with rounding noise."""
    scale = 10.0 ** (8 - np.floor(np.log10(np.where(values > 1e-200, values, 1))))
    return (np.round(values * scale) / scale).tolist()
