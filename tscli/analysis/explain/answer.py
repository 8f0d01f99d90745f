"""Explain one request of a stream."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby, pairwise

from tscli.analysis.explain.case import KINDS, Case, Remedy
from tscli.analysis.explain.cuts import diagnose
from tscli.analysis.explain.explain_options import Effort
from tscli.analysis.explain.functions import add_next_best, placements
from tscli.analysis.explain.history import History
from tscli.analysis.explain.remedies import Fits, Remedies
from tscli.analysis.explain.solving import solve
from tscli.artifacts.stream import Stream
from tscli.embed.method import Pair, cost_of
from tscli.embed.registry import pricing_for
from tscli.faults import Fault
from tscli.model.deadline import Deadline, Undecided
from tscli.model.down import Down
from tscli.model.events import Backup, Disruption, Drop, Move, Outage
from tscli.model.network import Network
from tscli.model.prices import Pricing
from tscli.model.request import Embedding, Request, Route, Service
from tscli.model.state import State
from tscli.model.types import Record
from tscli.simulation import records

TURNS = 20
"""Into how many turns the time limit is cut."""


def explain(stream: Stream, name: str, effort: Effort = Effort()) -> Record:  # noqa: B008 (frozen)
    """The explanation of the request `name`, as `explain --format json` prints it."""
    network = stream.network
    asked = None if effort.pricing is None else pricing_for(effort.pricing, network)
    history = History(stream, name)
    decision = history.record.get("decision", {"status": "open"})
    notes = _caveats(history, decision) + _terms(network, history.met.request)
    rule = effort.pricing or decision.get("pricing", "static")
    if (pricing := asked or _built_in(rule, network)) is None:
        notes.append(
            f"Its prices {rule!r} are not built in, and code that only the data names is never "
            "run: costs here are static. --pricing names other prices."
        )
        rule, pricing = "static", pricing_for("static", network)
    case = history.met.case(network, pricing)

    answer: Record = {
        "request": name,
        "arrival": history.record.get("arrival", 0),
        **{key: decision[key] for key in ("status", "method", "reason") if key in decision},
        "pricing": rule,
        **dict.fromkeys(("fits", "cost", "optimum", "optimum_without_trust")),
        "services": [],
        "changes": [],
        "combinations": [],
        "complete": False,
        "notes": notes,
    }
    if case.request.protect:
        answer["protect"] = case.request.protect
    own = None
    if held := history.arrival.slice:
        own = Pair(held.embedding, held.backup.embedding if held.backup else (), False)
        _describe(answer, case, own)
    _add_later(answer, history, network)
    # The answer fills as the solving goes, so that a time limit leaves what is confirmed by then.
    with suppress(Undecided):
        investigation = _Investigation(effort.time_limit)
        if history.drop:
            drop, disruption, met = history.drop
            answer["drop"] = _drop(drop, disruption, network)
            investigation.drop(answer["drop"], met.case(network, pricing))
        investigation.arrival(answer, case, own)
        answer["complete"] = investigation.is_complete
    return answer


def _built_in(rule: str, network: Network) -> Pricing | None:
    if ":" not in rule:
        with suppress(Fault):
            return pricing_for(rule, network)
    return None


def _caveats(history: History, decision: Record) -> list[str]:
    notes = []
    if history.open_before:
        notes.append(f"Earlier requests with no decision are not load: {history.open_before}.")
    if history.made_room:
        notes.append(
            f"These slices were moved to make room for it: {', '.join(history.made_room)}."
        )
    if decision.get("independent"):
        notes.append("It was decided independently, so it is not load for later requests.")
    if "batch" in decision:
        notes.append(
            "It was decided in a batch: prices are those before the batch, and the slices "
            "accepted with it count as load."
        )
    return notes


def _terms(network: Network, request: Request) -> list[str]:
    if risk := network.terms.overbook:
        return [
            f"It met overbooking at a risk of {risk:g}. Room is what was shown to a slice with "
            f"activity {request.activity:g}, and amounts to add are of that room."
        ]
    if network.terms.share_backups and request.protect:
        return ["Backups are shared: one needs room, and pays, only for what it adds to a reserve."]
    return []


def _tidy(value: float) -> float:
    return float(f"{value:.12g}")


def _describe(answer: Record, case: Case, found: Pair) -> None:
    answer |= _routes(case, found.working) | {"fits": True, "cost": _tidy(case.cost(found))}
    if found.backup:
        answer["working_cost"] = _tidy(cost_of(case.request, found.working, case.state))
        spare = _tidy(case.state.cost(case.spare(found)))
        answer["backup"] = _routes(case, found.backup) | {"cost": spare}


def _routes(case: Case, embedding: Embedding) -> Record:
    """Give each service's route step by step, with the operator, cost and delay of each step.

    A link counts for the operator that sends on it. A placement's fixed demand counts in the first
    step that uses it.
    """
    firsts = [group[0] for group in case.request.placements()]
    routed = zip(case.request.pinned(embedding), embedding, strict=True)
    answer: Record = {"services": []}
    for number, (service, route) in enumerate(routed):
        placed = {position for owner, position in firsts if owner == number}
        answer["services"].append(_itinerary(service, route, case.state, placed))
    if case.request.functions:
        answer["functions"] = placements(case, embedding)
    return answer


def _itinerary(service: Service, route: Route, state: State, placed: set[int]) -> Record:
    network = state.network
    steps = list(_steps(service, route, state, placed))
    last = network.operators[network.node_operator[service.target]]
    return {
        "id": service.id,
        "source": network.nodes[service.source],
        "operators": [name for name, _ in groupby([*(step["operator"] for step in steps), last])],
        "cost": _tidy(sum(step["cost"] for step in steps)),
        "delay": _tidy(service.delay(route, network)),
        "steps": [{**step, "cost": _tidy(step["cost"])} for step in steps],
    }


def _steps(service: Service, route: Route, state: State, placed: set[int]) -> Iterator[Record]:
    network = state.network

    def step(at: int, cost: float, delay: float, **what: str) -> Record:
        operator = network.operators[network.node_operator[at]]
        return {"operator": operator, **what, "cost": cost, "delay": delay}

    hops = pairwise(network.walk(service.source, route.links()))
    for position, segment in enumerate(route.segments):
        for link, (source, target) in zip(segment, hops, strict=False):
            ends = {"source": network.nodes[source], "target": network.nodes[target]}
            price, delay = state.price.item(link), network.link_delay.item(link)
            yield step(source, service.bandwidth * price, delay, link=network.links[link], **ends)
        if position < len(route.hosts):
            vnf, host = network.vnfs[service.chain[position]], route.hosts[position]
            cost = service.bandwidth * state.cost(dict(vnf.hosts[host]))
            if position in placed:
                cost += state.cost(dict(vnf.fixed.get(host, ())))
            yield step(host, cost, vnf.delay, vnf=vnf.id, node=network.nodes[host])


class _Investigation:
    """The solving for one answer. No proof about a graph or a pair may take more than a turn."""

    def __init__(self, time_limit: float) -> None:
        self._deadline, self._turn = Deadline(time_limit), time_limit / TURNS
        self.is_complete = True

    def drop(self, drop: Record, case: Case) -> None:
        self._embedding(drop, case, cheapest=False)

    def arrival(self, answer: Record, case: Case, own: Pair | None) -> None:
        if (shown := own or self._embedding(answer, case, cheapest=not case.is_hard)) is None:
            return
        if not own:
            _describe(answer, case, shown)
        found = self._optimum(case) if own or case.is_hard else shown
        best = found if found.working and case.cost(found) <= case.cost(shown) else shown
        if found.proven:
            answer["optimum"] = _tidy(case.cost(best))
        if case.is_hard:
            _describe(answer, case, shown := own or best)
        if case.request.functions and not case.request.protect:
            add_next_best(answer["functions"], case, shown.working, self._deadline)
        if not found.proven:
            answer["cheapest_found"] = _tidy(case.cost(best))
            return
        free = case.without(("trust", "distrust"))
        freest = best._replace(proven=True) if free.request == case.request else self._optimum(free)
        if freest.working and freest.proven:
            answer["optimum_without_trust"] = _tidy(case.cost(freest))

    def _optimum(self, case: Case) -> Pair:
        deadline = self._deadline
        if case.is_hard:
            deadline = Deadline(min(deadline.left(), self._turn))
        found = solve(case, deadline, cheapest=True)
        # No time would give a proof about shared reserves.
        is_shared = case.request.protect and case.reserves and not deadline.passed()
        self.is_complete &= found.proven or bool(is_shared)
        return found

    def _embedding(self, answer: Record, case: Case, *, cheapest: bool) -> Pair | None:
        """Say whether it fits, and if no embedding is found, what would admit it."""
        found = solve(case, self._deadline, cheapest=cheapest)
        if not found.proven and not case.is_hard:
            raise Undecided
        if not found.proven:
            found = self._optimum(case)
        if not found.working:
            answer["fits"] = False if found.proven else None
            try:
                if case.request.protect:
                    answer["minimal"] = False
                    diagnose(answer, case, self._deadline)
                _prescribe(answer, case, self._deadline)
                return None
            except Fits as fits:
                found, answer["changes"], answer["combinations"] = fits.found, [], []
                del answer["minimal"]
                answer.pop("no_backup", None)
        answer["fits"] = True
        return found


def _add_later(answer: Record, history: History, network: Network) -> None:
    """Its moves and changes of backup. For a protected slice, `step` gives their order."""
    for step, event in enumerate(history.later):
        if isinstance(event, Disruption):
            about = {"time": event.time, "cause": event.change.id, "change": "lost"}
        elif isinstance(event, Backup):
            change = "found" if event.after.backup else "given_up"
            about = {"time": event.time, "cause": event.cause, "change": change}
            about |= _where(records.backup(event, network))
        else:
            about = {"time": event.time, "cause": event.cause, "restored": event.restored}
            about |= _where(records.move(event, network))
            about |= {"switched": event.switched} if "protect" in answer else {}
        about |= {"step": step} if "protect" in answer else {}
        answer.setdefault("moves" if isinstance(event, Move) else "backups", []).append(about)


def _where(record: Record) -> Record:
    return {key: record[key] for key in ("functions", "services") if key in record}


def _drop(drop: Drop, disruption: Disruption, network: Network) -> Record:
    """What hit a slice, and which of the links and nodes that it used were lost."""
    change, (request, embedding, *_) = disruption.change, drop.slice
    about: Record = {"time": drop.time, "cause": drop.cause, "reason": drop.reason}
    links = [link for route in embedding for link in route.links()]
    nodes = [n for group in request.groups() for n in request.touched(group, embedding, network)]
    if isinstance(change, Outage):
        down = Down.of(change, network).nodes
        about["links"] = [network.links[n] for n in dict.fromkeys(links) if n in change.links]
        about["nodes"] = [network.nodes[n] for n in dict.fromkeys(nodes) if n in down]
    else:
        touched = set(map(network.node_operator.item, nodes))
        # In a transitive relation, a pair of others may have been all that joined its operators.
        removed = [pair for pair in change.remove if touched.issuperset(pair)] or change.remove
        about["removed"] = [[network.operators[o] for o in pair] for pair in sorted(removed)]
    if request.protect:
        about["had_backup"] = drop.slice.backup is not None
    return about | {"fits": None, "changes": [], "combinations": [], "notes": []}


def _prescribe(answer: Record, case: Case, deadline: Deadline) -> None:
    remedies = Remedies(case, deadline)
    changes: list[Remedy] = []
    try:
        for change in remedies.single():
            changes.append(change)
        for kinds, example in () if changes else remedies.combined():
            records = [case.record(change) for change in example]
            answer["combinations"].append({"kinds": list(kinds), "example": records})
    finally:
        changes.sort(key=lambda change: (KINDS.index(change.kind), _size(case, change)))
        answer["changes"] = [case.record(change) for change in changes]
        if case.is_hard:
            answer["minimal"] = remedies.is_proven
    if not changes and not answer["combinations"]:
        homeless = list(_homeless(case))
        answer["notes"] += homeless or [_obstacle(case, number) for number in remedies.stranded()]


def _size(case: Case, change: Remedy) -> float:
    if change.kind == "delay":
        return change.amount - case.request.services[change.subject].max_delay
    return change.amount


def _homeless(case: Case) -> Iterator[str]:
    for function in case.request.functions:
        if not function._replace(hosts=None).permitted_hosts(case.state.network):
            kinds = " and ".join(kind for kind, _ in function.demand)
            yield f"Function {function.id} needs {kinds}, which no node has."


def _obstacle(case: Case, number: int) -> str:
    network, service = case.state.network, case.request.services[number]
    for vnf in (network.vnfs[vnf] for vnf in service.chain):
        if not vnf.hosts:
            return f"Service {service.id} needs {vnf.id}, which no node runs."
    source, target = (
        network.node_name(end) if end >= 0 else f"a node for {case.request.functions[~end].id}"
        for end in (service.source, service.target)
    )
    through = " through hosts of its chain" if service.chain else ""
    return f"Service {service.id} has no links that lead from {source} to {target}{through}."
