"""`tscli embed nl`"""

from tscli.cli.common import grouped
from tscli.cli.embedding import HEURISTIC, DecidingPipe, LpFolder, embed
from tscli.embed.policy import Policy
from tscli.simulation.run_options import Admission
from tscli.workload.traffic_options import Sample


@grouped(omit=("method", "width", *HEURISTIC))
def command(
    pipe: DecidingPipe,
    policy: Policy,
    admission: Admission,
    sample: Sample,
    lp_folder: LpFolder = None,
) -> None:
    """Decide each request optimally, by the node-link MILP.

    \b
    Example:
      tscli topo build --seed 7 | tscli requests gen --count 5 | tscli embed nl | tscli verify
    """
    embed("nl", pipe, policy, admission, sample, lp_folder)
