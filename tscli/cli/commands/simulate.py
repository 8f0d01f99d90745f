"""`tscli simulate`"""

from tscli.cli.common import grouped
from tscli.cli.embedding import DecidingPipe
from tscli.embed.policy import Policy
from tscli.simulation.run_options import Admission
from tscli.workload.traffic_options import Traffic


@grouped()
def command(pipe: DecidingPipe, policy: Policy, traffic: Traffic, admission: Admission) -> None:
    """Simulate arrivals and departures, and write the trace.

    It runs the stream's requests, replaying those that have a decision. If there are none, it
    draws a whole run from the workload; one seed gives every method the same traffic. Slices
    that an outage or a trust change in the stream hits are moved or dropped.

    \b
    Example:
      tscli topo build --congestion both | tscli simulate --pricing kleinrock | tscli report
    """
    from tscli.embed.registry import check
    from tscli.simulation.simulate import draws_run, simulate

    check(policy)
    stream = pipe.read()
    drawn = traffic.as_dict() if draws_run(stream) else {}
    options = policy.as_dict() | drawn | admission.as_dict()
    pipe.emit(stream, "simulate", options, simulate(stream, policy, traffic, admission))
