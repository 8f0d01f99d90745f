"""The records that tell an engine's events. They are made only here, as the schemas say."""

from tscli.embed.policy import Policy
from tscli.model.events import Backup, Departure, Drop, Move, Slice
from tscli.model.network import Network
from tscli.model.request import function_hosts
from tscli.model.types import Floats, Record
from tscli.simulation.arrivals import Arrival
from tscli.simulation.utilisation import Gauge


def tidy(value: float) -> float:
    """Without the rounding noise of a sum, which differs between methods."""
    return float(f"{value:.13g}")


def decision(arrival: Arrival, network: Network, policy: Policy) -> Record:
    made = arrival.decision
    assert made is not None
    record: Record = {
        "status": made.status,
        "method": policy.method,
        "pricing": policy.pricing,
    }
    if arrival.slice:
        record["cost"] = tidy(arrival.cost)
        record["optimal"] = made.optimal
        _add_embedding(record, arrival.slice, network)
        if arrival.slice.backup:
            record["backup"] = {}
            _add_embedding(record["backup"], arrival.slice.backup, network)
    elif made.reason is not None:
        record["reason"] = made.reason
        if made.fits_empty is not None:
            record["fits_empty"] = made.fits_empty
    if made.handover:
        record["handover"] = True
    if arrival.independent:
        record["independent"] = True
    if arrival.seconds is not None:
        record["seconds"] = round(arrival.seconds, 7)
    if arrival.batch is not None:
        record["batch"] = arrival.batch
    return record


def move(event: Move, network: Network) -> Record:
    record = {
        "type": "move",
        "time": event.time,
        "request": event.after.request.id,
        "cause": event.cause,
    }
    _add_embedding(record, event.after, network)
    return record


def backup(event: Backup, network: Network) -> Record:
    name = event.after.request.id
    record = {"type": "backup", "time": event.time, "request": name, "cause": event.cause}
    if event.after.backup:
        _add_embedding(record, event.after.backup, network)
    return record


def drop(event: Drop) -> Record:
    return {
        "type": "drop",
        "time": event.time,
        "request": event.slice.request.id,
        "cause": event.cause,
        "reason": event.reason,
    }


def departure(event: Departure) -> Record:
    return {"type": "departure", "time": event.time, "request": event.slice.request.id}


def utilisation(time: float, active: int, load: Floats, gauge: Gauge, network: Network) -> Record:
    resources = {
        kind: {
            "mean": figures[0],
            "busy": figures[1],
            "peak": figures[2],
            "operators": {name: figures[3 + number] for number, name in owners.items()},
        }
        for kind, owners, figures in zip(
            network.resource_types, gauge.owners, gauge.sample(load), strict=True
        )
    }
    return {"type": "utilisation", "time": time, "active": active, "resources": resources}


def _add_embedding(record: Record, held: Slice, network: Network) -> None:
    if functions := held.request.functions:
        placed = zip(functions, function_hosts(held.embedding), strict=True)
        record["functions"] = {function.id: network.nodes[host] for function, host in placed}
    record["services"] = [
        {"id": service.id, **route.record(network), "delay": tidy(service.delay(route, network))}
        for service, route in zip(held.request.services, held.embedding, strict=True)
    ]
