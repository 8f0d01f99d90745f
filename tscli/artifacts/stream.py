"""A stream split into its parts: the stages that made it, the network, and what follows."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Protocol

from tscli.faults import Fault
from tscli.model.types import Record

if TYPE_CHECKING:
    from tscli.model.network import Network

FORMAT = 1

NETWORK_TYPES = frozenset(
    {
        "operator",
        "vnf",
        "node",
        "link",
        "trust",
        "risk",
        "terms",
        "workload",
        "coalitions",
        "addition",
        "plan",
    }
)
"""Records of these types come first; all others are events."""

TIMED_TYPES = frozenset({"request", "outage", "trust_change", "move", "drop", "backup"})
"""The events that change a network's state. They come in order of time."""


def time_of(event: Record) -> float:
    """When a request arrives, or another timed event happens."""
    return event.get("arrival", 0) if event["type"] == "request" else event["time"]


class Refuser(Protocol):
    """Answers bad records with `error` records, so that a stage can keep going."""

    def refuse(self, fault: Fault, record: Record) -> Record:
        """Take back the latest record, freeing its id and its time, and answer it."""

    def raise_if_any(self) -> None:
        """For the exit code, once all is written."""


class Stream:
    """The network, read at once, and the events after it, read one at a time and only once."""

    def __init__(
        self,
        entries: Iterable[tuple[str, Record]],
        is_ready: Callable[[float], bool] = lambda seconds: True,
        refuser: Refuser | None = None,
    ) -> None:
        """Take valid records, each with its place as `file:line`."""
        self.refuser = refuser
        self.is_ready = is_ready
        """Whether more input, or its end, is there within some seconds. Files always are."""
        self.stages: list[Record] = []
        self.network_records: list[Record] = []
        self.place = ""
        """Where the latest record came from."""
        self._body = self._without_framing(entries)
        self._first: list[Record] = []
        for record in self._body:
            if record["type"] not in NETWORK_TYPES:
                self._first.append(record)
                break
            self.network_records.append(record)

    @classmethod
    def of(cls, records: Iterable[Record]) -> "Stream":
        """Wrap records that tscli itself made, without checking them."""
        return cls(("", record) for record in records)

    @cached_property
    def network(self) -> "Network":
        from tscli.model.network import Network

        return Network(self.network_records)

    @property
    def workload(self) -> Record | None:
        return next((r for r in self.network_records if r["type"] == "workload"), None)

    @property
    def has_events(self) -> bool:
        return bool(self._first)

    @property
    def start(self) -> float | None:
        """The time of the first event, if it has one."""
        return next((time_of(event) for event in self._first if event["type"] in TIMED_TYPES), None)

    @cached_property
    def has_only_changes(self) -> bool:
        """Whether all events are outages and trust changes. Ask before reading them.

        It reads ahead, but takes a pipe that falls silent for a caller who awaits an answer.
        """
        while self._first and self._first[-1]["type"] in ("outage", "trust_change"):
            if not self.is_ready(1.0):
                break
            if (record := next(self._body, None)) is None:
                return True
            self._first.append(record)
        return False

    def events(self) -> Iterator[Record]:
        """The requests, and what simulations and analyses wrote between them."""
        return chain(self._first, self._body)

    def _without_framing(self, entries: Iterable[tuple[str, Record]]) -> Iterator[Record]:
        for self.place, record in entries:
            if record["type"] in ("header", "end"):
                self.stages.extend(record.get("stages", ()))
            else:
                yield record
