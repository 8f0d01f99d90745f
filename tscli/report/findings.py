"""A whole report, before it is given a format."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tscli.faults import Exit, Fault, notice
from tscli.model.types import Record
from tscli.report import sources
from tscli.report.groups import Difference, Group, differences, group, select
from tscli.report.metrics import STATUSES, Run, nested
from tscli.workload.clocks import in_words


@dataclass
class Report:
    """Runs, their groups, and the paired differences between groups."""

    runs: list[Run]
    groups: list[Group]
    differences: list[Difference]
    missing: int = 0
    """Runs that a sweep lists but has not done."""

    @property
    def trace(self) -> Run | None:
        """The only run, if the report is of one stream and not of a study."""
        return self.runs[0] if len(self.runs) == 1 and self.runs[0].inventory else None

    @property
    def failures(self) -> list[Record]:
        names = [name for name in self.groups[0].options if name != "file"]
        return [
            {
                "options": {name: run.options.get(name) for name in (*names, "seed")},
                "file": run.source,
                "error": run.error,
            }
            for run in self.runs
            if run.error
        ]

    def totals(self) -> Record:
        """Counts over all runs, and the blocking of all their requests taken together."""
        done = [run for run in self.runs if not run.error]
        totals: Record = {
            name: sum(run.figures[name,] for run in done) for name in ("requests", *STATUSES)
        }
        decided = totals["requests"] - totals["open"]
        totals["blocking"] = (decided - totals["accepted"]) / decided if decided else None
        failed = len(self.runs) - len(done)
        return totals | {"runs": len(done), "failed": failed, "missing": self.missing}

    def record(self) -> Record:
        """What `--format json` prints; estimates are still `Estimate` objects."""
        if trace := self.trace:
            found = {"steady_state": trace.steady.record()} | nested(trace.figures)
            found |= trace.inventory or {}
            return found | ({"resources": trace.resources.record()} if trace.resources else {})
        lone = {"steady_state": self.groups[0].steady.record()} if len(self.groups) == 1 else {}
        return (
            lone
            | self.totals()
            | {
                "groups": [
                    {"options": g.options, "steady_state": g.steady.record(), **nested(g.figures)}
                    for g in self.groups
                ],
                "differences": [
                    {"options": d.options, "against": d.against}
                    | {"steady_state": d.steady.record() if d.steady else None}
                    | nested(d.figures)
                    for d in self.differences
                ],
                "failures": self.failures,
            }
        )


def report(
    paths: Sequence[Path] = (),
    *,
    by: Sequence[str] = (),
    where: Sequence[str] = (),
    against: Sequence[str] = (),
    warmup: float | None = None,
    allow_partial: bool = False,
    recorded: bool = False,
) -> Report:
    """Report on traces and sweep folders, or on standard input if there are none.

    The HTML page needs the traces `recorded`.
    """
    runs, missing = sources.load(paths, warmup, allow_partial, recorded)
    if not runs:
        raise Fault("there is nothing to report on", "give a network, a trace or runs", Exit.EMPTY)
    runs = select(runs, where)
    grouped = group(runs, by)
    found = Report(runs, grouped, differences(grouped, against), missing)
    totals = found.totals()
    if warmup and totals["runs"] and not totals["requests"]:
        raise Fault(
            f"no request arrives after --warmup {in_words(warmup)}", "give less", Exit.EMPTY
        )
    if totals["failed"]:
        notice(f"{totals['failed']} of {len(runs)} runs failed; no mean includes them")
    if missing:
        notice(f"the sweep is unfinished ({missing} to do); run it again to finish it")
    return found
