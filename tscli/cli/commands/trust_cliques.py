"""`tscli trust cliques`"""

from typing import Annotated

import typer

from tscli.cli.common import Pipe, grouped
from tscli.faults import notice


@grouped()
def command(
    pipe: Pipe,
    between: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="A B", help="Only the coalitions that hold both these operators."),
    ] = None,
) -> None:
    """List the maximal coalitions of each trust relation.

    Adds one `coalitions` record a relation, which also says whether it is transitive. Later
    stages work with or without them.

    \b
    Example:
      tscli topo build | tscli trust cliques --between Carnet Bics | tscli report
    """
    from tscli.analysis.coalitions import coalition_records

    stream = pipe.read()
    listed = coalition_records(stream.network, between)
    if not listed:
        notice("the stream has no trust relation, so all operators form one coalition")
    kept = [record for record in stream.network_records if record["type"] != "coalitions"]
    stream.network_records = kept + listed
    pipe.emit(stream, "trust cliques", {"between": between} if between else {}, stream.events())
