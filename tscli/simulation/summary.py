"""Boil a trace down to what reports need: the body of a `run` record."""

import hashlib
import math
from functools import cached_property

import numpy as np
import orjson

from tscli.model.events import Drop, Move
from tscli.model.network import Network
from tscli.model.request import Request
from tscli.model.trust import members
from tscli.model.types import Record, total
from tscli.simulation.engine import Arrival, Engine, Event
from tscli.simulation.occupancy import Occupancy, rounded
from tscli.simulation.records import tidy
from tscli.simulation.replay import Replay

OUTCOME = ("slice_type", "status", "reason", "fits_empty", "independent", "handover")
"""What requests have in common is stored once, and each request names its outcome by number."""


class Summary:
    """Takes one run in order: either its events, or the records of its trace."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.occupancy = Occupancy(network)
        self._outcomes: dict[tuple[object, ...], int] = {}
        self._rows: list[tuple[float, ...]] = []
        self._fingerprint = hashlib.sha256(_substance(network))

    @cached_property
    def _replay(self) -> Replay:
        return Replay(Engine(self.network), checked=False)

    def add(self, record: Record) -> None:
        """Replay a record of a saved trace, of any type."""
        for event in self._replay.step(record):
            self.count(event)

    def count(self, event: Event) -> None:
        if isinstance(event, Arrival):
            self._count_arrival(event)
        elif isinstance(event, Move):
            self.occupancy.end(event.before, event.time)
            self.occupancy.begin(event.after, event.time)
        elif isinstance(event, Drop):
            self.occupancy.end(event.slice, event.time)

    def _count_arrival(self, arrival: Arrival) -> None:
        request, decision, held, cost, independent, seconds, _ = arrival
        outcome: tuple[object, ...] = (request.slice_type, "open", None, None, None, None)
        if decision is not None:
            outcome = (request.slice_type, decision.status, decision.reason, decision.fits_empty)
            outcome += (independent or None, decision.handover or None)
        delay = 0.0
        if held:
            # The delay of a slice is that of its slowest service.
            routed = zip(request.services, held.embedding, strict=True)
            delay = max([service.delay(route, self.network) for service, route in routed])
            if not independent:
                self.occupancy.begin(held, request.arrival)
        self._rows.append(
            (
                self._outcomes.setdefault(outcome, len(self._outcomes)),
                request.arrival,
                total([service.bandwidth for service in request.services]),
                tidy(cost),
                tidy(delay),
                math.nan if seconds is None else round(seconds, 7),
            )
        )
        self._fingerprint.update(_demand(request, self.network))

    def period(self, horizon: float | None, warmup: float = 0) -> tuple[float, float]:
        """From 0 to the horizon if that is known, else from the first arrival to the last."""
        first, last = (self._rows[0][1], self._rows[-1][1]) if self._rows else (0, 0)
        start = max(first if horizon is None else 0, warmup)
        return float(start), float(max(start, last, horizon or 0))

    def record(self, horizon: float | None, warmup: float = 0) -> Record:
        """The summary, with utilisation averaged over `period`."""
        table = np.array(self._rows, dtype=float).reshape(-1, 6)
        outcome, arrival, bandwidth, cost, delay, seconds = table.T
        columns: Record = {
            "outcome": outcome.astype(int).tolist(),
            "arrival": arrival.tolist(),
            "bandwidth": rounded(bandwidth),
            "cost": rounded(cost),
            "delay": rounded(delay),
        }
        if not np.isnan(seconds).all():
            columns["seconds"] = rounded(seconds)
        return {
            "fingerprint": self._fingerprint.hexdigest()[:24],
            "outcomes": [
                {name: v for name, v in zip(OUTCOME, values, strict=True) if v is not None}
                for values in self._outcomes
            ],
            "requests": columns,
            "utilisation": self.occupancy.summary(*self.period(horizon, warmup)),
        }


def _substance(network: Network) -> bytes:
    """All that decides what fits a network; prices, labels and coordinates do not."""
    arrays = (
        network.node_operator,
        network.link_source,
        network.link_target,
        network.link_delay,
        network.capacity,
    )
    named = repr((network.operators, network.nodes, network.vnfs, network.trust))
    # Saved runs pair by this digest, and those of format 1 knew no fixed demand.
    named = named.replace(", fixed={})", ")")
    return b"".join(array.tobytes() for array in arrays) + named.encode()


def _demand(request: Request, network: Network) -> bytes:
    """What a request asks for, in the spelling by which saved runs pair."""
    nodes, vnfs = network.nodes, network.vnfs
    services = [
        (
            nodes[s.source],
            nodes[s.target],
            [vnfs[vnf].id for vnf in s.chain],
            s.bandwidth,
            _bound(s.max_delay),
        )
        for s in request.services
    ]
    distrust = hosts = None
    if request.distrust or request.hosts:
        distrust = [network.operators[operator] for operator in members(request.distrust)] or None
        hosts = {
            vnfs[f].id: [nodes[n] for n in sorted(on)] for f, on in request.hosts.items()
        } or None
    rules = (request.relation, distrust, hosts, "shared" if request.shared else "per-service")
    times = (request.arrival, _bound(request.holding))
    return orjson.dumps((times, rules, services), option=orjson.OPT_SORT_KEYS)


def _bound(value: float) -> float:
    return value if value < math.inf else -1.0
