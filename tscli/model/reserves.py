"""Shared backups: a resource reserves the most that the failure of one part would switch to it."""

import math
from collections.abc import Collection
from typing import NamedTuple

from tscli.model.events import Slice
from tscli.model.network import Network
from tscli.model.parts import Part, parts_of
from tscli.model.state import Load
from tscli.model.types import RELATIVE_TOLERANCE


class _Reserve(NamedTuple):
    """That of one resource. It is replaced and never changed, so that copies can share it."""

    backups: dict[Part, dict[str, float]]
    """By part and slice, what the backups take here that the part's failure would switch on."""
    switched: dict[Part, float]
    amount: float

    def changed(self, name: str, parts: Collection[Part], amount: float | None) -> "_Reserve":
        """With a slice's backup, or without it if that has no `amount`."""
        backups, switched = {**self.backups}, {**self.switched}
        for part in parts:
            these = backups[part] = {**backups.get(part, {})}
            if amount is None:
                del these[name]
            else:
                these[name] = amount
            switched[part] = math.fsum(these.values())
            if not these:
                del backups[part], switched[part]
        return _Reserve(backups, switched, max(switched.values(), default=0.0))

    def free(self, parts: Collection[Part]) -> float:
        """What a backup for these parts can use without adding to the reserve."""
        if not parts:
            return math.inf
        return self.amount - max([self.switched.get(part, 0.0) for part in parts])

    def added(self, parts: Collection[Part], amount: float) -> float:
        """Mere rounding adds nothing, since the price of a full resource would blow it up."""
        added = amount - self.free(parts)
        return added if added > RELATIVE_TOLERANCE * self.amount else 0.0


_NONE = _Reserve({}, {}, 0.0)


class Reserves:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._on: dict[int, _Reserve] = {}

    def copy(self) -> "Reserves":
        twin = Reserves(self._network)
        twin._on = {**self._on}
        return twin

    def entry(self, resource: int) -> _Reserve:
        return self._on.get(resource, _NONE)

    def put_back(self, resource: int, entry: _Reserve) -> None:
        self._on[resource] = entry
        if not entry.backups:
            del self._on[resource]

    def change(self, held: Slice, is_held: bool) -> tuple[Load, Load]:
        """Enter a slice's backup, or strike it off. Returns the reserves there before and after."""
        name, before, after = held.request.id, {}, {}
        parts = self._parts(held)
        for resource, amount in held.backup.load.items() if held.backup else ():
            old = self.entry(resource)
            self.put_back(resource, new := old.changed(name, parts, amount if is_held else None))
            if old.amount and old.amount != new.amount:
                before[resource] = old.amount
            if new.amount and old.amount != new.amount:
                after[resource] = new.amount
        return before, after

    def amounts(self) -> Load:
        return {resource: reserve.amount for resource, reserve in self._on.items()}

    def free(self, held: Slice) -> Load:
        """By resource, what is reserved already and would serve this slice's backup too."""
        return self.free_for(self._parts(held))

    def free_for(self, parts: Collection[Part]) -> Load:
        """The same for any backup that the failure of one of these parts would switch."""
        return {r: min(reserve.free(parts), reserve.amount) for r, reserve in self._on.items()}

    def added(self, held: Slice) -> Load:
        """What the backup of a slice that is not yet held would add to the reserves."""
        parts, load = self._parts(held), held.backup.load if held.backup else {}
        return {r: self.entry(r).added(parts, load[r]) for r in load}

    def largest(self, resource: int) -> str | None:
        """The slice with the largest backup among those that set a resource's reserve."""
        reserve = self.entry(resource)
        if not reserve.amount:
            return None
        worst = max(reserve.switched, key=lambda part: (reserve.switched[part], part))
        return max((amount, name) for name, amount in reserve.backups[worst].items())[1]

    def _parts(self, held: Slice) -> frozenset[Part]:
        return parts_of(self._network).touched(held.request, held.embedding)
