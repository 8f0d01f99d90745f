"""A stream in a file as the network of a study's runs."""

import heapq
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tscli.artifacts import reader
from tscli.artifacts.stream import Stream, time_of
from tscli.embed.policy import Policy
from tscli.embed.registry import pricing_for
from tscli.faults import Exit, Fault
from tscli.model.types import Record
from tscli.workload.outage_options import Failures
from tscli.workload.traffic_options import Traffic

_GIVEN = ("request", "outage", "trust_change")
"""What happens to a network. All other events are some policy's answers, or follow from those."""


class Saved(NamedTuple):
    """Takes the place of a scenario."""

    network: str
    """The file, from the study's folder."""

    def as_dict(self) -> Record:
        return {"network": self.network}


class Source:
    """The network of a file. Its events are read again for each run, as they may be many."""

    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_file():
            raise Fault("not a plain file that each run can read", "", Exit.FILE, str(path))
        self._path = path.absolute() if str(path) == "-" else path
        read = reader.read([self._path])
        # The terms go with the decisions, and each run has its own.
        self.stream = Stream.of(r for r in read.network_records if r["type"] != "terms")
        self.has_terms = any(read.network.terms)
        kinds = {record["type"] for record in read.events()}
        self.has_requests = "request" in kinds
        self._has_changes = not kinds.isdisjoint(_GIVEN)
        if not self.stream.network.nodes:
            remedy = "give a stream that `tscli topo` or `tscli plan capacity` wrote"
            raise Fault("it holds no network", remedy, Exit.EMPTY, str(path))

    def events(self, traffic: Traffic | None) -> Iterator[Record]:
        """The file's outages and trust changes, among its own requests or else drawn ones."""
        from tscli.workload.draw import draw, workload_of

        if traffic is None:
            return self._own()
        drawn = draw(workload_of(self.stream, traffic), self.stream.network, traffic)
        return heapq.merge(self._own(), drawn, key=time_of) if self._has_changes else drawn

    def check(self, settings: Traffic | Failures | Policy | None) -> None:
        """Raise the Fault that every run with these settings would meet at its start."""
        from tscli.workload.failing import failing_parts

        try:
            if isinstance(settings, Traffic):
                self.events(settings)
            elif isinstance(settings, Failures):
                failing_parts(self.stream, settings)
            elif isinstance(settings, Policy) and ":" not in settings.pricing:
                pricing_for(settings.pricing, self.stream.network)
        except Fault as fault:
            code = Exit.VALUE if fault.code is Exit.USAGE else fault.code
            raise Fault(f"{fault.cause} ({self._path})", fault.remedy, code) from None

    def _own(self) -> Iterator[Record]:
        """Without their decisions, since each run makes its own."""
        for record in reader.read([self._path]).events():
            if record["type"] in _GIVEN:
                yield {
                    key: v for key, v in record.items() if key not in ("decision", "hit", "exposed")
                }
