"""Do the runs of a study that a folder does not hold yet."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from tscli.artifacts.folder import Folder
from tscli.artifacts.stream import Stream
from tscli.artifacts.writer import line
from tscli.experiments.executors import Failure, execute
from tscli.experiments.identity import Identities
from tscli.experiments.saved import Saved, Source
from tscli.experiments.study import Trial
from tscli.faults import Exit, Fault
from tscli.model.types import Record
from tscli.simulation.run_options import Admission
from tscli.topology.scenario import Scenario
from tscli.version import __version__
from tscli.workload.traffic_options import Traffic

KEPT = 20_000
"""The most requests that a worker holds in memory, for the next policy to meet."""


class Job(NamedTuple):
    """A run as a worker gets it."""

    id: str
    trial: Trial
    base: Path

    def substrate(self) -> Scenario | Saved:
        return self.trial.scenario

    def check(self) -> None:
        """Refuse to give this run's id to the result of other code or files."""
        if Identities(self.base, worker=True).of(self.trial) != self.id:
            for cache in (_built, _source, _kept):
                cache.cache_clear()  # The file may yet be changed back.
            cause = "tscli, a plug-in or a network's file is not the one the sweep began with"
            remedy = "repeat the command, with the same files on every machine"
            raise Fault(cause, remedy, Exit.VERSION)

    def record(self, **result: Any) -> Record:
        about = {"id": self.id, "version": __version__, "options": self.trial.options()}
        return {"type": "run", **about, **result}


class Tally(NamedTuple):
    """What became of a study's runs."""

    reused: int
    done: int
    failed: dict[Path, str]
    """The file of each failed run, and why it failed."""


def sweep(
    trials: Sequence[Trial],
    path: Path,
    *,
    base: Path = Path(),
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Iterable[Any], int], Iterable[Any]] = lambda results, total: results,
) -> Tally:
    """Save each run in the folder `path` as it finishes. Files that runs name start from `base`."""
    base = base.resolve()
    identities = Identities(base)
    jobs = [Job(identities.of(trial), trial, base) for trial in trials]
    folder = Folder(path)
    errors = {}
    with folder.filling(job.id for job in jobs):
        missing = [job for job in jobs if not folder.holds(job.id)]
        results = execute(
            perform, missing, workers=workers, scheduler=scheduler, affinity=Job.substrate
        )
        # Only this process writes, so a cluster's workers need not share a disk with it.
        with closing(results):
            for job, result in progress(results, len(missing)):
                if isinstance(result, Failure):
                    errors[job.id] = result.message
                    result = line(job.record(error=result.message))
                folder.save(job.id, result)
    failed = {folder.file(job.id): errors[job.id] for job in missing if job.id in errors}
    return Tally(len(jobs) - len(missing), len(missing) - len(failed), failed)


def perform(job: Job) -> bytes:
    """Simulate one run, and return the line that records it."""
    from tscli.simulation.admission import Admitter, in_bursts
    from tscli.simulation.summary import Summary, horizon_of
    from tscli.workload.outages import with_outages

    job.check()
    trial = job.trial
    stream, run = _built(trial.scenario, job.base), (trial.scenario, job.base, trial.traffic)
    given = _kept(*run) or _events(*run)
    if trial.outages:
        given = with_outages(given, stream, trial.outages)
    admitter = Admitter(stream, trial.policy, Admission(timings=trial.timings))
    summary = Summary(stream.network, admitter.engine.terms)
    for event in in_bursts(admitter.events(given)):
        summary.count(event)
    job.check()
    return line(job.record(**summary.record(horizon_of(trial.options()["traffic"]))))


@lru_cache(maxsize=2)
def _built(scenario: Scenario | Saved, base: Path) -> Stream:
    if isinstance(scenario, Saved):
        return _source(base / scenario.network).stream
    from tscli.topology.builder import build

    if scenario.config:
        scenario = replace(scenario, config=str(base / scenario.config))
    return Stream.of(build(scenario))


_source = lru_cache(maxsize=2)(Source)


def _events(scenario: Scenario | Saved, base: Path, traffic: Traffic | None) -> Iterator[Record]:
    from tscli.workload.draw import events_or_run

    if isinstance(scenario, Saved):
        return _source(base / scenario.network).events(traffic)
    return events_or_run(_built(scenario, base), traffic or Traffic())


@lru_cache(maxsize=1)
def _kept(scenario: Scenario | Saved, base: Path, traffic: Traffic | None) -> list[Record] | None:
    """A run's requests, unless they are too many."""
    requests = list(islice(_events(scenario, base, traffic), KEPT + 1))
    return requests if len(requests) <= KEPT else None
