"""Rank single losses by trying each on a saved state, as `simulate` would meet it."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import combinations, product
from typing import Any, NamedTuple

from tscli.analysis.rank_options import Survey
from tscli.artifacts.display import Table, render_table
from tscli.artifacts.stream import TIMED_TYPES, Stream, time_of
from tscli.embed.policy import Policy
from tscli.faults import Exit, Fault, notice
from tscli.model.events import Change, Outage, Pair, Slice, TrustChange
from tscli.model.parts import cables
from tscli.model.trust import Trust, members
from tscli.model.types import Record, total
from tscli.simulation.engine import Engine
from tscli.simulation.records import tidy
from tscli.simulation.replay import Replay
from tscli.workload.clocks import in_words, is_dated, mention_misfit

SHOWN = 20

_COLUMNS = {
    "hit": "hit",
    "restored": "restored",
    "switched": "by backup",
    "lost": "lost",
    "endpoint_down": "at an end",
    "lost_bandwidth": "lost bandwidth",
}


class Loss(NamedTuple):
    kind: str
    name: str
    label: str
    """The name for people, with the labels of nodes."""
    fields: Record
    """What an `outage` or `trust_change` record holds to bring it about."""
    change: Change
    exposed: list[Slice]
    """All the live slices that it may hit."""


def rank(
    stream: Stream,
    survey: Survey,
    policy: Policy,
    progress: Callable[[Iterable[Any], int], Iterable[Any]] = lambda losses, total: losses,
) -> Record:
    """The losses that hit a slice, worst first, as `outages rank --format json` prints them."""
    mention_misfit("at", survey.at, stream)
    engine = _replayed(stream, policy, survey.at)
    losses = [loss for loss in _losses(engine) if survey.kind in ("all", loss.kind)]
    used = [loss for loss in losses if loss.exposed]
    has_backups = any(held.backup for held in engine.live.values())
    tried = (_tried(loss, engine, has_backups) for loss in progress(used, len(used)))
    rows = [row for row in tried if row["hit"]]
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
        repaired, last = engine.repaired, engine.time
        engine.advance(at)
        if is_dated(at) and is_dated(last) and not engine.live:
            notice(
                f"no slice is live at {in_words(at)}; the last event before is at {in_words(last)}"
            )
        if engine.repaired and engine.repaired is not repaired:
            engine.protect(engine.repaired.id)  # As `simulate` does before it meets the loss.
    return engine


class _Users:
    """The live slices by what they use, so that no loss has to search them all.

    A part is a link, node or operator as `(kind, number)`, or a relation with two operators.
    """

    def __init__(self, engine: Engine) -> None:
        self._live, network = list(engine.live.values()), engine.network
        self._users: dict[Hashable, list[int]] = defaultdict(list)
        for number, (request, embedding, *_) in enumerate(self._live):
            parts: set[Hashable] = {("link", link) for route in embedding for link in route.links()}
            for group in request.groups():
                nodes = request.touched(group, embedding, network)
                operators = list(members(network.operators_of(nodes)))
                parts.update(product(["node"], nodes), product(["operator"], operators))
                parts.update(product([request.relation], combinations(operators, 2)))
            for part in parts:
                self._users[part].append(number)

    def of(self, kind: str, things: Iterable[int | Pair], nodes: Iterable[int] = ()) -> list[Slice]:
        """The slices that use any of these things or nodes, in the engine's order."""
        parts = [*product([kind], things), *product(["node"], nodes)]
        numbers = {number for part in parts for number in self._users.get(part, ())}
        return [self._live[number] for number in sorted(numbers)]


