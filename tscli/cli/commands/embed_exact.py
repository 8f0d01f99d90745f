"""`tscli embed exact`"""

from tscli.cli.common import AllowPartial, Files, Output, grouped
from tscli.cli.embedding import HEURISTIC, KeepGoing, embed
from tscli.embed.policy import Policy
from tscli.simulation.run_options import Admission
from tscli.workload.traffic_options import Sample


@grouped(omit=("method", "plain", *HEURISTIC))
def command(
    policy: Policy,
    admission: Admission,
    sample: Sample,
    files: Files = None,
    output: Output = None,
    allow_partial: AllowPartial = False,
    keep_going: KeepGoing = False,
) -> None:
    """Decide each request optimally, by a compiled search.

    It finds the same optimum as NL, and hands over to NL where its branching grows too large.

    \b
    Example:
      tscli topo build | tscli embed exact --pricing kleinrock | tscli verify
    """
    embed("exact", policy, admission, sample, files, output, allow_partial, keep_going)
