"""Check records in stream order: schemas, duplicates, order, size, and then references."""

from tscli import limits
from tscli.artifacts import schema
from tscli.artifacts.references import Names
from tscli.artifacts.stream import NETWORK_TYPES, TIMED_TYPES, time_of
from tscli.faults import Exit, Fault
from tscli.model.types import Record

_RESOURCE_FIELDS = {"node": ("capacity",), "vnf": ("demand", "fixed_demand")}
_NAMED_EVENTS = ("request", "outage", "trust_change")


class Checker:
    """Follows one stream. Of the events it remembers only the ids and the latest time."""

    def __init__(self) -> None:
        self._names = Names()
        self._most = {"operator": limits.OPERATORS, "node": limits.NODES, "link": limits.LINKS}
        self._waiting: list[tuple[str, Record]] = []
        """Network records come in any order, so their references wait for the last of them."""
        self._first_event = ""
        self._only: dict[str, str] = {}
        """Where the record is, of each type that a stream has only one of."""
        self._time = self._time_before = 0.0
        self._defined: tuple[str, str] | None = None
        """The type and id that the latest record defined."""

    @property
    def has_network(self) -> bool:
        return bool(self._names.of_type["node"])

    def check(self, place: str, record: Record) -> list[Fault]:
        """The faults that come to light with `record`. Raises one that ends all checking."""
        self._time_before, self._defined = self._time, None
        own = schema.faults_of(record)
        if own and own[0].code is Exit.VERSION:
            raise own[0].at(place)
        kind, is_valid, earlier = record.get("type"), not own, []
        if kind not in schema.record_types() or kind in ("header", "end"):
            return [fault.at(place) for fault in own]
        if kind in NETWORK_TYPES:
            # Even a faulty record defines its id, or all that name it would be reported too.
            own += self._define(place, record)
            if self._first_event:
                own.append(self._late(record))
            elif is_valid:
                self._waiting.append((place, record))
        else:
            if not self._first_event:
                earlier = self.end_network(place)
            if kind in _NAMED_EVENTS:
                own += self._define(place, record)
            if kind in TIMED_TYPES and is_valid:
                own += self._event(place, record)
        if not own:
            _normalise(record)
        return earlier + [fault.at(place) for fault in own]

    def forget_latest(self) -> None:
        """Go on as if the latest record had not come."""
        self._time = self._time_before
        if self._defined:
            self._names.of_type[self._defined[0]].discard(self._defined[1])

    def end_network(self, place: str) -> list[Fault]:
        """Take `place` for the first event, unless one came before."""
        self._first_event = self._first_event or place
        return self.finish()

    def finish(self) -> list[Fault]:
        """The faults of reference in the network, which is now whole."""
        waiting, self._waiting = self._waiting, []
        faults_of = self._names.faults_of
        return [fault.at(place) for place, record in waiting for fault in faults_of(record)]

    def _define(self, place: str, record: Record) -> list[Fault]:
        kind, name = record["type"], record.get("id")
        if kind in ("workload", "terms"):
            first = self._only.get(kind)
            self._only.setdefault(kind, place)
            cause = (
                f"there is a {kind if kind == 'workload' else 'terms record'} already, at {first}"
            )
            return [Fault(cause, "keep one", Exit.REFERENCE)] if first else []
        for field in _RESOURCE_FIELDS.get(kind, ()):
            if type(amounts := record.get(field)) is dict:
                self._names.of_type["resource type"].update(amounts)
        if type(name) is not str:
            return []
        known = self._names.of_type[kind]
        if name in known:
            remedy = f"give each {kind} its own id, and read each file only once"
            return [Fault(f"{schema.title(record)} is defined twice", remedy, Exit.REFERENCE)]
        known.add(name)
        self._defined = kind, name
        if kind in self._most and len(known) > self._most[kind]:
            cause = f"there are more {kind}s than the limit of {self._most[kind]:,}"
            raise Fault(cause, "use a smaller network", Exit.LIMIT, place)
        return []

    def _late(self, record: Record) -> Fault:
        cause = f"{schema.title(record)} comes after the events that start at {self._first_event}"
        return Fault(cause, "put the network first, and only once", Exit.REFERENCE)

    def _event(self, place: str, event: Record) -> list[Fault]:
        if not self.has_network:
            remedy = "name the network's file first, or join it on with `cat`"
            cause = f"{schema.title(event)} has no network before it"
            raise Fault(cause, remedy, Exit.REFERENCE, place)
        found = self._names.faults_of(event)
        self._time = time_of(event)
        if self._time < self._time_before:
            found.append(_backwards(event, self._time_before))
        return found


def _backwards(event: Record, before: float) -> Fault:
    if event["type"] == "request":
        when = f"arrives at {event['arrival']}" if "arrival" in event else "has no arrival, so 0"
        remedy = "sort the requests by arrival"
    else:
        when, remedy = f"is at {event['time']}", "put it among the requests, in order of time"
    cause = f"{schema.title(event)} goes back in time: it {when}, after one at {before}"
    return Fault(cause, remedy, Exit.REFERENCE)


def _normalise(record: Record) -> None:
    """Settle the two freedoms that the format leaves and that later stages should not meet."""
    if record["type"] == "workload" and "chain_length" in record:
        record["chain_length"] = int(record["chain_length"])  # JSON Schema takes 3.0 for 3
    elif record["type"] == "request" and len(record.get("decision", {}).get("services", ())) > 1:
        order = {service["id"]: number for number, service in enumerate(record["services"])}
        record["decision"]["services"].sort(key=lambda route: order[route["id"]])
