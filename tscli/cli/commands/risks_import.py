"""`tscli risks import`"""

from tscli.artifacts.tables.table_options import Naming
from tscli.cli.common import Pipe, TableFile, grouped


@grouped()
def command(pipe: Pipe, table: TableFile, settings: Naming) -> None:
    """Add shared-risk groups from a CSV table to a stream.

    A row gives a risk and one or all of its members: links, nodes, or a source and a target for
    all links between those two. A link stands for both of its directions. The columns mtbf and
    mttr are optional, and others are kept under meta. A risk replaces one of the same id.

    \b
    Example:
      printf 'risk,source,target\\nduct,Denver,Seattle\\nduct,Denver,Sunnyvale\\n' > ducts.csv
      tscli topo import topozoo/Abilene | tscli risks import ducts.csv
    """
    from tscli.topology.risk_table import read_risks, with_risks

    stream = pipe.read_beside(table)
    events = with_risks(stream, read_risks(table, stream.network_records, settings))
    pipe.emit(stream, "risks import", settings.as_dict(), events)
