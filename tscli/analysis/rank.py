"""Rank single losses by trying each on a saved state, as `simulate` would meet it."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from tscli.analysis.rank_options import Survey
from tscli.artifacts.display import Table, render_table
from tscli.artifacts.stream import TIMED_TYPES, Stream, time_of
from tscli.embed.policy import Policy
from tscli.faults import Exit, Fault, notice
from tscli.model.events import Change, Drop, Outage, TrustChange
from tscli.model.types import Record, total
from tscli.simulation.engine import Engine
from tscli.simulation.records import tidy
from tscli.simulation.replay import Replay
from tscli.workload.outages import cables

SHOWN = 20

_COLUMNS = ("kind", "name", "hit", "restored", "lost", "endpoint_down", "lost_bandwidth")


class Loss(NamedTuple):
    kind: str
    name: str
    fields: Record
    """What an `outage` or `trust_change` record holds to bring it about."""
    change: Change
    is_used: bool
    """False if it is sure to hit no slice."""


def rank(
    stream: Stream,
    survey: Survey,
    policy: Policy,
    progress: Callable[[Iterable[Any], int], Iterable[Any]] = lambda losses, total: losses,
) -> Record:
    """The losses that hit a slice, worst first, as `outages rank --format json` prints them."""
    engine = _replayed(stream, policy, survey.at)
    losses = [loss for loss in _losses(engine) if survey.kind in ("all", loss.kind)]
    used = [loss for loss in losses if loss.is_used]
    rows = [row for loss in progress(used, len(used)) if (row := _tried(loss, engine))["hit"]]
    rows.sort(key=lambda row: (-row["lost"], -row["lost_bandwidth"], -row["hit"]))
    if any(drop["reason"] == "time_limit" for row in rows for drop in row["drops"]):
        notice("some slices count as lost because no answer came; try a longer --time-limit")
    return {
        "time": engine.time,
        "method": policy.method,
        "pricing": policy.pricing,
        "live": len(engine.live),
        "tried": len(losses),
        "hitting": len(rows),
        "losses": rows[: survey.top],
    }


def _replayed(stream: Stream, policy: Policy, at: float | None) -> Engine:
    """The stream is read to its end, so that the stage upstream can finish and a cut is noticed."""
    engine = Engine(stream.network, policy)
    replay, has_decisions = Replay(engine), False
    try:
        for record in stream.events():
            has_decisions |= "decision" in record
            if record["type"] in TIMED_TYPES and (at is None or time_of(record) <= at):
                replay.step(record)
        replay.settled()
    except Fault as fault:
        raise fault.at(stream.place) from None
    if not has_decisions:
        remedy = "pipe it through `tscli simulate` or `tscli embed` first"
        raise Fault("the stream has no decided request", remedy, Exit.EMPTY)
    if at is not None:
        engine.advance(at)
    return engine


def _losses(engine: Engine) -> Iterator[Loss]:
    network, time = engine.network, engine.time
    nodes, operators = network.nodes, network.operators
    live = engine.live.values()
    crossed = {link for held in live for route in held.embedding for link in route.links()}
    touched = {
        node
        for request, embedding, _ in live
        for group in request.groups()
        for node in request.touched(group, embedding, network)
    }
    owners = set(map(network.node_operator.item, touched))
    relations = {held.request.relation for held in live}

    for links in cables(network):
        ends = (nodes[network.link_source[links[0]]], nodes[network.link_target[links[0]]])
        names = [network.links[link] for link in links]
        both_ways = len(links) > 1 or network.link_undirected[links[0]]
        name = f"{', '.join(names)} ({(' - ' if both_ways else ' > ').join(ends)})"
        outage = Outage("", time, links=tuple(links))
        yield Loss("link", name, {"links": names}, outage, not crossed.isdisjoint(links))
    for number, name in enumerate(nodes):
        outage = Outage("", time, nodes=(number,))
        yield Loss("node", name, {"nodes": [name]}, outage, number in touched)
    for number, name in enumerate(operators):
        outage = Outage("", time, operators=(number,))
        yield Loss("operator", name, {"operators": [name]}, outage, number in owners)
    for relation, pairs in engine.conditions.pairs.items():
        for a, b in sorted(pair for pair in pairs if pair[0] != pair[1]):
            name = f"{operators[a]} - {operators[b]} in {relation}"
            fields = {"trust": relation, "remove": [[operators[a], operators[b]]]}
            change = TrustChange("", time, relation, remove=frozenset([(a, b)]))
            # A pair of a transitive relation may be all that joins two others.
            may_hit = relation in network.transitive or (a in owners and b in owners)
            yield Loss("trust", name, fields, change, relation in relations and may_hit)


def _tried(loss: Loss, engine: Engine) -> Record:
    trial = engine.copy()
    hit = len(trial.disrupt(loss.change).hit)
    drops = [event for event in trial.restore() if isinstance(event, Drop)]
    return {
        "kind": loss.kind,
        "name": loss.name,
        **loss.fields,
        "hit": hit,
        "restored": hit - len(drops),
        "lost": len(drops),
        "endpoint_down": sum(drop.reason == "endpoint_down" for drop in drops),
        "lost_bandwidth": tidy(total([drop.slice.bandwidth for drop in drops])),
        "drops": [{"request": drop.slice.request.id, "reason": drop.reason} for drop in drops],
    }


def text(ranking: Record, top: int | None = None) -> str:
    """A ranking as a table."""
    losses = ranking["losses"][: top or SHOWN]
    time = repr(ranking["time"]).removesuffix(".0")
    title = f"Single losses at time {time}, with {ranking['live']:,} live slices"
    tally = f"{ranking['hitting']:,} of the {ranking['tried']:,} possible losses hit a slice."
    if not losses:
        return f"{title}\n{tally}\n"
    heading = ["loss", "of", "hit", "restored", "lost", "at an end", "lost bandwidth"]
    table = Table(title, heading, [[loss[column] for column in _COLUMNS] for loss in losses], 2)
    notes = [
        tally + (" --top lists more." if len(losses) < ranking["hitting"] else ""),
        f"Slices are restored by {ranking['method']} at {ranking['pricing']} prices. "
        "Those lost at an end had their source or target taken down.",
    ]
    return "\n".join([render_table(table), *notes]) + "\n"
