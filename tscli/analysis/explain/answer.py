"""Explain one request of a stream."""

from contextlib import suppress

from tscli.analysis.explain.arrival import Arrival, arrival_of
from tscli.analysis.explain.changes import KINDS, Case, Change
from tscli.analysis.explain.itinerary import itinerary, tidy
from tscli.analysis.explain.remedies import Remedies, solve
from tscli.analysis.explain.settings import Effort
from tscli.artifacts.stream import Stream
from tscli.embed.registry import pricing_for
from tscli.faults import Fault
from tscli.model.deadline import Deadline, Undecided
from tscli.model.network import Network
from tscli.model.prices import Pricing
from tscli.model.request import Embedding, Route
from tscli.model.state import load_of
from tscli.model.types import Record


def explain(stream: Stream, name: str, effort: Effort = Effort()) -> Record:  # noqa: B008 (frozen)
    """The explanation of the request `name`, as `explain --format json` prints it."""
    network = stream.network
    asked = None if effort.pricing is None else pricing_for(effort.pricing, network)
    arrival = arrival_of(stream, name)
    decision = arrival.record.get("decision", {"status": "open"})
    notes = _caveats(arrival, decision)
    rule = effort.pricing or decision.get("pricing", "static")
    if (pricing := asked or _built_in(rule, network)) is None:
        notes.append(
            f"Its prices {rule!r} are not built in, and code that only the data names is never "
            "run: costs here are static. --pricing names other prices."
        )
        rule, pricing = "static", pricing_for("static", network)
    relation = arrival.record.get("trust")
    transitive = any(
        record["type"] == "trust" and record["id"] == relation and record.get("transitive")
        for record in stream.network_records
    )
    case = Case(arrival.request, arrival.state(network, pricing), transitive)

    answer: Record = {
        "request": name,
        "arrival": arrival.record.get("arrival", 0),
        **{key: decision[key] for key in ("status", "method", "reason") if key in decision},
        "pricing": rule,
        **dict.fromkeys(("fits", "cost", "optimum", "optimum_without_trust")),
        "services": [],
        "changes": [],
        "combinations": [],
        "complete": False,
        "notes": notes,
    }
    if decision["status"] == "accepted":
        _describe(answer, case, tuple(Route.of(route, network) for route in decision["services"]))
    # The answer fills as the solving goes, so that a time limit leaves what is confirmed by then.
    with suppress(Undecided):
        _investigate(answer, case, Deadline(effort.time_limit))
        answer["complete"] = True
    return answer


def _built_in(rule: str, network: Network) -> Pricing | None:
    if ":" not in rule:
        with suppress(Fault):
            return pricing_for(rule, network)
    return None


def _caveats(arrival: Arrival, decision: Record) -> list[str]:
    notes = []
    if arrival.open_before:
        notes.append(f"Earlier requests with no decision are not load: {arrival.open_before}.")
    if decision.get("independent"):
        notes.append("It was decided independently, so it is not load for later requests.")
    if "batch" in decision:
        notes.append(
            "It was decided in a batch: prices are those before the batch, and the slices "
            "accepted with it count as load."
        )
    return notes


def _cost(case: Case, embedding: Embedding) -> float:
    return tidy(case.state.cost(load_of(case.request, embedding, case.state.network)))


def _describe(answer: Record, case: Case, embedding: Embedding) -> None:
    routed = zip(case.request.services, embedding, strict=True)
    answer["services"] = [itinerary(service, route, case.state) for service, route in routed]
    answer |= {"fits": True, "cost": _cost(case, embedding)}


def _investigate(answer: Record, case: Case, deadline: Deadline) -> None:
    best = solve(case, deadline, cheapest=True)
    if best is None:
        answer["fits"] = False
        _prescribe(answer, case, Remedies(case, deadline))
        return
    if not answer["services"]:
        _describe(answer, case, best)
    answer["optimum"] = _cost(case, best)
    if freest := solve(case.without(("trust", "distrust")), deadline, cheapest=True):
        answer["optimum_without_trust"] = _cost(case, freest)


def _prescribe(answer: Record, case: Case, remedies: Remedies) -> None:
    changes: list[Change] = []
    try:
        for change in remedies.single():
            changes.append(change)
    finally:
        changes.sort(key=lambda change: (KINDS.index(change.kind), _size(case, change)))
        answer["changes"] = [case.record(change) for change in changes]
    if changes:
        return
    for kinds, example in remedies.combined():
        records = [case.record(change) for change in example]
        answer["combinations"].append({"kinds": list(kinds), "example": records})
    if not answer["combinations"]:
        answer["notes"] += [_obstacle(case, number) for number in remedies.stranded()]


def _size(case: Case, change: Change) -> float:
    if change.kind == "delay":
        return change.amount - case.request.services[change.subject].max_delay
    return change.amount


def _obstacle(case: Case, number: int) -> str:
    network, service = case.state.network, case.request.services[number]
    for vnf in (network.vnfs[vnf] for vnf in service.chain):
        if not vnf.hosts:
            return f"Service {service.id} needs {vnf.id}, which no node runs."
    source, target = network.nodes[service.source], network.nodes[service.target]
    through = " through hosts of its chain" if service.chain else ""
    return f"Service {service.id} has no links that lead from {source} to {target}{through}."
