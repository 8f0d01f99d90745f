"""`tscli plan load`"""

from tscli.analysis.plan.plan_options import LoadAim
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


@grouped()
def command(
    pipe: Pipe,
    aim: LoadAim,
    policy: Policy,
    traffic: Traffic,
    workers: Workers = None,
    scheduler: Scheduler = None,
    style: Style = "text",
) -> None:
    """Find the highest arrival rate that meets a target of blocking, and what fills first.

    It simulates the stream's workload at several rates, starting from --rate, and leaves out each
    run's warm-up. The rate comes with a 95% interval.

    \b
    Example:
      tscli topo build --congestion both | tscli plan load --blocking 0.05 --precision 0.1
    """
    from tscli.analysis.plan.load import plan_load
    from tscli.analysis.plan.text import load_text

    check_executor(workers, scheduler)
    bar = progress("plan load", "k requests")
    answer = plan_load(
        pipe.read(), aim, policy, traffic, workers=workers, scheduler=scheduler, progress=bar
    )
    emit_answer(pipe.output, answer, style, load_text)
