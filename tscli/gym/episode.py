"""One run of the engine, paused at each open request."""

from collections.abc import Iterable, Iterator

from tscli.artifacts.stream import time_of
from tscli.gym.choices import Choice, Chooser
from tscli.model.events import Drop, Slice
from tscli.model.request import Embedding, Request
from tscli.model.types import Record
from tscli.simulation.admission import Admitter


class Episode:
    """The admission loop does all else: stored decisions, outages, trust changes, restoration."""

    def __init__(self, admitter: Admitter, chooser: Chooser, records: Iterable[Record]) -> None:
        self._admitter, self._chooser, self._records = admitter, chooser, iter(records)
        self._open: Record | None = None
        self._admitted: set[str] = set()
        self.choice: Choice | None = None
        """None once the run is over."""
        self.go_on()

    def admit(self, request: Request, embedding: Embedding) -> Slice:
        self._admitted.add(request.id)
        return self._admitter.engine.commit(request, embedding)

    def go_on(self) -> list[Drop]:
        """Run to the next open request. Returns the drops, on the way, of slices from `admit`."""
        drops = [
            event
            for event in self._admitter.events(self._until_open())
            if isinstance(event, Drop) and event.slice.request.id in self._admitted
        ]
        self.choice = self._offer(self._open) if self._open else None
        return drops

    def _until_open(self) -> Iterator[Record]:
        self._open = None
        for record in self._records:
            if self._admitter.is_open(record):
                self._open = record
                return
            yield record

    def _offer(self, record: Record) -> Choice:
        engine = self._admitter.engine
        engine.advance(float(time_of(record)))
        request = engine.conditions.current(Request.of(record, engine.network))
        if engine.conditions.down.has_end_of(request):
            return Choice(request, engine.state)
        return self._chooser.offer(request, engine.state)
