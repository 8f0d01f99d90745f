"""The options that say where many simulations run."""

from typing import Annotated

import typer

from tscli import limits
from tscli.options import refuse

Workers = Annotated[
    int | None,
    typer.Option(
        "--workers", "-j", help="Local processes. Default: one per core.", rich_help_panel="Workers"
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Run on this Dask scheduler's workers.", rich_help_panel="Workers"
    ),
]


def check_executor(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and not 1 <= workers <= limits.WORKERS:
        raise refuse("workers", f"cannot be {workers}", f"give 1 to {limits.WORKERS}")
    if workers and scheduler is not None:
        raise refuse("workers", "conflicts with --scheduler", "a cluster has its own workers")
