"""Trust relations between operators. A set of operators is an int, one bit each."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from tscli import limits
from tscli.faults import Exit, Fault
from tscli.model.deadline import off_the_clock


def bits(operators: Iterable[int]) -> int:
    """The set that holds these operators."""
    group = 0
    for operator in operators:
        group |= 1 << operator
    return group


def members(group: int) -> Iterator[int]:
    """The operators in a set, in order."""
    while group:
        lowest = group & -group
        yield lowest.bit_length() - 1
        group ^= lowest


class Trust(NamedTuple):
    """A reflexive, symmetric relation (the paper's T): `trusted[i]` is whom operator i trusts."""

    trusted: tuple[int, ...]

    @classmethod
    def full(cls, operators: int) -> "Trust":
        return cls(((1 << operators) - 1,) * operators)

    @classmethod
    def of(
        cls, operators: int, pairs: Iterable[tuple[int, int]], transitive: bool = False
    ) -> "Trust":
        """The relation that holds `pairs`, or their closure if `transitive`."""
        trusted = [1 << operator for operator in range(operators)]
        for a, b in pairs:
            if not transitive:
                trusted[a] |= 1 << b
                trusted[b] |= 1 << a
            elif trusted[a] != trusted[b]:
                bloc = trusted[a] | trusted[b]
                for operator in members(bloc):
                    trusted[operator] = bloc
        return cls(tuple(trusted))

    def holds(self, a: int, b: int) -> bool:
        return bool(self.trusted[a] >> b & 1)

    def is_coalition(self, group: int) -> bool:
        """Whether the operators in `group` trust each other pairwise."""
        return all(not group & ~self.trusted[operator] for operator in members(group))

    def is_transitive(self) -> bool:
        return all(self.trusted[b] == bloc for bloc in set(self.trusted) for b in members(bloc))

    def pairs(self) -> list[tuple[int, int]]:
        """Each pair of distinct operators that trust each other, once."""
        return [(a, b) for a, group in enumerate(self.trusted) for b in members(group) if a < b]

    def common(self, a: int, b: int) -> int:
        """The operators that may share a coalition with both `a` and `b`."""
        return self.trusted[a] & self.trusted[b] if self.holds(a, b) else 0

    def coalitions(self, among: int) -> list[int]:
        """The maximal coalitions within the set `among`, in a fixed order."""
        if self.is_coalition(among):
            return [among] if among else []
        with off_the_clock():
            import networkx as nx

        graph = nx.Graph()
        graph.add_nodes_from(members(among))
        for a in members(among):
            graph.add_edges_from((a, b) for b in members(self.trusted[a] & among) if a < b)
        found = [bits(clique) for clique in islice(nx.find_cliques(graph), limits.COALITIONS + 1)]
        if len(found) > limits.COALITIONS:
            raise Fault(
                f"a trust relation has more than {limits.COALITIONS:,} coalitions",
                "narrow it with `trust cliques --between`, or leave the listing out: "
                "only `--strategy segments` needs one",
                Exit.LIMIT,
            )
        return sorted(found, key=lambda group: tuple(members(group)))
