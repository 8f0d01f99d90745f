"""A slice and its backup as `verify` reads them, and what they claim under a stream's terms."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from tscli.analysis.verify.accounts import Claim, Part, Resource
from tscli.analysis.verify.audit import Audit, Finding, Layout
from tscli.analysis.verify.failures import Failures
from tscli.model.types import Record

DISJOINT = "disjoint backup"


class Held(NamedTuple):
    layout: Layout
    load: Mapping[Resource, float]
    touched: set[Part]
    backup: "Held | None" = None

    @property
    def request(self) -> Record:
        return self.layout.request


class Slices:
    def __init__(self, audit: Audit, failures: Failures, terms: Record) -> None:
        self._audit, self._failures, self._terms = audit, failures, terms

    def of(self, request: Record, answer: Record) -> Held:
        """Read a decision, a move or a backup."""
        layout = Layout.of(request, answer)
        backup = self.of(request, answer["backup"]) if "backup" in answer else None
        return Held(layout, self._audit.load(layout), self._audit.touched(layout), backup)

    def guarded(self, held: Held) -> frozenset[Part]:
        return self._failures.guarded(held.request, held.touched)

    def claim(self, held: Held) -> Claim:
        if held.backup and self._terms.get("share_backups"):
            return Claim(held.load, shared=held.backup.load, failures=self.guarded(held))
        copies = [held, held.backup] if held.backup else [held]
        load = _total([copy.load for copy in copies])
        if "overbook" not in self._terms or held.request.get("activity", 1) == 1:
            return Claim(load)
        varying = _total([self._audit.load(copy.layout, fixed=False) for copy in copies])
        return Claim(load, varying, held.request["activity"])

    def backup_findings(self, held: Held) -> Iterator[Finding]:
        """Capacity aside, how a slice's backup could fail it."""
        if held.backup:
            for rule, detail in self._audit.findings(held.backup.layout):
                yield rule, f"in its backup, {detail}"
            for kind, name in sorted(self.guarded(held) & self.guarded(held.backup)):
                yield DISJOINT, f"the failure of {kind} {name!r} would hit its backup too"


def _total(loads: list[Mapping[Resource, float]]) -> Mapping[Resource, float]:
    if len(loads) == 1:
        return loads[0]
    total: Counter[Resource] = Counter()
    for load in loads:
        total.update(load)
    return total
