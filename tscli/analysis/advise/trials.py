"""Simulations of fixed traffic under edited trust: what a worker does, and the record of all."""

import heapq
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

from tscli.analysis.advise.income import income
from tscli.analysis.advise.proposals import Edits, Proposal
from tscli.analysis.advise.screen import Scores, Screen
from tscli.analysis.reruns import Progress, afresh, pack, unpack
from tscli.artifacts.stream import Stream, time_of
from tscli.embed.policy import Policy
from tscli.experiments.executors import Failure, execute
from tscli.faults import Exit, Fault
from tscli.model.events import Slice
from tscli.model.ledger import Ledger
from tscli.model.network import Network
from tscli.model.request import Request
from tscli.model.state import Load
from tscli.simulation.admission import Admitter
from tscli.simulation.arrivals import Arrival
from tscli.simulation.run_options import Admission
from tscli.workload.draw import draw, workload_of
from tscli.workload.traffic_options import Traffic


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
    """The share of requests with fixed ends that are joined, and do not trust each other."""
    income: list[float]
    undecided: int
    scores: Scores


@lru_cache(1)
def _substrate(packed: bytes) -> Stream:
    return Stream.of(unpack(packed))


def perform(run: Run) -> Outcome:
    admitter = Admitter(_substrate(run.network), run.policy, Admission())
    engine, network = admitter.engine, admitter.engine.network
    for edit in run.edits:
        engine.disrupt(edit)
    screen = Screen(run.screened, run.policy, run.cases, run.sample)
    sold: Load = {}
    requests = blocked = untrusted = undecided = 0
    for event in admitter.events(unpack(run.events)):
        if not isinstance(event, Arrival) or event.decision is None:
            continue
        requests += 1
        if run.screened:
            screen.watch(event, engine.ledger)
        if event.slice:
            for resource, amount in _paid_for(event.slice, engine.ledger):
                sold[resource] = sold.get(resource, 0.0) + amount
        else:
            blocked += 1
            undecided += event.decision.status == "undecided"
            untrusted += not _ends_trust(event.request, network)
    shares = blocked / requests, untrusted / requests
    earned = income(sold, network).tolist()
    return Outcome(requests, *shares, earned, undecided, screen.scores(requests))


def _paid_for(held: Slice, ledger: Ledger) -> Iterable[tuple[int, float]]:
    """The load of a slice that has just come, and what its backup added to the reserves."""
    if not held.backup:
        return held.load.items()
    with ledger.without(held):
        return [*held.load.items(), *ledger.spare_for(held).items()]


def _ends_trust(request: Request, network: Network) -> bool:
    for group in request.groups():
        services = [request.services[number] for number in group.services]
        ends = [end for s in services for end in (s.source, s.target) if end >= 0]
        if not request.trust.is_coalition(network.operators_of(ends)):
            return False
    return True


class Trials:
    """Runs edits of trust beside the trust that there is, and never makes a run twice.

    The stream's own requests are one sample of traffic, or else there is one for each seed from
    the traffic's on. Endpoints are drawn by trust, so all are drawn under the stream's: a change
    that drew its own would get other traffic.
    """

    def __init__(
        self,
        stream: Stream,
        traffic: Traffic,
        policy: Policy,
        progress: Progress,
        workers: int | None,
        scheduler: str | None,
    ) -> None:
        self._stream, self._traffic, self._policy = stream, traffic, policy
        self._progress, self._workers, self._scheduler = progress, workers, scheduler
        self._given = afresh(stream.events(), candidates=False)
        self._network = pack(stream.network_records)
        self._packed = cache(self._sample)
        self.drawn = not any(record["type"] == "request" for record in self._given)
        self.done: dict[tuple[Edits, int], Outcome] = {}

    def seeds(self, samples: range) -> list[int]:
        return [self._traffic.seed + sample for sample in samples] if self.drawn else []

    def relations(self, samples: range) -> set[str | None]:
        """The trust relations that the requests of these samples name."""
        events = (record for sample in samples for record in unpack(self._packed(sample)))
        return {record.get("trust") for record in events if record["type"] == "request"}

    def has_graphs(self) -> bool:
        return any(record.get("functions") for record in unpack(self._packed(0)))

    def screen(self, changes: Sequence[Proposal], samples: range, cases: int) -> list[Outcome]:
        """Runs of the unchanged trust, which score `changes` on the way."""
        self._perform([self._run((), n)._replace(screened=changes, cases=cases) for n in samples])
        return self.outcomes((), samples)

    def run(self, arms: Iterable[Edits], samples: range) -> None:
        wanted = ((edits, n) for edits in dict.fromkeys([(), *arms]) for n in samples)
        self._perform([self._run(*key) for key in wanted if key not in self.done])

    def outcomes(self, edits: Edits, samples: range) -> list[Outcome]:
        return [self.done[edits, sample] for sample in samples]

    def _sample(self, number: int) -> bytes:
        if not self.drawn:
            return pack(self._given)
        stream, traffic = self._stream, replace(self._traffic, seed=self._traffic.seed + number)
        requests = list(draw(workload_of(stream), stream.network, traffic))
        if not requests:
            remedy = "raise --horizon or --rate, or give --count"
            raise Fault(f"seed {traffic.seed} draws no request", remedy, Exit.EMPTY)
        return pack(heapq.merge(self._given, requests, key=time_of))

    def _run(self, edits: Edits, sample: int) -> Run:
        return Run(edits, sample, self._network, self._packed(sample), self._policy)

    def _perform(self, runs: list[Run]) -> None:
        results = execute(perform, runs, workers=self._workers, scheduler=self._scheduler)
        with closing(results):
            for run, result in self._progress(results, len(runs)):
                if isinstance(result, Failure):
                    raise Fault(f"a simulation failed: {result.message}", code=Exit.FAILED)
                self.done[run.edits, run.sample] = result
