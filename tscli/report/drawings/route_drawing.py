"""Draw one request on its network."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import reduce
from itertools import cycle, pairwise
from operator import or_
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from tscli.artifacts.stream import Stream
from tscli.faults import Exit, Fault, nearest
from tscli.model.events import Backup, Disruption, Drop, Move, Outage
from tscli.model.network import Network
from tscli.model.request import Embedding, Request, Route, Service, function_hosts
from tscli.model.state import load_of
from tscli.model.trust import members
from tscli.options import refuse
from tscli.report import canvas
from tscli.report.drawings.network_map import NetworkMap
from tscli.report.flat_options import describe
from tscli.simulation.arrivals import Arrival
from tscli.simulation.engine import Engine
from tscli.simulation.replay import Replay

_ROUTE_LAYER = 6
_BEFORE: dict[str, Any] = {"color": "black", "linewidth": 1.1, "linestyle": (0, (3, 2))}
_BACKUP: dict[str, Any] = {"color": "black", "linewidth": 1.7, "linestyle": (0, (4, 2))}
_DOTTED: dict[str, Any] = {"color": "dimgrey", "linestyle": (0, (1, 2))}
"""For the old routes of a protected slice, since dashes stand for its backup."""

_Event = Arrival | Move | Drop | Backup
_Styled = tuple[Embedding, dict[str, Any]]


class _Moment(NamedTuple):
    """A request's arrival, or a later move, drop or change of backup, and what held then."""

    event: _Event
    request: Request
    outages: list[Outage]

    def routes(self) -> tuple[Embedding, Embedding]:
        """Before and after; empty where there are none."""
        event = self.event
        if isinstance(event, Move):
            return event.before.embedding, event.after.embedding
        if isinstance(event, Drop):
            return event.slice.embedding, ()
        if isinstance(event, Backup):
            lost = event.before.backup
            return lost.embedding if lost else (), event.after.embedding
        return (), event.slice.embedding if event.slice else ()

    def backup(self) -> Embedding:
        """That which it has afterwards, if any."""
        event = self.event
        held = event.after if isinstance(event, Move | Backup) else event.slice
        return held.backup.embedding if held and held.backup and not isinstance(event, Drop) else ()


def draw_request(stream: Stream, name: str, at: float | None = None) -> Figure:
    """A request's ends, with its route and hosts if accepted, else the hosts that it could use.

    A slice that was moved or dropped is shown before and after the last such event up to `at`.
    So is one whose backup changed.
    """
    network, moments = stream.network, _moments(stream, name)
    past = [moment for moment in moments if at is None or moment.event.time <= at]
    if not past:
        arrival = moments[0].event.time
        raise refuse("at", f"{at:g} is before request {name!r} arrives", f"give {arrival} or more")
    moment = past[-1]
    request, (before, after), backup = moment.request, moment.routes(), moment.backup()
    event = moment.event
    if isinstance(event, Backup) and backup and past[-2].event.time == event.time:
        # A backup that at once follows a move, or the loss of another, is part of that picture.
        before = past[-2].routes()[0]
        event = past[-2].event if isinstance(past[-2].event, Move) else event
    old = "lost backup" if isinstance(event, Backup) else "before"
    others = {old: (before, _BEFORE | _DOTTED if request.protect else _BEFORE)}
    others = {
        name: pair for name, pair in (others | {"backup": (backup, _BACKUP)}).items() if pair[0]
    }
    with canvas.style():
        picture = NetworkMap(stream, muted=True, outside=_ruled_out(request, network))
        picture.mark_outages(moment.outages)
        is_dense = bool(request.functions) and len(request.services) > len(canvas.COLOURS)
        (_mark_traffic if is_dense else _mark_routes)(picture, request, after, [*others.values()])
        for label, (_, look) in others.items():
            picture.key(label, **look)
        roles = _roles(request, after, {label: e for label, (e, _) in others.items()}, network)
        _mark_roles(picture, roles, picture.hosts if request.functions else [])
        return picture.finish(_title(event, name), _facts(moment, moments))


