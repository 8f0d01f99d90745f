"""The trust relations that differ from a stream's by one pair."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from tscli.analysis.advise.settings import Inquiry
from tscli.model.network import Network
from tscli.model.trust import Trust
from tscli.model.types import Record


class Variant(NamedTuple):
    """A relation with one pair added, if it is `missing`, or else removed."""

    relation: str
    pair: tuple[str, str]
    missing: bool

    def applied_to(self, records: list[Record]) -> list[Record]:
        """A network's records after the change."""
        return [
            {**record, "pairs": self._pairs(record["pairs"])}
            if record["type"] == "trust" and record["id"] == self.relation
            else record
            for record in records
        ]

    def _pairs(self, listed: list[list[str]]) -> list[list[str]]:
        kept = [pair for pair in listed if set(pair) != set(self.pair)]
        return [*kept, list(self.pair)] if self.missing else kept


def variants(record: Record, network: Network, inquiry: Inquiry) -> Iterator[Variant]:
    """The changes to one relation that `inquiry` asks about."""
    relation, index, names = record["id"], network.operator_index, network.operators

    def wanted(pair: tuple[int, int]) -> bool:
        return inquiry.operator is None or index[inquiry.operator] in pair

    if inquiry.pairs != "existing":
        pairs = filter(wanted, combinations(range(len(index)), 2))
        for a, b in _missing(pairs, network.trust[relation], record.get("transitive", False)):
            yield Variant(relation, (names[a], names[b]), missing=True)
    if inquiry.pairs != "missing":
        # Only a listed pair can be ended: one that a closure implies is no agreement of its own.
        listed = ((index[a], index[b]) for a, b in record["pairs"] if a != b)
        for a, b in filter(wanted, sorted({(min(pair), max(pair)) for pair in listed})):
            yield Variant(relation, (names[a], names[b]), missing=False)


def _missing(
    pairs: Iterator[tuple[int, int]], trust: Trust, transitive: bool
) -> Iterator[tuple[int, int]]:
    """In a transitive relation the first pair that joins two blocs stands for all that do."""
    joined = set()
    for a, b in pairs:
        bloc = trust.trusted[a] | trust.trusted[b]
        if not trust.holds(a, b) and bloc not in joined:
            yield a, b
            if transitive:
                joined.add(bloc)
