"""Shared backups: a resource reserves the most that the failure of one part would switch to it."""

import math
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from tscli.model.events import Slice
from tscli.model.network import Network
from tscli.model.parts import Part, parts_of
from tscli.model.state import Load


class _Reserve(NamedTuple):
    """That of one resource. It is replaced and never changed, so that copies can share it."""

    backups: dict[str, tuple[float, frozenset[Part]]]
    """By slice, what its backup takes here, and the parts whose failure would switch it."""
    switched: dict[Part, float]
    amount: float

    @classmethod
    def of(cls, backups: dict[str, tuple[float, frozenset[Part]]]) -> "_Reserve":
        amounts = defaultdict(list)
        for amount, parts in backups.values():
            for part in parts:
                amounts[part].append(amount)
        switched = {part: math.fsum(these) for part, these in amounts.items()}
        return cls(backups, switched, max(switched.values(), default=0.0))

    def free(self, parts: Collection[Part]) -> float:
        """What a backup for these parts can use without adding to the reserve."""
        if not parts:
            return math.inf
        return self.amount - max([self.switched.get(part, 0.0) for part in parts])


_NONE = _Reserve({}, {}, 0.0)


class Reserves:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._on: dict[int, _Reserve] = {}

    def copy(self) -> "Reserves":
        twin = Reserves(self._network)
        twin._on = {**self._on}
        return twin

    def change(self, held: Slice, is_held: bool) -> tuple[Load, Load]:
        """Enter a slice's backup, or strike it off. Returns the reserves there before and after."""
        name, before, after = held.request.id, {}, {}
        parts = self._parts(held)
        for resource, amount in held.backup.load.items() if held.backup else ():
            old = self._on.pop(resource, _NONE)
            backups = {other: entry for other, entry in old.backups.items() if other != name}
            new = _Reserve.of(backups | {name: (amount, parts)} if is_held else backups)
            if new.backups:
                self._on[resource] = new
            if old.amount and old.amount != new.amount:
                before[resource] = old.amount
            if new.amount and old.amount != new.amount:
                after[resource] = new.amount
        return before, after

    def amounts(self) -> Load:
        return {resource: reserve.amount for resource, reserve in self._on.items()}

    def free(self, held: Slice) -> Load:
        """By resource, what is reserved already and would serve this slice's backup too."""
        parts = self._parts(held)
        return {r: min(reserve.free(parts), reserve.amount) for r, reserve in self._on.items()}

    def added(self, held: Slice) -> Load:
        """What the backup of a slice that is not yet held would add to the reserves."""
        parts, load = self._parts(held), held.backup.load if held.backup else {}
        return {r: max(load[r] - self._on.get(r, _NONE).free(parts), 0.0) for r in load}

    def largest(self, resource: int) -> str | None:
        """The slice with the largest backup among those that set a resource's reserve."""
        reserve = self._on.get(resource, _NONE)
        if not reserve.amount:
            return None
        worst = max(reserve.switched, key=lambda part: (reserve.switched[part], part))
        backups = reserve.backups.items()
        return max((amount, name) for name, (amount, parts) in backups if worst in parts)[1]

    def _parts(self, held: Slice) -> frozenset[Part]:
        return parts_of(self._network).touched(held.request, held.embedding)