def _ruled_out(request: Request, network: Network) -> int:
    """The operators that no part of a slice may touch, wherever its functions run."""
    outside = (1 << len(network.operators)) - 1
    for group in request.groups():
        admissible = request.admissible_to(group, network)
        for number in group.functions:
            owners = network.operators_of(request.functions[number].permitted_hosts(network))
            if owners:
                admissible &= reduce(or_, (request.trust.trusted[o] for o in members(owners)))
        outside &= ~admissible
    return outside


def _moments(stream: Stream, name: str) -> list[_Moment]:
    engine = Engine(stream.network)
    moments, names = [], []
    for event in Replay(engine, checked=False).run(stream):
        if isinstance(event, Disruption):
            event = next((e for e in event.losses() if e.after.request.id == name), event)
        if isinstance(event, Arrival):
            request = event.request
            names.append(request.id)
        elif isinstance(event, Move | Drop | Backup):
            request = (event.slice if isinstance(event, Drop) else event.before).request
        else:
            continue
        if request.id == name:
            now = engine.conditions
            moments.append(_Moment(event, now.current(request), [*now.outages]))
    if not moments:
        raise Fault(f"there is no request {name!r}", nearest(name, names), Exit.REFERENCE)
    return moments


def _title(event: _Event, name: str) -> str:
    if isinstance(event, Drop):
        fate = f"hit by {event.cause} at time {event.time:g}, and dropped ({event.reason})"
    elif isinstance(event, Backup):
        what = "got a new backup" if event.after.backup else "lost its backup"
        fate = f"{what} at time {event.time:g}, after {event.cause}"
    elif isinstance(event, Move) and event.switched:
        fate = f"hit by {event.cause} at time {event.time:g}, and switched to its backup"
    elif isinstance(event, Move) and event.restored:
        fate = f"hit by {event.cause} at time {event.time:g}, and restored"
    elif isinstance(event, Move):
        fate = f"moved at time {event.time:g} to make room for {event.cause}"
    elif event.decision is None:
        fate = "open"
    elif event.slice:
        fate = f"accepted, cost {event.cost:.4g}"
    else:
        fate = event.decision.status + f" ({event.decision.reason})" * bool(event.decision.reason)
    return f"Request {name}: {fate}"


def _facts(shown: _Moment, moments: list[_Moment]) -> str:
    request = shown.request
    facts = {
        "slice_type": request.slice_type,
        "trust": request.relation,
        "protect": request.protect,
        "arrival": request.arrival,
    }
    if request.functions:
        facts |= {"functions": len(request.functions), "services": len(request.services)}
    elif len(request.services) == 1:
        (service,) = request.services
        facts |= {"bandwidth": service.bandwidth, "max_delay": service.max_delay}
    text = describe({name: v for name, v in facts.items() if v not in (None, math.inf)})
    if request.protect:
        changes = [*dict.fromkeys(f"{moment.event.time:.4g}" for moment in moments[1:])]
        listed = ", ".join(changes) if len(changes) < 4 else f"{len(changes)} times"
        return f"{text}; changed at {listed}" if changes else text
    times = ", ".join(f"{moment.event.time:g}" for moment in moments[1:] if moment is not shown)
    return f"{text}; also moved or dropped at {times}" if times else text


def _stops(service: Service, network: Network) -> list[str]:
    """What a service passes after its source, by name."""
    return [*(f"{n}. {network.vnfs[vnf].id}" for n, vnf in enumerate(service.chain, 1)), "target"]


def _roles(
    request: Request, after: Embedding, others: dict[str, Embedding], network: Network
) -> dict[int, list[str]]:
    """What each node is to the slice. With no route at all, the permitted hosts are named."""
    roles: dict[int, list[str]] = defaultdict(list)

    def place(name: str, placed: list[int], hosts: Iterable[int]) -> None:
        """`placed` has its host in each of the `others`, and then in `after`."""
        now = placed[len(others) :]
        for host in now if placed else hosts:
            roles[host].append(name)
        for label, host in zip(others, placed, strict=False):
            if label == "backup" or placed.count(host) == 1:
                roles[host].append(f"{label}: {name}")

    every = [routes for routes in (*others.values(), after) if routes]

    for number, function in enumerate(request.functions):
        placed = [function_hosts(routes)[number] for routes in every]
        place(function.id, placed, sorted(function.hosts or ()))
    for number, service in enumerate(request.services):
        prefix = f"{service.id} " if len(request.services) > 1 else ""
        if service.source >= 0:
            roles[service.source].append(f"{prefix}source")
        for step, (vnf, stop) in enumerate(
            zip(service.chain, _stops(service, network), strict=False)
        ):
            placed = [routes[number].hosts[step] for routes in every]
            place(prefix + stop, placed, request.permitted_hosts(vnf, network))
        if service.target >= 0:
            roles[service.target].append(f"{prefix}target")
    return roles


