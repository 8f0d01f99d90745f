"""`tscli embed pl`"""

from tscli.cli.common import AllowPartial, Files, Output, grouped
from tscli.cli.embedding import KeepGoing, LpFolder, embed
from tscli.embed.policy import Policy
from tscli.simulation.run_options import Admission
from tscli.workload.traffic_options import Sample


@grouped(omit=("method", "plain", "method_seed"))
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
    """Decide each request by the path-link MILP, over candidate paths.

    It uses the candidates in the stream. Where a service has none, it generates them among the
    links and hosts that have room, or with --load-blind on the empty network.

    \b
    Example:
      tscli topo build | tscli paths gen -k 4 | tscli embed pl | tscli report
    """
    embed("pl", policy, admission, sample, files, output, allow_partial, keep_going, lp_folder)
