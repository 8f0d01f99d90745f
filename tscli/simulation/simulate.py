"""An event-driven run: the admission loop, with its departures and utilisation told as records."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from tscli.artifacts.stream import Stream
from tscli.embed.settings import Policy
from tscli.model.ledger import Ledger
from tscli.model.network import Network
from tscli.model.types import Floats, Ints, Record, total
from tscli.simulation.admission import DERIVED, Admitter
from tscli.simulation.settings import Admission
from tscli.workload.draw import events_or_run
from tscli.workload.settings import Traffic


def simulate(
    stream: Stream,
    policy: Policy,
    traffic: Traffic,
    admission: Admission = Admission(),  # noqa: B008 (frozen)
    *,
    samples: bool = True,
) -> Iterator[Record]:
    """The trace of the stream's requests or, if it has none, of a run drawn from its workload."""
    events = (record for record in events_or_run(stream, traffic) if record["type"] not in DERIVED)
    admitter = Admitter(stream, policy, admission)
    return _trace(admitter, events, _Narrator(stream.network, samples))


def _trace(admitter: Admitter, events: Iterable[Record], clock: "_Narrator") -> Iterator[Record]:
    yield from admitter.run(events, clock)
    yield from clock(admitter.ledger, math.inf)


class _Narrator:
    """Tells departures, and utilisation at the first whole time at or after each change."""

    def __init__(self, network: Network, samples: bool) -> None:
        self._gauge = _Gauge(network) if samples else None
        self._due = math.inf

    def __call__(self, ledger: Ledger, time: float) -> Iterator[Record]:
        while ledger.next_departure <= time and ledger.next_departure < math.inf:
            yield from self._sample_before(ledger, ledger.next_departure)
            departure, request = ledger.release()
            yield {"type": "departure", "time": departure, "request": request}
        yield from self._sample_before(ledger, time)

    def _sample_before(self, ledger: Ledger, event: float) -> Iterator[Record]:
        if self._gauge is not None and self._due < event:
            sample = {"type": "utilisation", "time": self._due, "active": ledger.active}
            yield {**sample, "resources": self._gauge(ledger.load)}
        self._due = float(np.ceil(event))


class _Gauge:
    """Sums load by resource type and operator."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._shape = (len(network.resource_types), len(network.operators))
        operator = network.node_operator[network.resource_node]
        self._cell = network.resource_type.astype(np.intp) * self._shape[1] + operator
        self._capacity = self._by_cell(self._cell, network.capacity)

    def _by_cell(self, cells: Ints, values: Floats) -> list[list[float]]:
        sums = np.bincount(cells, values, math.prod(self._shape))
        return sums.astype(float).reshape(self._shape).tolist()

    def __call__(self, all_load: Floats) -> Record:
        network = self._network
        used = np.flatnonzero((all_load > 0) & (network.capacity > 0))
        load, cells = all_load[used], self._cell[used]
        utilisation = load / network.capacity[used]
        loads, weighted = self._by_cell(cells, load), self._by_cell(cells, load * utilisation)
        peaks = np.zeros(self._shape[0])
        np.maximum.at(peaks, network.resource_type[used], utilisation)
        return {
            name: {
                "mean": _share(total(loads[kind]), total(capacities)),
                "busy": _share(total(weighted[kind]), total(loads[kind])),
                "peak": _share(peaks.item(kind), 1.0),
                "operators": {
                    operator: _share(held, capacity)
                    for operator, held, capacity in zip(
                        network.operators, loads[kind], capacities, strict=True
                    )
                    if capacity
                },
            }
            for kind, (name, capacities) in enumerate(
                zip(network.resource_types, self._capacity, strict=True)
            )
        }


def _share(part: float, whole: float) -> float:
    return int(part / whole * 1e4 + 0.5) / 1e4 if whole else 0.0
