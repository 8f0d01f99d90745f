"""Boil a trace down to what reports need: the body of a `run` record."""

import hashlib

import numpy as np
import orjson

from tscli.faults import Exit, Fault
from tscli.model.network import Network
from tscli.model.types import Record
from tscli.simulation.occupancy import Occupancy, rounded

OUTCOME = ("slice_type", "status", "reason", "fits_empty", "independent", "handover")
"""What requests have in common is stored once, and each request names its outcome by number."""

_OPEN = {"status": "open"}


class Summary:
    """Takes the requests of one trace, in order."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.occupancy = Occupancy(network)
        self._outcomes: dict[tuple[object, ...], int] = {}
        self._rows: list[tuple[float, ...]] = []
        self._fingerprint = hashlib.sha256(_substance(network))

    def add(self, request: Record) -> None:
        decision = request.get("decision", _OPEN)
        get = decision.get
        outcome = (request.get("slice_type"), *map(get, OUTCOME[1:]))
        cost = delay = 0.0
        if decision["status"] == "accepted":
            try:
                cost, delay = decision["cost"], self._delay(request)
                if not get("independent"):
                    self.occupancy.add(request)
            except (KeyError, ValueError):
                raise Fault(
                    f"the decision on request {request['id']!r} does not match its services "
                    "or their hosts",
                    "`tscli verify` names the breach",
                    Exit.REFERENCE,
                ) from None
        self._rows.append(
            (
                self._outcomes.setdefault(outcome, len(self._outcomes)),
                request.get("arrival", 0),
                sum([service["bandwidth"] for service in request["services"]]),
                cost,
                delay,
                get("seconds", np.nan),
            )
        )
        self._fingerprint.update(_demand(request))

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

    def _delay(self, request: Record) -> float:
        """The delay of a slice is that of its slowest service."""
        network, worst = self.network, 0.0
        for service, route in zip(
            request["services"], request["decision"]["services"], strict=True
        ):
            delay = route.get("delay")
            if delay is None:
                links = [network.link_index[link] for part in route["segments"] for link in part]
                vnfs = [network.vnfs[network.vnf_index[vnf]] for vnf in service["chain"]]
                delay = network.link_delay[links].sum() + sum(vnf.delay for vnf in vnfs)
            worst = max(worst, delay)
        return worst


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


def _demand(request: Record) -> bytes:
    """What a request asks for, spelled the same whichever tool last wrote it."""
    get = request.get
    services = [
        (s["source"], s["target"], s["chain"], s["bandwidth"] + 0.0, s.get("max_delay", -1) + 0.0)
        for s in request["services"]
    ]
    rules = (get("trust"), get("distrust"), get("hosts"), get("placement", "shared"))
    times = (get("arrival", 0) + 0.0, get("holding", -1) + 0.0)
    return orjson.dumps((times, rules, services), option=orjson.OPT_SORT_KEYS)
