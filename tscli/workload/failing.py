"""What can fail in a network, and how often."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from tscli.artifacts.stream import Stream
from tscli.artifacts.tables.names import counted
from tscli.faults import Exit, Fault, notice
from tscli.model.geography import FIBRE_SPEED, kilometres, position
from tscli.model.parts import cables
from tscli.model.types import Record
from tscli.workload.outage_options import Failures

LONGEST = 1e18
"""A link whose length gives it a longer MTBF never fails."""


class Failing(NamedTuple):
    """Something that works and is down by turns."""

    name: str
    down: Record
    """What its outages list."""
    mtbf: float
    mttr: float

    @property
    def cycle(self) -> float:
        return self.mtbf + self.mttr


def failing_parts(stream: Stream, failures: Failures) -> list[Failing]:
    """What fails under these settings, which is at least one thing."""
    nodes = {record["id"]: record for record in stream.network_records if record["type"] == "node"}
    parts: list[Failing] = []
    sources: Counter[str] = Counter()
    for records in _chosen(stream, failures):
        first = records[0]
        kind, mtbf, source = first["type"], failures.mtbf, f"--mtbf {failures.mtbf:g}"
        # The two directions of a link fail together, so the worse figures hold.
        own = {field: [r[field] for r in records if field in r] for field in ("mtbf", "mttr")}
        if own["mtbf"]:
            mtbf, source = min(own["mtbf"]), "their own mtbf"
        elif failures.mtbf_km and kind == "link":
            length, source = _length(records, nodes)
            if length * LONGEST <= failures.mtbf_km:
                sources["no length, so no failure"] += 1
                continue
            mtbf = failures.mtbf_km / length
        sources[source] += 1
        sources["their own mttr"] += bool(own["mttr"])
        down = {f"{kind}s": [record["id"] for record in records]}
        if kind == "risk":
            down = {field: first[field] for field in ("links", "nodes") if first.get(field)}
        mttr = max(own["mttr"], default=failures.mttr)
        parts.append(Failing(f"{kind}:{first['id']}", down, mtbf, mttr))
    if not parts:
        raise _nothing_fails(failures, bool(sources))
    if len(+sources) > 1 or not next(iter(sources)).startswith("--mtbf "):
        told = "; ".join(f"{count:,} with {what}" for what, count in (+sources).items())
        things = "part" if failures.fail == "rated" else failures.fail[:-1]
        notice("%s can fail: %s", counted(len(parts), things), told)
    return parts


def _nothing_fails(failures: Failures, has_parts: bool) -> Fault:
    if has_parts:
        cause, remedy = "no link has a length, a distance or a delay", "give --mtbf instead"
    elif failures.fail == "rated":
        cause, remedy = "no link, node or risk has an mtbf", "choose another kind with --fail"
    else:
        cause, remedy = f"the network has no {failures.fail} to fail", "choose another with --fail"
        remedy += ", or add some with `tscli risks import`" * (failures.fail == "risks")
    return Fault(cause, remedy, Exit.EMPTY)


def _chosen(stream: Stream, failures: Failures) -> Iterator[list[Record]]:
    """The records of each part: two for a link with its reverse, and otherwise one."""
    network, fail = stream.network, failures.fail
    links, nodes, risks, operators = (
        [record for record in stream.network_records if record["type"] == kind]
        for kind in ("link", "node", "risk", "operator")
    )
    risks = [risk for risk in risks if risk.get("links") or risk.get("nodes")]
    if fail == "hosts":
        hosts = {node for vnf in network.vnfs for node in vnf.hosts}
        nodes = [nodes[n] for n in sorted(hosts or {node for node, _ in network.node_resources})]
    if fail in ("links", "peerings", "rated"):
        owner = network.node_operator
        is_peering = owner[network.link_source] != owner[network.link_target]
        for cable in cables(network):
            is_rated = any("mtbf" in links[link] for link in cable)
            if {"links": True, "peerings": is_peering[cable[0]], "rated": is_rated}[fail]:
                yield [links[link] for link in cable]
    rated = [record for record in (*nodes, *risks) if "mtbf" in record]
    others = {"nodes": nodes, "hosts": nodes, "risks": risks, "operators": operators}
    yield from ([record] for record in (others | {"rated": rated}).get(fail, ()))


def _length(cable: list[Record], nodes: dict[str, Record]) -> tuple[float, str]:
    """A cable's length in km, and where that comes from."""
    if given := [link["length"] for link in cable if "length" in link]:
        return max(given), "--mtbf-km over their length"
    here, there = (position(nodes[cable[0][end]]) for end in ("source", "target"))
    if here and there:
        return kilometres(here, there), "--mtbf-km over the distance between their ends"
    delay = max(link["delay"] for link in cable)
    return delay * FIBRE_SPEED, f"--mtbf-km over their delay at {FIBRE_SPEED:g} km/ms"
