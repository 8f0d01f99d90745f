"""`tscli embed own`"""

from typing import Annotated

import typer

from tscli.cli.common import AllowPartial, Files, Output, grouped
from tscli.cli.embedding import PL_ONLY, embed
from tscli.embed.settings import Policy
from tscli.simulation.settings import Admission
from tscli.workload.settings import Sample


@grouped(omit=("method", "plain", "batch", *PL_ONLY))
def command(
    name: Annotated[
        str, typer.Option("--method", metavar="MODULE:NAME", help="Your function or class.")
    ],
    policy: Policy,
    admission: Admission,
    sample: Sample,
    files: Files = None,
    output: Output = None,
    allow_partial: AllowPartial = False,
) -> None:
    """Decide each request by a method of your own.

    It is called with a request and the network's state, and returns routes or None. Each answer is
    checked against the five rules before it is committed. The word `own` may be left out.

    \b
    Example:
      tscli topo build | tscli embed own --method widest:decide | tscli report
    """
    embed(name, policy, admission, sample, files, output, allow_partial)
