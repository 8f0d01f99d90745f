"""What the `embed` commands and `simulate` share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tscli.cli.common import emit
from tscli.embed.policy import Policy
from tscli.simulation.run_options import Admission
from tscli.workload.traffic_options import Sample

if TYPE_CHECKING:
    from tscli.artifacts.stream import Stream

KeepGoing = Annotated[
    bool,
    typer.Option(
        "--keep-going",
        help="Take each line as one record, and answer a bad one with an `error` record.",
    ),
]
LpFolder = Annotated[
    Path | None,
    typer.Option("--write-lp", metavar="DIR", help="Write each request's model to DIR/ID.lp."),
]

HEURISTIC = ("k", "strategy", "weight", "load_blind", "method_seed")
"""The options that mean nothing to a method that finds the optimum."""


@contextmanager
def reading(files: list[Path] | None, allow_partial: bool, keep_going: bool) -> Iterator["Stream"]:
    """The input of a stage that decides. If it kept going past bad lines, it fails at the end."""
    from tscli.artifacts import reader

    read = reader.read_forgivingly if keep_going else reader.read
    stream = read(files or (), allow_partial=allow_partial)
    yield stream
    if stream.refuser:
        stream.refuser.raise_if_any()


def embed(
    method: str,
    policy: Policy,
    admission: Admission,
    sample: Sample,
    files: list[Path] | None,
    output: Path | None,
    allow_partial: bool,
    keep_going: bool,
    lp_folder: Path | None = None,
) -> None:
    from tscli.embed.registry import check
    from tscli.simulation.admission import Admitter
    from tscli.workload.draw import events_or_sample

    policy = replace(policy, method=method)
    check(policy)
    options = policy.as_dict() | admission.as_dict() | sample.as_dict()
    name = method if method in ("exact", "nl", "pl") else "own"
    with reading(files, allow_partial, keep_going) as stream:
        admitter = Admitter(stream, policy, admission, lp_folder)
        emit(
            output, stream, f"embed {name}", options, admitter.run(events_or_sample(stream, sample))
        )
