"""`tscli paths gen`"""

from tscli.cli.common import AllowPartial, Files, Output, emit, grouped, read
from tscli.paths.candidate_options import Candidates
from tscli.workload.traffic_options import Sample


@grouped()
def command(
    candidates: Candidates,
    sample: Sample,
    files: Files = None,
    output: Output = None,
    allow_partial: AllowPartial = False,
) -> None:
    """Add candidate paths to each service, for PL to choose from.

    Each keeps the chain's order, placement, delay bound and trust. They are drawn across all
    coalitions, on the empty network.

    \b
    Example:
      tscli topo build | tscli paths gen -k 4 | tscli embed pl | tscli report
    """
    from tscli.paths.candidates import add_candidates
    from tscli.workload.draw import events_or_sample

    stream = read(files, allow_partial)
    events = add_candidates(stream.network, events_or_sample(stream, sample), candidates)
    emit(output, stream, "paths gen", candidates.as_dict() | sample.as_dict(), events)
