"""What the `embed` commands and `simulate` share."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tscli.cli.common import Pipe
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


@dataclass
class DecidingPipe(Pipe):
    """The pipe of a stage that decides, and so may keep going past bad lines."""

    keep_going: KeepGoing = False

    def read(self) -> "Stream":
        from tscli.artifacts import reader

        read = reader.read_forgivingly if self.keep_going else reader.read
        return read(self.files or (), allow_partial=self.allow_partial)


def embed(
    method: str,
    pipe: Pipe,
    policy: Policy,
    admission: Admission,
    sample: Sample,
    lp_folder: Path | None = None,
) -> None:
    from tscli.embed.registry import check
    from tscli.simulation.admission import Admitter
    from tscli.workload.draw import events_or_sample

    policy = replace(policy, method=method)
    check(policy)
    options = policy.as_dict() | admission.as_dict() | sample.as_dict()
    name = method if method in ("exact", "beam", "nl", "pl") else "own"
    stream = pipe.read()
    events = Admitter(stream, policy, admission, lp_folder).run(events_or_sample(stream, sample))
    pipe.emit(stream, f"embed {name}", options, events)
