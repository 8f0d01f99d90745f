"""`tscli embed nl`"""

from tscli.cli.common import AllowPartial, Files, Output, grouped
from tscli.cli.embedding import HEURISTIC, KeepGoing, LpFolder, embed
from tscli.embed.policy import Policy
from tscli.simulation.run_options import Admission
from tscli.workload.traffic_options import Sample


@grouped(omit=("method", *HEURISTIC))
def command(
    policy: Policy,
    admission: Admission,
    sample: Sample,
    files: Files = None,
    lp_folder: LpFolder = None,
    output: Output = None,
    allow_partial: AllowPartial = False,
    keep_going: KeepGoing = False,
) -> None:
    """Decide each request optimally, by the node-link MILP.

    \b
    Example:
      tscli topo build --seed 7 | tscli requests gen --count 5 | tscli embed nl | tscli verify
    """
    embed("nl", policy, admission, sample, files, output, allow_partial, keep_going, lp_folder)
