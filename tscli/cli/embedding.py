"""What the `embed` commands share."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from tscli.cli.common import emit, read
from tscli.embed.settings import Policy
from tscli.simulation.settings import Admission
from tscli.workload.settings import Sample

LpFolder = Annotated[
    Path | None,
    typer.Option("--write-lp", metavar="DIR", help="Write each request's model to DIR/ID.lp."),
]

HEURISTIC = ("k", "strategy", "weight", "load_blind", "method_seed")
"""The options that mean nothing to a method that finds the optimum."""


def embed(
    method: str,
    policy: Policy,
    admission: Admission,
    sample: Sample,
    files: list[Path] | None,
    output: Path | None,
    allow_partial: bool,
    lp_folder: Path | None = None,
) -> None:
    from tscli.embed.registry import check
    from tscli.simulation.admission import Admitter
    from tscli.workload.draw import events_or_sample

    policy = replace(policy, method=method)
    check(policy)
    stream = read(files, allow_partial)
    events = Admitter(stream, policy, admission, lp_folder).run(events_or_sample(stream, sample))
    options = policy.as_dict() | admission.as_dict() | sample.as_dict()
    emit(
        output,
        stream,
        f"embed {method if method in ('exact', 'nl', 'pl') else 'own'}",
        options,
        events,
    )
