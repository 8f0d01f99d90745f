"""`tscli requests import`."""

from tscli.artifacts.tables.settings import Reading
from tscli.cli.common import AllowPartial, Files, Output, emit, grouped
from tscli.cli.tables import TableFile, read_beside


@grouped()
def command(
    table: TableFile,
    files: Files = None,
    *,
    reading: Reading,
    output: Output = None,
    allow_partial: AllowPartial = False,
) -> None:
    """Add requests from a CSV table of demands to a stream.

    A row is a service, and rows with the same id are one slice. The columns are source, target
    and bandwidth, and optionally id, service, chain, max_delay, slice_type, trust, distrust,
    hosts.VNF, placement, arrival and holding. Name your own columns meta.NAME.

    \b
    Example:
      tscli requests import demands.csv net.jsonl | tscli embed exact
    """
    from tscli.workload.demands import appended, read_demands

    stream = read_beside(table, files, allow_partial)
    requests = read_demands(table, stream.network_records, reading)
    emit(output, stream, "requests import", reading.as_dict(), appended(stream.events(), requests))
