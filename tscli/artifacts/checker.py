"""Check records in stream order: schemas, duplicates, order, size, and then references."""

from tscli import limits
from tscli.artifacts import schema
from tscli.artifacts.references import Names
from tscli.artifacts.stream import NETWORK_TYPES
from tscli.faults import Exit, Fault
from tscli.model.types import Record

_RESOURCE_FIELDS = {"node": ("capacity",), "vnf": ("demand", "fixed_demand")}


class Checker:
    """Follows one stream. Of the events it remembers only the ids and the latest arrival."""

    def __init__(self) -> None:
        self._names = Names()
        self._most = {"operator": limits.OPERATORS, "node": limits.NODES, "link": limits.LINKS}
        self._waiting: list[tuple[str, Record]] = []
        """Network records come in any order, so their references wait for the last of them."""
        self._first_event = ""
        self._workload = ""
        self._arrival = 0.0

    def check(self, place: str, record: Record) -> list[Fault]:
        """The faults that come to light with `record`. Raises those past which nothing can."""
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
                earlier, self._first_event = self.finish(), place
            if kind == "request":
                own += self._define(place, record)
                own += self._request(place, record) if is_valid else []
        if not own:
            _normalise(record)
        return earlier + [fault.at(place) for fault in own]

    def finish(self) -> list[Fault]:
        """The faults of reference in the network, which is now whole."""
        waiting, self._waiting = self._waiting, []
        faults_of = self._names.faults_of
        return [fault.at(place) for place, record in waiting for fault in faults_of(record)]

    def _define(self, place: str, record: Record) -> list[Fault]:
        kind, name = record["type"], record.get("id")
        if kind == "workload":
            first, self._workload = self._workload, self._workload or place
            cause = f"there is a workload already, at {first}"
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
        if kind in self._most and len(known) > self._most[kind]:
            cause = f"there are more {kind}s than the limit of {self._most[kind]:,}"
            raise Fault(cause, "use a smaller network", Exit.LIMIT, place)
        return []

    def _late(self, record: Record) -> Fault:
        cause = f"{schema.title(record)} comes after the events that start at {self._first_event}"
        return Fault(cause, "put the network first, and only once", Exit.REFERENCE)

    def _request(self, place: str, request: Record) -> list[Fault]:
        if not self._names.of_type["node"]:
            remedy = "name the network's file first, or join it on with `cat`"
            cause = f"{schema.title(request)} has no network before it"
            raise Fault(cause, remedy, Exit.REFERENCE, place)
        found = self._names.faults_of(request)
        before, self._arrival = self._arrival, request.get("arrival", 0)
        if self._arrival < before:
            when = f"arrives at {self._arrival}" if "arrival" in request else "has no arrival, so 0"
            cause = f"{schema.title(request)} goes back in time: it {when}, after one at {before}"
            found.append(Fault(cause, "sort the requests by arrival", Exit.REFERENCE))
        return found


def _normalise(record: Record) -> None:
    """Settle the two freedoms that the format leaves and that later stages should not meet."""
    if record["type"] == "workload" and "chain_length" in record:
        record["chain_length"] = int(record["chain_length"])  # JSON Schema takes 3.0 for 3
    elif record["type"] == "request" and len(record.get("decision", {}).get("services", ())) > 1:
        order = {service["id"]: number for number, service in enumerate(record["services"])}
        record["decision"]["services"].sort(key=lambda route: order[route["id"]])
