"""`tscli trust advise`"""

from tscli.analysis.advise.settings import Inquiry
from tscli.cli.answers import Style, emit_answer
from tscli.cli.common import AllowPartial, Files, Output, grouped, progress, read
from tscli.cli.workers import Scheduler, Workers, check_executor
from tscli.embed.policy import Policy
from tscli.workload.traffic_options import Traffic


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
    """Find the changes of trust that lower blocking most, and say who gains by them.

    It screens every pair, and every operator joining or leaving a coalition, by the requests that
    the change would have admitted. It simulates the promising ones on the same traffic, and
    confirms the leaders on fresh seeds. It names the best changes, or says how little they are
    worth; gives the side payments with which every party would gain; and lists the agreements
    that a member gains by leaving. A stream's own requests are one run, without intervals.

    \b
    Example:
      tscli topo build --congestion both | tscli trust advise --operator Sunet --budget 100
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
