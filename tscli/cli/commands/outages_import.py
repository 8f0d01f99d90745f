"""`tscli outages import`"""

from tscli.artifacts.tables.table_options import Naming
from tscli.cli.common import Pipe, TableFile, grouped


@grouped()
def command(pipe: Pipe, table: TableFile, settings: Naming) -> None:
    """Add outages from a CSV table, in order of time among a stream's requests.

    A row gives a time, a duration or an end (else it lasts), and what is down: links, nodes,
    operators, or a source and a target for all links between those two, in both directions. An id
    is optional. Other columns are kept under meta. If there are no requests but a workload, it
    draws the run that `simulate` would.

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
