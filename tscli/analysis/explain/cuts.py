"""Why a request that fits by itself has no backup."""

from collections.abc import Collection, Iterator

from tscli.analysis.explain.case import COMBINED, Case, Kind, Remedy
from tscli.analysis.explain.solving import solve
from tscli.embed.method import Pair
from tscli.model.deadline import Deadline
from tscli.model.parts import LEVELS, Part, parts_of
from tscli.model.request import Embedding
from tscli.model.types import Record
from tscli.simulation.records import tidy
from tscli.simulation.shortage import shortage

_WIDEST_FIRST = ("operator", "risk", "node", "link")


def diagnose(answer: Record, case: Case, deadline: Deadline) -> None:
    """Add `no_backup`, if it fits alone. That fills as it goes, since this may raise Undecided."""
    if not (alone := solve(case.protected(None), deadline).working):
        return
    about = answer["no_backup"] = {"cuts": [], "short_of_room": [], "weaker": None}
    for part in _cuts(case, alone, deadline):
        answer["fits"] = False
        about["cuts"].append(_cut(case, part, deadline))
    about["short_of_room"] = _short_of_room(case, deadline)
    weaker = LEVELS[: LEVELS.index(case.request.protect or "link")]
    fitting = (level for level in weaker[::-1] if solve(case.protected(level), deadline).working)
    about["weaker"] = next(fitting, None)


def _cuts(case: Case, embedding: Embedding, deadline: Deadline) -> Iterator[Part]:
    """The parts that every valid embedding is proven to touch."""
    parts = parts_of(case.state.network)
    suspects = parts.touched(case.request, embedding)
    for part in sorted(suspects, key=lambda part: (_WIDEST_FIRST.index(part.kind), part)):
        if part in suspects:
            other = solve(_avoiding(case, part), deadline)
            if other.working:
                suspects &= parts.touched(case.request, other.working)
            elif other.proven:
                yield part


def _avoiding(case: Case, part: Part) -> Case:
    """The case of one embedding that does without a part, with any reserve that it could share."""
    if case.reserves:
        free = case.reserves.free_for({part})
        case = case._replace(state=case.state.after({r: -amount for r, amount in free.items()}))
    down = parts_of(case.state.network).down([part])
    return case.protected(None)._replace(outages=case.outages | {-1: ("", down)})


def _cut(case: Case, part: Part, deadline: Deadline) -> Record:
    """A part, with each kind of change that opens a way round it, or else several that do."""

    def around(kinds: Collection[Kind]) -> Pair:
        return solve(_avoiding(case.without(kinds), part), deadline)

    network, freest = case.state.network, around(COMBINED)
    ways = [[kind] for kind in COMBINED if freest.working and around([kind]).working]
    if freest.working and not ways:
        ways = [list(COMBINED)]
        for kind in COMBINED:
            if around(others := [other for other in ways[0] if other != kind]).working:
                ways = [others]
    ids = {
        "link": network.links,
        "node": network.nodes,
        "operator": network.operators,
        "risk": [risk.id for risk in network.risks],
    }
    known = ways if freest.proven else None
    about = {"part": part.kind, "id": ids[part.kind][part.number], "ways_round": known}
    if part.kind == "link" and (reverse := parts_of(network).outage(part).links[1:]):
        about["reverse"] = network.links[reverse[0]]
    return about


def _short_of_room(case: Case, deadline: Deadline) -> list[Record]:
    """The resources that lack room on the pair that lacks least, as changes that admit it."""
    deadline.left()
    links = len(case.state.network.links)
    short = shortage(case.request, case.state, case.down(), case.reserves)
    changes = [
        Remedy("link_capacity" if resource < links else "node_capacity", resource, 0, tidy(amount))
        for resource, amount in sorted(short.items())
    ]
    is_enough = changes and solve(case.after(changes), deadline).working
    return [case.record(change) for change in changes] if is_enough else []
