"""`tscli outages rank`"""

from tscli.analysis.rank_options import Survey
from tscli.cli.common import Pipe, Style, emit_answer, grouped, progress
from tscli.embed.policy import Policy


@grouped(omit=("batch", "rent_limit", "moves", "plain", "overbook", "share_backups"))
def command(pipe: Pipe, survey: Survey, policy: Policy, style: Style = "text") -> None:
    """Rank single losses by the slices that they would cost.

    It takes the state of a saved trace and tries the loss of each link (both directions), risk,
    node, operator and trust pair on its own. The slices that are hit switch to their backups, or
    are embedded again as `simulate` would with the same method and prices. The worst comes first.

    \b
    Example:
      tscli topo build | tscli simulate --horizon 20 | tscli outages rank --at 15
    """
    from tscli.analysis.rank import rank, text
    from tscli.embed.registry import check

    check(policy)
    ranking = rank(pipe.read(), survey, policy, progress("outages rank", " losses"))
    emit_answer(pipe.output, ranking, style, lambda answer: text(answer, survey.top))
