"""`tscli plan capacity`"""

from tscli.analysis.plan.plan_options import Aim, Building
from tscli.cli.common import Pipe, Scheduler, Workers, check_executor, grouped, progress
from tscli.embed.policy import Policy
from tscli.faults import notice
from tscli.workload.traffic_options import Traffic


@grouped()
def command(
    pipe: Pipe,
    aim: Aim,
    building: Building,
    policy: Policy,
    traffic: Traffic,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Add the capacity that meets a target of blocking at the least cost.

    It writes the same stream with capacities raised, an `addition` record for each, and no
    decisions. It plans for the stream's own requests and outages, or else draws traffic from the
    workload. The plan is then checked on traffic that the search did not see; that figure goes to
    standard error and into a `plan` record.

    \b
    Example:
      tscli topo build --congestion both | tscli plan capacity --blocking 0.05 --effort 20000
    """
    from tscli.analysis.plan.capacity import plan_capacity
    from tscli.analysis.plan.text import capacity_notices

    check_executor(workers, scheduler)
    stream, bar = pipe.read(), progress("plan capacity", "k requests")
    planned = plan_capacity(
        stream, aim, building, policy, traffic, workers=workers, scheduler=scheduler, progress=bar
    )
    for line in capacity_notices(planned, building.budget):
        notice("%s", line)
    stream.network_records = planned.network
    options = aim.as_dict() | building.as_dict() | policy.as_dict() | traffic.as_dict()
    pipe.emit(stream, "plan capacity", options, planned.events)
