"""The options that say where many simulations run."""

from typing import Annotated

import typer

from tscli.options import refuse

Workers = Annotated[
    int | None,
    typer.Option(
        "--workers",
        "-j",
        metavar="N",
        min=1,
        max=1024,
        help="Local processes. Default: one per core.",
    ),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]


def check_executor(workers: int | None, scheduler: str | None) -> None:
    if workers and scheduler is not None:
        raise refuse("workers", "conflicts with --scheduler", "a cluster has its own workers")