def _mark_traffic(
    picture: NetworkMap, request: Request, after: Embedding, others: list[_Styled]
) -> None:
    """Too many services to tell apart by colour: each link is as wide as the traffic on it."""
    network, colour = picture.network, canvas.COLOURS[0]
    load = load_of(request, after, network) if after else {}
    if links := [resource for resource in load if resource < len(network.links)]:
        most = max(load[link] for link in links)
        widths = [1 + 5 * load[link] / most for link in links]
        picture.draw(picture.lines(np.array(links)), colour, widths, 2.5)
        picture.key(f"its traffic (up to {most:.4g})", color=colour, linewidth=3)
    for routes, look in others:
        for link in sorted({link for route in routes for link in route.links()}):
            x, y = picture.lines(np.array([link]))[0].T
            picture.axes.plot(x, y, zorder=2.6, **look)


def _mark_routes(
    picture: NetworkMap, request: Request, after: Embedding, others: list[_Styled]
) -> None:
    """A lone chain has a colour for each leg; other services have one each."""
    network = picture.network
    crossed: Counter[frozenset[int]] = Counter()
    pairs = _routed(request, after)
    parts = [(service.id, service.source, tuple(route.links())) for service, route in pairs]
    if len(pairs) == 1 and not request.functions:
        ((service, route),) = pairs
        legs = (f"to {stop}" for stop in _stops(service, network))
        parts = list(zip(legs, (service.source, *route.hosts), route.segments, strict=False))
    for (name, start, links), colour in zip(parts, cycle(canvas.COLOURS)):
        if links:
            look = {"color": colour, "linewidth": 1.7}
            _mark_links(picture, network.walk(start, links), look, crossed)
            picture.key(name, **look)
    for routes, style in others:
        for service, route in _routed(request, routes):
            _mark_links(picture, network.walk(service.source, route.links()), style, crossed)


def _routed(request: Request, routes: Embedding) -> list[tuple[Service, Route]]:
    return list(zip(request.pinned(routes), routes, strict=True)) if routes else []


def _mark_links(
    picture: NetworkMap, nodes: list[int], look: dict[str, Any], crossed: Counter[frozenset[int]]
) -> None:
    for ends in map(list, pairwise(nodes)):
        tail, head = picture.places[ends]
        # Each further crossing of one pair of nodes bows out further, so that none is hidden.
        bow = crossed[frozenset(ends)] * min(0.3, 0.15 / (np.hypot(*(head - tail)) + 1e-9))
        crossed[frozenset(ends)] += 1
        arrow = FancyArrowPatch(
            tail,
            head,
            arrowstyle="-|>",
            connectionstyle=f"arc3,rad={bow}",
            mutation_scale=10,
            shrinkA=1,
            shrinkB=3,
            zorder=_ROUTE_LAYER,
            **look,
        )
        picture.axes.add_patch(arrow)


def _mark_roles(picture: NetworkMap, roles: dict[int, list[str]], others: list[int]) -> None:
    """Label the ends and hosts, each on the side where it hides least, also of `others`."""
    axes, labels = picture.axes, []
    arrows = [patch.get_path() for patch in axes.patches if patch.zorder == _ROUTE_LAYER]
    points = [np.empty((0, 2)), *(arrow.interpolated(12).vertices for arrow in arrows)]
    for node, names in roles.items():
        x, y = picture.places[node]
        marker = "s" if node in picture.hosts else "o"
        axes.scatter(x, y, s=42, marker=marker, color="black", edgecolors="white", zorder=7)
        lines = [*names[:5], *["…"] * (len(names) > 5), picture.network.node_name(node)]
        labels.append((picture.places[node], lines))
    picture.call_out(labels, picture.places[[*roles, *others]], np.concatenate(points))
    picture.name_nodes(but=frozenset(roles))
