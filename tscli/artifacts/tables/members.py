"""The links and nodes that a table's cells name as failing."""

import re
from collections import defaultdict
from collections.abc import Iterable

from tscli.artifacts.tables.names import Known, split
from tscli.faults import Exit, Fault
from tscli.model.types import Record

_DASH = re.compile(r"\s*(<->|<>|->|--|[-\u2013\u2014>\u2192\u2194/])\s*")


class Members:
    def __init__(self, network: Iterable[Record]) -> None:
        records = list(network)
        self.nodes, self._links = (Known.among(kind, records) for kind in ("node", "link"))
        self.by_ends: dict[frozenset[str], list[str]] = defaultdict(list)
        for link in self._links.records:
            self.by_ends[frozenset((link["source"], link["target"]))].append(link["id"])

    def between(self, source: str | None, target: str | None) -> list[str]:
        """Every link between the nodes of these ids, in both directions."""
        if source is None or target is None:
            raise Fault("a link needs both a source and a target", "put a lone node under nodes")
        if not (links := self.by_ends.get(frozenset((source, target)))):
            cause = f"no link joins {source!r} and {target!r}"
            raise Fault(cause, "name the two ends of a link", Exit.REFERENCE)
        return links

    def links(self, text: str) -> list[str]:
        """The links in a cell that lists them by id, or by their ends as `A - B`."""
        if self._links.matches(text):
            return [self._links.one(text)]
        found = []
        for piece in split(text, arrows=False):
            links = self._named(piece)
            if not links and all(words := [self._named(word) for word in piece.split()]):
                links = [link for word in words for link in word]
            found += links or [self._links.one(piece)]
        return found

    def _named(self, text: str) -> list[str]:
        if self._links.matches(text):
            return [self._links.one(text)]
        # A node's name may hold a dash of its own.
        for dash in _DASH.finditer(text[:400]):
            ends = text[: dash.start()], text[dash.end() :]
            if all(map(self.nodes.matches, ends)):
                return self.between(*map(self.nodes.one, ends))
        return []
