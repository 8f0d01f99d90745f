"""`tscli paths gen`"""

from tscli.cli.common import Pipe, grouped
from tscli.paths.candidate_options import Candidates
from tscli.workload.traffic_options import Sample


@grouped()
def command(pipe: Pipe, candidates: Candidates, sample: Sample) -> None:
    """Add candidate paths to each service, for PL to choose from.

    Each keeps the chain's order, placement, delay bound and trust. They are drawn across all
    coalitions, on the empty network.

    \b
    Example:
      tscli topo build | tscli paths gen -k 4 | tscli embed pl | tscli report
    """
    from tscli.paths.candidates import add_candidates
    from tscli.workload.draw import events_or_sample

    stream = pipe.read()
    events = add_candidates(stream.network, events_or_sample(stream, sample), candidates)
    pipe.emit(stream, "paths gen", candidates.as_dict() | sample.as_dict(), events)
