"""One trace as the page's map shows it. Nodes, links and operators go by their numbers."""

import base64
import math

import numpy as np

from tscli.faults import Fault
from tscli.model.events import Outage
from tscli.model.times import has_ended
from tscli.model.trust import Trust, members
from tscli.model.types import Floats, Record
from tscli.report.page.slices import slices
from tscli.report.page.views import views
from tscli.report.recording import Recording
from tscli.simulation.bottlenecks import ResourceFigures
from tscli.simulation.conditions import Down

STEPS = 125
"""The time slider has at most this many steps, and fewer if the loads would pass `MOST_LOADS`."""

MOST_LOADS = 2_000_000
MOST_SERVICES = 6000
MOST_COALITIONS = 200


def scene(recording: Recording, figures: ResourceFigures | None, share: float) -> Record:
    """`share` is the part of the page's room that this trace may take."""
    network = recording.network
    room = int(share * MOST_LOADS) // max(len(network.capacity), 1)
    edges = _edges(recording, max(min(STEPS, room), 10))
    return {
        **_network(recording),
        "views": views(recording.stream),
        "additions": _additions(recording),
        "trust": [_relation(name, recording, edges) for name in network.trust],
        "figures": _figures(figures) if figures else [],
        "times": edges.tolist(),
        **_load(recording, edges),
        **_arrivals(recording, edges),
        "down": _down(recording, edges),
        "requests": len(recording.arrivals),
        "slices": slices(
            recording, figures.shortages if figures else {}, int(share * MOST_SERVICES)
        ),
    }


def _edges(recording: Recording, most: int) -> Floats:
    """Round steps over the period of the figures, and over the changes that soon follow it."""
    start, end = recording.period
    changes = [outage.time for outage in recording.outages.values()]
    changes += [time for times in recording.trust.values() for time in times]
    reach = 2 * end - start if end > start else math.inf
    last = max((time for time in changes if time <= reach), default=start)
    length = max(end - start, 1.001 * (last - start))
    if not length > 1e-9 * end:
        return np.array([start, start])
    unit = 10.0 ** math.floor(math.log10(length / most))
    width = next(n * unit for n in (1, 2, 2.5, 5, 10) if length <= most * n * unit)
    return start + width * np.arange(math.ceil(length / width - 1e-9) + 1)


def _network(recording: Recording) -> Record:
    network = recording.network
    records = (r for r in recording.stream.network_records if r["type"] == "node")
    vnfs = [[network.vnf_index[vnf] for vnf in record.get("vnfs", ())] for record in records]
    return {
        "operators": network.operators,
        "vnfs": [vnf.id for vnf in network.vnfs],
        "kinds": network.resource_types,
        "nodes": {
            "id": network.nodes,
            "name": [network.node_name(node) for node in range(len(network.nodes))],
            "label": network.labels,
            "operator": network.node_operator.tolist(),
            "vnfs": vnfs,
        },
        "links": {
            "id": network.links,
            "target": network.link_target.tolist(),
            "undirected": network.link_undirected.astype(int).tolist(),
            "delay": network.link_delay.tolist(),
        },
        "resources": {
            "node": network.resource_node.tolist(),
            "kind": network.resource_type.tolist(),
            "capacity": network.capacity.tolist(),
        },
    }


def _figures(figures: ResourceFigures) -> list[tuple[int, float, float, int]]:
    """Each resource that is not idle, worst first, with its mean, peak and rejections."""
    worst = figures.worst(len(figures.mean))
    mean, peak = (np.round(shares[worst], 6).tolist() for shares in (figures.mean, figures.peak))
    return list(zip(worst, mean, peak, figures.rejections[worst].tolist(), strict=True))


