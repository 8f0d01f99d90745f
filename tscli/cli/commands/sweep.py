"""`tscli sweep`"""

from pathlib import Path
from typing import Annotated

from tscli.cli.common import (
    Scheduler,
    Workers,
    check_executor,
    output_option,
    path_argument,
    progress,
)
from tscli.faults import Exit, Fault, each_notice_once, notice


def command(
    study: Annotated[Path, path_argument("STUDY.toml", "The grid of options.")],
    output: Annotated[Path, output_option("DIR", "The folder for the runs.")],
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Simulate a grid of scenarios, traffic and policies.

    The study sets `instances`, and options of `topo build`, `simulate` and `outages gen` under
    [scenario], [traffic], [policy] and [outages]; a list of values is an axis of the grid. Under
    [scenario], `network` names a saved stream to take in place of a built one. Each run is saved
    as it finishes, and the same command later does only those that are missing or failed.

    \b
    Example:
      printf 'instances = 5\\n[traffic]\\nrate = [2, 4, 6]\\n' > study.toml
      tscli sweep study.toml -o results && tscli report results
    """
    from tscli.experiments.study import read_study
    from tscli.experiments.sweep import sweep

    check_executor(workers, scheduler)
    with each_notice_once():
        trials, bar = read_study(study), progress("sweep", " runs")
        try:
            tally = sweep(
                trials,
                output,
                base=study.parent,
                workers=workers,
                scheduler=scheduler,
                progress=bar,
            )
        except Fault as fault:
            raise fault.at(str(study)) from None
    notice(f"runs: {tally.done} done, {tally.reused} already saved, {len(tally.failed)} failed")
    for file, error in tally.failed.items():
        remedy = f"`tscli report {output}` lists each failed run, and the same command retries them"
        raise Fault(error, remedy, Exit.FAILED, str(file))
