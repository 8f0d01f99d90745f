"""Turn files, sweep folders and standard input into measured runs."""

import mmap
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from tscli.artifacts import reader
from tscli.artifacts.folder import Folder
from tscli.artifacts.stream import TIMED_TYPES, Stream
from tscli.faults import Exit, Fault, notice
from tscli.model.types import Record
from tscli.options import flag
from tscli.report.flat_options import flatten, of_trace
from tscli.report.inventory import inventory
from tscli.report.metrics import Run
from tscli.report.recording import Recording
from tscli.simulation.arrivals import Arrival
from tscli.simulation.bottlenecks import Rejections
from tscli.simulation.summary import Summary, horizon_of
from tscli.workload.clocks import mention_misfit

_DISTANCES = {"blocking": "distance", "lost": "lost_distance"}
"""The shares that a `bound` record bounds, and the name of a run's distance above each."""

_BEYOND = {"peaks": "overbook", "dedicated": "share_backups"}
"""What a `bound` record may assume, and the option under which it then does not hold."""


def load(
    paths: Sequence[Path],
    warmup: float | None = None,
    allow_partial: bool = False,
    recorded: bool = False,
) -> tuple[list[Run], int]:
    """The runs in `paths`, and how many more their sweeps have yet to do."""
    streams: list[list[Path]] = []
    missing = 0
    for path in paths:
        if path.is_dir():
            files, absent = _files_in(path)
            streams += [[file] for file in files]
            missing += absent
        elif streams and _continues_last_file(path):
            streams[-1].append(path)
        else:
            streams.append([path])
    runs: list[Run] = []
    for files in streams or [[]]:
        stream = reader.read(files, allow_partial=allow_partial)
        runs += runs_of(stream, str(files[-1]) if files else "-", warmup, recorded)
    share_bounds(runs, warmup)
    return runs, missing


def runs_of(
    stream: Stream, source: str = "", warmup: float | None = None, recorded: bool = False
) -> Iterator[Run]:
    """Each `run` record of a stream, then the stream itself if it has a network."""
    mention_misfit("warmup", warmup, stream)
    trace = _Trace(stream, warmup, recorded) if stream.network_records else None
    try:
        for record in stream.events():
            if record["type"] == "run":
                yield _run(record, source, warmup)
            elif trace:
                trace.add(record)
        if trace:
            yield trace.run(source)
    except Fault as fault:
        raise fault.at(stream.place) from None


class _Trace:
    def __init__(self, stream: Stream, warmup: float | None, recorded: bool) -> None:
        self._stream, self._warmup = stream, warmup
        self._rejections = Rejections(stream.network)
        self._summary = Summary(stream.network)
        self._recording = Recording(stream, self._summary) if recorded else None
        self._candidates: Counter[int] = Counter()
        self._functions: Counter[int] = Counter()
        self._deciders: set[tuple[str, str]] = set()
        self._bound: Record | None = None
        self._types: Counter[str] = Counter()

    def add(self, record: Record) -> None:
        engine = self._summary.replay.engine
        if record["type"] in TIMED_TYPES:
            self._rejections.flush(engine, record.get("decision", {}).get("batch"))
        for event in self._summary.add(record):
            if self._recording:
                self._recording.add(event)
            if isinstance(event, Arrival) and event.time >= (self._warmup or 0):
                self._rejections.add(event, engine)
        self._types[record["type"]] += 1
        if record["type"] == "bound":
            self._bound = record
        elif record["type"] == "request":
            if decision := record.get("decision"):
                self._deciders.add((decision.get("method", ""), decision.get("pricing", "static")))
            if functions := record.get("functions"):
                self._functions[len(functions)] += 1
            for service in record["services"]:
                if "candidates" in service:
                    self._candidates[len(service["candidates"])] += 1

    def run(self, source: str) -> Run:
        self._summary.replay.settled()
        self._rejections.flush(self._summary.replay.engine)
        options = of_trace(self._stream.stages, self._deciders, bool(self._candidates))
        # The terms outrank the header too.
        terms = self._stream.network.terms._asdict().items()
        options["policy"] |= {name: value for name, value in terms if value}
        if self._types["outage"]:
            options.setdefault("outages", {"mtbf": "given"})  # Typed or imported, not drawn.
        summary = self._summary.record(horizon_of(options["traffic"]), self._warmup or 0)
        run = _run({"options": options, **summary}, source, self._warmup)
        period = summary["utilisation"]["start"], summary["utilisation"]["end"]
        if self._recording:
            self._recording.period, run.recording = period, self._recording
        if run.figures["blocking",] is not None:
            loads = self._summary.occupancy.utilisation(*period)
            levels = self._summary.levels(period[1])
            risk = levels.highest_risk(period[0], len(loads[0])) if levels else None
            run.examine = partial(self._rejections.figures, *loads, risk)
        run.inventory = inventory(self._stream, self._candidates, self._functions, self._types)
        run.bound = self._bound
        return run


