"""One simulation of fixed traffic under edited trust, as a worker does it."""

import zlib
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import orjson

from tscli.analysis.advise.proposals import Edits, Proposal
from tscli.analysis.advise.revenue import revenue
from tscli.analysis.advise.screen import Scores, Screen
from tscli.artifacts.stream import Stream
from tscli.embed.policy import Policy
from tscli.model.network import Network
from tscli.model.request import Request
from tscli.model.state import Load
from tscli.model.types import Record
from tscli.simulation.admission import Admitter
from tscli.simulation.engine import Arrival
from tscli.simulation.run_options import Admission


class Run(NamedTuple):
    """The records are packed, because hundreds of runs carry them to the workers."""

    edits: Edits
    sample: int
    network: bytes
    events: bytes
    policy: Policy
    screened: Sequence[Proposal] = ()
    cases: int = 0
    """How many rejected requests, and how many accepted ones, to screen those changes on."""


class Outcome(NamedTuple):
    requests: int
    blocking: float
    endpoints: float
    """The share of requests with a service whose own ends do not trust each other."""
    revenue: list[float]
    undecided: int
    scores: Scores


def pack(records: Iterable[Record]) -> bytes:
    return zlib.compress(orjson.dumps(list(records)))


def _unpack(packed: bytes) -> list[Record]:
    return orjson.loads(zlib.decompress(packed))


@lru_cache(1)
def _substrate(packed: bytes) -> Stream:
    return Stream.of(_unpack(packed))


def perform(run: Run) -> Outcome:
    admitter = Admitter(_substrate(run.network), run.policy, Admission())
    engine, network = admitter.engine, admitter.engine.network
    for edit in run.edits:
        engine.disrupt(edit)
    screen = Screen(run.screened, run.policy, run.cases, run.sample)
    sold: Load = {}
    requests = blocked = untrusted = undecided = 0
    for event in admitter.events(_unpack(run.events)):
        if not isinstance(event, Arrival) or event.decision is None:
            continue
        requests += 1
        if run.screened:
            screen.watch(event, engine.state)
        if event.slice:
            for resource, amount in event.slice.load.items():
                sold[resource] = sold.get(resource, 0.0) + amount
        else:
            blocked += 1
            undecided += event.decision.status == "undecided"
            untrusted += not _ends_trust(event.request, network)
    shares = blocked / requests, untrusted / requests
    earned = revenue(sold, network).tolist()
    return Outcome(requests, *shares, earned, undecided, screen.scores(requests))


def _ends_trust(request: Request, network: Network) -> bool:
    operator = network.node_operator.item
    return all(
        request.trust.holds(operator(s.source), operator(s.target)) for s in request.services
    )
