"""`tscli bound`"""

from tscli.analysis.bound.bound_options import Effort
from tscli.cli.common import Pipe, grouped, progress
from tscli.workload.traffic_options import Traffic


@grouped()
def command(pipe: Pipe, effort: Effort, traffic: Traffic) -> None:
    """Prove a lower bound on the blocking of any policy.

    It holds even for a policy that knows the future, and it ignores the decisions in the stream.
    The output is the input and one `bound` record, which `report` sets beside each policy's
    blocking. Where slices can move, a second figure bounds the share that is blocked or dropped.
    If there are no requests, it draws the run that `simulate` would.

    \b
    Example:
      tscli topo build --congestion both | tscli simulate --rate 6 | tscli bound | tscli report
    """
    from tscli.analysis.bound.stage import with_bound

    stream = pipe.read()
    options = effort.as_dict() | ({} if stream.has_events else traffic.as_dict())
    events = with_bound(stream, traffic, effort, progress("proving", " rounds"))
    pipe.emit(stream, "bound", options, events)
