"""`tscli outages gen`"""

from tscli.cli.common import Pipe, grouped
from tscli.workload.outage_options import Failures


@grouped()
def command(pipe: Pipe, failures: Failures) -> None:
    """Draw failures and repairs among a stream's requests.

    Each link, node, risk or operator works and is down by turns, for exponential times, whatever
    the others do. So it is up MTBF / (MTBF + MTTR) of the time. The options hold where its record
    has no `mtbf` or `mttr`. Pipe through this again to add another kind. If there are no requests,
    it draws the run that `simulate` would.

    \b
    Example:
      tscli topo build | tscli requests gen | tscli outages gen --mtbf 500 --mttr 5 | tscli simulate
    """
    from tscli.workload.outages import events_to_fail, with_outages

    stream = pipe.read()
    events = with_outages(events_to_fail(stream), stream, failures)
    pipe.emit(stream, "outages gen", failures.as_dict(), events)