def _losses(engine: Engine) -> Iterator[Loss]:
    network, time, users = engine.network, engine.time, _Users(engine)
    operators = network.operators
    for links in cables(network):
        ends = network.link_source.item(links[0]), network.link_target.item(links[0])
        names = [network.links[link] for link in links]
        way = " - " if len(links) > 1 or network.link_undirected[links[0]] else " > "
        name, label = (
            f"{', '.join(names)} ({way.join(words[end] for end in ends)})"
            for words in (network.nodes, network.labels)
        )
        outage = Outage("", time, links=tuple(links))
        yield Loss("link", name, label, {"links": names}, outage, users.of("link", links))
    for risk in network.risks:
        down = {
            "links": [network.links[link] for link in risk.links],
            "nodes": [network.nodes[node] for node in risk.nodes],
        }
        outage = Outage("", time, links=risk.links, nodes=risk.nodes)
        yield Loss("risk", risk.id, risk.id, down, outage, users.of("link", risk.links, risk.nodes))
    for number, name in enumerate(network.nodes):
        label, outage = network.node_name(number, with_id=True), Outage("", time, nodes=(number,))
        yield Loss("node", name, label, {"nodes": [name]}, outage, users.of("node", [number]))
    for number, name in enumerate(operators):
        outage, exposed = Outage("", time, operators=(number,)), users.of("operator", [number])
        yield Loss("operator", name, name, {"operators": [name]}, outage, exposed)
    for relation, pairs in engine.conditions.pairs.items():
        for (a, b), parted in _parted(pairs, len(operators), relation in network.transitive):
            name = f"{operators[a]} - {operators[b]} in {relation}"
            fields = {"trust": relation, "remove": [[operators[a], operators[b]]]}
            change = TrustChange("", time, relation, remove=frozenset([(a, b)]))
            yield Loss("trust", name, name, fields, change, users.of(relation, parted))


def _parted(
    pairs: frozenset[Pair], operators: int, transitive: bool
) -> Iterator[tuple[Pair, list[Pair]]]:
    """Each listed pair, with all the pairs that would no longer trust each other without it."""
    listed = Trust.of(operators, pairs).trusted
    for a, b in sorted(pair for pair in pairs if pair[0] != pair[1]):
        parted = [] if transitive else [(a, b)]
        # In a transitive relation it may be all that joins two blocs, unless both trust a third.
        if transitive and (listed[a] & listed[b]).bit_count() == 2:
            blocs = Trust(listed).edited([(a, b)], ()).closure().trusted
            if blocs[a] != blocs[b]:
                across = product(members(blocs[a]), members(blocs[b]))
                parted = [(min(pair), max(pair)) for pair in across]
        yield (a, b), parted


def _tried(loss: Loss, engine: Engine, has_backups: bool) -> Record:
    turns = engine.rehearse(loss.change, loss.exposed)
    drops = [(held, d.reason or "time_limit") for held, d in turns if not d.embedding]
    switched = sum(bool(h.backup and h.backup.embedding == d.embedding) for h, d in turns)
    return {
        "kind": loss.kind,
        "name": loss.name,
        **({"label": loss.label} if loss.label != loss.name else {}),
        **loss.fields,
        "hit": len(turns),
        "restored": len(turns) - len(drops),
        **({"switched": switched} if has_backups else {}),
        "lost": len(drops),
        "endpoint_down": sum(reason == "endpoint_down" for _, reason in drops),
        "lost_bandwidth": tidy(total([held.bandwidth for held, _ in drops])),
        "drops": [{"request": held.request.id, "reason": reason} for held, reason in drops],
    }


def text(ranking: Record, top: int | None = None) -> str:
    """A ranking as a table."""
    losses = ranking["losses"][: top or SHOWN]
    time = repr(ranking["time"]).removesuffix(".0")
    title = f"Single losses at time {time}, with {ranking['live']:,} live slices"
    tally = f"{ranking['hitting']:,} of the {ranking['tried']:,} possible losses hit a slice."
    if not losses:
        return f"{title}\n{tally}\n"
    columns = [column for column in _COLUMNS if column in losses[0]]
    heading = ["loss", "of", *(_COLUMNS[column] for column in columns)]
    rows = [
        [loss["kind"], loss.get("label", loss["name"]), *(loss[column] for column in columns)]
        for loss in losses
    ]
    table = Table(title, heading, rows, 2)
    notes = [
        tally + (" --top lists more." if len(losses) < ranking["hitting"] else ""),
        f"Slices are restored by {ranking['method']} at {ranking['pricing']} prices. "
        "Those lost at an end had their source or target taken down.",
    ]
    return "\n".join([render_table(table), *notes]) + "\n"
