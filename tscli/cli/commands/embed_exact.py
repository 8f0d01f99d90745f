"""`tscli embed exact`"""

from tscli.cli.common import grouped
from tscli.cli.embedding import HEURISTIC, DecidingPipe, embed
from tscli.embed.policy import Policy
from tscli.simulation.run_options import Admission
from tscli.workload.traffic_options import Sample


@grouped(omit=("method", "plain", "width", *HEURISTIC))
def command(pipe: DecidingPipe, policy: Policy, admission: Admission, sample: Sample) -> None:
    """Decide each request optimally, by a compiled search.

    It finds the same optimum as NL, and hands over to a MILP where the search is slow.

    \b
    Example:
      tscli topo build | tscli embed exact --pricing kleinrock | tscli verify
    """
    embed("exact", pipe, policy, admission, sample)
