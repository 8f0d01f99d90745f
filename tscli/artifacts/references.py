"""What a schema cannot say of one record: that its names exist and its parts agree."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain

from tscli.artifacts.schema import shown, title
from tscli.artifacts.slice_types import slice_type_faults
from tscli.faults import Exit, Fault, nearest, notice
from tscli.model.types import Record

_COMPARISONS = 10_000
"""Finding the nearest name is slow, so suggestions stop once this many have been compared."""


class Names:
    """The names that a stream has defined, by record type, and checks of records against them."""

    def __init__(self) -> None:
        self.of_type: dict[str, set[str]] = defaultdict(set)
        self._compared = 0
        self._lacking: set[str] = set()
        """The resource types that functions need and no node has."""

    def faults_of(self, record: Record) -> list[Fault]:
        """The faults in a record that fits its schema, once the whole network is known."""
        # Each type of record that names others has a method here, called after it.
        check = getattr(self, f"_{record['type']}", None)
        found = check(record) if check else ()
        return [Fault(f"{title(record)}: {f.cause}", f.remedy, f.code) for f in found]

    def _unknown(self, kind: str, names: Iterable[str], where: str) -> Iterator[Fault]:
        known = self.of_type[kind]
        missing = [name for name in names if name not in known]
        # A few are enough to show what is wrong with one list.
        for name in list(dict.fromkeys(missing))[:10] if missing else ():
            remedy = nearest(name, known) if self._compared < _COMPARISONS else "define it"
            self._compared += len(known)
            yield Fault(f"unknown {kind} {shown(name)} {where}", remedy, Exit.REFERENCE)

    def _relation(self, holder: Record) -> Iterator[Fault]:
        named = [holder["trust"]] if "trust" in holder else []
        return self._unknown("trust", named, "as a relation")

    def _link(self, link: Record) -> Iterator[Fault]:
        return self._unknown("node", (link["source"], link["target"]), "as an end")

    def _trust(self, trust: Record) -> Iterator[Fault]:
        return self._unknown("operator", chain.from_iterable(trust["pairs"]), "in pairs")

    def _node(self, node: Record) -> Iterator[Fault]:
        yield from self._unknown("operator", [node["operator"]], "as its owner")
        yield from self._unknown("vnf", node.get("vnfs", ()), "in vnfs")
        # A price for a mistyped resource would leave the real one at its default.
        yield from self._unknown("resource type", node.get("cost", ()), "in cost")

    def _coalitions(self, record: Record) -> Iterator[Fault]:
        yield from self._relation(record)
        yield from self._unknown("operator", record.get("between", ()), "in between")
        yield from self._unknown("operator", chain(*record["coalitions"]), "in coalitions")

    def _addition(self, addition: Record) -> Iterator[Fault]:
        places = [kind for kind in ("link", "node") if kind in addition]
        if len(places) != 1:
            yield Fault("it must name one place", "give either `link` or `node`")
        for kind in (*places, "operator"):
            yield from self._unknown(kind, [addition[kind]], f"as its {kind}")

    def _workload(self, workload: Record) -> Iterator[Fault]:
        for side in ("sources", "targets"):
            yield from self._unknown("node", workload.get(side, ()), f"in {side}")
            if side not in workload and any("graph" not in k for k in workload["slice_types"]):
                yield Fault(f"{side} is missing", "list nodes; only graphs need none")
        weights = workload.get("weights", {})
        yield from self._unknown("node", chain(weights, *weights.values()), "in weights")
        yield from _repeated("slice type", workload["slice_types"])
        for kind in workload["slice_types"]:
            name = f"slice type {shown(kind['id'])}"
            yield from self._relation(kind)
            yield from self._unknown("vnf", kind.get("chain", ()), f"in the chain of {name}")
            yield from slice_type_faults(kind, name)

    def _request(self, request: Record) -> Iterator[Fault]:
        yield from self._relation(request)
        yield from self._unknown("operator", request.get("distrust", ()), "in distrust")
        if hosts := request.get("hosts"):
            yield from self._unknown("vnf", hosts, "in hosts")
            yield from self._unknown("node", chain(*hosts.values()), "in hosts")
        yield from _repeated("service", request["services"])
        functions = request.get("functions", {})
        if functions or "apart" in request:
            yield from self._functions(functions, request.get("apart", ()))
        if not functions and not request["services"]:
            yield Fault("services has 0 entries", "give at least 1, or give `functions`")
        for service in request["services"]:
            name = f"service {shown(service['id'])}"
            ends = [service["source"], service["target"]]
            if type(ends[0]) is dict or type(ends[1]) is dict:
                named = [end["function"] for end in ends if type(end) is dict]
                yield from _unknown_functions(named, functions, f"as an end of {name}")
                ends = [end for end in ends if type(end) is str]
            yield from self._unknown("node", ends, f"as an end of {name}")
            yield from self._unknown("vnf", service["chain"], f"in the chain of {name}")
            if functions and "candidates" in service:
                yield Fault(f"{name} has candidates, but its slice has functions", "delete them")
            elif candidates := service.get("candidates"):
                yield from self._routes(candidates, service, f"a candidate of {name}")
        if "services" in request.get("decision", ()):
            yield from self._decision(request["decision"]["services"], request["services"])
            yield from self._placed(request["decision"].get("functions", {}), functions)
        if (backup := request.get("decision", {}).get("backup")) is not None:
            if "protect" not in request:
                yield Fault(
                    "its decision has a backup, but it has no `protect`",
                    "delete one or add the other",
                )
            yield from self._decision(backup["services"], request["services"])
            yield from self._placed(backup.get("functions", {}), functions)

    def _functions(self, functions: Record, apart: Iterable[list[str]]) -> Iterator[Fault]:
        kinds = self.of_type["resource type"]
        for name, function in functions.items():
            for kind, amount in function.get("demand", {}).items():
                if amount and kind not in kinds and kind not in self._lacking:
                    self._lacking.add(kind)
                    remedy = nearest(kind, kinds) if kinds else "give the nodes a `capacity`"
                    notice(f"no node has {shown(kind)}, so what needs it is rejected; {remedy}")
            if hosts := function.get("hosts"):
                yield from self._unknown("node", hosts, f"in the hosts of function {shown(name)}")
        for group in apart:
            yield from _unknown_functions(group, functions, "in apart")
            if len(set(group)) < len(group):
                twice = Counter(group).most_common(1)[0][0]
                yield Fault(f"function {shown(twice)} is twice in one group of apart", "keep one")

    def _placed(self, placed: dict[str, str], functions: Record) -> Iterator[Fault]:
        if placed.keys() != functions.keys():
            cause = (
                f"the decision places the functions {shown([*placed])}, not {shown([*functions])}"
            )
            yield Fault(cause, "give one node for each function, or delete the decision")
        yield from self._unknown("node", placed.values(), "in the decision's functions")

    def _decision(self, routes: list[Record], services: list[Record]) -> Iterator[Fault]:
        routed, wanted = [r["id"] for r in routes], [s["id"] for s in services]
        if routed != wanted and sorted(routed) != sorted(wanted):
            cause = f"the decision routes the services {shown(routed)}, not {shown(wanted)}"
            yield Fault(cause, "give one route for each service, or delete the decision")
            return
        by_id = {route["id"]: route for route in routes}
        for service in services:
            name = f"the decision for service {shown(service['id'])}"
            yield from self._routes([by_id[service["id"]]], service, name)

    def _routes(self, routes: list[Record], service: Record, name: str) -> Iterator[Fault]:
        length = len(service["chain"])
        for route in routes:
            hosts, segments = len(route["hosts"]), len(route["segments"])
            if hosts != length or segments != length + 1:
                cause = f"{name} has {hosts} hosts and {segments} segments"
                yield Fault(cause, f"its chain needs {length} and {length + 1}")
                break
        yield from self._steps(routes, name)

    def _steps(self, routes: list[Record], name: str) -> Iterator[Fault]:
        yield from self._unknown("node", chain(*[r["hosts"] for r in routes]), f"in {name}")
        links = chain(*[segment for route in routes for segment in route["segments"]])
        yield from self._unknown("link", links, f"in {name}")

    def _outage(self, outage: Record) -> Iterator[Fault]:
        for kind in ("link", "node", "operator"):
            yield from self._unknown(kind, outage.get(f"{kind}s", ()), f"in {kind}s")
        yield from self._affected(outage)

    def _trust_change(self, change: Record) -> Iterator[Fault]:
        yield from self._relation(change)
        for field in ("add", "remove"):
            yield from self._unknown("operator", chain(*change.get(field, ())), f"in {field}")
        removed = set(map(frozenset, change.get("remove", ())))
        if both := [pair for pair in change.get("add", ()) if frozenset(pair) in removed]:
            yield Fault(f"it both adds and removes {shown(both[0])}", "keep one of the two")
        yield from self._affected(change)

    def _move(self, move: Record) -> Iterator[Fault]:
        """Its cause may be a request yet to come, and its routes are judged with the slice."""
        yield from self._unknown("request", [move["request"]], "as its slice")
        yield from _repeated("service", move["services"])
        yield from self._steps(move["services"], "its routes")
        yield from self._unknown("node", move.get("functions", {}).values(), "in its functions")

    def _backup(self, backup: Record) -> Iterator[Fault]:
        yield from self._move({"services": []} | backup)
        yield from self._cause(backup)

    def _risk(self, risk: Record) -> Iterator[Fault]:
        for kind in ("link", "node"):
            yield from self._unknown(kind, risk.get(f"{kind}s", ()), f"in {kind}s")

    def _terms(self, terms: Record) -> Iterator[Fault]:
        if "overbook" in terms and terms.get("share_backups"):
            yield Fault("it has both `overbook` and `share_backups`", "keep one")

    def _drop(self, drop: Record) -> Iterator[Fault]:
        yield from self._unknown("request", [drop["request"]], "as its slice")
        yield from self._cause(drop)

    def _cause(self, answer: Record) -> Iterator[Fault]:
        if answer["cause"] not in self.of_type["trust_change"]:
            yield from self._unknown("outage", [answer["cause"]], "or trust change as its cause")

    def _affected(self, change: Record) -> Iterator[Fault]:
        for field in ("hit", "exposed"):
            yield from self._unknown("request", change.get(field, ()), f"in {field}")


def _unknown_functions(names: Iterable[str], functions: Record, where: str) -> Iterator[Fault]:
    for name in [name for name in dict.fromkeys(names) if name not in functions][:10]:
        remedy = nearest(name, functions) if functions else "define it in the request's `functions`"
        yield Fault(f"unknown function {shown(name)} {where}", remedy, Exit.REFERENCE)


def _repeated(kind: str, things: list[Record]) -> Iterator[Fault]:
    seen = set()
    for thing in things:
        if thing["id"] in seen:
            cause = f"there are two of {kind} {shown(thing['id'])}"
            yield Fault(cause, "give each its own id", Exit.REFERENCE)
        seen.add(thing["id"])
