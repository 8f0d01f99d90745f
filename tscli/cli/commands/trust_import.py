"""`tscli trust import`"""

from tscli.artifacts.tables.table_options import Reading, TrustImport
from tscli.cli.common import Pipe, TableFile, grouped


@grouped(omit=["decimal"])
def command(pipe: Pipe, table: TableFile, settings: TrustImport, reading: Reading) -> None:
    """Add trust relations from a CSV table or CAIDA's AS relationships to a stream.

    The table is a matrix headed by operators' ids, or a list with the columns operator,partner
    (mutual pairs) or truster,trustee (one-way entries), and optionally relation. For CAIDA's file
    an operator's id, or `asn` under its meta, is its AS number. A relation replaces one of the
    same id.

    \b
    Example:
      tscli trust import agreements.csv net.jsonl --id partners
    """
    from tscli.artifacts.tables.names import Known
    from tscli.topology.trust_table import add_trust, read_trust

    stream = pipe.read_beside(table)
    operators = Known.among("operator", stream.network_records)
    add_trust(stream, read_trust(table, operators, settings, reading.encoding))
    pipe.emit(stream, "trust import", settings.as_dict() | reading.as_dict(), stream.events())
