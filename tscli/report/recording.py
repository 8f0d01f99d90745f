"""What the HTML page needs of a trace besides its figures, noted while the report replays it."""

from collections import defaultdict

from tscli.artifacts.stream import Stream
from tscli.model.events import Backup, Disruption, Drop, Move, Outage, Pair
from tscli.simulation.arrivals import Arrival
from tscli.simulation.engine import Event
from tscli.simulation.summary import Summary


class Recording:
    def __init__(self, stream: Stream, summary: Summary) -> None:
        self.stream, self.summary = stream, summary
        self.network = stream.network
        self.arrivals: list[Arrival] = []
        self.later: dict[str, list[Move | Drop | Backup]] = defaultdict(list)
        """By slice, what happened to it after it was admitted."""
        self.outages: dict[str, Outage] = {}
        self.trust: dict[str, dict[float, frozenset[Pair]]] = defaultdict(dict)
        """By relation and time of change, the pairs that it lists from then on."""
        self.period = (0.0, 0.0)
        """What the figures cover. It is known once the trace has ended."""

    def add(self, event: Event) -> None:
        if isinstance(event, Arrival):
            self.arrivals.append(event)
        elif isinstance(event, Move | Backup):
            self.later[event.after.request.id].append(event)
        elif isinstance(event, Drop):
            self.later[event.slice.request.id].append(event)
        elif isinstance(event, Disruption):
            for loss in event.losses():
                self.add(loss)
            change = event.change
            if isinstance(change, Outage):
                self.outages[change.id] = change
            else:
                pairs = self.summary.replay.engine.conditions.pairs[change.relation]
                self.trust[change.relation][change.time] = pairs
