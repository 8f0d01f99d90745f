"""The capacity that a plan added: where, how much, whose, and at what cost."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tscli.artifacts.display import Table
from tscli.artifacts.stream import Stream
from tscli.model.types import Record, total
from tscli.simulation.records import tidy


class Addition(NamedTuple):
    """All that was added to one resource, by one plan or by several in turn."""

    kind: str
    """`link` or `node`."""
    id: str
    resource: str
    name: str
    operator: str
    before: float
    amount: float
    cost: float


def additions(stream: Stream) -> list[Addition]:
    """The costliest first."""
    alike: dict[tuple[str, str, str], list[Record]] = defaultdict(list)
    for record in stream.network_records:
        if record["type"] == "addition":
            kind = "link" if "link" in record else "node"
            alike[kind, record[kind], record["resource"]].append(record)
    network, found = stream.network, []
    for (kind, id, resource), records in alike.items():
        if kind == "link":
            name = network.link_name(network.link_index[id])
        else:
            name = network.node_name(network.node_index[id])
        before = float(min(record["before"] for record in records))
        amount, cost = (_sum(record[field] for record in records) for field in ("amount", "cost"))
        operator = records[-1]["operator"]
        found.append(Addition(kind, id, resource, name, operator, before, amount, cost))
    return sorted(found, key=lambda addition: -addition.cost)


def summary(added: list[Addition]) -> Record:
    """The `additions` of a JSON report."""
    found = _totals(added)
    found |= {part: {} for part in ("operators", "resource_types", "links", "nodes")}
    for name in dict.fromkeys(addition.operator for addition in added):
        found["operators"][name] = _totals([a for a in added if a.operator == name])
    found["operators"] = dict(sorted(found["operators"].items(), key=lambda item: -item[1]["cost"]))
    for name in dict.fromkeys(addition.resource for addition in added):
        part = [addition for addition in added if addition.resource == name]
        found["resource_types"][name] = _totals(part) | {"amount": _sum(a.amount for a in part)}
    for addition in added:
        about = {field: getattr(addition, field) for field in _FIELDS}
        if addition.kind == "link":
            found["links"][addition.id] = about
        else:
            found["nodes"].setdefault(addition.id, {})[addition.resource] = about
    return found


_FIELDS = ("name", "operator", "before", "amount", "cost")


def addition_tables(found: Record) -> Iterator[Table]:
    """A `summary` for people."""
    rows = [
        [kind, about["count"], about["amount"], about["cost"]]
        for kind, about in found["resource_types"].items()
    ]
    rows.append(["total", found["count"], None, found["cost"]])
    yield Table("Added capacity", ["resource", "additions", "added", "cost"], rows)
    rows = [[name, about["count"], about["cost"]] for name, about in found["operators"].items()]
    yield Table("Added capacity by operator", ["operator", "additions", "cost"], rows)
    places = [(f"link {about['name']}", about) for about in found["links"].values()]
    for kinds in found["nodes"].values():
        places += [(f"{kind} on node {about['name']}", about) for kind, about in kinds.items()]
    places.sort(key=lambda place: -place[1]["cost"])
    rows = [[where, *(about[field] for field in _FIELDS[1:])] for where, about in places]
    yield Table("Additions", ["resource", "operator", "before", "added", "cost"], rows)


def plan_check(stream: Stream) -> Record | None:
    """The `plan` of a JSON report: how the latest plan did on traffic that it was not made for."""
    plans = [record for record in stream.network_records if record["type"] == "plan"]
    if not plans:
        return None
    found: Record = {"slice_types": {}}
    for check in plans[-1]["checks"]:
        into = (
            found["slice_types"].setdefault(check["slice_type"], {})
            if "slice_type" in check
            else found
        )
        into |= {field: float(check[field]) for field in _CHECK if field in check}
    return found


_CHECK = {
    "target": "target",
    "before": "without the plan",
    "blocking": "with it",
    "low": "95% low",
    "high": "high",
    "own": "own requests",
    "floor": "with unlimited capacity",
}


def check_table(found: Record) -> Table:
    checks = [("all slices", found), *found["slice_types"].items()]
    fields = [field for field in _CHECK if any(field in check for _, check in checks)]
    rows = [[name, *map(check.get, fields)] for name, check in checks]
    title = "Check of the plan: blocking on traffic that its search did not see"
    return Table(title, ["slice type", *(_CHECK[field] for field in fields)], rows)


def _totals(added: list[Addition]) -> Record:
    return {"count": len(added), "cost": _sum(addition.cost for addition in added)}


def _sum(values: Iterable[float]) -> float:
    return tidy(total([float(value) for value in values]))