def _run(record: Record, source: str, warmup: float | None) -> Run:
    options = flatten(record["options"])
    instance = (options.get("scenario.seed"), options.get("seed", record.get("fingerprint")))
    run = Run(source, options, instance, record.get("error", ""))
    if not run.error:
        run.measure(record, warmup)
    return run


def _files_in(path: Path) -> tuple[list[Path], int]:
    folder = Folder(path)
    if folder.index.exists():
        listed = [folder.file(run) for run in folder.listed()]
        remedy = "run `tscli sweep` to do them"
    else:
        listed = sorted(path.glob("*.jsonl"))
        remedy = "give a folder that `tscli sweep` wrote, or one of .jsonl traces"
    files = [file for file in listed if file.exists()]
    if not files:
        raise Fault("the folder holds no runs", remedy, Exit.EMPTY, str(path))
    return files, len(listed) - len(files)


def _continues_last_file(path: Path) -> bool:
    """Whether a file has no network or runs of its own, and so belongs to the one before it."""
    if not path.is_file():
        return False  # Looking into a pipe would use it up.
    try:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            own = re.search(rb'"type"\s*:\s*"(operator|run)"', data) is not None
            return not own and data.find(b'"type"') >= 0
    except (OSError, ValueError):
        return False  # The reader will say what is wrong with it.


def share_bounds(runs: list[Run], warmup: float | None) -> None:
    """Set every run beside the best bound that any file gives for its traffic and network."""
    bounded = [(run, run.bound) for run in runs if run.bound]
    if bounded and warmup:
        notice("a bound covers a whole trace, so --warmup leaves it out")
        return
    of_traffic: dict[str, list[Record]] = defaultdict(list)
    for run, bound in bounded:
        if bound["requests"] == run.figures["requests",]:
            of_traffic[run.fingerprint].append(bound)
        else:
            notice("a bound is left out: it is for other requests than its trace holds")
    gaps: dict[str, None] = {}
    for run in (run for run in runs if run.fingerprint in of_traffic):
        beyond = {name for name, option in _BEYOND.items() if run.options.get(option)}
        bounds = [b for b in of_traffic[run.fingerprint] if beyond.isdisjoint(b.get("assumes", ()))]
        floors = {
            name: max(given)
            for name in _DISTANCES
            if (given := [float(bound[name]) for bound in bounds if name in bound])
        }
        _set_beside(run, floors)
        if not bounds:
            flags = " ".join(flag(_BEYOND[name]) for name in sorted(beyond))
            gaps[f"the bound does not hold under {flags}; `bound {flags}` does"] = None
        elif _makes_room(run) and "lost" not in floors:
            gaps["the bound does not hold where slices move to make room; `bound --moves` does"] = (
                None
            )
    for gap in gaps:
        notice(gap)


def _set_beside(run: Run, floors: dict[str, float]) -> None:
    for name, distance in _DISTANCES.items():
        if name in floors and not (name == "blocking" and _makes_room(run)):
            run.figures["bound", name] = floors[name]
            share = run.figures[name,]
            # Only a policy that faced every request, and kept what it admitted, is bounded.
            if share is not None and not run.figures["open",] and not run.independent:
                run.figures["bound", distance] = share - floors[name]


def _makes_room(run: Run) -> bool:
    """Whether its policy may move slices to admit others, and so beat the bound on blocking."""
    return bool(run.options.get("moves") or run.figures["moves",])
