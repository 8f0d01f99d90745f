"""Samples of traffic, and the runs that have been made on them."""

import heapq
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from tscli.analysis.advise.figures import Comparison
from tscli.analysis.advise.proposals import Edits, Proposal
from tscli.analysis.advise.runs import Outcome, Run, pack, perform
from tscli.artifacts.stream import Stream, time_of
from tscli.embed.policy import Policy
from tscli.experiments.executors import Failure, execute
from tscli.faults import Exit, Fault
from tscli.model.types import Record
from tscli.workload.draw import draw, workload_of
from tscli.workload.traffic_options import Traffic

Progress = Callable[[Iterable[Any], int], Iterable[Any]]


class Samples:
    """The stream's own requests as one sample, or else one for each seed from the traffic's on.

    Endpoints are drawn by trust, so all are drawn under the stream's: a change that drew its own
    would get other traffic.
    """

    def __init__(self, stream: Stream, traffic: Traffic) -> None:
        self._stream, self._traffic = stream, traffic
        kinds = ("request", "outage", "trust_change")
        self._given = [_afresh(record) for record in stream.events() if record["type"] in kinds]
        self.drawn = not any(record["type"] == "request" for record in self._given)
        self._packed: dict[int, bytes] = {}

    def seeds(self, samples: range) -> list[int]:
        return [self._traffic.seed + sample for sample in samples] if self.drawn else []

    def relations(self, samples: range) -> set[str | None]:
        """The trust relations that the requests of these samples name."""
        events = (record for sample in samples for record in self._events(sample))
        return {record.get("trust") for record in events if record["type"] == "request"}

    def packed(self, sample: int) -> bytes:
        if sample not in self._packed:
            self._packed[sample] = pack(self._events(sample))
        return self._packed[sample]

    def _events(self, sample: int) -> Iterable[Record]:
        if not self.drawn:
            return self._given
        stream, traffic = self._stream, replace(self._traffic, seed=self._traffic.seed + sample)
        requests = list(draw(workload_of(stream), stream.network, traffic))
        if not requests:
            remedy = "raise --horizon or --rate, or give --count"
            raise Fault(f"seed {traffic.seed} draws no request", remedy, Exit.EMPTY)
        return heapq.merge(self._given, requests, key=time_of)


def _afresh(event: Record) -> Record:
    """An event without what followed from the old trust."""
    kept = {key: value for key, value in event.items() if key not in ("decision", "hit")}
    if event["type"] == "request":
        services = event["services"]
        kept["services"] = [{k: v for k, v in s.items() if k != "candidates"} for s in services]
    return kept


class Trials:
    """Runs edits of trust beside the trust that there is, and never makes a run twice."""

    def __init__(
        self,
        stream: Stream,
        samples: Samples,
        policy: Policy,
        progress: Progress,
        workers: int | None,
        scheduler: str | None,
    ) -> None:
        self._samples, self._policy, self._progress = samples, policy, progress
        self._network = pack(stream.network_records)
        self._workers, self._scheduler = workers, scheduler
        self.done: dict[tuple[Edits, int], Outcome] = {}

    def screen(self, changes: Sequence[Proposal], samples: range, cases: int) -> list[Outcome]:
        """Runs of the unchanged trust, which score `changes` on the way."""
        self._perform([self._run((), n)._replace(screened=changes, cases=cases) for n in samples])
        return self.outcomes((), samples)

    def run(self, arms: Iterable[Edits], samples: range) -> None:
        wanted = ((edits, n) for edits in dict.fromkeys([(), *arms]) for n in samples)
        self._perform([self._run(*key) for key in wanted if key not in self.done])

    def outcomes(self, edits: Edits, samples: range) -> list[Outcome]:
        return [self.done[edits, sample] for sample in samples]

    def compare(self, edits: Edits, samples: range, confidence: float = 0.95) -> Comparison:
        return Comparison(self.outcomes(edits, samples), self.outcomes((), samples), confidence)

    def _run(self, edits: Edits, sample: int) -> Run:
        return Run(edits, sample, self._network, self._samples.packed(sample), self._policy)

    def _perform(self, runs: list[Run]) -> None:
        results = execute(perform, runs, workers=self._workers, scheduler=self._scheduler)
        with closing(results):
            for run, result in self._progress(results, len(runs)):
                if isinstance(result, Failure):
                    raise Fault(f"a simulation failed: {result.message}", code=Exit.FAILED)
                self.done[run.edits, run.sample] = result
