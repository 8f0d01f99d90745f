"""The state that one request met, rebuilt by replaying the decisions in its stream."""

from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from tscli.artifacts.stream import Stream
from tscli.faults import Exit, Fault, nearest
from tscli.model.ledger import Ledger
from tscli.model.network import Network
from tscli.model.prices import Pricing
from tscli.model.request import Request
from tscli.model.state import State
from tscli.model.types import Floats, Record
from tscli.simulation.admission import committed_load


class Arrival(NamedTuple):
    """A request, and the load that others held when it came."""

    record: Record
    request: Request
    load: Floats
    priced_load: Floats
    """The load that set the prices: in a batch, that before its first request."""
    open_before: int
    """How many earlier requests have no decision, and so are not load."""

    def state(self, network: Network, pricing: Pricing) -> State:
        price = pricing.of(np.arange(len(self.load)), self.priced_load)
        return State(network, network.capacity - self.load, price)


def arrival_of(stream: Stream, name: str) -> Arrival:
    """Replay `stream` up to the request `name`, and read it to its end."""
    ledger = Ledger(stream.network)
    requests = (record for record in stream.events() if record["type"] == "request")
    earlier: list[str] = []
    batch, before_batch, open_before = None, ledger.load, 0
    for record in requests:
        request = Request.of(record, stream.network)
        ledger.advance(request.arrival)
        if "decision" in record:
            previous, batch = batch, _batch(record)
            if batch is not None and batch != previous:
                before_batch = ledger.load.copy()
        if request.id == name:
            break
        _replay(record, ledger, stream)
        earlier.append(request.id)
        open_before += "decision" not in record
    else:
        raise _unknown(name, earlier)

    if "decision" in record:
        # Its own embedding must be valid too, even if it was never committed.
        own = {**record, "decision": {**record["decision"], "independent": False}}
        _replay(own, ledger, stream, commit=False)
    priced_load = ledger.load if _batch(record) is None else before_batch
    if _batch(record) is not None and request.holding > 0:
        for mate in _rest_of_batch(record, requests):
            _replay(mate, ledger, stream)
            ledger.advance(request.arrival)
    # Stopping here would break the pipe of the stage upstream, and miss a stream that is cut off.
    for _ in requests:
        pass
    return Arrival(record, request, ledger.load, priced_load, open_before)


def _batch(record: Record) -> str | None:
    return record.get("decision", {}).get("batch")


def _rest_of_batch(record: Record, later: Iterator[Record]) -> Iterator[Record]:
    """Those decided jointly with a request competed with it, though they are listed after it."""
    moment = (_batch(record), record.get("arrival", 0))
    decided = (other for other in later if "decision" in other)
    return takewhile(lambda other: (_batch(other), other.get("arrival", 0)) == moment, decided)


def _replay(record: Record, ledger: Ledger, stream: Stream, *, commit: bool = True) -> None:
    request = Request.of(record, ledger.network)
    try:
        load = committed_load(record, request, ledger)
    except Fault as fault:
        raise Fault(fault.cause, "`tscli verify` lists every breach", place=stream.place) from None
    if commit and load is not None:
        ledger.commit(request, load)


def _unknown(name: str, known: list[str]) -> Fault:
    if not known:
        remedy = "pipe it through `tscli simulate` or `tscli requests gen` first"
        return Fault("the stream has no requests", remedy, Exit.EMPTY)
    return Fault(f"there is no request {name!r}", nearest(name, known), Exit.REFERENCE)
