"""The slices that a reader can choose, each with its routes or the reason why it has none."""

import math
from collections import defaultdict

from tscli.model.events import Backup, Drop, Move, Slice
from tscli.model.network import Network
from tscli.model.request import Request, function_hosts
from tscli.model.state import Load
from tscli.model.trust import members
from tscli.model.types import Record
from tscli.report.recording import Recording
from tscli.simulation.arrivals import Arrival

REASONS = {
    "endpoint_down": "an outage had taken down a source or target",
    "outage": "an outage had taken down links or nodes that it needed",
    "no_host": "no node may run one of the functions",
    "no_trusted_route": "no working route stays among operators that trust each other",
    "delay": "no trusted route meets the delay bound",
    "node_capacity": "the hosts had too little room",
    "link_capacity": "the links had too little room",
    "no_backup": "the slice fitted, but no backup was found for it",
    "no_candidate": "none of the method's candidates fitted, though another route did",
    "not_found": "the method's search found no embedding",
    "declined": "the policy turned down a slice that fitted",
    "undetermined": "time ran out before the cause was found",
    "time_limit": "the method ran out of time",
}


def slices(recording: Recording, shortages: dict[str, Load], most: int) -> list[Record]:
    """In order of arrival, and with at most about `most` services in all."""
    return [
        _slice(arrival, recording) | {"lacks": [*shortages.get(arrival.request.id, {}).items()]}
        for arrival in _sample(recording, shortages, most)
    ]


def _sample(recording: Recording, shortages: dict[str, Load], most: int) -> list[Arrival]:
    """Each outcome gets an equal part, spread evenly over time. So rare outcomes are all kept."""
    arrivals = recording.arrivals
    alike: dict[object, list[int]] = defaultdict(list)
    for number, arrival in enumerate(arrivals):
        reason = arrival.decision.reason if arrival.decision else None
        alike[_outcome(arrival, recording), reason, arrival.request.id in shortages].append(number)
    left = most * len(arrivals) // max(sum(len(a.request.services) or 1 for a in arrivals), 1)
    kept = []
    for done, numbers in enumerate(sorted(alike.values(), key=len)):
        count = min(len(numbers), max(left // (len(alike) - done), 1))
        kept += [numbers[n * len(numbers) // count] for n in range(count)]
        left -= count
    return [arrivals[number] for number in sorted(kept)]


def _outcome(arrival: Arrival, recording: Recording) -> str:
    if later := [
        e for e in recording.later.get(arrival.request.id, ()) if not isinstance(e, Backup)
    ]:
        return "dropped" if isinstance(later[-1], Drop) else "moved"
    status = arrival.decision.status if arrival.decision else "open"
    return "blocked" if status == "rejected" else status


def _slice(arrival: Arrival, recording: Recording) -> Record:
    request, decision, network = arrival.request, arrival.decision, recording.network
    routes = [_route(arrival.slice, arrival.time, network)] if arrival.slice else []
    found: Record = {
        "id": request.id,
        "type": request.slice_type,
        "trust": request.relation,
        "protect": request.protect,
        "activity": request.activity if request.activity < 1 else None,
        "arrival": request.arrival,
        "holding": request.holding if request.holding < math.inf else None,
        "outcome": _outcome(arrival, recording),
        "reason": decision.reason if decision else None,
        "fitsEmpty": decision.fits_empty if decision else None,
        "cost": arrival.cost if arrival.slice else None,
        "ruledOut": _ruled_out(request, network),
        "functions": [function.id for function in request.functions],
        "services": [
            {
                "id": service.id,
                "ends": [service.source, service.target],
                "chain": service.chain,
                "bandwidth": service.bandwidth,
                "bound": service.max_delay,
            }
            for service in request.services
        ],
        "routes": routes,
    }
    for event in recording.later.get(request.id, ()):
        cause = {"cause": _cause(event, recording)}
        if isinstance(event, Drop):
            found["drop"] = {"time": event.time, "reason": event.reason} | cause
        else:
            routes.append(_route(event.after, event.time, network) | {"kind": _kind(event)} | cause)
    return {name: value for name, value in found.items() if value is not None}


def _kind(event: Move | Backup) -> str:
    if isinstance(event, Backup):
        return "protected" if event.after.backup else "exposed"
    return "switched" if event.switched else "moved"


def _cause(event: Move | Drop | Backup, recording: Recording) -> str:
    network = recording.network
    if isinstance(event, Move) and not event.restored:
        return f"to make room for {event.cause}"
    if (outage := recording.outages.get(event.cause)) is None:
        return f"after trust change {event.cause}"
    names = [network.operators[operator] for operator in outage.operators]
    names += [*map(network.node_name, outage.nodes), *map(network.link_name, outage.links)]
    more = f" and {len(names) - 2} more" if len(names) > 2 else ""
    what = "an outage" if event.time == outage.time else "the repair"
    return f"after {what} of {', '.join(names[:2])}{more}"


def _route(held: Slice, time: float, network: Network) -> Record:
    """A slice as it stood from some time. The page draws each, and words it by its `kind`."""
    backup = {"backup": _embedding(held.backup, network)} if held.backup else {}
    return {"kind": "admitted", "time": time, **_embedding(held, network), **backup}


def _embedding(held: Slice, network: Network) -> Record:
    routed = zip(held.request.pinned(held.embedding), held.embedding, strict=True)
    return {
        "functions": function_hosts(held.embedding),
        "paths": [
            {
                "nodes": network.walk(service.source, route.links()),
                "hosts": route.hosts,
                "delay": float(f"{service.delay(route, network):.6g}"),
            }
            for service, route in routed
        ],
    }


def _ruled_out(request: Request, network: Network) -> list[int]:
    """The operators that none of its services may touch."""
    admissible = 0
    for group in request.groups():
        admissible |= request.admissible_to(group, network)
    return list(members(((1 << len(network.operators)) - 1) & ~admissible))
