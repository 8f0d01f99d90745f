"""Trust relations between operators. A set of operators is an int, one bit each."""

from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import islice
from operator import or_
from typing import NamedTuple

from tscli import limits
from tscli.faults import Exit, Fault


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
            trusted[a] |= 1 << b
            trusted[b] |= 1 << a
        relation = cls(tuple(trusted))
        return relation.closure() if transitive else relation

    def edited(self, remove: Iterable[tuple[int, int]], add: Iterable[tuple[int, int]]) -> "Trust":
        """This relation without some pairs, and then with others. Each still trusts itself."""
        trusted = list(self.trusted)
        for a, b in remove:
            if a != b:
                trusted[a] &= ~(1 << b)
                trusted[b] &= ~(1 << a)
        for a, b in add:
            trusted[a] |= 1 << b
            trusted[b] |= 1 << a
        return Trust(tuple(trusted))

    def closure(self) -> "Trust":
        """The least transitive relation that holds this one."""
        blocs = [0] * len(self.trusted)
        for first in range(len(blocs)):
            bloc, new = 0, 0 if blocs[first] else 1 << first
            while new:
                bloc |= new
                new = reduce(or_, (self.trusted[operator] for operator in members(new))) & ~bloc
            for operator in members(bloc):
                blocs[operator] = bloc
        return Trust(tuple(blocs))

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
        found = list(islice(self._maximal(among), limits.COALITIONS + 1))
        if len(found) > limits.COALITIONS:
            raise Fault(
                f"a trust relation has more than {limits.COALITIONS:,} coalitions",
                "narrow it with `trust cliques --between`, or leave the listing out: "
                "only `--strategy segments` needs one",
                Exit.LIMIT,
            )
        return sorted(found, key=lambda group: tuple(members(group)))

    def _maximal(self, among: int) -> Iterator[int]:
        """Bron-Kerbosch with a pivot: `group` may grow by `free`, and has been tried with `tried`.

        Operators who trust all the free ones join together, so a large bloc takes a single step.
        """
        stack = [(0, among, 0)] if among else []
        while stack:
            group, free, tried = stack.pop()
            if any(not free & ~self.trusted[operator] for operator in members(tried)):
                continue
            for operator in members(free):
                if not free & ~self.trusted[operator]:
                    group |= 1 << operator
                    free &= ~group
                    tried &= self.trusted[operator]
            if not free:
                yield group
                continue
            pivot = max(members(free | tried), key=lambda o: (free & self.trusted[o]).bit_count())
            for operator in members(free & (~self.trusted[pivot] | 1 << pivot)):
                free &= ~(1 << operator)
                trusted = self.trusted[operator]
                stack.append((group | 1 << operator, free & trusted, tried & trusted))
                tried |= 1 << operator
