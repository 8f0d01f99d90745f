"""`tscli trust advise`"""

from tscli.analysis.advise.advice_options import Inquiry
from tscli.cli.common import (
    Pipe,
    Scheduler,
    Style,
    Workers,
    check_executor,
    emit_answer,
    grouped,
    progress,
)
from tscli.embed.policy import Policy
from tscli.workload.traffic_options import Traffic


@grouped(omit=("plain",))
def command(
    pipe: Pipe,
    inquiry: Inquiry,
    policy: Policy,
    traffic: Traffic,
    workers: Workers = None,
    scheduler: Scheduler = None,
    style: Style = "text",
) -> None:
    """Find the changes of trust that lower blocking most, and say who gains by them.

    It screens every pair, and every operator joining or leaving a coalition, by the requests that
    the change would have admitted. It simulates the promising ones on the same traffic, and
    confirms the leaders on fresh seeds. It names the best changes, or says how little they are
    worth; gives the side payments with which every party would gain; and lists the agreements
    that a member gains by leaving. A stream's own requests are one run, without intervals.

    An operator gains if its income rises: the load that slices put on its links and nodes, at
    their static cost. In JSON its key is `revenue`, but it is not the revenue of `report`.

    \b
    Example:
      tscli topo build --congestion both | tscli trust advise --operator Sunet --budget 100
    """
    from tscli.analysis.advise.experiment import advise
    from tscli.analysis.advise.text import text

    check_executor(workers, scheduler)
    bar = progress("trust advise", " runs")
    advice = advise(
        pipe.read(), inquiry, policy, traffic, workers=workers, scheduler=scheduler, progress=bar
    )
    emit_answer(pipe.output, advice, style, text)
