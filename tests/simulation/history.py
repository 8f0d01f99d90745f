"""What a trace held at each time, read from its records with the means of `verify`."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from tscli.analysis.verify.accounts import Resource
from tscli.analysis.verify.audit import Audit
from tscli.analysis.verify.failures import Failures
from tscli.analysis.verify.slices import Slices
from tscli.artifacts.stream import TIMED_TYPES, time_of


class Spell(NamedTuple):
    """A time in which nothing changes. Arrays are by resource."""

    start: float
    end: float
    live: dict
    working: np.ndarray
    spare: np.ndarray

    @property
    def load(self):
        return self.working + self.spare

    def within(self, start, end):
        return max(min(self.end, end) - max(self.start, start), 0)


class History:
    def __init__(self, trace):
        self.records = defaultdict(dict)
        for record in trace:
            self.records[record["type"]][record.get("id")] = record
        self.terms = self.records["terms"].get(None, {})
        self.slices = Slices(Audit(self.records), Failures(self.records), self.terms)
        nodes, links = self.records["node"], self.records["link"]
        rows = [(Resource("link", n), r["capacity"], nodes[r["source"]]) for n, r in links.items()]
        for name, node in nodes.items():
            rows += [
                (Resource("node", name, k), c, node) for k, c in node.get("capacity", {}).items()
            ]
        self.resources = [resource for resource, _, _ in rows]
        self.capacity = np.array([capacity for _, capacity, _ in rows], float)
        self.kind = np.array([resource.kind for resource in self.resources])
        self.operator = np.array([node["operator"] for _, _, node in rows])
        self.spells = list(self._spells(trace))

    def mean(self, start, end, field="load"):
        """By resource, over a period."""
        return sum(s.within(start, end) * getattr(s, field) for s in self.spells) / (end - start)

    def _spells(self, trace):
        live, since = {}, 0
        for record in trace:
            if record["type"] in (*TIMED_TYPES, "departure"):
                time = record["time"] if "time" in record else time_of(record)
                if time > since:
                    yield self._spell(since, time, live)
                since = time
                self._enter(record, live)
        yield self._spell(since, math.inf, live)

    def _enter(self, record, live):
        kind, name = record["type"], record.get("request")
        request = self.records["request"].get(name)
        if "services" in record.get("decision", ()):
            live[record["id"]] = self.slices.of(record, record["decision"])
        elif kind == "move":
            live[name] = self.slices.of(request, record)
        elif kind == "backup":
            backup = self.slices.of(request, record) if "services" in record else None
            live[name] = live[name]._replace(backup=backup)
        elif kind in ("drop", "departure"):
            del live[name]
        for name in record.get("exposed", ()):
            live[name] = live[name]._replace(backup=None)

    def _spell(self, start, end, live):
        working, by_failure = Counter(), defaultdict(Counter)
        for held in live.values():
            working.update(held.load)
            if held.backup:
                for failure in self.slices.guarded(held) if "share_backups" in self.terms else [0]:
                    by_failure[failure].update(held.backup.load)
        spare = [max((load[r] for load in by_failure.values()), default=0) for r in self.resources]
        working = [working[resource] for resource in self.resources]
        return Spell(start, end, {**live}, np.array(working, float), np.array(spare, float))
