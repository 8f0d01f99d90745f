"""`tscli embed own`"""

from typing import Annotated

import typer

from tscli.cli.common import grouped
from tscli.cli.embedding import DecidingPipe, embed
from tscli.embed.policy import BASELINES, Policy
from tscli.simulation.run_options import Admission
from tscli.workload.traffic_options import Sample


@grouped(omit=("method", "plain", "batch", "strategy", "width"))
def command(
    pipe: DecidingPipe,
    name: Annotated[
        str,
        typer.Option(
            "--method",
            metavar="NAME",
            help=f"{', '.join(BASELINES)}, or your own as MODULE:NAME.",
        ),
    ],
    policy: Policy,
    admission: Admission,
    sample: Sample,
) -> None:
    """Decide each request by a baseline or a method of your own.

    Yours is called with a request and the network's state, and returns routes or None. Each answer
    is checked against the five rules before it is committed. The word `own` may be left out.

    \b
    Example:
      tscli topo build | tscli embed own --method widest:decide | tscli report
    """
    embed(name, pipe, policy, admission, sample)
