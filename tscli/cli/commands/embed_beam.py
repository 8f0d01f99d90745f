"""`tscli embed beam`"""

from tscli.cli.common import grouped
from tscli.cli.embedding import HEURISTIC, DecidingPipe, embed
from tscli.embed.policy import Policy
from tscli.simulation.run_options import Admission
from tscli.workload.traffic_options import Sample


@grouped(omit=("method", "plain", "batch", "solver", *HEURISTIC))
def command(pipe: DecidingPipe, policy: Policy, admission: Admission, sample: Sample) -> None:
    """Decide each request quickly, by a beam search. It suits slices that are graphs.

    A decision says `optimal` only with a proof. If the search finds no embedding and cannot prove
    that there is none, the reason is `not_found`.

    \b
    Example:
      tscli topo build | tscli embed beam --pricing balanced | tscli verify
    """
    embed("beam", pipe, policy, admission, sample)
