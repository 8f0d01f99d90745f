"""`tscli trust advise`"""

from tscli.analysis.advise.settings import Inquiry
from tscli.cli.answers import Style, emit_answer
from tscli.cli.common import AllowPartial, Files, Output, grouped, progress, read
from tscli.cli.workers import Scheduler, Workers, check_executor
from tscli.embed.settings import Policy
from tscli.workload.settings import Traffic


@grouped(omit=("plain",))
def command(
    inquiry: Inquiry,
    policy: Policy,
    traffic: Traffic,
    files: Files = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    style: Style = "text",
    output: Output = None,
    allow_partial: AllowPartial = False,
) -> None:
    """Rank trust pairs by their effect on blocking.

    It simulates the same traffic again with each missing pair added and each existing pair
    removed, and gives the changes in blocking and in the operators' revenue with paired 95%
    intervals. The traffic is drawn from the workload, once for each seed; a stream's own requests
    are one run, without intervals. All the pairs of the default substrate take a few minutes.

    \b
    Example:
      tscli topo build --congestion both | tscli trust advise --trust level3 --operator Sunet
    """
    from tscli.analysis.advise.experiment import advise
    from tscli.analysis.advise.text import text

    check_executor(workers, scheduler)
    advice = advise(
        read(files, allow_partial),
        inquiry,
        policy,
        traffic,
        workers=workers,
        scheduler=scheduler,
        progress=lambda results, total: progress(results, "trust advise", " runs", total),
    )
    emit_answer(output, advice, style, text)
