"""When each request is present, and what outages and trust changes mean for it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tscli.embed.exact import Exact
from tscli.embed.policy import Policy
from tscli.model.deadline import Deadline, Undecided
from tscli.model.down import Down
from tscli.model.events import Change, Outage, TrustChange
from tscli.model.network import Network
from tscli.model.request import Embedding, Request
from tscli.model.state import State
from tscli.model.times import latest
from tscli.model.types import Ints
from tscli.simulation.conditions import Conditions
from tscli.simulation.engine import Engine

Timeline = Sequence[Request | Change]
"""In stream order."""


class Claim(NamedTuple):
    """A request to be embedded once, clear of what is `down`."""

    request: Request
    down: Down = Down()
    until: int | None = None
    """The number of the first request that it need not fit beside, even if it has not departed."""


class Lifetimes(NamedTuple):
    """Capacity is checked at `moments` times. Request i is present at `first[i]:stop[i]`."""

    first: Ints
    stop: Ints
    moments: int

    @classmethod
    def of(cls, claims: Sequence[Claim]) -> "Lifetimes":
        """Load peaks only at an arrival that is the last before some departure."""
        order = np.arange(len(claims))
        arrivals = [latest(claim.request.arrival) for claim in claims]
        gone = np.searchsorted(arrivals, [claim.request.departure for claim in claims])
        gone = np.minimum(gone, [claim.until or len(claims) for claim in claims])
        # One that holds for no time must still fit beside those that came before it.
        gone = np.maximum(gone, order + 1)
        peaks = np.unique(gone) - 1
        return cls(np.searchsorted(peaks, order), np.searchsorted(peaks, gone), len(peaks))


def at_mean(request: Request) -> Request:
    """The request with its mean traffic for its peaks.

    Overbooking must be safe for traffic that is steady at its mean, so the means always fit.
    """
    services = (s._replace(bandwidth=s.bandwidth * request.activity) for s in request.services)
    return request._replace(services=tuple(services), activity=1.0)


def at_arrival(network: Network, timeline: Timeline) -> list[Claim]:
    """Each request as it arrives. It is sure to keep its routes only until a change may hit it."""
    engine, claims, settled = Engine(network), [], 0
    for event in timeline:
        engine.advance(event.arrival if isinstance(event, Request) else event.time)
        if isinstance(event, Request):
            claims.append(Claim(engine.conditions.current(event), engine.conditions.down))
            continue
        engine.disrupt(event)
        if isinstance(event, Outage) or event.remove:
            claims[settled:] = [claim._replace(until=len(claims)) for claim in claims[settled:]]
            settled = len(claims)
    return claims


def survivors(network: Network, timeline: Timeline, deadline: Deadline) -> list[Claim]:
    """The requests that might be served to their end, with all the trust that there ever is.

    A slice may go on without its backup, so none is counted.
    """
    timeline = [e._replace(protect=None) if isinstance(e, Request) else e for e in timeline]
    doomed, widest = set(_doomed(network, timeline, deadline)), Conditions(network)
    for event in timeline:
        if isinstance(event, TrustChange):
            widest.edit(event._replace(remove=frozenset()))
    requests = (event for event in timeline if isinstance(event, Request))
    return [Claim(widest.current(request)) for request in requests if request.id not in doomed]


def _doomed(network: Network, timeline: Timeline, deadline: Deadline) -> Iterator[str]:
    """The requests that at some time of their stay fit nowhere, even alone in the network.

    The engine holds one embedding of each, as if it were alone, to tell when to search again.
    """
    engine, exact = Engine(network), Exact(Policy())

    def alone(request: Request) -> Embedding | None:
        """None if there is proven to be no embedding, and empty if the search gave up."""
        conditions = engine.conditions
        if conditions.down.has_end_of(request):
            return None
        try:
            deadline.left()
            state = conditions.down.closed(State.empty(network))
            return exact.fits(conditions.current(request), state, deadline)
        except Undecided:
            return ()

    for event in timeline:
        if isinstance(event, Request):
            engine.advance(event.arrival)
            if found := alone(event):
                engine.commit(event, found)
            elif found is None:
                yield event.id
            continue
        engine.advance(event.time)
        for request, *_ in engine.disrupt(event).hit:
            if found := alone(request):
                engine.move(request.id, found)
                continue
            engine.drop(request.id, "")
            if found is None:
                yield request.id
