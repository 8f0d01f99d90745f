"""The changes of trust to consider: one pair, or one operator joining or leaving a coalition."""

from collections.abc import Iterable, Iterator
from itertools import combinations, islice, product
from typing import Literal, NamedTuple

from tscli import limits
from tscli.analysis.advise.advice_options import Inquiry
from tscli.faults import Exit, Fault, notice
from tscli.model.events import Pair, TrustChange
from tscli.model.network import Network
from tscli.model.trust import Trust, bits, members

Edits = tuple[TrustChange, ...]
"""What a run does to the trust relations before its first request."""


class Proposal(NamedTuple):
    """A change: each operator in the set `side` gains, or loses, the trust of each in `other`."""

    kind: Literal["add", "join", "remove", "leave"]
    relation: str
    operators: tuple[int, ...]
    """The pair, or the one operator that joins or leaves."""
    side: int
    other: int
    coalition: int = 0
    """The members that it joins or leaves."""

    @property
    def adds(self) -> bool:
        return self.kind in ("add", "join")

    @property
    def parties(self) -> list[int]:
        """The operators whose trust changes."""
        return list(members(self.side | self.other if self.other else bits(self.operators)))

    @property
    def size(self) -> int:
        """The number of pairs that change."""
        return self.side.bit_count() * self.other.bit_count()

    def contains(self, part: "Proposal") -> bool:
        """Whether this does all that `part` does."""
        return (self.relation, self.adds) == (part.relation, part.adds) and any(
            not (side & ~self.side or other & ~self.other)
            for side, other in ((part.side, part.other), (part.other, part.side))
        )

    def edits(self, network: Network) -> Edits:
        first, *second = self.operators
        partners = second or list(members(self.other))
        pairs = _pairs(product([first], partners))
        if self.adds:
            return (TrustChange("advice", 0, self.relation, add=pairs),)
        # The rest of a bloc stays together, even if the one who leaves was what joined it.
        closed = self.relation in network.transitive
        rest = _pairs(product(partners[:1], partners[1:] if closed else ()))
        return (TrustChange("advice", 0, self.relation, add=rest, remove=pairs),)


def all_added(changes: Iterable[Proposal], network: Network) -> Edits:
    """The edits that make every addition among `changes` at once."""
    added: dict[str, set[Pair]] = {}
    for edit in (edit for change in changes if change.adds for edit in change.edits(network)):
        added.setdefault(edit.relation, set()).update(edit.add)
    return tuple(TrustChange("advice", 0, name, frozenset(pairs)) for name, pairs in added.items())


def changes_to(relations: list[str], network: Network, inquiry: Inquiry) -> list[Proposal]:
    """The changes that `inquiry` asks about. Coalitions are left out where there are too many."""
    operators = (1 << len(network.operators)) - 1
    movers = 1 << network.operator_index[inquiry.operator] if inquiry.operator else operators
    found: list[Proposal] = []

    def extend(more: Iterable[Proposal]) -> None:
        asked = (c for c in more if inquiry.pairs != ("existing" if c.adds else "missing"))
        room = limits.ADVICE_CHANGES - len(found)
        if len(taken := list(islice(asked, room + 1))) > room:
            cause = f"there are more than {limits.ADVICE_CHANGES:,} changes to screen"
            raise Fault(cause, "narrow them with --trust, --operator or --pairs", Exit.LIMIT)
        found.extend(taken)

    if inquiry.changes != "coalitions":
        for name in relations:
            extend(_missing_pairs(name, network, movers))
            extend(_existing_pairs(name, network, movers))
    for name in relations if inquiry.changes != "pairs" else ():
        try:
            extend(_distinct(_memberships(name, network, movers), found))
        except Fault:
            if inquiry.changes == "coalitions":
                raise
            notice(f"{name!r} has too many coalitions, so only its pairs are tried; try --operator")
    if not found:
        remedy = "widen --trust, --operator, --pairs or --changes"
        raise Fault("there is no such change to try", remedy, Exit.EMPTY)
    return found


def _pairs(pairs: Iterable[Pair]) -> frozenset[Pair]:
    return frozenset((min(pair), max(pair)) for pair in pairs)


def _missing_pairs(name: str, network: Network, movers: int) -> Iterator[Proposal]:
    """In a transitive relation the first pair that joins two blocs stands for all that do."""
    trust, joined = network.trust[name], set()
    for a, b in combinations(range(len(network.operators)), 2):
        if trust.holds(a, b) or not movers & bits((a, b)):
            continue
        if name not in network.transitive:
            yield Proposal("add", name, (a, b), 1 << a, 1 << b)
        elif (bloc := trust.trusted[a] | trust.trusted[b]) not in joined:
            joined.add(bloc)
            yield Proposal("add", name, (a, b), trust.trusted[a], trust.trusted[b])


def _existing_pairs(name: str, network: Network, movers: int) -> Iterator[Proposal]:
    """Only a listed pair can be ended: one that a closure implies is no agreement of its own."""
    listed, trust = network.listed_pairs[name], network.trust[name]
    for a, b in sorted(listed):
        if a == b or not movers & bits((a, b)):
            continue
        if name in network.transitive:
            bloc = Trust.of(len(network.operators), listed - {(a, b)}, True).trusted[a]
            yield Proposal("remove", name, (a, b), bloc, trust.trusted[a] & ~bloc)
        else:
            yield Proposal("remove", name, (a, b), 1 << a, 1 << b)


def _memberships(name: str, network: Network, movers: int) -> Iterator[Proposal]:
    """Left out where one pair does the same, as it always does in joining a bloc."""
    trust = network.trust[name]
    for coalition in trust.coalitions((1 << len(network.operators)) - 1):
        for mover in members(movers):
            side = 1 << mover
            rest, strangers = coalition & ~side, coalition & ~trust.trusted[mover]
            if coalition & side and rest.bit_count() > 1:
                yield Proposal("leave", name, (mover,), side, rest, rest)
            elif strangers.bit_count() > 1 and name not in network.transitive:
                yield Proposal("join", name, (mover,), side, strangers, rest)


def _distinct(changes: Iterable[Proposal], known: Iterable[Proposal]) -> Iterator[Proposal]:
    """The changes that give a relation which no earlier one gives."""

    def effect(change: Proposal) -> tuple[str, frozenset[int]]:
        return change.relation, frozenset((change.side, change.other))

    seen = set(map(effect, known))
    for change in changes:
        if effect(change) not in seen:
            seen.add(effect(change))
            yield change
