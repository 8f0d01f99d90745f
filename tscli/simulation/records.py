"""The records that tell an engine's events. This is the only place where they are made."""

from typing import Literal, NotRequired, TypedDict

from tscli.embed.policy import Policy
from tscli.model.events import Departure, Drop, Move, Slice
from tscli.model.network import Network
from tscli.model.types import Floats
from tscli.simulation.engine import Arrival
from tscli.simulation.utilisation import Gauge


class RouteRecord(TypedDict):
    id: str
    hosts: list[str]
    segments: list[list[str]]
    delay: float


class DecisionRecord(TypedDict):
    status: Literal["accepted", "rejected", "undecided"]
    method: str
    pricing: str
    cost: NotRequired[float]
    optimal: NotRequired[bool]
    services: NotRequired[list[RouteRecord]]
    reason: NotRequired[str]
    fits_empty: NotRequired[bool]
    handover: NotRequired[bool]
    independent: NotRequired[bool]
    seconds: NotRequired[float]
    batch: NotRequired[str]


class MoveRecord(TypedDict):
    type: Literal["move"]
    time: float
    request: str
    cause: str
    services: list[RouteRecord]


class DropRecord(TypedDict):
    type: Literal["drop"]
    time: float
    request: str
    cause: str
    reason: str


class DepartureRecord(TypedDict):
    type: Literal["departure"]
    time: float
    request: str


class Shares(TypedDict):
    mean: float
    busy: float
    peak: float
    operators: dict[str, float]


class UtilisationRecord(TypedDict):
    type: Literal["utilisation"]
    time: float
    active: int
    resources: dict[str, Shares]


def tidy(value: float) -> float:
    """Without the rounding noise of a sum, which differs between methods."""
    return float(f"{value:.13g}")


def decision(arrival: Arrival, network: Network, policy: Policy) -> DecisionRecord:
    made = arrival.decision
    assert made is not None
    record: DecisionRecord = {
        "status": made.status,
        "method": policy.method,
        "pricing": policy.pricing,
    }
    if arrival.slice:
        record["cost"] = tidy(arrival.cost)
        record["optimal"] = made.optimal
        record["services"] = _routes(arrival.slice, network)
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


def move(event: Move, network: Network) -> MoveRecord:
    return {
        "type": "move",
        "time": event.time,
        "request": event.after.request.id,
        "cause": event.cause,
        "services": _routes(event.after, network),
    }


def drop(event: Drop) -> DropRecord:
    return {
        "type": "drop",
        "time": event.time,
        "request": event.slice.request.id,
        "cause": event.cause,
        "reason": event.reason,
    }


def departure(event: Departure) -> DepartureRecord:
    return {"type": "departure", "time": event.time, "request": event.slice.request.id}


def utilisation(
    time: float, active: int, load: Floats, gauge: Gauge, network: Network
) -> UtilisationRecord:
    resources = {}
    for kind, owners, figures in zip(
        network.resource_types, gauge.owners, gauge.sample(load), strict=True
    ):
        operators = {name: figures[3 + number] for number, name in owners.items()}
        resources[kind] = Shares(
            mean=figures[0], busy=figures[1], peak=figures[2], operators=operators
        )
    return {"type": "utilisation", "time": time, "active": active, "resources": resources}


def _routes(held: Slice, network: Network) -> list[RouteRecord]:
    nodes, links = network.nodes, network.links
    return [
        {
            "id": service.id,
            "hosts": [nodes[host] for host in route.hosts],
            "segments": [[links[link] for link in segment] for segment in route.segments],
            "delay": tidy(service.delay(route, network)),
        }
        for service, route in zip(held.request.services, held.embedding, strict=True)
    ]
