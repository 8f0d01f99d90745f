"""`tscli embed pl`"""

from tscli.cli.common import grouped
from tscli.cli.embedding import DecidingPipe, LpFolder, embed
from tscli.embed.policy import Policy
from tscli.simulation.run_options import Admission
from tscli.workload.traffic_options import Sample


@grouped(omit=("method", "plain", "method_seed", "width"))
def command(
    pipe: DecidingPipe,
    policy: Policy,
    admission: Admission,
    sample: Sample,
    lp_folder: LpFolder = None,
) -> None:
    """Decide each request by the path-link MILP, over candidate paths.

    It uses the candidates in the stream. Where a service has none, it generates them among the
    links and hosts that have room, or with --load-blind on the empty network.

    \b
    Example:
      tscli topo build | tscli paths gen -k 4 | tscli embed pl | tscli report
    """
    embed("pl", pipe, policy, admission, sample, lp_folder)