def _additions(recording: Recording) -> list[Record]:
    network, found = recording.network, []
    for record in recording.stream.network_records:
        if record["type"] == "addition":
            node = network.node_index.get(record.get("node", ""), -1)
            resource = network.node_resources.get((node, record["resource"]))
            resource = network.link_index.get(record.get("link", ""), resource)
            if resource is not None:  # A typed addition may name a type that its node lacks.
                about = {name: record[name] for name in ("operator", "before", "amount", "cost")}
                found.append({"resource": resource, **about})
    return sorted(found, key=lambda addition: -addition["cost"])


def _relation(name: str, recording: Recording, edges: Floats) -> Record:
    """Its coalitions at first, and after the last change within each step."""
    network, changes = recording.network, recording.trust.get(name, {})
    times = [time for time in changes if time <= edges[-1]]
    last = dict(zip(_steps_of(times, edges), times, strict=True))
    versions = [{"step": -1, **_coalitions(network.trust[name])}]
    for step, time in last.items():
        trust = Trust.of(len(network.operators), changes[time], name in network.transitive)
        versions.append({"step": step, "time": time, **_coalitions(trust)})
    return {"id": name, "versions": versions}


def _coalitions(trust: Trust) -> Record:
    found: Record = {"pairs": len(trust.pairs()), "count": None, "coalitions": []}
    try:
        every = trust.coalitions((1 << len(trust.trusted)) - 1)
    except Fault:
        return found  # They are too many to list, and the page says so.
    largest = sorted(every, key=lambda group: -group.bit_count())[:MOST_COALITIONS]
    return found | {"count": len(every), "coalitions": [list(members(g)) for g in largest]}


def _load(recording: Recording, edges: Floats) -> Record:
    """The mean utilisation in each step, of each resource in use: a byte of half per cents."""
    network = recording.network
    used, load = recording.summary.occupancy.windows(edges[0], edges[-1], len(edges) - 1)
    capacity = network.capacity[used]
    shares = load / np.where(capacity > 0, capacity, np.inf)
    halves = np.clip(np.round(200 * shares), shares > 0, 255).astype(np.uint8)
    busy = []
    for kind, name in enumerate(network.resource_types):
        if (these := network.resource_type[used] == kind).any():
            total = load[:, these].sum(axis=1)
            weighted = (load * shares)[:, these].sum(axis=1) / np.where(total > 0, total, 1)
            busy.append({"name": name, "shares": np.round(weighted, 3).tolist()})
    return {
        "used": used.tolist(),
        "load": base64.b64encode(halves.tobytes()).decode(),
        "busy": busy,
    }


def _arrivals(recording: Recording, edges: Floats) -> Record:
    """How many requests were accepted and how many blocked, in each step."""
    decided = [a for a in recording.arrivals if a.decision and a.time >= edges[0]]
    times = {
        "accepted": [arrival.time for arrival in decided if arrival.slice],
        "blocked": [arrival.time for arrival in decided if not arrival.slice],
    }
    return {
        name: np.bincount(np.array(_steps_of(these, edges), int), minlength=len(edges) - 1).tolist()
        for name, these in times.items()
    }


def _down(recording: Recording, edges: Floats) -> list[Record]:
    """For each step, the outages that last into it or begin in it, and what they take down."""
    during: list[list[Outage]] = [[] for _ in edges[1:]]
    outages = [outage for outage in recording.outages.values() if outage.time <= edges[-1]]
    for outage, first in zip(outages, _steps_of([o.time for o in outages], edges), strict=True):
        for step in range(first, len(during)):
            if has_ended(outage.end, max(edges[step], outage.time)):
                break
            during[step].append(outage)
    nodes = {o: Down.of(o, recording.network).nodes for o in outages if o.nodes or o.operators}
    return [
        {
            "count": len(these),
            "links": sorted({link for outage in these for link in outage.links}),
            "nodes": sorted({node for outage in these for node in nodes.get(outage, ())}),
        }
        for these in during
    ]


def _steps_of(times: list[float], edges: Floats) -> list[int]:
    slack = 4 * math.ulp(edges[-1])
    return np.searchsorted(edges[1:-1] - slack, times, side="right").tolist()
