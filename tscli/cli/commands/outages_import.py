"""`tscli outages import`"""

from tscli.cli.common import Pipe, TableFile, grouped
from tscli.workload.outage_options import OutagesImport


@grouped()
def command(pipe: Pipe, table: TableFile, settings: OutagesImport) -> None:
    """Add outages from a CSV table, in order of time among a stream's requests.

    A row gives a time, a duration or an end (else it lasts), and what is down: links, nodes,
    operators, or a source and a target for all links between those two, in both directions. An id
    is optional. In a log with a column of states, an outage lasts from a row that says down to the
    next that says up. An operator or a site beside a link or a node is not taken down. Other
    columns are kept under meta, and each guess is told on standard error. If there are no requests
    but a workload, it draws the run that `simulate` would.

    \b
    Example:
      printf 'time,duration,operators\\n50,20,Arnes\\n' > cuts.csv
      tscli topo build | tscli requests gen | tscli outages import cuts.csv | tscli simulate
    """
    from tscli.workload.outage_table import read_outages, with_imported
    from tscli.workload.outages import events_to_fail

    stream = pipe.read_beside(table)
    outages = read_outages(table, stream.network_records, settings)
    events = with_imported(events_to_fail(stream), outages)
    pipe.emit(stream, "outages import", settings.as_dict(), events)
